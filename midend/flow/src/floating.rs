//! How much of floating arithmetic a program may observe, beyond the values (C17 Annex F).

use rustc_apfloat::ieee::{Double, Single};
use rustc_apfloat::{Float, FloatConvert, Round, Status};

use crate::evaluate::{self, signed};
use crate::{Binary, Convert, Op, Type, Unary};

/// What a function's floating operations must respect. The default is gcc's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FloatRules {
    /// Exceptions can be seen (`-ftrapping-math`). An operation runs only where the source has it,
    /// and is not folded if it is invalid, divides by zero or overflows. It may still be shared,
    /// or dropped when its result is unused.
    pub trapping: bool,
    /// Any call may change the rounding mode (`-frounding-math`), so only what is exact is folded.
    pub rounding: bool,
    /// The program tests the flags (`FENV_ACCESS`), so every operation runs, in its place. This
    /// implies the two above.
    pub environment: bool,
    /// The module uses `<fenv.h>`, so an operation keeps its place among the calls even where that
    /// costs the laziness of a `const` call.
    pub watched: bool,
    /// Values may be infinite or NaN: off under `-ffinite-math-only`.
    pub non_finite: bool,
    /// The sign of a zero matters: off under `-fno-signed-zeros`.
    pub signed_zeros: bool,
    /// Sums and products keep their grouping: off under `-fassociative-math`.
    pub grouping: bool,
    /// A division is no multiplication by a rounded reciprocal: off under `-freciprocal-math`.
    pub exact_division: bool,
}

impl Default for FloatRules {
    fn default() -> FloatRules {
        FloatRules {
            trapping: true,
            rounding: false,
            environment: false,
            watched: false,
            non_finite: true,
            signed_zeros: true,
            grouping: true,
            exact_division: true,
        }
    }
}

impl FloatRules {
    /// The rules under `#pragma STDC FENV_ACCESS ON`.
    pub fn with_environment(self) -> FloatRules {
        FloatRules { trapping: true, rounding: true, environment: true, ..self }
    }

    /// The rules that respect all that either does.
    pub fn stricter(self, other: FloatRules) -> FloatRules {
        FloatRules {
            trapping: self.trapping || other.trapping,
            rounding: self.rounding || other.rounding,
            environment: self.environment || other.environment,
            watched: self.watched || other.watched,
            non_finite: self.non_finite || other.non_finite,
            signed_zeros: self.signed_zeros || other.signed_zeros,
            grouping: self.grouping || other.grouping,
            exact_division: self.exact_division || other.exact_division,
        }
    }

    /// Whether running `op` can be seen apart from its result, or that depends on when it runs.
    /// Its first operand has type `operand`.
    pub fn pins(self, op: Op, result: Type, operand: Type) -> bool {
        (self.trapping || self.rounding) && uses_environment(op, result, operand)
    }

    /// [`evaluate::pure`], unless the operation has to be left to run time.
    pub fn fold(self, op: Op, result: Type, operand: Type, args: &[u128]) -> Option<u128> {
        let value = evaluate::pure(op, result, operand, args)?;
        if !self.pins(op, result, operand) {
            return Some(value);
        }
        let status = match if operand.is_float() { operand } else { result } {
            Type::F32 => status::<Single>(op, result, operand, args, value),
            _ => status::<Double>(op, result, operand, args, value),
        };
        let is_hidden = match status {
            Status::OK => true,
            Status::INEXACT => !self.rounding,
            _ => !self.trapping && !self.rounding,
        };
        is_hidden.then_some(value)
    }
}

/// Whether `op` may raise an exception or consult the rounding mode, signalling NaNs aside.
fn uses_environment(op: Op, result: Type, operand: Type) -> bool {
    match op {
        Op::Convert(Convert::FloatToFloat) => result < operand,
        Op::Convert(Convert::SignedToFloat | Convert::UnsignedToFloat) => {
            operand.bits() >= result.bits()
        }
        _ => op.may_raise(),
    }
}

/// The exceptions that `op` raises in giving `value`. `F` is the format of its operands, or if
/// they are integers of its result.
fn status<F>(op: Op, result: Type, operand: Type, args: &[u128], value: u128) -> Status
where
    F: Float + FloatConvert<Single>,
{
    let arg = |index: usize| F::from_bits(args[index]);
    let nearest = Round::NearestTiesToEven;
    match op {
        // The sign of an exact zero sum depends on the rounding mode (IEEE 754 §6.3).
        Op::Binary(Binary::FAdd | Binary::FSub, _) if F::from_bits(value).is_zero() => {
            Status::INEXACT
        }
        Op::Binary(Binary::FAdd, _) => (arg(0) + arg(1)).status,
        Op::Binary(Binary::FSub, _) => (arg(0) - arg(1)).status,
        Op::Binary(Binary::FMul, _) => (arg(0) * arg(1)).status,
        Op::Binary(Binary::FDiv, _) => (arg(0) / arg(1)).status,
        Op::Unary(Unary::FSqrt) if F::from_bits(value).is_nan() => Status::INVALID_OP,
        Op::Unary(Unary::FSqrt) => {
            let square = F::from_bits(value) * F::from_bits(value);
            let is_exact = square.status == Status::OK && square.value == arg(0);
            if is_exact { Status::OK } else { Status::INEXACT }
        }
        Op::Compare(_) if arg(0).is_nan() || arg(1).is_nan() => Status::INVALID_OP,
        Op::Convert(Convert::FloatToFloat) => arg(0).convert_r(nearest, &mut false).status,
        Op::Convert(Convert::SignedToFloat) => F::from_i128(signed(operand, args[0])).status,
        Op::Convert(Convert::UnsignedToFloat) => F::from_u128(args[0]).status,
        Op::Convert(_) if !result.is_float() => arg(0).round_to_integral(nearest).status,
        _ => Status::OK,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(rules: FloatRules, operator: Binary, left: f64, right: f64) -> Option<f64> {
        let args = [left, right].map(|arg| arg.to_bits().into());
        let bits = rules.fold(Op::binary(operator), Type::F64, Type::F64, &args)?;
        Some(f64::from_bits(bits as u64))
    }

    #[test]
    fn only_inexactness_is_folded_away_by_default() {
        let rules = FloatRules::default();
        assert_eq!(folded(rules, Binary::FDiv, 1.0, 3.0), Some(1.0 / 3.0));
        assert_eq!(folded(rules, Binary::FDiv, 1.0, 0.0), None);
        assert_eq!(folded(rules, Binary::FMul, 1e308, 1e308), None);
        assert_eq!(folded(rules, Binary::FMul, 1e-300, 1e-300), None);
        assert_eq!(folded(rules, Binary::FSub, f64::INFINITY, f64::INFINITY), None);
        let quiet = FloatRules { trapping: false, ..rules };
        assert_eq!(folded(quiet, Binary::FDiv, 1.0, 0.0), Some(f64::INFINITY));
    }

    #[test]
    fn what_depends_on_the_rounding_mode_waits_for_it() {
        let rules = FloatRules { rounding: true, ..FloatRules::default() };
        assert_eq!(folded(rules, Binary::FDiv, 1.0, 4.0), Some(0.25));
        assert_eq!(folded(rules, Binary::FDiv, 1.0, 3.0), None);
        assert_eq!(folded(rules, Binary::FSub, 1.0, 1.0), None);
    }
}
