//! Floating arithmetic on bit patterns, exact in every format whatever the host has.

use std::cmp::Ordering;

use rustc_apfloat::ieee::{Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round, Status, StatusAnd};
use vsdgc_flow::{Binary, Compare, Type};

use super::low_bits;

/// Evaluates `$body` with `$format` naming the software float for the machine type `$ty`.
macro_rules! with_format {
    ($ty:expr, $format:ident => $body:expr) => {
        with_format!(@ $ty, $format, $body, F16 Half, F32 Single, F64 Double, F80 X87DoubleExtended)
    };
    (@ $ty:expr, $format:ident, $body:expr, $($machine:ident $software:ident),*) => {
        match $ty {
            $(Type::$machine => {
                type $format = $software;
                $body
            })*
            _ => {
                type $format = Quad;
                $body
            }
        }
    };
}

pub(super) use with_format;

/// The result of an operation.
pub(crate) struct Rounded {
    pub(crate) bits: u128,
    /// It raises a floating exception other than "inexact".
    pub(crate) exceptional: bool,
    /// It may be different in another rounding mode.
    pub(super) inexact: bool,
}

impl Rounded {
    pub(super) fn exact(bits: u128) -> Rounded {
        Rounded { bits, exceptional: false, inexact: false }
    }
}

impl<F: Float> From<StatusAnd<F>> for Rounded {
    fn from(StatusAnd { status, value }: StatusAnd<F>) -> Rounded {
        let exceptional = !(status - Status::INEXACT).is_empty();
        Rounded { bits: value.to_bits(), exceptional, inexact: status.contains(Status::INEXACT) }
    }
}

/// The number nearest to a well-formed decimal or hexadecimal constant.
pub(crate) fn parse_float(ty: Type, digits: &str) -> Option<Rounded> {
    with_format!(ty, F => F::from_str_r(digits, Round::NearestTiesToEven).ok().map(Rounded::from))
}

/// The positive values that no decimal constant spells in every format.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Special {
    Infinity,
    QuietNan(u128),
    SignallingNan(u128),
    SmallestNormal,
}

pub(crate) fn special_float(ty: Type, special: Special) -> u128 {
    with_format!(ty, F => match special {
        Special::Infinity => F::INFINITY,
        Special::QuietNan(payload) => F::qnan(Some(payload)),
        Special::SignallingNan(payload) => F::snan(Some(payload)),
        Special::SmallestNormal => F::smallest_normalized(),
    }
    .to_bits())
}

pub(super) fn binary(operator: Binary, ty: Type, left: u128, right: u128) -> Option<Rounded> {
    with_format!(ty, F => {
        let (left, right) = (F::from_bits(left), F::from_bits(right));
        let mut result = match operator {
            Binary::FAdd => left + right,
            Binary::FSub => left - right,
            Binary::FMul => left * right,
            Binary::FDiv => left / right,
            Binary::FCopySign => Status::OK.and(left.copy_sign(right)),
            _ => return None,
        };
        // The sign of a sum that cancels depends on the rounding mode (IEEE 754 §6.3).
        if matches!(operator, Binary::FAdd | Binary::FSub) && result.value.is_zero() {
            result.status |= Status::INEXACT;
        }
        Some(result.into())
    })
}

/// The next number above or below, if that is a normal one.
pub(super) fn normal_neighbour(ty: Type, bits: u128, is_above: bool) -> Option<u128> {
    with_format!(ty, F => {
        let next = if is_above { F::from_bits(bits).next_up() } else { F::from_bits(bits).next_down() };
        next.value.is_normal().then(|| next.value.to_bits())
    })
}

pub(super) fn compare(relation: Compare, ty: Type, left: u128, right: u128) -> bool {
    let order = with_format!(ty, F => F::from_bits(left).partial_cmp(&F::from_bits(right)));
    match relation {
        Compare::FEq => order.is_some_and(Ordering::is_eq),
        Compare::FNe => order.is_none_or(Ordering::is_ne),
        Compare::FLt => order.is_some_and(Ordering::is_lt),
        Compare::FLe => order.is_some_and(Ordering::is_le),
        _ => order.is_none(),
    }
}

pub(super) fn to_float(to: Type, from: Type, bits: u128) -> Rounded {
    with_format!(from, From => with_format!(to, To => {
        FloatConvert::<To>::convert(From::from_bits(bits), &mut false).into()
    }))
}

/// Truncates towards zero. A value out of range saturates, as in gcc's constants.
pub(super) fn to_integer(to: Type, signed: bool, from: Type, bits: u128) -> Rounded {
    let width = to.bits() as usize;
    let StatusAnd { status, value } = with_format!(from, F => match signed {
        true => F::from_bits(bits).to_i128(width).map(|value| value as u128),
        false => F::from_bits(bits).to_u128(width),
    });
    let exceptional = status.contains(Status::INVALID_OP);
    Rounded { exceptional, ..Rounded::exact(value & low_bits(to.bits())) }
}

pub(super) fn from_integer(to: Type, signed: bool, value: i128) -> Rounded {
    with_format!(to, F => {
        if signed { F::from_i128(value) } else { F::from_u128(value as u128) }.into()
    })
}
