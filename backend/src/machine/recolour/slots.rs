//! Gives slots to the variables that are spilled, or saved around calls.
//!
//! A slot is half as wide as a register if nothing reads more of its variable, as with an `int` or
//! a `double`. Variables that do not interfere share room.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use iced_x86::Register;

use super::colour::Colouring;
use super::extensions::spread;
use super::interference::Graph;
use super::program::{Action, Operand, Place, Program, Status, Step, Variable};
use crate::machine::code::{Code, Inst};
use crate::machine::effects::Registers;
use crate::machine::forms::reads_only_scalars;
use crate::notes::{Notes, WORD};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    /// From the stack pointer.
    pub offset: u32,
    pub bytes: u32,
}

impl Slot {
    fn end(self) -> u32 {
        self.offset + self.bytes
    }
}

pub(super) struct Slots {
    pub of: SecondaryMap<Variable, Option<Slot>>,
    pub bytes: u32,
}

pub(super) fn assign(
    code: &Code,
    program: &Program,
    graph: &Graph,
    colouring: &Colouring,
    notes: &Notes,
) -> Slots {
    let needs_slot = |&variable: &Variable| {
        let demands = &graph.demands[variable];
        let is_saved = demands.calls_crossed > 0.0
            && colouring.registers[variable].is_some_and(|it| !Registers::preserved().has(it));
        is_saved
            || program.variables[variable].status == Status::Spilled && demands.spill_cost() > 0.0
    };
    let mut needy: Vec<_> = program.variables.all().filter(needs_slot).collect();
    let mut slots = Slots { of: SecondaryMap::new(), bytes: 0 };
    if needy.is_empty() {
        return slots;
    }
    let is_read_whole = read_whole(code, program, notes);
    let width = |variable: Variable| {
        let whole = if program.variables[variable].is_vector { 2 * WORD } else { WORD };
        if is_read_whole[variable] { whole } else { whole / 2 }
    };
    // Interference is known only within a class, so each has room of its own.
    let class = |&variable: &Variable| program.variables[variable].class();
    needy.sort_by_key(|variable| Reverse((class(variable), width(*variable))));
    for members in needy.chunk_by(|a, b| class(a) == class(b)) {
        let start = notes.spills.start + slots.bytes;
        for &variable in members {
            let taken = graph.neighbours[variable].iter().filter_map(|&other| slots.of[other]);
            let slot = first_fit(Slot { offset: start, bytes: width(variable) }, taken.collect());
            slots.of[variable] = Some(slot);
            slots.bytes = slots.bytes.max((slot.end() - notes.spills.start).next_multiple_of(WORD));
        }
    }
    slots
}

/// Moves `slot` upwards until it is clear of all that are `taken`.
fn first_fit(mut slot: Slot, mut taken: Vec<Slot>) -> Slot {
    taken.sort_unstable();
    for other in taken {
        if other.offset < slot.end() {
            slot.offset = slot.offset.max(other.end());
        }
    }
    slot
}

/// The variables whose upper half is read, directly or by way of copies.
fn read_whole(code: &Code, program: &Program, notes: &Notes) -> SecondaryMap<Variable, bool> {
    let (mut read, mut copies) = (Vec::new(), Vec::new());
    for block in &program.blocks {
        for step in &block.steps {
            if let Some(copy) = step.as_copy() {
                copies.push(copy);
                continue;
            }
            let insts = &code.blocks[block.id].insts;
            let is_whole = |it: &&Operand| it.reads && !reads_half(step, it.place, insts, notes);
            read.extend(step.operands.iter().filter(is_whole).map(|it| (it.variable, true)));
        }
    }
    spread(read, &copies, program.variables.len())
}

fn reads_half(step: &Step, place: Place, insts: &[Inst], notes: &Notes) -> bool {
    match (step.action, place) {
        (Action::Run { index, .. }, Place::Named(operand)) => {
            let inst = &insts[index as usize];
            let is_half = |register: Register| match register.is_gpr() {
                true => register.size() <= 4,
                false => reads_only_scalars(inst),
            };
            inst.register(operand.into()).is_some_and(is_half)
        }
        (Action::Call { index }, Place::Fixed(register)) => insts[index as usize]
            .call
            .is_some_and(|call| Registers::narrow_arguments(call.narrow).has(register)),
        (Action::Boundary, Place::Fixed(register)) => {
            Registers::narrow_results(notes.narrow_results).has(register)
        }
        _ => false,
    }
}
