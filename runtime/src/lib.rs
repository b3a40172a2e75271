//! What compiled programs get from the compiler itself, all of it embedded in the binary.
//!
//! - The freestanding [headers](header) that the C standard leaves to the compiler.
//! - The [`prelude`]: names that a program may use without declaring them.
//! - The small [library](LIBRARY_SOURCE) behind the prelude's own functions.
//!
//! This crate holds text and tables only, and depends on no other.

mod headers;
pub mod prelude;

pub use headers::header;

/// The C source of the library. vsdgc compiles it for the programs that call it.
pub const LIBRARY_SOURCE: &str = include_str!("../library/library.c");

/// Whether the library defines the symbol called `symbol`.
pub fn is_library_symbol(symbol: &str) -> bool {
    symbol.starts_with("__vsdgc_library_")
}
