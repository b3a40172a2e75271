//! Building a program with a compiler, one translation unit at a time, as `make` would.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Finished, Program, Result, Usage, measure};

/// A compiler that takes gcc's options, and the options that it always gets.
#[derive(Clone, Debug, Hash)]
pub struct Compiler {
    command: PathBuf,
    flags: Vec<String>,
}

/// A linked program, and what compiling it cost.
pub struct Build {
    /// The executable.
    pub executable: PathBuf,
    /// The cost of compiling, without that of linking.
    pub usage: Usage,
    /// The bytes of machine code in the program's own objects.
    pub text_size: u64,
    /// What the compiler printed on standard error.
    pub messages: String,
}

impl Compiler {
    /// The compiler that `command` starts.
    pub fn new(command: impl Into<PathBuf>) -> Compiler {
        Compiler { command: command.into(), flags: Vec::new() }
    }

    /// The same compiler with more options, separated by spaces.
    pub fn with(&self, flags: &str) -> Compiler {
        let mut compiler = self.clone();
        compiler.flags.extend(flags.split_whitespace().map(str::to_owned));
        compiler
    }

    /// Compiles one translation unit of `program`.
    pub fn compile(&self, program: &Program, source: &Path, object: &Path) -> Result<Finished> {
        measure(&mut self.command(program, source, object))
    }

    /// The command that [`Compiler::compile`] runs.
    pub fn command(&self, program: &Program, source: &Path, object: &Path) -> Command {
        let mut command = Command::new(&self.command);
        command.args(&self.flags).args(&program.flags).arg("-c").arg(source).arg("-o").arg(object);
        command
    }

    /// Builds `program` in a folder of its name inside `directory`.
    pub fn build(&self, program: &Program, directory: &Path) -> Result<Build> {
        let directory = directory.join(&program.name);
        fs::create_dir_all(&directory)?;
        let (mut usage, mut messages, mut objects) = (Usage::default(), String::new(), Vec::new());
        for (index, source) in program.sources.iter().enumerate() {
            let stem = source.file_stem().unwrap_or_default().display();
            let object = directory.join(format!("{index}-{stem}.o"));
            let finished = self.compile(program, source, &object)?;
            usage = usage.then(finished.usage);
            messages += &finished.stderr;
            objects.push(object);
        }
        let executable = directory.join(&program.name);
        measure(Command::new(&self.command).args(&objects).arg("-lm").arg("-o").arg(&executable))?;
        Ok(Build { executable, usage, text_size: text_size(&objects)?, messages })
    }

    /// Like [`Compiler::build`], and leaves a record. If `reuse` is set and the record of an earlier
    /// build has the same options and sources, that build and its figures are taken instead.
    pub fn build_recorded(
        &self,
        program: &Program,
        directory: &Path,
        reuse: bool,
    ) -> Result<Build> {
        let record = directory.join(&program.name).join("record.json");
        let fingerprint = self.fingerprint(program)?;
        let earlier = fs::read(&record).ok().and_then(|json| serde_json::from_slice(&json).ok());
        if let Some::<(u64, f64, f64, u64)>((recorded, seconds, peak_memory, text_size)) = earlier
            && reuse
            && recorded == fingerprint
        {
            let executable = record.with_file_name(&program.name);
            let usage = Usage { seconds, peak_memory };
            return Ok(Build { executable, usage, text_size, messages: String::new() });
        }
        let build = self.build(program, directory)?;
        let figures = (fingerprint, build.usage.seconds, build.usage.peak_memory, build.text_size);
        fs::write(record, serde_json::to_string(&figures)?)?;
        Ok(build)
    }

    fn fingerprint(&self, program: &Program) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        (self, &program.flags).hash(&mut hasher);
        for source in &program.sources {
            fs::read(source)?.hash(&mut hasher);
        }
        Ok(hasher.finish())
    }
}

impl Build {
    /// Runs `scale` percent of the workload of `program`, of which this is a build.
    pub fn run(&self, program: &Program, scale: u32) -> Result<Finished> {
        measure(&mut self.command(program, scale))
    }

    /// The command that [`Build::run`] runs.
    pub fn command(&self, program: &Program, scale: u32) -> Command {
        let mut command = Command::new(&self.executable);
        command.args(program.arguments(scale));
        command
    }
}

fn text_size(objects: &[PathBuf]) -> Result<u64> {
    let sections = measure(Command::new("size").arg("-A").args(objects))?.stdout;
    let size = |line: &str| line.split_whitespace().nth(1)?.parse::<u64>().ok();
    Ok(sections.lines().filter(|line| line.starts_with(".text")).filter_map(size).sum())
}
