//! Exact counts of executed instructions, which unlike times repeat from run to run.

use std::collections::HashMap;
use std::process::Command;

use vsdgc_bench::{Build, Program, Result, measure};

/// A run of part of a program's workload under Valgrind.
pub(crate) struct Run<'a> {
    pub(crate) program: &'a Program,
    pub(crate) build: &'a Build,
    pub(crate) scale: u32,
}

impl Run<'_> {
    /// The number of instructions executed, the C library's included.
    pub(crate) fn instructions(&self) -> Result<u64> {
        instructions(&self.build.command(self.program, self.scale))
    }

    /// How often each instruction of `function` was executed, by its address in the executable.
    pub(crate) fn executions(&self, function: &str) -> Result<HashMap<u64, u64>> {
        let plain =
            ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"];
        let profile = profile(&self.build.command(self.program, self.scale), "callgrind", &plain)?;
        let mut executions = HashMap::new();
        let mut inside = false;
        let mut lines = profile.lines();
        while let Some(line) = lines.next() {
            if let Some(name) = line.strip_prefix("fn=") {
                inside = name == function;
            } else if line.starts_with("calls=") {
                // The next line gives the cost of the callee, not of an instruction.
                lines.next();
            } else if let Some((address, count)) = line.split_once(' ')
                && let Some(address) = address.strip_prefix("0x")
                && inside
            {
                let address = u64::from_str_radix(address, 16)?;
                *executions.entry(address).or_default() += count.parse::<u64>()?;
            }
        }
        Ok(executions)
    }
}

/// The number of instructions that `command` executes.
pub(crate) fn instructions(command: &Command) -> Result<u64> {
    let profile = profile(command, "cachegrind", &["--cache-sim=no", "--branch-sim=yes"])?;
    let summary = profile.lines().find_map(|line| line.strip_prefix("summary:"));
    let first = summary.and_then(|counts| counts.split_whitespace().next());
    Ok(first.ok_or("cachegrind wrote no summary")?.parse()?)
}

fn profile(command: &Command, tool: &str, flags: &[&str]) -> Result<String> {
    let profile = tempfile::NamedTempFile::new()?;
    let mut valgrind = Command::new("valgrind");
    valgrind.arg(format!("--tool={tool}")).args(flags);
    valgrind.arg(format!("--{tool}-out-file={}", profile.path().display()));
    measure(valgrind.arg(command.get_program()).args(command.get_args()))?;
    Ok(std::fs::read_to_string(profile)?)
}
