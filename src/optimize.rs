//! The way of one function through the VSDG: build, optimize, sequentialize.

use vsdgc_backend::{Listing, sequentialize, sequentialize_within_budget};
use vsdgc_flow::{Effects, Function, Op};
use vsdgc_midend::vsdg::{self, Graph};
use vsdgc_midend::{Context, Pass, optimize};

use crate::trace::{Phase, Stage, Trace};

/// Takes `function` through the VSDG and back to a flow graph.
pub(crate) fn optimize_function(
    function: Function,
    context: &mut Context,
    trace: &mut Trace,
) -> Function {
    let may_be_lazy = |op| matches!(op, Op::Call(call) if call.effects <= Effects::Const);
    if !function.insts().any(|inst| may_be_lazy(inst.op)) {
        return there_and_back(function, context, trace);
    }
    let graph = optimized_graph(function.clone(), context, trace);
    let lazy = trace.time(Phase::Sequentialize, || sequentialize_within_budget(&graph, context));
    lazy.unwrap_or_else(|| {
        // Only the source says where a call is safe, so the function starts again from that.
        let settings = context.settings.without(Pass::Laziness);
        let mut eager = Context::new(context.globals, &settings, context.function);
        eager.report.exhausted(Pass::Laziness, function.pos);
        let function = there_and_back(function, &mut eager, trace);
        context.report = eager.report;
        function
    })
}

fn there_and_back(function: Function, context: &mut Context, trace: &mut Trace) -> Function {
    let graph = optimized_graph(function, context, trace);
    trace.time(Phase::Sequentialize, || sequentialize(&graph, context))
}

fn optimized_graph(function: Function, context: &mut Context, trace: &mut Trace) -> Graph {
    let globals = context.globals;
    let graph = trace.time(Phase::Build, || vsdg::construct(function, context));
    trace.emit(Stage::Vsdg, || graph.display(globals).to_string());
    trace.count("nodes built", || graph.node_count());

    let graph = trace.time(Phase::Optimize, || optimize(graph, context, &mut |_, _| {}));
    trace.emit(Stage::Optimized, || graph.display(globals).to_string());
    trace.count("nodes optimized", || graph.reachable().values().filter(|&&live| live).count());

    trace.emit(Stage::Schedule, || Listing::of(&graph, globals, context.settings).to_string());
    graph
}
