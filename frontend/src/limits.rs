//! The limits on types and objects. With those on the text, which `vsdgc_syntax` enforces, they
//! keep a runaway input within seconds and two gigabytes.

/// The bytes of a type, so that differences of pointers fit `ptrdiff_t`.
pub(crate) const TYPE_SIZE: u64 = i64::MAX as u64;
/// Pointer, array and function derivations within one another, which bounds every walk over a type.
pub(crate) const TYPE_DEPTH: u32 = 1000;
/// The bytes of an alignment.
pub(crate) const ALIGNMENT: i128 = 1 << 28;
/// The elements of a vector.
pub(crate) const VECTOR_LENGTH: u64 = 1 << 12;
/// The bytes of an automatic object, as a frame is addressed with 32-bit displacements.
pub(crate) const AUTOMATIC_SIZE: u64 = i32::MAX as u64;
/// The bytes of all static objects, each counted up to its last initialized part.
pub(crate) const INITIALIZED_BYTES: u64 = 1 << 28;
/// The values of one initializer. A table of plain numbers counts as one.
pub(crate) const INITIALIZER_VALUES: u64 = 1 << 21;
/// The nodes of the typed tree.
pub(crate) const EXPRESSIONS: usize = 8_000_000;
