//! Runs programs without compiling them, and counts what they do.
//!
//! A [`Machine`] holds everything that does not depend on how a function's body is represented:
//! memory, the meaning of each [`Op`](crate::Op), calls, a small C library and the counters. An
//! implementation of [`Bodies`] supplies the control flow; [`FlowBodies`] is the one for flow graphs.
//! Running one program in two forms checks a transformation, and the counts show what it saved.

mod bodies;
mod counts;
mod format;
mod intrinsics;
mod library;
mod machine;
mod memory;

use std::fmt;

pub use bodies::{Bodies, FlowBodies};
pub use counts::Counts;
pub use machine::Machine;
pub use memory::Memory;

/// The bit pattern of a value of any type, with the unused bits zero.
pub type Value = u128;

/// Why a program stopped before its first function returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It called `exit`.
    Exit(i32),
    /// It called `abort`, or did something that has no meaning.
    Trap(String),
    /// It ran for too many steps, nested too many calls or asked for too much memory.
    Limit,
    /// It needs something that the machine lacks.
    Unsupported(String),
}

impl Stop {
    fn trap(cause: &str) -> Stop {
        Stop::Trap(cause.to_owned())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Stop::Exit(status) => write!(f, "exit with status {status}"),
            Stop::Trap(cause) => write!(f, "trap: {cause}"),
            Stop::Limit => f.write_str("the interpreter's limit was reached"),
            Stop::Unsupported(what) => write!(f, "the interpreter lacks {what}"),
        }
    }
}

impl std::error::Error for Stop {}
