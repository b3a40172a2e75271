//! One program in each of its forms.

use vsdgc_backend::sequentialize;
use vsdgc_flow::interpret::FlowBodies;
use vsdgc_flow::{Function, Module, verify_module};
use vsdgc_frontend::{Disk, Input, Options};
use vsdgc_midend::prepare::{prepare_module, prepare_unoptimized};
use vsdgc_midend::vsdg::{self, Graph, Graphs};
use vsdgc_midend::{Context, Pass, Report, Settings, optimize};

use super::run::{Argument, DECLARATIONS, Run};

/// The flow graph of a file, which must have no errors.
pub fn translate(input: Input, options: &Options) -> Module {
    let translation = vsdgc_frontend::translate(input, &Disk, options);
    translation.output.unwrap_or_else(|| panic!("{}", translation.report.text))
}

/// Prints the source on which the compiler or a verifier fails.
struct ShownOnPanic<'a>(&'a str);

impl Drop for ShownOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("while compiling\n{}", self.0);
        }
    }
}

/// A program that has been compiled with the verifiers on.
pub struct Program {
    source: String,
    written: Module,
    /// The VSDGs as built, and as optimized.
    graphs: [Vec<Graph>; 2],
    /// The sequentializer's output.
    pub sequential: Module,
    /// What the transformations did.
    pub report: Report,
}

impl Program {
    /// Compiles as `-O2` does.
    pub fn optimized(source: &str) -> Program {
        Program::new(source, Settings::default(), prepare_module)
    }

    /// Compiles with none of the transformations of flow graphs, so that whatever is gained is the
    /// VSDG's doing.
    pub fn by_vsdg_alone(source: &str, disabled: &[Pass]) -> Program {
        let settings = Settings { disabled: disabled.to_vec(), ..Settings::default() };
        Program::new(source, settings, prepare_unoptimized)
    }

    fn new(
        source: &str,
        settings: Settings,
        prepare: fn(&mut Module, &Settings, &mut Report),
    ) -> Program {
        let _reporter = ShownOnPanic(source);
        let settings = Settings { verify: true, ..settings };
        let bytes = [DECLARATIONS, source].concat().into_bytes();
        let input = Input { path: "test.c".into(), bytes, ..Input::default() };
        let written = translate(input, &Options { prelude: true, ..Options::default() });

        let (mut module, mut report) = (written.clone(), Report::new(false));
        prepare(&mut module, &settings, &mut report);
        let (mut built, mut optimized) = (Vec::new(), Vec::new());
        for function in &mut module.functions {
            let mut context = Context::new(&module.globals, &settings, function.symbol);
            let graph = vsdg::construct(function.clone(), &mut context);
            built.push(graph.clone());
            let graph = optimize(graph, &mut context, &mut |_, _| {});
            *function = sequentialize(&graph, &mut context);
            optimized.push(graph);
            report.absorb(context.report);
        }
        assert_eq!(verify_module(&module), Ok(()));
        Program {
            source: source.to_owned(),
            written,
            graphs: [built, optimized],
            sequential: module,
            report,
        }
    }

    /// The final code of `f`.
    pub fn code(&self) -> &Function {
        let Module { globals, functions } = &self.sequential;
        let is_f = |function: &&Function| globals.symbols[function.symbol].name == "f";
        functions.iter().find(is_f).expect("the program defines `f`")
    }

    /// Calls `f` as the frontend lowered it.
    pub fn run_as_written(&self, arguments: &[Argument]) -> Run {
        Run::new(&self.written.globals, &FlowBodies::new(&self.written), arguments)
    }

    /// Calls the final code of `f`, and checks that it and both VSDGs behave as the source does.
    #[track_caller]
    pub fn run(&self, arguments: &[Argument]) -> Run {
        let globals = &self.sequential.globals;
        let expected = self.run_as_written(arguments);
        let [built, optimized] = self
            .graphs
            .each_ref()
            .map(|graphs| Run::new(globals, &Graphs::new(globals, graphs), arguments));
        let last = Run::new(globals, &FlowBodies::new(&self.sequential), arguments);
        for (form, run) in [("VSDG", &built), ("optimized VSDG", &optimized), ("code", &last)] {
            assert_eq!(run.behaviour, expected.behaviour, "the {form} on {arguments:?}\n{self}");
        }
        last
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}\n{}", self.source, self.code().display(&self.sequential.globals))
    }
}
