//! The compilers being compared, and what it means when one of them fails.

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{self, Ending, Limits, Outcome};

/// The compiler under test, as the command line describes it.
#[derive(Clone, clap::Args)]
pub struct Subject {
    /// The compiler under test [default: the vsdgc beside this program]
    #[arg(long, value_name = "PATH")]
    pub compiler: Option<PathBuf>,
    /// The optimization levels to test
    #[arg(long, value_delimiter = ',', default_value = "0,1,2,s", value_name = "LEVEL,...")]
    pub levels: Vec<String>,
    /// A further flag for the compiler under test, such as --flag=--midend=cfg
    #[arg(long = "flag", allow_hyphen_values = true, value_name = "FLAG")]
    pub flags: Vec<String>,
    /// Do not pass --verify, which another compiler would not know
    #[arg(long)]
    pub no_verify: bool,
}

impl Subject {
    /// The compiler at each of the levels to test.
    pub(crate) fn compilers(&self) -> io::Result<Vec<Compiler>> {
        let program = match &self.compiler {
            Some(path) if path.components().count() > 1 => std::path::absolute(path)?,
            Some(name) => name.clone(),
            None => std::env::current_exe()?.with_file_name("vsdgc"),
        };
        let verify = (!self.no_verify).then_some("--verify");
        let at_level = |level: &String| {
            Compiler::new(&program, level).with(verify).with(self.flags.iter().map(String::as_str))
        };
        Ok(self.levels.iter().map(at_level).collect())
    }
}

/// A C compiler with its optimization level and flags.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Compiler {
    program: PathBuf,
    level: String,
    flags: Vec<String>,
}

impl Compiler {
    fn new(program: &Path, level: &str) -> Compiler {
        let level = format!("-O{}", level.trim_start_matches(['-', 'O']));
        Compiler { program: program.to_owned(), level, flags: vec!["-w".to_owned()] }
    }

    /// gcc at -O0 and at -O2. What they agree on is taken to be right.
    pub(crate) fn references() -> [Compiler; 2] {
        ["0", "2"].map(|level| Compiler::new(Path::new("gcc"), level).with(["-pipe"]))
    }

    /// The references for generated programs. Those often compute `0.0 - (double)n`, which gcc 12
    /// would otherwise take for a negation, wrongly where `n` is zero.
    pub(crate) fn strict_references() -> [Compiler; 2] {
        Compiler::references().map(|gcc| gcc.with(["-frounding-math"]))
    }

    /// gcc with every check that tells a program with undefined behaviour.
    pub(crate) fn sanitizer() -> Compiler {
        let flags = [
            "-fsanitize=address,undefined,float-cast-overflow",
            "-fno-sanitize-recover=all",
            "-Werror=uninitialized",
            "-Wno-maybe-uninitialized",
            "-Werror=return-type",
            "-Werror=implicit",
            "-Werror=int-conversion",
            "-Werror=incompatible-pointer-types",
            "-Werror=format",
        ];
        Compiler { flags: Vec::new(), ..Compiler::new(Path::new("gcc"), "1") }.with(flags)
    }

    /// The same compiler with more flags.
    pub(crate) fn with<'a>(&self, flags: impl IntoIterator<Item = &'a str>) -> Compiler {
        let mut compiler = self.clone();
        compiler.flags.extend(flags.into_iter().map(str::to_owned));
        compiler
    }

    /// Whether this compiler can be trusted with `option`. When gcc 12.2 clears the padding of a
    /// large automatic object, it may clear members too.
    pub(crate) fn takes(&self, option: &str) -> bool {
        self.program != Path::new("gcc") || !option.starts_with("-ftrivial-auto-var-init")
    }

    /// The optimization flag, such as `-O2`.
    pub(crate) fn level(&self) -> &str {
        &self.level
    }

    /// The program, then its level and flags.
    pub(crate) fn words(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let flags = std::iter::once(&self.level).chain(&self.flags);
        std::iter::once(self.program.to_string_lossy()).chain(flags.map(Cow::from))
    }

    /// Runs the compiler in `folder`, and gives what it wrote to standard error.
    pub(crate) fn run(
        &self,
        folder: &Path,
        arguments: &[&str],
    ) -> io::Result<Result<String, Failure>> {
        let mut command = Command::new(&self.program);
        command.arg(&self.level).args(&self.flags).args(arguments);
        command.current_dir(folder).env("RUST_BACKTRACE", "0");
        Ok(Failure::check(process::run(&mut command, Limits::TOOL)?))
    }
}

