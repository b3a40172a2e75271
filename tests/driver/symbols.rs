//! Sections, symbols and thread-local models in the object file.
