//! How the cost of compiling grows with the size of one function, in shapes that tend to make
//! graph algorithms quadratic or worse.

use clap::Args;
use vsdgc_bench::{Program, Result};

use super::{Compilation, Laboratory, repeat};
use crate::table::{Table, median};
use crate::valgrind;

#[derive(Args)]
pub(crate) struct Options {
    /// The number of statements in the smaller function; the larger has ten times as many
    #[arg(long, default_value_t = 2000)]
    statements: usize,
    /// The number of trials, of which the median counts
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
}

/// Makes the body of `unsigned f(unsigned x, unsigned y, unsigned *p, unsigned *q)` with about the
/// given number of statements.
type Shape = fn(usize) -> String;

const SHAPES: [(&str, Shape); 8] = [
    ("chain", chain),
    ("loops", loops),
    ("guards", guards),
    ("else-if", else_if),
    ("switch", falling_switch),
    ("ladder", clean_up_ladder),
    ("irreducible", state_machine),
    ("stores", aliasing_stores),
];

fn chain(statements: usize) -> String {
    repeat(statements / 2, |i| format!("x = x * 33 + (y ^ {i});\ny += x >> {};\n", i % 13 + 1))
}

fn loops(statements: usize) -> String {
    repeat(statements / 2, |i| format!("for (unsigned i = 0; i < y; i++)\n x += p[i] ^ {i};\n"))
}

/// Independent guards, each of which wants the same dear value.
fn guards(statements: usize) -> String {
    let guards = repeat(statements / 2, |i| format!("if (p[{i}])\n x += shared ^ {i};\n"));
    format!("unsigned shared = costly(y);\n{guards}")
}

fn else_if(statements: usize) -> String {
    let arms = repeat(statements / 2, |i| format!("if (p[{i}] == y)\n x = step(x + {i});\nelse "));
    format!("{arms}x = 0;\n")
}

fn falling_switch(statements: usize) -> String {
    let cases = repeat(statements, |i| format!("case {i}: x = x * 3 ^ p[{}];\n", i % 64));
    format!("switch (y) {{\n{cases}}}\n")
}

fn clean_up_ladder(statements: usize) -> String {
    let rungs = statements / 3;
    repeat(rungs, |i| format!("if (!(x = step(x + {i})))\n goto undo{i};\n"))
        + &repeat(rungs, |i| format!("undo{0}: y = step(y ^ {0});\n", rungs - 1 - i))
}

fn state_machine(statements: usize) -> String {
    let states = (statements / 5).max(1);
    let state = |i: usize| {
        let (odd, even) = ((i * 7 + 3) % states, (i + 1) % states);
        format!(
            "state{i}: x += {i};\nif (p == q) goto done;\n\
             if (*p++ & 1) goto state{odd};\ngoto state{even};\n"
        )
    };
    format!("if (y) goto state{};\n{}done:\n", states / 2, repeat(states, state))
}

fn aliasing_stores(statements: usize) -> String {
    repeat(statements / 2, |i| {
        format!("p[{i}] = q[{}] + x;\nq[y + {i}] ^= p[{}];\n", i % 97, i / 2)
    })
}

fn translation_unit(body: &str) -> String {
    format!(
        "unsigned step(unsigned), costly(unsigned) __attribute__((const));\n\
         unsigned f(unsigned x, unsigned y, unsigned *p, unsigned *q) {{\n{body}return x + y;\n}}\n"
    )
}

/// How many times larger the second function is.
const FACTOR: usize = 10;

/// The milliseconds that the smaller and the larger function take.
type Times = [f64; 2];

struct Trial {
    ours: Times,
    overall: Times,
    peak_memory: [f64; 2],
}

impl Trial {
    /// Compiles the larger function once, between as many of the smaller as make the same number of
    /// statements. Both samples then last about as long, and meet the same noise.
    fn new(laboratory: &Laboratory, name: &str, shape: Shape, statements: usize) -> Result<Trial> {
        let compile = |size| {
            let text = translation_unit(&shape(size));
            laboratory.compile_text(&format!("{name}-{size}"), &text, "-O2", 1)
        };
        let half = || (0..FACTOR / 2).map(|_| compile(statements)).collect::<Result<Vec<_>>>();
        let (before, large, after) = (half()?, compile(FACTOR * statements)?, half()?);
        let both = |read: fn(&Compilation) -> f64| {
            [before.iter().chain(&after).map(read).sum::<f64>() / FACTOR as f64, read(&large)]
        };
        Ok(Trial {
            ours: both(|it| it.statistics.milliseconds(|phase| phase != "cranelift")),
            overall: both(|it| it.usage.seconds * 1000.0),
            peak_memory: both(|it| it.usage.peak_memory),
        })
    }
}

pub(crate) fn run(laboratory: &Laboratory, options: &Options) -> Result<()> {
    let Options { statements, runs } = *options;
    let mut table = Table::new(
        &format!("One function of {statements} and of {} statements", FACTOR * statements),
        [
            "shape",
            "our phases (ms)",
            "growth",
            "overall (ms)",
            "growth",
            "peak memory (MiB)",
            "growth in instructions",
        ],
    );
    for (name, shape) in SHAPES.into_iter().filter(|(name, _)| laboratory.selects(name)) {
        eprintln!("{name}");
        let trials: Result<Vec<_>> =
            (0..runs).map(|_| Trial::new(laboratory, name, shape, statements)).collect();
        let row = trials.and_then(|trials| {
            let count = |size| instructions(laboratory, name, &translation_unit(&shape(size)));
            let growth = count(FACTOR * statements)? as f64 / count(statements)? as f64;
            Ok(cells(&trials).into_iter().chain([format!("{growth:.1}")]))
        });
        table.row(name, laboratory.tolerate(name, row).into_iter().flatten());
    }
    println!("{table}");
    Ok(())
}

/// The instructions that compiling `text` takes. Unlike times, they owe nothing to the caches.
fn instructions(laboratory: &Laboratory, name: &str, text: &str) -> Result<u64> {
    let source = laboratory.save(name, text)?;
    let (program, object) = (Program::single(&source), source.with_extension("o"));
    valgrind::instructions(&laboratory.vsdgc("-O2").command(&program, &source, &object))
}

fn cells(trials: &[Trial]) -> [String; 5] {
    let growth = |[small, large]: Times| large / small;
    let typical = |read: fn(&Trial) -> Times| median(trials.iter().map(read), |&it| growth(it));
    let pair = |[small, large]: [f64; 2]| format!("{small:.0} → {large:.0}");
    let (ours, overall) = (typical(|trial| trial.ours), typical(|trial| trial.overall));
    [
        pair(ours),
        format!("{:.1}", growth(ours)),
        pair(overall),
        format!("{:.1}", growth(overall)),
        pair(trials[0].peak_memory),
    ]
}
