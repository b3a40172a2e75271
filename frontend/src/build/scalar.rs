//! Conversions and C's operators, as operations of the machine.

use vsdgc_flow::{Binary, Compare, Op, Overflow, Unary, evaluate};
use vsdgc_syntax::ast::BinaryOp;

use super::float::{self, Rounded};
use super::low_bits;
use crate::tree::{ExprId, ExprKind, Unit};
use crate::types::{Kind, Type};

impl Unit {
    /// `value` converted to `to`: between arithmetic and pointer types, or to `void`.
    pub(crate) fn convert(&mut self, value: ExprId, to: Type) -> ExprId {
        let value = self.with_excess(value);
        let (from, to) = (self.ty(value), to.unqualified());
        if from.is(to) {
            return value;
        }
        if !to.is_void() && (self.types.is_complex(from) || self.types.is_complex(to)) {
            return self.convert_complex(value, to);
        }
        if let Kind::BitField(integer, width) = self.types.kind(to) {
            let whole = self.convert(value, Type::integer(integer));
            let wrapped = self.wrap(whole, width);
            return self.convert_register(wrapped, to);
        }
        // Only a value that fits is given the type of a bit-field.
        if let ExprKind::Convert(original) = self[value].kind
            && self.types.field_width(from).is_some()
        {
            return self.convert(original, to);
        }
        // gcc extends the sign of an address.
        if self.types.is_pointer(from) && self.types.size_of(to) > self.types.size_of(from) {
            let address = self.convert_register(value, Type::LONG);
            return self.convert_register(address, to);
        }
        // Widening a floating number and narrowing it again changes nothing.
        if let ExprKind::Convert(original) = self[value].kind
            && self.ty(original).is(to)
            && [to, from].iter().all(|&ty| self.types.is_floating(ty))
            && self.types.machine(to) < self.types.machine(from)
        {
            return original;
        }
        self.convert_register(value, to)
    }

    /// A conversion between two scalar types that the machine does in one step.
    pub(super) fn convert_register(&mut self, value: ExprId, to: Type) -> ExprId {
        let from = self.ty(value);
        // Programs count on gcc's saturated constants, unless they ask for the exception.
        let saturates = self.types.is_integer(to) && !self.floating.environment;
        let folded = self.constant_bits(value).and_then(|bits| self.fold_convert(to, from, bits));
        let folded = folded.filter(|it| saturates || self.may_fold(it)).map(|it| it.bits);
        let converted = self.add(folded.map_or(ExprKind::Convert(value), ExprKind::Constant), to);
        self.exprs[converted].pos = self[value].pos;
        converted
    }

    /// Whether `result` can stand for an operation without the program's being able to tell.
    pub(super) fn may_fold(&self, result: &Rounded) -> bool {
        let rules = self.floating;
        !(result.exceptional && rules.trapping || result.inexact && rules.rounding)
    }

    pub(super) fn fold_convert(&self, to: Type, from: Type, bits: u128) -> Option<Rounded> {
        let (target, source) = (self.types.machine(to)?, self.types.machine(from)?);
        if self.types.is_bool(to) {
            return Some(Rounded::exact(self.is_nonzero(from, bits).into()));
        }
        let integer = self.integer_from_bits(from, bits);
        Some(match (source.is_float(), target.is_float()) {
            (false, false) => Rounded::exact(integer as u128 & low_bits(target.bits())),
            (false, true) => float::from_integer(target, self.types.is_signed(from), integer),
            (true, false) => float::to_integer(target, self.types.is_signed(to), source, bits),
            (true, true) if source == target => Rounded::exact(bits),
            (true, true) => float::to_float(target, source, bits),
        })
    }

    /// The bytes of `value` as a value of `to`, which has the same size.
    pub(crate) fn reinterpret(&mut self, value: ExprId, to: Type) -> ExprId {
        if self.ty(value).is(to) {
            return value;
        }
        let machine = self.types.machine(to);
        let folded =
            self.constant_bits(value).zip(machine).map(|(it, ty)| it & low_bits(ty.bits()));
        self.add(folded.map_or(ExprKind::Reinterpret(value), ExprKind::Constant), to.unqualified())
    }

