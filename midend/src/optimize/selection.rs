//! How much a selection may compute in order to save a branch.
//!
//! A selection runs both choices, so it pays only where the branch would be mispredicted. A test
//! for one special value or a negative one usually comes out one way (Ball and Larus, "Branch
//! Prediction for Free"). A loop's comparisons of its data, as in a merge or a search, do not.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{Binary, Compare, Op, Unary};

use super::rebuild::Analyses;
use crate::vsdg::{Graph, Kind, NodeId, ThetaId, View};

/// Budgets for the cost of a branch's γs and of the nodes in its arms. A γ costs two.
const BARE: u32 = 2;
const ORDINARY: u32 = 4;
const ERRATIC: u32 = 9;

/// What a γ is, from the cheapest to select.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// The predicate's own value, a count of it, or an absolute value.
    Idiom,
    /// A minimum or a maximum.
    Bound,
    Other,
}

pub(super) struct Selection<'a> {
    graph: &'a Graph,
    calling: SecondaryMap<ThetaId, bool>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(analyses: &Analyses<'a>) -> Self {
        Selection { graph: analyses.graph, calling: analyses.calling_loops() }
    }

    /// The most that `gammas` may cost to select by `predicate`.
    pub(super) fn budget(&self, predicate: NodeId, gammas: &[NodeId]) -> u32 {
        let graph = self.graph;
        let View::Compare(relation, left, right) = graph.view_anchored(predicate) else {
            return ORDINARY;
        };
        let is_tight = graph.theta_of(predicate).is_some_and(|theta| !self.calling[theta]);
        let reads_data = is_data(graph, left) || is_data(graph, right);
        let dearest = match (is_biased(graph, relation, left, right), is_tight, reads_data) {
            (false, _, true) => return ERRATIC,
            (false, true, _) | (true, true, true) => Form::Other,
            (false, false, _) | (true, true, false) => Form::Bound,
            (true, false, _) => Form::Idiom,
        };
        let is_allowed = |&gamma: &NodeId| form(graph, gamma, [left, right]) <= dearest;
        // A value that is only passed on, and then compared with zero, is likely to be a flag.
        let is_flag = matches!(relation, Compare::Eq | Compare::Ne)
            && graph.as_constant(right) == Some(0)
            && !matches!(graph.view(left), View::Binary(..) | View::Immediate(..));
        match gammas.iter().all(is_allowed) {
            true => ORDINARY,
            false if is_flag => BARE,
            false => 0,
        }
    }
}

fn is_biased(graph: &Graph, relation: Compare, left: NodeId, right: NodeId) -> bool {
    match (relation, graph.view(left), graph.view(right)) {
        (_, View::Immediate(Binary::And, _, mask), _) if mask.is_power_of_two() => false,
        (Compare::Eq | Compare::Ne, _, View::Const(_)) | (Compare::SLt, _, View::Const(0)) => true,
        (Compare::SLt, View::Const(bound), _) => bound == graph.ty(left).mask(),
        _ => false,
    }
}

/// Whether a loop loads `node`.
fn is_data(graph: &Graph, node: NodeId) -> bool {
    let node = if let View::Convert(_, narrow) = graph.view(node) { narrow } else { node };
    matches!(graph.kind(node), Kind::Anchored(Op::Load(_))) && graph.theta_of(node).is_some()
}

fn form(graph: &Graph, gamma: NodeId, compared: [NodeId; 2]) -> Form {
    let &[first, second] = graph.operands(gamma) else { return Form::Other };
    let of_pair = |plain, other| match (graph.view(plain), graph.view(other)) {
        (View::Const(0), View::Const(1)) => Form::Idiom,
        (_, View::Immediate(Binary::Add, base, step))
            if base == plain && graph.ty(base).signed(step).unsigned_abs() == 1 =>
        {
            Form::Idiom
        }
        (_, View::Unary(Unary::Neg, value)) if value == plain && compared.contains(&plain) => {
            Form::Idiom
        }
        _ if compared == [plain, other] => Form::Bound,
        _ => Form::Other,
    };
    of_pair(first, second).min(of_pair(second, first))
}
