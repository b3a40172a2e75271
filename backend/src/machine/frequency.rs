//! Estimates how often each block runs for one call of the function.
//!
//! Heuristics give each edge a probability, and frequencies follow from those one loop at a time,
//! after Wu and Larus, "Static Branch Frequency and Program Profile Analysis".

use cranelift_entity::SecondaryMap;
use vsdgc_flow::analysis::{Dominators, Edges, Lists, LoopId, Loops};
use vsdgc_flow::{BlockId, Function};

use super::code::{Code, Exit};

/// How much less likely an edge is than its sibling if it is cold, leaves a loop, or leads to a
/// call.
const COLD: f32 = 1.0 / 200.0;
const LEAVES_LOOP: f32 = 1.0 / 12.0;
const CALLS: f32 = 1.0 / 2.0;

/// No loop is taken to repeat more often than this.
const MAX_ITERATIONS: f32 = 24.0;

/// Loops nested deeper than this are taken to run once, which bounds the work and the figures.
const MAX_DEPTH: u32 = 10;

/// Keeps blocks deep in conditions comparable.
const MIN_FREQUENCY: f32 = 1e-6;

pub(super) type Frequencies = SecondaryMap<BlockId, f32>;

pub(super) fn estimate(code: &Code, edges: &Edges) -> Frequencies {
    let loops = Loops::new(edges, &Dominators::new(edges));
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
        loops: &loops,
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
            let targets = self.code.successors(block);
            let total: f32 = targets.iter().map(|&target| self.weight(block, target)).sum();
            for &target in targets {
                let flow = frequency * self.weight(block, target) / total;
                if target == start {
                    repeats += flow;
                } else if self.edges.rank(target) > self.edges.rank(block) {
                    self.frequencies[target] += flow;
                }
            }
        }
        repeats
    }

    fn weight(&self, source: BlockId, target: BlockId) -> f32 {
        let (from, to) = (&self.code.blocks[source], &self.code.blocks[target]);
        let is_only_way_in = self.edges.predecessors(target).len() == 1;
        if to.cold && !from.cold {
            COLD
        } else if self.loops.innermost(source).is_some_and(|id| !self.loops.contains(id, target)) {
            LEAVES_LOOP
        } else if matches!(from.exit, Exit::Branch { .. }) && is_only_way_in && to.has_call() {
            CALLS
        } else {
            1.0
        }
    }
}
