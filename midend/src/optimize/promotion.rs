//! Keeps a memory location in a loop variable for the length of a loop.
//!
//! ```text
//! do *sum += a[i]; while (++i < n);     becomes     t = *sum; do t += a[i]; while (++i < n); *sum = t;
//! ```
//!
//! The loads go if nothing else in the loop may write the location. The stores go too if nothing
//! else may read it, one of them is sure to run, none would overtake a store that gives the memory
//! another type, and the loop has one way out.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{Access, Op, Type};

use super::alias::{Location, Overlap};
use super::invariants::certain_states;
use super::outcomes::Outcomes;
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Graph, Kind, NodeId, Sort, ThetaId};

/// How many locations one loop nest may promote.
const LOCATION_LIMIT: usize = 6;
/// Loops with more accesses than this are left alone.
const ACCESS_LIMIT: usize = 200;

struct Promoted {
    theta: ThetaId,
    address: NodeId,
    ty: Type,
    location: Location,
    /// How it is read before the loop and written after it.
    outside: Access,
    sinks: bool,
    /// The location's contents in each old state of the loop.
    values: FxHashMap<NodeId, NodeId>,
    /// The μs of the loops that are open.
    variables: Vec<NodeId>,
}

struct Promotion {
    /// In the order of their loops; those before `active` are finished.
    promoted: Vec<Promoted>,
    active: std::ops::Range<usize>,
}

fn accessed_type(graph: &Graph, node: NodeId) -> Type {
    graph.ty(if graph.sort(node) == Sort::State { graph.input(node, 2) } else { node })
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut accesses = SecondaryMap::<ThetaId, Vec<NodeId>>::new();
    for node in analyses
        .live()
        .filter(|&node| matches!(graph.kind(node), Kind::Anchored(_) | Kind::Effect(_)))
    {
        for theta in
            std::iter::successors(graph.theta_of(node), |&theta| graph.thetas()[theta].parent)
        {
            if accesses[theta].len() > ACCESS_LIMIT {
                break;
            }
            accesses[theta].push(node);
        }
    }
    let certain = certain_states(graph);
    let mut promoted: Vec<Promoted> = Vec::new();
    for (id, theta) in graph.thetas().iter() {
        let inside_last =
            promoted.last().is_some_and(|last| theta.head < graph.tail_of(last.theta));
        let overflows = accesses[id].len() > ACCESS_LIMIT;
        if !inside_last && !overflows {
            promoted.extend(candidates(analyses, id, &accesses[id], &certain));
        }
    }
    (!promoted.is_empty()).then(|| Box::new(Promotion { promoted, active: 0..0 }) as _)
}

fn candidates(
    analyses: &Analyses,
    theta: ThetaId,
    accesses: &[NodeId],
    certain: &SecondaryMap<NodeId, bool>,
) -> Vec<Promoted> {
    let (graph, aliases) = (analyses.graph, analyses.aliases());
    let mut found: Vec<Promoted> = Vec::new();
    for &store in accesses.iter().filter(|&&node| graph.sort(node) == Sort::State) {
        let Some(location) = aliases.accessed(store) else { continue };
        let (address, ty) = (graph.input(store, 1), accessed_type(graph, store));
        let is_new = found
            .iter()
            .all(|other| aliases.relation(&other.location, &location) != Overlap::Possible);
        if address > graph.thetas()[theta].head
            || ty.bits() > 64
            || !is_new
            || found.len() == LOCATION_LIMIT
        {
            continue;
        }
        let mut promoted = Promoted {
            theta,
            address,
            outside: location.access,
            ty,
            location,
            sinks: false,
            values: FxHashMap::default(),
            variables: Vec::new(),
        };
        let (same, others): (Vec<_>, Vec<_>) =
            accesses.iter().copied().partition(|&node| promoted.matches(graph, node));
        let is_certain =
            |&node: &NodeId| graph.theta_of(node) == Some(theta) && certain[graph.input(node, 0)];
        // What is known of an access holds only if it runs.
        let witness = same.iter().copied().find(is_certain);
        let location = witness.and_then(|node| aliases.accessed(node)).unwrap_or(location);
        promoted.location = location;
        let is_effect = |node: &&NodeId| graph.sort(**node) == Sort::State;
        let writers = others.iter().filter(is_effect);
        let change = |&node: &NodeId| aliases.overlap(&aliases.writes(node), &location);
        let overwritten = writers.clone().any(|node| change(node) == Overlap::Possible);
        if overwritten || witness.is_none() && !aliases.is_dereferenceable(&location) {
            continue;
        }
        // The last word is the location's own only if its store follows all that may retype it.
        let last_certain = same.iter().filter(is_effect).rfind(|node| is_certain(node));
        let last_retyping = writers.rev().find(|node| change(node) == Overlap::Retyped);
        let is_stored_last = last_certain > last_retyping
            || last_retyping.is_none() && aliases.is_private(&location);
        // With several exits a guard asks where the loop went, and nothing may come between the two.
        promoted.sinks = Outcomes::of(graph, theta).is_some_and(|outcomes| outcomes.exits == 1)
            && is_stored_last
            && !others.iter().any(|&node| aliases.may_flow(&aliases.reads(node), &location));
        // What is written back may be what was there before, which may have another type.
        if promoted.sinks && last_certain.is_none() {
            promoted.outside = Access::ANY;
        }
        if promoted.sinks || !same.iter().all(|node| is_effect(&node)) {
            found.push(promoted);
        }
    }
    found
}

