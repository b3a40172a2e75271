//! Names the step of the compiler that first makes a case fail, by bisecting optimization fuel.
//!
//! `--fuel=N` lets the first N optional steps run, each being one pass on one function. The idea
//! is from Whalley, "Automatic Isolation of Compiler Errors".

use std::fmt;
use std::io;

use super::case::Case;
use super::oracle::Trial;
use crate::compiler::{Compiler, Failure};

#[derive(Debug, PartialEq)]
pub(super) enum Blame {
    /// The case fails at -O0.
    FrontendOrCodeGenerator,
    /// The case fails with no optional step.
    ConstructionOrSequentialization,
    /// The case fails with this much fuel and not with one less.
    Step { fuel: u64, pass: String, function: String },
    /// Fuel makes no difference that can be followed, or the compiler's message says enough.
    Unknown,
}

impl Blame {
    /// The name under which findings are grouped.
    pub(super) fn group(&self, failure: &Failure) -> String {
        match self {
            Blame::Step { pass, .. } => format!("{}: {pass}", failure.kind.name()),
            Blame::Unknown => failure.symptom(),
            phase => format!("{}: {phase}", failure.kind.name()),
        }
    }
}

impl fmt::Display for Blame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Blame::FrontendOrCodeGenerator => f.write_str("frontend or code generator"),
            Blame::ConstructionOrSequentialization => {
                f.write_str("VSDG construction or sequentialization")
            }
            Blame::Step { fuel, pass, function } => {
                write!(f, "{pass} in {function} (right with --fuel={}, not with {fuel})", fuel - 1)
            }
            Blame::Unknown => f.write_str("no step in particular"),
        }
    }
}

pub(super) fn blame(case: &Case, compiler: &Compiler) -> io::Result<Blame> {
    let Ok(trial) = Trial::new(case)? else { return Ok(Blame::Unknown) };
    let with_fuel = |fuel: u64| compiler.with([format!("--fuel={fuel}").as_str()]);
    let report = |fuel| io::Result::Ok(trial.bench().build(&with_fuel(fuel))?.unwrap_or_default());
    let fails = |fuel| Ok(trial.failure(&with_fuel(fuel))?.is_some());

    // A failure to compile names its own cause, and leaves no count of steps.
    let Some(steps) = step_count(&report(u32::MAX.into())?) else { return Ok(Blame::Unknown) };
    if trial.failure(&compiler.with(["-O0"]))?.is_some() {
        return Ok(Blame::FrontendOrCodeGenerator);
    }
    Ok(match least_failing(steps, fails)? {
        None => Blame::Unknown,
        Some(0) => Blame::ConstructionOrSequentialization,
        Some(fuel) => last_step(&report(fuel)?).map_or(Blame::Unknown, |(pass, function)| {
            Blame::Step { fuel, pass: pass.to_owned(), function: function.to_owned() }
        }),
    })
}

/// An amount up to `most` that `fails`, and is zero or one more than an amount that does not.
fn least_failing(most: u64, fails: impl Fn(u64) -> io::Result<bool>) -> io::Result<Option<u64>> {
    if fails(0)? {
        return Ok(Some(0));
    }
    if !fails(most)? {
        return Ok(None);
    }
    let (mut good, mut bad) = (0, most);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        *if fails(middle)? { &mut bad } else { &mut good } = middle;
    }
    Ok(Some(bad))
}

fn step_count(report: &str) -> Option<u64> {
    report
        .lines()
        .find_map(|line| line.strip_prefix("fuel: ")?.strip_suffix(" steps")?.parse().ok())
}

/// The pass and the function.
fn last_step(report: &str) -> Option<(&str, &str)> {
    report.lines().find_map(|line| {
        let step = line.strip_prefix("fuel: last step: ")?;
        Some(step.split_once(" in ").unwrap_or((step, "")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bisection_finds_the_first_bad_step() {
        for first_bad in 0..=20 {
            assert_eq!(least_failing(20, |fuel| Ok(fuel >= first_bad)).unwrap(), Some(first_bad));
        }
        assert_eq!(least_failing(20, |_| Ok(false)).unwrap(), None);
    }

    #[test]
    fn reads_the_report_of_fuel() {
        let report = "fuel: 41 steps\nfuel: last step: inline in f3\n";
        assert_eq!((step_count(report), last_step(report)), (Some(41), Some(("inline", "f3"))));
    }
}
