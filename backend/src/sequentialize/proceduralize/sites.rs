//! Chooses the blocks that compute a node, given the blocks that use it.
//!
//! The uses span a subtree of the dominator tree. At each fork of it, one copy serves everything
//! below, or each branch is left to its own copies, whichever is expected to run less often. So a
//! node sinks into the arms that need it, is shared where most paths need it, and leaves the loops
//! in which it is invariant.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use vsdgc_flow::{BlockId, Function, Op};
use vsdgc_midend::vsdg::{Graph, NodeId};
use vsdgc_midend::{Context, Goal, Pass, Report};

use super::control::{Control, Point};
use super::demand::{Strategy, is_plain_store};
use super::outline;
use super::values::{Leaf, Values};

/// How many blocks a read may sink through, and past how many stores in each.
const SINKING_LIMIT: usize = 16;
/// Copies are made only if together they run less than this share as often as one would.
const WORTH_CLONING: f64 = 0.85;
/// A node stays where it was written unless another block runs less than this share as often.
const WORTH_SINKING: f64 = 0.75;

/// What may be done with one node.
#[derive(Clone, Copy)]
struct Freedom {
    /// The first block in which it can run.
    earliest: BlockId,
    /// Where it was written, if leaving it there is likely to keep fewer values live.
    origin: Option<BlockId>,
    /// It is no dearer to recompute than to reload, so it stays in a loop that makes calls.
    cheap: bool,
}

/// A block that computes the node, and the uses that it serves.
pub(super) type Site = (BlockId, Range<usize>);

pub(super) struct Sites<'a> {
    vsdg: &'a Graph,
    pub(super) control: &'a Control,
    values: &'a Values,
    strategies: &'a SecondaryMap<NodeId, Strategy>,
    /// The first block in which each node's operands exist.
    earliest: SecondaryMap<NodeId, BlockId>,
    pub(super) preorder: PrimaryMap<BlockId, u32>,
    /// The blocks that will be bypassed, and so should stay empty.
    transit: SecondaryMap<BlockId, bool>,
    /// The headers of the loops that usually make a call.
    calling: SecondaryMap<BlockId, bool>,
    hoist: bool,
    pub(super) sink: bool,
    clone: bool,
}

/// A fork whose branches are still being visited.
struct Fork {
    block: BlockId,
    first_use: usize,
    first_site: usize,
    /// The cost of the sites below; unbounded if the block uses the node itself.
    cost: f64,
}

fn earliest_blocks(
    values: &Values,
    strategies: &SecondaryMap<NodeId, Strategy>,
) -> SecondaryMap<NodeId, BlockId> {
    let mut earliest = SecondaryMap::with_default(Function::ENTRY);
    for node in values.nodes() {
        let own = if let Strategy::Eager(point) = strategies[node] {
            Some(point.block)
        } else {
            values.block_of(node)
        };
        earliest[node] = own
            .or(values.args(node).iter().map(|&arg| earliest[arg]).max())
            .unwrap_or(Function::ENTRY);
    }
    earliest
}

impl<'a> Sites<'a> {
    /// The blocks of the φs `selectors` will be bypassed.
    pub(super) fn new(
        vsdg: &'a Graph,
        control: &'a Control,
        values: &'a Values,
        strategies: &'a SecondaryMap<NodeId, Strategy>,
        selectors: &[NodeId],
        context: &Context,
    ) -> Self {
        let mut transit = SecondaryMap::new();
        for block in selectors.iter().filter_map(|&phi| values.block_of(phi)) {
            transit[block] = true;
            transit[control.parent(block)] |= control.is_header(block);
        }
        let sink = context.allows(Pass::Sinking);
        Sites {
            vsdg,
            control,
            values,
            strategies,
            earliest: earliest_blocks(values, strategies),
            preorder: control.preorder(),
            transit,
            calling: outline::calling_loops(vsdg, control),
            hoist: context.allows(Pass::LoopInvariants),
            sink,
            clone: sink && context.settings.goal != Goal::Size || !selectors.is_empty(),
        }
    }

    /// The sites of `node`, whose uses are in the blocks `uses`, in preorder.
    pub(super) fn choose(
        &self,
        node: NodeId,
        uses: &[BlockId],
        origin: Option<BlockId>,
        report: &mut Report,
    ) -> Vec<Site> {
        let (graph, control, earliest) = (&self.values.graph, self.control, self.earliest[node]);
        let top = control.common_dominator(uses[0], uses[uses.len() - 1]);
        let reads_context = self.vsdg.reads_context(self.values.origins[node.index()]);
        let only = match (self.values.leaf(node), self.strategies[node]) {
            // Only the paths that pass through that block ask for it.
            _ if !control.dominates(earliest, top) => earliest,
            (_, Strategy::Eager(_)) => earliest,
            (_, Strategy::Lazy) => self.preheaders(top, earliest).last().unwrap_or(top),
            (Some(&Leaf::Anchored(op, anchor, _)), _)
                if reads_context || matches!(op, Op::Load(_) | Op::Call(_)) =>
            {
                let is_read = matches!(op, Op::Load(_) | Op::Call(_));
                let passes = |effect| !is_read && is_plain_store(self.vsdg, effect);
                let block = self.sunk_read(anchor, top, passes);
                report.count(Pass::Sinking, usize::from(block != anchor.block));
                block
            }
            (leaf, Strategy::Free) => {
                let cheap = leaf.is_none() && graph.cost(node) <= 1;
                let mut sites = Vec::new();
                self.cheapest(uses, Freedom { earliest, origin, cheap }, &mut sites);
                self.describe(node, &sites, top, report);
                return sites;
            }
        };
        vec![(only, 0..uses.len())]
    }

    /// Moves a read towards `user` for as long as no other path comes between, and no effect but
    /// those that it `passes`.
    fn sunk_read(&self, anchor: Point, user: BlockId, passes: impl Fn(NodeId) -> bool) -> BlockId {
        let control = self.control;
        let next = |&block: &BlockId| {
            let passed = if block == anchor.block { anchor.effects as usize } else { 0 };
            let ahead = &control[block].effects[passed..];
            let is_clear =
                self.sink && ahead.len() <= SINKING_LIMIT && ahead.iter().all(|&it| passes(it));
            let below = (block != user && is_clear)
                .then(|| control.highest_from(user, BlockId::new(block.index() + 1)));
            below.filter(|&below| control[below].sources.len() == 1)
        };
        std::iter::successors(Some(anchor.block), next)
            .take(SINKING_LIMIT)
            .last()
            .unwrap_or(anchor.block)
    }

    fn describe(&self, node: NodeId, sites: &[Site], top: BlockId, report: &mut Report) {
        let (control, pos, count) = (self.control, self.values.graph.pos(node), sites.len());
        if count > 1 {
            report.remark(Pass::Sinking, pos, || {
                format!("this expression was cloned into {count} branches")
            });
        } else if control[sites[0].0].header < control[top].header {
            report.remark(Pass::LoopInvariants, pos, || {
                "this expression was hoisted out of its loop".to_owned()
            });
        }
    }

    /// The cheapest sites for a node that may be copied.
    fn cheapest(&self, uses: &[BlockId], freedom: Freedom, sites: &mut Vec<Site>) {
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
    fn preheaders(&self, block: BlockId, earliest: BlockId) -> impl Iterator<Item = BlockId> {
        let outwards = std::iter::successors(self.control.preheader(block), |&inner| {
            self.control.preheader(inner)
        });
        outwards.take_while(move |&preheader| self.hoist && preheader >= earliest)
    }
}
