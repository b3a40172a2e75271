//! Control dependence (Ferrante, Ottenstein and Warren, "The Program Dependence Graph and Its Use
//! in Optimization"): a block depends on an edge if taking the edge makes the block certain to run,
//! and it was not certain before.

use cranelift_entity::{EntityRef, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges};
use vsdgc_flow::{BlockId, Function};

/// One way out of a block that has several.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Outcome {
    pub(super) block: BlockId,
    pub(super) arm: usize,
}

/// What makes a block run.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Causes {
    /// A call of the function does.
    pub(super) entry: bool,
    pub(super) outcomes: Vec<Outcome>,
}

/// What each block depends on. Every loop must end in a jump to a lesser block.
pub(super) fn dependences(function: &Function) -> SecondaryMap<BlockId, Causes> {
    let next_certain = postdominators(function);
    let mut dependences = SecondaryMap::<_, Causes>::new();
    let certain_from = |block| std::iter::successors(Some(block), |&it| next_certain[it]);
    certain_from(Function::ENTRY).for_each(|block| dependences[block].entry = true);
    for (block, contents) in &function.blocks {
        let targets @ [_, _, ..] = contents.terminator.targets() else { continue };
        for (arm, &target) in targets.iter().enumerate() {
            for dependent in certain_from(target).take_while(|&it| Some(it) != next_certain[block])
            {
                dependences[dependent].outcomes.push(Outcome { block, arm });
            }
        }
    }
    dependences
}

/// The immediate postdominator of each block, which is its dominator when all edges are reversed.
fn postdominators(function: &Function) -> SecondaryMap<BlockId, Option<BlockId>> {
    // In the reversed graph, number 0 is the exit and the blocks follow.
    let reversed = |block: BlockId| BlockId::new(block.index() + 1);
    let mut sources = vec![Vec::new(); function.blocks.len() + 1];
    for (block, contents) in &function.blocks {
        match contents.terminator.targets() {
            [] => sources[0].push(reversed(block)),
            targets => targets.iter().for_each(|it| sources[it.index() + 1].push(reversed(block))),
        }
    }
    // A loop that never ends is given a way out wherever it repeats.
    let edges = loop {
        let edges = Edges::of_graph(sources.len(), |block| &sources[block.index()]);
        let endless = function.blocks.keys().rfind(|&block| !edges.is_reachable(reversed(block)));
        let Some(last) = endless else { break edges };
        let header = reversed(function.blocks[last].terminator.targets()[0]);
        let latches = sources[header.index()].iter().filter(|&&source| source >= header);
        let exits: Vec<_> = latches.copied().chain([reversed(last)]).collect();
        sources[0].extend(exits);
    };
    let dominators = Dominators::new(&edges);
    let parent =
        |block| dominators.parent(reversed(block))?.index().checked_sub(1).map(BlockId::new);
    function.blocks.keys().map(|block| (block, parent(block))).collect()
}
