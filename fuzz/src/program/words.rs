//! The text that stands for each `%WORD` of a template.

use super::generator::Generator;
use crate::c::Scalar;

const MATH_FUNCTIONS: &[&str] = &["log", "log", "exp", "sin", "sin", "cos", "acos", "floor"];

const LINKAGES: &[&str] = &[
    "static",
    "static inline",
    "__attribute__((always_inline)) static inline",
    "__attribute__((noinline)) static",
    "__attribute__((noinline))",
];

impl Generator {
    /// The text for `%name`.
    pub(super) fn word(&mut self, name: &str, scalar: Scalar) -> Option<String> {
        let (bits, random) = (scalar.bits(), &mut self.random);
        Some(match name {
            "T" => scalar.to_string(),
            "UNSIGNED" => Scalar::Unsigned(bits).to_string(),
            "COUNTER" => Scalar::random_integer(random).to_string(),
            "BITS" => scalar.to_bits().to_owned(),
            "WIDTH" => bits.to_string(),
            "TOP" => (bits - 1).to_string(),
            "MAX" => scalar.literal(scalar.maximum()),
            "K" => scalar.random_literal(random),
            "BIT" => scalar.literal(1 << random.pick(&[0, 0, 1, 2, 7, bits - 1]).min(bits - 1)),
            "MASK" => {
                let ones = u128::MAX >> (128 - random.pick(&[1, 3, 4, 8, 8, 15, 16, bits - 1]));
                scalar.literal(ones << random.pick(&[0, 0, 0, 1, 4, 8, bits / 2]))
            }
            "SHIFT" => {
                random.pick(&[1, 2, 3, 5, 8, 16, 24, 32, bits - 1]).min(bits - 1).to_string()
            }
            "DIVISOR" => self.constant_divisor(scalar),
            "SMALL" => random.pick(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 31, 100]).to_string(),
            "UP_TO_EIGHT" => random.within(1..=8).to_string(),
            "COMPARE" => random.pick(&["<", "<=", ">", ">=", "==", "!="]).to_owned(),
            "ORDER" => random.pick(&["<", "<=", ">", ">="]).to_owned(),
            "BITWISE" => random.pick(&["&", "|", "^", "^"]).to_owned(),
            "ARITHMETIC" => random.pick(&["+", "+", "-", "*"]).to_owned(),
            "DIVIDE" => random.pick(&["/", "%"]).to_owned(),
            "LOGICAL" => random.pick(&["&&", "||"]).to_owned(),
            "CHECKED" => format!("__builtin_{}_overflow", random.pick(&["add", "sub", "mul"])),
            // Tells apart the calls of `trace`, `input`, `stop` and `require`, which are effects.
            "SITE" => self.has_effects().then(|| self.fresh_number())?.to_string(),
            // An index below 4, for a function whose `n` is one.
            "INDEX" => random.pick(&["0", "0", "0", "1", "n"]).to_owned(),
            "HUGE" => scalar.huge_literal(),
            "LIBM" => random.pick(MATH_FUNCTIONS).to_owned(),
            "F" => scalar.float_suffix().to_owned(),
            _ => self.declaration_word(name, scalar)?,
        })
    }

    /// The text for a `%name` that has to do with objects, records or functions.
    fn declaration_word(&mut self, name: &str, scalar: Scalar) -> Option<String> {
        let random = &mut self.random;
        Some(match name {
            "LINKAGE" => random.pick(LINKAGES).to_owned(),
            "OBJECT" => self.object_type(scalar),
            "RECORD" => self.frame.record.as_ref()?.name(),
            // The way from a `%RECORD` to one of its numbers, such as `.m1[2]`.
            "MEMBER" => random.pick(&self.frame.record.as_ref()?.numbers("")).0,
            // Statements that use each number of the `%RECORD` called `value`.
            "USE_VALUE" => {
                let parts = self.frame.record.as_ref()?.traced_parts("value");
                parts.iter().map(|part| format!("USE({part}); ")).collect()
            }
            _ => self.helper(name, scalar)?,
        })
    }

    /// An array or struct of under 256 bytes, written so that a name can follow it.
    fn object_type(&mut self, element: Scalar) -> String {
        let length = self.random.within(2..=6);
        let ty = match self.random.below(6) {
            0 | 1 => format!("u8[{}]", self.random.pick(&[3, 8, 16, 16, 24, 40, 64, 100])),
            2 | 3 => format!("{element}[{length}]"),
            4 => format!("struct {{ u8 tag; {element} items[{length}]; }}"),
            _ => format!("struct {{ _Alignas({}) u8 tag; }}", self.random.pick(&[16, 32, 64])),
        };
        format!("__typeof__({ty})")
    }

    /// A constant that is neither 0 nor, in a signed type, -1.
    fn constant_divisor(&mut self, scalar: Scalar) -> String {
        let magnitude = match self.random.below(4) {
            0 => 1 << self.random.within(1..=scalar.bits() - 2),
            1 => ((self.random.bits() & scalar.maximum()) >> self.random.pick(&[0, 1, 5])).max(2),
            _ => self.random.pick(&[2, 3, 4, 5, 6, 7, 8, 10, 14, 19, 60, 100, 127]),
        };
        scalar.literal(if self.random.chance(15) { magnitude.wrapping_neg() } else { magnitude })
    }
}
