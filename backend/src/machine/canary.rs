//! The canary: a word above the function's objects that an overflow has to pass on its way to the
//! return address.
//!
//! It is copied from the thread's control block and compared with it again. No register keeps it
//! afterwards, so it cannot leak through a spill.

use iced_x86::Register::{self, R10, R10D};
use iced_x86::{Code as Opcode, ConditionCode, Instruction, MemoryOperand};
use vsdgc_flow::{BlockId, Pos};

use super::code::{Block, Code, Exit, Inst, thread_word};
use super::sequence::{self, Sequence, clear};
use crate::Options;

/// Where the C library keeps the value, from the thread pointer.
const REFERENCE: i64 = 0x28;

/// Holds no argument and no result.
pub(super) const SCRATCH: Register = R10;

pub(super) fn set(place: MemoryOperand) -> Sequence {
    vec![
        Instruction::with2(Opcode::Mov_r64_rm64, SCRATCH, thread_word(REFERENCE)),
        Instruction::with2(Opcode::Mov_rm64_r64, place, SCRATCH),
        clear(R10D),
    ]
}

/// Makes each of `exits`, a block and the index of its epilogue, check the canary first.
pub(super) fn check(
    code: &mut Code,
    exits: &[(BlockId, usize)],
    place: MemoryOperand,
    options: &Options,
) {
    let failure = Block::last_resort(Inst::call_for_good("__stack_chk_fail", options));
    let failure = code.blocks.push(failure);
    for &(id, start) in exits {
        let block = &mut code.blocks[id];
        let epilogue = Block { insts: block.insts.split_off(start), ..*block };
        let targets = [code.blocks.push(epilogue), failure];
        let comparison = vec![
            Instruction::with2(Opcode::Mov_r64_rm64, SCRATCH, place),
            Instruction::with2(Opcode::Sub_r64_rm64, SCRATCH, thread_word(REFERENCE)),
        ];
        let block = &mut code.blocks[id];
        block.insts.extend(sequence::insts(comparison, block.exit_pos));
        (block.exit, block.exit_pos) =
            (Exit::Branch { condition: ConditionCode::ne, targets }, Pos::NONE);
    }
}
