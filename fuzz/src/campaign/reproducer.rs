//! What it takes to see a failure again: for the reducers, and for whoever fixes it.

use std::io;
use std::time::Instant;

use super::case::{CASE_FILE, Case, Workbench};
use super::oracle::Trial;
use crate::compiler::{Compiler, Failure, FailureKind};
use crate::reduce::{self, Reducible};

pub(crate) struct Reproducer {
    pub(super) compiler: Compiler,
    pub(super) failure: Failure,
    /// The random options of the failing case, which a reduced one keeps.
    pub(super) options: Vec<String>,
}

/// `word` as a shell reads it back.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_=+.,/".contains(c);
    if word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn command_line(compiler: &Compiler, arguments: &[&str]) -> String {
    let words = compiler.words().chain(arguments.iter().map(|&argument| argument.into()));
    words.map(|word| quoted(&word)).collect::<Vec<_>>().join(" ")
}

impl Reproducer {
    /// The smallest form of `subject` found by the `deadline` that fails in the same way.
    pub(crate) fn reduce<T: Reducible>(
        &self,
        subject: T,
        deadline: Instant,
        to_case: impl Fn(&T) -> Case,
    ) -> io::Result<Case> {
        let to_case = |subject: &T| to_case(subject).with_options(&self.options);
        let reduced = reduce::reduce(subject, deadline, |smaller| self.recurs(&to_case(smaller)))?;
        Ok(to_case(&reduced))
    }

    fn recurs(&self, case: &Case) -> io::Result<bool> {
        let is_same = |failure: Option<Failure>| {
            failure.is_some_and(|failure| failure.symptom() == self.failure.symptom())
        };
        // Most candidates lose a failure to compile, which shows without asking gcc.
        if matches!(self.failure.kind, FailureKind::Refused | FailureKind::Crashed) {
            let Ok(bench) = Workbench::new(case)? else { return Ok(false) };
            return Ok(is_same(bench.build(&self.compiler)?.err()) && Trial::new(case)?.is_ok());
        }
        let Ok(trial) = Trial::new(case)? else { return Ok(false) };
        Ok(is_same(trial.failure(&self.compiler)?))
    }

    /// Shell commands that show the failure, in the folder that holds `case`.
    pub(super) fn commands(&self, case: &Case) -> String {
        let [gcc, _] = Compiler::strict_references();
        let build = |compiler| command_line(compiler, &case.build_arguments(compiler));
        let partner =
            case.is_split.then(|| command_line(&gcc, &case.partner_arguments(&gcc)) + "\n");
        format!(
            "{}{} && ./program > expected\n{} && ./program | diff expected -\n",
            partner.unwrap_or_default(),
            build(&gcc),
            build(&self.compiler),
        )
    }

    /// A script that succeeds if the case in the working folder passes an audit and still fails.
    pub(crate) fn audited_script(&self) -> io::Result<String> {
        let fuzzer = quoted(&std::env::current_exe()?.to_string_lossy());
        let options = ["--compiler", "--levels"].into_iter().chain(std::iter::repeat("--flag"));
        let describe =
            |(option, word): (_, std::borrow::Cow<str>)| format!("{option}={}", quoted(&word));
        let subject: Vec<String> = options.zip(self.compiler.words()).map(describe).collect();
        Ok(format!(
            "#!/bin/sh\n{fuzzer} check {CASE_FILE} --audit --no-verify {} --symptom={}\n\
             test $? = 1\n",
            subject.join(" "),
            quoted(&self.failure.symptom()),
        ))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn quotes_only_what_needs_it() {
        assert_eq!(super::quoted("--fuel=3"), "--fuel=3");
        assert_eq!(super::quoted("it's here"), r"'it'\''s here'");
    }
}
