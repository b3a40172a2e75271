//! Gives each web its own variable.
//!
//! A web is the writes to one location and the reads that they reach, joined wherever they share
//! one.

use cranelift_entity::{EntityRef, SecondaryMap, entity_impl};
use vsdgc_flow::analysis::{Edges, Lists};
use vsdgc_flow::{BlockId, Function};

use super::program::{Block, Facts, Program, Variable, Variables};

/// The most variables that may be live at the end of a block, on average.
const MAX_AVERAGE_LIVE: usize = 128;

/// Anything that holds one value at a time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Location(u32);
entity_impl!(Location);

/// A location's variable at one end of a block.
type Flow = (Location, (BlockId, Variable));

/// Is told of each block's reads and writes in order.
pub(super) struct Weaver {
    variables: Variables,
    /// What the locations that the block has touched hold.
    current: SecondaryMap<Location, Option<Variable>>,
    touched: Vec<Location>,
    block: BlockId,
    inflows: Vec<Flow>,
    outflows: Vec<Flow>,
}

impl Weaver {
    pub(super) fn new() -> Weaver {
        Weaver {
            variables: Variables::default(),
            current: SecondaryMap::new(),
            touched: Vec::new(),
            block: Function::ENTRY,
            inflows: Vec::new(),
            outflows: Vec::new(),
        }
    }

    pub(super) fn start_block(&mut self, block: BlockId) {
        self.end_block();
        self.block = block;
    }

    fn end_block(&mut self) {
        for location in self.touched.drain(..) {
            let last = self.current[location].take();
            self.outflows.extend(last.map(|variable| (location, (self.block, variable))));
        }
    }

    pub(super) fn read(&mut self, location: Location, facts: Facts) -> Variable {
        self.current[location].unwrap_or_else(|| {
            let variable = self.write(location, facts);
            self.inflows.push((location, (self.block, variable)));
            variable
        })
    }

    pub(super) fn write(&mut self, location: Location, facts: Facts) -> Variable {
        let variable = self.variables.add(facts);
        if self.current[location].replace(variable).is_none() {
            self.touched.push(location);
        }
        variable
    }

    /// Follows each value that flows into a block back to where it was written, noting on the way
    /// that it is live. `blocks` is in the order of `edges`, and `count` bounds the locations.
    pub(super) fn finish(
        mut self,
        count: usize,
        edges: &Edges,
        mut blocks: Vec<Block>,
    ) -> Option<Program> {
        self.end_block();
        let (inflows, outflows) =
            (Lists::group(count, &self.inflows), Lists::group(count, &self.outflows));
        let mut at_end = SecondaryMap::<BlockId, Option<(Location, Variable)>>::new();
        let mut noted = SecondaryMap::<BlockId, Option<Location>>::new();
        let mut budget = MAX_AVERAGE_LIVE * blocks.len();
        let mut pending = Vec::new();
        for location in (0..count).map(Location::new).filter(|&it| !inflows[it].is_empty()) {
            for &(block, variable) in &outflows[location] {
                at_end[block] = Some((location, variable));
            }
            pending.extend(&inflows[location]);
            while let Some((block, variable)) = pending.pop() {
                for &source in edges.predecessors(block) {
                    match at_end[source] {
                        Some((held_in, earlier)) if held_in == location => {
                            self.variables.merge(earlier, variable)
                        }
                        _ => {
                            at_end[source] = Some((location, variable));
                            pending.push((source, variable));
                        }
                    }
                    if noted[source].replace(location) != Some(location) {
                        blocks[edges.rank(source) as usize].live_out.push(variable);
                        budget = budget.checked_sub(1)?;
                    }
                }
            }
        }
        let mut program = Program { variables: self.variables, blocks };
        program.rename();
        Some(program)
    }
}

/// Splits the variables of `program` into webs, and finds afresh where they are live.
pub(super) fn reweave(program: Program, edges: &Edges) -> Option<Program> {
    let Program { variables, mut blocks } = program;
    blocks.sort_by_key(|block| edges.rank(block.id));
    let mut weaver = Weaver::new();
    let location = |variable: Variable| Location::new(variable.index());
    for block in &mut blocks {
        weaver.start_block(block.id);
        block.live_out.clear();
        for step in &mut block.steps {
            for operand in step.operands.iter_mut().filter(|operand| operand.reads) {
                operand.variable =
                    weaver.read(location(operand.variable), variables[operand.variable]);
            }
            // An instruction may name its result twice.
            let mut result = None;
            for operand in step.operands.iter_mut().filter(|operand| !operand.reads) {
                let old = operand.variable;
                operand.variable = match result {
                    Some((first, new)) if first == old => new,
                    _ => result.insert((old, weaver.write(location(old), variables[old]))).1,
                };
            }
        }
    }
    weaver.finish(variables.len(), edges, blocks)
}
