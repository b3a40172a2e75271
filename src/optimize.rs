//! The way of one function through the VSDG: build, optimize, sequentialize.

use vsdgc_backend::{Listing, sequentialize};
use vsdgc_flow::Function;
use vsdgc_midend::{Context, optimize, vsdg};

use crate::trace::{Phase, Stage, Trace};

/// Takes `function` through the VSDG and back to a flow graph.
pub(crate) fn optimize_function(
    function: Function,
    context: &mut Context,
    trace: &mut Trace,
) -> Function {
    let globals = context.globals;
    let graph = trace.time(Phase::Build, || vsdg::construct(function, context));
    trace.emit(Stage::Vsdg, || graph.display(globals).to_string());
    trace.count("nodes built", || graph.node_count());

    let graph = trace.time(Phase::Optimize, || optimize(graph, context, &mut |_, _| {}));
    trace.emit(Stage::Optimized, || graph.display(globals).to_string());
    trace.count("nodes optimized", || graph.reachable().values().filter(|&&live| live).count());

    trace.emit(Stage::Schedule, || Listing::of(&graph, globals, context.settings).to_string());
    trace.time(Phase::Sequentialize, || sequentialize(&graph, context))
}
