//! Differential fuzzing of vsdgc against gcc.
//!
//! A [`campaign`] draws programs from one of three generators, and blames and reduces what fails.
//! The [`corpus`] runner takes programs that somebody wrote. Both drive the compiler as a binary,
//! so that a crash or a hang in it is only another result.

mod abi;
mod c;
pub mod campaign;
mod compiler;
pub mod corpus;
mod csmith;
mod process;
mod program;
mod random;
mod reduce;
mod workers;

pub use compiler::Subject;
