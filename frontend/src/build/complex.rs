//! Products and quotients of complex constants (C17 G.5.1).
//!
//! A constant must equal what the program would compute, so each step is the one that libgcc's
//! `__muldc3` and `__divdc3` take, in the same format.

use std::cell::Cell;
use std::marker::PhantomData;

use rustc_apfloat::ieee::{Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, Status, StatusAnd};
use vsdgc_flow::Type;

use super::float::{Rounded, to_float, with_format};

/// `(a + bi)(c + di)`
pub(super) fn product(ty: Type, parts: [u128; 4]) -> [Rounded; 2] {
    with_format!(ty, F => Arithmetic::<F>::run(parts, Arithmetic::product))
}

/// `(a + bi) / (c + di)`
pub(super) fn quotient(ty: Type, parts: [u128; 4]) -> [Rounded; 2] {
    // A narrow format needs no scaling if the work is done in the next wider one.
    let wider = match ty {
        Type::F16 => Type::F32,
        Type::F32 => Type::F64,
        _ => return with_format!(ty, F => Arithmetic::<F>::run(parts, Arithmetic::scaled_quotient)),
    };
    let parts = parts.map(|part| to_float(wider, ty, part).bits);
    with_format!(wider, F => Arithmetic::<F>::run(parts, Arithmetic::plain_quotient)).map(|wide| {
        let narrow = to_float(ty, wider, wide.bits);
        Rounded {
            bits: narrow.bits,
            exceptional: narrow.exceptional || wide.exceptional,
            inexact: narrow.inexact || wide.inexact,
        }
    })
}

/// Operations in the format `F`, and the exceptions that they have raised.
struct Arithmetic<F> {
    raised: Cell<Status>,
    format: PhantomData<F>,
}

impl<F: Float> Arithmetic<F> {
    fn run(parts: [u128; 4], operation: fn(&Self, [F; 4]) -> [F; 2]) -> [Rounded; 2] {
        // A sum that cancels has the rounding mode's sign, so no result counts as exact.
        let arithmetic = Arithmetic { raised: Cell::new(Status::INEXACT), format: PhantomData };
        let result = operation(&arithmetic, parts.map(F::from_bits));
        result.map(|part| Rounded::from(arithmetic.raised.get().and(part)))
    }

    fn note(&self, result: StatusAnd<F>) -> F {
        self.raised.set(self.raised.get() | result.status);
        // The NaN that the machine makes is negative.
        if result.status.contains(Status::INVALID_OP) { -F::NAN } else { result.value }
    }

    /// `a * b + c * d`
    fn sum(&self, [a, b]: [F; 2], [c, d]: [F; 2]) -> F {
        self.note(self.note(a * b) + self.note(c * d))
    }

    /// `a * b - c * d`
    fn difference(&self, [a, b]: [F; 2], [c, d]: [F; 2]) -> F {
        self.note(self.note(a * b) - self.note(c * d))
    }

    fn times(&self, factor: F, parts: [F; 2]) -> [F; 2] {
        parts.map(|part| self.note(factor * part))
    }

    fn schoolbook_product(&self, [a, b, c, d]: [F; 4]) -> [F; 2] {
        [self.difference([a, c], [b, d]), self.sum([a, d], [b, c])]
    }

    /// `(a + bi)(c - di)`
    fn conjugate_product(&self, [a, b, c, d]: [F; 4]) -> [F; 2] {
        [self.sum([a, c], [b, d]), self.difference([b, c], [a, d])]
    }

    fn product(&self, parts @ [a, b, c, d]: [F; 4]) -> [F; 2] {
        let result = self.schoolbook_product(parts);
        let terms = [a * c, b * d, a * d, b * c].map(|term| term.value);
        let has_infinity = parts.iter().chain(&terms).any(|it| it.is_infinite());
        if !result.iter().all(|it| it.is_nan()) || !has_infinity {
            return result;
        }
        let [[a, b], [c, d]] = [[a, b], [c, d]].map(|operand| match is_infinite(operand) {
            true => direction(operand),
            false => operand.map(|it| if it.is_nan() { F::ZERO.copy_sign(it) } else { it }),
        });
        self.times(F::INFINITY, self.schoolbook_product([a, b, c, d]))
    }

    fn plain_quotient(&self, parts @ [_, _, c, d]: [F; 4]) -> [F; 2] {
        let norm = self.sum([c, c], [d, d]);
        self.recovered(self.conjugate_product(parts).map(|it| self.note(it / norm)), parts)
    }

    /// Smith's method, on operands that are scaled away from both ends of the range.
    fn scaled_quotient(&self, parts: [F; 4]) -> [F; 2] {
        let is_steep = parts[2].abs() < parts[3].abs();
        let parts @ [a, b, c, d] = self.scaled(parts, if is_steep { 3 } else { 2 });
        let (small, large) = if is_steep { (c, d) } else { (d, c) };
        let ratio = self.note(small / large);
        let denominator = self.note(self.note(small * ratio) + large);
        let times_ratio = |value: F| match ratio.abs() > F::smallest_normalized() {
            true => self.note(value * ratio),
            false => self.note(small * self.note(value / large)),
        };
        let numerators = match is_steep {
            true => [times_ratio(a) + b, times_ratio(b) - a],
            false => [times_ratio(b) + a, b - times_ratio(a)],
        };
        self.recovered(numerators.map(|it| self.note(self.note(it) / denominator)), parts)
    }

    /// `larger` is the index of the divisor's larger part.
    fn scaled(&self, mut parts: [F; 4], larger: usize) -> [F; 4] {
        let power = |exponent| F::from_u128(1).value.scalbn(exponent);
        let (epsilon, huge) = (power(1 - F::PRECISION as i32), F::largest().scalbn(-1));
        if parts[larger].abs() >= huge {
            parts = parts.map(|part| self.note(part * power(-1)));
        }
        let [a, b, divisor] = [0, 1, larger].map(|index| parts[index].abs());
        let has_room = |value: F| value < (huge * epsilon).value;
        let is_tiny = |value: F| value < F::smallest_normalized();
        let underflows = is_tiny(a) && has_room(b) || is_tiny(b) && has_room(a);
        if divisor < epsilon || underflows && has_room(divisor) {
            parts = parts.map(|part| self.note(part / epsilon));
        }
        parts
    }

    /// The infinity or zero that a quotient of two NaNs should have been.
    fn recovered(&self, result: [F; 2], [a, b, c, d]: [F; 4]) -> [F; 2] {
        if !result.iter().all(|it| it.is_nan()) {
            result
        } else if c.is_zero() && d.is_zero() && !(a.is_nan() && b.is_nan()) {
            self.times(F::INFINITY.copy_sign(c), [a, b])
        } else if is_infinite([a, b]) && c.is_finite() && d.is_finite() {
            let [a, b] = direction([a, b]);
            self.times(F::INFINITY, self.conjugate_product([a, b, c, d]))
        } else if is_infinite([c, d]) && a.is_finite() && b.is_finite() {
            let [c, d] = direction([c, d]);
            self.times(F::ZERO, self.conjugate_product([a, b, c, d]))
        } else {
            result
        }
    }
}

fn is_infinite<F: Float>(parts: [F; 2]) -> bool {
    parts.iter().any(|part| part.is_infinite())
}

/// One for each infinite part and zero for any other, with the part's sign.
fn direction<F: Float>(parts: [F; 2]) -> [F; 2] {
    parts.map(|part| F::from_u128(part.is_infinite().into()).value.copy_sign(part))
}
