//! Evaluates what folding leaves but the linker or gcc still takes for constant: addresses
//! (C17 6.6 §9), differences within one object, operations that raise floating exceptions, and in
//! initializers the contents of `const` objects.

use vsdgc_flow::strings::Bytes;
use vsdgc_flow::{Binary, Compare, Routine, SizeKind, with_stack};

use super::low_bits;
use crate::tree::{Definition, ExprId, ExprKind, GlobalId, Unit};
use crate::types::Qualifiers;

/// A scalar that is known by link time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StaticValue {
    /// The object or function whose address is to be added.
    pub(crate) base: Option<GlobalId>,
    pub(crate) bits: u128,
}

impl StaticValue {
    fn plain(bits: impl Into<u128>) -> StaticValue {
        StaticValue { base: None, bits: bits.into() }
    }

    fn offset_by(self, bytes: u64) -> StaticValue {
        StaticValue { bits: (self.bits as u64).wrapping_add(bytes).into(), ..self }
    }
}

/// Whether evaluation may look inside `const` objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Nor may it force an answer from an inquiry that the midend could answer better.
    Certain,
    Nothing,
    ConstObjects,
}

impl Unit {
    /// The value of `expr`, if it is a number that involves no address.
    pub(crate) fn static_bits(&self, expr: ExprId, reading: Reading) -> Option<u128> {
        self.static_value(expr, reading).filter(|it| it.base.is_none()).map(|it| it.bits)
    }

