//! The benchmark command. Each experiment prints Markdown tables; progress goes to standard error.

mod experiments;
mod plot;
mod statistics;
mod table;
mod valgrind;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::{Args, Parser, Subcommand};
use vsdgc_bench::{Compiler, Result, bench_directory};

use experiments::{Laboratory, ablation, compare, frames, podze, pressure, scaling};

/// Measures vsdgc. With no subcommand, compares it with gcc and clang.
#[derive(Parser)]
struct Cli {
    #[command(subcommand)]
    experiment: Option<Experiment>,
    #[command(flatten)]
    comparison: compare::Options,
    #[command(flatten)]
    setup: Setup,
}

#[derive(Subcommand)]
enum Experiment {
    /// What each pass buys on the real programs, in instructions executed and code size
    Ablation(ablation::Options),
    /// How compile time and memory grow with the size of one awkward function
    Scaling(scaling::Options),
    /// Podze's experiments: five optimizations against program size, beside the baseline
    Podze(podze::Options),
    /// Stack traffic in high-pressure kernels, with and without scheduling for pressure
    Pressure,
    /// The sizes of the real programs' stack frames, beside gcc's
    Frames,
}

#[derive(Args)]
struct Setup {
    /// The vsdgc to measure [default: a release build of this checkout]
    #[arg(long, global = true)]
    vsdgc: Option<PathBuf>,
    /// More options for vsdgc, separated by spaces
    #[arg(long, global = true, default_value = "", allow_hyphen_values = true)]
    flags: String,
    /// Measure only these programs or shapes; `real` and `kernels` name the two groups
    #[arg(long, global = true, value_delimiter = ',')]
    only: Vec<String>,
    /// Where builds are kept, as DIRECTORY/COMPILER/PROGRAM/PROGRAM [default: target/bench]
    #[arg(long, global = true)]
    directory: Option<PathBuf>,
}

impl Setup {
    fn into_laboratory(self) -> Result<Laboratory> {
        let vsdgc = self.vsdgc.map_or_else(build_vsdgc, Ok)?;
        let directory = self.directory.unwrap_or_else(|| target_directory().join("bench"));
        std::fs::create_dir_all(&directory)?;
        Ok(Laboratory::new(Compiler::new(vsdgc), self.flags, self.only, directory))
    }
}

fn target_directory() -> PathBuf {
    bench_directory().with_file_name("target")
}

fn build_vsdgc() -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--package=vsdgc", "--target-dir"]).arg(target_directory());
    if !cargo.current_dir(bench_directory()).status()?.success() {
        return Err("vsdgc could not be built".into());
    }
    Ok(target_directory().join("release/vsdgc"))
}

fn run(cli: Cli) -> Result<()> {
    let laboratory = cli.setup.into_laboratory()?;
    match cli.experiment {
        None => compare::run(&laboratory, &cli.comparison),
        Some(Experiment::Ablation(options)) => ablation::run(&laboratory, &options),
        Some(Experiment::Scaling(options)) => scaling::run(&laboratory, &options),
        Some(Experiment::Podze(options)) => podze::run(&laboratory, &options),
        Some(Experiment::Frames) => frames::run(&laboratory),
        Some(Experiment::Pressure) => pressure::run(&laboratory),
    }?;
    laboratory.verdict()
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
