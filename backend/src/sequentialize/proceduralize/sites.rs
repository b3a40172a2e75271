//! Chooses the blocks that compute a node, given the blocks that use it.
//!
//! The uses span a subtree of the dominator tree. At each fork of it, one copy serves everything
//! below, or each branch is left to its own copies, whichever is expected to run less often. So a
//! node sinks into the arms that need it, is shared where most paths need it, and leaves the loops
//! in which it is invariant.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use vsdgc_flow::BlockId;

use super::Control;

/// Copies are made only if together they run less than this share as often as one would.
const WORTH_CLONING: f64 = 0.85;
/// A node stays where it was written unless another block runs less than this share as often.
const WORTH_SINKING: f64 = 0.75;

/// What may be done with one node.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    /// The first block in which it can run.
    pub(super) earliest: BlockId,
    /// Where it was written, if leaving it there is likely to keep fewer values live.
    pub(super) origin: Option<BlockId>,
    /// It is no dearer to recompute than to reload, so it stays in a loop that makes calls.
    pub(super) cheap: bool,
}

/// A block that computes the node, and the uses that it serves.
pub(super) type Site = (BlockId, Range<usize>);

pub(super) struct Sites<'a> {
    pub(super) control: &'a Control,
    pub(super) preorder: PrimaryMap<BlockId, u32>,
    /// The blocks that will be bypassed, and so should stay empty.
    pub(super) transit: SecondaryMap<BlockId, bool>,
    /// The headers of the loops that usually make a call.
    pub(super) calling: SecondaryMap<BlockId, bool>,
    pub(super) hoist: bool,
    pub(super) sink: bool,
    pub(super) clone: bool,
}

/// A fork whose branches are still being visited.
struct Fork {
    block: BlockId,
    first_use: usize,
    first_site: usize,
    /// The cost of the sites below; unbounded if the block uses the node itself.
    cost: f64,
}

impl Sites<'_> {
    /// The sites for uses in the blocks `uses`, which are in preorder and below the earliest block.
    pub(super) fn choose(&self, uses: &[BlockId], freedom: Freedom, sites: &mut Vec<Site>) {
        let control = self.control;
        let top = control.common_dominator(uses[0], uses[uses.len() - 1]);
        if !self.clone || top == uses[0] {
            return sites.push((self.best_above(top, freedom), 0..uses.len()));
        }

        let mut forks = vec![Fork { block: top, first_use: 0, first_site: sites.len(), cost: 0.0 }];
        for index in 0..=uses.len() {
            let next = uses.get(index).copied();
            let meeting = next
                .zip(forks.last())
                .map(|(next, last)| control.common_dominator(last.block, next));
            while let Some(mut fork) =
                forks.pop_if(|fork| meeting.is_none_or(|meeting| fork.block > meeting))
            {
                let best = self.best_above(fork.block, freedom);
                let shared = control[best].frequency;
                if fork.cost.is_infinite()
                    || shared * WORTH_CLONING <= fork.cost && !self.transit[best]
                {
                    sites.truncate(fork.first_site);
                    sites.push((best, fork.first_use..index));
                    fork.cost = shared;
                }
                match (forks.last_mut(), meeting) {
                    (Some(parent), Some(meeting)) if parent.block < meeting => {
                        forks.push(Fork { block: meeting, ..fork })
                    }
                    (Some(parent), _) => parent.cost += fork.cost,
                    (None, _) => {}
                }
            }
            if let Some(block) = next.filter(|&block| meeting != Some(block)) {
                forks.push(Fork {
                    block,
                    first_use: index,
                    first_site: sites.len(),
                    cost: f64::INFINITY,
                });
            }
        }
    }

    /// The best place for a copy that has to dominate `block`.
    fn best_above(&self, block: BlockId, freedom: Freedom) -> BlockId {
        let control = self.control;
        let mut best = block;
        for preheader in self.preheaders(block, freedom.earliest) {
            if freedom.cheap && self.calling[control[preheader].targets[0]] {
                break;
            }
            if control[preheader].frequency < control[best].frequency && !self.transit[preheader] {
                best = preheader;
            }
        }
        let is_as_good = |&origin: &BlockId| {
            (!self.sink || control[origin].frequency * WORTH_SINKING <= control[best].frequency)
                && control[origin].header == control[best].header
                && origin >= freedom.earliest
                && control.dominates(origin, best)
                && !self.transit[origin]
        };
        freedom.origin.filter(is_as_good).unwrap_or(best)
    }

    /// The preheaders of the loops around `block` that start after `earliest`, from the inside out.
    pub(super) fn preheaders(
        &self,
        block: BlockId,
        earliest: BlockId,
    ) -> impl Iterator<Item = BlockId> {
        let outwards = std::iter::successors(self.control.preheader(block), |&inner| {
            self.control.preheader(inner)
        });
        outwards.take_while(move |&preheader| self.hoist && preheader >= earliest)
    }
}
