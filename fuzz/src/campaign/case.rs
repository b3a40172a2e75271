//! A test case, and building and running it with a given compiler.

use std::io;
use std::process::Command;

use tempfile::TempDir;

use crate::compiler::{Compiler, Failure};
use crate::process::{self, Limits, Outcome};

pub(crate) const CASE_FILE: &str = "case.c";

/// Starts the first line of a case that needs compiler options, so that a saved file is complete.
const OPTIONS_HEADING: &str = "// Built with: ";

/// One file of C.
#[derive(Clone)]
pub(crate) struct Case {
    pub(super) source: String,
    /// Whether it is linked with a second copy of itself, which gcc compiles with `-DPARTNER`.
    pub(super) is_split: bool,
}

impl Case {
    pub(crate) fn whole(source: String) -> Case {
        Case { source, is_split: false }
    }

    pub(crate) fn split(source: String) -> Case {
        Case { source, is_split: true }
    }

    /// This case, to be built with `options` by every compiler that takes them.
    pub(super) fn with_options(mut self, options: &[String]) -> Case {
        if !options.is_empty() {
            self.source.insert_str(0, &format!("{OPTIONS_HEADING}{}\n", options.join(" ")));
        }
        self
    }

    /// The case's options for `compiler`, and then `rest`.
    fn arguments<'a>(&'a self, compiler: &Compiler, rest: &[&'a str]) -> Vec<&'a str> {
        let line = self.source.strip_prefix(OPTIONS_HEADING).and_then(|rest| rest.lines().next());
        let options = line.unwrap_or_default().split_whitespace();
        options.filter(|option| compiler.takes(option)).chain(rest.iter().copied()).collect()
    }

    /// The arguments with which `compiler` builds the executable `program`.
    pub(super) fn build_arguments(&self, compiler: &Compiler) -> Vec<&str> {
        let mut arguments = self.arguments(compiler, &["-o", "program", CASE_FILE]);
        arguments.extend(self.is_split.then_some("partner.o").into_iter().chain(["-lm"]));
        arguments
    }

    /// The arguments with which `gcc` builds its half of a split case.
    pub(super) fn partner_arguments(&self, gcc: &Compiler) -> Vec<&str> {
        self.arguments(gcc, &["-DPARTNER", "-c", CASE_FILE, "-o", "partner.o"])
    }
}

/// A case in a folder of its own.
pub(super) struct Workbench<'c> {
    folder: TempDir,
    case: &'c Case,
}

impl<'c> Workbench<'c> {
    /// It is a failure, of the case, if gcc cannot compile its half.
    pub(super) fn new(case: &'c Case) -> io::Result<Result<Self, Failure>> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join(CASE_FILE), &case.source)?;
        let [gcc, _] = Compiler::strict_references();
        if case.is_split
            && let Err(failure) = gcc.run(folder.path(), &case.partner_arguments(&gcc))?
        {
            return Ok(Err(failure));
        }
        Ok(Ok(Workbench { folder, case }))
    }

    /// Builds the case, and gives the compiler's messages.
    pub(super) fn build(&self, compiler: &Compiler) -> io::Result<Result<String, Failure>> {
        compiler.run(self.folder.path(), &self.case.build_arguments(compiler))
    }

    /// Runs what was last built.
    pub(super) fn run(&self, limits: Limits) -> io::Result<Outcome> {
        let mut command = Command::new("./program");
        command.current_dir(&self.folder).env("ASAN_OPTIONS", "detect_leaks=0");
        process::run(&mut command, limits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_read_back_from_the_text_but_for_one_that_gcc_gets_wrong() {
        let options = ["-fPIC", "-ftrivial-auto-var-init=zero", "-g"].map(String::from);
        let [gcc, _] = Compiler::references();
        let saved = Case::whole("int main() {}\n".to_owned()).with_options(&options).source;
        assert_eq!(Case::whole(saved).build_arguments(&gcc)[..3], ["-fPIC", "-g", "-o"]);
    }
}
