//! Rules for comparisons.

use vsdgc_flow::Compare::{self, *};
use vsdgc_flow::{Binary, Convert, Linkage, Op, Type};

use super::View::{self, Const, Immediate};
use crate::vsdg::{Builder, Kind, NodeId};

impl Builder<'_> {
    pub(super) fn simplify_compare(
        &mut self,
        relation: Compare,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let ty = self.ty(left);
        if !ty.is_word() {
            return None;
        }
        if let Some(outcome) = self.outcome(relation, left, right) {
            return Some(self.constant(Type::Bool, outcome.into()));
        }
        let strict = if relation == SLe { SLt } else { ULt };
        Some(match (relation, self.view(left), self.view(right)) {
            // x <= c is x < c + 1; the bounds have settled the case in which that wraps
            (SLe | ULe, _, Const(c)) => self.compare_with(strict, left, c.wrapping_add(1)),
            // c <= x is c - 1 < x
            (SLe | ULe, Const(c), _) => {
                let below = self.constant(ty, c.wrapping_sub(1));
                self.compare(strict, below, right)
            }
            // x < 1 is x == 0, and 0 < x is x != 0
            (ULt, _, Const(1)) => self.compare_with(Eq, left, 0),
            (ULt, Const(0), _) => self.compare_with(Ne, right, 0),
            // A truth value compared with a constant is itself or its negation.
            (Eq | Ne, View::Convert(Convert::ZeroExtend, p), Const(c))
                if self.ty(p) == Type::Bool =>
            {
                if (relation == Eq) == (c == 1) {
                    p
                } else {
                    self.not(p)
                }
            }
            // x - y == 0 and (x ^ y) == 0 are x == y
            (Eq | Ne, View::Binary(Binary::Sub | Binary::Xor, x, y), Const(0)) => {
                self.compare(relation, x, y)
            }
            // x - y < 0 is x < y, and 0 < x - y is y < x, where the difference does not overflow
            (SLt, View::Binary(Binary::Sub, x, y), Const(0)) if self.is_exact(left) => {
                self.compare(SLt, x, y)
            }
            (SLt, Const(0), View::Binary(Binary::Sub, x, y)) if self.is_exact(right) => {
                self.compare(SLt, y, x)
            }
            // (x ^ c) == d is x == (c ^ d)
            (Eq | Ne, Immediate(Binary::Xor, x, c), Const(d)) => {
                self.compare_with(relation, x, c ^ d)
            }
            // (x >> n & c) == 0 is (x & c << n) == 0
            (Eq | Ne, Immediate(Binary::And, shifted, c), Const(0)) => match self.view(shifted) {
                Immediate(Binary::UShr, x, n) if n < 31 && c < 1 << (31 - n) => {
                    let masked = self.immediate(Binary::And, x, c << n);
                    self.compare_with(relation, masked, 0)
                }
                _ => return None,
            },
            // Extending both sides in one way keeps their order, if it is read with that sign.
            (_, View::Convert(a, x), View::Convert(b, y))
                if a == b && self.ty(x) == Type::I32 && self.ty(y) == Type::I32 =>
            {
                match (a, relation) {
                    (Convert::ZeroExtend, SLt) => self.compare(ULt, x, y),
                    (Convert::ZeroExtend, SLe) => self.compare(ULe, x, y),
                    (Convert::ZeroExtend | Convert::SignExtend, _) => self.compare(relation, x, y),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    fn compare_with(&mut self, relation: Compare, left: NodeId, right: u64) -> NodeId {
        let right = self.constant(self.ty(left), right);
        self.compare(relation, left, right)
    }

    /// The comparison that holds exactly when this one does not. NaN leaves float orders none.
    pub(super) fn negated_compare(
        &mut self,
        relation: Compare,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let negated = match relation {
            Eq => Ne,
            Ne => Eq,
            SLt => SLe,
            SLe => SLt,
            ULt => ULe,
            ULe => ULt,
            FEq => FNe,
            FNe => FEq,
            FLt | FLe | FUnordered => return None,
        };
        Some(self.compare(negated, right, left))
    }

    /// The outcome of an integer comparison, where what is known of the operands settles it.
    fn outcome(&self, relation: Compare, left: NodeId, right: NodeId) -> Option<bool> {
        if left == right {
            return Some(matches!(relation, Eq | SLe | ULe));
        }
        let ty = self.ty(left);
        let (a, b) = (self.known(left), self.known(right));
        match relation {
            Eq | Ne => {
                let differ = a.ones & b.zeros | a.zeros & b.ones != 0
                    || self.base_and_offset(left).0 == self.base_and_offset(right).0
                        && self.base_and_offset(left).1 != self.base_and_offset(right).1
                    || self.as_constant(right) == Some(0) && self.is_object_address(left);
                differ.then_some(relation == Ne)
            }
            SLt | SLe => order(relation == SLt, a.signed_bounds(ty), b.signed_bounds(ty)),
            _ => order(relation == ULt, a.unsigned_bounds(ty), b.unsigned_bounds(ty)),
        }
    }

    fn is_object_address(&self, node: NodeId) -> bool {
        match self.kind(node) {
            Kind::Pure(Op::Slot(_)) => true,
            Kind::Pure(Op::Symbol(symbol)) => self.globals.symbols[symbol].linkage != Linkage::Weak,
            _ => false,
        }
    }
}

/// Whether all of one range lies below the other, or none of it does.
fn order<T: Ord>(strictly: bool, left: (T, T), right: (T, T)) -> Option<bool> {
    let below = |a: &T, b: &T| if strictly { a < b } else { a <= b };
    let always = below(&left.1, &right.0);
    (always || !below(&left.0, &right.1)).then_some(always)
}
