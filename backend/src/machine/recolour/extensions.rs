//! Turns zero extensions that change nothing into copies, which can then be merged away.
//!
//! Most instructions that write 32 bits clear the rest of the register, but Cranelift knows that
//! only of an instruction that it can see, and not of a value that arrives from another block.

use cranelift_entity::SecondaryMap;
use iced_x86::{Code as Opcode, Mnemonic};
use vsdgc_flow::analysis::Lists;

use super::program::{Action, Place, Program, Step, Variable};
use crate::machine::code::{Code, Inst};

/// A number of bytes, above which a register holds zeros.
type Width = usize;
const WHOLE: Width = 8;

pub(super) fn drop_idle_extensions(program: &mut Program, code: &Code) {
    let widths = widths(program, code);
    for block in &mut program.blocks {
        for step in &mut block.steps {
            if let Action::Run { index, .. } = step.action
                && let Some(kept) = extended_bytes(&code.blocks[block.id].insts[index as usize])
                && let [source, destination] = step.operands[..]
                && widths[source.variable] <= kept
            {
                *step = Step::copy(destination.variable, source.variable);
            }
        }
    }
}

/// How many bytes of one register a zero extension gives to another.
fn extended_bytes(inst: &Inst) -> Option<Width> {
    let extends = inst.register(0)?.is_gpr32()
        && matches!(inst.x86.mnemonic(), Mnemonic::Mov | Mnemonic::Movzx);
    Some(inst.register(1)?.size()).filter(|_| extends)
}

/// The greatest width that is written to each variable.
fn widths(program: &Program, code: &Code) -> SecondaryMap<Variable, Width> {
    let (mut pending, mut copies) = (Vec::new(), Vec::new());
    for block in &program.blocks {
        for step in &block.steps {
            if let Some((destination, source)) = step.as_copy() {
                copies.push((source, destination));
                continue;
            }
            for operand in step.operands.iter().filter(|operand| operand.writes) {
                let width = match (step.action, operand.place) {
                    (Action::Run { index, .. }, Place::Named(0)) => {
                        result_width(&code.blocks[block.id].insts[index as usize])
                    }
                    _ => WHOLE,
                };
                pending.push((operand.variable, width));
            }
        }
    }
    spread(pending, &copies, program.variables.len())
}

/// The greatest value that reaches each of `count` variables from `pending`, along `edges`.
pub(super) fn spread<T: Copy + Default + Ord>(
    mut pending: Vec<(Variable, T)>,
    edges: &[(Variable, Variable)],
    count: usize,
) -> SecondaryMap<Variable, T> {
    let edges = Lists::group(count, edges);
    let mut greatest = SecondaryMap::new();
    while let Some((variable, value)) = pending.pop() {
        if value > greatest[variable] {
            greatest[variable] = value;
            pending.extend(edges[variable].iter().map(|&next| (next, value)));
        }
    }
    greatest
}

fn result_width(inst: &Inst) -> Width {
    let width_of = |value: u64| (1..=2).find(|bytes| value >> (8 * bytes) == 0).unwrap_or(4);
    match inst.x86.code() {
        _ if !inst.clears_upper_half() => WHOLE,
        Opcode::Movzx_r32_rm8 => 1,
        Opcode::Movzx_r32_rm16 => 2,
        Opcode::Mov_r32_imm32 | Opcode::And_rm32_imm8 | Opcode::And_rm32_imm32 => {
            width_of(inst.x86.immediate(1))
        }
        Opcode::Xor_rm32_r32 if inst.register(0) == inst.register(1) => 1,
        _ => 4,
    }
}
