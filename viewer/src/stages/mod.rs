//! Taking a function through the compiler, with a diagram of each stage.

mod blocks;
mod control_dependence;
mod notation;
mod regions;
mod vsdg;

use vsdgc_backend::{Listing, sequentialize};
use vsdgc_flow::{Function, Globals, Pos};
use vsdgc_midend::vsdg::construct;
use vsdgc_midend::{Context, Settings, optimize};

use crate::diagram::Diagram;

/// A point in the compilation of a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// The VSDG as built.
    Built,
    /// The VSDG after a step of the optimizer; where one picture is wanted, after the last.
    #[default]
    Optimized,
    /// The regions after proceduralization.
    Regions,
    /// The blocks with their nodes in order.
    Schedule,
    /// The flow graph that the code generator gets.
    Sequential,
}

impl Stage {
    /// Every stage with its name on the command line, in order.
    pub const ALL: &[(Stage, &str)] = &[
        (Stage::Built, "vsdg"),
        (Stage::Optimized, "optimized"),
        (Stage::Regions, "regions"),
        (Stage::Schedule, "schedule"),
        (Stage::Sequential, "sequential"),
    ];
}

/// A function at one stage.
pub(crate) struct Picture {
    pub(crate) stage: Stage,
    pub(crate) title: &'static str,
    pub(crate) diagram: Diagram,
}

/// One function at every stage.
pub struct History {
    pub(crate) name: String,
    /// Where the function is defined.
    pub(crate) pos: Pos,
    /// In order. The optimizer adds one for each step that changed the graph, which may be none.
    pub(crate) pictures: Vec<Picture>,
}

impl History {
    /// Compiles `function`. `params` are the names and positions of its parameters, if known.
    pub fn record(
        function: Function,
        params: &[(&str, Pos)],
        globals: &Globals,
        settings: &Settings,
    ) -> History {
        let context = &mut Context::new(globals, settings, function.symbol);
        let pos = function.pos;
        let mut pictures = Vec::new();
        let mut add = |stage, title, diagram| pictures.push(Picture { stage, title, diagram });

        let graph = construct(function, context);
        add(Stage::Built, "as built", vsdg::draw(&graph, params, globals));
        let graph = optimize(graph, context, &mut |step, graph| {
            add(Stage::Optimized, step, vsdg::draw(graph, params, globals));
        });
        let listing = Listing::of(&graph, globals, settings);
        add(Stage::Regions, "regions", regions::draw(&listing, params, globals));
        add(Stage::Schedule, "schedule", blocks::draw_schedule(&listing, params, globals));
        let function = sequentialize(&graph, context);
        add(Stage::Sequential, "flow graph", blocks::draw_function(&function, params, globals));
        History { name: context.name().to_owned(), pos, pictures }
    }

    /// The function as it is when `stage` is over.
    pub(crate) fn after(&self, stage: Stage) -> &Diagram {
        let picture = self.pictures.iter().rfind(|picture| picture.stage == stage);
        &picture.unwrap_or(&self.pictures[0]).diagram
    }
}
