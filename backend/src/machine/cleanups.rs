//! The landing pad, to which the unwinder sends a function that has cleanups.
//!
//! The function keeps the cleanups that are due in a list, whose head is a word in its frame. One
//! pad therefore serves every call, and needs nothing from the register allocator.

use iced_x86::Register::{RAX, RBX, RCX, RDI};
use iced_x86::{Code as Opcode, ConditionCode, Instruction, MemoryOperand, Register};
use vsdgc_flow::Pos;

use super::code::{Block, Inst, address};
use super::frame::Unwind;
use super::sequence::{self, Built, copy, load};
use crate::Options;

/// The words of a record.
const NEXT: i64 = 0;
const FUNCTION: i64 = 8;
const ARGUMENT: i64 = 16;

/// Holds the exception while the cleanups run, so the frame has to save it.
pub(super) const EXCEPTION: Register = RBX;

pub(super) fn empty_list(head: MemoryOperand) -> Built {
    Instruction::with2(Opcode::Mov_rm64_imm32, head, 0)
}

/// A record leaves the list before it is called, so a cleanup that unwinds comes back here for the
/// rest. `spent` is the frame's state once there are none.
pub(super) fn landing_pad(head: MemoryOperand, spent: Unwind, options: &Options) -> Block {
    let has_record = vec![
        Instruction::with2(Opcode::Mov_r64_rm64, RAX, head),
        Instruction::with2(Opcode::Test_rm64_r64, RAX, RAX),
    ];
    let run_record = vec![
        load(RCX, RAX, NEXT),
        Instruction::with2(Opcode::Mov_rm64_r64, head, RCX),
        load(RDI, RAX, ARGUMENT),
        Instruction::with1(Opcode::Call_rm64, address(RAX, FUNCTION)),
    ];
    let mut insts = vec![Inst::built(copy(EXCEPTION, RAX), Pos::NONE)];
    let run_all = sequence::repeat_while(has_record, ConditionCode::ne, run_record);
    insts.extend(sequence::insts(run_all, Pos::NONE));
    insts.push(Inst::built(copy(RDI, EXCEPTION), Pos::NONE).leaving(spent));
    insts.extend(Inst::call_for_good("_Unwind_Resume", options));
    Block::last_resort(insts)
}
