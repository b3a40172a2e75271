//! Puts the chosen registers into the instructions, and adds the moves that they call for.

use cranelift_entity::SecondaryMap;
use iced_x86::{Code as Opcode, Instruction, Register};
use smallvec::SmallVec;
use vsdgc_flow::Pos;

use super::colour::Colouring;
use super::interference::{Graph, Live};
use super::program::{Action, Place, Program, Step, Variable};
use super::slots::{Slot, Slots};
use super::webs::CALL_TARGET;
use crate::machine::code::{Code, Inst, address};
use crate::machine::effects::resized;
use crate::machine::forms::reading_memory;

#[derive(Clone, Copy, PartialEq)]
enum Home {
    Register(Register),
    Slot(Slot),
}

pub(super) fn apply(
    code: &mut Code,
    program: &Program,
    graph: &Graph,
    colouring: &Colouring,
    slots: &Slots,
) {
    let mut rewriter =
        Rewriter { graph, registers: &colouring.registers, slots: &slots.of, emitted: Vec::new() };
    let mut live = Live::default();
    for block in &program.blocks {
        let original = std::mem::take(&mut code.blocks[block.id].insts);
        let mut reversed = Vec::with_capacity(original.len());
        live.reset(&block.live_out);
        for step in block.steps.iter().rev() {
            live.undo_writes(step);
            rewriter.emit_step(step, &original, &live);
            reversed.extend(rewriter.emitted.drain(..).rev());
            live.undo_reads(step);
        }
        reversed.reverse();
        code.blocks[block.id].insts = reversed;
    }
}

/// The instructions that load `register` from `slot`, and store it there.
fn transfers(register: Register, slot: Slot) -> (Opcode, Opcode) {
    match (register.is_xmm(), slot.bytes) {
        (true, 16) => (Opcode::Movups_xmm_xmmm128, Opcode::Movups_xmmm128_xmm),
        (true, _) => (Opcode::Movsd_xmm_xmmm64, Opcode::Movsd_xmmm64_xmm),
        (false, 8) => (Opcode::Mov_r64_rm64, Opcode::Mov_rm64_r64),
        (false, _) => (Opcode::Mov_r32_rm32, Opcode::Mov_rm32_r32),
    }
}

struct Rewriter<'a> {
    graph: &'a Graph,
    registers: &'a SecondaryMap<Variable, Option<Register>>,
    /// The slots of the variables that are spilled, or saved around calls.
    slots: &'a SecondaryMap<Variable, Option<Slot>>,
    emitted: Vec<Inst>,
}

