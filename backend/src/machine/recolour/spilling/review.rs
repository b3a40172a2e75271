//! Finds the reloads on edges that a plan would do better without.
//!
//! A block's residents are chosen before it is known what becomes of them. One that has to be
//! reloaded on the way in, and is then usually evicted unread, costs more than it saves.

use smallvec::SmallVec;

use super::residents::{Event, Plan, Planner, find};
use crate::machine::recolour::program::{Block, Variable};

/// What a reload that is saved at a read is worth, against one on an edge. The first can often be
/// a memory operand, and the second may need a jump.
const SAVING: f32 = 0.8;

const SWEEPS: usize = 3;

/// Adds to the unwanted variables of `planner`, and tells whether there were any to add.
pub(super) fn review(planner: &mut Planner, plans: &[Plan]) -> bool {
    let shape = planner.shape;
    let fates = |(block, plan): (&Block, &Plan)| {
        plan.entry.iter().map(|it| is_read(block, plan, it.variable)).collect()
    };
    let fates: Vec<SmallVec<[_; 16]>> =
        planner.program.blocks.iter().zip(plans).map(fates).collect();

    // For each resident on entry, the chance that it is read before it is evicted.
    let mut chances = vec![[1.0; 16]; plans.len()];
    for _ in 0..SWEEPS {
        for (block, plan) in plans.iter().enumerate().rev() {
            for (index, resident) in plan.entry.iter().enumerate() {
                let later = shape.leaving[block].iter().filter_map(|edge| {
                    let mut entry = plans[edge.target].entry.iter();
                    let index = entry.position(|it| it.variable == resident.variable)?;
                    Some(edge.chance * chances[edge.target][index])
                });
                chances[block][index] = fates[block][index].map_or_else(|| later.sum(), f32::from);
            }
        }
    }

    let mut found = false;
    for (block, plan) in plans.iter().enumerate() {
        let entering = &shape.entering[block];
        let total: f32 = entering.iter().map(|edge| edge.frequency).sum();
        for (resident, chance) in plan.entry.iter().zip(chances[block]) {
            let lacks = |source: usize| find(&plans[source].exit, resident.variable).is_none();
            let reloads: f32 =
                entering.iter().filter(|edge| lacks(edge.source)).map(|edge| edge.frequency).sum();
            if reloads > SAVING * chance * total {
                planner.unwanted[block].push(resident.variable);
                found = true;
            }
        }
    }
    found
}

/// Whether `block` reads a resident or evicts it, if it does either.
fn is_read(block: &Block, plan: &Plan, variable: Variable) -> Option<bool> {
    let eviction = plan.events.iter().find_map(|&(position, event)| {
        matches!(event, Event::Evict(it) if it.variable == variable).then_some(position + 1)
    });
    let mut operands =
        block.steps[..eviction.unwrap_or(block.steps.len())].iter().flat_map(|step| &step.operands);
    let is_read = operands.any(|operand| operand.variable == variable);
    (is_read || eviction.is_some()).then_some(is_read)
}
