//! Dead node elimination (Podze §2.1): what the root does not depend on is not copied.
//!
//! The state edges alone would keep every γ and θ. So the search starts from the effects instead,
//! and a γ or θ is live only if it holds an effect or a live anchored node, gives a live value, or
//! is a loop that may never end.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};

use super::induction;
use crate::vsdg::{Graph, Kind, NodeId};

/// The live nodes of a graph.
pub(super) struct Liveness {
    /// How often each node is used, a root counting as a use.
    uses: SecondaryMap<NodeId, u32>,
    nodes: Vec<NodeId>,
}

/// Calls `visit` for each node that a live `node` keeps alive. `holders` gives the test or head
/// whose arm or body each state lies in.
fn for_each_need(
    graph: &Graph,
    holders: &[PackedOption<NodeId>],
    node: NodeId,
    mut visit: impl FnMut(NodeId),
) {
    let inputs = graph.inputs(node);
    let holder = || holders[inputs[0].index()].expand().into_iter();
    match graph.kind(node) {
        Kind::Anchored(_) | Kind::Effect(_) | Kind::Test(_) | Kind::Unreachable | Kind::Return => {
            holder().chain(inputs[1..].iter().copied()).for_each(visit);
        }
        Kind::ThetaHead => {
            holder().chain([graph.input(graph.tail_of(graph.owner(node)), 2)]).for_each(visit);
        }
        Kind::StateGamma | Kind::ThetaTail(_) => visit(inputs[0]),
        _ => inputs.iter().copied().for_each(visit),
    }
}

impl Liveness {
    /// Unless `eliminate`, every node counts as live.
    pub(super) fn new(graph: &Graph, eliminate: bool) -> Liveness {
        let mut holders = Vec::<PackedOption<NodeId>>::with_capacity(graph.node_count());
        let mut uses = SecondaryMap::<NodeId, u32>::new();
        uses.resize(graph.node_count());
        for node in graph.nodes() {
            let kind = graph.kind(node);
            holders.push(match kind {
                Kind::Arm(_) => graph.input(node, 0).into(),
                Kind::ThetaHead => node.into(),
                _ => graph.previous(node).and_then(|state| holders[state.index()].expand()).into(),
            });
            let is_root = match kind {
                Kind::Entry | Kind::Effect(_) | Kind::Unreachable | Kind::Return => true,
                Kind::ThetaHead => !induction::is_counted(graph, graph.owner(node)),
                _ => false,
            };
            uses[node] = (is_root || !eliminate).into();
        }

        // One sweep from the root reads the graph in order. Only a loop leads back to nodes that it
        // has passed.
        let mut pending = Vec::new();
        for current in graph.nodes().rev() {
            pending.extend((uses[current] > 0).then_some(current));
            while let Some(node) = pending.pop() {
                for_each_need(graph, &holders, node, |need| {
                    uses[need] += 1;
                    if uses[need] == 1 && need > current {
                        pending.push(need);
                    }
                });
            }
        }
        let mut nodes = Vec::with_capacity(graph.node_count());
        for node in graph.nodes() {
            if matches!(graph.kind(node), Kind::Arm(_) | Kind::StateGamma | Kind::ThetaTail(_)) {
                uses[node] = uses[graph.input(node, 0)];
            }
            if uses[node] > 0 {
                nodes.push(node);
            }
        }
        Liveness { uses, nodes }
    }

    pub(super) fn is_live(&self, node: NodeId) -> bool {
        self.uses[node] > 0
    }

    /// Whether a value has exactly one use.
    pub(super) fn is_used_once(&self, node: NodeId) -> bool {
        self.uses[node] == 1
    }

    /// The live nodes, in topological order.
    pub(super) fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }
}
