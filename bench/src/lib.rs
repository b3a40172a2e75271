//! Programs to compile, and the means to build, run and measure them.
//!
//! The `vsdgc-bench` command makes its experiments from these parts, and the end-to-end tests use
//! them to check the real programs against gcc.

mod compiler;
mod process;
mod program;
mod sources;

use std::path::Path;

pub use compiler::{Build, Compiler};
pub use process::{Finished, Usage, measure, measure_together};
pub use program::{Program, REAL_PROGRAMS};

/// A result whose error is only ever shown.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The folder of this crate.
pub fn bench_directory() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}
