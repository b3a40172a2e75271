//! Transformations that copy parts of loops.
//!
//! All of them leave the header's block to the edges from outside and make the loop itself out of
//! copies. So nothing outside a loop changes, and one analysis serves for all loops of a function.

mod counted;
mod peel;
mod rotate;
mod unroll;
mod unswitch;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use vsdgc_flow::analysis::{Dominators, Edges, Lists, LoopId, Loops};
use vsdgc_flow::{Block, BlockId, FloatRules, Function, Inst, Op, Pos, Reg, Terminator};

pub(super) use self::peel::unroll_fully;
pub(super) use self::rotate::rotate_loops;
pub(super) use self::unroll::unroll_partly;
pub(super) use self::unswitch::unswitch_loops;
use super::calls::calls_returning_twice;
use super::definitions::Definitions;
use super::environment::is_pinned;
use super::heat::{Heat, heat_of_blocks};
use super::known::Constants;
use super::size::Scale;
use super::unit::Unit;
use crate::{Pass, Report};

/// Through how many operations a value is followed to see that it is invariant.
const INVARIANCE_DEPTH: u32 = 4;

/// The loops of a function in simple form, and what their transformations need to know.
struct Nest {
    edges: Edges,
    dominators: Dominators,
    loops: Loops,
    /// The blocks of each loop that are in no inner loop, in reverse postorder.
    own_blocks: Lists<LoopId, BlockId>,
    heat: SecondaryMap<BlockId, Heat>,
    constants: Constants,
    definitions: Definitions,
    floating: FloatRules,
}

/// A loop with no other inside it.
#[derive(Clone, Copy)]
struct Innermost<'a> {
    function: &'a Function,
    nest: &'a Nest,
    id: LoopId,
    /// The header comes first.
    blocks: &'a [BlockId],
}

impl Nest {
    /// Analyses `function`, unless it has no loop that may be copied.
    fn new(function: &Function, unit: &Unit) -> Option<Nest> {
        let edges = Edges::new(function);
        let dominators = Dominators::new(&edges);
        let loops = Loops::new(&edges, &dominators);
        let count = loops.iter().len();
        if count == 0 || calls_returning_twice(function) {
            return None;
        }
        let members: Vec<_> = edges
            .order()
            .iter()
            .filter_map(|&block| Some((loops.innermost(block)?, block)))
            .collect();
        Some(Nest {
            own_blocks: Lists::group(count, &members),
            heat: heat_of_blocks(function, &edges, &dominators, &loops),
            constants: Constants::new(function),
            definitions: Definitions::new(function),
            floating: unit.floating(function),
            edges,
            dominators,
            loops,
        })
    }

    /// The innermost loops for which `plan` has a plan, as their blocks and that plan.
    fn plan<P>(
        &self,
        function: &Function,
        mut plan: impl FnMut(Innermost) -> Option<P>,
    ) -> Vec<(&[BlockId], P)> {
        let mut outer = EntitySet::new();
        outer.extend(self.loops.iter().filter_map(|(_, inner)| inner.parent));
        let innermost = self.loops.iter().map(|(id, _)| id).filter(|&id| !outer.contains(id));
        let planned = |id| {
            let blocks = &self.own_blocks[id];
            Some((blocks, plan(Innermost { function, nest: self, id, blocks })?))
        };
        innermost.filter_map(planned).collect()
    }

    /// The blocks that jump back to the header.
    fn latches(&self, id: LoopId) -> impl Iterator<Item = BlockId> {
        let sources = self.edges.predecessors(self.loops[id].header);
        sources.iter().copied().filter(move |&source| self.loops.contains(id, source))
    }
}

impl<'a> Innermost<'a> {
    fn header(self) -> BlockId {
        self.blocks[0]
    }

    fn contains(self, block: BlockId) -> bool {
        self.nest.loops.innermost(block) == Some(self.id)
    }

    fn is_cold(self) -> bool {
        self.nest.heat[self.header()] == Heat::Cold
    }

