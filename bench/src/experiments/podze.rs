//! The experiments in sections 3.3 and 3.4 of Podze's thesis on VSDG optimizations: the time and
//! memory that each of five optimizations, and all together, take as a program grows, beside a
//! classical optimizer.
//!
//! The programs follow his templates, but start from a parameter where a constant would let the
//! frontend do the work. Every other pass is off. The classical optimizer is `--midend=cfg`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use vsdgc_bench::Result;

use super::{Laboratory, repeat};
use crate::plot::{Chart, Figure};
use crate::table::Table;

#[derive(Args)]
pub(crate) struct Options {
    /// The size of the largest programs
    #[arg(long, default_value_t = 4000)]
    size: usize,
    /// How often each is compiled; the best time counts
    #[arg(long, default_value_t = 3)]
    runs: u32,
    /// The folder for podze-time.svg and podze-memory.svg [default: that of the builds]
    #[arg(long)]
    plots: Option<PathBuf>,
}

/// The number of sizes at which each experiment is made.
const STEPS: usize = 8;

struct Experiment {
    name: &'static str,
    /// What the size counts.
    unit: &'static str,
    /// The passes left on.
    passes: &'static [&'static str],
    /// Makes the body of `int f(int a)`.
    body: fn(usize) -> String,
}

const EXPERIMENTS: [Experiment; 7] = [
    Experiment { name: "dead-code", unit: "variables", passes: &["dead-nodes"], body: half_dead },
    Experiment { name: "invariants", unit: "invariants", passes: &["invariants"], body: one_loop },
    Experiment { name: "many-loops", unit: "loops", passes: &["invariants"], body: many_loops },
    Experiment { name: "subexpressions", unit: "calls", passes: &["cse"], body: repeated_calls },
    Experiment { name: "constants", unit: "operations", passes: &["fold"], body: constants },
    Experiment {
        name: "branches",
        unit: "constructs",
        passes: &["fold", "branches"],
        body: known_branches,
    },
    Experiment {
        name: "together",
        unit: "lines",
        passes: &["dead-nodes", "invariants", "cse", "fold", "branches"],
        body: mixture,
    },
];

/// §3.3.1: two interleaved chains, of which one reaches the result.
fn half_dead(size: usize) -> String {
    let chains = repeat(size, |i| format!("int x{} = x{i} + 1;\n", i + 2));
    format!("int x0 = a, x1 = -a;\n{chains}return x{size};\n")
}

/// §3.3.2: one loop with a growing chain of invariants.
fn one_loop(size: usize) -> String {
    let chain = repeat(size, |i| format!("int x{} = x{i} * a + {i};\n", i + 1));
    format!(
        "int sum = 0;\nfor (int i = 0; i < 100; i++) {{\nint x0 = a;\n{chain}\
         sum ^= i * x{size};\n}}\nreturn sum;\n"
    )
}

/// §3.3.2: a growing number of loops with one invariant each.
fn many_loops(size: usize) -> String {
    let loops = repeat(size, |n| format!("for (int i = 0; i < 100; i++) sum ^= i * (a + {n});\n"));
    format!("int sum = 0;\n{loops}return sum;\n")
}

/// §3.3.3: the same nest of calls in every arm of a conditional.
fn repeated_calls(size: usize) -> String {
    const DEPTH: usize = 20;
    let nest = format!("{}a{}", "g(".repeat(DEPTH), ")".repeat(DEPTH));
    let arms = repeat(size / DEPTH, |i| format!("if (a < {i}) return x + {nest} + {i};\nelse "));
    format!("int x = {nest};\n{arms}return x;\n")
}

/// §3.3.4: arithmetic on constants, with the identities for 0 among it.
fn constants(size: usize) -> String {
    let steps = repeat(size / 5, |i| format!("x = (x + {i}) / 2 + a * 0 - 15;\n"));
    format!("int x = 2;\n{steps}return x;\n")
}

/// §3.3.5: conditionals and loops whose predicates fold to constants.
fn known_branches(size: usize) -> String {
    let three = "if (yes) a++; else a--;\nif (no) a++; else a--;\nwhile (no) a++;\n";
    format!("int yes = 1, no = 0;\n{}return a;\n", three.repeat(size / 3))
}

