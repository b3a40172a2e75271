//! What a register stands for, and how that becomes a Cranelift value.

use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData, StackSlot, Value, types};
use vsdgc_flow::{Linkage, Reg, SlotId, SymbolId, SymbolKind, Type, Visibility};

use super::Lowering;
use crate::notes::{Name, Reference, Route};
use vsdgc_flow::abi::STACK_ALIGN;

/// The type in which 16 bytes occupy one vector register.
pub(super) const VECTOR: ir::Type = types::I64X2;

/// The furthest from a symbol that an address may be and still go into the relocation.
const MAX_SYMBOL_OFFSET: i64 = 1 << 24;

/// The value of a register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operand {
    Undefined,
    Constant(u64),
    /// A fixed distance from an address that one instruction gives.
    Address(Base, i32),
    Value(Value),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Base {
    Slot(StackSlot),
    Symbol(SymbolId),
    FramePointer,
}

impl From<Value> for Operand {
    fn from(value: Value) -> Operand {
        Operand::Value(value)
    }
}

/// The Cranelift type that holds `ty`. Floats without hardware arithmetic are only bits.
pub(super) fn machine_type(ty: Type) -> ir::Type {
    match ty {
        Type::Bool | Type::I8 => types::I8,
        Type::I16 | Type::F16 => types::I16,
        Type::I32 => types::I32,
        Type::I64 => types::I64,
        Type::I128 => types::I128,
        Type::F32 => types::F32,
        Type::F64 => types::F64,
        Type::F80 | Type::F128 => VECTOR,
    }
}

