//! The backend: from a flow graph to machine code, an object file and a linked program.
//!
//! `lower` turns a function into Cranelift IR, Cranelift selects instructions and assigns
//! registers, `machine` finishes the code, and `object` gathers functions and data into an object
//! file.

mod error;
mod generator;
mod inline_assembly;
mod lower;
mod machine;
mod notes;
mod object;
mod sequentialize;
mod toolchain;

pub use error::Error;
pub use generator::{CodeGenerator, CompiledFunction, Options, Source};
pub use sequentialize::{
    Listing, ListingBlock, ListingLine, sequentialize, sequentialize_within_budget,
};
pub use toolchain::{assemble, link, linker_command};
