//! Induction variables: μs that change by the same amount in every iteration.

use vsdgc_flow::{Binary, Convert, Op};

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

/// Whether each iteration may leave the loop by comparing a counter with an invariant. C lets us
/// assume that such a loop ends if it has no effects (C11 6.8.5); other loops are kept.
pub(super) fn is_counted(graph: &Graph, theta: ThetaId) -> bool {
    let tail = graph.tail_of(theta);
    let selector = graph.input(tail, 2);
    let (Kind::ThetaTail(repeat), Kind::TupledGamma) = (graph.kind(tail), graph.kind(selector))
    else {
        return false;
    };
    let leaves =
        |&choice: &NodeId| matches!(graph.kind(choice), Kind::Label(label) if label != repeat);
    let predicate = graph.input(graph.input(graph.input(selector, 0), 0), 1);
    let compares = matches!(graph.view(predicate), View::Compare(..))
        && graph.theta_of(predicate) == Some(theta);
    let counts = |(mut counter, _, _)| {
        if let View::Convert(Convert::Truncate, wide) = graph.view(counter) {
            counter = wide;
        }
        let step = step(graph, graph.base_and_offset(counter).0);
        step.is_some_and(|step| graph.as_constant(step).is_some())
    };
    compares
        && graph.operands(selector).iter().any(leaves)
        && varying_and_invariant(graph, predicate).is_some_and(counts)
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
