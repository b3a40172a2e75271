//! Decides whether the compiler under test handles a case as gcc does.
//!
//! A finding needs gcc -O0 and -O2 to agree. Where every level of the compiler under test matches
//! gcc -O0 there is no finding whatever -O2 would say, so it is asked only after a mismatch, or in
//! an audit. That halves the cost of a campaign.

use std::io;
use std::time::Duration;

use super::case::{Case, Workbench};
use crate::compiler::{Compiler, Failure};
use crate::process::{Ending, Limits};

/// The compiler under test gets several times the time that gcc's build did, so that a program
/// which is merely slow is discarded and not reported.
const REFERENCE_LIMITS: Limits = Limits::program(Duration::from_millis(150));
const SUBJECT_LIMITS: Limits = Limits::program(Duration::from_secs(1));

pub(super) enum Verdict {
    Agreed,
    /// The case does not end in good time.
    TooSlow,
    /// The case has no one right behaviour, for this reason.
    Invalid(String),
    Failed(Compiler, Failure),
}

/// A case whose right output is known.
pub(super) struct Trial<'c> {
    bench: Workbench<'c>,
    expected: Vec<u8>,
}

impl<'c> Trial<'c> {
    /// Learns the right output from gcc -O0. The error is the verdict on a case that has none.
    pub(super) fn new(case: &'c Case) -> io::Result<Result<Self, Verdict>> {
        let invalid = |detail| Ok(Err(Verdict::Invalid(format!("gcc -O0: {detail}"))));
        let bench = match Workbench::new(case)? {
            Ok(bench) => bench,
            Err(failure) => return invalid(failure.detail),
        };
        let [gcc, _] = Compiler::strict_references();
        if let Err(failure) = bench.build(&gcc)? {
            return invalid(failure.detail);
        }
        let outcome = bench.run(REFERENCE_LIMITS)?;
        match outcome.ending {
            Ending::Exited(0) => Ok(Ok(Trial { bench, expected: outcome.stdout })),
            Ending::TimedOut | Ending::TooMuchOutput => Ok(Err(Verdict::TooSlow)),
            ending => invalid(ending.to_string()),
        }
    }

    pub(super) fn bench(&self) -> &Workbench<'c> {
        &self.bench
    }

    /// How `compiler` fails on the case, if it does.
    pub(super) fn failure(&self, compiler: &Compiler) -> io::Result<Option<Failure>> {
        self.failure_within(compiler, SUBJECT_LIMITS)
    }

    fn failure_within(&self, compiler: &Compiler, limits: Limits) -> io::Result<Option<Failure>> {
        if let Err(failure) = self.bench.build(compiler)? {
            return Ok(Some(failure));
        }
        let outcome = self.bench.run(limits)?;
        let is_right = outcome.ending == Ending::Exited(0) && outcome.stdout == self.expected;
        let mut failure = Failure::of_program(outcome.ending);
        // Only a sanitizer writes here.
        if let Some(complaint) = outcome.stderr.lines().find(|line| line.contains(':')) {
            failure.detail = complaint.to_owned();
        }
        Ok((!is_right).then_some(failure))
    }

    /// Why the expected output cannot be trusted, if gcc -O2 or an `audit` gives a reason.
    fn objection(&self, audit: bool) -> io::Result<Option<String>> {
        if audit
            && let Some(failure) =
                self.failure_within(&Compiler::sanitizer(), Limits::SANITIZED_PROGRAM)?
        {
            return Ok(Some(format!("sanitizer: {}", failure.detail)));
        }
        let [_, optimizing] = Compiler::strict_references();
        Ok(self.failure(&optimizing)?.map(|failure| format!("gcc -O2: {}", failure.detail)))
    }
}

/// Tries `subjects` on `case` in turn, up to the first that fails.
pub(super) fn judge(case: &Case, subjects: &[Compiler], audit: bool) -> io::Result<Verdict> {
    let trial = match Trial::new(case)? {
        Ok(trial) => trial,
        Err(verdict) => return Ok(verdict),
    };
    let mut verdict = Verdict::Agreed;
    for subject in subjects {
        if let Some(failure) = trial.failure(subject)? {
            verdict = Verdict::Failed(subject.clone(), failure);
            break;
        }
    }
    if (audit || matches!(verdict, Verdict::Failed(..)))
        && let Some(reason) = trial.objection(audit)?
    {
        return Ok(Verdict::Invalid(reason));
    }
    Ok(verdict)
}
