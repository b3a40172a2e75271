//! Builtins whose effect shows in the object file or the messages.
