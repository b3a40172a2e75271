//! The command line.
//!
//! gcc's syntax fits no argument-parsing crate: values may be joined to their options, order
//! matters, and whole families of options are open-ended. [`words`] cuts the line into options and
//! operands, [`table`] says which options are implemented and what becomes of the others, and
//! [`parser`] gives the first their meaning.

mod environment;
mod features;
mod finish;
mod long_forms;
mod machine;
mod macros;
mod parser;
mod preprocessor;
mod response;
mod table;
mod words;

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;

pub(crate) use parser::parse;
pub(crate) use table::manual;

use crate::dependencies::RuleOptions;
use crate::graph::GraphOptions;
use crate::input::{Operand, SourceFile};
use crate::prefix_map::PrefixMap;
use crate::query::Query;
use crate::temporaries::Temporaries;
use crate::trace::Stage;

/// The subcommand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    /// None: gcc's defaults hold.
    #[default]
    Gcc,
    /// `build`: optimize, offer the prelude and link the mathematics library.
    Build,
    /// `run`: build, and start the program.
    Run,
    /// `graph`: draw the functions, at `-O1` so that no unrolling hides their shape.
    Graph,
}

/// What a run makes. Of several that are asked for, the earliest wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Product {
    /// `-M`, `-MM`
    Rules,
    /// `-E`
    Text,
    /// `-fsyntax-only`
    Nothing,
    /// `-S`
    Listing,
    /// `-c`
    Object,
    /// An executable or a shared library.
    #[default]
    Program,
}

/// What stands between the frontend and the code generator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Midend {
    /// `-O0`: nothing.
    #[default]
    None,
    /// The VSDG.
    Vsdg,
    /// `--midend=cfg`: Cranelift's own optimizer.
    Baseline,
}

/// Everything that the command line says.
#[derive(Debug, Default)]
pub(crate) struct Options {
    pub(crate) mode: Mode,
    pub(crate) query: Option<Query>,
    pub(crate) product: Product,
    pub(crate) operands: Vec<Operand>,
    /// `-o`
    pub(crate) output: Option<PathBuf>,
    /// What follows `--` under `run`.
    pub(crate) program_arguments: Vec<OsString>,
    /// `-fpreprocessed` or its opposite, which outrank a file's extension.
    pub(crate) preprocessed: Option<bool>,
    /// `-save-temps`
    pub(crate) temporaries: Option<Temporaries>,
    /// What there is to say about the command line itself.
    pub(crate) warnings: Vec<String>,

    pub(crate) frontend: vsdgc_frontend::Options,
    pub(crate) text: vsdgc_frontend::TextOptions,
    pub(crate) rules: RuleOptions,
    pub(crate) midend: Midend,
    pub(crate) settings: vsdgc_midend::Settings,
    pub(crate) codegen: vsdgc_backend::Options,
    pub(crate) debug_prefix_map: PrefixMap,
    pub(crate) assembler_arguments: Vec<String>,
    /// The linker's options whose place among the operands does not matter.
    pub(crate) linker_options: Vec<OsString>,

    pub(crate) graph: GraphOptions,
    /// `--emit`
    pub(crate) emit: Vec<Stage>,
    /// `--stats`
    pub(crate) statistics: bool,
    /// `-v`
    pub(crate) verbose: bool,
    /// `--threads`
    pub(crate) threads: Option<NonZero<usize>>,
    /// `--memory-limit`, in mebibytes.
    pub(crate) memory_limit: Option<usize>,
}

impl Options {
    /// The files to compile or assemble, in order.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &SourceFile> {
        self.operands.iter().filter_map(|operand| match operand {
            Operand::Source(file) => Some(file),
            Operand::Linkable(_) | Operand::Linker(_) => None,
        })
    }
}
