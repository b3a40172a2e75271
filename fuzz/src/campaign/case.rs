//! A test case, and building and running it with a given compiler.

use std::io;
use std::process::Command;

use tempfile::TempDir;

use crate::compiler::{Compiler, Failure};
use crate::process::{self, Limits, Outcome};

pub(crate) const CASE_FILE: &str = "case.c";

/// The arguments with which gcc builds its half of a split case.
pub(super) const PARTNER_ARGUMENTS: &[&str] = &["-DPARTNER", "-c", CASE_FILE, "-o", "partner.o"];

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

    /// The arguments that build the executable `program`.
    pub(super) fn build_arguments(&self) -> &'static [&'static str] {
        let arguments = &["-o", "program", CASE_FILE, "partner.o"];
        if self.is_split { arguments } else { &arguments[..3] }
    }
}

/// A case in a folder of its own.
pub(super) struct Workbench {
    folder: TempDir,
    build_arguments: &'static [&'static str],
}

impl Workbench {
    /// It is a failure, of the case, if gcc cannot compile its half.
    pub(super) fn new(case: &Case) -> io::Result<Result<Workbench, Failure>> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join(CASE_FILE), &case.source)?;
        let [gcc, _] = Compiler::strict_references();
        if case.is_split
            && let Err(failure) = gcc.run(folder.path(), PARTNER_ARGUMENTS)?
        {
            return Ok(Err(failure));
        }
        Ok(Ok(Workbench { folder, build_arguments: case.build_arguments() }))
    }

    /// Builds the case, and gives the compiler's messages.
    pub(super) fn build(&self, compiler: &Compiler) -> io::Result<Result<String, Failure>> {
        compiler.run(self.folder.path(), self.build_arguments)
    }

    /// Runs what was last built.
    pub(super) fn run(&self, limits: Limits) -> io::Result<Outcome> {
        let mut command = Command::new("./program");
        command.current_dir(&self.folder).env("ASAN_OPTIONS", "detect_leaks=0");
        process::run(&mut command, limits)
    }
}
