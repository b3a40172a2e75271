//! How much of floating arithmetic a program may observe, beyond the values (C17 Annex F).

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
            non_finite: self.non_finite || other.non_finite,
            signed_zeros: self.signed_zeros || other.signed_zeros,
            grouping: self.grouping || other.grouping,
            exact_division: self.exact_division || other.exact_division,
        }
    }
}
