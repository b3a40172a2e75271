//! Strength reduction: a multiple of an induction variable becomes an induction variable itself.
//!
//! ```text
//! k = μ(0, k + 1); load(b + k * n * 8)     becomes     p = μ(b, p + n * 8); load(p)
//! ```
//!
//! Each new variable holds a register, so a loop gets few, and none for a scale that the machine's
//! addresses provide.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use vsdgc_flow::{Binary, Type};

use super::induction::{self, linear_step};
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{NodeId, ThetaId};

/// How many variables one loop may gain.
const VARIABLE_LIMIT: u32 = 4;

struct StrengthReduction(FxHashSet<NodeId>);

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut busy = analyses.calling_loops();
    for parent in graph.thetas().values().filter_map(|theta| theta.parent) {
        busy[parent] = true;
    }
    // For each linear function of an induction variable, its length and whether it multiplies.
    let mut linear = SecondaryMap::<NodeId, Option<(u8, bool)>>::new();
    let mut chosen = FxHashSet::default();
    for node in analyses.live() {
        if induction::step(graph, node).is_some_and(|step| step < node)
            && matches!(graph.ty(node), Type::I32 | Type::I64)
        {
            linear[node] = Some((0, false));
        }
        let Some((operator, varying, invariant)) = linear_step(graph, node) else { continue };
        let Some((length, multiplies)) =
            linear[varying].filter(|&(length, _)| length < induction::LINEAR_DEPTH)
        else {
            continue;
        };
        let constant = graph.as_constant(invariant);
        let is_dear = operator == Binary::Mul
            && !constant.is_some_and(|scale| {
                scale.is_power_of_two() && (scale <= 8 || graph.ty(node) == Type::I32)
            });
        let is_offset = operator == Binary::Add && constant.is_some();
        let absorbs = multiplies
            && !is_offset
            && analyses.liveness.is_used_once(varying)
            && chosen.remove(&varying);
        linear[node] = Some((length + 1, multiplies || is_dear));
        if is_dear || absorbs {
            chosen.insert(node);
        }
    }
    let mut counts = SecondaryMap::<ThetaId, u32>::new();
    let mut ordered: Vec<_> =
        chosen.iter().filter_map(|&node| Some((node, graph.theta_of(node)?))).collect();
    ordered.sort_unstable();
    for (node, theta) in ordered {
        counts[theta] += 1;
        if busy[theta] || counts[theta] > VARIABLE_LIMIT {
            chosen.remove(&node);
        }
    }
    (!chosen.is_empty()).then(|| Box::new(StrengthReduction(chosen)) as _)
}

impl Rewrite for StrengthReduction {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let head = old.thetas()[old.theta_of(node)?].head;
        if !self.0.contains(&node) || !rebuild.is_loop(head) {
            return None;
        }
        let (initial, step) = induction::recurrence(rebuild, node)?;
        let mu = rebuild.new.mu(rebuild.get(head), initial);
        let repeat = rebuild.new.binary(Binary::Add, mu, step);
        rebuild.new.set_repeat(mu, repeat);
        rebuild.report.remark(Pass::StrengthReduction, old.pos(node), || {
            "this multiplication became an addition in each iteration".to_owned()
        });
        Some(mu)
    }
}
