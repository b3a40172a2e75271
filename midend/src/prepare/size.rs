//! Estimates of code size, in machine instructions, on which every decision to copy code rests.

use vsdgc_flow::{Binary, Block, Convert, Function, Inst, Intrinsic, Op, Terminator, Type};

use super::known::Constants;

/// Weights are in quarters of an instruction, so that what usually vanishes into an addressing mode
/// counts for little and yet cannot be copied without end.
const INSTRUCTION: u32 = 4;
const USUALLY_FREE: u32 = 1;

/// The estimated size of a whole function in simple form.
pub(super) fn function_size(function: &Function) -> u32 {
    Scale::new(function, &Constants::new(function)).blocks(function.blocks.values())
}

/// The number of instructions that a call with so many operands takes.
pub(super) fn call_size(operands: usize) -> u32 {
    2 + operands as u32
}

/// Weighs parts of one function.
#[derive(Clone, Copy)]
pub(super) struct Scale<'a> {
    function: &'a Function,
    constants: &'a Constants,
}

impl<'a> Scale<'a> {
    pub(super) fn new(function: &'a Function, constants: &'a Constants) -> Scale<'a> {
        Scale { function, constants }
    }

    pub(super) fn blocks(self, blocks: impl IntoIterator<Item = &'a Block>) -> u32 {
        let weigh = |block: &Block| {
            let insts: u32 = block.insts.iter().map(|inst| self.weight(inst)).sum();
            insts + INSTRUCTION * terminator_size(&block.terminator)
        };
        blocks.into_iter().map(weigh).sum::<u32>().div_ceil(INSTRUCTION)
    }

    pub(super) fn insts(self, insts: impl IntoIterator<Item = &'a Inst>) -> u32 {
        insts.into_iter().map(|inst| self.weight(inst)).sum::<u32>() / INSTRUCTION
    }

    fn weight(self, inst: &Inst) -> u32 {
        let is_constant = |reg| self.constants.get(reg).is_some();
        match inst.op {
            Op::Const(_) | Op::Undefined | Op::Symbol(_) | Op::Slot(_) => 0,
            Op::Intrinsic(Intrinsic::Release(_)) => 0,
            Op::Binary(..) if inst.dest.is_some_and(is_constant) => 0,
            Op::Copy
            | Op::Convert(Convert::Truncate | Convert::ZeroExtend | Convert::SignExtend) => {
                USUALLY_FREE
            }
            Op::Binary(Binary::Add | Binary::Mul, _)
                if self.function.regs[inst.args[0]] == Type::POINTER
                    && is_constant(inst.args[1]) =>
            {
                USUALLY_FREE
            }
            Op::Binary(operator, _) if operator.may_trap() => 4 * INSTRUCTION,
            Op::Intrinsic(Intrinsic::MemCopy)
                if self.constants.bits(inst.args[2]).is_some_and(|length| length <= 16) =>
            {
                2 * INSTRUCTION
            }
            Op::Call(_) | Op::Intrinsic(_) => call_size(inst.args.len()) * INSTRUCTION,
            _ => INSTRUCTION,
        }
    }
}

pub(super) fn terminator_size(terminator: &Terminator) -> u32 {
    match terminator {
        Terminator::Branch { .. } => 1,
        Terminator::Switch { cases, .. } => 3 + cases.len() as u32,
        Terminator::Jump(_) | Terminator::Return(_) | Terminator::Unreachable => 0,
    }
}
