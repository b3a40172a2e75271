//! Decides which variables are in registers at each point. When a register is needed, the variable
//! whose next read is furthest away gives one up.

use smallvec::SmallVec;

use super::crowding::Crowding;
use super::distances::NextReads;
use super::{Bank, Shape};
use crate::machine::recolour::program::{Program, Step, Variable};

/// A variable stays in its register at a join if more than this share of arrivals has it there.
const QUORUM: f32 = 0.5;

/// A variable in a register.
#[derive(Clone, Copy)]
pub(super) struct Resident {
    pub variable: Variable,
    /// Its home may hold an older value.
    pub dirty: bool,
    /// The distance from the start of the block to its next read.
    next: f32,
}

impl Resident {
    /// The greatest is the first to be evicted. A dirty variable costs a store as well as a load.
    fn remoteness(&self, position: usize) -> f32 {
        (self.next - position as f32) * if self.dirty { 0.5 } else { 1.0 }
    }
}

pub(super) type Residents = SmallVec<[Resident; 16]>;

pub(super) fn find(residents: &[Resident], variable: Variable) -> Option<&Resident> {
    residents.iter().find(|resident| resident.variable == variable)
}

/// What happens just before a step.
#[derive(Clone, Copy)]
pub(super) enum Event {
    Evict(Resident),
    Reload(Variable),
    /// The operand with this index is taken straight from the frame.
    Bypass(usize),
}

/// The plan for one block.
pub(super) struct Plan {
    pub entry: Residents,
    pub exit: Residents,
    /// Each with the position of its step.
    pub events: Vec<(usize, Event)>,
}

pub(super) struct Planner<'a> {
    pub program: &'a Program,
    pub shape: &'a Shape,
    pub crowding: &'a Crowding,
    pub reads: &'a [NextReads],
    pub bank: Bank,
    /// The variables that each block does better to start without.
    pub unwanted: Vec<SmallVec<[Variable; 4]>>,
}

impl Planner<'_> {
    pub(super) fn plan(&self) -> Vec<Plan> {
        let mut plans = Vec::<Plan>::with_capacity(self.program.blocks.len());
        for (index, block) in self.program.blocks.iter().enumerate() {
            let entry = self.on_entry(index, &plans);
            let mut plan = Plan { exit: entry.clone(), entry, events: Vec::new() };
            let mut afterwards = &self.reads[index].operands[..];
            for (position, step) in block.steps.iter().enumerate() {
                let next = afterwards.split_off(..step.operands.len()).unwrap_or_default();
                self.fetch_operands(step, next, position, &mut plan);
                self.advance(step, next, position, &mut plan);
            }
            plans.push(plan);
        }
        plans
    }

    /// The residents at the start of `block`, given the plans of the blocks before it.
    fn on_entry(&self, block: usize, plans: &[Plan]) -> Residents {
        let (entering, id) = (&self.shape.entering[block], self.shape.headed[block]);
        let earlier = || entering.iter().filter(|edge| edge.source < block);
        let is_revisited = earlier().count() < entering.len();
        let total: f32 = earlier().map(|edge| edge.frequency).sum();

        let (mut wanted, mut passing) = (Residents::new(), Residents::new());
        for &(variable, next) in &self.reads[block].entry {
            let (mut votes, mut dirty) = (0.0, false);
            for edge in earlier() {
                if let Some(resident) = find(&plans[edge.source].exit, variable) {
                    votes += edge.frequency;
                    dirty |= resident.dirty;
                }
            }
            let is_elected = votes > QUORUM * total;
            let resident = |dirty| Resident { variable, dirty, next };
            // What a crowded loop does not write is stored before it, and is then free to evict.
            let stays_dirty = |id| dirty && self.crowding.excess[id] == 0;
            match id.map(|id| (id, self.crowding.writes(id, variable))) {
                _ if self.unwanted[block].contains(&variable) => {}
                Some((id, Some(writes))) => wanted.push(resident(writes || stays_dirty(id))),
                _ if !is_elected => {}
                Some((id, None)) => passing.push(resident(stays_dirty(id))),
                None => wanted.push(resident(dirty || is_revisited)),
            }
        }
        keep_nearest(&mut wanted, self.bank.size(), 0).for_each(drop);

        // A variable that only passes through a loop may stay if the loop has room for it.
        let excess = id.map_or(0, |id| self.crowding.excess[id]);
        let room = self.reads[block].entry.len().saturating_sub(excess).min(self.bank.size());
        keep_nearest(&mut passing, room.saturating_sub(wanted.len()), 0).for_each(drop);
        wanted.extend(passing);
        wanted
    }

    /// Brings in what `step` reads, unless it can read the frame as well and the variable has no
    /// better claim to a register than those that are there.
    fn fetch_operands(&self, step: &Step, next: &[Option<f32>], position: usize, plan: &mut Plan) {
        let mut has_memory_operand = false;
        for moves in [false, true] {
            for (index, operand) in step.operands.iter().enumerate().filter(|(_, it)| it.reads) {
                let variable = operand.variable;
                if moves != (step.as_copy().is_some() || operand.fixed_register().is_some())
                    || !self.bank.holds(self.program.variables[variable])
                    || find(&plan.exit, variable).is_some()
                {
                    continue;
                }
                let deserves_register = next[index].is_some_and(|next| {
                    let claim = next - position as f32;
                    plan.exit.len() < self.bank.size()
                        || plan.exit.iter().any(|other| other.remoteness(position) > claim)
                });
                if moves || operand.may_be_memory && !deserves_register && !has_memory_operand {
                    has_memory_operand = true;
                    plan.events.push((position, Event::Bypass(index)));
                } else {
                    plan.evict(self.bank.size() - 1, position);
                    plan.events.push((position, Event::Reload(variable)));
                    plan.exit.push(Resident { variable, dirty: false, next: position as f32 });
                }
            }
        }
    }

    /// Moves over `step`, making room for its results.
    fn advance(&self, step: &Step, next: &[Option<f32>], position: usize, plan: &mut Plan) {
        let mut results = SmallVec::<[Resident; 2]>::new();
        let mut room = self.bank.room_across(step);
        for (operand, &next) in step.operands.iter().zip(next) {
            let variable = operand.variable;
            if let Some(index) = plan.exit.iter().position(|it| it.variable == variable) {
                match next.filter(|_| !operand.writes) {
                    Some(next) => plan.exit[index].next = next,
                    None => _ = plan.exit.swap_remove(index),
                }
            }
            if operand.writes
                && self.bank.holds(self.program.variables[variable])
                && find(&results, variable).is_none()
            {
                room -= usize::from(operand.fixed_register().is_none());
                results.extend(next.map(|next| Resident { variable, dirty: true, next }));
            }
        }
        plan.evict(room.min(self.bank.size() - results.len()), position);
        plan.exit.extend(results);
    }
}

impl Plan {
    fn evict(&mut self, room: usize, position: usize) {
        if self.exit.len() > room {
            let evicted = keep_nearest(&mut self.exit, room, position);
            self.events.extend(evicted.map(|resident| (position, Event::Evict(resident))));
        }
    }
}

/// Takes out the residents for which there is no `room`.
fn keep_nearest(
    residents: &mut Residents,
    room: usize,
    position: usize,
) -> impl Iterator<Item = Resident> {
    if residents.len() > room {
        residents.select_nth_unstable_by(room, |a, b| {
            a.remoteness(position).total_cmp(&b.remoteness(position))
        });
    }
    residents.drain(room.min(residents.len())..)
}
