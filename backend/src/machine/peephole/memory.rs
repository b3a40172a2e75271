//! The rules that merge addresses, loads and stores into the instructions that use them.

use iced_x86::{Code as Opcode, Instruction, MemoryOperand, Mnemonic, OpKind, Register};
use smallvec::smallvec;

use super::{Edits, Window};
use crate::machine::code::{Inst, address};
use crate::machine::effects::{Registers, resized};
use crate::machine::forms::{self, Arithmetic, Operand, is_commutative};
use crate::notes::Reference;

/// `lea t, [a + 8]; mov b, [t + c]` → `mov b, [a + c + 8]`
pub(super) fn forward_address(window: &mut Window) -> Option<Edits> {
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
    // An access outside its object must not come to look like one to a spill slot.
    let is_indexed = inner.index != Register::None || outer.index != Register::None;
    if inner.base == Register::RSP && !is_indexed && window.notes.is_spill(displacement.into()) {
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
            ) && inst.reference.is_none_or(|reference| !reference.route.is_thread_offset());
        Some(Load {
            temporary: inst.register(0).filter(|register| is_load && register.size() >= 4)?,
            memory: inst.memory()?,
            bytes: inst.x86.memory_size().size(),
            clears_rest: !matches!(mnemonic, Movsx | Movsxd),
        })
    }

    fn is(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Register(it) if Registers::of(self.temporary).has(it))
    }

    /// Whether an instruction may read `bytes` from memory in place of the register.
    fn serves(&self, bytes: usize, window: &Window) -> bool {
        let may_narrow =
            !window.notes.orders_loads || window.inst(0).accesses_spill_slot(window.notes);
        bytes == self.bytes || bytes < self.bytes && may_narrow
    }
}

/// `mov t, [a]; add b, t` → `add b, [a]`
pub(super) fn merge_load(window: &mut Window) -> Option<Edits> {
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
        && window.only_flags_matter(index, Registers::ZERO | Registers::CARRY)
    {
        arithmetic.bytes = 1;
    }
    // An immediate of 16 bits stalls the decoder.
    let stalls = arithmetic.bytes == 2 && matches!(arithmetic.right, Operand::Immediate(128..));
    (load.serves(arithmetic.bytes, window) && !stalls).then_some(arithmetic)
}

/// `mov t, [a]; add t, b; mov [a], t` → `add [a], b`
pub(super) fn update_in_memory(window: &mut Window) -> Option<Edits> {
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

/// `add t, [a]; mov [a], t` → `add [a], t`
pub(super) fn accumulate_in_memory(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let arithmetic = Arithmetic::of(first).filter(|_| is_commutative(first))?;
    let (temporary, memory) = (first.register(0)?, first.memory()?);
    let index = window.only_reader(temporary).filter(|&index| window.can_delay(index))?;
    let store = window.inst(index);
    let is_sound = store.x86.mnemonic() == Mnemonic::Mov
        && (store.memory(), store.reference) == (Some(memory), first.reference)
        && store.register(1) == Some(temporary)
        && ![memory.base, memory.index].into_iter().any(|it| Registers::of(temporary).has(it))
        && [0, index].into_iter().all(|index| window.only_flags_matter(index, Registers::NONE));
    let merged = Arithmetic { left: arithmetic.right, right: arithmetic.left, ..arithmetic };
    let merged = store.replaced(merged.encode().filter(|_| is_sound)?);
    Some(smallvec![(0, None), (index, Some(merged))])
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

/// `mov [a], t; mov dword [a + 4], 0` → `mov t, t; mov qword [a], t`
pub(super) fn store_with_upper_half(window: &mut Window) -> Option<Edits> {
    let store = Some(window.inst(0)).filter(|inst| inst.x86.code() == Opcode::Mov_rm32_r32)?;
    let (value, memory) = (store.register(1)?, store.memory()?);
    // A register in the address is live, since the second store reads it.
    if upper_half_stored(window)? != 0 || window.step(0).live_after.has(value) {
        return None;
    }
    let clear = Inst::built(Instruction::with2(Opcode::Mov_r32_rm32, value, value), store.pos);
    let whole = Instruction::with2(Opcode::Mov_rm64_r64, memory, resized(value, 8));
    Some(smallvec![(0, Some(clear)), (1, Some(Inst::built(whole, store.pos)))])
}

/// `mov dword [a], 1; mov dword [a + 4], 0` → `mov qword [a], 1`
pub(super) fn join_constant_halves(window: &mut Window) -> Option<Edits> {
    let store = Some(window.inst(0)).filter(|inst| inst.x86.code() == Opcode::Mov_rm32_imm32)?;
    let value = store.x86.immediate32() as i32;
    if upper_half_stored(window)? != value >> 31 {
        return None;
    }
    let whole = Instruction::with2(Opcode::Mov_rm64_imm32, store.memory()?, value);
    Some(smallvec![(0, Some(Inst::built(whole, store.pos))), (1, None)])
}

/// The constant that the second instruction puts above the four bytes that the first stores, if one
/// store may do for both. A later load of all eight would wait until two had reached the cache.
fn upper_half_stored(window: &Window) -> Option<i32> {
    let (lower, upper) = (window.inst(0), (window.steps.len() > 1).then(|| window.inst(1))?);
    let is_plain =
        |inst: &Inst| inst.reference.is_none() && !inst.accesses_spill_slot(window.notes);
    let may_join = upper.x86.code() == Opcode::Mov_rm32_imm32
        && upper.memory() == lower.with_displacement(lower.memory()?.displacement + 4).memory()
        && is_plain(lower)
        && is_plain(upper)
        && !window.notes.orders_loads;
    may_join.then(|| upper.x86.immediate32() as i32)
}

/// `mov [rsp], a; mov b, [rsp]` → `mov [rsp], a; mov b, a`, and the same after a load.
pub(super) fn reuse_spilled_value(window: &mut Window) -> Option<Edits> {
    let first = window.inst(0);
    let load = match first.x86.code() {
        Opcode::Mov_r64_rm64 | Opcode::Mov_rm64_r64 => Opcode::Mov_r64_rm64,
        Opcode::Mov_r32_rm32 | Opcode::Mov_rm32_r32 => Opcode::Mov_r32_rm32,
        _ => return None,
    };
    let slot = first.memory().filter(|_| first.accesses_spill_slot(window.notes))?;
    let holder = first.register(0).or(first.register(1))?;
    let disturbs = Registers::of(holder) | Registers::of(Register::RSP);
    let index = (1..window.steps.len()).find(|&index| {
        let inst = window.inst(index);
        inst.memory() == Some(slot) || inst.effects.writes.meets(disturbs)
    })?;
    let reload = window.inst(index);
    if reload.x86.code() != load || reload.memory() != Some(slot) {
        return None;
    }
    let copy = Instruction::with2(load, reload.register(0)?, holder);
    Some(smallvec![(index, Some(Inst::built(copy, reload.pos)))])
}

/// `mov t, 0x3f800000; movd x, t` → `movss x, [constant]`
pub(super) fn load_float_constant(window: &mut Window) -> Option<Edits> {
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
