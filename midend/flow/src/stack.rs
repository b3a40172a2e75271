//! Room for recursions whose depth the input decides.

/// Runs one level of a recursion, on a new stretch of stack if this one is nearly full.
pub fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
