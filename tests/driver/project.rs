//! A temporary folder in which a test writes files and runs commands.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

pub(crate) const VSDGC: &str = env!("CARGO_BIN_EXE_vsdgc");

pub(crate) const HELLO: &str = "#include <stdio.h>\nint main(void) { puts(\"hello\"); }\n";

/// The folder, which is also where the commands keep their temporary files.
pub(crate) struct Project(TempDir);

impl Project {
    /// A project with the given files, as pairs of a name and its contents.
    pub(crate) fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// A project with the one file `a.c`.
    pub(crate) fn of(source: &str) -> Project {
        Project::new(&[("a.c", source)])
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub(crate) fn write_script(&self, name: &str, commands: &str) {
        self.write(name, &format!("#!/bin/sh\n{commands}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub(crate) fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The names at the top of the folder, hidden ones included, in order and separated by spaces.
    pub(crate) fn listing(&self) -> String {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names.join(" ")
    }

    /// A shell that will run `line` in the folder, with the vsdgc under test first on the `PATH`.
    pub(crate) fn shell(&self, line: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let ours = PathBuf::from(VSDGC).parent().map(PathBuf::from);
        let path = std::env::join_paths(ours.into_iter().chain(std::env::split_paths(&inherited)));
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", line]).current_dir(self.0.path());
        shell.env("PATH", path.unwrap()).env("TMPDIR", self.0.path());
        shell
    }

    /// The standard output and error of `line`, which must end with `status`.
    #[track_caller]
    pub(crate) fn outputs(&self, line: &str, status: i32) -> (String, String) {
        let Output { status: actual, stdout, stderr } = self.shell(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert_eq!(actual.code(), Some(status), "{line}\n{stdout}{stderr}");
        (stdout, stderr)
    }

    /// The standard output of `line`, which must succeed.
    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> String {
        self.outputs(line, 0).0
    }

    /// The standard error of `line`, which must succeed.
    #[track_caller]
    pub(crate) fn messages(&self, line: &str) -> String {
        self.outputs(line, 0).1
    }

    /// Checks that `line` ends with status 1, names `cause`, and adds or removes no file.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, cause: &str) {
        let before = self.listing();
        assert_contains(&self.outputs(line, 1).1, cause);
        assert_eq!(self.listing(), before, "{line}");
    }
}

#[track_caller]
pub(crate) fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

#[track_caller]
pub(crate) fn assert_lacks(text: &str, part: &str) {
    assert!(!text.contains(part), "{part:?} is in:\n{text}");
}
