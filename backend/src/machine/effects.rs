//! What an instruction reads and writes.

use std::cell::RefCell;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use iced_x86::{
    ConditionCode, Instruction, InstructionInfoFactory, InstructionInfoOptions, Mnemonic, OpAccess,
    Register, RflagsBits,
};

use crate::notes::{CallNote, Narrow};
use vsdgc_flow::abi::RegisterCount;

const INTEGER_ARGUMENTS: [Register; 6] =
    [Register::RDI, Register::RSI, Register::RDX, Register::RCX, Register::R8, Register::R9];
const INTEGER_RESULTS: [Register; 2] = [Register::RAX, Register::RDX];

/// The registers that a callee preserves, other than the stack pointer.
pub(super) const PRESERVED: [Register; 6] =
    [Register::RBP, Register::RBX, Register::R12, Register::R13, Register::R14, Register::R15];

/// A set of whole registers and arithmetic flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Registers(u64);

impl Registers {
    pub(super) const NONE: Registers = Registers(0);
    pub(super) const FLAGS: Registers = Registers::flags(0x3f);
    pub(super) const ZERO: Registers = Registers::flags(RflagsBits::ZF);
    pub(super) const SIGN: Registers = Registers::flags(RflagsBits::SF);
    pub(super) const CARRY: Registers = Registers::flags(RflagsBits::CF);
    pub(super) const GENERAL: Registers = Registers(0xffff);
    pub(super) const VECTOR: Registers = Registers(0xffff << 16);
    pub(super) const ALL: Registers = Registers(Registers::FLAGS.0 | u32::MAX as u64);

    /// The number of general and vector registers.
    pub(super) const COUNT: usize = 32;

    /// The place among those of the register of which `register` is a part.
    pub(super) fn index(register: Register) -> usize {
        register.full_register().number() + if register.is_gpr() { 0 } else { 16 }
    }

    /// The set of the [`PRESERVED`] registers: rbx, rbp, and r12 to r15.
    pub(super) const fn preserved() -> Registers {
        Registers(0b1111_0000_0010_1000)
    }

    /// The vector registers, or else the general ones.
    pub(super) fn bank(is_vector: bool) -> Registers {
        if is_vector { Registers::VECTOR } else { Registers::GENERAL }
    }

    /// The registers that hold no values.
    pub(super) fn reserved(has_frame_pointer: bool) -> Registers {
        [Register::RSP].into_iter().chain(has_frame_pointer.then_some(Register::RBP)).collect()
    }

    /// The register of which `register` is a part; nothing if it is not a general or vector one.
    pub(super) fn of(register: Register) -> Registers {
        let holds_values = register.is_gpr() || register.is_vector_register();
        if holds_values { Registers(1 << Registers::index(register)) } else { Registers::NONE }
    }

    /// The arithmetic flags among iced's [`RflagsBits`].
    pub(super) const fn flags(bits: u32) -> Registers {
        use RflagsBits as Flag;
        Registers(
            ((bits & (Flag::OF | Flag::SF | Flag::ZF | Flag::AF | Flag::CF | Flag::PF)) as u64)
                << 32,
        )
    }

    pub(super) fn changed_by(call: CallNote) -> Registers {
        let changed = call.changes_only.map_or(Registers::ALL, |mask| Registers(mask.into()));
        (changed | Registers::FLAGS) - Registers::preserved()
    }

    pub(super) fn arguments(count: RegisterCount) -> Registers {
        Registers::leading(&INTEGER_ARGUMENTS, count)
    }

    pub(super) fn results(count: RegisterCount) -> Registers {
        Registers::leading(&INTEGER_RESULTS, count)
    }

    pub(super) fn narrow_arguments(narrow: Narrow) -> Registers {
        Registers::chosen(&INTEGER_ARGUMENTS, narrow)
    }

    pub(super) fn narrow_results(narrow: Narrow) -> Registers {
        Registers::chosen(&INTEGER_RESULTS, narrow)
    }

    fn chosen(integers: &[Register], Narrow { integer, vector }: Narrow) -> Registers {
        let integers = integers.iter().zip(0..).filter(|(_, index)| integer >> index & 1 == 1);
        integers.map(|(&register, _)| register).collect::<Registers>()
            | Registers(u64::from(vector) << 16)
    }

    /// Values bound for the x87 stack count as vectors, which is how Cranelift sees them.
    fn leading(integers: &[Register], count: RegisterCount) -> Registers {
        let vectors = (0..u32::from(count.vector + count.x87)).map(|index| Register::XMM0 + index);
        integers[..count.integer.into()].iter().copied().chain(vectors).collect()
    }

