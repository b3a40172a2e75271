//! vsdgc beside other compilers: run time, compile time, peak memory and code size.
//!
//! The builds of one program share one processor, so that a slow spell of the machine falls on all
//! of them alike. Every output is checked against that of `gcc -O2`.

use clap::{Args, ValueEnum};
use vsdgc_bench::{Build, Compiler, Finished, Program, Result, measure_together};

use super::{Laboratory, check_output};
use crate::table::{Table, geometric_mean, median, ratio_cell};

#[derive(Args)]
pub(crate) struct Options {
    /// The compilers to set beside gcc -O2 [default: all]
    #[arg(long, value_delimiter = ',')]
    compilers: Vec<Contender>,
    /// How often each build runs; the median of its ratios counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The size of the workloads, in percent, up to 100
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=100))]
    scale: u32,
    /// Keep earlier builds by gcc and clang, with the compile times measured then
    #[arg(long)]
    reuse: bool,
    /// The command that runs clang
    #[arg(long, default_value = "clang-19")]
    clang: String,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Contender {
    Gcc,
    Vsdgc,
    Cfg,
    GccO1,
    Clang,
    GccOs,
    VsdgcOs,
}

impl Contender {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    fn flags(self) -> &'static str {
        match self {
            Contender::Gcc | Contender::Vsdgc | Contender::Clang => "-O2",
            Contender::Cfg => "--midend=cfg",
            Contender::GccO1 => "-O1",
            Contender::GccOs | Contender::VsdgcOs => "-Os",
        }
    }

    fn family(self) -> &'static str {
        match self {
            Contender::Gcc | Contender::GccO1 | Contender::GccOs => "gcc",
            Contender::Vsdgc | Contender::Cfg | Contender::VsdgcOs => "vsdgc",
            Contender::Clang => "clang",
        }
    }

    fn label(self) -> String {
        format!("{} {}", self.family(), self.flags())
    }

    fn aims_at_size(self) -> bool {
        self.flags() == "-Os"
    }

    fn build(self, program: &Program, laboratory: &Laboratory, options: &Options) -> Result<Build> {
        let directory = laboratory.directory.join(self.name());
        let peer = match self.family() {
            "vsdgc" => return laboratory.vsdgc(self.flags()).build(program, &directory),
            "clang" => Compiler::new(&options.clang),
            other => Compiler::new(other),
        };
        peer.with(self.flags()).build_recorded(program, &directory, options.reuse)
    }
}

/// A build that has given the right output every time.
struct Entry {
    contender: Contender,
    build: Build,
    /// The time of each run, and the one that counts.
    times: Vec<f64>,
    seconds: f64,
}

/// The entries for one program.
struct Row {
    program: String,
    entries: Vec<Entry>,
}

impl Row {
    fn figure(&self, contender: Contender, metric: &Metric) -> Option<f64> {
        self.entries.iter().find(|entry| entry.contender == contender).map(metric.read)
    }
}

struct Metric {
    title: &'static str,
    unit: &'static str,
    read: fn(&Entry) -> f64,
}

const CODE_SIZE: Metric =
    Metric { title: "Code size", unit: "kB", read: |entry| entry.build.text_size as f64 / 1000.0 };

const METRICS: [Metric; 4] = [
    Metric { title: "Run time", unit: "s", read: |entry| entry.seconds },
    Metric { title: "Compile time", unit: "s", read: |entry| entry.build.usage.seconds },
    Metric { title: "Peak memory", unit: "MiB", read: |entry| entry.build.usage.peak_memory },
    CODE_SIZE,
];

pub(crate) fn run(laboratory: &Laboratory, options: &Options) -> Result<()> {
    let chosen = |contender| options.compilers.is_empty() || options.compilers.contains(&contender);
    let mut contenders = Contender::value_variants().to_vec();
    contenders.retain(|&contender| match contender {
        Contender::Gcc => true,
        Contender::GccOs => chosen(contender) || chosen(Contender::VsdgcOs),
        _ => chosen(contender),
    });
    let (for_size, for_speed): (Vec<_>, Vec<_>) =
        contenders.iter().partition(|contender| contender.aims_at_size());

    let groups = [
        ("real programs", laboratory.real_programs()?),
        ("kernels", laboratory.kernels("kernels")?),
    ];
    for (group, programs) in groups.iter().filter(|(_, programs)| !programs.is_empty()) {
        let race = |program| race(program, &contenders, laboratory, options);
        let rows: Vec<_> = programs.iter().map(race).collect();
        for metric in &METRICS {
            println!("{}", tabulate(group, metric, &rows, &for_speed));
        }
        if !for_size.is_empty() {
            println!("{}", tabulate(group, &CODE_SIZE, &rows, &for_size));
        }
    }
    Ok(())
}

/// Builds and times `program`. The output of the first contender is the right one.
fn race(
    program: &Program,
    contenders: &[Contender],
    laboratory: &Laboratory,
    options: &Options,
) -> Row {
    eprintln!("{}", program.name);
    let subject = |contender: Contender| format!("{} by {}", program.name, contender.label());
    let enter = |&contender: &Contender| {
        let build = contender.build(program, laboratory, options);
        let build = laboratory.tolerate(&subject(contender), build)?;
        Some(Entry { contender, build, times: Vec::new(), seconds: 0.0 })
    };
    let mut entries: Vec<_> = contenders.iter().filter_map(enter).collect();

    let mut expected = None;
    let mut record = |entry: &mut Entry, finished: Result<Finished>| {
        let finished = finished?;
        entry.times.push(finished.usage.seconds);
        check_output(expected.get_or_insert_with(|| finished.stdout.clone()), &finished.stdout)
    };
    for _ in 0..options.runs {
        let commands = entries.iter().map(|entry| entry.build.command(program, options.scale));
        let mut results = measure_together(commands).into_iter();
        entries.retain_mut(|entry| {
            let recorded = record(entry, results.next().expect("each entry has run"));
            laboratory.tolerate(&subject(entry.contender), recorded).is_some()
        });
    }
    let reference = entries.first().map(|entry| entry.times.clone()).unwrap_or_default();
    for entry in &mut entries {
        let ratios = entry.times.iter().zip(&reference).map(|(time, reference)| time / reference);
        entry.seconds = median(ratios, |&it| it) * median(&reference, |&&it| it);
    }
    Row { program: program.name.clone(), entries }
}

/// The figures of the first contender, and those of the others as ratios to them.
fn tabulate(group: &str, metric: &Metric, rows: &[Row], contenders: &[Contender]) -> Table {
    let (reference, others) = (contenders[0], &contenders[1..]);
    let header = ["program".to_owned(), format!("{} ({})", reference.label(), metric.unit)];
    let mut table = Table::new(
        &format!("{} against {}: {group}", metric.title, reference.label()),
        header.into_iter().chain(others.iter().map(|other| other.label())),
    );
    let ratio =
        |row: &Row, other| Some(row.figure(other, metric)? / row.figure(reference, metric)?);
    for row in rows {
        let ratios = others.iter().map(|&other| ratio(row, other));
        let cells = [row.figure(reference, metric)].into_iter().chain(ratios);
        table.row(&row.program, cells.map(ratio_cell));
    }
    let mean = |&other| ratio_cell(geometric_mean(rows.iter().map(|row| ratio(row, other))));
    table.row("geometric mean", [String::new()].into_iter().chain(others.iter().map(mean)));
    table
}
