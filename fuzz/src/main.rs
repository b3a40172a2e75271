//! The command line of the fuzzer.

use std::io;
use std::process::ExitCode;

use clap::Parser;
use vsdgc_fuzz::corpus;

/// Differential fuzzing of vsdgc against gcc. Exits with 1 on a finding, and 2 if it cannot work.
#[derive(Parser)]
enum Command {
    /// Sorts a folder of C programs into right, wrong, refused, crashed and timed out
    Corpus(corpus::Options),
}

/// Carries out `command`, and says whether the compiler passed.
fn execute(command: Command) -> io::Result<bool> {
    match command {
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
