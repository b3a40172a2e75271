//! The command line of the fuzzer.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use vsdgc_fuzz::{campaign, corpus};

/// Differential fuzzing of vsdgc against gcc. Exits with 1 on a finding, and 2 if it cannot work.
#[derive(Parser)]
enum Command {
    /// Generates programs, compares the compiler with gcc on them, and reduces what differs
    Campaign(campaign::Options),
    /// Prints the program that a seed gives
    Generate {
        /// The generator to use
        #[arg(long, default_value = "programs")]
        source: campaign::Source,
        seed: u64,
    },
    /// Compares the compiler with gcc on one saved finding, and blames a pass
    Check(campaign::CheckOptions),
    /// Sorts a folder of C programs into right, wrong, refused, crashed and timed out
    Corpus(corpus::Options),
}

/// Carries out `command`, and says whether the compiler passed.
fn execute(command: Command) -> io::Result<bool> {
    match command {
        Command::Campaign(options) => {
            let report = campaign::run(&options)?;
            println!("{report}");
            Ok(report.is_clean())
        }
        Command::Generate { source, seed } => {
            io::stdout().write_all(source.program(seed)?.as_bytes())?;
            Ok(true)
        }
        Command::Check(options) => campaign::check(&options),
        Command::Corpus(options) => {
            let summary = corpus::run(&options)?;
            println!("{summary}");
            Ok(summary.all_right())
        }
    }
}

fn main() -> ExitCode {
    match execute(Command::parse()) {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(error) => {
            eprintln!("vsdgc-fuzz: error: {error}");
            ExitCode::from(2)
        }
    }
}