    fn contents(self) -> impl Iterator<Item = &'a Block> {
        self.blocks.iter().map(move |&id| &self.function.blocks[id])
    }

    fn insts(self) -> impl Iterator<Item = &'a Inst> {
        self.contents().flat_map(|block| &block.insts)
    }

    fn has_call(self) -> bool {
        self.insts().any(|inst| matches!(inst.op, Op::Call(_)))
    }

    fn scale(self) -> Scale<'a> {
        Scale::new(self.function, &self.nest.constants)
    }

    fn size(self) -> u32 {
        self.scale().blocks(self.contents())
    }

    fn assigns(self, reg: Reg) -> bool {
        self.nest.definitions.sites(reg).iter().any(|site| self.contains(site.block))
    }

    /// Whether every iteration that is followed by another runs through `block`.
    fn always_runs(self, block: BlockId) -> bool {
        self.nest.latches(self.id).all(|latch| self.nest.dominators.dominates(block, latch))
    }

    /// Whether `reg` has one value throughout the loop. If the loop computes it, appends to `recipe`
    /// instructions that can safely do so beforehand.
    fn is_invariant(self, reg: Reg, recipe: &mut Vec<Inst>) -> bool {
        self.is_invariant_within(INVARIANCE_DEPTH, reg, recipe)
    }

    fn is_invariant_within(self, depth: u32, reg: Reg, recipe: &mut Vec<Inst>) -> bool {
        if !self.assigns(reg) {
            return true;
        }
        let Some(inst) = self.nest.definitions.sole(reg, self.function) else { return false };
        let is_safe = match inst.op {
            // The first iteration would run it, before any call that could look at the flags.
            _ if is_pinned(inst, self.function, self.nest.floating) => {
                self.nest.definitions.sites(reg)[0].block == self.header() && !self.has_call()
            }
            Op::Binary(operator, _) => !operator.may_trap(),
            op => matches!(op, Op::Unary(_) | Op::Compare(_) | Op::Convert(_)),
        };
        let is_invariant = is_safe
            && depth > 0
            && inst.args.iter().all(|&arg| self.is_invariant_within(depth - 1, arg, recipe));
        recipe.extend(is_invariant.then(|| inst.clone()));
        is_invariant
    }
}

/// The blocks of one copy of a region, in the order of the originals.
#[derive(Clone, Copy)]
struct Replica(BlockId);

impl Replica {
    /// Copies `blocks` and the edges between them. Edges back to the first go to `next` if that is
    /// given, and otherwise stay inside the copy.
    fn new(function: &mut Function, blocks: &[BlockId], next: Option<BlockId>) -> Replica {
        let replica = Replica(function.blocks.next_key());
        let mut copies: FxHashMap<_, _> = blocks
            .iter()
            .enumerate()
            .map(|(index, &block)| (block, replica.block(index)))
            .collect();
        copies.extend(next.map(|next| (blocks[0], next)));
        for &block in blocks {
            let mut copy = function.blocks[block].clone();
            for target in copy.terminator.targets_mut() {
                *target = *copies.get(target).unwrap_or(target);
            }
            function.blocks.push(copy);
        }
        replica
    }

    fn start(self) -> BlockId {
        self.0
    }

    fn block(self, index: usize) -> BlockId {
        BlockId::new(self.0.index() + index)
    }

    /// Makes the copy of the block at `index` always go to its target number `arm`.
    fn decide(self, function: &mut Function, index: usize, arm: usize) {
        let terminator = &mut function.blocks[self.block(index)].terminator;
        *terminator = Terminator::Jump(terminator.targets()[arm]);
    }
}

/// Gives a header whose loop has been replaced by copies its new contents.
fn replace_header(
    function: &mut Function,
    header: BlockId,
    insts: Vec<Inst>,
    terminator: Terminator,
) {
    let block = &mut function.blocks[header];
    (block.insts, block.terminator) = (insts, terminator);
}

/// A limit on how much one transformation may grow a function.
struct Allowance(u32);

impl Allowance {
    fn new(function: &Function, nest: &Nest, base: u32) -> Allowance {
        Allowance(base + Scale::new(function, &nest.constants).blocks(function.blocks.values()) / 4)
    }

    fn spend(&mut self, growth: u32, pass: Pass, pos: Pos, report: &mut Report) -> bool {
        let rest = self.0.checked_sub(growth);
        match rest {
            Some(rest) => self.0 = rest,
            None => report.exhausted(pass, pos),
        }
        rest.is_some()
    }
}
