//! One test for each C file in `tests/c/<group>/`, named `<group>/<file>`.
//!
//! - A file outside `errors/` is built at `-O0` and `-O2` with the verifiers on, and run. It must
//!   exit with 0 and, if `<file>.out` exists, print its contents.
//! - In a file in `errors/`, each line that must be diagnosed ends in `// error: text` or
//!   `// warning: text`, where the text is part of the message. Nothing else may be diagnosed.
//! - A line `// flags: ...` adds options. The word `build` among them selects that subcommand, and
//!   with it the prelude.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use libtest_mimic::{Arguments, Failed, Trial};

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c");
    let mut trials = Vec::new();
    for group in entries(&root).filter(|path| path.is_dir()) {
        let check = if group.ends_with("errors") { check_diagnostics } else { check_program };
        for file in entries(&group).filter(|path| path.extension().is_some_and(|it| it == "c")) {
            let name = file.strip_prefix(&root).unwrap().with_extension("");
            trials.push(Trial::test(name.display().to_string(), move || check(&Case::read(file)?)));
        }
    }
    trials.sort_by(|left, right| left.name().cmp(right.name()));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn entries(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path())
}

struct Case {
    path: PathBuf,
    text: String,
}

impl Case {
    fn read(path: PathBuf) -> Result<Case, Failed> {
        Ok(Case { text: String::from_utf8_lossy(&fs::read(&path)?).into_owned(), path })
    }

    /// Runs vsdgc on the file with `arguments` and then the file's own flags.
    fn compile(&self, arguments: &[&str], output: &Path) -> Result<Output, Failed> {
        let lines = self.text.lines().filter_map(|line| line.trim().strip_prefix("// flags:"));
        let (subcommand, flags): (Vec<_>, Vec<_>) =
            lines.flat_map(str::split_whitespace).partition(|flag| *flag == "build");
        let mut command = Command::new(env!("CARGO_BIN_EXE_vsdgc"));
        command.args(subcommand).arg(&self.path).arg("--verify").args(arguments).args(flags);
        Ok(command.arg("-o").arg(output).output()?)
    }
}

/// A miscompiled loop may never end, so programs run under `timeout`.
const SECONDS_ALLOWED: &str = "60";

fn check_program(case: &Case) -> Result<(), Failed> {
    let directory = tempfile::tempdir()?;
    let executable = directory.path().join("program");
    for level in ["-O0", "-O2"] {
        succeeded(&format!("vsdgc {level}"), case.compile(&[level, "-lm"], &executable)?)?;
        let mut program = Command::new("timeout");
        program.arg(SECONDS_ALLOWED).arg(&executable).current_dir(directory.path());
        let printed = succeeded(&format!("the program built at {level}"), program.output()?)?;
        if let Ok(expected) = fs::read(case.path.with_extension("out"))
            && printed != expected
        {
            let [printed, expected] = [&printed, &expected].map(|it| String::from_utf8_lossy(it));
            return Err(format!("at {level} it printed:\n{printed}instead of:\n{expected}").into());
        }
    }
    Ok(())
}

/// The standard output of a process that must have succeeded.
fn succeeded(subject: &str, output: Output) -> Result<Vec<u8>, Failed> {
    if output.status.success() {
        return Ok(output.stdout);
    }
    let text = [output.stdout, output.stderr].concat();
    Err(format!("{subject} failed ({})\n{}", output.status, String::from_utf8_lossy(&text)).into())
}

/// A diagnostic that was given, or that is expected.
#[derive(Debug)]
struct Diagnostic<'a> {
    line: usize,
    severity: &'a str,
    text: &'a str,
}

impl<'a> Diagnostic<'a> {
    /// Reads `error: text` or `warning: text`.
    fn parse(line: usize, message: &'a str) -> Option<Diagnostic<'a>> {
        let (severity, text) = message.trim().split_once(": ")?;
        let severity = severity.trim_start_matches("fatal ");
        matches!(severity, "error" | "warning").then_some(Diagnostic { line, severity, text })
    }

    /// Reads `file:line:column: message`.
    fn parse_given(report: &'a str) -> Option<Diagnostic<'a>> {
        let [_, line, _, message] = report.splitn(4, ':').collect::<Vec<_>>().try_into().ok()?;
        Diagnostic::parse(line.parse().ok()?, message)
    }

    fn satisfies(&self, expected: &Diagnostic) -> bool {
        (self.line, self.severity) == (expected.line, expected.severity)
            && self.text.contains(expected.text)
    }
}

fn check_diagnostics(case: &Case) -> Result<(), Failed> {
    let output = case.compile(&["-c"], Path::new("/dev/null"))?;
    let report = String::from_utf8_lossy(&output.stderr);
    let mut given: Vec<_> = report.lines().filter_map(Diagnostic::parse_given).collect();

    let mut faults = Vec::new();
    let mut status = 0;
    for (text, line) in case.text.lines().zip(1..) {
        for expected in text.split("// ").skip(1).filter_map(|it| Diagnostic::parse(line, it)) {
            status |= i32::from(expected.severity == "error");
            match given.iter().position(|diagnostic| diagnostic.satisfies(&expected)) {
                Some(index) => _ = given.remove(index),
                None => faults.push(format!("missing: {expected:?}")),
            }
        }
    }
    faults.extend(given.iter().map(|diagnostic| format!("unexpected: {diagnostic:?}")));
    if output.status.code() != Some(status) {
        faults.push(format!("expected exit status {status}, but got {}\n{report}", output.status));
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}