    /// An operation of the machine on one scalar.
    pub(crate) fn machine_unary(&mut self, operator: Unary, operand: ExprId) -> ExprId {
        let ty = self.ty(operand);
        let folded = self.constant_bits(operand).and_then(|it| self.fold_unary(operator, ty, it));
        self.add(folded.map_or(ExprKind::Unary(operator, operand), ExprKind::Constant), ty)
    }

    pub(super) fn fold_unary(&self, operator: Unary, ty: Type, bits: u128) -> Option<u128> {
        let machine = self.types.machine(ty)?;
        evaluate::pure(Op::Unary(operator), machine, machine, &[bits])
    }

    /// An operation of the machine on two scalars, which wraps.
    pub(crate) fn machine_binary(
        &mut self,
        operator: Binary,
        left: ExprId,
        right: ExprId,
    ) -> ExprId {
        self.promised_binary(operator, Overflow::Wraps, left, right)
    }

    fn promised_binary(
        &mut self,
        operator: Binary,
        overflow: Overflow,
        left: ExprId,
        right: ExprId,
    ) -> ExprId {
        let ty = self.ty(left);
        let operands = self.constant_bits(left).zip(self.constant_bits(right));
        let kind = match operands.and_then(|(a, b)| self.fold_binary(operator, ty, a, b)) {
            Some(result) if self.may_fold(&result) => ExprKind::Constant(result.bits),
            _ => ExprKind::Binary(operator, overflow, left, right),
        };
        self.add(kind, ty)
    }

    pub(super) fn fold_binary(
        &self,
        operator: Binary,
        ty: Type,
        a: u128,
        b: u128,
    ) -> Option<Rounded> {
        let machine = self.types.machine(ty)?;
        if machine.is_float() {
            return float::binary(operator, machine, a, b);
        }
        evaluate::pure(Op::binary(operator), machine, machine, &[a, b]).map(Rounded::exact)
    }

    pub(crate) fn machine_compare(
        &mut self,
        relation: Compare,
        swapped: bool,
        left: ExprId,
        right: ExprId,
    ) -> ExprId {
        let operands = self.constant_bits(left).zip(self.constant_bits(right));
        let operands = operands.map(|(a, b)| if swapped { (b, a) } else { (a, b) });
        let fold =
            |relation| operands.and_then(|(a, b)| self.fold_compare(relation, self.ty(left), a, b));
        let is_invalid = self.floating.trapping
            && matches!(relation, Compare::FLt | Compare::FLe)
            && fold(Compare::FUnordered) == Some(true);
        match fold(relation).filter(|_| !is_invalid) {
            Some(holds) => self.boolean(holds),
            None => self.add(ExprKind::Compare { relation, swapped, left, right }, Type::INT),
        }
    }

    pub(super) fn fold_compare(
        &self,
        relation: Compare,
        ty: Type,
        a: u128,
        b: u128,
    ) -> Option<bool> {
        let machine = self.types.machine(ty)?;
        if machine.is_float() {
            return Some(float::compare(relation, machine, a, b));
        }
        Some(evaluate::pure(Op::Compare(relation), vsdgc_flow::Type::Bool, machine, &[a, b])? != 0)
    }

