//! Writing instructions.

use std::cmp::Ordering;

use cranelift_entity::PrimaryMap;
use vsdgc_flow::{
    Access, Binary, BlockId, Compare, Convert, Function, Inst, Likely, Op, Pos, Reg, Terminator,
    Type,
};

use super::known::{Base, Known};

/// Appends instructions to a block. They need not be in simple form.
pub(super) struct Emitter<'a> {
    regs: &'a mut PrimaryMap<Reg, Type>,
    insts: &'a mut Vec<Inst>,
    pos: Pos,
}

/// Passes every instruction to `replace`, which emits what is to stand in its place.
pub(super) fn rewrite(function: &mut Function, mut replace: impl FnMut(Inst, &mut Emitter)) {
    for block in function.blocks.keys() {
        let insts = &mut function.blocks[block].insts;
        for inst in std::mem::replace(insts, Vec::with_capacity(insts.len())) {
            let mut emitter = Emitter::at_end(function, block, inst.pos);
            replace(inst, &mut emitter);
        }
    }
}

/// A branch of which nothing is expected.
pub(super) fn branch(condition: Reg, if_true: BlockId, if_false: BlockId) -> Terminator {
    Terminator::Branch { condition, targets: [if_false, if_true], likely: Likely::Unknown }
}

/// The integer type of the same size as `ty`.
pub(super) fn integer_like(ty: Type) -> Type {
    Type::integer(ty.bytes().into()).expect("every type has the size of an integer")
}

impl<'a> Emitter<'a> {
    pub(super) fn at_end(function: &'a mut Function, block: BlockId, pos: Pos) -> Emitter<'a> {
        Emitter { regs: &mut function.regs, insts: &mut function.blocks[block].insts, pos }
    }

    pub(super) fn type_of(&self, reg: Reg) -> Type {
        self.regs[reg]
    }

    pub(super) fn keep(&mut self, inst: Inst) {
        self.insts.push(inst);
    }

    pub(super) fn emit(&mut self, dest: Option<Reg>, op: Op, args: &[Reg]) {
        self.keep(Inst::new(dest, op, args, self.pos));
    }

    pub(super) fn compute(&mut self, ty: Type, op: Op, args: &[Reg]) -> Reg {
        let dest = self.regs.push(ty);
        self.emit(Some(dest), op, args);
        dest
    }

    pub(super) fn assign(&mut self, dest: Reg, value: Reg) {
        self.emit(Some(dest), Op::Copy, &[value]);
    }

    /// A constant of any type. Surplus bits are ignored.
    pub(super) fn constant(&mut self, ty: Type, bits: u128) -> Reg {
        if ty.bits() <= 64 {
            return self.compute(ty, Op::Const(bits as u64 & ty.mask()), &[]);
        }
        let halves = [self.constant(Type::I64, bits), self.constant(Type::I64, bits >> 64)];
        let whole = self.compute(Type::I128, Op::binary(Binary::Concat), &halves);
        self.reinterpret(whole, ty)
    }

    pub(super) fn known(&mut self, ty: Type, value: Known) -> Reg {
        let (op, offset) = match value {
            Known::Bits(bits) => return self.constant(ty, bits.into()),
            Known::Address(Base::Symbol(symbol), offset) => (Op::Symbol(symbol), offset),
            Known::Address(Base::Slot(slot), offset) => (Op::Slot(slot), offset),
        };
        let base = self.compute(Type::POINTER, op, &[]);
        self.displace(base, offset as u64)
    }

    /// A wrapping operation.
    pub(super) fn binary(&mut self, operator: Binary, left: Reg, right: Reg) -> Reg {
        self.compute(self.regs[left], Op::binary(operator), &[left, right])
    }

    /// A wrapping operation with a constant on the right.
    pub(super) fn immediate(&mut self, operator: Binary, left: Reg, right: u128) -> Reg {
        let ty = if operator.is_shift() { Type::I32 } else { self.regs[left] };
        let right = self.constant(ty, right);
        self.binary(operator, left, right)
    }

    pub(super) fn compare(&mut self, relation: Compare, left: Reg, right: Reg) -> Reg {
        self.compute(Type::Bool, Op::Compare(relation), &[left, right])
    }

    fn displace(&mut self, address: Reg, offset: u64) -> Reg {
        if offset == 0 { address } else { self.immediate(Binary::Add, address, offset.into()) }
    }

    pub(super) fn load(&mut self, ty: Type, address: Reg, offset: u64) -> Reg {
        let address = self.displace(address, offset);
        self.compute(ty, Op::Load(Access::ANY), &[address])
    }

    pub(super) fn store(&mut self, address: Reg, offset: u64, value: Reg) {
        let address = self.displace(address, offset);
        self.emit(None, Op::Store(Access::ANY), &[address, value]);
    }

    /// The low bytes of `value`, followed by zeros if there are too few, as a value of type `ty`.
    pub(super) fn reinterpret(&mut self, mut value: Reg, ty: Type) -> Reg {
        let (from, to) = (integer_like(self.regs[value]), integer_like(ty));
        if self.regs[value] == ty {
            return value;
        }
        if self.regs[value].is_float() {
            value = self.compute(from, Op::Convert(Convert::Reinterpret), &[value]);
        }
        value = match from.cmp(&to) {
            Ordering::Less => self.compute(to, Op::Convert(Convert::ZeroExtend), &[value]),
            Ordering::Equal => value,
            Ordering::Greater => self.compute(to, Op::Convert(Convert::Truncate), &[value]),
        };
        if ty.is_float() {
            self.compute(ty, Op::Convert(Convert::Reinterpret), &[value])
        } else {
            value
        }
    }

    /// A value of type `ty` with `byte` in every byte.
    pub(super) fn repeat_byte(&mut self, byte: Reg, ty: Type) -> Reg {
        let word = self.reinterpret(byte, Type::I64);
        let mut filled = self.immediate(Binary::Mul, word, (u64::MAX / 0xff).into());
        if ty.bits() > 64 {
            filled = self.compute(Type::I128, Op::binary(Binary::Concat), &[filled, filled]);
        }
        self.reinterpret(filled, ty)
    }
}