    pub(crate) fn static_value(&self, expr: ExprId, reading: Reading) -> Option<StaticValue> {
        let ty = self.ty(expr);
        self.types.machine(ty)?;
        let value = |operand| with_stack(|| self.static_value(operand, reading));
        let truth = |operand| {
            let StaticValue { base, bits } = value(operand)?;
            match base {
                Some(base) => (!self.globals[base].attributes.weak).then_some(true),
                None => Some(self.is_nonzero(self.ty(operand), bits)),
            }
        };
        match self[expr].kind {
            ExprKind::Constant(bits) => Some(StaticValue::plain(bits)),
            ExprKind::AddressOf(object) => self.static_address(object, reading),
            ExprKind::Load(object) if reading == Reading::ConstObjects => self.static_load(object),
            ExprKind::Convert(operand) if self.types.is_bool(ty) => {
                truth(operand).map(StaticValue::plain)
            }
            ExprKind::Convert(operand) => {
                let StaticValue { base, bits } = value(operand)?;
                let keeps_address = self.types.machine(ty) == Some(vsdgc_flow::Type::POINTER);
                let bits = self.fold_convert(ty, self.ty(operand), bits)?.bits;
                (base.is_none() || keeps_address).then_some(StaticValue { base, bits })
            }
            ExprKind::Unary(operator, operand) => {
                let operand = value(operand).filter(|it| it.base.is_none())?;
                self.fold_unary(operator, ty, operand.bits).map(StaticValue::plain)
            }
            ExprKind::Binary(operator, _, left, right) => {
                let (left, right) = (value(left)?, value(right)?);
                let base = match (operator, left.base, right.base) {
                    (_, None, None) => None,
                    (Binary::Add | Binary::Sub, base, None) | (Binary::Add, None, base) => base,
                    (Binary::Sub, left, right) if left == right => None,
                    (_, base, None) if is_neutral(operator, right.bits) => base,
                    (Binary::And | Binary::Or | Binary::Xor | Binary::Mul, None, base)
                        if is_neutral(operator, left.bits) =>
                    {
                        base
                    }
                    _ => return None,
                };
                let bits = self.fold_binary(operator, ty, left.bits, right.bits)?.bits;
                Some(StaticValue { base, bits })
            }
            ExprKind::Compare { relation, swapped, left, right } => {
                let (left, right) = if swapped { (right, left) } else { (left, right) };
                let (a, b) = (value(left)?, value(right)?);
                let holds = match relation {
                    _ if a.base == b.base => {
                        self.fold_compare(relation, self.ty(left), a.bits, b.bits)?
                    }
                    Compare::Eq | Compare::Ne if [a, b].contains(&StaticValue::plain(0u8)) => {
                        (truth(left)? == truth(right)?) == (relation == Compare::Eq)
                    }
                    _ => return None,
                };
                Some(StaticValue::plain(holds))
            }
            ExprKind::Not(operand) => Some(StaticValue::plain(!truth(operand)?)),
            ExprKind::And(left, right) => Some(StaticValue::plain(truth(left)? && truth(right)?)),
            ExprKind::Or(left, right) => Some(StaticValue::plain(truth(left)? || truth(right)?)),
            ExprKind::Conditional(test, yes, no) => value(if truth(test)? { yes } else { no }),
            ExprKind::Expect(operand, _) => value(operand),
            ExprKind::Call(_, ref args) => match self.routine_called(expr)? {
                Routine::SubObject => value(args[0]),
                _ if reading == Reading::Certain => None,
                Routine::IsConstant => Some(StaticValue::plain(false)),
                Routine::ObjectSize | Routine::DynamicObjectSize => {
                    let kind = SizeKind::numbered(self.constant_bits(args[1])? as u64);
                    Some(StaticValue::plain(kind.unknown()))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Where `object` lies; for a bit-field, where its run does.
    pub(super) fn static_address(&self, object: ExprId, reading: Reading) -> Option<StaticValue> {
        let within = |outer, offset| {
            Some(with_stack(|| self.static_address(outer, reading))?.offset_by(offset))
        };
        match self[object].kind {
            ExprKind::Global(global) if !self.globals[global].thread_local => {
                Some(StaticValue { base: Some(global), bits: 0 })
            }
            ExprKind::Dereference(pointer) => with_stack(|| self.static_value(pointer, reading)),
            ExprKind::Member(outer, ..) => within(outer, self.field_of(object)?.offset),
            ExprKind::Part(outer, index) => {
                within(outer, u64::from(index) * self.types.size_of(self.ty(object)))
            }
            _ => None,
        }
    }

    /// The `size` bytes from the start of `object` on, if they never change.
    pub(super) fn static_contents(&self, object: ExprId, size: u64) -> Option<Contents<'_>> {
        let address = self.static_address(object, Reading::ConstObjects)?;
        let (Contents { bytes, addresses, .. }, whole_size) = self.unchanging(address.base?)?;
        let start = address.bits as u64;
        let end = start.checked_add(size).filter(|&end| end <= whole_size)?;
        let clamp = |offset: u64| bytes.len().min(offset as usize);
        let first = addresses.partition_point(|address| address.0 + 8 <= start);
        let addresses = &addresses[first..addresses.partition_point(|address| address.0 < end)];
        let whole = addresses.iter().all(|address| start <= address.0 && address.0 + 8 <= end);
        whole.then_some(Contents { start, bytes: &bytes[clamp(start)..clamp(end)], addresses })
    }

    /// All of a static object that never changes, and its size.
    fn unchanging(&self, id: GlobalId) -> Option<(Contents<'_>, u64)> {
        let global = &self.globals[id];
        let qualifiers = self.types.qualifiers(global.ty);
        let unchanging = qualifiers.contains(Qualifiers::CONST) || global.name.is_none();
        if !unchanging || qualifiers.contains(Qualifiers::VOLATILE) || global.attributes.weak {
            return None;
        }
        let (bytes, addresses, size) = match &global.definition {
            Definition::Object(image) => (&image.bytes[..], &image.addresses[..], image.size),
            Definition::String(bytes) => (&bytes[..], &[][..], bytes.len() as u64),
            _ => return None,
        };
        Some((Contents { start: 0, bytes, addresses }, size))
    }

    fn static_load(&self, object: ExprId) -> Option<StaticValue> {
        if let ExprKind::Local(local) = self[object].kind {
            return self.constant_bits(self.locals[local].constant?).map(StaticValue::plain);
        }
        let ty = self.ty(object);
        let machine_width = self.types.machine(ty)?.bits();
        let bit_field = self.field_of(object).and_then(|field| field.bits);
        let (start, width) = bit_field.map_or((0, machine_width), |bits| (bits.start, bits.width));
        let contents = self.static_contents(object, (start + width).div_ceil(8).into())?;
        if let [(_, base, addend)] = *contents.addresses {
            return Some(StaticValue { base: Some(base), bits: u128::from(addend as u64) });
        }
        let bit = |index: u32| {
            let byte = contents.bytes.get((start + index) as usize / 8).copied().unwrap_or(0);
            u128::from(byte >> ((start + index) % 8) & 1) << index
        };
        let mut bits: u128 = (0..width).map(bit).sum();
        if self.types.is_signed(ty) {
            bits = super::sign_extend(bits, width) as u128 & low_bits(machine_width);
        }
        contents.addresses.is_empty().then_some(StaticValue::plain(bits))
    }

    /// The bytes from `pointer` on in a string literal or a `const` object.
    pub(super) fn static_bytes(&self, pointer: ExprId) -> Option<Bytes<'_>> {
        let address = self.static_value(pointer, Reading::Certain)?;
        let global = &self.globals[address.base?];
        // A compound literal has no name either, but may be modified.
        let is_constant = matches!(global.definition, Definition::String(_))
            || self.types.qualifiers(global.ty).contains(Qualifiers::CONST);
        let (Contents { bytes, addresses, .. }, size) = self.unchanging(address.base?)?;
        let stored = bytes.get(usize::try_from(address.bits).ok()?..)?;
        let zeros = size.saturating_sub(bytes.len() as u64);
        (is_constant && addresses.is_empty()).then_some(Bytes { stored, zeros })
    }

    /// The characters, up to the terminator, of the constant string that `pointer` points to.
    pub(crate) fn static_string(&self, pointer: ExprId) -> Option<&[u8]> {
        self.static_bytes(pointer)?.string()
    }
}

/// Whether `operator` leaves an address as it is, if its right operand is `bits`.
fn is_neutral(operator: Binary, bits: u128) -> bool {
    match operator {
        Binary::Or | Binary::Xor | Binary::Shl | Binary::UShr | Binary::SShr => bits == 0,
        Binary::Mul | Binary::UDiv | Binary::SDiv => bits == 1,
        Binary::And => bits == u64::MAX.into(),
        _ => false,
    }
}

/// A stretch of a static object.
pub(super) struct Contents<'a> {
    /// Its offset in the object.
    pub(super) start: u64,
    /// Its leading bytes; the rest are zero.
    pub(super) bytes: &'a [u8],
    /// The addresses stored in it, with their offsets in the object.
    pub(super) addresses: &'a [(u64, GlobalId, i64)],
}
