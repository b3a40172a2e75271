//! A guess at how often each block runs.
//!
//! Each branch divides its block's share among its targets by simple signs, after Ball and Larus,
//! "Branch Prediction for Free". A loop passes its whole share both round and out, and multiplies
//! that of the blocks inside.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{BlockId, Function, Likely, Terminator};

/// How often a loop is taken to repeat.
const ITERATIONS: f32 = 8.0;
/// The share of a way that returns at once, beside one that goes on.
const EARLY_RETURN: f32 = 0.2;
/// The share of each arm of a switch. It is generous, as a few arms do most of the work.
const SWITCH_ARM: f32 = 0.5;
/// No number of tests makes a block cold, or makes a loop unimportant.
const LEAST_SHARE: f32 = 1e-3;
const LEAST_LOOP_SHARE: f32 = 0.3;

/// How often a block runs in one call of its function, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Heat {
    /// The source says that it is rare, or it leads only to calls that never return.
    #[default]
    Cold,
    /// In few calls.
    Cool,
    /// About once.
    Warm,
    /// Many times.
    Hot,
}

pub(super) fn estimate_heat(function: &Function) -> SecondaryMap<BlockId, Heat> {
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    heat_of_blocks(function, &edges, &dominators, &Loops::new(&edges, &dominators))
}

pub(super) fn heat_of_blocks(
    function: &Function,
    edges: &Edges,
    dominators: &Dominators,
    loops: &Loops,
) -> SecondaryMap<BlockId, Heat> {
    let doomed = doomed_blocks(function, edges);
    let mut shares = SecondaryMap::<BlockId, f32>::with_capacity(function.blocks.len());
    let mut heat = SecondaryMap::with_capacity(function.blocks.len());
    shares[Function::ENTRY] = 1.0;
    for &block in edges.order() {
        if let Some(dominator) = dominators.parent(block) {
            let left = loops.around(dominator).take_while(|&id| !loops.contains(id, block)).last();
            shares[block] =
                shares[block].min(shares[left.map_or(dominator, |id| loops[id].header)]);
        }
        if shares[block] > 0.0 {
            let least =
                if loops.headed_by(block).is_some() { LEAST_LOOP_SHARE } else { LEAST_SHARE };
            shares[block] = shares[block].max(least);
        }
        heat[block] = Heat::of(shares[block], loops.depth(block));
        let is_plausible = |&&target: &&BlockId| {
            !function.blocks[target].cold && (doomed.contains(block) || !doomed.contains(target))
        };
        let targets =
            expected_targets(&function.blocks[block].terminator).iter().filter(is_plausible);
        let targets: Vec<_> = targets.copied().collect();
        for &target in targets.iter().filter(|&&target| edges.rank(target) > edges.rank(block)) {
            shares[target] += shares[block] * portion(function, loops, block, &targets, target);
        }
    }
    heat
}

impl Heat {
    fn of(share: f32, loop_depth: u32) -> Heat {
        match (0..loop_depth).fold(share, |frequency, _| frequency * ITERATIONS) {
            0.0 => Heat::Cold,
            ..0.3 => Heat::Cool,
            ..1.5 => Heat::Warm,
            _ => Heat::Hot,
        }
    }
}

/// How much of the share of `block` goes to `target`, which is one of its plausible `targets`.
fn portion(
    function: &Function,
    loops: &Loops,
    block: BlockId,
    targets: &[BlockId],
    target: BlockId,
) -> f32 {
    let leaves_loop = |to| loops.innermost(block).is_some_and(|id| !loops.contains(id, to));
    match *targets {
        [_] => 1.0,
        [a, b] if leaves_loop(a) != leaves_loop(b) => 1.0,
        [a, b] if returns_at_once(function, a) == returns_at_once(function, b) => 0.5,
        [_, _] if returns_at_once(function, target) => EARLY_RETURN,
        [_, _] => 1.0 - EARLY_RETURN,
        _ => SWITCH_ARM,
    }
}

fn returns_at_once(function: &Function, block: BlockId) -> bool {
    let block = &function.blocks[block];
    matches!(block.terminator, Terminator::Return(_)) && block.insts.is_empty()
}

/// The targets that the source does not call unlikely.
pub(super) fn expected_targets(terminator: &Terminator) -> &[BlockId] {
    match terminator {
        Terminator::Branch { targets, likely: Likely::Nearly(value), .. } => {
            std::slice::from_ref(&targets[usize::from(*value)])
        }
        _ => terminator.targets(),
    }
}

/// The blocks from which every path ends, without looping, in one that does not return.
fn doomed_blocks(function: &Function, edges: &Edges) -> EntitySet<BlockId> {
    let mut doomed = EntitySet::new();
    for &block in edges.order().iter().rev() {
        let terminator = &function.blocks[block].terminator;
        if !matches!(terminator, Terminator::Return(_))
            && terminator.targets().iter().all(|&to| doomed.contains(to))
        {
            doomed.insert(block);
        }
    }
    doomed
}

/// Whether control can go round a cycle.
pub(super) fn has_cycle(function: &Function) -> bool {
    let goes_back = |rank: &dyn Fn(BlockId) -> u32| {
        let mut blocks = function.blocks.iter();
        blocks.any(|(id, block)| block.terminator.targets().iter().any(|&to| rank(to) <= rank(id)))
    };
    goes_back(&|block| block.as_u32()) && {
        let edges = Edges::new(function);
        goes_back(&|block| edges.rank(block))
    }
}
