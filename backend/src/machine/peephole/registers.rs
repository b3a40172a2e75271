//! The rules that remove copies between registers, and repeated setting of the flags.

use iced_x86::{Code as Opcode, Instruction, MemoryOperand, Mnemonic, Register};
use smallvec::smallvec;

use super::{Edits, Window};
use crate::machine::code::{Inst, address};
use crate::machine::effects::{Registers, resized};
use crate::machine::forms::{Arithmetic, Operand, as_copy, is_commutative, renamed};

/// `mov a, a` → nothing, unless it clears an upper half that is read
pub(super) fn drop_idle_copy(window: &mut Window) -> Option<Edits> {
    let (destination, source) = as_copy(window.inst(0))?;
    let reads_lower_half = |index| {
        let reader = window.inst(index);
        reader.memory().is_none() && reader.register(0) == Some(destination)
    };
    let is_idle = destination == source
        && (!destination.is_gpr32()
            || window.only_reader(destination).is_some_and(reads_lower_half));
    is_idle.then(|| smallvec![(0, None)])
}

/// `add a, b; mov a, a` → `add a, b`, where both clear the upper half
pub(super) fn drop_second_clearing(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|inst| inst.clears_upper_half())?;
    let result = first.register(0).filter(|&it| first.effects.writes.has(it))?;
    let index = window.next_touching(0, Registers::of(result))?;
    (as_copy(window.inst(index))? == (result, result)).then(|| smallvec![(index, None)])
}

/// `mov t, a; add b, t` → `add b, a`
pub(super) fn forward_copy(window: &mut Window) -> Option<Edits> {
    let (temporary, source) = as_copy(window.inst(0))?;
    let index = window.only_reader(temporary).filter(|&index| window.can_delay(index))?;
    let reader = window.inst(index);
    let names = |register: Register| Registers::of(temporary).has(register);
    let is_wider = |register: Register| names(register) && register.size() > temporary.size();
    let first = u32::from(reader.effects.writes.has(temporary));
    let registers = (first..reader.x86.op_count()).filter_map(|index| reader.register(index));
    if registers.chain([reader.x86.memory_base(), reader.x86.memory_index()]).any(is_wider)
        || first == 1 && !reader.register(0).is_some_and(names)
    {
        return None;
    }
    let rewritten = renamed(reader, temporary, source, first);
    let is_sound = !rewritten.effects.reads.has(temporary)
        && rewritten.effects.writes == reader.effects.writes;
    is_sound.then(|| smallvec![(0, None), (index, Some(rewritten))])
}

/// `mov t, 1; add [a], t` → `add [a], 1`
pub(super) fn forward_constant(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|inst| inst.x86.mnemonic() == Mnemonic::Mov)?;
    let temporary = first.register(0).filter(|register| register.size() >= 4)?;
    let bits = first.x86.try_immediate(1).ok()?;
    let index = window.only_reader(temporary)?;
    let reader = window.inst(index);
    let arithmetic = Arithmetic::of(reader).filter(|arithmetic| {
        matches!(arithmetic.right, Operand::Register(it) if Registers::of(temporary).has(it))
    })?;
    let value = if arithmetic.bytes < 8 { bits as i32 } else { i32::try_from(bits as i64).ok()? };
    let merged =
        reader.replaced(Arithmetic { right: Operand::Immediate(value), ..arithmetic }.encode()?);
    (!merged.effects.reads.has(temporary)).then(|| smallvec![(0, None), (index, Some(merged))])
}

/// `lea t, [a + 4]; mov b, [a]; mov a, t` → `mov b, [a]; lea a, [a + 4]`
pub(super) fn delay_to_copy(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|inst| inst.x86.mnemonic() == Mnemonic::Lea)?;
    let temporary = first.register(0).filter(|register| register.size() >= 4)?;
    let index = window.only_reader(temporary).filter(|&index| window.can_delay(index))?;
    let (destination, source) = as_copy(window.inst(index))?;
    if !Registers::of(temporary).has(source) || source.size() < temporary.size() {
        return None;
    }
    let mut x86 = first.x86;
    x86.set_op0_register(resized(destination, temporary.size()));
    Some(smallvec![(0, None), (index, Some(first.replaced(x86)))])
}

