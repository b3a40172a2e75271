//! What a register stands for, and how that becomes a Cranelift value.

use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData, Value, types};
use vsdgc_flow::{Reg, SymbolId, Type};

use super::Lowering;
use super::frame::Area;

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
    Area(Area),
    /// Where stack arguments go: at the stack pointer.
    Outgoing,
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
        match base {
            Base::Area(area) => self.area_address(area, offset),
            Base::Outgoing => self.frame_address(None, offset),
            Base::Symbol(symbol) => self.static_address(symbol, offset),
            Base::FramePointer => {
                self.notes.keeps_frame_pointer = true;
                let start = self.builder.ins().get_frame_pointer(types::I64);
                self.plus(start, offset)
            }
        }
    }

    pub(super) fn plus(&mut self, start: Value, offset: i32) -> Value {
        if offset == 0 { start } else { self.builder.ins().iadd_imm_s(start, i64::from(offset)) }
    }

    /// `operand + distance`, if that is still a fixed address. One outside its area is not,
    /// because the frame's parts are later told apart by their displacements.
    pub(super) fn displaced(&self, operand: Operand, distance: i64) -> Option<Operand> {
        let Operand::Address(base, offset) = operand else { return None };
        let offset = distance.checked_add(offset.into())?;
        let range = match base {
            Base::Area(area) => 0..=self.frame.size(area).min(i32::MAX as u64) as i64,
            Base::Outgoing => return None,
            Base::Symbol(_) | Base::FramePointer => -MAX_SYMBOL_OFFSET..=MAX_SYMBOL_OFFSET,
        };
        range.contains(&offset).then_some(Operand::Address(base, offset as i32))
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
