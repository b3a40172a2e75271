//! The rewrites. Each stands under an example, in which `t` is a register that dies there.

use iced_x86::{
    Code as Opcode, Instruction, MemoryOperand, Mnemonic, OpKind, Register, RflagsBits,
};
use smallvec::smallvec;

use super::{Edits, Window};
use crate::machine::code::{Inst, address};
use crate::machine::effects::{Registers, resized};
use crate::machine::forms::{self, Arithmetic, Operand, as_copy, renamed};
use crate::notes::{Reference, Route};

pub(super) const RULES: [fn(&mut Window) -> Option<Edits>; 12] = [
    drop_idle_copy,
    forward_copy,
    forward_address,
    update_in_memory,
    merge_load,
    compute_in_place,
    reuse_flags,
    reuse_comparison,
    load_float_constant,
    mask_by_extending,
    add_by_addressing,
    reuse_spilled_value,
];

const ZERO: Registers = Registers::flags(RflagsBits::ZF);
const SIGN: Registers = Registers::flags(RflagsBits::SF);
const CARRY: Registers = Registers::flags(RflagsBits::CF);

/// Whether the instruction at `index` sets no flag that matters other than `flags`.
fn only_flags_matter(window: &Window, index: usize, flags: Registers) -> bool {
    !window.step(index).live_after.meets(Registers::FLAGS - flags)
}