/// The ways in which a compiler can fail on a valid program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FailureKind {
    /// The program was built, and behaves differently.
    Wrong,
    /// The compiler reported an error in the program.
    Refused,
    /// The compiler panicked, was killed or failed its own verifier.
    Crashed,
    /// The compiler or the program ran out of time.
    TimedOut,
}

impl FailureKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            FailureKind::Wrong => "wrong",
            FailureKind::Refused => "refused",
            FailureKind::Crashed => "crashed",
            FailureKind::TimedOut => "timed out",
        }
    }
}

/// A failure, with one line about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    pub(crate) kind: FailureKind,
    pub(crate) detail: String,
}

impl Failure {
    /// The failure of a compiled program that ended in `ending` and did not do as it should.
    pub(crate) fn of_program(ending: Ending) -> Failure {
        let kind =
            if ending == Ending::TimedOut { FailureKind::TimedOut } else { FailureKind::Wrong };
        let detail = match ending {
            Ending::Exited(0) => "different output".to_owned(),
            _ => format!("running: {ending}"),
        };
        Failure { kind, detail }
    }

    /// What failures with one cause are likely to have in common: the detail, without the numbers and
    /// the quoted names that vary from program to program.
    pub(crate) fn symptom(&self) -> String {
        let unquoted = self.detail.split('\'').step_by(2).flat_map(str::chars);
        let detail: String = unquoted.filter(|c| !c.is_ascii_digit()).take(160).collect();
        format!("{}: {detail}", self.kind.name())
    }

    /// Judges a run of a compiler.
    fn check(Outcome { ending, stderr, .. }: Outcome) -> Result<String, Failure> {
        let (kind, message) = match (ending, crash_message(&stderr)) {
            (Ending::Exited(0), _) => return Ok(stderr),
            (Ending::TimedOut, _) => (FailureKind::TimedOut, None),
            (Ending::Exited(1), None) => (FailureKind::Refused, first_error(&stderr)),
            (_, message) => (FailureKind::Crashed, message.or_else(|| first_error(&stderr))),
        };
        Err(Failure { kind, detail: message.unwrap_or_else(|| format!("compiling: {ending}")) })
    }
}

/// The report of a panic or an internal error, with the line that continues it.
fn crash_message(stderr: &str) -> Option<String> {
    let markers = ["panicked at", "internal compiler error"];
    let start = markers.iter().filter_map(|marker| stderr.find(marker)).min()?;
    let is_advice = |line: &str| line.starts_with("note:") || line.starts_with("This is a bug");
    let lines = stderr[start..].lines().take(2).filter(|line| !is_advice(line));
    Some(lines.map(str::trim).collect::<Vec<_>>().join(" "))
}

fn first_error(stderr: &str) -> Option<String> {
    let is_error = |line: &&str| line.contains("error") || line.contains("undefined reference");
    stderr.lines().find(is_error).or(stderr.lines().next()).map(str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(ending: Ending, stderr: &str) -> (FailureKind, String) {
        let outcome = Outcome { ending, stdout: Vec::new(), stderr: stderr.to_owned() };
        let Failure { kind, detail } = Failure::check(outcome).unwrap_err();
        (kind, detail)
    }

    #[test]
    fn a_refusal_shows_its_first_error() {
        let stderr = "In function f:\na.c:1:2: error: no\na.c:2:2: error: never\n";
        let expected = (FailureKind::Refused, "a.c:1:2: error: no".to_owned());
        assert_eq!(failure(Ending::Exited(1), stderr), expected);
    }

    #[test]
    fn a_panic_is_a_crash_whatever_the_status() {
        let stderr = "\nthread 'main' panicked at src/a.rs:3:4:\nno such node\nnote: run with\n";
        let expected = (FailureKind::Crashed, "panicked at src/a.rs:3:4: no such node".to_owned());
        assert_eq!(failure(Ending::Exited(1), stderr), expected);
        assert_eq!(failure(Ending::Exited(101), stderr), expected);
    }

    #[test]
    fn one_crash_in_two_functions_has_one_symptom() {
        let symptom = |function: &str, node: u32| {
            let detail =
                format!("internal compiler error in function '{function}': no node {node}");
            Failure { kind: FailureKind::Crashed, detail }.symptom()
        };
        assert_eq!(symptom("entry", 7), symptom("f_12", 345));
    }

    #[test]
    fn a_silent_death_is_a_crash() {
        let expected = (FailureKind::Crashed, "compiling: segmentation fault".to_owned());
        assert_eq!(failure(Ending::Killed { signal: libc::SIGSEGV }, ""), expected);
    }
}
