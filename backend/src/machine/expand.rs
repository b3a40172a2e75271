//! Carries out what the notes on calls ask for: `al` for variadic callees, results on the x87
//! stack, and snippets in place of the calls that stood for them.

use iced_x86::Register::{EAX, R11, RAX, RDI, RSP};
use iced_x86::{Code as Opcode, Instruction};
use vsdgc_flow::Pos;
use vsdgc_flow::abi::STACK_ALIGN;

use super::code::{Code, Exit, Inst, address};
use super::sequence::{self, Built, Sequence, clear, copy};
use super::{probes, routines, x87};
use crate::Options;
use crate::notes::{CallNote, Notes, Snippet};

pub(super) fn expand(code: &mut Code, notes: &Notes, options: &Options) {
    let is_special =
        |call: CallNote| call.snippet.is_some() || call.variadic || call.x87_results > 0;
    for block in code.blocks.values_mut() {
        if block.insts.iter().any(|inst| inst.call.is_some_and(is_special)) {
            for inst in std::mem::take(&mut block.insts) {
                expand_inst(inst, notes, options, &mut block.insts);
            }
            // What follows a trap is unreachable, and so another.
            block.insts.dedup_by(|a, b| [a, b].iter().all(|it| it.x86.code() == Opcode::Ud2));
        }
        if block.exit == Exit::Return {
            let pushes = x87::push_results(notes.results.x87);
            block.insts.extend(sequence::insts(pushes, block.exit_pos));
        }
    }
}

fn expand_inst(mut inst: Inst, notes: &Notes, options: &Options, insts: &mut Vec<Inst>) {
    let Some(call) = inst.call else { return insts.push(inst) };
    let pos = inst.pos;
    let built = |x86| Inst::built(x86, pos);
    if let Some(snippet) = call.snippet {
        return insts.extend(instructions(snippet, notes, options, pos));
    }
    if call.variadic {
        if inst.effects.reads.has(RAX) {
            let fetch = match inst.memory() {
                Some(memory) => Instruction::with2(Opcode::Mov_r64_rm64, R11, memory),
                None => copy(R11, RAX),
            };
            insts.push(built(fetch));
            inst = inst.replaced(built(Instruction::with1(Opcode::Call_rm64, R11)).x86);
        }
        insts.push(built(match u32::from(call.arguments.vector) {
            0 => clear(EAX),
            count => Instruction::with2(Opcode::Mov_r32_imm32, EAX, count),
        }));
    }
    insts.push(inst);
    insts.extend(sequence::insts(x87::pop_results(call.x87_results), pos));
}

fn instructions(snippet: Snippet, notes: &Notes, options: &Options, pos: Pos) -> Vec<Inst> {
    let sequence = match snippet {
        Snippet::X87(operation) => x87::operate(operation),
        Snippet::StackAllocate => allocate(notes, options),
        Snippet::StackSave => vec![copy(RAX, RSP)],
        Snippet::StackRestore => vec![copy(RSP, RDI)],
        Snippet::SetJump => routines::set_jump(options),
        Snippet::LongJump => return routines::long_jump(options, pos),
        Snippet::CompareExchangeWide => routines::compare_exchange_wide(),
        Snippet::ThreadPointer => routines::thread_pointer(),
        Snippet::SpeculationBarrier => vec![Ok(Instruction::with(Opcode::Lfence))],
        Snippet::Trap => vec![Ok(Instruction::with(Opcode::Ud2))],
    };
    sequence::insts(sequence, pos).collect()
}

/// The area for outgoing arguments moves down with the stack pointer.
fn allocate(notes: &Notes, options: &Options) -> Sequence {
    let align = notes.stack_realignment.unwrap_or(STACK_ALIGN);
    let mut steps = if options.stack_probes {
        let round_up = vec![
            Instruction::with2(Opcode::Add_rm64_imm32, RDI, align as i32 - 1),
            Instruction::with2(Opcode::And_rm64_imm32, RDI, -(align as i32)),
        ];
        [round_up, probes::descend_by(RDI)].concat()
    } else {
        vec![Instruction::with2(Opcode::Sub_r64_rm64, RSP, RDI), align_stack(align)]
    };
    let start = address(RSP, notes.outgoing_bytes.into());
    steps.push(Instruction::with2(Opcode::Lea_r64_m, RAX, start));
    steps
}

pub(super) fn align_stack(align: u32) -> Built {
    Instruction::with2(Opcode::And_rm64_imm32, RSP, -(align as i32))
}
