//! Tests of the crate through its public interface, on files held in memory.

mod diagnostics;
mod directives;
mod files;
mod grammar;
mod limits;
mod literals;
mod macros;
mod outline;
mod text;
mod unit;
