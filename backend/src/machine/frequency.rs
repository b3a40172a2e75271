//! Estimates how often each block runs for one call of the function.
//!
//! Heuristics give each edge a probability, and frequencies follow from those one loop at a time,
//! after Wu and Larus, "Static Branch Frequency and Program Profile Analysis".

use cranelift_entity::SecondaryMap;
use iced_x86::{ConditionCode, Instruction, Mnemonic};
use vsdgc_flow::analysis::{Edges, Lists, LoopId, Loops};
use vsdgc_flow::{BlockId, Function};

use super::code::{Block, Code, Exit};

/// How much less likely an edge is than its sibling if it is cold, leaves a loop, leads to a
/// call, or is taken on equality.
const COLD: f32 = 1.0 / 200.0;
const LEAVES_LOOP: f32 = 1.0 / 12.0;
const CALLS: f32 = 1.0 / 2.0;
const EQUALS_CONSTANT: f32 = 0.6;
const EQUALS_VARIABLE: f32 = 0.3;

/// No loop is taken to repeat more often than this.
const MAX_ITERATIONS: f32 = 24.0;

/// Loops nested deeper than this are taken to run once, which bounds the work and the figures.
const MAX_DEPTH: u32 = 10;

/// Keeps blocks deep in conditions comparable.
const MIN_FREQUENCY: f32 = 1e-6;

pub(super) type Frequencies = SecondaryMap<BlockId, f32>;

pub(super) fn estimate(code: &Code, edges: &Edges, loops: &Loops) -> Frequencies {
    let mut members = Vec::new();
    for &block in edges.order() {
        members.extend(
            loops.around(block).filter(|&id| loops[id].depth <= MAX_DEPTH).map(|id| (id, block)),
        );
    }
    let members = Lists::group(loops.iter().len(), &members);
    let mut estimator = Estimator {
        code,
        edges,
        loops,
        iterations: SecondaryMap::with_default(1.0),
        frequencies: Frequencies::new(),
    };
    for (id, found) in loops.iter().filter(|(_, found)| found.depth <= MAX_DEPTH) {
        let repeats = estimator.propagate(found.header, &members[id]);
        estimator.iterations[id] = 1.0 / (1.0 - repeats).max(1.0 / MAX_ITERATIONS);
    }
    estimator.propagate(Function::ENTRY, edges.order());
    estimator.frequencies
}

struct Estimator<'a> {
    code: &'a Code,
    edges: &'a Edges,
    loops: &'a Loops,
    iterations: SecondaryMap<LoopId, f32>,
    frequencies: Frequencies,
}

impl Estimator<'_> {
    /// Spreads one arrival at `start` over `blocks`, and gives the share that comes back to
    /// `start`.
    fn propagate(&mut self, start: BlockId, blocks: &[BlockId]) -> f32 {
        blocks.iter().for_each(|&block| self.frequencies[block] = 0.0);
        self.frequencies[start] = 1.0;
        let mut repeats = 0.0;
        for &block in blocks {
            let iterations = self.loops.headed_by(block).map_or(1.0, |id| self.iterations[id]);
            let frequency = (self.frequencies[block] * iterations).max(MIN_FREQUENCY);
            self.frequencies[block] = frequency;
            for (target, chance) in chances(self.code, self.edges, self.loops, block) {
                let flow = frequency * chance;
                if target == start {
                    repeats += flow;
                } else if self.edges.rank(target) > self.edges.rank(block) {
                    self.frequencies[target] += flow;
                }
            }
        }
        repeats
    }
}

/// The targets of the edges out of `source`, each with the chance that its edge is taken.
pub(super) fn chances(
    code: &Code,
    edges: &Edges,
    loops: &Loops,
    source: BlockId,
) -> impl Iterator<Item = (BlockId, f32)> {
    let weight = move |target: BlockId| {
        let (from, to) = (&code.blocks[source], &code.blocks[target]);
        let is_only_way_in = edges.predecessors(target).len() == 1;
        if to.cold && !from.cold {
            COLD
        } else if loops.innermost(source).is_some_and(|id| !loops.contains(id, target)) {
            LEAVES_LOOP
        } else if matches!(from.exit, Exit::Branch { .. }) && is_only_way_in && to.has_call() {
            CALLS
        } else if let Some(comparison) = equality_on_edge(from, target) {
            if comparison.try_immediate(1).is_ok() { EQUALS_CONSTANT } else { EQUALS_VARIABLE }
        } else {
            1.0
        }
    };
    let targets = code.successors(source).iter().copied();
    let total: f32 = targets.clone().map(weight).sum();
    targets.map(move |target| (target, weight(target) / total))
}

/// The comparison whose operands are equal if `source` goes to `target`.
pub(super) fn equality_on_edge(source: &Block, target: BlockId) -> Option<&Instruction> {
    let Exit::Branch { condition, targets: [_, met] } = source.exit else { return None };
    let on_equality = if target == met { ConditionCode::e } else { ConditionCode::ne };
    let last = &source.insts.last()?.x86;
    (condition == on_equality && last.mnemonic() == Mnemonic::Cmp).then_some(last)
}