    /// The general and vector registers in the set.
    pub(super) fn iter(self) -> impl Iterator<Item = Register> {
        let mut left = self.0 as u32;
        std::iter::from_fn(move || {
            let index = (left != 0).then(|| left.trailing_zeros())?;
            left &= left - 1;
            Some(if index < 16 { Register::RAX + index } else { Register::XMM0 + (index - 16) })
        })
    }

    pub(super) fn len(self) -> usize {
        (self.0 as u32).count_ones() as usize
    }

    pub(super) fn has(self, register: Register) -> bool {
        self.meets(Registers::of(register))
    }

    pub(super) fn meets(self, other: Registers) -> bool {
        self & other != Registers::NONE
    }
}

impl FromIterator<Register> for Registers {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Registers {
        registers.into_iter().fold(Registers::NONE, |set, register| set | Registers::of(register))
    }
}

impl BitOr for Registers {
    type Output = Registers;

    fn bitor(self, other: Registers) -> Registers {
        Registers(self.0 | other.0)
    }
}

impl BitOrAssign for Registers {
    fn bitor_assign(&mut self, other: Registers) {
        self.0 |= other.0;
    }
}

impl BitAnd for Registers {
    type Output = Registers;

    fn bitand(self, other: Registers) -> Registers {
        Registers(self.0 & other.0)
    }
}

impl Sub for Registers {
    type Output = Registers;

    fn sub(self, other: Registers) -> Registers {
        Registers(self.0 & !other.0)
    }
}

/// A register that is written only in part, or only sometimes, counts as read too.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effects {
    pub reads: Registers,
    pub writes: Registers,
    pub loads: bool,
    pub stores: bool,
}

thread_local! {
    static ANALYSIS: RefCell<InstructionInfoFactory> = RefCell::new(InstructionInfoFactory::new());
}

impl Effects {
    pub(super) fn of(x86: &Instruction, call: Option<CallNote>) -> Effects {
        let mut effects = Effects {
            reads: Registers::flags(x86.rflags_read()),
            writes: Registers::flags(x86.rflags_modified()),
            ..Effects::default()
        };
        ANALYSIS.with_borrow_mut(|analysis| {
            let info = analysis.info(x86);
            for used in info.used_registers() {
                let (reads, writes) = reads_and_writes(x86, used.register(), used.access());
                let register = Registers::of(used.register());
                if reads {
                    effects.reads |= register;
                }
                if writes {
                    effects.writes |= register;
                }
            }
            for used in info.used_memory() {
                let (loads, stores) = direction(used.access());
                effects.loads |= loads;
                effects.stores |= stores;
            }
        });
        if let Some(call) = call {
            effects.reads |= Registers::arguments(call.arguments);
            effects.writes = Registers::changed_by(call) | Registers::of(Register::RSP);
            (effects.loads, effects.stores) = (true, true);
        }
        effects
    }

    pub(super) fn touched(self) -> Registers {
        self.reads | self.writes
    }

    /// What is live before the instruction, given what is live after it.
    pub(super) fn live_before(self, live_after: Registers) -> Registers {
        (live_after - self.writes) | self.reads
    }
}

/// How an instruction uses each of its operands.
pub(super) fn operand_accesses(x86: &Instruction) -> [OpAccess; 4] {
    ANALYSIS.with_borrow_mut(|analysis| {
        let options =
            InstructionInfoOptions::NO_MEMORY_USAGE | InstructionInfoOptions::NO_REGISTER_USAGE;
        let info = analysis.info_options(x86, options);
        [info.op0_access(), info.op1_access(), info.op2_access(), info.op3_access()]
    })
}

/// Whether the old value of a register matters, and whether it changes. Cranelift never looks at
/// the bits above a `setcc`'s, nor at the result of a `bsr` of zero.
pub(super) fn reads_and_writes(
    x86: &Instruction,
    register: Register,
    access: OpAccess,
) -> (bool, bool) {
    let (reads, writes) = direction(access);
    let is_partial = register.size() < 4 && x86.condition_code() == ConditionCode::None;
    let is_conditional = access == OpAccess::CondWrite && x86.mnemonic() != Mnemonic::Bsr;
    (reads || writes && (is_partial || is_conditional), writes)
}

fn direction(access: OpAccess) -> (bool, bool) {
    match access {
        OpAccess::None | OpAccess::NoMemAccess => (false, false),
        OpAccess::Read | OpAccess::CondRead => (true, false),
        OpAccess::Write | OpAccess::CondWrite => (false, true),
        _ => (true, true),
    }
}

/// The part of a general register that is `bytes` wide. A vector register stays as it is.
pub(super) fn resized(register: Register, bytes: usize) -> Register {
    let number = register.full_register().number() as u32;
    match bytes {
        _ if !register.is_gpr() => register,
        1 if number < 4 => Register::AL + number,
        1 => Register::SPL + (number - 4),
        2 => Register::AX + number,
        4 => Register::EAX + number,
        _ => Register::RAX + number,
    }
}
