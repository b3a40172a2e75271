//! The corpus runner: sorts a folder of stand-alone C programs by what the compiler makes of them.
//!
//! A program is usable if gcc builds it at -O0 and -O2, and both builds exit with the same status
//! and output. That behaviour is cached by the hash of the source, so a second run pays only for
//! the compiler under test.

mod cache;

use std::collections::BTreeMap;
use std::fmt;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;

use crate::compiler::{Compiler, Failure, FailureKind, Subject};
use crate::process::{self, Ending, Limits};
use crate::workers::run_jobs;
use cache::{Cache, digest};

/// Which programs to run, and how.
#[derive(clap::Args)]
#[command(mut_arg("levels", |levels| levels.default_value("2")))]
pub struct Options {
    /// The folder of C programs
    pub folder: PathBuf,
    /// Run only the programs whose file name contains one of these
    pub names: Vec<String>,
    /// The compiler under test.
    #[command(flatten)]
    pub subject: Subject,
    /// A flag for gcc and the compiler under test alike, such as --cflag=-fwrapv
    #[arg(long = "cflag", allow_hyphen_values = true, value_name = "FLAG")]
    pub common_flags: Vec<String>,
    /// Run only what failed when it was last run with this compiler, level and flags
    #[arg(long)]
    pub failed: bool,
    /// The CPU time that a program may take
    #[arg(long, default_value_t = 5, value_name = "SECONDS")]
    pub timeout: u32,
    /// Where gcc's results are kept [default: vsdgc-corpus in the temporary folder]
    #[arg(long, value_name = "FOLDER")]
    pub cache: Option<PathBuf>,
    /// How many programs to work on at once [default: one for each core]
    #[arg(long, short)]
    pub jobs: Option<usize>,
}

/// How many programs fell into each class.
#[derive(Default)]
pub struct Summary {
    unusable: usize,
    /// By level, then by kind of failure; no failure means right.
    counts: BTreeMap<String, BTreeMap<Option<FailureKind>, usize>>,
}

impl Summary {
    /// Whether every usable program was right at every level.
    pub fn all_right(&self) -> bool {
        self.counts.values().flat_map(BTreeMap::keys).all(Option::is_none)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use FailureKind::{Crashed, Refused, TimedOut, Wrong};
        for (level, counts) in &self.counts {
            let count = |kind| counts.get(&kind).copied().unwrap_or(0);
            write!(f, "{level}: {} of {} right", count(None), counts.values().sum::<usize>())?;
            for kind in [Wrong, Refused, Crashed, TimedOut] {
                write!(f, ", {} {}", count(Some(kind)), kind.name())?;
            }
            writeln!(f)?;
        }
        write!(f, "{} unusable", self.unusable)
    }
}

/// Runs the corpus, printing a line for each program that is not right.
pub fn run(options: &Options) -> io::Result<Summary> {
    let programs = list_programs(&options.folder, &options.names)?;
    let runner = Runner::new(options)?;
    run_jobs(options.jobs, |index| match programs.get(index) {
        Some(program) => runner.sort(program).map(ControlFlow::Continue),
        None => Ok(ControlFlow::Break(())),
    })?;
    Ok(runner.summary.into_inner().expect("no worker panicked"))
}

fn list_programs(folder: &Path, names: &[String]) -> io::Result<Vec<PathBuf>> {
    let explain = |error: io::Error| io::Error::other(format!("{}: {error}", folder.display()));
    let mut programs = Vec::new();
    for entry in folder.canonicalize().and_then(std::fs::read_dir).map_err(explain)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.ends_with(".c") && (names.is_empty() || names.iter().any(|n| name.contains(n))) {
            programs.push(entry.path());
        }
    }
    if programs.is_empty() {
        return Err(explain(io::Error::other("no C program to run")));
    }
    programs.sort();
    Ok(programs)
}

/// A program's exit status and output, as one line that can be cached and compared.
type Behaviour = String;

const UNUSABLE: &str = "unusable: ";

