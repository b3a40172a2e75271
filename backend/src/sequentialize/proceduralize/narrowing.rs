//! What a tupled γ stands for in a given block.
//!
//! If the block is dominated by a block of one arm, the γ is that arm's choice. Otherwise paths
//! from several arms meet in a join above the block, and the γ needs a move on each edge into it.
//! Following a whole tree of γs down to its leaves gives one register to the tree, which is the
//! coalescing of Lawrence §3.4.2.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Function};
use vsdgc_midend::vsdg::{Graph, Kind, NodeId, Sort};

use super::Control;

/// A descent this long is remembered, so that the edges out of a deep nest do not each repeat it.
const LONG_DESCENT: usize = 8;

/// A value as one block sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Narrowed {
    /// A node that is not a tupled γ or an η.
    Node(NodeId),
    /// A γ whose choices meet at a join.
    Join(NodeId, BlockId),
    /// No execution that gets here asks for it.
    Absent,
}

/// The blocks of each state γ that has been laid out.
#[derive(Default)]
pub(super) struct Arms {
    /// The first block of each arm, and then the first block after the γ.
    bounds: SecondaryMap<NodeId, SmallVec<[BlockId; 4]>>,
    /// For a guard, the paths that passed it with no block in its first arm, in increasing order.
    bypasses: FxHashMap<NodeId, Vec<BlockId>>,
    /// The last selector that was narrowed in each block, and the result. The next one there, or in
    /// a block that follows, usually leads to it within a step.
    selectors: SecondaryMap<BlockId, Option<(NodeId, NodeId, BlockId)>>,
    /// For a γ, the choices that were last followed from it, each with the blocks of its arm.
    descents: FxHashMap<NodeId, Vec<(NodeId, Range<BlockId>)>>,
}

impl Arms {
    pub(super) fn record(&mut self, state_gamma: NodeId, bounds: SmallVec<[BlockId; 4]>) {
        self.bounds[state_gamma] = bounds;
    }

    pub(super) fn record_bypasses(&mut self, guard: NodeId, paths: Vec<BlockId>) {
        self.bypasses.insert(guard, paths);
    }

    fn is_bypassed(&self, guard: NodeId, path: BlockId) -> bool {
        self.bypasses.get(&guard).is_some_and(|paths| paths.binary_search(&path).is_ok())
    }

    /// The arm of `state_gamma` whose blocks include `block`.
    fn containing(&self, state_gamma: NodeId, block: BlockId) -> Option<(usize, Range<BlockId>)> {
        let bounds = &self.bounds[state_gamma];
        let arm = bounds.partition_point(|&bound| bound <= block).checked_sub(1)?;
        Some((arm, bounds[arm]..*bounds.get(arm + 1)?))
    }

    /// The arm of `state_gamma` that every path to `block` has taken.
    pub(super) fn taken(
        &self,
        control: &Control,
        state_gamma: NodeId,
        block: BlockId,
    ) -> Option<usize> {
        let inside = control.lowest_before(block, *self.bounds[state_gamma].last()?);
        Some(self.containing(state_gamma, inside)?.0)
    }

    /// What `node` is in `block`, and a dominator of `block` under which it is the same.
    pub(super) fn narrow(
        &mut self,
        graph: &Graph,
        control: &Control,
        value: NodeId,
        block: BlockId,
    ) -> (Narrowed, BlockId) {
        let (narrowed, valid) = self.follow(graph, control, value, block);
        if let (Narrowed::Node(label), Sort::Selector) = (narrowed, graph.sort(value)) {
            self.selectors[block] = Some((value, label, valid));
        }
        (narrowed, valid)
    }

    fn follow(
        &mut self,
        graph: &Graph,
        control: &Control,
        mut node: NodeId,
        block: BlockId,
    ) -> (Narrowed, BlockId) {
        let mut valid = Function::ENTRY;
        let last = self.selectors[block].or(self.selectors[control.parent(block)]);
        loop {
            if let Some((_, label, below)) = last.filter(|last| last.0 == node) {
                return (Narrowed::Node(label), valid.max(below));
            }
            match graph.kind(node) {
                Kind::Eta => node = graph.input(node, 1),
                Kind::Absent => return (Narrowed::Absent, valid),
                Kind::TupledGamma => {
                    let bounds = &self.bounds[graph.input(node, 0)];
                    let (Some(&start), Some(&end)) = (bounds.first(), bounds.last()) else {
                        return (Narrowed::Absent, valid);
                    };
                    let inside = control.lowest_before(block, end);
                    if inside >= start {
                        valid = valid.max(inside);
                        node = self.descend(graph, node, inside);
                    } else if self.is_bypassed(graph.input(node, 0), inside) {
                        valid = valid.max(inside);
                        node = graph.operands(node)[0];
                    } else if block < end
                        || control[control.highest_from(block, end)].sources.len() == 1
                    {
                        return (Narrowed::Absent, block);
                    } else {
                        let join = control.highest_from(block, end);
                        return (Narrowed::Join(node, join), valid.max(join));
                    }
                }
                _ => return (Narrowed::Node(node), valid),
            }
        }
    }

    /// Follows the choices of `gamma` for as long as their arms hold `block`.
    fn descend(&mut self, graph: &Graph, gamma: NodeId, block: BlockId) -> NodeId {
        let mut descent = if self.descents.is_empty() {
            Vec::new()
        } else {
            self.descents.remove(&gamma).unwrap_or_default()
        };
        while descent.pop_if(|(_, blocks)| !blocks.contains(&block)).is_some() {}
        let mut node = descent.last().map_or(gamma, |&(choice, _)| choice);
        let mut length = descent.len();
        while matches!(graph.kind(node), Kind::TupledGamma)
            && let Some((arm, blocks)) = self.containing(graph.input(node, 0), block)
        {
            node = graph.operands(node)[arm];
            length += 1;
            if length > LONG_DESCENT || !descent.is_empty() {
                descent.push((node, blocks));
            }
        }
        if !descent.is_empty() {
            self.descents.insert(gamma, descent);
        }
        node
    }
}
