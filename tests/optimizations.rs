//! Each transformation of the VSDG and of the sequentializer: a case in which it saves work that is
//! done again once it is turned off, and a case in which it must hold back.

#[path = "optimizations/control.rs"]
mod control;
#[path = "optimizations/floating.rs"]
mod floating;
#[path = "optimizations/loops.rs"]
mod loops;
#[path = "optimizations/memory.rs"]
mod memory;
#[path = "optimizations/sequentializer.rs"]
mod sequentializer;
pub mod support;
#[path = "optimizations/values.rs"]
mod values;
