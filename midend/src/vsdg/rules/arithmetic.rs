//! Rules for addition, subtraction, multiplication and division.

use vsdgc_flow::Binary::{self, *};
use vsdgc_flow::{Convert, Op, Overflow, Type, Unary};

use super::View::{self, Const, Immediate};
use super::common_factor;
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(super) fn simplify_unary(&mut self, operator: Unary, value: NodeId) -> Option<NodeId> {
        let ty = self.ty(value);
        Some(match (operator, self.view(value)) {
            // ~x = x ^ -1, so that the rules for `xor` serve both
            (Unary::Not, _) if ty.is_word() && !self.rewriting.expand => {
                self.immediate(Xor, value, u64::MAX)
            }
            // --x = x, and likewise for the other involutions
            (Unary::Neg | Unary::FNeg | Unary::SwapBytes, View::Unary(inner, x))
                if inner == operator =>
            {
                x
            }
            // -(x - y) = y - x
            (Unary::Neg, View::Binary(Sub, x, y)) => self.binary(Sub, y, x),
            // |-x| = |x|
            (Unary::FAbs, View::Unary(Unary::FNeg | Unary::FAbs, x)) => self.unary(Unary::FAbs, x),
            _ => return None,
        })
    }

    pub(super) fn simplify_arithmetic(
        &mut self,
        operator: Binary,
        overflow: Overflow,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let ty = self.ty(left);
        let exact = overflow == Overflow::Impossible;
        Some(match (operator, self.view(left), self.view(right)) {
            // x + 0 = x * 1 = x
            (Add, _, Const(0)) | (Mul, _, Const(1)) => left,
            // x * -1 = -x
            (Mul, _, Const(c)) if c == ty.mask() => self.unary(Unary::Neg, left),
            // 0 - x = -x
            (Sub, Const(0), _) => self.unary(Unary::Neg, right),
            // x - c = x + -c
            (Sub, _, Const(c)) => self.add_signed(left, -i128::from(ty.signed(c)), exact),
            // (x + c) + d = x + (c + d)
            (Add, Immediate(Add, x, c), Const(d)) => {
                let sum = i128::from(ty.signed(c)) + i128::from(ty.signed(d));
                self.add_signed(x, sum, exact && self.is_exact(left))
            }
            // (x * c) * d = x * (c * d)
            (Mul, Immediate(Mul, x, c), Const(d)) => self.immediate(Mul, x, c.wrapping_mul(d)),
            // (x << n) * d = x * (d << n)
            (Mul, Immediate(Shl, x, n), Const(d))
                if n < ty.bits().into() && !self.rewriting.expand =>
            {
                self.immediate(Mul, x, d << n)
            }
            // x - x = 0
            (Sub, ..) if left == right => self.constant(ty, 0),
            // (x + c) - x = c
            (Sub, Immediate(Add, x, c), _) if x == right => self.constant(ty, c),
            // (x + y) - x = y
            (Sub, View::Binary(Add, x, y), _) if x == right => y,
            (Sub, View::Binary(Add, y, x), _) if x == right => y,
            // x - (x - y) = y
            (Sub, _, View::Binary(Sub, x, y)) if x == left => y,
            // (x - y) + y = x
            (Add, View::Binary(Sub, x, y), _) if y == right => x,
            (Add, _, View::Binary(Sub, x, y)) if y == left => x,
            // (x + y) - (x + z) = y - z
            (Sub, View::Binary(Add, x, y), View::Binary(Add, w, z)) if x == w => {
                self.binary(Sub, y, z)
            }
            // x + -y = x - y
            (Add, _, View::Unary(Unary::Neg, y)) => self.binary(Sub, left, y),
            (Add, View::Unary(Unary::Neg, y), other) if !matches!(other, Const(_)) => {
                self.binary(Sub, right, y)
            }
            // x - -y = x + y
            (Sub, _, View::Unary(Unary::Neg, y)) => self.binary(Add, left, y),
            // x*z ± y*z = (x ± y) * z
            (Add | Sub, View::Binary(Mul, a, b), View::Binary(Mul, c, d)) => {
                let (z, x, y) = common_factor([a, b], [c, d])?;
                let sum = self.binary(operator, x, y);
                self.binary(Mul, sum, z)
            }
            _ if ty == Type::POINTER => return self.reassociate(operator, left, right),
            // x*c ± y*c = (x ± y) * c, which `reassociate` would undo in an address
            (Add | Sub, Immediate(Mul, x, c), Immediate(Mul, y, d)) if c == d => {
                let sum = self.binary(operator, x, y);
                self.immediate(Mul, sum, c)
            }
            _ => return None,
        })
    }

    /// Shapes address arithmetic as `(invariant + varying) + constant`: the first part leaves the
    /// loop, and the last joins the addressing mode.
    fn reassociate(&mut self, operator: Binary, left: NodeId, right: NodeId) -> Option<NodeId> {
        Some(match (operator, self.view(left), self.view(right)) {
            (Add, _, Const(_)) => return None,
            // (x + c) ± y = (x ± y) + c
            (Add | Sub, Immediate(Add, x, c), _) => {
                let inner = self.binary(operator, x, right);
                self.immediate(Add, inner, c)
            }
            // x ± (y + c) = (x ± y) ± c
            (Add | Sub, _, Immediate(Add, y, c)) => {
                let inner = self.binary(operator, left, y);
                self.immediate(operator, inner, c)
            }
            // (x + y) * d = x*d + y*d, where one product is a constant or an invariant
            (Mul | Shl, Immediate(Add, ..) | View::Binary(Add, ..), Const(d)) => {
                let (x, y) = (self.input(left, 0), self.input(left, 1));
                if self.as_constant(y).is_none() && self.depth(x) == self.depth(y) {
                    return None;
                }
                let (x, y) = (self.immediate(operator, x, d), self.immediate(operator, y, d));
                self.binary(Add, x, y)
            }
            // (x + y) + z = (x + z) + y, where only y varies in the innermost loop
            (Add, View::Binary(Add, x, y), _) if self.depth(left) > self.depth(right) => {
                self.regroup(x, y, right)?
            }
            (Add, _, View::Binary(Add, x, y)) if self.depth(right) > self.depth(left) => {
                self.regroup(x, y, left)?
            }
            _ => return None,
        })
    }

    fn regroup(&mut self, x: NodeId, y: NodeId, invariant: NodeId) -> Option<NodeId> {
        let (outer, inner) = if self.depth(x) < self.depth(y) { (x, y) } else { (y, x) };
        (self.depth(outer) < self.depth(inner)).then(|| {
            let outer = self.binary(Add, outer, invariant);
            self.binary(Add, outer, inner)
        })
    }

    /// `value + addend`, which promises no overflow if `exact` and the addend fits the type.
    fn add_signed(&mut self, value: NodeId, addend: i128, exact: bool) -> NodeId {
        let ty = self.ty(value);
        let fits = i128::from(ty.signed(addend as u64)) == addend;
        let overflow = if exact && fits { Overflow::Impossible } else { Overflow::Wraps };
        let addend = self.constant(ty, addend as u64);
        self.pure(Op::Binary(Add, overflow), ty, &[value, addend])
    }

    pub(super) fn simplify_division(
        &mut self,
        operator: Binary,
        anchor: Option<NodeId>,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let ty = self.ty(left);
        Some(match (operator, self.view(right)) {
            // x / 1 = x
            (SDiv, Const(1)) => left,
            // x / -1 = -x
            (SDiv, Const(c)) if c == ty.mask() => self.unary(Unary::Neg, left),
            // x % 1 = x % -1 = 0
            (SRem, Const(c)) if c == 1 || c == ty.mask() => self.constant(ty, 0),
            // x / 2^k = x >> k
            (UDiv, Const(c)) if c.is_power_of_two() => self.immediate(UShr, left, c.ilog2().into()),
            // x % 2^k = x & (2^k - 1)
            (URem, Const(c)) if c.is_power_of_two() => self.immediate(And, left, c - 1),
            // Signs do not matter when both are clear.
            (SDiv | SRem, _) if self.is_non_negative(left) && self.is_non_negative(right) => {
                let unsigned = if operator == SDiv { UDiv } else { URem };
                self.operation(Op::binary(unsigned), ty, anchor, &[left, right])
            }
            _ => return None,
        })
    }

    pub(super) fn simplify_double_word(
        &mut self,
        operator: Binary,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let half = match (operator, self.view(left), self.view(right)) {
            // A pair whose upper half is zero is its lower half, extended.
            (Concat, _, Const(0)) => left,
            // A value's two halves, paired again, are that value.
            (
                Concat,
                View::Convert(Convert::Truncate, x),
                View::Convert(Convert::Truncate, high),
            ) if self.ty(x) == Type::I128 && self.view(high) == Immediate(UShr, x, 64) => {
                return Some(x);
            }
            // Shifting a pair down by one half leaves the other.
            (UShr, View::Binary(Concat, ..) | Immediate(Concat, ..), Const(64)) => {
                self.input(left, 1)
            }
            _ => return None,
        };
        Some(self.convert(Convert::ZeroExtend, Type::I128, half))
    }
}
