//! Which bits of an integer are the same in every execution, and the bounds that follow.

use vsdgc_flow::{Binary, Convert, Op, Overflow, Type, Unary};

/// Bits known to be zero and bits known to be one. Bits beyond the type's width are in neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KnownBits {
    pub(crate) zeros: u64,
    pub(crate) ones: u64,
}

/// The lowest `count` bits.
pub(crate) fn low_bits(count: u32) -> u64 {
    1u64.checked_shl(count).unwrap_or(0).wrapping_sub(1)
}

impl KnownBits {
    pub(crate) fn exactly(ty: Type, bits: u64) -> KnownBits {
        KnownBits { zeros: !bits & ty.mask(), ones: bits }
    }

    fn at_most(ty: Type, bound: u64) -> KnownBits {
        KnownBits { zeros: ty.mask() & !low_bits(64 - bound.leading_zeros()), ones: 0 }
    }

    /// What holds of a value that is one or the other.
    pub(crate) fn either(self, other: KnownBits) -> KnownBits {
        KnownBits { zeros: self.zeros & other.zeros, ones: self.ones & other.ones }
    }

    pub(crate) fn constant(self, ty: Type) -> Option<u64> {
        (ty.is_word() && self.zeros | self.ones == ty.mask()).then_some(self.ones)
    }

    pub(crate) fn is_non_negative(self, ty: Type) -> bool {
        ty.is_word() && self.zeros >> (ty.bits() - 1) == 1
    }

    /// The least and greatest value, read as unsigned.
    pub(crate) fn unsigned_bounds(self, ty: Type) -> (u64, u64) {
        (self.ones, !self.zeros & ty.mask())
    }

    /// The least and greatest value, read as signed.
    pub(crate) fn signed_bounds(self, ty: Type) -> (i64, i64) {
        let (least, greatest) = self.unsigned_bounds(ty);
        let unknown_sign = 1 << (ty.bits() - 1) & (least ^ greatest);
        (ty.signed(least | unknown_sign), ty.signed(greatest & !unknown_sign))
    }

    fn inverted(self) -> KnownBits {
        KnownBits { zeros: self.ones, ones: self.zeros }
    }

    fn map(self, apply: impl Fn(u64) -> u64) -> KnownBits {
        KnownBits { zeros: apply(self.zeros), ones: apply(self.ones) }
    }

    /// What is known of the result of `op`, whose first operand has type `operand`.
    pub(crate) fn of(op: Op, ty: Type, operand: Type, args: &[KnownBits]) -> KnownBits {
        if !ty.is_word() || !operand.is_word() {
            return KnownBits::default();
        }
        let known = match (op, args) {
            (Op::Const(bits), _) => KnownBits::exactly(ty, bits),
            (Op::Binary(operator, overflow), &[left, right]) => {
                binary(operator, overflow, ty, left, right)
            }
            (Op::Unary(Unary::Not), &[value]) => value.inverted(),
            (Op::Unary(Unary::LeadingZeros | Unary::TrailingZeros | Unary::CountOnes), _) => {
                KnownBits::at_most(ty, ty.bits().into())
            }
            (Op::Convert(Convert::ZeroExtend), &[value]) => {
                KnownBits { zeros: value.zeros | !operand.mask(), ..value }
            }
            (Op::Convert(Convert::SignExtend), &[value]) => {
                value.map(|bits| operand.signed(bits) as u64)
            }
            (Op::Convert(Convert::Truncate), &[value]) => value,
            _ => KnownBits::default(),
        };
        // Operands that contradict a promise of no overflow leave the result arbitrary.
        let contradicted = known.zeros & known.ones;
        known.map(|bits| bits & ty.mask() & !contradicted)
    }
}

fn binary(
    operator: Binary,
    overflow: Overflow,
    ty: Type,
    left: KnownBits,
    right: KnownBits,
) -> KnownBits {
    let (left_max, right_max) = (left.unsigned_bounds(ty).1, right.unsigned_bounds(ty).1);
    let amount = right.constant(Type::I32).map(|amount| amount as u32 % ty.bits());
    let mut known = match (operator, amount) {
        (Binary::And, _) => {
            KnownBits { zeros: left.zeros | right.zeros, ones: left.ones & right.ones }
        }
        (Binary::Or, _) => {
            KnownBits { zeros: left.zeros & right.zeros, ones: left.ones | right.ones }
        }
        (Binary::Xor, _) => KnownBits {
            zeros: left.zeros & right.zeros | left.ones & right.ones,
            ones: left.zeros & right.ones | left.ones & right.zeros,
        },
        (Binary::Add, _) => sum(left, right, 0),
        (Binary::Sub, _) => sum(left, right.inverted(), 1),
        (Binary::Mul, _) => {
            let high = left_max
                .checked_mul(right_max)
                .map_or(0, |bound| KnownBits::at_most(ty, bound).zeros);
            KnownBits {
                zeros: high | low_bits(left.zeros.trailing_ones() + right.zeros.trailing_ones()),
                ones: 0,
            }
        }
        (Binary::Shl, Some(amount)) => {
            KnownBits { zeros: left.zeros << amount | low_bits(amount), ones: left.ones << amount }
        }
        (Binary::Shl, None) => KnownBits { zeros: low_bits(left.zeros.trailing_ones()), ones: 0 },
        (Binary::UShr, Some(amount)) => {
            KnownBits { zeros: !(left_max >> amount), ones: left.ones >> amount }
        }
        (Binary::SShr, Some(amount)) => left.map(|bits| (ty.signed(bits) >> amount) as u64),
        (Binary::UShr, None) => KnownBits::at_most(ty, left_max),
        (Binary::UDiv, _) => KnownBits::at_most(ty, left_max / right.ones.max(1)),
        (Binary::URem, _) => KnownBits::at_most(ty, left_max.min(right_max.saturating_sub(1))),
        _ => KnownBits::default(),
    };
    let grows = overflow == Overflow::Impossible && operator != Binary::Sub;
    if grows && left.is_non_negative(ty) && right.is_non_negative(ty) {
        known.zeros |= 1 << (ty.bits() - 1);
    }
    known
}

/// A bit of a sum is known where both operands' bits are, and the carry into it is the same for
/// the least operands as for the greatest.
fn sum(left: KnownBits, right: KnownBits, carry: u64) -> KnownBits {
    let least = left.ones.wrapping_add(right.ones).wrapping_add(carry);
    let greatest = (!left.zeros).wrapping_add(!right.zeros).wrapping_add(carry);
    let certain = (left.zeros | left.ones) & (right.zeros | right.ones) & !(least ^ greatest);
    KnownBits { zeros: certain & !least, ones: certain & least }
}
