//! Indirect branch tracking: an indirect call or jump must land on an `endbr64`.

use iced_x86::{Code as Opcode, Instruction, Register};
use vsdgc_flow::{Function, Pos};

use super::code::{Code, Exit, Inst};
use crate::notes::Notes;

pub(super) const LANDING: Opcode = Opcode::Endbr64;

/// Marks the function's entry, its landing pad, and where `longjmp` comes back. A jump through a
/// table is exempt, because the table cannot be written.
pub(super) fn mark_landings(code: &mut Code, notes: &Notes, pos: Pos) {
    let landing = |pos| Inst::new(Instruction::with(LANDING), pos);
    for id in notes.marks_entry.then_some(Function::ENTRY).into_iter().chain(code.landing_pad) {
        code.blocks[id].insts.insert(0, landing(pos));
    }
    for block in code.blocks.values_mut() {
        for index in (0..block.insts.len()).rev() {
            if block.insts[index].call.is_some_and(|call| call.returns_twice) {
                block.insts.insert(index + 1, landing(Pos::NONE));
            }
        }
        if let (Exit::Table(_), Some(jump)) = (block.exit, block.insts.last_mut()) {
            // On a jump, this prefix reads `notrack`.
            jump.x86.set_segment_prefix(Register::DS);
        }
    }
}

/// Turns the mark at the start of a function's `code`, if there is one, into a no-operation.
pub(crate) fn unmark_entry(code: &mut [u8]) {
    if let Some(mark @ [0xf3, 0x0f, 0x1e, 0xfa]) = code.first_chunk_mut() {
        *mark = [0x0f, 0x1f, 0x40, 0x00];
    }
}
