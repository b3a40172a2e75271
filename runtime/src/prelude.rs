//! The names that a program may use with no declaration and no `#include`.
//!
//! The programs in the VSDG literature use `bool`, `PI`, `sin` and `random` in this way. A name is
//! looked up here only when the program has not declared it, so ordinary C is unaffected.
//! Mathematics resolves to the platform's libm, and the rest to the runtime's library.

use Effects::{Observable, Total};
use Scalar::{Bool, Double, Float, Int, Long, Unsigned};

/// A C type that the prelude mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// `_Bool`.
    Bool,
    /// `int`.
    Int,
    /// `unsigned int`.
    Unsigned,
    /// `long`.
    Long,
    /// `float`.
    Float,
    /// `double`.
    Double,
}

/// What the optimizer may assume about a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effects {
    /// The result depends on the arguments alone and the call always returns, so it may be shared,
    /// moved or dropped. `errno` is not part of the contract.
    Total,
    /// Each call must happen, in order.
    Observable,
}

/// A function of the prelude.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    /// The symbol called.
    pub symbol: &'static str,
    /// The types of the parameters.
    pub params: &'static [Scalar],
    /// The type of the result; `None` for `void`.
    pub result: Option<Scalar>,
    /// What a call may do.
    pub effects: Effects,
}

/// What a name of the prelude stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// A type name.
    Type(Scalar),
    /// A constant of type `int`.
    Integer(i32),
    /// A constant of type `double`.
    Real(f64),
    /// Functions that differ in their number of parameters. There is at least one.
    Functions(&'static [Function]),
}

/// What `name` means in a program that does not declare it.
pub fn lookup(name: &str) -> Option<Meaning> {
    TABLE.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// Every name of the prelude.
pub fn names() -> impl Iterator<Item = &'static str> {
    TABLE.iter().map(|entry| entry.0)
}

/// An entry for a total function of the platform's C library.
macro_rules! total {
    ($name:ident($($param:ident),*) -> $result:ident) => {
        (stringify!($name), Meaning::Functions(&[Function {
            symbol: stringify!($name),
            params: &[$($param),*],
            result: Some($result),
            effects: Total,
        }]))
    };
}

/// An entry for one or more functions of the runtime's library.
macro_rules! library {
    ($name:ident: $($symbol:ident($($param:ident),*) -> $result:expr),+) => {
        (stringify!($name), Meaning::Functions(&[$(Function {
            symbol: concat!("__vsdgc_library_", stringify!($symbol)),
            params: &[$($param),*],
            result: $result,
            effects: Observable,
        }),+]))
    };
}

const TABLE: &[(&str, Meaning)] = &[
    ("bool", Meaning::Type(Bool)),
    ("false", Meaning::Integer(0)),
    ("true", Meaning::Integer(1)),
    ("PI", Meaning::Real(std::f64::consts::PI)),
    library!(random: random() -> Some(Int), random_below(Int) -> Some(Int)),
    library!(seed_random: seed_random(Unsigned) -> None),
    library!(print_int: print_int(Long) -> None),
    library!(print_double: print_double(Double) -> None),
    library!(read_int: read_int() -> Some(Int)),
    library!(read_double: read_double() -> Some(Double)),
    total!(abs(Int) -> Int),
    total!(labs(Long) -> Long),
    total!(sin(Double) -> Double),
    total!(cos(Double) -> Double),
    total!(tan(Double) -> Double),
    total!(asin(Double) -> Double),
    total!(acos(Double) -> Double),
    total!(atan(Double) -> Double),
    total!(sinh(Double) -> Double),
    total!(cosh(Double) -> Double),
    total!(tanh(Double) -> Double),
    total!(exp(Double) -> Double),
    total!(exp2(Double) -> Double),
    total!(log(Double) -> Double),
    total!(log2(Double) -> Double),
    total!(log10(Double) -> Double),
    total!(sqrt(Double) -> Double),
    total!(cbrt(Double) -> Double),
    total!(fabs(Double) -> Double),
    total!(floor(Double) -> Double),
    total!(ceil(Double) -> Double),
    total!(round(Double) -> Double),
    total!(trunc(Double) -> Double),
    total!(atan2(Double, Double) -> Double),
    total!(pow(Double, Double) -> Double),
    total!(hypot(Double, Double) -> Double),
    total!(fmod(Double, Double) -> Double),
    total!(fmin(Double, Double) -> Double),
    total!(fmax(Double, Double) -> Double),
    total!(sinf(Float) -> Float),
    total!(cosf(Float) -> Float),
    total!(tanf(Float) -> Float),
    total!(expf(Float) -> Float),
    total!(logf(Float) -> Float),
    total!(sqrtf(Float) -> Float),
    total!(fabsf(Float) -> Float),
    total!(powf(Float, Float) -> Float),
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{LIBRARY_SOURCE, is_library_symbol};

    #[test]
    fn the_library_defines_exactly_the_observable_functions() {
        for (name, meaning) in TABLE {
            let Meaning::Functions(functions) = meaning else { continue };
            for function in *functions {
                let defined = LIBRARY_SOURCE.contains(&format!(" {}(", function.symbol));
                assert_eq!(defined, function.effects == Observable, "{name}");
                assert_eq!(defined, is_library_symbol(function.symbol), "{name}");
            }
        }
    }
}
