//! How the cost of compiling grows with the size of one function, in shapes that tend to make
//! graph algorithms quadratic or worse.

use clap::Args;
use vsdgc_bench::Result;

use super::{Compilation, Laboratory, repeat};
use crate::table::Table;

#[derive(Args)]
pub(crate) struct Options {
    /// The number of statements in the smaller function; the larger has ten times as many
    #[arg(long, default_value_t = 2000)]
    statements: usize,
    /// How often each is compiled; the best time counts
    #[arg(long, default_value_t = 3)]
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

pub(crate) fn run(laboratory: &Laboratory, options: &Options) -> Result<()> {
    let sizes = [options.statements, options.statements * 10];
    let mut table = Table::new(
        &format!("One function of {} and of {} statements", sizes[0], sizes[1]),
        ["shape", "our phases (ms)", "growth", "overall (ms)", "growth", "peak memory (MiB)"],
    );
    for (name, shape) in SHAPES.into_iter().filter(|(name, _)| laboratory.selects(name)) {
        eprintln!("{name}");
        let [small, large] = sizes.map(|size| {
            let (name, text) = (format!("{name}-{size}"), translation_unit(&shape(size)));
            laboratory.tolerate(&name, laboratory.compile_text(&name, &text, "-O2", options.runs))
        });
        table.row(
            name,
            small.zip(large).into_iter().flat_map(|(small, large)| cells([small, large])),
        );
    }
    println!("{table}");
    Ok(())
}

fn cells(compilations: [Compilation; 2]) -> [String; 5] {
    let both = |read: fn(&Compilation) -> f64| compilations.each_ref().map(read);
    let ours = both(|it| it.statistics.milliseconds(|phase| phase != "cranelift"));
    let overall = both(|it| it.usage.seconds * 1000.0);
    let pair = |[small, large]: [f64; 2]| format!("{small:.0} → {large:.0}");
    let growth = |[small, large]: [f64; 2]| format!("{:.1}", large / small);
    [
        pair(ours),
        growth(ours),
        pair(overall),
        growth(overall),
        pair(both(|it| it.usage.peak_memory)),
    ]
}
