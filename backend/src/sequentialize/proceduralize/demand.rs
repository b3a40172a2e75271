//! Chooses an evaluation strategy for each dear call (Lawrence §3.1).
//!
//! A call is *eager* if one point is sure to demand it and comes before all its other demands: it
//! simply runs there. Otherwise it is *lazy*, as is every pure node that needs it, and runs at
//! whichever demand comes first. Floating arithmetic on a call's result is treated like the call,
//! since it may raise an exception.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{BlockId, Function, Op};
use vsdgc_midend::vsdg::{Graph, Kind, NodeId};
use vsdgc_midend::{Context, Goal, Pass};

use super::control::{Control, Point};
use super::values::{Leaf, Values};

/// How a node is evaluated.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Wherever it is cheapest.
    #[default]
    Free,
    /// At or after this point.
    Eager(Point),
    Lazy,
}

/// The last point before all the demands for a node.
#[derive(Clone, Copy)]
struct Demand {
    point: Point,
    /// The node is demanded at that very point, whatever the predicates say.
    certain: bool,
    /// There are several demands.
    shared: bool,
}

impl Demand {
    fn at(point: Point) -> Demand {
        Demand { point, certain: true, shared: false }
    }

    fn or(self, other: Demand, control: &Control) -> Demand {
        let block = control.common_dominator(self.point.block, other.point.block);
        let here = [self, other].into_iter().filter(|demand| demand.point.block == block);
        let first = here.min_by_key(|demand| (demand.point, !demand.certain));
        let point = first.map_or(control.end_of(block), |first| first.point);
        Demand { point, certain: first.is_some_and(|first| first.certain), shared: true }
    }
}

pub(super) fn classify(
    vsdg: &Graph,
    values: &Values,
    control: &Control,
    context: &mut Context,
) -> SecondaryMap<NodeId, Strategy> {
    let graph = &values.graph;
    let mut strategies = SecondaryMap::new();
    let awaits_demand = |node| graph.is_dear_call(node) || graph.is_partial(node);
    if !values.nodes().any(awaits_demand) {
        return strategies;
    }
    // The first block in which a node's inputs exist, and whether it is safe to speculate.
    let mut earliest = SecondaryMap::with_default(Function::ENTRY);
    let mut total = SecondaryMap::with_default(true);
    for node in values.nodes() {
        let inputs = graph.inputs(node);
        earliest[node] = values
            .block_of(node)
            .or(inputs.iter().map(|&input| earliest[input]).max())
            .unwrap_or(Function::ENTRY);
        total[node] = !graph.is_partial(node) && inputs.iter().all(|&input| total[input]);
    }

    let mut demands = SecondaryMap::<NodeId, Option<Demand>>::new();
    let add = |demands: &mut SecondaryMap<_, Option<Demand>>, node, demand: Demand| {
        demands[node] = Some(demands[node].map_or(demand, |other| demand.or(other, control)));
    };
    for root in &values.roots {
        root.args.iter().for_each(|&arg| add(&mut demands, arg, Demand::at(root.point)));
    }
    for (_, block, inputs) in values.phis() {
        for (&source, &input) in control[block].sources.iter().zip(inputs) {
            add(&mut demands, input, Demand::at(control.end_of(source)));
        }
    }
    let hoist = context.allows(Pass::LoopInvariants);
    let speculate = !context.allows(Pass::Laziness) || context.settings.goal == Goal::Size;
    for node in values.nodes().rev() {
        let Some(mut demand) = demands[node] else { continue };
        if let Some(&Leaf::Anchored(_, point, _)) = values.leaf(node) {
            demand = Demand::at(point);
        } else if awaits_demand(node) {
            let available = |block| control.dominates(earliest[node], block);
            while let Some(preheader) =
                control.preheader(demand.point.block).filter(|&block| hoist && available(block))
                && is_worth_hoisting(vsdg, control, demand, preheader, total[node])
            {
                demand = Demand::at(control.end_of(preheader));
                context.report.remark(Pass::LoopInvariants, graph.pos(node), || {
                    let what = if graph.is_dear_call(node) { "call" } else { "operation" };
                    format!("this {what} was hoisted out of its loop")
                });
            }
            demand.certain |= speculate && total[node];
            // An invariant call that has to stay in its loop is made by the first iteration to ask.
            let repeats = hoist
                && graph.is_dear_call(node)
                && !speculate
                && control.preheader(demand.point.block).is_some_and(available);
            strategies[node] = if demand.certain && available(demand.point.block) && !repeats {
                Strategy::Eager(demand.point)
            } else {
                Strategy::Lazy
            };
        }
        for (index, &arg) in values.args(node).iter().enumerate() {
            let certain = demand.certain && (graph.kind(node) != Kind::Gamma || index == 0);
            add(&mut demands, arg, Demand { certain, ..Demand::at(demand.point) });
        }
    }
    for node in values.nodes() {
        if strategies[node] == Strategy::Free
            && graph.inputs(node).iter().any(|&input| strategies[input] == Strategy::Lazy)
        {
            strategies[node] = Strategy::Lazy;
        }
        // A comparison that serves one lazy γ alone stays beside that γ's branch.
        if let (Kind::Gamma, Strategy::Lazy) = (graph.kind(node), strategies[node])
            && let predicate = graph.input(node, 0)
            && matches!(graph.kind(predicate), Kind::Pure(Op::Compare(_)))
            && demands[predicate].is_some_and(|demand| !demand.shared)
        {
            strategies[predicate] = Strategy::Lazy;
        }
    }
    strategies
}

/// Whether `effect` is a store that nothing outside the program sees.
pub(super) fn is_plain_store(vsdg: &Graph, effect: NodeId) -> bool {
    matches!(vsdg.kind(effect), Kind::Effect(Op::Store(access)) if !access.volatile)
}

/// A call that may not return can leave a loop only if the first iteration is sure to make it
/// before anything else can be observed.
fn is_worth_hoisting(
    vsdg: &Graph,
    control: &Control,
    demand: Demand,
    preheader: BlockId,
    total: bool,
) -> bool {
    let Point { block, effects } = demand.point;
    if total {
        return control[block].frequency >= control[preheader].frequency;
    }
    let is_store = |&effect: &NodeId| is_plain_store(vsdg, effect);
    demand.certain
        && control.is_header(block)
        && control[block].effects[..effects as usize].iter().all(is_store)
}
