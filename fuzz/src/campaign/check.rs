//! Judges one saved case again: to see whether a fix holds, and as the test that C-Vise runs.

use std::io;
use std::path::PathBuf;

use super::blame::blame;
use super::case::Case;
use super::oracle::{Verdict, judge};
use crate::compiler::Subject;

/// Which case to judge, and how.
#[derive(clap::Args)]
pub struct CheckOptions {
    /// A C program that should exit with 0
    pub file: PathBuf,
    /// The compiler under test.
    #[command(flatten)]
    pub subject: Subject,
    /// Accept the program only if gcc's sanitizers find no fault in it
    #[arg(long)]
    pub audit: bool,
    /// Count only a failure with this symptom, and blame nothing
    #[arg(long, hide = true)]
    pub symptom: Option<String>,
}

/// Prints the verdict, and says whether the compiler passed. An invalid program is an error.
pub fn check(options: &CheckOptions) -> io::Result<bool> {
    let explain = |problem: &dyn std::fmt::Display| {
        io::Error::other(format!("{}: {problem}", options.file.display()))
    };
    let source = std::fs::read_to_string(&options.file).map_err(|error| explain(&error))?;
    let case = Case { is_split: source.contains("#ifdef PARTNER"), source };
    match judge(&case, &options.subject.compilers()?, options.audit)? {
        Verdict::Agreed => {
            println!("right");
            Ok(true)
        }
        Verdict::TooSlow => Err(explain(&"gcc's build of it runs too long")),
        Verdict::Invalid(reason) => Err(explain(&reason)),
        Verdict::Failed(compiler, failure) => {
            if let Some(symptom) = &options.symptom {
                return Ok(failure.symptom() != *symptom);
            }
            println!("{} at {}: {}", failure.kind.name(), compiler.level(), failure.detail);
            println!("blame: {}", blame(&case, &compiler)?);
            Ok(false)
        }
    }
}
