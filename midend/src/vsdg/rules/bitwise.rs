//! Rules for logical operations, shifts and rotations.

use vsdgc_flow::Binary::{self, *};
use vsdgc_flow::{Convert, Type, Unary};

use super::View::{self, Const, Immediate};
use super::common_factor;
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(super) fn simplify_bitwise(
        &mut self,
        operator: Binary,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        if operator.is_shift() {
            return self.simplify_shift(operator, left, right);
        }
        let ty = self.ty(left);
        let known = self.known(left);
        Some(match (operator, self.view(left), self.view(right)) {
            // x ^ 0 = x
            (Xor, _, Const(0)) => left,
            // x & c = x, where c clears only bits that are clear
            (And, _, Const(c)) if known.zeros | c == ty.mask() => left,
            // x | c = x, where c sets only bits that are set
            (Or, _, Const(c)) if c & !known.ones == 0 => left,
            // x & x = x | x = x
            (And | Or, ..) if left == right => left,
            // x ^ x = 0
            (Xor, ..) if left == right => self.constant(ty, 0),
            // !(x < y) = y <= x
            (Xor, View::Compare(relation, x, y), Const(1)) => {
                self.negated_compare(relation, x, y)?
            }
            // (x op c) op d = x op (c op d)
            (And, Immediate(And, x, c), Const(d)) => self.immediate(And, x, c & d),
            (Or, Immediate(Or, x, c), Const(d)) => self.immediate(Or, x, c | d),
            (Xor, Immediate(Xor, x, c), Const(d)) => self.immediate(Xor, x, c ^ d),
            // (x | y) & c = x & c, where c clears all that y may set
            (And, View::Binary(Or | Xor, ..) | Immediate(Or | Xor, ..), Const(c)) => {
                let (x, y) = (self.input(left, 0), self.input(left, 1));
                let kept = [(x, y), (y, x)]
                    .into_iter()
                    .find(|&(_, other)| c & !self.known(other).zeros == 0)?;
                self.immediate(And, kept.0, c)
            }
            // x & y ^ x & z = x & (y ^ z), and likewise for `or`
            (Or | Xor, View::Binary(And, a, b), View::Binary(And, c, d))
                if let Some((x, y, z)) = common_factor([a, b], [c, d]) =>
            {
                let rest = self.binary(operator, y, z);
                self.binary(And, x, rest)
            }
            // Truth values are combined before they are extended.
            (
                And | Or,
                View::Convert(Convert::ZeroExtend, p),
                View::Convert(Convert::ZeroExtend, q),
            ) if self.ty(p) == Type::Bool && self.ty(q) == Type::Bool => {
                let combined = self.binary(operator, p, q);
                self.convert(Convert::ZeroExtend, ty, combined)
            }
            // (x ^ y) ^ x = y
            (Xor, _, View::Binary(Xor, x, y)) if x == left => y,
            (Xor, _, View::Binary(Xor, y, x)) if x == left => y,
            // (x & y) & x = x & y, and likewise for `or`
            (And | Or, _, View::Binary(inner, x, y))
                if inner == operator && (x == left || y == left) =>
            {
                right
            }
            (Or | Xor | Add, ..) if ty >= Type::I16 => self
                .rotation(operator, left, right)
                .or_else(|| self.rotation(operator, right, left))
                .or_else(|| self.gather_bytes(left, right))?,
            _ => return None,
        })
    }

    /// `x << n | x >> (width - n)` is a rotation.
    fn rotation(&mut self, combine: Binary, upper: NodeId, lower: NodeId) -> Option<NodeId> {
        let width = u64::from(self.ty(upper).bits());
        let is_complement = |builder: &Self, amount, other| match builder.view(amount) {
            View::Unary(Unary::Neg, n) => n == other,
            View::Binary(Sub, c, n) => n == other && builder.as_constant(c) == Some(width),
            _ => false,
        };
        match (self.view(upper), self.view(lower)) {
            (Immediate(Shl, x, up), Immediate(UShr, y, down)) if x == y && up + down == width => {
                Some(self.immediate(RotateLeft, x, up))
            }
            // An amount of zero gives `x | x`, so only `or` will do.
            (View::Binary(Shl, x, up), View::Binary(UShr, y, down)) if x == y && combine == Or => {
                if is_complement(self, down, up) {
                    Some(self.binary(RotateLeft, x, up))
                } else {
                    is_complement(self, up, down).then(|| self.binary(RotateRight, x, down))
                }
            }
            _ => None,
        }
    }

    fn simplify_shift(
        &mut self,
        operator: Binary,
        value: NodeId,
        amount: NodeId,
    ) -> Option<NodeId> {
        let ty = self.ty(value);
        let width = u64::from(ty.bits());
        Some(match (operator, self.view(value), self.view(amount)) {
            // x << 0 = x, and 0 << n = 0
            (_, _, Const(0)) | (_, Const(0), _) => value,
            // Ones that are rotated, or filled in by the sign, stay ones.
            (SShr | RotateLeft | RotateRight, Const(c), _) if c == ty.mask() => value,
            // Amounts count modulo the width.
            (_, _, Const(n)) if n >= width => self.immediate(operator, value, n % width),
            (_, _, Immediate(And, n, c)) if c % width == width - 1 => {
                self.binary(operator, value, n)
            }
            // The sign that fills in is zero.
            (SShr, ..) if self.is_non_negative(value) => self.binary(UShr, value, amount),
            // (x << m) << n = x << (m + n); known bits find the cases in which nothing is left
            (Shl | UShr, Immediate(inner, x, m), Const(n))
                if inner == operator && m + n < width =>
            {
                self.immediate(operator, x, m + n)
            }
            (SShr, Immediate(SShr, x, m), Const(n)) => {
                self.immediate(SShr, x, (m + n).min(width - 1))
            }
            // (x << n) >> n and (x >> n) << n clear n bits
            (UShr, Immediate(Shl, x, m), Const(n)) if m == n => {
                self.immediate(And, x, ty.mask() >> n)
            }
            (Shl, Immediate(UShr | SShr, x, m), Const(n)) if m == n => {
                self.immediate(And, x, ty.mask() << n)
            }
            // (x << n) >> n with the sign extends a narrower integer
            (SShr, Immediate(Shl, x, m), Const(n)) if m == n && n % 8 == 0 => {
                let narrow = self.convert(Convert::Truncate, Type::integer((width - n) / 8)?, x);
                self.convert(Convert::SignExtend, ty, narrow)
            }
            _ => return None,
        })
    }
}
