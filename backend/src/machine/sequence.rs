//! Runs of instructions that are put in once the code is final.
//!
//! Nothing rearranges such a run, so it can have short jumps of its own. An instruction is encoded
//! as if it stood at address zero, which makes a jump's target its distance from the jump.

use iced_x86::{Code as Opcode, ConditionCode, Encoder, IcedError, Instruction, Register};
use vsdgc_flow::Pos;

use super::code::{Inst, address};
use super::encode::conditional_jump;

pub(super) type Built = Result<Instruction, IcedError>;
pub(super) type Sequence = Vec<Built>;

const SHORT_JUMP_BYTES: i64 = 2;

pub(super) fn insts(
    sequence: impl IntoIterator<Item = Built>,
    pos: Pos,
) -> impl Iterator<Item = Inst> {
    sequence.into_iter().map(move |x86| Inst::built(x86, pos))
}

pub(super) fn length(sequence: &[Built]) -> i64 {
    let mut encoder = Encoder::new(64);
    let encoded = |x86: &Built| x86.clone().and_then(|x86| encoder.encode(&x86, 0));
    let lengths: Result<usize, _> = sequence.iter().map(encoded).sum();
    lengths.expect("the instructions are valid") as i64
}

/// A jump over `skipped`, which is to follow it.
pub(super) fn jump_over(skipped: &[Built]) -> Built {
    Instruction::with_branch(Opcode::Jmp_rel8_64, (SHORT_JUMP_BYTES + length(skipped)) as u64)
}

/// `do body while (condition)`
pub(super) fn repeat(mut body: Sequence, condition: ConditionCode) -> Sequence {
    body.push(Instruction::with_branch(conditional_jump(condition).0, -length(&body) as u64));
    body
}

/// `while (test, condition) body`
pub(super) fn repeat_while(test: Sequence, condition: ConditionCode, body: Sequence) -> Sequence {
    [vec![jump_over(&body)], repeat([body, test].concat(), condition)].concat()
}

pub(super) fn copy(to: Register, from: Register) -> Built {
    Instruction::with2(Opcode::Mov_r64_rm64, to, from)
}

pub(super) fn load(to: Register, base: Register, offset: i64) -> Built {
    Instruction::with2(Opcode::Mov_r64_rm64, to, address(base, offset))
}

pub(super) fn store(base: Register, offset: i64, from: Register) -> Built {
    Instruction::with2(Opcode::Mov_rm64_r64, address(base, offset), from)
}

/// Zeroes a 32-bit register, and so the whole of it.
pub(super) fn clear(register: Register) -> Built {
    Instruction::with2(Opcode::Xor_r32_rm32, register, register)
}
