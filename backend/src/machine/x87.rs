//! `long double` on the x87 unit.
//!
//! Between operations an 80-bit value rests in a vector register, where Cranelift can move and
//! spill it. It crosses to and from the x87 stack through memory at the stack pointer.

use iced_x86::Code as Opcode;
use iced_x86::Register::{self, AX, EAX, RAX, RDI, RSP, ST0, ST1, XMM0, XMM1};
use iced_x86::{Instruction, MemoryOperand};
use vsdgc_flow::Type;

use super::code::address;
use super::sequence::Sequence;
use crate::notes::X87;

/// The bits of the control word that choose rounding towards zero.
const TRUNCATE: u32 = 0x0c00;

fn scratch(offset: i64) -> MemoryOperand {
    address(RSP, offset)
}

fn push(register: Register) -> Sequence {
    vec![
        Instruction::with2(Opcode::Movups_xmmm128_xmm, scratch(0), register),
        Instruction::with1(Opcode::Fld_m80fp, scratch(0)),
    ]
}

/// The padding comes out as zeros.
fn pop(register: Register) -> Sequence {
    vec![
        Instruction::with1(Opcode::Fstp_m80fp, scratch(0)),
        Instruction::with2(Opcode::Movq_xmm_xmmm64, register, scratch(0)),
        Instruction::with3(Opcode::Pinsrw_xmm_r32m16_imm8, register, scratch(8), 4),
    ]
}

/// Moves a function's results to the x87 stack, the first on top.
pub(super) fn push_results(count: u8) -> Sequence {
    (0..u32::from(count)).rev().flat_map(|index| push(XMM0 + index)).collect()
}

/// Moves a callee's results from the x87 stack.
pub(super) fn pop_results(count: u8) -> Sequence {
    (0..u32::from(count)).flat_map(|index| pop(XMM0 + index)).collect()
}

pub(super) fn operate(operation: X87) -> Sequence {
    let arithmetic = |opcode| {
        vec![push(XMM0), push(XMM1), vec![Instruction::with2(opcode, ST1, ST0)], pop(XMM0)]
    };
    let parts = match operation {
        X87::Add => arithmetic(Opcode::Faddp_sti_st0),
        X87::Subtract => arithmetic(Opcode::Fsubp_sti_st0),
        X87::Multiply => arithmetic(Opcode::Fmulp_sti_st0),
        X87::Divide => arithmetic(Opcode::Fdivp_sti_st0),
        X87::Compare { is_quiet } => {
            let compare =
                Ok(Instruction::with(if is_quiet { Opcode::Fucompp } else { Opcode::Fcompp }));
            vec![push(XMM0), push(XMM1), vec![compare, Instruction::with1(Opcode::Fnstsw_AX, AX)]]
        }
        X87::From(ty) => vec![push_converted(ty), pop(XMM0)],
        X87::To(ty) => vec![push(XMM0), pop_converted(ty)],
    };
    parts.into_iter().flatten().collect()
}

fn push_converted(ty: Type) -> Sequence {
    let (store, register, load) = match ty {
        Type::F32 => (Opcode::Movss_xmmm32_xmm, XMM0, Opcode::Fld_m32fp),
        Type::F64 => (Opcode::Movsd_xmmm64_xmm, XMM0, Opcode::Fld_m64fp),
        _ => (Opcode::Mov_rm64_r64, RDI, Opcode::Fild_m64int),
    };
    vec![Instruction::with2(store, scratch(0), register), Instruction::with1(load, scratch(0))]
}

fn pop_converted(ty: Type) -> Sequence {
    let (store, load) = match ty {
        Type::F32 => (Opcode::Fstp_m32fp, Opcode::Movss_xmm_xmmm32),
        Type::F64 => (Opcode::Fstp_m64fp, Opcode::Movsd_xmm_xmmm64),
        Type::I32 => return pop_truncated(Opcode::Fistp_m32int, Opcode::Mov_r32_rm32, EAX),
        _ => return pop_truncated(Opcode::Fistp_m64int, Opcode::Mov_r64_rm64, RAX),
    };
    vec![Instruction::with1(store, scratch(0)), Instruction::with2(load, XMM0, scratch(0))]
}

fn pop_truncated(store: Opcode, load: Opcode, result: Register) -> Sequence {
    let (usual, truncating) = (scratch(12), scratch(14));
    vec![
        Instruction::with1(Opcode::Fnstcw_m2byte, usual),
        Instruction::with2(Opcode::Movzx_r32_rm16, EAX, usual),
        Instruction::with2(Opcode::Or_rm32_imm32, EAX, TRUNCATE),
        Instruction::with2(Opcode::Mov_rm16_r16, truncating, AX),
        Instruction::with1(Opcode::Fldcw_m2byte, truncating),
        Instruction::with1(store, scratch(0)),
        Instruction::with1(Opcode::Fldcw_m2byte, usual),
        Instruction::with2(load, result, scratch(0)),
    ]
}
