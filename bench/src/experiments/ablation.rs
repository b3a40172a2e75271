//! What each pass buys: the real programs built with one pass turned off at a time.
//!
//! Instructions executed are exact, and each build is timed on one processor with its control, so
//! the measurements may share the machine.

use std::fs;

use clap::Args;
use rayon::prelude::*;
use vsdgc_bench::{Build, Program, Result, measure_together};

use super::{Laboratory, check_output};
use crate::statistics::Statistics;
use crate::table::{Table, geometric_mean, median, ratio_cell};
use crate::valgrind::Run;

#[derive(Args)]
pub(crate) struct Options {
    /// The passes to turn off in turn [default: all]
    #[arg(long, value_delimiter = ',')]
    passes: Vec<String>,
    /// The size of the workloads whose instructions are counted, in percent
    #[arg(long, default_value_t = 5)]
    scale: u32,
}

/// How often a build is timed, and on how much of its workload.
const TIMED_RUNS: usize = 3;
const TIMED_SCALE: u32 = 40;

/// A program built with every pass on.
struct Control<'a> {
    program: &'a Program,
    build: Build,
    output: String,
    instructions: u64,
}

/// The figures of a build without one pass, as ratios to the control's.
#[derive(Clone, Copy)]
struct Effect {
    instructions: f64,
    time: f64,
    text_size: f64,
}

impl<'a> Control<'a> {
    fn new(program: &'a Program, laboratory: &Laboratory, scale: u32) -> Result<Control<'a>> {
        let directory = laboratory.directory.join("ablation/all");
        let build = laboratory.vsdgc("-O2 --stats").build(program, &directory)?;
        let output = build.run(program, scale)?.stdout;
        let instructions = Run { program, build: &build, scale }.instructions()?;
        Ok(Control { program, build, output, instructions })
    }

    fn without(&self, pass: &str, laboratory: &Laboratory, scale: u32) -> Result<Effect> {
        let program = self.program;
        let directory = laboratory.directory.join("ablation").join(pass);
        let build =
            laboratory.vsdgc(&format!("-O2 --disable={pass}")).build(program, &directory)?;
        if fs::read(&build.executable)? == fs::read(&self.build.executable)? {
            return Ok(Effect { instructions: 1.0, time: 1.0, text_size: 1.0 });
        }
        check_output(&self.output, &build.run(program, scale)?.stdout)?;
        let instructions = Run { program, build: &build, scale }.instructions()?;
        Ok(Effect {
            instructions: instructions as f64 / self.instructions as f64,
            time: self.relative_time(&build)?,
            text_size: build.text_size as f64 / self.build.text_size as f64,
        })
    }

    fn relative_time(&self, build: &Build) -> Result<f64> {
        let ratio = |_| {
            let commands = [build, &self.build].map(|it| it.command(self.program, TIMED_SCALE));
            let runs = measure_together(commands).into_iter().collect::<Result<Vec<_>>>()?;
            Ok(runs[0].usage.seconds / runs[1].usage.seconds)
        };
        Ok(median((0..TIMED_RUNS).map(ratio).collect::<Result<Vec<_>>>()?, |&it| it))
    }
}

pub(crate) fn run(laboratory: &Laboratory, options: &Options) -> Result<()> {
    let programs = laboratory.real_programs()?;
    let control = |program| Control::new(program, laboratory, options.scale);
    let controls = programs.par_iter().map(control).collect::<Result<Vec<_>>>()?;
    let messages: String = controls.iter().map(|control| &*control.build.messages).collect();
    let mut passes = Statistics::parse(&messages).passes;
    passes.retain(|pass| options.passes.is_empty() || options.passes.contains(&pass.name));

    let names = programs.iter().map(|program| &*program.name);
    let totals = ["mean", "mean time", "mean code size", "changes", "budget ran out"];
    let mut table = Table::new(
        "Instructions executed without each pass, against all passes",
        ["pass"].into_iter().chain(names).chain(totals),
    );
    for pass in passes {
        eprintln!("{}", pass.name);
        let effect = |control: &Control| {
            let subject = format!("{} without {}", control.program.name, pass.name);
            laboratory.tolerate(&subject, control.without(&pass.name, laboratory, options.scale))
        };
        let effects: Vec<_> = controls.par_iter().map(effect).collect();
        let instructions = effects.iter().map(|&effect| Some(effect?.instructions));
        let sizes = effects.iter().map(|&effect| Some(effect?.text_size));
        let times = effects.iter().map(|&effect| Some(effect?.time));
        let means =
            [geometric_mean(instructions.clone()), geometric_mean(times), geometric_mean(sizes)];
        let counters = [pass.changes, pass.exhaustions].map(|count| count.to_string());
        table.row(&pass.name, instructions.chain(means).map(ratio_cell).chain(counters));
    }
    println!("{table}");
    Ok(())
}
