//! The instructions of the routines. Each takes its arguments and gives its result as a function
//! would.

use iced_x86::Register::{EAX, R8, R9, RAX, RBP, RBX, RCX, RDI, RDX, RIP, RSI, RSP};
use iced_x86::{Code as Opcode, ConditionCode, Instruction};
use vsdgc_flow::Pos;

use super::branch_protection::LANDING;
use super::code::{Inst, address, thread_word};
use super::frame::Unwind;
use super::sequence::{self, Sequence, clear, copy, load, store};
use crate::Options;

/// The words of a jump buffer, in gcc's order.
const FRAME_POINTER: i64 = 0;
const RESUMPTION: i64 = 8;
const SHADOW_STACK_POINTER: i64 = 16;

fn stack_pointer_word(options: &Options) -> i64 {
    if options.return_protection { 24 } else { 16 }
}

/// Gives zero where there is no shadow stack.
fn read_shadow_stack_pointer() -> Sequence {
    vec![clear(EAX), Instruction::with1(Opcode::Rdsspq_r64, RAX)]
}

pub(super) fn set_jump(options: &Options) -> Sequence {
    let mut second_return = vec![Instruction::with2(Opcode::Mov_r32_imm32, EAX, 1)];
    second_return.splice(..0, options.branch_protection.then(|| Ok(Instruction::with(LANDING))));

    let mut first_return = vec![
        store(RDI, RESUMPTION, RAX),
        store(RDI, FRAME_POINTER, RBP),
        store(RDI, stack_pointer_word(options), RSP),
    ];
    if options.return_protection {
        first_return.extend(read_shadow_stack_pointer());
        first_return.push(store(RDI, SHADOW_STACK_POINTER, RAX));
    }
    first_return.extend([clear(EAX), sequence::jump_over(&second_return)]);

    let point_to = |distance| Instruction::with2(Opcode::Lea_r64_m, RAX, address(RIP, distance));
    let distance = sequence::length(&[point_to(0)]) + sequence::length(&first_return);
    [vec![point_to(distance)], first_return, second_return].concat()
}

pub(super) fn long_jump(options: &Options, pos: Pos) -> Vec<Inst> {
    let mut fetch = if options.return_protection { unwind_shadow_stack() } else { Vec::new() };
    fetch.extend([load(RAX, RDI, RESUMPTION), load(RCX, RDI, FRAME_POINTER)]);
    let mut insts: Vec<_> = sequence::insts(fetch, pos).collect();
    let jumping = Unwind { base: RDX, offset: 0, jumps_to: Some([RAX, RCX]), ..Unwind::AT_ENTRY };
    insts.push(Inst::built(load(RDX, RDI, stack_pointer_word(options)), pos).leaving(jumping));
    let jump = [copy(RBP, RCX), copy(RSP, RDX), Instruction::with1(Opcode::Jmp_rm64, RAX)];
    insts.extend(sequence::insts(jump, pos));
    insts
}

/// Pops the return addresses of the frames that the jump abandons.
fn unwind_shadow_stack() -> Sequence {
    let mut is_deeper = read_shadow_stack_pointer();
    let saved = address(RDI, SHADOW_STACK_POINTER);
    is_deeper.push(Instruction::with2(Opcode::Cmp_r64_rm64, RAX, saved));
    let pop = vec![
        Instruction::with2(Opcode::Mov_r32_imm32, EAX, 1),
        Instruction::with1(Opcode::Incsspq_r64, RAX),
    ];
    sequence::repeat_while(is_deeper, ConditionCode::b, pop)
}

/// The upper half of the expected value arrives in `rdx`, where the instruction wants it.
pub(super) fn compare_exchange_wide() -> Sequence {
    let exchange = Instruction::with1(Opcode::Cmpxchg16b_m128, address(RDI, 0)).map(|mut x86| {
        x86.set_has_lock_prefix(true);
        x86
    });
    vec![copy(R9, RBX), copy(RAX, RSI), copy(RBX, RCX), copy(RCX, R8), exchange, copy(RBX, R9)]
}

pub(super) fn thread_pointer() -> Sequence {
    vec![Instruction::with2(Opcode::Mov_r64_rm64, RAX, thread_word(0))]
}
