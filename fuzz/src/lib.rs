//! Differential fuzzing of vsdgc against gcc.
//!
//! The compiler is driven as a binary, so that a crash or a hang in it is only another result.

mod compiler;
pub mod corpus;
mod process;
mod workers;

pub use compiler::Subject;