impl Promoted {
    fn matches(&self, graph: &Graph, node: NodeId) -> bool {
        let (Kind::Anchored(Op::Load(access)) | Kind::Effect(Op::Store(access))) = graph.kind(node)
        else {
            return false;
        };
        graph.input(node, 1) == self.address
            && access == self.location.access
            && accessed_type(graph, node) == self.ty
    }

    /// Follows the location's contents into the old `state`, which has been visited.
    fn track(&mut self, rebuild: &mut Rebuild, state: NodeId) {
        let old = rebuild.old;
        let before = |input| self.values[&old.input(state, input)];
        let value = match old.kind(state) {
            Kind::Effect(_) if self.matches(old, state) => rebuild.input(state, 2),
            Kind::ThetaHead if rebuild.is_loop(state) => {
                let mu = rebuild.new.mu(rebuild.get(state), before(0));
                self.variables.push(mu);
                mu
            }
            Kind::ThetaTail(_) => {
                let last = before(1);
                if rebuild.is_loop(old.input(state, 0)) {
                    rebuild
                        .new
                        .set_repeat(self.variables.pop().expect("a head precedes its tail"), last);
                }
                rebuild.leave(state, last)
            }
            Kind::StateGamma => {
                let choices: SmallVec<[_; 4]> = (1..old.inputs(state).len()).map(before).collect();
                rebuild.select(state, &choices)
            }
            _ => before(0),
        };
        self.values.insert(state, value);
    }
}

impl Rewrite for Promotion {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let promoted = self.promoted[self.active.clone()]
            .iter()
            .find(|promoted| promoted.matches(old, node))?;
        match old.kind(node) {
            Kind::Anchored(_) => promoted.values.get(&old.input(node, 0)).copied(),
            _ => promoted.sinks.then(|| rebuild.input(node, 0)),
        }
    }

    fn visited_state(&mut self, rebuild: &mut Rebuild, state: NodeId) {
        let old = rebuild.old;
        let starts_here = |promoted: &&mut Promoted| old.thetas()[promoted.theta].head == state;
        for promoted in self.promoted[self.active.end..].iter_mut().take_while(starts_here) {
            let (load, address) = (Op::Load(promoted.outside), rebuild.get(promoted.address));
            let initial =
                rebuild.new.compute(load, promoted.ty, rebuild.input(state, 0), &[address]);
            rebuild.new.locate(initial, [promoted.location.object; 2]);
            promoted.values.insert(old.input(state, 0), initial);
            rebuild.report.remark(Pass::Promotion, old.pos(state), || {
                "this loop keeps a memory location in a register".to_owned()
            });
            self.active.end += 1;
        }
        let active = &mut self.promoted[self.active.clone()];
        active.iter_mut().for_each(|promoted| promoted.track(rebuild, state));
        if active.first().is_some_and(|promoted| old.tail_of(promoted.theta) == state) {
            for promoted in active.iter().filter(|promoted| promoted.sinks) {
                let args = [rebuild.get(promoted.address), promoted.values[&state]];
                let store = rebuild.append_effect(state, Op::Store(promoted.outside), &args);
                rebuild.new.locate(store, [promoted.location.object; 2]);
            }
            self.active.start = self.active.end;
        }
    }
}
