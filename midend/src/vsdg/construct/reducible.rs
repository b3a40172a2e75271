//! Gives each cycle one entry, as in Bahmann, Reissmann, Jahre and Meyer, "Perfect
//! Reconstructability of Control Flow from Demand Dependence Graphs".
//!
//! Every jump to one of a cycle's several entries instead sets a register and goes to a new header,
//! which switches on it. The sequentializer's splitting phase turns that back into direct jumps.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::analysis::{Dominators, Edges};
use vsdgc_flow::{BlockId, Case, Function, Inst, Op, Pos, Terminator, Type};

/// Within cycles nested this deeply, all remaining cycles share one header. That bounds the work.
const NESTING_LIMIT: u32 = 6;

/// Makes `function` reducible, and analyses the result.
pub(super) fn make_reducible(function: &mut Function) -> (Edges, Dominators) {
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    let enters_sideways = |&block: &BlockId| {
        let mut sources = edges.predecessors(block).iter();
        sources.any(|&source| {
            edges.rank(source) >= edges.rank(block) && !dominators.dominates(block, source)
        })
    };
    if !edges.order().iter().any(enters_sideways) {
        return (edges, dominators);
    }

    let mut components = Components { edges: &edges, groups: SecondaryMap::new(), count: 0 };
    let mut pending = vec![(edges.order().to_vec(), 0)];
    while let Some((blocks, depth)) = pending.pop() {
        for mut cycle in components.cycles(&blocks) {
            let entries = components.entries(&cycle, depth >= NESTING_LIMIT);
            if entries.len() > 1 {
                add_header(function, &edges, &entries);
            }
            for &entry in &entries {
                components.groups[entry] = None;
            }
            cycle.retain(|&block| components.groups[block].is_some());
            pending.push((cycle, depth + 1));
        }
    }
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    (edges, dominators)
}

/// Finds strongly connected components, by the second search of Kosaraju's algorithm.
struct Components<'a> {
    edges: &'a Edges,
    groups: SecondaryMap<BlockId, Option<u32>>,
    count: u32,
}

impl Components<'_> {
    /// The components of `blocks` that have several blocks. All lists are in reverse postorder.
    fn cycles(&mut self, blocks: &[BlockId]) -> Vec<Vec<BlockId>> {
        let unassigned = self.new_group();
        for &block in blocks {
            self.groups[block] = unassigned;
        }
        let mut cycles = Vec::new();
        for &first in blocks {
            if self.groups[first] != unassigned {
                continue;
            }
            let group = self.new_group();
            self.groups[first] = group;
            let mut members = vec![first];
            let mut visited = 0;
            while let Some(&block) = members.get(visited) {
                visited += 1;
                for &source in self.edges.predecessors(block) {
                    if self.groups[source] == unassigned {
                        self.groups[source] = group;
                        members.push(source);
                    }
                }
            }
            if members.len() > 1 {
                members.sort_unstable_by_key(|&block| self.edges.rank(block));
                cycles.push(members);
            }
        }
        cycles
    }

    fn new_group(&mut self) -> Option<u32> {
        self.count += 1;
        Some(self.count)
    }

    /// The blocks of `cycle` that are entered from outside it, and if `all`, those entered backwards.
    fn entries(&self, cycle: &[BlockId], all: bool) -> Vec<BlockId> {
        let enters = |source: BlockId, block: BlockId| {
            self.groups[source] != self.groups[block]
                || all && self.edges.rank(source) >= self.edges.rank(block)
        };
        let is_entry = |&block: &BlockId| {
            self.edges.predecessors(block).iter().any(|&source| enters(source, block))
        };
        cycle.iter().copied().filter(is_entry).collect()
    }
}

/// Sends every jump to one of `entries` through a new block that switches to it.
fn add_header(function: &mut Function, edges: &Edges, entries: &[BlockId]) {
    let selector = function.regs.push(Type::I32);
    let header = function.add_block();
    let mut sources: Vec<_> =
        entries.iter().flat_map(|&entry| edges.predecessors(entry)).copied().collect();
    sources.sort_unstable();
    sources.dedup();
    let indices: rustc_hash::FxHashMap<_, _> = entries.iter().copied().zip(0..).collect();
    for source in sources {
        for position in 0..function.blocks[source].terminator.targets().len() {
            let Some(&index) = indices.get(&function.blocks[source].terminator.targets()[position])
            else {
                continue;
            };
            let setter = function.add_block();
            function.blocks[setter].insts.push(Inst::new(
                Some(selector),
                Op::Const(index),
                &[],
                Pos::NONE,
            ));
            function.blocks[setter].terminator = Terminator::Jump(header);
            function.blocks[source].terminator.targets_mut()[position] = setter;
        }
    }
    let cases = (1..entries.len() as u32)
        .map(|arm| Case { low: arm.into(), high: arm.into(), arm })
        .collect();
    function.blocks[header].terminator =
        Terminator::Switch { value: selector, cases, targets: entries.to_vec() };
}
