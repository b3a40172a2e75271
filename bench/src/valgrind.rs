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
        let profile = self.profile("cachegrind", &["--cache-sim=no", "--branch-sim=yes"])?;
        let summary = profile.lines().find_map(|line| line.strip_prefix("summary:"));
        let first = summary.and_then(|counts| counts.split_whitespace().next());
        Ok(first.ok_or("cachegrind wrote no summary")?.parse()?)
    }

    /// How often each instruction of `function` was executed, by its address in the executable.
    pub(crate) fn executions(&self, function: &str) -> Result<HashMap<u64, u64>> {
        let plain =
            ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"];
        let profile = self.profile("callgrind", &plain)?;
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

    fn profile(&self, tool: &str, flags: &[&str]) -> Result<String> {
        let executable = &self.build.executable;
        let profile = executable.with_extension(tool);
        let mut command = Command::new("valgrind");
        command.arg(format!("--tool={tool}")).args(flags);
        command.arg(format!("--{tool}-out-file={}", profile.display()));
        measure(command.arg(executable).args(self.program.arguments(self.scale)))?;
        Ok(std::fs::read_to_string(profile)?)
    }
}
