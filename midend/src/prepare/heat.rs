//! A guess at how often each block runs.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{BlockId, Function, Likely, Terminator};

/// How often a block runs in one call of its function, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Heat {
    /// The source says that it is rare, or it leads only to calls that never return.
    #[default]
    Cold,
    /// At most once.
    Warm,
    /// In a loop.
    Hot,
}

pub(super) fn estimate_heat(function: &Function) -> SecondaryMap<BlockId, Heat> {
    let edges = Edges::new(function);
    heat_in_loops(function, &edges, &Loops::new(&edges, &Dominators::new(&edges)))
}

pub(super) fn heat_in_loops(
    function: &Function,
    edges: &Edges,
    loops: &Loops,
) -> SecondaryMap<BlockId, Heat> {
    let doomed = doomed_blocks(function, edges);
    let mut heat = SecondaryMap::with_capacity(function.blocks.len());
    heat[Function::ENTRY] = Heat::Warm;
    for &block in edges.order() {
        if heat[block] == Heat::Cold {
            continue;
        }
        for &target in expected_targets(&function.blocks[block].terminator) {
            if !function.blocks[target].cold && (doomed.contains(block) || !doomed.contains(target))
            {
                heat[target] = if loops.depth(target) > 0 { Heat::Hot } else { Heat::Warm };
            }
        }
    }
    heat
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
