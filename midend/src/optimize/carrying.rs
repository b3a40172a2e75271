//! Carries a stored value to the next iteration, if that would load it again.
//!
//! ```text
//! do a[i] = a[i - 1] + b[i]; while (++i < n);     t = a[i - 1]; do a[i] = t += b[i]; while ...
//! ```
//!
//! Such a load lies on the loop's critical path, where a trip through memory costs most.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_flow::{Binary, Op};

use super::induction::{self, linear_step};
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Graph, Kind, NodeId, ThetaId};

/// How many of a loop's last effects, and of its first loads, are considered.
const LIMIT: usize = 16;

struct Carrying {
    /// The old store whose value each old load gets.
    stores: FxHashMap<NodeId, NodeId>,
    /// The new μs that wait for the value of each old store.
    waiting: FxHashMap<NodeId, Vec<NodeId>>,
}

/// How far `address` moves in each iteration, if that is constant.
fn stride(graph: &Graph, mut address: NodeId) -> Option<u64> {
    let mut scale = 1u64;
    for _ in 0..induction::LINEAR_DEPTH {
        if let Some(step) = induction::step(graph, address) {
            return Some(scale.wrapping_mul(graph.as_constant(step).filter(|_| step < address)?));
        }
        let (operator, varying, invariant) = linear_step(graph, address)?;
        if operator == Binary::Mul {
            scale = scale.wrapping_mul(graph.as_constant(invariant)?);
        }
        address = varying;
    }
    None
}

/// The effects that end each iteration that repeats, last first, as far back as all such
/// iterations agree.
fn final_effects(graph: &Graph, theta: ThetaId) -> impl Iterator<Item = NodeId> {
    let end = graph.input(graph.tail_of(theta), 1);
    let is_bare = |&state: &NodeId| matches!(graph.kind(state), Kind::Arm(_));
    let is_passable = move |&state: &NodeId| match graph.kind(state) {
        Kind::StateGamma => graph.operands(state).iter().all(is_bare),
        kind => matches!(kind, Kind::Effect(_)),
    };
    let states = std::iter::successors(Some(end), |&state| graph.previous(state))
        .take(LIMIT)
        .take_while(is_passable);
    states.filter(|&state| graph.kind(state) != Kind::StateGamma)
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut first_loads = SecondaryMap::<ThetaId, Vec<NodeId>>::new();
    for node in
        analyses.live().filter(|&node| matches!(graph.kind(node), Kind::Anchored(Op::Load(_))))
    {
        if graph.kind(graph.input(node, 0)) == Kind::ThetaHead {
            first_loads[graph.owner(graph.input(node, 0))].push(node);
        }
    }
    let mut stores = FxHashMap::default();
    for (theta, loads) in first_loads.iter() {
        for &load in loads.iter().take(LIMIT) {
            stores.extend(source(analyses, theta, load).map(|store| (load, store)));
        }
    }
    (!stores.is_empty()).then(|| Box::new(Carrying { stores, waiting: FxHashMap::default() }) as _)
}

/// The store that leaves what `load` reads in the next iteration.
fn source(analyses: &Analyses, theta: ThetaId, load: NodeId) -> Option<NodeId> {
    let graph = analyses.graph;
    let stride = stride(graph, graph.input(load, 1))
        .filter(|_| graph.theta_of(graph.input(load, 1)) == Some(theta))?;
    let aliases = analyses.aliases();
    let mut next = aliases.accessed(load)?;
    next.offset = next.offset.wrapping_add(stride as i64);
    let store = final_effects(graph, theta)
        .find(|&effect| aliases.may_flow(&aliases.writes(effect), &next))?;
    (aliases.accessed(store) == Some(next)
        && graph.ty(graph.input(store, 2)) == graph.ty(load)
        && load < store)
        .then_some(store)
}

impl Rewrite for Carrying {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let &store = self.stores.get(&node)?;
        let head = Some(old.input(node, 0)).filter(|&head| rebuild.is_loop(head))?;
        let (address, _) = induction::recurrence(rebuild, old.input(node, 1))?;
        let initial = rebuild.anchor_at(node, rebuild.input(head, 0), &[address]);
        let mu = rebuild.new.mu(rebuild.get(head), initial);
        self.waiting.entry(store).or_default().push(mu);
        rebuild.report.remark(Pass::Carrying, old.pos(node), || {
            "this load reuses what the last iteration stored".to_owned()
        });
        Some(mu)
    }

    fn visited_state(&mut self, rebuild: &mut Rebuild, state: NodeId) {
        for mu in self.waiting.remove(&state).unwrap_or_default() {
            rebuild.new.set_repeat(mu, rebuild.input(state, 2));
        }
    }
}
