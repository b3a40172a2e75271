//! Takes a branch without effects out of the skeleton, so that its γs float.
//!
//! ```text
//! if (a < b) m = b; else m = a;     m = γ(a < b, a, b), which belongs nowhere
//! ```
//!
//! The sequentializer turns a floating γ into a selection if its choices are cheap, and evaluates
//! it lazily if they are dear. Between the two, the branch that the programmer wrote is best, so a
//! state γ with nothing in its arms stays as a serializing edge.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{Compare, Likely, Type};

use super::rebuild::{Analyses, Rebuild, Rewrite};
use super::selection::Selection;
use crate::Pass;
use crate::vsdg::{Decision, Graph, Kind, NodeId, Sort, View};

/// The most that a branch's γs and the nodes in its arms may cost, if they will be lazy.
const LAZY_BUDGET: u32 = 48;

struct IfConversion {
    dissolved: FxHashSet<NodeId>,
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut anchors = SecondaryMap::<NodeId, bool>::new();
    let mut tupled = Vec::new();
    for node in analyses.live() {
        match graph.kind(node) {
            Kind::Anchored(_) => anchors[graph.input(node, 0)] = true,
            Kind::TupledGamma => tupled.push((graph.input(node, 0), node)),
            _ => {}
        }
    }
    if tupled.is_empty() {
        return None;
    }
    let tupled = Lists::group(graph.node_count(), &tupled);
    let selection = Selection::new(analyses);
    let cases = switch_choices(analyses);
    let lazy = !analyses.settings.disabled.contains(&Pass::Laziness);
    let mut dissolved = FxHashSet::default();
    for node in analyses.live().filter(|&node| graph.kind(node) == Kind::StateGamma) {
        let test = graph.input(node, 0);
        let vanishes = |state: NodeId| {
            let is_gone = |test| dissolved.contains(&test) || !analyses.liveness.is_live(test);
            let structure = match graph.kind(state) {
                Kind::Arm(_) => true,
                Kind::StateGamma => is_gone(graph.input(state, 0)),
                _ => false,
            };
            structure && !anchors[state]
        };
        let is_empty = |&end: &NodeId| {
            std::iter::successors(Some(end), |&state| graph.previous(state)).all(vanishes)
        };
        if let Decision::Branch(likely) = graph.decision(test)
            && graph.operands(node).iter().all(is_empty)
            && !tupled[node].iter().any(|gamma| cases.contains(gamma))
            && is_worth_floating(graph, &selection, test, likely, &tupled[node], lazy)
        {
            dissolved.insert(test);
        }
    }
    (!dissolved.is_empty()).then(|| Box::new(IfConversion { dissolved }) as _)
}

/// The γs and μs that carry values to a switch. The sequentializer turns the constants among those
/// into direct jumps, which a selection would prevent.
fn switch_choices(analyses: &Analyses) -> FxHashSet<NodeId> {
    let graph = analyses.graph;
    let switches =
        analyses.live().filter(|&node| matches!(graph.kind(node), Kind::Test(Decision::Switch(_))));
    let mut pending: Vec<_> = switches.map(|test| graph.input(test, 1)).collect();
    let mut found = FxHashSet::default();
    while let Some(node) = pending.pop() {
        if matches!(graph.kind(node), Kind::TupledGamma | Kind::Mu | Kind::Eta)
            && found.insert(node)
        {
            pending.extend(graph.operands(node));
        }
    }
    found
}

fn is_worth_floating(
    graph: &Graph,
    selection: &Selection,
    test: NodeId,
    likely: Likely,
    gammas: &[NodeId],
    lazy: bool,
) -> bool {
    if gammas.iter().any(|&gamma| graph.sort(gamma) == Sort::Selector) {
        return false;
    }
    let predicate = graph.input(test, 1);
    let saves_call =
        |&choice: &NodeId| graph.is_dear(choice) && (choice > test || !graph.is_dear(predicate));
    if lazy && gammas.iter().any(|&gamma| graph.operands(gamma).iter().any(saves_call)) {
        return fits(graph, test, gammas, LAZY_BUDGET, |node| {
            if graph.is_dear(node) { 1 } else { graph.cost(node) }
        });
    }
    // The machine selects integers; of floats it has only the minimum and the maximum.
    let is_selectable = |&gamma: &NodeId| match (graph.ty(gamma), graph.view_anchored(predicate)) {
        (Type::F32 | Type::F64, View::Compare(Compare::FLt, a, b)) => {
            graph.operands(gamma) == [a, b] || graph.operands(gamma) == [b, a]
        }
        (ty, _) => ty.is_word(),
    };
    let cost = |node| if graph.kind(node) == Kind::TupledGamma { 2 } else { graph.cost(node) };
    let budget = selection.budget(predicate, gammas);
    likely == Likely::Unknown
        && gammas.iter().all(is_selectable)
        && fits(graph, test, gammas, budget, cost)
}

/// Whether `gammas` and the nodes written after `test` that they need cost at most `budget`.
fn fits(
    graph: &Graph,
    test: NodeId,
    gammas: &[NodeId],
    budget: u32,
    cost: impl Fn(NodeId) -> u32,
) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = gammas.to_vec();
    let mut total = 0;
    while let Some(node) = pending.pop() {
        if node < test || !seen.insert(node) {
            continue;
        }
        match graph.kind(node) {
            Kind::TupledGamma if graph.input(node, 0) > test => {
                pending.push(graph.input(graph.input(graph.input(node, 0), 0), 1));
                pending.extend(graph.operands(node));
            }
            Kind::Pure(_) | Kind::Gamma => pending.extend(graph.inputs(node)),
            _ => continue,
        }
        total += cost(node);
        if total > budget {
            return false;
        }
    }
    true
}

impl Rewrite for IfConversion {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        (matches!(rebuild.old.kind(node), Kind::Test(_)) && self.dissolved.contains(&node)).then(
            || {
                rebuild.report.remark(Pass::IfConversion, rebuild.old.pos(node), || {
                    "this branch became a choice of values".to_owned()
                });
                rebuild.dissolve(node)
            },
        )
    }
}
