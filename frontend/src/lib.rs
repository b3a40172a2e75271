//! C source text to a flow graph.
//!
//! ```text
//! text -> vsdgc_syntax -> syntax tree -> check -> typed tree -> lower -> flow graph
//! ```
//!
//! `check` resolves names, enforces the standard's constraints and reports what is wrong. It
//! writes the typed `tree` through the constructors in `build`, which fold constants and spell
//! compound operations out in simple ones. `lower` runs only on a unit without errors, and
//! visits only what the unit exports or refers to.

mod build;
mod check;
mod limits;
mod lower;
mod options;
mod tree;
mod types;

use std::time::{Duration, Instant};

use vsdgc_flow::Module;
use vsdgc_syntax::{Arena, Session};

pub use options::{AutomaticValue, Options, StackProtector};
pub use vsdgc_syntax::{
    Dependency, Disk, FileSystem, Input, MacroOption, Options as SourceOptions, Pic, Report,
    SourceMap, Standard, TextOptions, Version, WarningOptions,
};

/// What became of a translation unit.
pub struct Translation<T> {
    /// The result, unless there were errors.
    pub output: Option<T>,
    /// The errors and warnings, ready to print.
    pub report: Report,
    /// Locates the module's positions, and lists the files that were read.
    pub sources: SourceMap,
    /// The name and duration of each phase that ran, in order.
    pub phases: Vec<(&'static str, Duration)>,
}

/// Translates `input` to a flow graph.
pub fn translate(input: Input, files: &dyn FileSystem, options: &Options) -> Translation<Module> {
    run(options, |session, phases| {
        let arena = Arena::new();
        let tokens = phases.time("preprocess", || session.preprocess(input, files))?;
        let syntax = phases.time("parse", || session.parse(&tokens, &arena))?;
        let unit = phases.time("check", || check::check(&syntax, session, options));
        drop((tokens, arena));
        if session.diagnostics.error_count() != 0 {
            return None;
        }
        Some(phases.time("lower", || lower::lower(&unit, session, options)))
    })
}

/// Preprocesses `input` to the text of `-E`.
pub fn preprocess(
    input: Input,
    files: &dyn FileSystem,
    options: &Options,
    text: TextOptions,
) -> Translation<Vec<u8>> {
    run(options, |session, phases| {
        Some(phases.time("preprocess", || session.preprocess_to_text(input, files, text)))
    })
}

/// Runs `stages` in a fresh session and gathers what they leave.
fn run<T>(
    options: &Options,
    stages: impl FnOnce(&mut Session, &mut Phases) -> Option<T>,
) -> Translation<T> {
    let mut session = Session::new(check::source_options(options));
    let mut phases = Phases(Vec::new());
    let output = stages(&mut session, &mut phases);
    let report = session.report(options.colour);
    let output = output.filter(|_| report.errors == 0);
    Translation { output, report, sources: session.sources, phases: phases.0 }
}

struct Phases(Vec<(&'static str, Duration)>);

impl Phases {
    fn time<T>(&mut self, name: &'static str, phase: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = phase();
        self.0.push((name, start.elapsed()));
        result
    }
}
