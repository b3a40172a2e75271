//! The dominator tree, by Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".

use cranelift_entity::SecondaryMap;

use super::{Edges, Lists};
use crate::{BlockId, Function};

/// The dominator tree of a function's reachable blocks.
pub struct Dominators {
    places: SecondaryMap<BlockId, Place>,
    children: Lists<BlockId, BlockId>,
    preorder: Vec<BlockId>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    parent: Option<BlockId>,
    /// The block's index in preorder, and the number of blocks in its subtree.
    first: u32,
    size: u32,
}

impl Dominators {
    /// Computes the tree.
    pub fn new(edges: &Edges) -> Dominators {
        let order = edges.order();
        let parents = immediate_dominators(edges);
        let mut places = SecondaryMap::<BlockId, Place>::with_capacity(edges.block_count());
        for (&block, &parent) in order.iter().zip(&parents).skip(1).rev() {
            let parent = order[parent as usize];
            places[block].parent = Some(parent);
            places[block].size += 1;
            places[parent].size += places[block].size;
        }
        places[Function::ENTRY].size += 1;

        let pairs: Vec<_> =
            order.iter().filter_map(|&block| Some((places[block].parent?, block))).collect();
        let children = Lists::group(edges.block_count(), &pairs);
        let mut preorder = order.to_vec();
        for &block in order {
            let mut next = places[block].first + 1;
            for &child in &children[block] {
                preorder[next as usize] = child;
                places[child].first = next;
                next += places[child].size;
            }
        }
        Dominators { places, children, preorder }
    }

    /// The immediate dominator of `block`.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        self.places[block].parent
    }

    /// The blocks that `block` immediately dominates, in reverse postorder.
    pub fn children(&self, block: BlockId) -> &[BlockId] {
        &self.children[block]
    }

    /// The reachable blocks, each directly followed by those it dominates.
    pub fn preorder(&self) -> &[BlockId] {
        &self.preorder
    }

    /// The number of blocks that `block` dominates, itself included.
    pub fn subtree_size(&self, block: BlockId) -> u32 {
        self.places[block].size
    }

    /// Whether every path to the reachable block `below` passes through or ends at `above`.
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let above = self.places[above];
        self.places[below].first.wrapping_sub(above.first) < above.size
    }
}

/// The rank of each block's immediate dominator, indexed by rank.
fn immediate_dominators(edges: &Edges) -> Vec<u32> {
    const UNKNOWN: u32 = u32::MAX;
    let mut parents = vec![UNKNOWN; edges.order().len()];
    parents[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (rank, &block) in edges.order().iter().enumerate().skip(1) {
            // Starting from the latest predecessor climbs a long ladder of exits only once.
            let known = edges.predecessors(block).iter().rev().map(|&source| edges.rank(source));
            let common = known.filter(|&source| parents[source as usize] != UNKNOWN).reduce(
                |mut a, mut b| {
                    while a != b {
                        let lower = if a > b { &mut a } else { &mut b };
                        *lower = parents[*lower as usize];
                    }
                    a
                },
            );
            let common =
                common.expect("a block follows one of its predecessors in reverse postorder");
            changed |= std::mem::replace(&mut parents[rank], common) != common;
        }
    }
    parents
}
