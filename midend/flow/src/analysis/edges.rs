//! Predecessors and reverse postorder.

use super::Lists;
use crate::{BlockId, Function};

/// The reachable blocks of a function and the edges between them.
pub struct Edges {
    order: Vec<BlockId>,
    ranks: Vec<u32>,
    predecessors: Lists<BlockId, BlockId>,
}

const UNREACHED: u32 = u32::MAX;

impl Edges {
    /// Searches `function` from its entry.
    pub fn new(function: &Function) -> Edges {
        Edges::of_graph(function.blocks.len(), |block| function.blocks[block].terminator.targets())
    }

    /// Searches any graph of `count` blocks that starts at [`Function::ENTRY`].
    pub fn of_graph<'a>(count: usize, targets: impl Fn(BlockId) -> &'a [BlockId]) -> Edges {
        let mut ranks = vec![UNREACHED; count];
        let mut order = Vec::with_capacity(count);
        let mut stack = vec![(Function::ENTRY, targets(Function::ENTRY).iter())];
        while let Some((block, pending)) = stack.last_mut() {
            match pending.find(|target| ranks[target.as_u32() as usize] == UNREACHED) {
                Some(&target) => {
                    ranks[target.as_u32() as usize] = 0;
                    stack.push((target, targets(target).iter()));
                }
                None => {
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();

        let mut pairs = Vec::with_capacity(2 * order.len());
        for (rank, &block) in order.iter().enumerate() {
            ranks[block.as_u32() as usize] = rank as u32;
            pairs.extend(targets(block).iter().map(|&target| (target, block)));
        }
        Edges { order, ranks, predecessors: Lists::group(count, &pairs) }
    }

    /// The reachable blocks in reverse postorder.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The index of a reachable block in [`Edges::order`].
    pub fn rank(&self, block: BlockId) -> u32 {
        self.ranks[block.as_u32() as usize]
    }

    /// Whether a path leads from the entry to `block`.
    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.rank(block) != UNREACHED
    }

    /// The source of each edge from a reachable block into `block`, in reverse postorder.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block]
    }

    /// The number of blocks, reachable or not.
    pub fn block_count(&self) -> usize {
        self.ranks.len()
    }
}
