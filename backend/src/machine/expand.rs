//! Carries out what the notes on calls ask for: `al` for variadic callees, results on the x87
//! stack, and snippets in place of the calls that stood for them.

use iced_x86::{Code as Opcode, IcedError, Instruction, Register};

use super::code::{Code, Exit, Inst, address};
use super::x87;
use crate::notes::{CallNote, Notes, Snippet};

pub(super) type Sequence = Vec<Result<Instruction, IcedError>>;

pub(super) fn expand(code: &mut Code, notes: &Notes) {
    let is_special =
        |call: CallNote| call.snippet.is_some() || call.variadic || call.x87_results > 0;
    for block in code.blocks.values_mut() {
        if block.insts.iter().any(|inst| inst.call.is_some_and(is_special)) {
            for inst in std::mem::take(&mut block.insts) {
                expand_inst(inst, notes, &mut block.insts);
            }
        }
        if block.exit == Exit::Return {
            let pushes = x87::push_results(notes.results.x87);
            block.insts.extend(pushes.into_iter().map(|x86| Inst::built(x86, block.exit_pos)));
        }
    }
}

fn expand_inst(mut inst: Inst, notes: &Notes, insts: &mut Vec<Inst>) {
    let Some(call) = inst.call else { return insts.push(inst) };
    let pos = inst.pos;
    let built = |x86| Inst::built(x86, pos);
    if let Some(snippet) = call.snippet {
        return insts.extend(instructions(snippet, notes).into_iter().map(built));
    }
    if call.variadic {
        if inst.effects.reads.has(Register::RAX) {
            let fetch = match inst.memory() {
                Some(memory) => Instruction::with2(Opcode::Mov_r64_rm64, Register::R11, memory),
                None => Instruction::with2(Opcode::Mov_r64_rm64, Register::R11, Register::RAX),
            };
            insts.push(built(fetch));
            inst = inst.replaced(built(Instruction::with1(Opcode::Call_rm64, Register::R11)).x86);
        }
        insts.push(built(match u32::from(call.arguments.vector) {
            0 => Instruction::with2(Opcode::Xor_r32_rm32, Register::EAX, Register::EAX),
            count => Instruction::with2(Opcode::Mov_r32_imm32, Register::EAX, count),
        }));
    }
    insts.push(inst);
    insts.extend(x87::pop_results(call.x87_results).into_iter().map(built));
}

fn instructions(snippet: Snippet, notes: &Notes) -> Sequence {
    use Register::{RAX, RDI, RSP};
    match snippet {
        Snippet::X87(operation) => x87::operate(operation),
        // The area for outgoing arguments moves down with the stack pointer.
        Snippet::StackAllocate => vec![
            Instruction::with2(Opcode::Sub_r64_rm64, RSP, RDI),
            align_stack(notes.outgoing_align),
            Instruction::with2(Opcode::Lea_r64_m, RAX, address(RSP, notes.outgoing_bytes.into())),
        ],
        Snippet::StackSave => vec![Instruction::with2(Opcode::Mov_r64_rm64, RAX, RSP)],
        Snippet::StackRestore => vec![Instruction::with2(Opcode::Mov_r64_rm64, RSP, RDI)],
    }
}

pub(super) fn align_stack(align: u32) -> Result<Instruction, IcedError> {
    Instruction::with2(Opcode::And_rm64_imm32, Register::RSP, -(align as i32))
}
