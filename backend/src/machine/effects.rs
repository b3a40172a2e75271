//! What an instruction reads and writes.

use std::cell::RefCell;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use iced_x86::{Instruction, InstructionInfoFactory, OpAccess, Register, RflagsBits};

use crate::abi::RegisterCount;
use crate::notes::CallNote;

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
    const ALL: Registers = Registers(Registers::FLAGS.0 | u32::MAX as u64);

    /// The register of which `register` is a part; nothing if it is not a general or vector one.
    pub(super) fn of(register: Register) -> Registers {
        match register.full_register() {
            full if full.is_gpr() => Registers(1 << full.number()),
            full if full.is_vector_register() => Registers(1 << (16 + full.number())),
            _ => Registers::NONE,
        }
    }

    /// The arithmetic flags among iced's [`RflagsBits`].
    pub(super) const fn flags(bits: u32) -> Registers {
        use RflagsBits as Flag;
        Registers(
            ((bits & (Flag::OF | Flag::SF | Flag::ZF | Flag::AF | Flag::CF | Flag::PF)) as u64)
                << 32,
        )
    }

    pub(super) fn results(count: RegisterCount) -> Registers {
        Registers::leading(&INTEGER_RESULTS, count)
    }

    /// Values bound for the x87 stack count as vectors, which is how Cranelift sees them.
    fn leading(integers: &[Register], count: RegisterCount) -> Registers {
        let vectors = (0..u32::from(count.vector + count.x87)).map(|index| Register::XMM0 + index);
        integers[..count.integer.into()].iter().copied().chain(vectors).collect()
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
                let (reads, writes) = reads_and_writes(used.access());
                let register = Registers::of(used.register());
                if reads || used.access() == OpAccess::CondWrite || used.register().size() < 4 {
                    effects.reads |= register;
                }
                if writes {
                    effects.writes |= register;
                }
            }
            for used in info.used_memory() {
                let (loads, stores) = reads_and_writes(used.access());
                effects.loads |= loads;
                effects.stores |= stores;
            }
        });
        if let Some(call) = call {
            effects.reads |= Registers::leading(&INTEGER_ARGUMENTS, call.arguments);
            effects.writes = Registers::ALL - PRESERVED.into_iter().collect();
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

fn reads_and_writes(access: OpAccess) -> (bool, bool) {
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