/// `lea a, [a + b]` → `add a, b`, which is shorter and whose flags may serve
pub(super) fn add_in_place(window: &mut Window) -> Option<Edits> {
    let lea = Some(window.inst(0)).filter(|inst| inst.x86.mnemonic() == Mnemonic::Lea)?;
    let (sum, memory) = (lea.register(0)?, lea.memory().filter(|memory| memory.scale == 1)?);
    let is_sum = |register| Registers::of(sum).has(register);
    let right = match (memory.base, memory.index, memory.displacement) {
        (base, Register::None, displacement) if is_sum(base) => {
            Operand::Immediate(displacement as i32)
        }
        (base, other, 0) | (other, base, 0) if is_sum(base) && other.is_gpr() => {
            Operand::Register(other)
        }
        _ => return None,
    };
    let left = Operand::Register(sum);
    let add = Arithmetic { mnemonic: Mnemonic::Add, bytes: sum.size(), left, right }.encode()?;
    window.only_flags_matter(0, Registers::NONE).then(|| smallvec![(0, Some(lea.replaced(add)))])
}

/// `add t, a; mov a, t` → `add a, t`
pub(super) fn commute(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|&inst| is_commutative(inst))?;
    let (temporary, other) = (first.register(0)?, first.register(1)?);
    let index = window.only_reader(temporary)?;
    let (destination, source) = as_copy(window.inst(index))?;
    let is_sound = Registers::of(other).has(destination)
        && Registers::of(temporary).has(source)
        && temporary != other
        && (4..=source.size()).contains(&temporary.size())
        && window.between(index).all(|inst| !inst.effects.touched().has(other));
    let mut x86 = first.x86;
    x86.set_op0_register(other);
    x86.set_op1_register(temporary);
    is_sound.then(|| smallvec![(0, Some(first.replaced(x86))), (index, None)])
}

/// `mov t, [a]; add t, b; mov c, t` → `mov c, [a]; add c, b`
pub(super) fn compute_in_place(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let temporary = first.register(0).filter(|&register| first.effects.writes.has(register))?;
    let mut edits = Edits::new();
    let mut last_writer = first;
    let mut index = 0;
    let destination = loop {
        index = window.next_touching(index, Registers::of(temporary))?;
        let inst = window.inst(index);
        match as_copy(inst) {
            Some((destination, source)) if Registers::of(temporary).has(source) => {
                break destination;
            }
            _ if inst.effects.writes.has(temporary) => last_writer = inst,
            _ => {}
        }
        edits.push((index, None));
    };
    // A copy of 32 bits clears the rest, as whatever wrote those bits last must then have done.
    let names_temporary =
        last_writer.register(0).is_some_and(|it| Registers::of(temporary).has(it));
    if destination.is_gpr32() && !(names_temporary && last_writer.clears_upper_half()) {
        return None;
    }
    if Registers::of(destination).has(temporary) {
        return Some(smallvec![(index, None)]);
    }
    if window.step(index).live_after.has(temporary)
        || window.between(index).any(|inst| inst.effects.touched().has(destination))
    {
        return None;
    }
    for (index, edit) in &mut edits {
        let rewritten = renamed(window.inst(*index), temporary, destination, 0);
        *edit = Some(Some(rewritten).filter(|it| !it.effects.touched().has(temporary))?);
    }
    edits.extend([(0, Some(retargeted(first, temporary, destination)?)), (index, None)]);
    Some(edits)
}