/// `mov a, a` → nothing, unless it clears an upper half that is read
fn drop_idle_copy(window: &mut Window) -> Option<Edits> {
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

/// `mov t, a; add b, t` → `add b, a`
fn forward_copy(window: &mut Window) -> Option<Edits> {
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

/// `lea t, [a + 8]; mov b, [t + c]` → `mov b, [a + c + 8]`
fn forward_address(window: &mut Window) -> Option<Edits> {
    let lea = Some(window.inst(0)).filter(|inst| inst.x86.code() == Opcode::Lea_r64_m)?;
    let (temporary, inner) = (lea.register(0)?, lea.memory()?);
    let index = window.only_reader(temporary).filter(|&index| window.can_delay(index))?;
    let reader = window.inst(index);
    let mut outer = reader.memory()?;
    if outer.index == temporary && outer.scale == 1 && outer.base != Register::RSP {
        std::mem::swap(&mut outer.base, &mut outer.index);
    }
    let has_room =
        outer.index == Register::None || inner.index == Register::None && lea.reference.is_none();
    let elsewhere = reader.with_memory(MemoryOperand { base: Register::RSP, ..outer });
    if outer.base != temporary || !has_room || elsewhere.effects.reads.has(temporary) {
        return None;
    }
    let displacement = i32::try_from(inner.displacement + outer.displacement).ok()?;
    // What lies beyond the stack slots has to be a spill slot.
    if inner.base == Register::RSP && i64::from(displacement) >= window.notes.slot_bytes.into() {
        return None;
    }
    let rewritten = match lea.reference {
        Some(reference) => {
            let addend =
                reference.addend.checked_add(displacement).filter(|it| it.abs() < 1 << 28)?;
            reader.with_memory(inner).referring_to(Some(Reference { addend, ..reference }))
        }
        None => {
            let indexed = if inner.index == Register::None { outer } else { inner };
            let displacement = displacement.into();
            reader.with_memory(MemoryOperand { base: inner.base, displacement, ..indexed })
        }
    };
    Some(smallvec![(0, None), (index, Some(rewritten))])
}

/// An instruction that only reads memory into a register.
struct Load {
    temporary: Register,
    memory: MemoryOperand,
    bytes: usize,
    /// The bytes of the register beyond those read are zero.
    clears_rest: bool,
}

impl Load {
    fn of(inst: &Inst) -> Option<Load> {
        use Mnemonic::{Mov, Movsd, Movss, Movsx, Movsxd, Movups, Movzx, Vmovsd, Vmovss};
        let mnemonic = inst.x86.mnemonic();
        // The linker rewrites the load of a thread offset, and has to recognize it.
        let is_load =
            matches!(
                mnemonic,
                Mov | Movzx | Movsx | Movsxd | Movss | Movsd | Movups | Vmovss | Vmovsd
            ) && inst.reference.is_none_or(|reference| reference.route != Route::ThreadOffset);
        Some(Load {
            temporary: inst.register(0).filter(|register| is_load && register.size() >= 4)?,
            memory: inst.memory()?,
            bytes: inst.x86.memory_size().size(),
            clears_rest: !matches!(mnemonic, Movsx | Movsxd),
        })
    }

    fn is(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Register(register) if Registers::of(self.temporary).has(register))
    }

    /// Whether an instruction may read `bytes` from memory in place of the register.
    fn serves(&self, bytes: usize, window: &Window) -> bool {
        let may_narrow =
            !window.notes.orders_loads || window.inst(0).accesses_spill_slot(window.notes);
        bytes == self.bytes || bytes < self.bytes && may_narrow
    }
}

/// `mov t, [a]; add b, t` → `add b, [a]`
fn merge_load(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let load = Load::of(first)?;
    let index = window.only_reader(load.temporary).filter(|&index| window.can_delay(index))?;
    let reader = Some(window.inst(index)).filter(|reader| reader.memory().is_none())?;
    let merged = match Arithmetic::of(reader) {
        Some(arithmetic) => {
            let merged = arithmetic_on_memory(arithmetic, &load, window, index)?;
            reader.replaced(merged.encode()?)
        }
        None => {
            let (operand, bytes) = forms::memory_source(reader)?;
            let is_source = load.is(Operand::Register(reader.register(operand)?));
            let mut x86 = reader.x86;
            x86.set_op_kind(operand, OpKind::Memory);
            let merged = Inst { x86, ..*reader };
            let elsewhere = merged.with_memory(address(Register::RSP, 0));
            if !is_source
                || !load.serves(bytes, window)
                || elsewhere.effects.reads.has(load.temporary)
            {
                return None;
            }
            merged.with_memory(load.memory)
        }
    };
    Some(smallvec![(0, None), (index, Some(merged.referring_to(first.reference)))])
}

/// `arithmetic`, the instruction at `index`, reading from memory what `load` would have.
fn arithmetic_on_memory(
    mut arithmetic: Arithmetic,
    load: &Load,
    window: &Window,
    index: usize,
) -> Option<Arithmetic> {
    let only_compares = matches!(arithmetic.mnemonic, Mnemonic::Cmp | Mnemonic::Test);
    match (load.is(arithmetic.left), load.is(arithmetic.right)) {
        (false, true) => arithmetic.right = Operand::Memory(load.memory),
        (true, false) if only_compares => arithmetic.left = Operand::Memory(load.memory),
        (true, true) if arithmetic.mnemonic == Mnemonic::Test => {
            let (left, right) = (Operand::Memory(load.memory), Operand::Immediate(0));
            arithmetic = Arithmetic { mnemonic: Mnemonic::Cmp, left, right, ..arithmetic };
        }
        _ => return None,
    }
    // A byte that was extended with zeros compares, unsigned, as the byte itself does.
    if let (1, true, Operand::Immediate(0..256)) = (load.bytes, load.clears_rest, arithmetic.right)
        && only_flags_matter(window, index, ZERO | CARRY)
    {
        arithmetic.bytes = 1;
    }
    // An immediate of 16 bits stalls the decoder.
    let stalls = arithmetic.bytes == 2 && matches!(arithmetic.right, Operand::Immediate(128..));
    (load.serves(arithmetic.bytes, window) && !stalls).then_some(arithmetic)
}

/// `mov t, [a]; add t, b; mov [a], t` → `add [a], b`
fn update_in_memory(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let load = Load::of(first)?;
    let update = window.only_reader(load.temporary)?;
    let result = window.inst(update).register(0)?;
    let store = window.next_touching(update, Registers::of(result))?;
    let arithmetic = as_update(window.inst(update), &load)?;
    let stored = window.inst(store);
    let operand = match arithmetic.right {
        Operand::Register(register) => Registers::of(register),
        _ => Registers::NONE,
    };
    let temporaries = Registers::of(load.temporary) | Registers::of(result);
    let is_stored_back = stored.x86.mnemonic() == Mnemonic::Mov
        && (stored.memory(), stored.reference) == (Some(load.memory), first.reference)
        && stored
            .register(1)
            .is_some_and(|it| Registers::of(result).has(it) && it.size() == load.bytes);
    let is_sound = is_stored_back
        && load.bytes <= arithmetic.bytes
        && window.can_delay(store)
        && !first.effects.reads.meets(temporaries)
        && !window.step(update).live_after.meets(Registers::FLAGS)
        && !window.step(store).live_after.meets(Registers::FLAGS | Registers::of(result))
        && (update..store).all(|index| !window.inst(index).effects.writes.meets(operand));
    let merged = Arithmetic { left: Operand::Memory(load.memory), bytes: load.bytes, ..arithmetic };
    let merged = stored.replaced(merged.encode().filter(|_| is_sound)?);
    Some(smallvec![(0, None), (update, None), (store, Some(merged))])
}

/// `inst` as arithmetic that combines what `load` gave with a register or an immediate.
fn as_update(inst: &Inst, load: &Load) -> Option<Arithmetic> {
    let arithmetic = match inst.memory() {
        Some(MemoryOperand { base, index: Register::None, displacement, .. })
            if inst.x86.mnemonic() == Mnemonic::Lea =>
        {
            let (left, right) = (Operand::Register(base), Operand::Immediate(displacement as i32));
            Arithmetic { mnemonic: Mnemonic::Add, bytes: inst.register(0)?.size(), left, right }
        }
        Some(_) => return None,
        None => Arithmetic::of(inst)?,
    };
    let updates = !matches!(arithmetic.mnemonic, Mnemonic::Cmp | Mnemonic::Test);
    (updates && load.is(arithmetic.left) && !load.is(arithmetic.right)).then_some(arithmetic)
}

/// `mov t, [a]; add t, b; mov c, t` → `mov c, [a]; add c, b`
fn compute_in_place(window: &mut Window) -> Option<Edits> {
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

/// `sub a, b; test a, a` → `sub a, b`
fn reuse_flags(window: &mut Window) -> Option<Edits> {
    let arithmetic = Arithmetic::of(window.inst(0))?;
    let index = window.next_touching(0, Registers::FLAGS)?;
    let test = Arithmetic::of(window.inst(index)).filter(|it| it.mnemonic == Mnemonic::Test)?;
    let Operand::Register(result) = arithmetic.left else { return None };
    let flags_agree = match arithmetic.mnemonic {
        Mnemonic::And | Mnemonic::Or | Mnemonic::Xor => true,
        Mnemonic::Add | Mnemonic::Sub => only_flags_matter(window, index, ZERO | SIGN),
        _ => false,
    };
    let is_sound = flags_agree
        && [test.left, test.right] == [arithmetic.left; 2]
        && window.between(index).all(|inst| !inst.effects.writes.has(result));
    is_sound.then(|| smallvec![(index, None)])
}

/// `cmp a, b; cmovl c, d; cmp a, b` → `cmp a, b; cmovl c, d`
fn reuse_comparison(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let only_compares = first.effects.writes - Registers::FLAGS == Registers::NONE
        && matches!(
            first.x86.mnemonic(),
            Mnemonic::Cmp | Mnemonic::Test | Mnemonic::Ucomisd | Mnemonic::Ucomiss
        )
        && !first.effects.loads;
    let disturbs = first.effects.reads | Registers::FLAGS;
    let index = (1..window.steps.len())
        .take_while(|_| only_compares)
        .find(|&index| window.inst(index).effects.writes.meets(disturbs))?;
    (window.inst(index).x86 == first.x86).then(|| smallvec![(index, None)])
}

/// `mov a, b; and a, 0xff` → `movzx a, b`
fn mask_by_extending(window: &mut Window) -> Option<Edits> {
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
fn add_by_addressing(window: &mut Window) -> Option<Edits> {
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
        && only_flags_matter(window, index, Registers::NONE);
    is_sound.then_some((index, arithmetic, source))
}

/// `mov [rsp], a; mov b, [rsp]` → `mov [rsp], a; mov b, a`, and the same after a load.
fn reuse_spilled_value(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let is_move = matches!(first.x86.code(), Opcode::Mov_r64_rm64 | Opcode::Mov_rm64_r64);
    let slot = first.memory().filter(|_| is_move && first.accesses_spill_slot(window.notes))?;
    let holder = first.register(0).or(first.register(1))?;
    let disturbs = Registers::of(holder) | Registers::of(Register::RSP);
    let index = (1..window.steps.len()).find(|&index| {
        let inst = window.inst(index);
        inst.memory() == Some(slot) || inst.effects.writes.meets(disturbs)
    })?;
    let reload = window.inst(index);
    if reload.x86.code() != Opcode::Mov_r64_rm64 || reload.memory() != Some(slot) {
        return None;
    }
    let copy = Instruction::with2(Opcode::Mov_r64_rm64, reload.register(0)?, holder);
    Some(smallvec![(index, Some(Inst::built(copy, reload.pos)))])
}

/// `mov t, 0x3f800000; movd x, t` → `movss x, [constant]`
fn load_float_constant(window: &mut Window) -> Option<Edits> {
    let first = Some(window.inst(0)).filter(|inst| inst.x86.mnemonic() == Mnemonic::Mov)?;
    let bits = first.x86.try_immediate(1).ok()?.to_le_bytes();
    let index = window.only_reader(first.register(0)?)?;
    let reader = window.inst(index);
    let (opcode, bytes) = match reader.x86.code() {
        Opcode::Movd_xmm_rm32 => (Opcode::Movss_xmm_xmmm32, 4),
        Opcode::Movq_xmm_rm64 => (Opcode::Movsd_xmm_xmmm64, 8),
        Opcode::VEX_Vmovd_xmm_rm32 => (Opcode::VEX_Vmovss_xmm_m32, 4),
        Opcode::VEX_Vmovq_xmm_rm64 => (Opcode::VEX_Vmovsd_xmm_m64, 8),
        _ => return None,
    };
    reader.register(1)?;
    let load = Instruction::with2(opcode, reader.register(0)?, address(Register::RIP, 0));
    let constant = window.pool.constant(&bits[..bytes]);
    Some(smallvec![
        (0, None),
        (index, Some(Inst::built(load, reader.pos).referring_to(Some(constant))))
    ])
}
