//! Induction variables: μs that change by the same amount in every iteration.

use vsdgc_flow::{Binary, Compare, Convert, Op};

use super::rebuild::Rebuild;
use crate::vsdg::{Graph, Kind, NodeId, ThetaId, View};

/// How many [linear steps](linear_step) may lie between a basic variable and one derived from it.
pub(super) const LINEAR_DEPTH: u8 = 6;

/// The invariant that `node` grows by in each iteration, if it is a basic induction variable.
pub(super) fn step(graph: &Graph, node: NodeId) -> Option<NodeId> {
    let (Kind::Mu, &[_, _, repeat]) = (graph.kind(node), graph.inputs(node)) else { return None };
    let (Kind::Pure(Op::Binary(Binary::Add, _)), &[left, right]) =
        (graph.kind(repeat), graph.inputs(repeat))
    else {
        return None;
    };
    let step = if left == node { right } else { (right == node).then_some(left)? };
    graph.is_invariant(step, graph.owner(node)).then_some(step)
}

/// Splits the operands of a binary `node` into one that varies in its loop and one that does not.
/// The flag tells whether the varying one is on the left.
pub(super) fn varying_and_invariant(graph: &Graph, node: NodeId) -> Option<(NodeId, NodeId, bool)> {
    let (theta, &[left, right]) = (graph.theta_of(node)?, graph.inputs(node)) else { return None };
    match (graph.is_invariant(left, theta), graph.is_invariant(right, theta)) {
        (false, true) => Some((left, right, true)),
        (true, false) => Some((right, left, false)),
        _ => None,
    }
}

/// Whether a loop is sure to end, because each iteration leaves it once a counter has passed or met
/// an invariant. C would let us assume so of most loops without effects (C17 6.8.5 §6), but gcc
/// does not, and programs wait in such loops for a signal.
pub(super) fn is_counted(graph: &Graph, theta: ThetaId) -> bool {
    exit_test(graph, theta).is_some_and(|(predicate, leaves_if)| {
        must_become(graph, predicate, leaves_if).unwrap_or(false)
    })
}

/// A predicate that every iteration tests, and a value on which it leaves the loop.
fn exit_test(graph: &Graph, theta: ThetaId) -> Option<(NodeId, bool)> {
    let tail = graph.tail_of(theta);
    let selector = graph.input(tail, 2);
    let (Kind::ThetaTail(repeat), Kind::TupledGamma) = (graph.kind(tail), graph.kind(selector))
    else {
        return None;
    };
    let leaves =
        |&choice: &NodeId| matches!(graph.kind(choice), Kind::Label(label) if label != repeat);
    let test = graph.input(graph.input(selector, 0), 0);
    let predicate = Some(graph.input(test, 1)).filter(|&it| graph.theta_of(it) == Some(theta))?;
    Some((predicate, graph.operands(selector).iter().position(leaves)? == 1))
}

/// Whether `predicate`, if it compares a counter with an invariant, is `outcome` sooner or later.
fn must_become(graph: &Graph, predicate: NodeId, outcome: bool) -> Option<bool> {
    let View::Compare(relation, ..) = graph.view(predicate) else { return None };
    let (tested, bound, is_left) = varying_and_invariant(graph, predicate)?;
    let wide =
        if let View::Convert(Convert::Truncate, wide) = graph.view(tested) { wide } else { tested };
    let counter = graph.base_and_offset(wide).0;
    let (ty, step) = (graph.ty(tested), graph.as_constant(step(graph, counter)?)?);
    // A counter that may not overflow cannot go on for ever.
    if step != 0 && graph.is_exact(graph.input(counter, 2)) {
        return Some(true);
    }
    // Any other wraps around, and takes one value in every stretch as long as this.
    let gap = 1u64.checked_shl(step.trailing_zeros()).filter(|&gap| gap <= ty.mask())?;
    let known = graph.known(bound);
    let (least, greatest, bottom, top): (i128, i128, i128, i128) = match relation {
        Compare::Eq | Compare::Ne => return Some(gap == 1 || outcome == (relation == Compare::Ne)),
        Compare::ULt | Compare::ULe => {
            let (least, greatest) = known.unsigned_bounds(ty);
            (least.into(), greatest.into(), 0, ty.mask().into())
        }
        Compare::SLt | Compare::SLe => {
            let ((least, greatest), top) = (known.signed_bounds(ty), i128::from(ty.mask() >> 1));
            (least.into(), greatest.into(), -top - 1, top)
        }
        _ => return None,
    };
    let beyond = if is_left == outcome { least - bottom } else { top - greatest };
    let leaves_at_bound = matches!(relation, Compare::SLe | Compare::ULe) == outcome;
    Some(beyond + i128::from(leaves_at_bound) >= gap.into())
}

/// The operator and operands of `node` if it adds an invariant to a varying value or scales one.
pub(super) fn linear_step(graph: &Graph, node: NodeId) -> Option<(Binary, NodeId, NodeId)> {
    let Kind::Pure(Op::Binary(operator @ (Binary::Add | Binary::Mul), _)) = graph.kind(node) else {
        return None;
    };
    let (varying, invariant, _) = varying_and_invariant(graph, node)?;
    // A recurrence would demand the invariant before the loop, where the program may not.
    (!graph.is_dear(invariant)).then_some((operator, varying, invariant))
}

/// The new initial value and step of the old `node`.
pub(super) fn recurrence(rebuild: &mut Rebuild, node: NodeId) -> Option<(NodeId, NodeId)> {
    if let Some(step) = step(rebuild.old, node) {
        return Some((rebuild.input(node, 1), rebuild.get(step)));
    }
    let (operator, varying, invariant) = linear_step(rebuild.old, node)?;
    let (initial, step) = recurrence(rebuild, varying)?;
    let invariant = rebuild.get(invariant);
    let step =
        if operator == Binary::Mul { rebuild.new.binary(operator, step, invariant) } else { step };
    Some((rebuild.new.binary(operator, initial, invariant), step))
}
