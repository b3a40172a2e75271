//! The meaning of the pure operations on constants, shared by folding and by the interpreters.
//!
//! Values are bit patterns with the unused bits zero. Every function gives `None` where the
//! operation traps or its result is arbitrary, and for arithmetic in `F16`, `F80` and `F128`.

use crate::{Binary, Compare, Convert, Op, Type, Unary};

/// Applies a pure operation to `args`, of which the first has type `operand`.
pub fn pure(op: Op, result: Type, operand: Type, args: &[u128]) -> Option<u128> {
    let value = match (op, args) {
        (Op::Const(bits), []) => bits.into(),
        (Op::Copy, &[value]) => value,
        (Op::Unary(operator), &[value]) => unary(operator, result, value)?,
        (Op::Binary(operator, _), &[left, right]) => binary(operator, result, left, right)?,
        (Op::Compare(relation), &[left, right]) => compare(relation, operand, left, right)?.into(),
        (Op::Convert(conversion), &[value]) => convert(conversion, result, operand, value)?,
        (Op::Select, &[0, _, value] | &[_, value, _]) => value,
        _ => return None,
    };
    Some(value & mask(result))
}

fn mask(ty: Type) -> u128 {
    if ty == Type::F80 { u128::MAX } else { u128::MAX >> (128 - ty.bits()) }
}

fn sign_bit(ty: Type) -> u128 {
    1 << (ty.bits() - 1)
}

pub(crate) fn signed(ty: Type, value: u128) -> i128 {
    let unused = 128 - ty.bits();
    ((value << unused) as i128) >> unused
}

fn read_float(ty: Type, bits: u128) -> Option<f64> {
    match ty {
        Type::F32 => Some(f32::from_bits(bits as u32).into()),
        Type::F64 => Some(f64::from_bits(bits as u64)),
        _ => None,
    }
}

/// Rounds to `ty`. A binary64 sum, product, quotient or root of binary32 operands has enough spare
/// bits for the second rounding to be harmless.
fn write_float(ty: Type, value: f64) -> Option<u128> {
    match ty {
        Type::F32 => Some((value as f32).to_bits().into()),
        Type::F64 => Some(value.to_bits().into()),
        _ => None,
    }
}

fn unary(operator: Unary, ty: Type, value: u128) -> Option<u128> {
    let unused = 128 - ty.bits();
    Some(match operator {
        Unary::Neg => value.wrapping_neg(),
        Unary::Not => !value,
        Unary::LeadingZeros => (value.leading_zeros() - unused).into(),
        Unary::TrailingZeros => value.trailing_zeros().min(ty.bits()).into(),
        Unary::CountOnes => value.count_ones().into(),
        Unary::SwapBytes => value.swap_bytes() >> unused,
        Unary::FNeg => value ^ sign_bit(ty),
        Unary::FAbs => value & !sign_bit(ty),
        Unary::FSqrt => write_float(ty, read_float(ty, value)?.sqrt())?,
    })
}

fn binary(operator: Binary, ty: Type, left: u128, right: u128) -> Option<u128> {
    let width = ty.bits();
    let amount = right as u32 % width;
    let complement = (width - amount) % width;
    let (signed_left, signed_right) = (signed(ty, left), signed(ty, right));
    let float = |apply: fn(f64, f64) -> f64| {
        write_float(ty, apply(read_float(ty, left)?, read_float(ty, right)?))
    };
    Some(match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Sub => left.wrapping_sub(right),
        Binary::Mul => left.wrapping_mul(right),
        Binary::SMulHigh => ((signed_left * signed_right) >> width) as u128,
        Binary::UMulHigh => (left * right) >> width,
        Binary::SDiv | Binary::SRem if left == sign_bit(ty) && signed_right == -1 => return None,
        Binary::SDiv => signed_left.checked_div(signed_right)? as u128,
        Binary::SRem => signed_left.checked_rem(signed_right)? as u128,
        Binary::UDiv => left.checked_div(right)?,
        Binary::URem => left.checked_rem(right)?,
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::Shl => left << amount,
        Binary::SShr => (signed_left >> amount) as u128,
        Binary::UShr => left >> amount,
        Binary::RotateLeft => left << amount | left >> complement,
        Binary::RotateRight => left >> amount | left << complement,
        Binary::Concat => left | right << 64,
        Binary::FAdd => float(|a, b| a + b)?,
        Binary::FSub => float(|a, b| a - b)?,
        Binary::FMul => float(|a, b| a * b)?,
        Binary::FDiv => float(|a, b| a / b)?,
        Binary::FCopySign => left & !sign_bit(ty) | right & sign_bit(ty),
    })
}

fn compare(relation: Compare, ty: Type, left: u128, right: u128) -> Option<bool> {
    let order = || Some(read_float(ty, left)?.partial_cmp(&read_float(ty, right)?));
    Some(match relation {
        Compare::Eq => left == right,
        Compare::Ne => left != right,
        Compare::SLt => signed(ty, left) < signed(ty, right),
        Compare::SLe => signed(ty, left) <= signed(ty, right),
        Compare::ULt => left < right,
        Compare::ULe => left <= right,
        Compare::FEq => order()?.is_some_and(|order| order.is_eq()),
        Compare::FNe => order()?.is_none_or(|order| order.is_ne()),
        Compare::FLt => order()?.is_some_and(|order| order.is_lt()),
        Compare::FLe => order()?.is_some_and(|order| order.is_le()),
        Compare::FUnordered => order()?.is_none(),
    })
}

fn convert(conversion: Convert, to: Type, from: Type, value: u128) -> Option<u128> {
    let whole = || read_float(from, value).map(f64::trunc);
    let half_range = sign_bit(to) as f64;
    Some(match (conversion, to) {
        (Convert::ZeroExtend | Convert::Truncate | Convert::Reinterpret, _) => value,
        (Convert::SignExtend, _) => signed(from, value) as u128,
        // Going by way of binary64 would round twice.
        (Convert::SignedToFloat, Type::F32) => (signed(from, value) as f32).to_bits().into(),
        (Convert::UnsignedToFloat, Type::F32) => (value as f32).to_bits().into(),
        (Convert::SignedToFloat, _) => write_float(to, signed(from, value) as f64)?,
        (Convert::UnsignedToFloat, _) => write_float(to, value as f64)?,
        (Convert::FloatToSigned, _) => {
            whole().filter(|x| (-half_range..half_range).contains(x))? as i128 as u128
        }
        (Convert::FloatToUnsigned, _) => {
            whole().filter(|x| (0.0..2.0 * half_range).contains(x))? as u128
        }
        (Convert::FloatToFloat, _) => write_float(to, read_float(from, value)?)?,
    })
}
