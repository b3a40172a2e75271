//! Values that are the same throughout an activation: numbers, and addresses of named objects.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use vsdgc_flow::{
    Binary, Compare, Data, FloatRules, Function, Globals, Inst, Linkage, Op, Passing, Reg,
    SignatureId, SlotId, SymbolId, SymbolKind, Type,
};

use super::unit::Unit;

/// An object whose address is fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Base {
    Symbol(SymbolId),
    Slot(SlotId),
}

/// A value known at compile time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Known {
    /// A bit pattern of at most 64 bits.
    Bits(u64),
    /// An address and a distance from it.
    Address(Base, i64),
}

/// What is known of each argument of a call.
pub(super) type Arguments = SmallVec<[Option<Known>; 6]>;

impl Known {
    pub(super) fn bits(self) -> Option<u64> {
        match self {
            Known::Bits(bits) => Some(bits),
            Known::Address(..) => None,
        }
    }

    pub(super) fn is_slot(self) -> bool {
        matches!(self, Known::Address(Base::Slot(_), _))
    }

    /// Whether the value is the same in every function and at every time. The address of a
    /// thread-local is not: a coroutine may be resumed by another thread.
    pub(super) fn is_global(self, globals: &Globals) -> bool {
        match self {
            Known::Bits(_) => true,
            Known::Address(Base::Symbol(symbol), _) => !globals.symbols[symbol].thread_local,
            Known::Address(Base::Slot(_), _) => false,
        }
    }

    /// The function that this is the address of.
    pub(super) fn function(self, unit: &Unit) -> Option<SymbolId> {
        let Known::Address(Base::Symbol(symbol), 0) = self else { return None };
        matches!(unit.globals.symbols[symbol].kind, SymbolKind::Function).then_some(symbol)
    }

    /// The unchanging object that this points into, and the offset.
    pub(super) fn read_only_data<'a>(self, unit: &'a Unit) -> Option<(&'a Data, u64)> {
        let Known::Address(Base::Symbol(symbol), offset) = self else { return None };
        let SymbolKind::Data(Some(data)) = &unit.globals.symbols[symbol].kind else { return None };
        (data.read_only && unit.trusts(symbol)).then_some((data, offset.try_into().ok()?))
    }

    /// The value of an operation that has no operands.
    pub(super) fn of_leaf(op: Op) -> Option<Known> {
        match op {
            Op::Const(bits) => Some(Known::Bits(bits)),
            Op::Symbol(symbol) => Some(Known::Address(Base::Symbol(symbol), 0)),
            Op::Slot(slot) => Some(Known::Address(Base::Slot(slot), 0)),
            _ => None,
        }
    }

    /// The result of `op` on known operands, of which the first has type `operand`.
    pub(super) fn of(
        op: Op,
        result: Type,
        operand: Type,
        args: &[Known],
        rules: FloatRules,
        unit: &Unit,
    ) -> Option<Known> {
        use Known::{Address, Bits};
        let is_fixed = |known: &Known| known.is_slot() || known.is_global(unit.globals);
        match (op, args) {
            (_, []) => Known::of_leaf(op).filter(is_fixed),
            _ if !args.iter().all(is_fixed) => None,
            (Op::Copy, &[value]) => Some(value),
            (Op::Load(access), &[address]) if !access.volatile => {
                let (data, offset) = address.read_only_data(unit)?;
                read(data, offset, result)
            }
            (
                Op::Binary(Binary::Add, _),
                &[Address(base, offset), Bits(bits)] | &[Bits(bits), Address(base, offset)],
            ) => Some(Address(base, offset.wrapping_add_unsigned(bits))),
            (Op::Binary(Binary::Sub, _), &[Address(base, offset), Bits(bits)]) => {
                Some(Address(base, offset.wrapping_sub_unsigned(bits)))
            }
            (Op::Binary(Binary::Sub, _), &[Address(a, left), Address(b, right)]) if a == b => {
                Some(Bits(left.wrapping_sub(right) as u64))
            }
            (
                Op::Compare(relation),
                &[left @ Address(..), right] | &[left, right @ Address(..)],
            ) => compare_addresses(relation, left, right, unit).map(|holds| Bits(holds.into())),
            _ if result.bits() > 64 => None,
            _ => {
                let bits = args.iter().map(|arg| arg.bits().map(u128::from));
                let bits: SmallVec<[u128; 3]> = bits.collect::<Option<_>>()?;
                rules.fold(op, result, operand, &bits).map(|bits| Bits(bits as u64))
            }
        }
    }

    /// The result of `inst`, if `lookup` knows all its operands.
    pub(super) fn of_inst(
        inst: &Inst,
        function: &Function,
        unit: &Unit,
        lookup: impl FnMut(Reg) -> Option<Known>,
    ) -> Option<Known> {
        let result = function.regs[inst.dest?];
        let args: SmallVec<[Known; 3]> =
            inst.args.iter().copied().map(lookup).collect::<Option<_>>()?;
        let operand = inst.args.first().map_or(result, |&arg| function.regs[arg]);
        Known::of(inst.op, result, operand, &args, unit.floating(function), unit)
    }
}

