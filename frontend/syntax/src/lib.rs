//! C source text to a syntax tree.
