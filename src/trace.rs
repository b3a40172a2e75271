//! What the stages leave for the user to look at: `--emit` text, times and counts.
//!
//! Each function has a trace of its own, so threads share nothing. Traces are then merged in source
//! order, which makes the result the same at any number of threads.

use std::time::Duration;

use vsdgc_midend::Report;

use crate::cli::Options;
use crate::statistics::thread_time;

/// Declares an enumeration whose values have names on the command line or in reports.
macro_rules! named {
    ($(#[$about:meta])* $type:ident { $($(#[$doc:meta])* $variant:ident $name:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $type {
            $($(#[$doc])* $variant,)*
        }

        impl $type {
            /// Every value with its name, in pipeline order.
            pub(crate) const ALL: &[($type, &str)] = &[$(($type::$variant, $name)),*];
        }
    };
}

named! {
    /// A form of the program that `--emit` can print.
    Stage {
        /// The flow graph from the frontend.
        Flow "flow",
        /// The flow graph after the transformations of whole modules.
        Prepared "prepared",
        /// The VSDG as built.
        Vsdg "vsdg",
        /// The VSDG after optimization.
        Optimized "optimized",
        /// The nodes in their regions and their order.
        Schedule "schedule",
        /// The flow graph from the sequentializer.
        Sequential "sequential",
        /// Cranelift IR.
        Clif "clif",
    }
}

named! {
    /// A part of the work that `--stats` times.
    Phase {
        /// Source text to a flow graph.
        Frontend "frontend",
        /// The transformations of whole modules and of flow graphs.
        Prepare "prepare",
        /// A flow graph to a VSDG.
        Build "build",
        /// The transformations of the VSDG.
        Optimize "optimize",
        /// A VSDG to a flow graph.
        Sequentialize "sequentialize",
        /// A flow graph to machine code.
        Cranelift "cranelift",
        /// Machine code and data to an object file.
        Object "object",
    }
}

/// The record of the work on one function, one translation unit or a whole run.
pub(crate) struct Trace<'a> {
    options: &'a Options,
    emitted: Vec<(Stage, String)>,
    /// The CPU time of each phase.
    pub(crate) times: [Duration; Phase::ALL.len()],
    /// The elapsed time of each part of the frontend.
    pub(crate) frontend_times: Totals<Duration>,
    /// Sizes, such as the number of nodes built.
    pub(crate) counts: Totals<usize>,
    /// What the passes did.
    pub(crate) report: Report,
}

impl<'a> Trace<'a> {
    /// An empty trace that records what `options` ask for.
    pub(crate) fn new(options: &'a Options) -> Trace<'a> {
        Trace {
            options,
            emitted: Vec::new(),
            times: Default::default(),
            frontend_times: Totals::default(),
            counts: Totals::default(),
            report: Report::new(options.settings.remarks),
        }
    }

    /// Keeps the text of `stage`, which is only made if it was asked for.
    pub(crate) fn emit(&mut self, stage: Stage, text: impl FnOnce() -> String) {
        if self.options.emit.contains(&stage) {
            self.emitted.push((stage, text()));
        }
    }

    /// Runs `work` and charges its time to `phase`.
    pub(crate) fn time<T>(&mut self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let start = self.options.statistics.then(thread_time);
        let result = work();
        self.times[phase as usize] += start.map_or(Duration::ZERO, |start| thread_time() - start);
        result
    }

    /// Adds to the count called `name`, which is only taken if statistics were asked for.
    pub(crate) fn count(&mut self, name: &'static str, amount: impl FnOnce() -> usize) {
        if self.options.statistics {
            self.counts.add([(name, amount())]);
        }
    }

    /// Adds the contents of `other`.
    pub(crate) fn absorb(&mut self, other: Trace) {
        self.emitted.extend(other.emitted);
        self.times.iter_mut().zip(other.times).for_each(|(total, time)| *total += time);
        self.frontend_times.add(other.frontend_times.0);
        self.counts.add(other.counts.0);
        self.report.absorb(other.report);
    }

    /// The text for `--emit`, stage by stage.
    pub(crate) fn emitted(&self) -> String {
        let section = |&(stage, name)| {
            let texts = self.emitted.iter().filter(move |entry| entry.0 == stage);
            let body: String = texts.map(|(_, text)| format!("{}\n\n", text.trim_end())).collect();
            (!body.is_empty()).then(|| format!(";; {name}\n\n{body}"))
        };
        Stage::ALL.iter().filter_map(section).collect()
    }
}

/// Sums by name, in the order in which the names first came.
#[derive(Default)]
pub(crate) struct Totals<T>(pub(crate) Vec<(&'static str, T)>);

impl<T: std::ops::AddAssign> Totals<T> {
    pub(crate) fn add(&mut self, amounts: impl IntoIterator<Item = (&'static str, T)>) {
        for (name, amount) in amounts {
            match self.0.iter_mut().find(|entry| entry.0 == name) {
                Some((_, total)) => *total += amount,
                None => self.0.push((name, amount)),
            }
        }
    }
}
