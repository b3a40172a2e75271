//! Arithmetic types and their constants.

use std::fmt;

use crate::random::Random;

/// An arithmetic type with its width in bits. It prints as the prelude's typedef, such as `u16`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Bool,
    Signed(u32),
    Unsigned(u32),
    Float(u32),
}

impl Scalar {
    pub(crate) const INT: Scalar = Scalar::Signed(32);
    pub(crate) const U64: Scalar = Scalar::Unsigned(64);

    /// An integer type of at most 64 bits, other than `_Bool`.
    pub(crate) fn random_integer(random: &mut Random) -> Scalar {
        let bits = random.pick(&[8, 16, 32, 32, 32, 64, 64]);
        if random.chance(50) { Scalar::Signed(bits) } else { Scalar::Unsigned(bits) }
    }

    pub(crate) fn random_float(random: &mut Random) -> Scalar {
        Scalar::Float(random.pick(&[32, 32, 32, 64, 64, 64, 64, 80]))
    }

    pub(crate) fn random(random: &mut Random) -> Scalar {
        match random.below(20) {
            0 => Scalar::Bool,
            1 => random.pick(&[Scalar::Signed(128), Scalar::Unsigned(128)]),
            2..=5 => Scalar::random_float(random),
            _ => Scalar::random_integer(random),
        }
    }

    pub(crate) fn bits(self) -> u32 {
        match self {
            Scalar::Bool => 1,
            Scalar::Signed(bits) | Scalar::Unsigned(bits) | Scalar::Float(bits) => bits,
        }
    }

    /// Whether this is an integer type in which every pattern of bits is a value.
    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Scalar::Signed(_) | Scalar::Unsigned(_))
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Scalar::Float(_))
    }

    /// Whether arithmetic on this type is done in `int`.
    pub(crate) fn is_promoted(self) -> bool {
        self.bits() < 32
    }

    /// The function of the prelude, if one is needed, that turns a value into a `u64` to trace.
    pub(crate) fn to_bits(self) -> &'static str {
        match self {
            Scalar::Float(80) => "extended_bits",
            Scalar::Float(_) => "float_bits",
            _ if self.bits() == 128 => "wide_bits",
            _ => "",
        }
    }

    /// The greatest value of an integer type.
    pub(crate) fn maximum(self) -> u128 {
        u128::MAX >> (128 - self.bits() + u32::from(matches!(self, Scalar::Signed(_))))
    }

    /// A constant of this type (or of `int`, if it is promoted): `value`, wrapped to fit.
    pub(crate) fn literal(self, value: u128) -> String {
        let unused = 128 - self.bits();
        let unsigned = value << unused >> unused;
        let signed = ((value << unused) as i128) >> unused;
        let long = if self.bits() == 64 { "l" } else { "" };
        match self {
            Scalar::Float(_) => self.float_literal(&format!("{}.0", value as i64)),
            _ if unused == 0 && value >> 63 == 0 => format!("({self}){value}"),
            _ if unused == 0 => {
                format!("({self})((u128){:#x}u << 64 | {:#x}u)", value >> 64, value as u64)
            }
            Scalar::Signed(_) if unsigned == self.maximum() + 1 => {
                format!("({}{long} - 1)", signed + 1)
            }
            Scalar::Signed(_) if signed < 0 => format!("({signed}{long})"),
            Scalar::Unsigned(32 | 64) if unsigned > 999 => format!("{unsigned:#x}u{long}"),
            Scalar::Unsigned(32 | 64) => format!("{unsigned}u{long}"),
            _ => format!("{unsigned}{long}"),
        }
    }

    fn float_literal(self, digits: &str) -> String {
        format!("({digits}{})", self.float_suffix())
    }

    /// What the constants and the library functions of a floating type end in.
    pub(crate) fn float_suffix(self) -> &'static str {
        match self.bits() {
            32 => "f",
            64 => "",
            _ => "l",
        }
    }

    /// A constant of a floating type that overflows if it is doubled.
    pub(crate) fn huge_literal(self) -> String {
        self.float_literal(match self.bits() {
            32 => "3e38",
            64 => "1e308",
            _ => "1e4932",
        })
    }

    /// A constant that is likely to be small or at some boundary.
    pub(crate) fn random_literal(self, random: &mut Random) -> String {
        const FLOATS: &[&str] =
            &["0.0", "-0.0", "1.0", "-1.0", "2.0", "0.5", "0.1", "3.0", "-7.25", "1e9", "1e-9"];
        if self.is_float() {
            return self.float_literal(random.pick(FLOATS));
        }
        let power = 1u128 << random.within(0..=self.bits() - 1);
        self.literal(match random.below(10) {
            0..=3 => random.within(0..=9).into(),
            4 => u128::from(random.within(1..=9)).wrapping_neg(),
            5 => power - u128::from(random.chance(50)),
            6 => self.maximum().wrapping_add(random.within(0..=2).into()).wrapping_sub(1),
            7 => random.within(0..=300).into(),
            _ => random.bits(),
        })
    }

    /// A constant that is unlikely to be in a register or on the stack by accident.
    pub(crate) fn distinctive_literal(self, random: &mut Random) -> String {
        match self {
            Scalar::Float(_) => self.float_literal(&format!("{}.1", random.within(1..=99_999))),
            _ => self.literal(random.bits()),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self {
            Scalar::Bool | Scalar::Unsigned(_) => 'u',
            Scalar::Signed(_) => 'i',
            Scalar::Float(_) => 'f',
        };
        write!(f, "{letter}{}", self.bits())
    }
}

#[cfg(test)]
mod tests {
    use super::Scalar::*;

    #[test]
    fn literals_have_the_type_they_are_asked_for() {
        assert_eq!(Signed(32).literal(1 << 31), "(-2147483647 - 1)");
        assert_eq!(Signed(64).literal(u128::MAX), "(-1l)");
        assert_eq!(Unsigned(64).literal(1 << 32), "0x100000000ul");
        assert_eq!(Unsigned(8).literal(0x1ff), "255");
        assert_eq!(Signed(128).literal(5 << 64 | 6), "(i128)((u128)0x5u << 64 | 0x6u)");
        assert_eq!(Float(32).literal(1), "(1.0f)");
    }
}