/// The value of type `ty` at `offset` in the initial contents of an object.
pub(super) fn read(data: &Data, offset: u64, ty: Type) -> Option<Known> {
    let end = offset.checked_add(ty.bytes().into()).filter(|&end| end <= data.size)?;
    let pointer_size = u64::from(Type::POINTER.bytes());
    let next = data.relocations.partition_point(|held| held.offset + pointer_size <= offset);
    match data.relocations.get(next) {
        Some(held) if held.offset == offset && ty == Type::POINTER => {
            Some(Known::Address(Base::Symbol(held.symbol), held.addend))
        }
        Some(held) if held.offset < end => None,
        _ if ty.bits() > 64 => None,
        _ => {
            let byte = |index: u64| data.bytes.get(index as usize).map_or(0, |&byte| byte.into());
            Some(Known::Bits((offset..end).rev().fold(0, |bits, index| bits << 8 | byte(index))))
        }
    }
}

fn compare_addresses(relation: Compare, left: Known, right: Known, unit: &Unit) -> Option<bool> {
    let is_inside = |offset: i64| u32::try_from(offset).is_ok();
    let may_be_null = |base| matches!(base, Base::Symbol(symbol) if unit.globals.symbols[symbol].linkage == Linkage::Weak);
    let order = match (left, right) {
        (Known::Address(a, left), Known::Address(b, right))
            if a == b && is_inside(left) && is_inside(right) =>
        {
            left.cmp(&right)
        }
        (Known::Address(base, offset), Known::Bits(0))
        | (Known::Bits(0), Known::Address(base, offset))
            if matches!(relation, Compare::Eq | Compare::Ne)
                && is_inside(offset)
                && !may_be_null(base) =>
        {
            return Some(relation == Compare::Ne);
        }
        _ => return None,
    };
    match relation {
        Compare::Eq => Some(order.is_eq()),
        Compare::Ne => Some(order.is_ne()),
        Compare::ULt => Some(order.is_lt()),
        Compare::ULe => Some(order.is_le()),
        _ => None,
    }
}

/// The registers with known values in a function in simple form, which keeps them in its entry.
pub(super) struct Constants(SecondaryMap<Reg, Option<Known>>);

impl Constants {
    pub(super) fn new(function: &Function) -> Constants {
        let mut values = SecondaryMap::new();
        for inst in &function.blocks[Function::ENTRY].insts {
            let value = match (inst.op, &inst.args[..]) {
                (Op::Binary(Binary::Add, _), &[left, right]) => match (values[left], values[right])
                {
                    (Some(Known::Address(base, 0)), Some(Known::Bits(offset))) => {
                        Some(Known::Address(base, offset as i64))
                    }
                    _ => None,
                },
                (op, _) => Known::of_leaf(op),
            };
            if let (Some(dest), Some(_)) = (inst.dest, value) {
                values[dest] = value;
            }
        }
        Constants(values)
    }

    pub(super) fn get(&self, reg: Reg) -> Option<Known> {
        self.0[reg]
    }

    pub(super) fn bits(&self, reg: Reg) -> Option<u64> {
        self.get(reg)?.bits()
    }

    /// What a callee could be told about the operands of a direct call. It is told nothing about an
    /// aggregate, whose address is not the one that it sees.
    pub(super) fn arguments(
        &self,
        args: &[Reg],
        signature: SignatureId,
        globals: &Globals,
    ) -> Arguments {
        let signature = &globals.signatures[signature];
        let is_scalar = signature.params.iter().map(|param| matches!(param, Passing::Scalar(_)));
        let is_scalar = signature.returns_aggregate().then_some(false).into_iter().chain(is_scalar);
        let known =
            |(&arg, is_scalar)| self.get(arg).filter(|known| is_scalar && known.is_global(globals));
        args.iter().zip(is_scalar).map(known).collect()
    }
}