/// `inst`, leaving in `destination` the result that it computes from scratch into `temporary`.
fn retargeted(inst: &Inst, temporary: Register, destination: Register) -> Option<Inst> {
    let everywhere = renamed(inst, temporary, destination, 0);
    let rewritten = if inst.effects.reads.has(temporary) {
        // The old value may be a source, so long as it is not the operand that is written.
        let mut x86 = inst.x86;
        x86.set_op0_register(everywhere.x86.op0_register());
        let overwrites = !inst.effects.reads.has(destination);
        Some(inst.replaced(x86)).filter(|it| overwrites && !it.effects.reads.has(destination))?
    } else {
        everywhere
    };
    let writes = (inst.effects.writes - Registers::of(temporary)) | Registers::of(destination);
    (rewritten.effects.writes == writes && !inst.effects.writes.has(destination))
        .then_some(rewritten)
}

/// `movzx t, al; test t, t` → `test al, al`
pub(super) fn test_before_extending(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|inst| inst.x86.mnemonic() == Mnemonic::Movzx)?;
    let (temporary, source) = (first.register(0)?, first.register(1)?);
    let index = window.only_reader(temporary).filter(|&index| window.can_delay(index))?;
    let reader = window.inst(index);
    let test = Arithmetic::of(reader).filter(|it| {
        it.mnemonic == Mnemonic::Test && it.left == it.right && it.bytes >= source.size()
    })?;
    let narrow = Operand::Register(source);
    let test = Arithmetic { bytes: source.size(), left: narrow, right: narrow, ..test }.encode()?;
    window
        .only_flags_matter(index, Registers::ZERO)
        .then(|| smallvec![(0, None), (index, Some(reader.replaced(test)))])
}

/// `sub a, b; test a, a` → `sub a, b`
pub(super) fn reuse_flags(window: &mut Window) -> Option<Edits> {
    let arithmetic = Arithmetic::of(window.inst(0))?;
    let index = window.next_touching(0, Registers::FLAGS)?;
    let test = Arithmetic::of(window.inst(index)).filter(|it| it.mnemonic == Mnemonic::Test)?;
    let Operand::Register(result) = arithmetic.left else { return None };
    let flags_agree = match arithmetic.mnemonic {
        Mnemonic::And | Mnemonic::Or | Mnemonic::Xor => true,
        Mnemonic::Add | Mnemonic::Sub => {
            window.only_flags_matter(index, Registers::ZERO | Registers::SIGN)
        }
        _ => false,
    };
    let is_sound = flags_agree
        && [test.left, test.right] == [arithmetic.left; 2]
        && window.between(index).all(|inst| !inst.effects.writes.has(result));
    is_sound.then(|| smallvec![(index, None)])
}

/// `mov t, a; sub t, b; cmp a, b` → `mov t, a; sub t, b`. A zero that is made between the two is
/// moved in instead, which leaves the flags alone.
pub(super) fn reuse_borrow(window: &mut Window) -> Option<Edits> {
    let (copy, original) = as_copy(window.inst(0))?;
    let subtraction = window.next_touching(0, Registers::of(copy))?;
    let difference = Arithmetic::of(window.inst(subtraction)).filter(|it| {
        it.mnemonic == Mnemonic::Sub
            && it.bytes <= copy.size()
            && it.left == Operand::Register(resized(copy, it.bytes))
    })?;
    let mut edits = Edits::new();
    let mut index = window.next_touching(subtraction, Registers::FLAGS)?;
    if let Some(Arithmetic {
        mnemonic: Mnemonic::Xor,
        bytes: 4,
        left: Operand::Register(zero),
        right,
    }) = Arithmetic::of(window.inst(index))
        && right == Operand::Register(zero)
    {
        let load = Instruction::with2(Opcode::Mov_r32_imm32, zero, 0);
        edits.push((index, Some(Inst::built(load, window.inst(index).pos))));
        index = window.next_touching(index, Registers::FLAGS)?;
    }
    let comparison =
        Arithmetic::of(window.inst(index)).filter(|it| it.mnemonic == Mnemonic::Cmp)?;
    let compared = window.inst(index).effects.reads;
    let is_sound = comparison.left == Operand::Register(resized(original, difference.bytes))
        && comparison.right == difference.right
        && !matches!(comparison.right, Operand::Memory(_))
        && !compared.has(copy)
        && window.between(index).all(|inst| !inst.effects.writes.meets(compared));
    edits.push((index, None));
    is_sound.then_some(edits)
}

