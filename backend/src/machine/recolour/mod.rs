//! Assigns registers, knowing how often each block runs.
//!
//! Cranelift's allocators know neither cold blocks nor that a value is already in its spill slot,
//! so hot loops come out with stores, reloads and shuffles that gcc's do not have; and they never
//! use `rbp`. So Cranelift runs its quickest one, and this pass undoes its choices:
//!
//! 1. [`webs`] turns registers and spill slots back into variables, and spills into copies.
//! 2. [`copies`] merges the variables that copies join, unless they [interfere](interference).
//! 3. [`spilling`] sends variables to the frame where there are more than registers.
//! 4. [`colour`] chooses registers. A variable may stay in one across rare calls, saved around
//!    them. Any that is left without one goes to the frame for good, and this step is repeated.
//! 5. [`slots`] finds room in the frame, and [`rewrite`] puts the instructions together again.
//!
//! The colouring is that of Briggs, Cooper and Torczon, "Improvements to Graph Coloring Register
//! Allocation".

mod colour;
mod copies;
mod extensions;
mod interference;
mod program;
mod rewrite;
mod slots;
mod spilling;
mod weave;
mod webs;

use vsdgc_flow::analysis::{Dominators, Loops};
use vsdgc_midend::{Context, Pass};

use self::interference::Graph;
use super::code::Code;
use super::effects::Registers;
use super::frequency::{self, Frequencies};
use super::shrink_wrap::FramelessRegion;
use super::{frame, tail_calls};
use crate::Options;
use crate::notes::Notes;

const MAX_ROUNDS: usize = 6;

/// What an instruction costs by taking room, beside what it costs each time that it runs.
const SIZE_COST: f32 = 0.02;

/// Gives the new size of the spills, unless the function is too large for this.
pub(super) fn recolour(
    code: &mut Code,
    notes: &Notes,
    options: &Options,
    context: &mut Context,
) -> Option<u32> {
    let has_frame_pointer = frame::needs_frame_pointer(notes, options);
    let region = frame::may_be_delayed(notes, options)
        .then(|| FramelessRegion::carve(code, |block| tail_calls::makes_calls(block, notes)))
        .flatten();

    let edges = code.edges();
    let loops = Loops::new(&edges, &Dominators::new(&edges));
    let mut costs = Frequencies::with_default(1.0);
    if !options.small {
        costs = frequency::estimate(code, &edges, &loops);
        costs.values_mut().for_each(|cost| *cost += SIZE_COST);
    }
    let mut program = webs::find(code, &edges, &costs, notes, has_frame_pointer)?;
    extensions::drop_idle_extensions(&mut program, code);
    copies::propagate(&mut program);
    let mut graph =
        Some(Graph::new(&mut program)?).filter(|graph| !copies::coalesce(&mut program, graph));
    if let Some(region) = region {
        let Graph { demands, .. } = graph.take().or_else(|| Graph::new(&mut program))?;
        program.split_at(&region, |variable| demands[variable].calls_crossed > 0.0);
    }
    if context.allows(Pass::Spilling) {
        let reserved = Registers::reserved(has_frame_pointer);
        let spilled = spilling::spill(&mut program, code, edges, loops, reserved)?;
        context.report.count(Pass::Spilling, spilled);
        graph = graph.filter(|_| spilled == 0);
    }
    let mut graph = graph.or_else(|| Graph::new(&mut program))?;
    for _ in 0..MAX_ROUNDS {
        let colouring = colour::choose(&program, &graph, has_frame_pointer);
        if colouring.uncoloured.is_empty() {
            let slots = slots::assign(code, &program, &graph, &colouring, notes);
            rewrite::apply(code, &program, &graph, &colouring, &slots);
            return Some(slots.bytes);
        }
        program.spill(&colouring.uncoloured)?;
        graph = Graph::new(&mut program)?;
    }
    None
}
