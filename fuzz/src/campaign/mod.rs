//! A campaign: generate programs, judge them, then blame, reduce and save what fails.
//!
//! Starting a compiler and a linker costs more than compiling a small program, so programs are
//! judged many to a file. A file that fails is halved until single programs do. Program `n` of a
//! campaign is made from its seed plus `n`, whatever the batches and threads. A file starts at a
//! seed that is a multiple of the batch size, so a program's seed also decides its file's options.

mod blame;
mod case;
mod check;
mod oracle;
mod random_options;
mod report;
mod reproducer;
mod runner;

use std::io;
use std::path::PathBuf;
use std::time::Instant;

use crate::abi::Signature;
use crate::compiler::Subject;
use crate::csmith::CsmithProgram;
use crate::program::Program;
pub(crate) use case::{CASE_FILE, Case};
pub use check::{CheckOptions, check};
pub use report::Report;
pub(crate) use reproducer::Reproducer;
use runner::Runner;

/// What a generator makes.
pub(crate) trait Specimen: Sized {
    /// How many are judged in one file.
    const BATCH: usize;

    /// Whether files are built with random compiler options.
    const TAKES_OPTIONS: bool;

    fn generate(seed: u64) -> io::Result<Self>;

    /// The random options of the file that holds the specimen made from `seed`.
    fn options(seed: u64) -> Vec<String> {
        let file = seed / Self::BATCH as u64;
        if Self::TAKES_OPTIONS { random_options::draw(file) } else { Vec::new() }
    }

    fn case(batch: &[Self]) -> Case;

    /// A smaller case that fails in the same way, and still has no undefined behaviour.
    fn reduce(self, reproducer: &Reproducer, deadline: Instant) -> io::Result<Case>;
}

/// A generator of programs.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Source {
    /// Our own programs, aimed at the optimizer and the sequentializer
    Programs,
    /// Function signatures, called between the compiler under test and gcc
    Abi,
    /// Programs from Csmith, which must be installed with its headers
    Csmith,
}

impl Source {
    /// The text of the program that `seed` gives.
    pub fn program(self, seed: u64) -> io::Result<String> {
        fn text<S: Specimen>(seed: u64) -> io::Result<String> {
            Ok(S::case(&[S::generate(seed)?]).with_options(&S::options(seed)).source)
        }
        match self {
            Source::Programs => text::<Program>(seed),
            Source::Abi => text::<Signature>(seed),
            Source::Csmith => text::<CsmithProgram>(seed),
        }
    }

    fn name(self) -> String {
        let value = clap::ValueEnum::to_possible_value(&self);
        value.map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

/// What a campaign tests, and for how long.
#[derive(clap::Parser)]
pub struct Options {
    /// The generator to use
    #[arg(long, default_value = "programs")]
    pub source: Source,
    /// The seed of the first program [default: a fresh one]
    #[arg(long)]
    pub seed: Option<u64>,
    /// Stop after this many programs [default: 1000, or no limit with --seconds]
    #[arg(long)]
    pub count: Option<usize>,
    /// Start no more programs after this time
    #[arg(long)]
    pub seconds: Option<u64>,
    /// Stop after this many findings
    #[arg(long, value_name = "FINDINGS")]
    pub stop_after: Option<usize>,
    /// The compiler under test.
    #[command(flatten)]
    pub subject: Subject,
    /// Give the compilers no options drawn at random
    #[arg(long)]
    pub no_random_options: bool,
    /// Test the generator too: run every program under gcc -O2 and gcc's sanitizers
    #[arg(long)]
    pub audit: bool,
    /// How many findings of each group to reduce
    #[arg(long, default_value_t = 1, value_name = "FINDINGS")]
    pub reduce: usize,
    /// The time that one reduction may take
    #[arg(long, default_value_t = 120, value_name = "SECONDS")]
    pub reduce_seconds: u32,
    /// Where findings are saved
    #[arg(long, default_value = "target/findings", value_name = "FOLDER")]
    pub output: PathBuf,
    /// How many batches to work on at once [default: one for each core]
    #[arg(long, short)]
    pub jobs: Option<usize>,
}

impl Options {
    /// The options that these words give on the command line. Exits if they are wrong.
    pub fn from_arguments<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Options {
        clap::Parser::parse_from(std::iter::once("campaign").chain(arguments))
    }
}

/// Runs a campaign, with its progress and each finding on standard error.
pub fn run(options: &Options) -> io::Result<Report> {
    let runner = Runner::new(options)?;
    match options.source {
        Source::Programs => runner.run::<Program>(),
        Source::Abi => runner.run::<Signature>(),
        Source::Csmith => runner.run::<CsmithProgram>(),
    }
}
