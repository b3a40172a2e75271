//! Takes C text through the compiler's libraries, and runs each form on a counting interpreter.
//!
//! Every program defines a function `f`, and may call these without declaring them:
//!
//! - `costly(x)` and `A(x)` to `H(x)`, which are `const` and give `10 * x`, `11 * x` and so on;
//! - `node(id, x, y)`, also `const`, for programs that need many distinct calls;
//! - `effect(x)`, which does something observable and gives `x`;
//! - the runtime's prelude, in which `random` counts up from 1.

mod example;
mod program;
mod run;

pub use example::Example;
pub use program::{Program, translate};
pub use run::{Argument, ExternalCall, Run, Work};
