//! Assigns registers a second time, knowing how often each block runs.
//!
//! Cranelift's allocator is built for speed. It knows neither cold blocks nor that a value is
//! already in its spill slot, so hot loops come out with stores, reloads and shuffles that gcc's do
//! not have; and it never uses `rbp`. This pass undoes its choices and colours the result:
//!
//! 1. [`webs`] turns registers and spill slots back into variables, and spills into copies.
//! 2. [`interference`] finds which variables are live together, and merges those joined by copies.
//! 3. [`colour`] chooses registers. A variable may stay in one across rare calls, saved around
//!    them.
//! 4. Variables left without one get temporaries at their uses, and steps 2 and 3 are repeated.
//! 5. [`rewrite`] puts the instructions together again.
//!
//! The scheme is that of Briggs, Cooper and Torczon, "Improvements to Graph Coloring Register
//! Allocation". A function that is too large for it keeps Cranelift's registers.

mod colour;
mod extensions;
mod interference;
mod program;
mod rewrite;
mod webs;

use self::interference::Graph;
use super::code::Code;
use super::frame;
use super::frequency::{self, Frequencies};
use super::shrink_wrap::FramelessRegion;
use crate::Options;
use crate::notes::Notes;

const MAX_ROUNDS: usize = 6;

/// What an instruction costs by taking room, beside what it costs each time that it runs.
const SIZE_COST: f32 = 0.02;

/// Gives the new size of the frame's storage, unless the code keeps its registers.
pub(super) fn recolour(code: &mut Code, notes: &Notes, options: &Options) -> Option<u32> {
    let has_frame_pointer = frame::needs_frame_pointer(notes, options);
    let may_delay_frame = !has_frame_pointer && !options.small;
    let region = may_delay_frame
        .then(|| FramelessRegion::carve(code, |block| frame::makes_calls(block, notes)))
        .flatten();

    let edges = code.edges();
    let mut costs = Frequencies::with_default(1.0);
    if !options.small {
        costs = frequency::estimate(code, &edges);
        costs.values_mut().for_each(|cost| *cost += SIZE_COST);
    }
    let mut program = webs::find(code, &edges, &costs, notes, has_frame_pointer)?;
    extensions::drop_idle_extensions(&mut program, code);
    let mut graph = Graph::coalesced(&mut program)?;
    if let Some(region) = region {
        program.split_at(&region, |variable| graph.demands[variable].calls_crossed > 0.0);
        graph = Graph::new(&mut program)?;
    }
    for _ in 0..MAX_ROUNDS {
        let colouring = colour::choose(&program, &graph, has_frame_pointer);
        if colouring.uncoloured.is_empty() {
            return Some(rewrite::apply(code, &program, &graph, &colouring, notes.slot_bytes));
        }
        program.spill(&colouring.uncoloured)?;
        graph = Graph::new(&mut program)?;
    }
    None
}