    /// One of C's binary operators on real or pointer operands of one promoted type. The count of
    /// a shift and the operands of `&&` and `||` may have types of their own.
    pub(crate) fn binary(&mut self, operator: BinaryOp, left: ExprId, right: ExprId) -> ExprId {
        use BinaryOp::*;
        let ty = self.ty(left);
        let (floating, signed) = (self.types.is_floating(ty), self.types.is_signed(ty));
        let class = if floating { 0 } else { 2 - usize::from(signed) };
        let mut compare = |relations: [Compare; 3]| {
            let swapped = matches!(operator, Greater | GreaterEqual);
            self.machine_compare(relations[class], swapped, left, right)
        };
        let machine = match operator {
            Equal => return compare([Compare::FEq, Compare::Eq, Compare::Eq]),
            NotEqual => return compare([Compare::FNe, Compare::Ne, Compare::Ne]),
            Less | Greater => return compare([Compare::FLt, Compare::SLt, Compare::ULt]),
            LessEqual | GreaterEqual => return compare([Compare::FLe, Compare::SLe, Compare::ULe]),
            LogicalAnd | LogicalOr => return self.logical(operator == LogicalOr, left, right),
            Add => [Binary::FAdd, Binary::Add, Binary::Add][class],
            Subtract => [Binary::FSub, Binary::Sub, Binary::Sub][class],
            Multiply => [Binary::FMul, Binary::Mul, Binary::Mul][class],
            Divide => [Binary::FDiv, Binary::SDiv, Binary::UDiv][class],
            Remainder => [Binary::URem, Binary::SRem][usize::from(signed)],
            ShiftRight => [Binary::UShr, Binary::SShr][usize::from(signed)],
            ShiftLeft => Binary::Shl,
            BitAnd => Binary::And,
            BitOr => Binary::Or,
            BitXor => Binary::Xor,
        };
        let right = if machine.is_shift() { self.convert(right, Type::INT) } else { right };
        let exact = signed && !self.wrapping && matches!(operator, Add | Subtract | Multiply);
        let overflow = if exact { Overflow::Impossible } else { Overflow::Wraps };
        self.promised_binary(machine, overflow, left, right)
    }

    /// `left operator number`.
    pub(crate) fn with_number(&mut self, operator: BinaryOp, left: ExprId, number: i32) -> ExprId {
        let right = self.number(self.ty(left), number);
        self.binary(operator, left, right)
    }

    /// `left || right` if `decisive` is true, else `left && right`.
    fn logical(&mut self, decisive: bool, left: ExprId, right: ExprId) -> ExprId {
        match self.constant_truth(left) {
            Some(truth) if truth == decisive => self.boolean(truth),
            Some(_) => self.truth(right),
            None if decisive => self.add(ExprKind::Or(left, right), Type::INT),
            None => self.add(ExprKind::And(left, right), Type::INT),
        }
    }

    /// `!value`, for a real or pointer operand.
    pub(crate) fn not(&mut self, value: ExprId) -> ExprId {
        match self.constant_truth(value) {
            Some(truth) => self.boolean(!truth),
            None => self.add(ExprKind::Not(value), Type::INT),
        }
    }

    /// `!!value`.
    pub(crate) fn truth(&mut self, value: ExprId) -> ExprId {
        let negated = self.not(value);
        self.not(negated)
    }

    /// `-value`, for a real operand.
    pub(crate) fn negate(&mut self, value: ExprId) -> ExprId {
        let floating = self.types.is_floating(self.ty(value));
        self.machine_unary(if floating { Unary::FNeg } else { Unary::Neg }, value)
    }

    /// `pointer + index`, or `pointer - index`, counting in the objects pointed to.
    pub(crate) fn advance(&mut self, pointer: ExprId, index: ExprId, backwards: bool) -> ExprId {
        let size = self.pointee_size(pointer);
        let mut bytes = self.convert(index, Type::SIZE);
        if self.constant_bits(size) != Some(1) {
            bytes = self.machine_binary(Binary::Mul, bytes, size);
        }
        let operator = if backwards { Binary::Sub } else { Binary::Add };
        self.promised_binary(operator, Overflow::InBounds, pointer, bytes)
    }

    /// `left - right`, for pointers into one array.
    pub(crate) fn distance(&mut self, left: ExprId, right: ExprId) -> ExprId {
        let size = self.pointee_size(left);
        let (left, right) = (self.convert(left, Type::LONG), self.convert(right, Type::LONG));
        let bytes = self.machine_binary(Binary::Sub, left, right);
        match self.constant_bits(size) {
            Some(1) => bytes,
            // The division is exact.
            Some(size) if size.is_power_of_two() => {
                self.with_number(BinaryOp::ShiftRight, bytes, size.ilog2() as i32)
            }
            _ => self.machine_binary(Binary::SDiv, bytes, size),
        }
    }

    fn pointee_size(&mut self, pointer: ExprId) -> ExprId {
        self.size_of(self.types.pointee(self.ty(pointer)).unwrap_or(Type::CHAR))
    }
}
