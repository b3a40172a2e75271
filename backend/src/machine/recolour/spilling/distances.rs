//! How far it is from each point to the next read of each live variable.
//!
//! Within a block, a distance is a number of steps. Where paths fork, each gives a *prospect*: the
//! chance of taking it, fading with the steps to its read. The distance is that of their sum, so a
//! read on an unlikely path, such as the way out of a loop, counts as far away.

use cranelift_entity::SecondaryMap;

use super::{Bank, Shape};
use crate::machine::recolour::program::{Block, Program, Variable};

/// The steps over which a prospect fades to 1/e.
const HORIZON: f32 = 50.0;

/// Each sweep carries prospects over one more back edge.
const SWEEPS: usize = 3;

/// Distances are counted from the start of a block.
#[derive(Default)]
pub(super) struct NextReads {
    /// The variables that are live on entry.
    pub entry: Vec<(Variable, f32)>,
    /// For each operand of each step, the next read of its variable after that step.
    pub operands: Vec<Option<f32>>,
}

/// The prospects at the ends of a block.
struct Prospects {
    entry: Vec<(Variable, f32)>,
    /// From this index on, the variables of the entry only pass through the block.
    passing: usize,
    exit: Vec<(Variable, f32)>,
}

fn prospect(steps: usize) -> f32 {
    (-(steps as f32) / HORIZON).exp()
}

fn distance(prospect: f32) -> f32 {
    -HORIZON * prospect.clamp(f32::MIN_POSITIVE, 1.0).ln()
}

/// The next reads of the variables of `bank`, for each block of `program`.
pub(super) fn next_reads(program: &Program, shape: &Shape, bank: Bank) -> Vec<NextReads> {
    let mut marks = SecondaryMap::new();
    let counts = |variable| bank.holds(program.variables[variable]);
    let mut ends: Vec<_> = (1..)
        .zip(&program.blocks)
        .map(|(mark, block)| Prospects::new(block, counts, &mut marks, mark))
        .collect();

    let mut sums = SecondaryMap::<Variable, f32>::new();
    sums.resize(program.variables.len());
    for _ in 0..if shape.has_cycle() { SWEEPS } else { 1 } {
        for (index, block) in program.blocks.iter().enumerate().rev() {
            ends[index].exit.iter().for_each(|&(variable, _)| sums[variable] = 0.0);
            for edge in &shape.leaving[index] {
                for &(variable, prospect) in &ends[edge.target].entry {
                    sums[variable] += edge.chance * prospect;
                }
            }
            let (Prospects { entry, passing, exit }, fading) =
                (&mut ends[index], prospect(block.steps.len()));
            exit.iter_mut().for_each(|(variable, prospect)| *prospect = sums[*variable]);
            for (variable, prospect) in &mut entry[*passing..] {
                *prospect = fading * sums[*variable];
            }
        }
    }
    let mut next = SecondaryMap::new();
    program.blocks.iter().zip(ends).map(|(block, ends)| within(block, ends, &mut next)).collect()
}

/// The last block that touched a variable, and the last that listed it as live.
#[derive(Clone, Copy, Default)]
struct Marks {
    touched: u32,
    listed: u32,
}

impl Prospects {
    /// Those of the reads in `block` itself.
    fn new(
        block: &Block,
        counts: impl Fn(Variable) -> bool,
        marks: &mut SecondaryMap<Variable, Marks>,
        mark: u32,
    ) -> Prospects {
        let mut entry = Vec::new();
        for (position, step) in block.steps.iter().enumerate() {
            for operand in step.operands.iter().filter(|operand| operand.reads) {
                let touched = std::mem::replace(&mut marks[operand.variable].touched, mark);
                if touched != mark && counts(operand.variable) {
                    entry.push((operand.variable, prospect(position)));
                }
            }
            step.operands.iter().for_each(|operand| marks[operand.variable].touched = mark);
        }
        let live = block.live_out.iter().copied().filter(|&variable| {
            counts(variable) && std::mem::replace(&mut marks[variable].listed, mark) != mark
        });
        let exit: Vec<_> = live.map(|variable| (variable, 0.0)).collect();
        let passing = entry.len();
        entry.extend(exit.iter().filter(|&&(variable, _)| marks[variable].touched != mark));
        Prospects { entry, passing, exit }
    }
}

fn within(
    block: &Block,
    Prospects { mut entry, exit, .. }: Prospects,
    next: &mut SecondaryMap<Variable, Option<f32>>,
) -> NextReads {
    for operand in block.steps.iter().flat_map(|step| &step.operands) {
        next[operand.variable] = None;
    }
    for (variable, prospect) in exit {
        next[variable] = Some(block.steps.len() as f32 + distance(prospect));
    }
    let mut operands = Vec::with_capacity(3 * block.steps.len());
    for (position, step) in block.steps.iter().enumerate().rev() {
        operands.extend(step.operands.iter().rev().map(|operand| next[operand.variable]));
        step.operands.iter().for_each(|operand| next[operand.variable] = None);
        for operand in step.operands.iter().filter(|operand| operand.reads) {
            next[operand.variable] = Some(position as f32);
        }
    }
    operands.reverse();
    for (variable, distance) in &mut entry {
        *distance = next[*variable].expect("what is live on entry is read later");
    }
    NextReads { entry, operands }
}
