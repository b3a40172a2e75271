//! C source text to a flow graph.
