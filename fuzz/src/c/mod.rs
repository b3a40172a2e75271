//! The pieces of C that our generators share: types, constants, names and layout of the text.

mod scalar;
pub(crate) mod text;
mod types;

pub(crate) use scalar::Scalar;
pub(crate) use types::{Field, Record, Type};

/// What every generated file starts with. It stands in for the system's headers, which would take
/// longer to compile than the program.
pub(crate) const PRELUDE: &str = include_str!("prelude.c");
