//! The experiments, and the surroundings that they share.

pub(crate) mod ablation;
pub(crate) mod compare;
pub(crate) mod frames;
pub(crate) mod podze;
pub(crate) mod pressure;
pub(crate) mod scaling;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use vsdgc_bench::{Compiler, Program, REAL_PROGRAMS, Result, Usage};

use crate::statistics::Statistics;

/// What is measured, where its builds go, and whether anything has failed.
pub(crate) struct Laboratory {
    vsdgc: Compiler,
    extra_flags: String,
    only: Vec<String>,
    directory: PathBuf,
    failures: AtomicUsize,
}

/// What compiling one generated file cost.
struct Compilation {
    usage: Usage,
    statistics: Statistics,
}

impl Laboratory {
    pub(crate) fn new(
        vsdgc: Compiler,
        extra_flags: String,
        only: Vec<String>,
        directory: PathBuf,
    ) -> Laboratory {
        Laboratory { vsdgc, extra_flags, only, directory, failures: AtomicUsize::new(0) }
    }

    /// An error if any measurement has failed.
    pub(crate) fn verdict(&self) -> Result<()> {
        match self.failures.load(Ordering::Relaxed) {
            0 => Ok(()),
            failures => Err(format!("{failures} measurements failed").into()),
        }
    }

    /// vsdgc with `flags`, and then the user's.
    fn vsdgc(&self, flags: &str) -> Compiler {
        self.vsdgc.with(flags).with(&self.extra_flags)
    }

    fn selects(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == name)
    }

    fn real_programs(&self) -> Result<Vec<Program>> {
        let names = REAL_PROGRAMS.into_iter();
        names.filter(|name| self.selects("real") || self.selects(name)).map(Program::real).collect()
    }

    fn kernels(&self, group: &str) -> Result<Vec<Program>> {
        let mut kernels = Program::kernels(group)?;
        kernels.retain(|kernel| self.selects(group) || self.selects(&kernel.name));
        Ok(kernels)
    }

    /// Reports and counts a failure, so that the other measurements can go on.
    fn tolerate<T>(&self, subject: &str, result: Result<T>) -> Option<T> {
        if let Err(error) = &result {
            eprintln!("{subject}: {error}");
            self.failures.fetch_add(1, Ordering::Relaxed);
        }
        result.ok()
    }

    fn save(&self, name: &str, text: &str) -> Result<PathBuf> {
        let source = self.directory.join(format!("{name}.c"));
        std::fs::write(&source, text)?;
        Ok(source)
    }

    /// Saves `text` as a C file, compiles it `runs` times with vsdgc and keeps the fastest.
    fn compile_text(&self, name: &str, text: &str, flags: &str, runs: u32) -> Result<Compilation> {
        let source = self.save(name, text)?;
        let (compiler, program) = (self.vsdgc(flags).with("--stats"), Program::single(&source));
        let compile = |_| compiler.compile(&program, &source, &source.with_extension("o"));
        let attempts = (0..runs).map(compile).collect::<Result<Vec<_>>>()?;
        let best = attempts.iter().min_by(|a, b| a.usage.seconds.total_cmp(&b.usage.seconds));
        let best = best.ok_or("at least one run is needed")?;
        Ok(Compilation { usage: best.usage, statistics: Statistics::parse(&best.stderr) })
    }
}

fn check_output(expected: &str, actual: &str) -> Result<()> {
    if expected == actual {
        return Ok(());
    }
    Err(format!("wrong output:\n{actual}instead of:\n{expected}").into())
}

/// The texts that `piece` makes for each index below `count`, joined.
fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}
