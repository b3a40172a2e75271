//! Dead node elimination (Podze §2.1): what the root does not depend on is not copied.
//!
//! The state edges alone would keep every γ and θ. So the search starts from the effects instead,
//! and a γ or θ is live only if it holds an effect or a live anchored node, gives a live value, or
//! is a loop that may never end.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use super::induction;
use crate::vsdg::{Graph, Kind, NodeId, Sort};

/// The live nodes of a graph.
pub(super) struct Liveness {
    /// How often each node is used, a root counting as a use.
    uses: SecondaryMap<NodeId, u32>,
    nodes: Vec<NodeId>,
}

impl Liveness {
    /// Unless `eliminate`, every node counts as live.
    pub(super) fn new(graph: &Graph, eliminate: bool) -> Liveness {
        // The test or head whose arm or body each state lies in.
        let mut holders =
            SecondaryMap::<NodeId, PackedOption<NodeId>>::with_capacity(graph.node_count());
        let mut pending = Vec::new();
        for node in graph.nodes() {
            let kind = graph.kind(node);
            if graph.sort(node) == Sort::State {
                holders[node] = match kind {
                    Kind::Arm(_) => graph.input(node, 0).into(),
                    Kind::ThetaHead => node.into(),
                    _ => {
                        graph.previous(node).and_then(|previous| holders[previous].expand()).into()
                    }
                };
            }
            let is_root = match kind {
                Kind::Entry | Kind::Effect(_) | Kind::Unreachable | Kind::Return => true,
                Kind::ThetaHead => !induction::is_counted(graph, graph.owner(node)),
                _ => false,
            };
            if is_root || !eliminate {
                pending.push(node);
            }
        }

        let mut uses = SecondaryMap::<NodeId, u32>::with_capacity(graph.node_count());
        while let Some(node) = pending.pop() {
            uses[node] += 1;
            if uses[node] > 1 {
                continue;
            }
            let inputs = graph.inputs(node);
            match graph.kind(node) {
                Kind::Anchored(_)
                | Kind::Effect(_)
                | Kind::Test(_)
                | Kind::Unreachable
                | Kind::Return => {
                    pending.extend(holders[inputs[0]].expand());
                    pending.extend(&inputs[1..]);
                }
                Kind::ThetaHead => {
                    pending.extend(holders[inputs[0]].expand());
                    pending.push(graph.input(graph.tail_of(graph.owner(node)), 2));
                }
                Kind::StateGamma | Kind::ThetaTail(_) => pending.push(inputs[0]),
                _ => pending.extend(inputs),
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