impl Lowering<'_> {
    pub(super) fn operand(&self, reg: Reg) -> Operand {
        self.bindings.get(reg).unwrap_or(Operand::Undefined)
    }

    pub(super) fn value(&mut self, reg: Reg) -> Value {
        self.materialize(self.operand(reg), machine_type(self.type_of(reg)))
    }

    pub(super) fn materialize(&mut self, operand: Operand, ty: ir::Type) -> Value {
        match operand {
            Operand::Undefined => self.constant(ty, 0),
            Operand::Constant(bits) => self.constant(ty, bits),
            Operand::Address(base, offset) => self.address(base, offset),
            Operand::Value(value) => value,
        }
    }

    /// A constant, given as its bits; those beyond 64 are zero.
    pub(super) fn constant(&mut self, ty: ir::Type, bits: u64) -> Value {
        match ty {
            types::F32 => self.builder.ins().f32const(Ieee32::with_bits(bits as u32)),
            types::F64 => self.builder.ins().f64const(Ieee64::with_bits(bits)),
            VECTOR => self.vector_constant(bits.into()),
            types::I128 => {
                let low = self.constant(types::I64, bits);
                self.builder.ins().uextend(ty, low)
            }
            _ => self.builder.ins().iconst(ty, (bits & u64::MAX >> (64 - ty.bits())) as i64),
        }
    }

    pub(super) fn vector_constant(&mut self, bits: u128) -> Value {
        let constant = self.builder.func.dfg.constants.insert(bits.to_le_bytes()[..].into());
        self.builder.ins().vconst(VECTOR, constant)
    }

    pub(super) fn address(&mut self, base: Base, offset: i32) -> Value {
        let start = match base {
            Base::Slot(slot) => return self.builder.ins().stack_addr(types::I64, slot, offset),
            Base::Symbol(symbol) if self.is_near(symbol) => {
                return self.linked_address(symbol, offset, Route::Direct);
            }
            Base::Symbol(symbol) => self.linked_address(symbol, 0, Route::OffsetTable),
            Base::FramePointer => {
                self.notes.reads_frame_pointer = true;
                self.builder.ins().get_frame_pointer(types::I64)
            }
        };
        if offset == 0 { start } else { self.builder.ins().iadd_imm_s(start, i64::from(offset)) }
    }

    /// `operand + distance`, if that is still a fixed address. One outside its stack slot is not,
    /// because the frame's parts are later told apart by their displacements.
    pub(super) fn displaced(&self, operand: Operand, distance: i64) -> Option<Operand> {
        let Operand::Address(base, offset) = operand else { return None };
        let offset = distance.checked_add(offset.into())?;
        let range = match base {
            Base::Slot(slot) => 0..=self.builder.func.sized_stack_slots[slot].size.into(),
            Base::Symbol(_) | Base::FramePointer => -MAX_SYMBOL_OFFSET..=MAX_SYMBOL_OFFSET,
        };
        range.contains(&offset).then_some(Operand::Address(base, offset as i32))
    }

    pub(super) fn symbol_address(&mut self, symbol: SymbolId) -> Operand {
        match (self.globals.symbols[symbol].thread_local, self.options.pic) {
            (false, _) => Operand::Address(Base::Symbol(symbol), 0),
            (true, false) => self.linked_address(symbol, 0, Route::ThreadOffset).into(),
            (true, true) => self.look_up_thread_local(symbol).into(),
        }
    }

    /// Whether the symbol is certain to lie in the same component as this code. An executable takes
    /// copies of the data it uses from shared libraries, but not of their functions.
    fn is_near(&self, id: SymbolId) -> bool {
        let symbol = &self.globals.symbols[id];
        let is_data = matches!(symbol.kind, SymbolKind::Data(_));
        match symbol.linkage {
            Linkage::Internal => true,
            Linkage::Weak => false,
            _ => symbol.visibility == Visibility::Hidden || is_data && !self.options.pic,
        }
    }

    fn linked_address(&mut self, symbol: SymbolId, addend: i32, route: Route) -> Value {
        let name = self.external_name(Reference { name: Name::Symbol(symbol), addend, route });
        let data =
            ir::GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global = self.builder.create_global_value(data);
        self.builder.ins().symbol_value(types::I64, global)
    }

    pub(super) fn external_name(&mut self, reference: Reference) -> ir::ExternalName {
        ir::ExternalName::User(*self.names.entry(reference).or_insert_with(|| {
            let name = ir::UserExternalName::new(0, self.notes.references.len() as u32);
            self.notes.references.push(reference);
            self.builder.func.declare_imported_user_function(name)
        }))
    }

    pub(super) fn slot_address(&mut self, id: SlotId) -> Operand {
        self.notes.exposes_frame = true;
        let slot = self.function.slots[id];
        let stack_slot = match self.slots[id] {
            Some(stack_slot) => stack_slot,
            None => self.new_slot(slot.size.into(), slot.align),
        };
        self.slots[id] = Some(stack_slot);
        self.aligned_start(stack_slot, slot.align)
    }

    /// The address of new memory in the frame.
    pub(super) fn temporary(&mut self, size: u64, align: u32) -> Operand {
        self.notes.exposes_frame = true;
        let slot = self.new_slot(size, align);
        self.aligned_start(slot, align)
    }

    /// The frame is aligned no better than the stack, so a stricter slot gets room to slide in.
    fn new_slot(&mut self, size: u64, align: u32) -> StackSlot {
        let size = size.max(1) + u64::from(align.saturating_sub(STACK_ALIGN));
        self.frame_bytes += size.next_multiple_of(STACK_ALIGN.into());
        let shift = align.min(STACK_ALIGN).trailing_zeros() as u8;
        let data = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, size as u32, shift);
        self.builder.create_sized_stack_slot(data)
    }

    fn aligned_start(&mut self, slot: StackSlot, align: u32) -> Operand {
        if align <= STACK_ALIGN {
            return Operand::Address(Base::Slot(slot), 0);
        }
        let start = self.address(Base::Slot(slot), 0);
        self.align_up(start, align).into()
    }

    pub(super) fn align_up(&mut self, address: Value, align: u32) -> Value {
        let beyond = self.builder.ins().iadd_imm_s(address, i64::from(align) - 1);
        self.builder.ins().band_imm_s(beyond, -i64::from(align))
    }

    pub(super) fn value_type(&self, value: Value) -> ir::Type {
        self.builder.func.dfg.value_type(value)
    }

    /// The instruction that gives `value`, unless it is a block's parameter.
    pub(super) fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }
}
