//! Loop invariants (Podze §2.4).
//!
//! A pure node that depends on no μ is outside the loop by construction. An anchored node is held
//! in by its state edge, which this pass moves to the state before the loop:
//!
//! ```text
//! do s += p->k * a[i]; while (++i < n);     becomes     t = p->k; do s += t * a[i]; while ...
//! ```
//!
//! That needs invariant operands, memory that the loop leaves alone, and either a node that cannot
//! trap or the certainty that the first iteration would have run it. To a node that reads the
//! context, that is memory that any call may read and write.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::Op;

use super::alias::{Aliases, Overlap};
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Graph, Kind, NodeId, Sort, ThetaId};

/// For each state in a loop, whether entering the innermost such loop always leads to it.
pub(super) fn certain_states(graph: &Graph) -> SecondaryMap<NodeId, bool> {
    let mut certain = SecondaryMap::new();
    // Whether getting to the start of a state's sequence always leads to it.
    let mut follows = SecondaryMap::new();
    for state in graph.nodes().filter(|&node| graph.sort(node) == Sort::State) {
        let finishes = match graph.kind(state) {
            Kind::Effect(Op::Store(access)) => !access.volatile,
            Kind::StateGamma => graph.operands(state).iter().all(|&end| follows[end]),
            _ => false,
        };
        (certain[state], follows[state]) = match (graph.kind(state), graph.previous(state)) {
            (Kind::ThetaHead, _) => (true, true),
            (Kind::Arm(_), _) => (false, true),
            (_, Some(previous)) if finishes => (certain[previous], follows[previous]),
            _ => (false, false),
        };
    }
    certain
}

struct Invariants<'a> {
    aliases: &'a Aliases<'a>,
    certain: SecondaryMap<NodeId, bool>,
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    (!graph.thetas().is_empty()).then(|| {
        Box::new(Invariants { aliases: analyses.aliases(), certain: certain_states(graph) }) as _
    })
}

impl Invariants<'_> {
    /// Whether `node`, anchored at the old `state` in `theta`, can be anchored before that loop.
    fn can_leave(&self, rebuild: &Rebuild, node: NodeId, state: NodeId, theta: ThetaId) -> bool {
        let old = rebuild.old;
        let head = old.thetas()[theta].head;
        let depth = rebuild.new.depth(rebuild.get(head));
        if !old
            .operands(node)
            .iter()
            .all(|&operand| rebuild.new.depth(rebuild.get(operand)) < depth)
        {
            return false;
        }
        let writes = self.aliases.loop_writes(theta);
        match (self.aliases.accessed(node), old.kind(node)) {
            (Some(location), _) => {
                // A load that the loop may skip is not worth a register if that must survive calls.
                let is_safe = self.certain[state]
                    || self.aliases.is_dereferenceable(&location) && !writes.escaped;
                is_safe && self.aliases.change(writes, &location) != Overlap::Possible
            }
            (None, Kind::Anchored(Op::Symbol(_))) => !writes.escaped,
            _ if old.reads_context(node) => self.certain[state] && !writes.escaped,
            (None, Kind::Anchored(Op::Call(_))) => self.certain[state] && writes.is_empty(),
            (None, _) => self.certain[state],
        }
    }
}

impl Rewrite for Invariants<'_> {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let Kind::Anchored(op) = old.kind(node) else { return None };
        let mut state = old.input(node, 0);
        while let Some(theta) = old.theta_of(state)
            && rebuild.is_loop(old.thetas()[theta].head)
            && self.can_leave(rebuild, node, state, theta)
        {
            state = old.input(old.thetas()[theta].head, 0);
        }
        (state != old.input(node, 0)).then(|| {
            let what = if matches!(op, Op::Load(_)) { "load" } else { "operation" };
            rebuild.report.remark(Pass::LoopInvariants, old.pos(node), || {
                format!("this {what} was hoisted out of its loop")
            });
            rebuild.anchor_at(node, rebuild.get(state), &rebuild.mapped(old.operands(node)))
        })
    }
}
