//! Rewrites short runs of instructions into shorter ones, knowing which registers are live.
//!
//! Each block is walked backwards. At every instruction the [`RULES`] look a few instructions
//! ahead; what a rule rewrites is walked again, so rewrites feed each other. Every rule removes an
//! instruction, a load or an address, which bounds the work.
//!
//! Each rule stands under an example, in which `t` is a register that dies there.

mod memory;
mod registers;

use iced_x86::{FlowControl, Register};
use smallvec::SmallVec;

use super::code::{Code, Inst, Pool};
use super::effects::Registers;
use super::liveness;
use crate::notes::Notes;

const RULES: [fn(&mut Window) -> Option<Edits>; 22] = [
    registers::drop_second_clearing,
    memory::store_with_upper_half,
    memory::join_constant_halves,
    registers::drop_idle_copy,
    registers::forward_copy,
    registers::forward_constant,
    memory::forward_address,
    memory::update_in_memory,
    memory::accumulate_in_memory,
    registers::commute,
    memory::merge_load,
    registers::compute_in_place,
    registers::delay_to_copy,
    registers::add_in_place,
    registers::test_before_extending,
    registers::reuse_flags,
    registers::reuse_borrow,
    registers::reuse_comparison,
    memory::load_float_constant,
    registers::mask_by_extending,
    registers::add_by_addressing,
    memory::reuse_spilled_value,
];

/// How many instructions a rule sees.
const WINDOW: usize = 12;

pub(super) fn simplify(code: &mut Code, notes: &Notes) {
    let edges = code.edges();
    let live_out = liveness::live_out(code, &edges, notes);
    let mut done: Vec<Step> = Vec::new();
    for &id in edges.order() {
        let pending = &mut code.blocks[id].insts;

        while let Some(inst) = pending.pop() {
            let live_after = done.last().map_or(live_out[id], Step::live_before);
            if is_dead(&inst, live_after, notes) {
                continue;
            }
            done.push(Step { inst, live_after });
            let steps = &done[done.len().saturating_sub(WINDOW)..];
            let mut window = Window { steps, notes, pool: &mut code.pool };
            if let Some(edits) = RULES.iter().find_map(|rule| rule(&mut window)) {
                let length = edits.iter().map(|&(index, _)| index + 1).max().unwrap_or(0);
                for (index, step) in done.drain(done.len() - length..).rev().enumerate() {
                    let edit = edits.iter().find(|edit| edit.0 == index);
                    pending.extend(edit.map_or(Some(step.inst), |edit| edit.1));
                }
            }
        }
        pending.extend(done.drain(..).rev().map(|step| step.inst));
    }
}

fn is_dead(inst: &Inst, live_after: Registers, notes: &Notes) -> bool {
    let effects = inst.effects;
    let is_observable =
        effects.stores || effects.loads && notes.orders_loads && !inst.accesses_spill_slot(notes);
    !is_observable
        && effects.writes != Registers::NONE
        && !effects.writes.meets(live_after)
        && inst.x86.flow_control() == FlowControl::Next
}

/// Whether two accesses to spill slots have a byte in common.
fn overlap(a: &Inst, b: &Inst) -> bool {
    let start = |inst: &Inst| inst.x86.memory_displacement64();
    let end = |inst: &Inst| start(inst) + inst.x86.memory_size().size() as u64;
    start(a) < end(b) && start(b) < end(a)
}

struct Step {
    inst: Inst,
    live_after: Registers,
}

impl Step {
    fn live_before(&self) -> Registers {
        self.inst.effects.live_before(self.live_after)
    }
}

/// What to put at some indices of a window: another instruction, or none.
type Edits = SmallVec<[(usize, Option<Inst>); 3]>;

/// An instruction, at index 0, and some of those that follow it.
struct Window<'a> {
    /// In reverse order.
    steps: &'a [Step],
    notes: &'a Notes,
    pool: &'a mut Pool,
}

impl<'a> Window<'a> {
    fn step(&self, index: usize) -> &'a Step {
        &self.steps[self.steps.len() - 1 - index]
    }

    fn inst(&self, index: usize) -> &'a Inst {
        &self.step(index).inst
    }

    /// The index of the next instruction after `index` that reads or writes any of `registers`.
    fn next_touching(&self, index: usize, registers: Registers) -> Option<usize> {
        (index + 1..self.steps.len())
            .find(|&next| self.inst(next).effects.touched().meets(registers))
    }

    /// The index of the only instruction that reads what the first leaves in `register`.
    fn only_reader(&self, register: Register) -> Option<usize> {
        let index = self.next_touching(0, Registers::of(register))?;
        let Step { inst, live_after } = self.step(index);
        let is_last = !live_after.has(register) || inst.effects.writes.has(register);
        (inst.effects.reads.has(register) && is_last).then_some(index)
    }

    /// Whether no flag other than `flags` is read after the instruction at `index`.
    fn only_flags_matter(&self, index: usize, flags: Registers) -> bool {
        !self.step(index).live_after.meets(Registers::FLAGS - flags)
    }

    /// The instructions strictly between the first and the one at `index`.
    fn between(&self, index: usize) -> impl Iterator<Item = &'a Inst> {
        (1..index).map(|index| self.inst(index))
    }

    /// Whether the first instruction would compute the same just before the one at `index`.
    fn can_delay(&self, index: usize) -> bool {
        let first = self.inst(0);
        self.between(index).all(|inst| {
            !(inst.effects.writes.meets(first.effects.reads)
                || first.effects.loads && self.keeps_load_before(first, inst))
        })
    }

    fn keeps_load_before(&self, load: &Inst, other: &Inst) -> bool {
        match [load, other].map(|inst| inst.accesses_spill_slot(self.notes)) {
            [true, true] => other.effects.stores && overlap(load, other),
            [false, false] => {
                other.effects.stores || other.effects.loads && self.notes.orders_loads
            }
            _ => false,
        }
    }
}
