//! The backend: from a flow graph to machine code, an object file and a linked program.

mod error;
mod generator;
mod toolchain;

pub use error::Error;
pub use generator::{CodeGenerator, CompiledFunction, Options, Source};
pub use toolchain::{assemble, link, linker_command};
