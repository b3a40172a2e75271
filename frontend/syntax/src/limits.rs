//! The limits of translation. Each is far above what real code brings, and low enough that a
//! runaway input gets its error within seconds. The driver limits the memory.

/// The bytes of one file.
pub(crate) const FILE_SIZE: usize = 256 << 20;
/// The bytes of all files, each counted as often as it is included.
pub(crate) const TOTAL_SOURCE_SIZE: usize = 1 << 30;
/// Files open at once.
pub(crate) const INCLUDE_DEPTH: usize = 200;
/// Files entered in one translation unit.
pub(crate) const INCLUSIONS: usize = 500_000;
/// Tokens after preprocessing. An embedded byte makes two.
pub(crate) const TOKENS: usize = 25_000_000;
/// Tokens moved, and bytes pasted or stringified, for one use of a macro in the source.
pub(crate) const EXPANSION_WORK: usize = 25_000_000;
/// The same, summed over the translation unit.
pub(crate) const TOTAL_EXPANSION_WORK: usize = 250_000_000;
/// Parameters of one macro.
pub(crate) const MACRO_PARAMETERS: usize = 16_384;
/// Statements, brackets, prefix operators or macro calls within one another.
pub(crate) const NESTING: usize = 4096;
/// Infix and postfix operators in one statement or element of an initializer.
pub(crate) const OPERATORS: usize = 500_000;
/// The bytes of all string literals.
pub(crate) const STRING_BYTES: usize = 256 << 20;
/// Errors shown; the rest are only counted.
pub(crate) const ERRORS_SHOWN: usize = 200;
/// Warnings kept for the report.
pub(crate) const WARNINGS_KEPT: usize = 200_000;

/// Runs one level of a recursion whose depth the input decides.
pub(crate) fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
