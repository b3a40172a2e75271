//! The encodings of the instructions that are rebuilt, and the editing of operands.

use iced_x86::Code::{self as Opcode, *};
use iced_x86::{Instruction, MemoryOperand, Mnemonic, OpKind, Register};

use super::code::Inst;
use super::effects::{Registers, resized};

/// The encodings of a two-operand integer instruction, for operands of 1, 2, 4 and 8 bytes.
struct Family {
    /// `register, register or memory`
    load: [Opcode; 4],
    /// `register or memory, register`
    store: [Opcode; 4],
    /// `register or memory, immediate`, and the same with an immediate of one byte.
    immediate: [Opcode; 4],
    short: [Opcode; 4],
}

fn family(mnemonic: Mnemonic) -> Option<&'static Family> {
    Some(match mnemonic {
        Mnemonic::Add => &Family {
            load: [Add_r8_rm8, Add_r16_rm16, Add_r32_rm32, Add_r64_rm64],
            store: [Add_rm8_r8, Add_rm16_r16, Add_rm32_r32, Add_rm64_r64],
            immediate: [Add_rm8_imm8, Add_rm16_imm16, Add_rm32_imm32, Add_rm64_imm32],
            short: [Add_rm8_imm8, Add_rm16_imm8, Add_rm32_imm8, Add_rm64_imm8],
        },
        Mnemonic::Sub => &Family {
            load: [Sub_r8_rm8, Sub_r16_rm16, Sub_r32_rm32, Sub_r64_rm64],
            store: [Sub_rm8_r8, Sub_rm16_r16, Sub_rm32_r32, Sub_rm64_r64],
            immediate: [Sub_rm8_imm8, Sub_rm16_imm16, Sub_rm32_imm32, Sub_rm64_imm32],
            short: [Sub_rm8_imm8, Sub_rm16_imm8, Sub_rm32_imm8, Sub_rm64_imm8],
        },
        Mnemonic::And => &Family {
            load: [And_r8_rm8, And_r16_rm16, And_r32_rm32, And_r64_rm64],
            store: [And_rm8_r8, And_rm16_r16, And_rm32_r32, And_rm64_r64],
            immediate: [And_rm8_imm8, And_rm16_imm16, And_rm32_imm32, And_rm64_imm32],
            short: [And_rm8_imm8, And_rm16_imm8, And_rm32_imm8, And_rm64_imm8],
        },
        Mnemonic::Or => &Family {
            load: [Or_r8_rm8, Or_r16_rm16, Or_r32_rm32, Or_r64_rm64],
            store: [Or_rm8_r8, Or_rm16_r16, Or_rm32_r32, Or_rm64_r64],
            immediate: [Or_rm8_imm8, Or_rm16_imm16, Or_rm32_imm32, Or_rm64_imm32],
            short: [Or_rm8_imm8, Or_rm16_imm8, Or_rm32_imm8, Or_rm64_imm8],
        },
        Mnemonic::Xor => &Family {
            load: [Xor_r8_rm8, Xor_r16_rm16, Xor_r32_rm32, Xor_r64_rm64],
            store: [Xor_rm8_r8, Xor_rm16_r16, Xor_rm32_r32, Xor_rm64_r64],
            immediate: [Xor_rm8_imm8, Xor_rm16_imm16, Xor_rm32_imm32, Xor_rm64_imm32],
            short: [Xor_rm8_imm8, Xor_rm16_imm8, Xor_rm32_imm8, Xor_rm64_imm8],
        },
        Mnemonic::Cmp => &Family {
            load: [Cmp_r8_rm8, Cmp_r16_rm16, Cmp_r32_rm32, Cmp_r64_rm64],
            store: [Cmp_rm8_r8, Cmp_rm16_r16, Cmp_rm32_r32, Cmp_rm64_r64],
            immediate: [Cmp_rm8_imm8, Cmp_rm16_imm16, Cmp_rm32_imm32, Cmp_rm64_imm32],
            short: [Cmp_rm8_imm8, Cmp_rm16_imm8, Cmp_rm32_imm8, Cmp_rm64_imm8],
        },
        Mnemonic::Test => &Family {
            load: [INVALID; 4],
            store: [Test_rm8_r8, Test_rm16_r16, Test_rm32_r32, Test_rm64_r64],
            immediate: [Test_rm8_imm8, Test_rm16_imm16, Test_rm32_imm32, Test_rm64_imm32],
            short: [Test_rm8_imm8, Test_rm16_imm16, Test_rm32_imm32, Test_rm64_imm32],
        },
        _ => return None,
    })
}

/// An operand of an integer instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operand {
    Register(Register),
    Memory(MemoryOperand),
    Immediate(i32),
}

