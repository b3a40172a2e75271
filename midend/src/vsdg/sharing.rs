//! Finds the node that equals one about to be built (Podze §2.2).
//!
//! Equal nodes have the same newest input, so each node lists the first few of which it is the
//! newest input. That input is usually recent and so still in the processor's cache, which a table
//! as large as the graph is not. Only leaves and the rest of a long list are hashed.

use std::hash::BuildHasher;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Graph, Kind, NodeId, Sort};

/// How many nodes one list holds.
const LIST_LIMIT: u32 = 6;

/// All that equal nodes have in common.
pub(super) type Parts<'a> = (Kind, Sort, &'a [NodeId]);

fn parts_of(graph: &Graph, node: NodeId) -> Parts<'_> {
    (graph.kind(node), graph.sort(node), graph.inputs(node))
}

#[derive(Clone, Copy, Default)]
struct Links {
    /// The start and length of the node's own list.
    first: PackedOption<NodeId>,
    length: u32,
    /// What follows the node in the list that holds it.
    next: PackedOption<NodeId>,
}

/// The nodes of a graph that may be shared.
pub(super) struct Sharing {
    links: SecondaryMap<NodeId, Links>,
    unlisted: HashTable<NodeId>,
}

impl Sharing {
    pub(super) fn with_capacity(nodes: usize) -> Sharing {
        Sharing {
            links: SecondaryMap::with_capacity(nodes),
            unlisted: HashTable::with_capacity(nodes / 8),
        }
    }

    pub(super) fn find(&self, graph: &Graph, parts: Parts) -> Option<NodeId> {
        let is_equal = |&node: &NodeId| parts_of(graph, node) == parts;
        if let Some(&newest) = parts.2.iter().max() {
            let Links { first, length, .. } = self.links[newest];
            let next = |&node: &NodeId| self.links[node].next.expand();
            let found = std::iter::successors(first.expand(), next).find(is_equal);
            if found.is_some() || length < LIST_LIMIT {
                return found;
            }
        }
        self.unlisted.find(FxBuildHasher.hash_one(parts), is_equal).copied()
    }

    pub(super) fn insert(&mut self, graph: &Graph, node: NodeId) {
        match graph.inputs(node).iter().max() {
            Some(&newest) if self.links[newest].length < LIST_LIMIT => {
                self.links[node].next = self.links[newest].first;
                self.links[newest].first = node.into();
                self.links[newest].length += 1;
            }
            _ => {
                let hash = |&node: &NodeId| FxBuildHasher.hash_one(parts_of(graph, node));
                self.unlisted.insert_unique(hash(&node), node, hash);
            }
        }
    }
}