/// §3.4: dead and live sums of one invariant expression, under known predicates, in a loop.
fn mixture(size: usize) -> String {
    let pair = "if (no || yes) dead += g(g(g(5)));\nif (no || yes) alive += g(g(g(5)));\n";
    format!(
        "int yes = 1, no = 0, dead = 0, alive = 0;\nwhile (a++ < 3) {{\n{}}}\nreturn alive;\n",
        pair.repeat(size / 2)
    )
}

const TIME_LEGEND: [&str; 4] =
    ["VSDG path, all", "baseline path, all", "VSDG construction", "VSDG optimization"];
const MEMORY_LEGEND: [&str; 2] = ["VSDG path", "baseline path"];

impl Experiment {
    /// The time and memory charts. `passes` names the passes that may be turned off.
    fn chart(
        &self,
        passes: &[String],
        laboratory: &Laboratory,
        options: &Options,
    ) -> Result<[Chart; 2]> {
        let others = passes.iter().map(String::as_str).filter(|pass| !self.passes.contains(pass));
        let flags = format!("-O2 --disable={}", others.collect::<Vec<_>>().join(","));
        let [mut time, mut memory] =
            [(); 2].map(|()| Chart { title: self.name, x_label: self.unit, points: Vec::new() });
        for size in (1..=STEPS).map(|step| options.size * step / STEPS) {
            let body = (self.body)(size);
            let text = format!("int g(int) __attribute__((const));\nint f(int a) {{\n{body}}}\n");
            let compile = |flags| laboratory.compile_text(self.name, &text, flags, options.runs);
            let (vsdg, baseline) = (compile(&flags)?, compile("--midend=cfg")?);
            let times = vec![
                vsdg.statistics.milliseconds(|phase| phase != "frontend"),
                baseline.statistics.milliseconds(|phase| phase != "frontend"),
                vsdg.statistics.milliseconds(|phase| phase == "build"),
                vsdg.statistics.milliseconds(|phase| phase == "optimize"),
            ];
            time.points.push((size as f64, times));
            let peaks = vec![vsdg.usage.peak_memory, baseline.usage.peak_memory];
            memory.points.push((size as f64, peaks));
        }
        Ok([time, memory])
    }
}

pub(crate) fn run(laboratory: &Laboratory, options: &Options) -> Result<()> {
    let empty = laboratory.compile_text("empty", "int x;\n", "-O2", 1)?;
    let mut passes: Vec<_> = empty.statistics.passes.into_iter().map(|pass| pass.name).collect();
    // The classical side assigns its registers in the same way.
    passes.retain(|pass| !["recolour", "spill"].contains(&pass.as_str()));

    let title = "CPU time after the frontend (ms)";
    let mut time = Figure { title, legend: &TIME_LEGEND, charts: Vec::new() };
    let mut memory =
        Figure { title: "Peak memory (MiB)", legend: &MEMORY_LEGEND, charts: Vec::new() };
    for experiment in EXPERIMENTS.iter().filter(|experiment| laboratory.selects(experiment.name)) {
        eprintln!("{}", experiment.name);
        let charts = experiment.chart(&passes, laboratory, options);
        if let Some([time_chart, memory_chart]) = laboratory.tolerate(experiment.name, charts) {
            time.charts.push(time_chart);
            memory.charts.push(memory_chart);
        }
    }

    let directory = options.plots.as_ref().unwrap_or(&laboratory.directory);
    fs::create_dir_all(directory)?;
    for (figure, file) in [(time, "podze-time.svg"), (memory, "podze-memory.svg")] {
        fs::write(directory.join(file), figure.to_string())?;
        println!("{}", tabulate(&figure));
    }
    Ok(())
}

/// The last point of each chart.
fn tabulate(figure: &Figure) -> Table {
    let mut table = Table::new(figure.title, ["experiment", "size"].iter().chain(figure.legend));
    for chart in &figure.charts {
        let Some((size, figures)) = chart.points.last() else { continue };
        let figures = figures.iter().map(|figure| format!("{figure:.1}"));
        table.row(chart.title, [format!("{size} {}", chart.x_label)].into_iter().chain(figures));
    }
    table
}
