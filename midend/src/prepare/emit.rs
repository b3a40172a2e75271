//! Writing instructions.

use std::cmp::Ordering;
use std::ops::Range;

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

/// The offsets and types of values that cover `bytes` exactly: one of the type `preferred` if that
/// fits, and otherwise integers of at most eight bytes.
pub(super) fn cover(
    mut bytes: Range<u64>,
    preferred: Option<Type>,
) -> impl Iterator<Item = (u64, Type)> {
    let whole = preferred.filter(|ty| bytes.start + u64::from(ty.bytes()) == bytes.end);
    std::iter::from_fn(move || {
        let word = Type::integer(1 << bytes.end.checked_sub(bytes.start)?.min(8).checked_ilog2()?);
        let (offset, ty) = (bytes.start, whole.or(word)?);
        bytes.start += u64::from(ty.bytes());
        Some((offset, ty))
    })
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

    /// `value` in a type that can be stored.
    pub(super) fn storable(&mut self, value: Reg) -> Reg {
        match self.regs[value] {
            Type::Bool => self.compute(Type::I8, Op::Convert(Convert::ZeroExtend), &[value]),
            _ => value,
        }
    }

    /// The `ty` that starts `offset` bytes into `value`.
    pub(super) fn extract(&mut self, mut value: Reg, offset: u64, ty: Type) -> Reg {
        if offset != 0 {
            value = self.reinterpret(value, integer_like(self.regs[value]));
            value = self.immediate(Binary::UShr, value, (8 * offset).into());
        }
        self.reinterpret(value, ty)
    }

    /// The `ty` that has each of `parts` at its offset in bytes, and zeros elsewhere.
    pub(super) fn assemble(&mut self, ty: Type, parts: &[(u64, Reg)]) -> Reg {
        let whole = match *parts {
            [(0, only)] => only,
            _ if ty.bits() > 64 => {
                let (low, high) = parts.split_at(parts.partition_point(|part| part.0 < 8));
                let mut high: Vec<_> = high.iter().map(|&(at, part)| (at - 8, part)).collect();
                // One part may lie in both halves.
                if let Some(&(offset, part)) = low.last()
                    && offset + u64::from(self.regs[part].bytes()) > 8
                {
                    high.insert(0, (0, self.extract(part, 8 - offset, Type::I64)));
                }
                let halves = [low, &high].map(|half| self.assemble(Type::I64, half));
                self.compute(Type::I128, Op::binary(Binary::Concat), &halves)
            }
            _ => {
                let zero = self.constant(integer_like(ty), 0);
                parts.iter().fold(zero, |lower, &(offset, part)| {
                    let part = self.reinterpret(part, integer_like(ty));
                    let placed = self.immediate(Binary::Shl, part, (8 * offset).into());
                    self.binary(Binary::Or, lower, placed)
                })
            }
        };
        self.reinterpret(whole, ty)
    }

    /// The `ty` that begins with `bytes` of the memory at `address`. No other byte is read.
    pub(super) fn load_bytes(&mut self, ty: Type, address: Reg, bytes: Range<u64>) -> Reg {
        let start = bytes.start;
        let load = |(offset, ty)| (offset - start, self.load(ty, address, offset));
        let parts: Vec<_> = cover(bytes, Some(ty)).map(load).collect();
        self.assemble(ty, &parts)
    }

    /// Writes as much of `value` as there is room for to `bytes` of the memory at `address`.
    pub(super) fn store_bytes(&mut self, address: Reg, bytes: Range<u64>, value: Reg) {
        let start = bytes.start;
        for (offset, ty) in cover(bytes, Some(self.regs[value])) {
            let part = self.extract(value, offset - start, ty);
            self.store(address, offset, part);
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