/// `cmp a, b; cmovl c, d; cmp a, b` → `cmp a, b; cmovl c, d`
pub(super) fn reuse_comparison(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let only_compares = first.effects.writes - Registers::FLAGS == Registers::NONE
        && matches!(
            first.x86.mnemonic(),
            Mnemonic::Cmp
                | Mnemonic::Test
                | Mnemonic::Comisd
                | Mnemonic::Comiss
                | Mnemonic::Ucomisd
                | Mnemonic::Ucomiss
        )
        && !first.effects.loads;
    let disturbs = first.effects.reads | Registers::FLAGS;
    let index = (1..window.steps.len())
        .take_while(|_| only_compares)
        .find(|&index| window.inst(index).effects.writes.meets(disturbs))?;
    (window.inst(index).x86 == first.x86).then(|| smallvec![(index, None)])
}

/// `mov a, b; and a, 0xff` → `movzx a, b`
pub(super) fn mask_by_extending(window: &mut Window) -> Option<Edits> {
    let (index, mask, source) = copy_then_arithmetic(window)?;
    let (opcode, bytes) = match (mask.mnemonic, mask.right) {
        (Mnemonic::And, Operand::Immediate(0xff)) => (Opcode::Movzx_r32_rm8, 1),
        (Mnemonic::And, Operand::Immediate(0xffff)) => (Opcode::Movzx_r32_rm16, 2),
        _ => return None,
    };
    let reader = window.inst(index);
    let extension =
        Instruction::with2(opcode, resized(reader.register(0)?, 4), resized(source, bytes));
    Some(smallvec![(0, None), (index, Some(Inst::built(extension, reader.pos)))])
}

/// `mov a, b; add a, c` → `lea a, [b + c]`
pub(super) fn add_by_addressing(window: &mut Window) -> Option<Edits> {
    let (index, sum, source) = copy_then_arithmetic(window)?;
    let reader = window.inst(index);
    let memory = match (sum.mnemonic, sum.right) {
        (Mnemonic::Add, Operand::Immediate(value)) => address(resized(source, 8), value.into()),
        (Mnemonic::Sub, Operand::Immediate(value)) => {
            address(resized(source, 8), value.checked_neg()?.into())
        }
        (Mnemonic::Add, Operand::Register(other)) if sum.left != sum.right => {
            MemoryOperand::with_base_index(resized(source, 8), resized(other, 8))
        }
        _ => return None,
    };
    let opcode = if sum.bytes == 8 { Opcode::Lea_r64_m } else { Opcode::Lea_r32_m };
    let lea = Instruction::with2(opcode, reader.register(0)?, memory);
    Some(smallvec![(0, None), (index, Some(Inst::built(lea, reader.pos)))])
}

/// A copy whose destination is next updated by arithmetic whose flags do not matter: the index of
/// that, the arithmetic, and the copy's source.
fn copy_then_arithmetic(window: &Window) -> Option<(usize, Arithmetic, Register)> {
    let (destination, source) = as_copy(window.inst(0))?;
    let index = window.only_reader(destination).filter(|&index| window.can_delay(index))?;
    let arithmetic = Arithmetic::of(window.inst(index))?;
    let is_sound = arithmetic.left == Operand::Register(resized(destination, arithmetic.bytes))
        && (4..=destination.size()).contains(&arithmetic.bytes)
        && window.only_flags_matter(index, Registers::NONE);
    is_sound.then_some((index, arithmetic, source))
}
