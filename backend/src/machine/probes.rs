//! Stack probes: the stack pointer goes down a page at a time and touches each, so that it cannot
//! step over the guard page into other memory.
//!
//! Less than a page needs no probe, because the next call pushes its return address.

use iced_x86::Register::{self, R11, RSP};
use iced_x86::{Code as Opcode, ConditionCode, Instruction};

use super::code::address;
use super::sequence::{self, Built, Sequence};

pub(super) const PAGE: u32 = 4096;

/// More pages than this take a loop.
pub(super) const MAX_UNROLLED_PAGES: u32 = 4;

/// Holds where a prologue's loop ends.
pub(super) const LIMIT: Register = R11;

pub(super) fn next_page() -> [Built; 2] {
    [
        Instruction::with2(Opcode::Sub_rm64_imm32, RSP, PAGE as i32),
        Instruction::with2(Opcode::Or_rm64_imm8, address(RSP, 0), 0),
    ]
}

/// Goes down to [`LIMIT`], which is a whole number of pages away.
pub(super) fn descend_to_limit() -> Sequence {
    let mut step = next_page().to_vec();
    step.push(Instruction::with2(Opcode::Cmp_rm64_r64, RSP, LIMIT));
    sequence::repeat(step, ConditionCode::ne)
}

/// Goes down by the number of bytes in `distance`, which is destroyed.
pub(super) fn descend_by(distance: Register) -> Sequence {
    // Either end may lie in an object that another thread is writing, so these only read.
    let touch = Instruction::with2(Opcode::Cmp_rm64_imm8, address(RSP, 0), 0);
    let is_far = vec![Instruction::with2(Opcode::Cmp_rm64_imm32, distance, PAGE as i32)];
    let mut step = next_page().to_vec();
    step.push(Instruction::with2(Opcode::Sub_rm64_imm32, distance, PAGE as i32));
    let pages = sequence::repeat_while(is_far, ConditionCode::ae, step);
    let rest = Instruction::with2(Opcode::Sub_r64_rm64, RSP, distance);
    [vec![touch.clone()], pages, vec![rest, touch]].concat()
}

/// Goes down to a multiple of `align`.
pub(super) fn align_stack(align: u32) -> Sequence {
    let excess = vec![
        sequence::copy(LIMIT, RSP),
        Instruction::with2(Opcode::And_rm64_imm32, LIMIT, align as i32 - 1),
    ];
    [excess, descend_by(LIMIT)].concat()
}