/// `add`, `sub`, `and`, `or`, `xor`, `cmp` or `test`, apart from its encoding.
#[derive(Clone, Copy)]
pub(super) struct Arithmetic {
    pub mnemonic: Mnemonic,
    pub bytes: usize,
    pub left: Operand,
    pub right: Operand,
}

impl Arithmetic {
    pub(super) fn of(inst: &Inst) -> Option<Arithmetic> {
        let (x86, mnemonic) = (&inst.x86, inst.x86.mnemonic());
        family(mnemonic).filter(|_| !x86.has_lock_prefix())?;
        let bytes = inst.register(0).map_or(x86.memory_size().size(), Register::size);
        let operand = |index| match x86.op_kind(index) {
            OpKind::Register => Some(Operand::Register(x86.op_register(index))),
            OpKind::Memory => inst.memory().map(Operand::Memory),
            _ => Some(Operand::Immediate(x86.immediate(index) as i32)),
        };
        Some(Arithmetic { mnemonic, bytes, left: operand(0)?, right: operand(1)? })
    }

    /// The shortest encoding, if there is one. Registers and immediates are cut to size.
    pub(super) fn encode(self) -> Option<Instruction> {
        let (family, size) = (family(self.mnemonic)?, self.bytes.trailing_zeros() as usize);
        let sized = |register| resized(register, self.bytes);
        let built = match (self.left, self.right) {
            (Operand::Register(left), Operand::Register(right)) => {
                Instruction::with2(family.store[size], sized(left), sized(right))
            }
            (Operand::Register(left), Operand::Memory(right))
                if self.mnemonic == Mnemonic::Test =>
            {
                Instruction::with2(family.store[size], right, sized(left))
            }
            (Operand::Register(left), Operand::Memory(right)) => {
                Instruction::with2(family.load[size], sized(left), right)
            }
            (Operand::Memory(left), Operand::Register(right)) => {
                Instruction::with2(family.store[size], left, sized(right))
            }
            (left, Operand::Immediate(value)) => {
                let unused = 32usize.saturating_sub(8 * self.bytes);
                let value = value << unused >> unused;
                let forms =
                    if i8::try_from(value).is_ok() { family.short } else { family.immediate };
                match left {
                    Operand::Register(left) => Instruction::with2(forms[size], sized(left), value),
                    Operand::Memory(left) => Instruction::with2(forms[size], left, value),
                    Operand::Immediate(_) => return None,
                }
            }
            _ => return None,
        };
        built.ok()
    }
}

/// The general form of those short forms for the accumulator that belong to no [`Family`].
fn without_accumulator(opcode: Opcode) -> Option<Opcode> {
    Some(match opcode {
        Adc_AL_imm8 => Adc_rm8_imm8,
        Adc_AX_imm16 => Adc_rm16_imm16,
        Adc_EAX_imm32 => Adc_rm32_imm32,
        Adc_RAX_imm32 => Adc_rm64_imm32,
        Sbb_AL_imm8 => Sbb_rm8_imm8,
        Sbb_AX_imm16 => Sbb_rm16_imm16,
        Sbb_EAX_imm32 => Sbb_rm32_imm32,
        Sbb_RAX_imm32 => Sbb_rm64_imm32,
        _ => return None,
    })
}

/// The form of an instruction that is shortest while its registers can still be changed.
pub(super) fn canonical(inst: Inst) -> Inst {
    let mut x86 = inst.x86;
    if let Some(mut arithmetic) = Arithmetic::of(&inst) {
        if arithmetic.mnemonic == Mnemonic::Xor && arithmetic.left == arithmetic.right {
            arithmetic.bytes = 4;
        }
        return inst.replaced(arithmetic.encode().unwrap_or(x86));
    }
    if let Some(general) = without_accumulator(x86.code()) {
        x86.set_code(general);
        return inst.replaced(x86);
    }
    // Writing 32 bits clears the rest, and needs no prefix.
    x86.set_code(match x86.code() {
        Movzx_r64_rm8 => Movzx_r32_rm8,
        Movzx_r64_rm16 => Movzx_r32_rm16,
        _ => return inst,
    });
    x86.set_op0_register(resized(x86.op0_register(), 4));
    inst.replaced(x86)
}

/// The destination and source of a copy between whole registers, or between 32-bit ones.
pub(super) fn as_copy(inst: &Inst) -> Option<(Register, Register)> {
    use Mnemonic::{Mov, Movapd, Movaps, Movdqa, Vmovapd, Vmovaps, Vmovdqa};
    let (destination, source) = (inst.register(0)?, inst.register(1)?);
    let is_copy =
        matches!(inst.x86.mnemonic(), Mov | Movaps | Movapd | Movdqa | Vmovaps | Vmovapd | Vmovdqa);
    (is_copy && destination.size() >= 4).then_some((destination, source))
}

