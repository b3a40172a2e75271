//! C source text to a syntax tree.
//!
//! ```text
//! bytes -> source (decoding, positions) -> lexer -> preprocessor -> parser -> ast
//!                                                        \-> text for `-E`
//! ```
//!
//! A [`Session`] holds what outlives the stages of one translation unit: the interned names, the
//! source map and the diagnostics. This crate knows no C types: it tells typedef names from other
//! names, as the grammar needs, and leaves every other question of meaning to the checker.

pub mod ast;
mod charset;
mod diagnostics;
mod keyword;
mod lexer;
mod limits;
mod literal;
mod names;
mod options;
mod parser;
mod preprocessor;
mod session;
mod source;
mod token;

pub use charset::Charset;
pub use diagnostics::{
    Diagnostic, Diagnostics, Enabled, Report, Warning, WarningOptions, closest_name,
};
pub use names::{Name, Names};
pub use options::{MacroOption, Options, Pic, Standard, TextOptions, Version};
pub use preprocessor::{Tokens, precompiled_header};
pub use session::{Arena, Input, Session};
pub use source::{Dependency, Disk, FileSystem, SourceMap};
