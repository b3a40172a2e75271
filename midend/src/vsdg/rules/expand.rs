//! Expansions for the machine, applied last because they hide what the other rules look for.
//!
//! Division follows Granlund and Montgomery, "Division by Invariant Integers using Multiplication".

use vsdgc_flow::Binary::*;
use vsdgc_flow::{Convert, Op, Type, Unary};

use crate::Pass;
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(super) fn expand(&mut self, op: Op, ty: Type, args: &[NodeId]) -> Option<NodeId> {
        let (Op::Binary(operator, _), &[value, right]) = (op, args) else { return None };
        let constant = self
            .as_constant(right)
            .filter(|_| self.rewriting.expand && matches!(ty, Type::I32 | Type::I64))?;
        let expanded = match operator {
            // x ^ -1 = ~x
            Xor if constant == ty.mask() => self.unary(Unary::Not, value),
            // x * 2^k = x << k
            Mul if constant.is_power_of_two() => {
                self.immediate(Shl, value, constant.ilog2().into())
            }
            // x * 5 * 2^k = (x + x*4) << k, of which the sum is one address computation
            Mul if matches!(constant >> constant.trailing_zeros(), 3 | 5 | 9)
                && !self.favours_size() =>
            {
                let odd = constant >> constant.trailing_zeros();
                let scaled = self.immediate(Shl, value, odd.ilog2().into());
                let sum = self.binary(Add, value, scaled);
                self.immediate(Shl, sum, constant.trailing_zeros().into())
            }
            UDiv => self.unsigned_quotient(value, constant),
            SDiv => self.signed_quotient(value, ty.signed(constant)),
            // x % c = x - x / c * c
            URem | SRem => {
                let quotient =
                    self.binary(if operator == URem { UDiv } else { SDiv }, value, right);
                let multiple = self.binary(Mul, quotient, right);
                self.binary(Sub, value, multiple)
            }
            _ => return None,
        };
        self.report.count(Pass::Expansion, 1);
        Some(expanded)
    }

    /// `value / divisor`, where the divisor is not a power of two.
    fn unsigned_quotient(&mut self, value: NodeId, divisor: u64) -> NodeId {
        let ty = self.ty(value);
        let width = ty.bits();
        let greatest = self.known(value).unsigned_bounds(ty).1;
        if divisor > ty.mask() >> 1 {
            let divisor = self.constant(ty, divisor);
            let reaches = self.compare(vsdgc_flow::Compare::ULe, divisor, value);
            return self.convert(Convert::ZeroExtend, ty, reaches);
        }
        let (multiplier, shift) = reciprocal(divisor, greatest, width);
        if multiplier <= ty.mask().into() {
            return self.scaled_product(false, value, multiplier as u64, shift);
        }
        // The multiplier is one bit too wide: add its top bit's share without overflowing.
        let partial = self.scaled_product(false, value, multiplier as u64 & ty.mask(), width);
        let rest = self.binary(Sub, value, partial);
        let half = self.immediate(UShr, rest, 1);
        let sum = self.binary(Add, half, partial);
        self.immediate(UShr, sum, (shift - width - 1).into())
    }

    /// `value / divisor`, rounded towards zero, where the divisor's magnitude is at least 2.
    fn signed_quotient(&mut self, value: NodeId, divisor: i64) -> NodeId {
        let ty = self.ty(value);
        let width = ty.bits();
        let magnitude = divisor.unsigned_abs();
        let sign = self.immediate(SShr, value, (width - 1).into());
        let quotient = if magnitude.is_power_of_two() {
            let bias = self.immediate(
                UShr,
                if magnitude == 2 { value } else { sign },
                (width - magnitude.ilog2()).into(),
            );
            let biased = self.binary(Add, value, bias);
            self.immediate(SShr, biased, magnitude.ilog2().into())
        } else {
            let (multiplier, shift) = reciprocal(magnitude, 1 << (width - 1), width);
            let floor = self.scaled_product(true, value, multiplier as u64, shift);
            self.binary(Sub, floor, sign)
        };
        if divisor < 0 { self.unary(Unary::Neg, quotient) } else { quotient }
    }

    /// `value * multiplier >> shift` without overflow, for an unsigned multiplier of the value's
    /// width and a shift of at least that width.
    fn scaled_product(
        &mut self,
        signed: bool,
        value: NodeId,
        multiplier: u64,
        shift: u32,
    ) -> NodeId {
        let shift_right = if signed { SShr } else { UShr };
        if self.ty(value) == Type::I32 {
            let wide = self.convert(
                if signed { Convert::SignExtend } else { Convert::ZeroExtend },
                Type::I64,
                value,
            );
            let product = self.immediate(Mul, wide, multiplier);
            let scaled = self.immediate(shift_right, product, shift.into());
            return self.convert(Convert::Truncate, Type::I32, scaled);
        }
        let mut high = self.immediate(if signed { SMulHigh } else { UMulHigh }, value, multiplier);
        if signed && (multiplier as i64) < 0 {
            high = self.binary(Add, high, value);
        }
        self.immediate(shift_right, high, (shift - 64).into())
    }
}

/// The least `shift` of at least `width`, with its multiplier, for which `x * multiplier >> shift`
/// equals `x / divisor` whenever `x <= greatest`.
fn reciprocal(divisor: u64, greatest: u64, width: u32) -> (u128, u32) {
    let candidates = (width..128).map(|shift| ((1u128 << shift).div_ceil(divisor.into()), shift));
    let error = |(multiplier, shift): (u128, u32)| multiplier * u128::from(divisor) - (1 << shift);
    let mut exact =
        candidates.filter(|&candidate| error(candidate) * u128::from(greatest) < 1 << candidate.1);
    exact.next().expect("a divisor below 2^63 needs a shift below 128")
}
