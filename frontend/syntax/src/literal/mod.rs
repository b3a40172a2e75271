//! The values of constants and string literals, for the parser and for `#if`.
//!
//! A malformed literal is diagnosed and then given some value, so that reading goes on.

mod execution;
mod number;
mod quoted;

pub(crate) use execution::Respeller;
pub(crate) use number::{Number, ZERO, number};
pub(crate) use quoted::{append_string, character, encoding_of, quote, unquote};
