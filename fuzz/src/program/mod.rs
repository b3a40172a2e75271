//! Our own generator of programs that terminate and have no undefined behaviour.
//!
//! A program is a few types, globals and functions, and an entry that is run for many rounds on
//! different inputs, so that most of its code is executed. It prints a trace of its effects.
//!
//! - What can be generated is in [`shapes`]: tables of C with holes, which [`template`] fills.
//! - The C that programs call is in `runtime`, and in [`helpers`] if it may be inlined.
//! - Each shape is safe whatever fills it (see [`tree`]), so reduction is safe too.
//! - Operands have no side effects. Effects come one to a sequence point.
//! - Loops count, backward jumps spend fuel, and calls go to earlier functions or count down.
//! - A pointer is given only the address of something declared before it, which outlives it.

mod calls;
mod control;
mod declarations;
mod episodes;
mod expressions;
mod functions;
mod generator;
mod helpers;
mod places;
mod records;
mod shapes;
mod statements;
mod template;
mod tree;
mod words;

use std::io;
use std::time::Instant;

use crate::c::{PRELUDE, text};
use crate::campaign::{Case, Reproducer, Specimen};
use generator::Generator;
use tree::Node;

/// The name of the function that runs one round.
const ENTRY: &str = "@entry";

/// What programs can call, besides the prelude.
const LIBRARY: &str =
    concat!(include_str!("runtime/memory.c"), "\n", include_str!("runtime/floating.c"));

pub(crate) struct Program(Node);

fn source<'p>(programs: impl ExactSizeIterator<Item = &'p Node>) -> Case {
    let count = programs.len();
    let (mut text, mut entries) = (format!("{LIBRARY}\n"), Vec::new());
    for (position, program) in programs.enumerate() {
        let prefix = text::prefix(position, count);
        text += &text::finish(&program.draft(), &prefix);
        entries.push(ENTRY.replace('@', &prefix));
    }
    text += &format!("\nstatic void (*volatile programs[])(void) = {{{}}};", entries.join(", "));
    let rounds = include_str!("runtime/rounds.c").replace("/* PROGRAMS */", &text);
    Case::whole(format!("{PRELUDE}\n{rounds}"))
}

impl Specimen for Program {
    const BATCH: usize = 25;
    const TAKES_OPTIONS: bool = true;

    fn generate(seed: u64) -> io::Result<Program> {
        Ok(Program(Generator::new(seed).program()))
    }

    fn case(batch: &[Program]) -> Case {
        source(batch.iter().map(|program| &program.0))
    }

    fn reduce(self, reproducer: &Reproducer, deadline: Instant) -> io::Result<Case> {
        reproducer.reduce(self.0, deadline, |tree| source([tree].into_iter()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draft(seed: u64) -> String {
        Generator::new(seed).program().draft()
    }

    #[test]
    fn the_seed_decides_the_program() {
        assert_eq!(draft(1), draft(1));
        assert_ne!(draft(1), draft(2));
    }

    #[test]
    fn every_name_is_declared() {
        for seed in 0..300 {
            assert!(text::declares_all_its_names(&draft(seed)), "seed {seed}");
        }
    }

    #[test]
    fn the_risky_constructs_are_all_reached() {
        let drafts: String = (0..300).map(draft).collect();
        let constructs = [
            "switch (",
            "goto @",
            "goto *",
            "continue;",
            "restrict",
            "volatile",
            "((const",
            "((pure",
            "union ",
            "packed",
            "i128",
            "f80",
            "stop(",
            "require(",
            "__builtin_memmove",
            "u64 word",
            "@retype",
            "@variadic",
            "cleanup(",
            "watch(",
            "FENV_ACCESS",
        ];
        for construct in constructs {
            assert!(drafts.contains(construct), "{construct}");
        }
    }
}