impl Rewriter<'_> {
    fn home(&self, variable: Variable) -> Home {
        let home =
            self.registers[variable].map(Home::Register).or(self.slots[variable].map(Home::Slot));
        home.expect("every variable in use has a register or a slot")
    }

    /// The register and slot of a variable that has to be saved around calls.
    fn saved(&self, variable: Variable) -> Option<(Home, Home)> {
        Some((Home::Register(self.registers[variable]?), Home::Slot(self.slots[variable]?)))
    }

    /// `live` holds the variables that are live right through `step`.
    fn emit_step(&mut self, step: &Step, original: &[Inst], live: &Live) {
        let crossing =
            if matches!(step.action, Action::Call { .. }) { &live.members[..] } else { &[] };
        for &variable in crossing {
            if let Some((register, slot)) = self.saved(variable)
                && !self.graph.demands[variable].is_saved_when_written()
            {
                self.emit_move(slot, register);
            }
        }
        self.emit_fixed_moves(step, true);
        match step.action {
            Action::Copy => self.emit_move(
                self.home(step.operands[0].variable),
                self.home(step.operands[1].variable),
            ),
            Action::Run { index, .. } => self.emit_renamed(step, original[index as usize]),
            Action::Call { index } => {
                let mut call = original[index as usize];
                if call.reference.is_none() {
                    call.x86.set_op0_register(CALL_TARGET);
                }
                self.emitted.push(call.replaced(call.x86));
            }
            Action::Boundary => {}
        }
        self.emit_fixed_moves(step, false);
        for &variable in crossing {
            if let Some((register, slot)) = self.saved(variable) {
                self.emit_move(register, slot);
            }
        }
        for operand in step.operands.iter().filter(|operand| operand.writes) {
            if let Some((register, slot)) = self.saved(operand.variable)
                && self.graph.demands[operand.variable].is_saved_when_written()
            {
                self.emit_move(slot, register);
            }
        }
    }

    fn emit_renamed(&mut self, step: &Step, inst: Inst) {
        let (mut x86, mut in_frame) = (inst.x86, None);
        for operand in &step.operands {
            match (operand.place, self.home(operand.variable)) {
                (Place::Named(index), Home::Register(register)) => {
                    let size = x86.op_register(index.into()).size();
                    x86.set_op_register(index.into(), resized(register, size));
                }
                (Place::Base, Home::Register(register)) => x86.set_memory_base(register),
                (Place::Index, Home::Register(register)) => x86.set_memory_index(register),
                (Place::Fixed(_), _) => {}
                (Place::Named(index), Home::Slot(slot)) if operand.may_be_memory => {
                    in_frame = Some((index.into(), address(Register::RSP, slot.offset.into())));
                }
                (_, Home::Slot(_)) => unreachable!("a temporary stands in for a spilled variable"),
            }
        }
        let renamed = Inst { x86, ..inst };
        self.emitted.push(match (in_frame, renamed.memory()) {
            (Some((index, slot)), _) => reading_memory(&renamed, index, slot),
            // A displacement of zero may have been there only for the old base.
            (None, Some(memory)) => renamed.with_memory(memory),
            (None, None) => inst.replaced(x86),
        });
    }

    /// Moves all at once the operands that a step reads to their fixed registers, or those that it
    /// writes from theirs.
    fn emit_fixed_moves(&mut self, step: &Step, reads: bool) {
        let operands = step.operands.iter().filter(|operand| operand.reads == reads);
        let mut moves: SmallVec<[(Home, Home); 8]> = operands
            .filter_map(|operand| {
                Some((Home::Register(operand.fixed_register()?), self.home(operand.variable)))
            })
            .map(|(fixed, home)| if reads { (fixed, home) } else { (home, fixed) })
            .collect();
        while !moves.is_empty() {
            let is_ready =
                |&(to, from): &(Home, Home)| to == from || moves.iter().all(|other| other.1 != to);
            if let Some(index) = moves.iter().position(is_ready) {
                let (to, from) = moves.remove(index);
                self.emit_move(to, from);
                continue;
            }
            // Only cycles of registers are left.
            let (to, from) = moves.remove(0);
            self.emit_exchange(to, from);
            moves.iter_mut().filter(|other| other.1 == to).for_each(|other| other.1 = from);
        }
    }

    fn emit_move(&mut self, to: Home, from: Home) {
        let memory = |slot: Slot| address(Register::RSP, slot.offset.into());
        let x86 = match (to, from) {
            _ if to == from => return,
            (Home::Register(to), Home::Register(from)) => {
                let copy =
                    if to.is_xmm() { Opcode::Movaps_xmm_xmmm128 } else { Opcode::Mov_r64_rm64 };
                Instruction::with2(copy, to, from)
            }
            (Home::Register(to), Home::Slot(from)) => {
                let (load, _) = transfers(to, from);
                Instruction::with2(load, resized(to, from.bytes as usize), memory(from))
            }
            (Home::Slot(to), Home::Register(from)) => {
                let (_, store) = transfers(from, to);
                Instruction::with2(store, memory(to), resized(from, to.bytes as usize))
            }
            (Home::Slot(_), Home::Slot(_)) => unreachable!("a copy between slots has a temporary"),
        };
        self.emitted.push(Inst::built(x86, Pos::NONE));
    }

    fn emit_exchange(&mut self, a: Home, b: Home) {
        let (Home::Register(a), Home::Register(b)) = (a, b) else {
            unreachable!("no slot is both read and written")
        };
        let (opcode, pairs): (_, &[_]) = match a.is_xmm() {
            true => (Opcode::Xorps_xmm_xmmm128, &[(a, b), (b, a), (a, b)]),
            false => (Opcode::Xchg_rm64_r64, &[(a, b)]),
        };
        self.emitted.extend(
            pairs.iter().map(|&(a, b)| Inst::built(Instruction::with2(opcode, a, b), Pos::NONE)),
        );
    }
}