struct Runner {
    references: [Compiler; 2],
    subjects: Vec<Compiler>,
    only_failed: bool,
    timeout: Duration,
    cache: Cache,
    summary: Mutex<Summary>,
}

impl Runner {
    fn new(options: &Options) -> io::Result<Runner> {
        let flags = || options.common_flags.iter().map(String::as_str);
        let default_cache = || std::env::temp_dir().join("vsdgc-corpus");
        Ok(Runner {
            references: Compiler::references().map(|gcc| gcc.with(flags())),
            subjects: options.subject.compilers()?.iter().map(|cc| cc.with(flags())).collect(),
            only_failed: options.failed,
            timeout: Duration::from_secs(options.timeout.max(1).into()),
            cache: Cache::open(options.cache.clone().unwrap_or_else(default_cache))?,
            summary: Mutex::default(),
        })
    }

    /// Tries `program` at each level and records the verdicts.
    fn sort(&self, program: &Path) -> io::Result<()> {
        let name = program.file_name().unwrap_or_default().display();
        let summary = || self.summary.lock().expect("no worker panicked");
        for subject in &self.subjects {
            let failure_key = (program, subject);
            if self.only_failed && self.cache.get(failure_key).is_none() {
                continue;
            }
            let expected = self.reference_behaviour(program)?;
            if let Some(reason) = expected.strip_prefix(UNUSABLE) {
                println!("unusable      {name}: {reason}");
                summary().unusable += 1;
                break;
            }
            let failure = match self.behaviour(subject, program)? {
                Ok((_, behaviour)) if behaviour == expected => None,
                Ok((ending, _)) => Some(Failure::of_program(ending)),
                Err(failure) => Some(failure),
            };
            match &failure {
                Some(Failure { kind, detail }) => {
                    println!("{:9} {} {name}: {detail}", kind.name(), subject.level());
                    self.cache.set(failure_key, detail)?;
                }
                None => self.cache.remove(failure_key)?,
            }
            let (level, kind) = (subject.level().to_owned(), failure.map(|failure| failure.kind));
            *summary().counts.entry(level).or_default().entry(kind).or_default() += 1;
        }
        Ok(())
    }

    /// What gcc makes of `program`, or [`UNUSABLE`] and the reason.
    fn reference_behaviour(&self, program: &Path) -> io::Result<Behaviour> {
        // The path is part of the key because `__FILE__` and `#include` depend on it.
        let key = (program, std::fs::read(program)?, &self.references, self.timeout);
        if let Some(behaviour) = self.cache.get(&key) {
            return Ok(behaviour);
        }
        let behaviour = self.ask_references(program)?;
        self.cache.set(&key, &behaviour)?;
        Ok(behaviour)
    }

    fn ask_references(&self, program: &Path) -> io::Result<Behaviour> {
        let mut agreed = None;
        for gcc in &self.references {
            let reason = match self.behaviour(gcc, program)? {
                Ok((Ending::Exited(_), behaviour)) => {
                    if *agreed.get_or_insert_with(|| behaviour.clone()) == behaviour {
                        continue;
                    }
                    "differs from -O0".to_owned()
                }
                Ok((ending, _)) => ending.to_string(),
                Err(failure) => failure.detail,
            };
            return Ok(format!("{UNUSABLE}gcc {}: {reason}", gcc.level()));
        }
        Ok(agreed.unwrap_or_default())
    }

    /// Builds and runs `program` in a folder of its own.
    fn behaviour(
        &self,
        compiler: &Compiler,
        program: &Path,
    ) -> io::Result<Result<(Ending, Behaviour), Failure>> {
        let scratch = tempfile::tempdir()?;
        let arguments = [&program.to_string_lossy(), "-o", "program", "-lm"];
        if let Err(failure) = compiler.run(scratch.path(), &arguments)? {
            return Ok(Err(failure));
        }
        let mut command = Command::new("./program");
        let outcome = process::run(command.current_dir(&scratch), Limits::program(self.timeout))?;
        let behaviour = format!("{}, output {}", outcome.ending, digest(outcome.stdout));
        Ok(Ok((outcome.ending, behaviour)))
    }
}