pub(super) fn is_commutative(inst: &Inst) -> bool {
    use Mnemonic::{Add, Addsd, Addss, And, Imul, Mulsd, Mulss, Or, Xor};
    inst.x86.op_count() == 2
        && matches!(
            inst.x86.mnemonic(),
            Add | And | Or | Xor | Imul | Addsd | Addss | Mulsd | Mulss
        )
}

/// The register operands that could be other registers: all but a shift's count.
pub(super) fn renamable_operands(inst: &Inst) -> impl Iterator<Item = (u32, Register)> {
    use Mnemonic::{Rol, Ror, Sar, Shl, Shld, Shr, Shrd};
    let is_shift = matches!(inst.x86.mnemonic(), Shl | Shr | Sar | Rol | Ror | Shld | Shrd);
    (0..inst.x86.op_count() - u32::from(is_shift))
        .filter_map(|index| Some((index, inst.register(index)?)))
}

/// `inst` with `to` in place of `from`, in its address and in its operands from index `first` on.
pub(super) fn renamed(inst: &Inst, from: Register, to: Register, first: u32) -> Inst {
    let mut x86 = inst.x86;
    let rename = |register: Register| match Registers::of(from).has(register) {
        true => resized(to, register.size()),
        false => register,
    };
    for (index, register) in renamable_operands(inst).filter(|&(index, _)| index >= first) {
        x86.set_op_register(index, rename(register));
    }
    x86.set_memory_base(rename(x86.memory_base()));
    x86.set_memory_index(rename(x86.memory_index()));
    inst.replaced(x86)
}

/// The operand, outside [`Arithmetic`], that is only read and may be memory as well as a register,
/// with the number of bytes read there.
pub(super) fn memory_source(inst: &Inst) -> Option<(u32, usize)> {
    use Mnemonic::*;
    let last = inst.x86.op_count().checked_sub(1)?;
    let index =
        match inst.x86.mnemonic() {
            Call | Div | Idiv | Mul => 0,
            Imul => last.min(1),
            Movzx | Movsx | Movsxd | Cvtsi2sd | Cvtsi2ss => 1,
            Cmove | Cmovne | Cmovl | Cmovle | Cmovg | Cmovge | Cmovb | Cmovbe | Cmova | Cmovae => 1,
            Addsd | Subsd | Mulsd | Divsd | Minsd | Maxsd | Comisd | Vcomisd | Ucomisd
            | Cvtsd2ss | Cvttsd2si | Vaddsd | Vsubsd | Vmulsd | Vdivsd | Vminsd | Vmaxsd
            | Vucomisd => return Some((last, 8)),
            Addss | Subss | Mulss | Divss | Minss | Maxss | Comiss | Vcomiss | Ucomiss
            | Cvtss2sd | Cvttss2si | Vaddss | Vsubss | Vmulss | Vdivss | Vminss | Vmaxss
            | Vucomiss => return Some((last, 4)),
            _ => return None,
        };
    Some((index, inst.register(index)?.size()))
}

/// Whether nothing above the low 64 bits of the instruction's vector registers matters to it.
pub(super) fn reads_only_scalars(inst: &Inst) -> bool {
    use Mnemonic::{Movd, Movq, Movsd, Movss, Sqrtsd, Sqrtss, Vmovd, Vmovq, Vmovsd, Vmovss};
    match inst.x86.mnemonic() {
        Movd | Movq | Movsd | Movss | Sqrtsd | Sqrtss | Vmovd | Vmovq => true,
        Vmovsd | Vmovss => inst.x86.op_count() == 2,
        _ => memory_source(inst).is_some(),
    }
}

/// Whether the operand with this index, which is only read, can be in memory instead.
pub(super) fn may_read_memory(inst: &Inst, index: u32) -> bool {
    let has_form = match family(inst.x86.mnemonic()) {
        Some(_) => index == 1 || matches!(inst.x86.mnemonic(), Mnemonic::Cmp | Mnemonic::Test),
        None => memory_source(inst).is_some_and(|(source, _)| source == index),
    };
    has_form && inst.memory().is_none()
}

/// `inst` with `memory` for an operand that [may be there](may_read_memory).
pub(super) fn reading_memory(inst: &Inst, index: u32, memory: MemoryOperand) -> Inst {
    let Some(mut arithmetic) = Arithmetic::of(inst) else {
        let mut x86 = inst.x86;
        x86.set_op_kind(index, OpKind::Memory);
        return Inst { x86, ..*inst }.with_memory(memory);
    };
    *if index == 0 { &mut arithmetic.left } else { &mut arithmetic.right } =
        Operand::Memory(memory);
    inst.replaced(arithmetic.encode().expect("each family has forms that read memory"))
}
