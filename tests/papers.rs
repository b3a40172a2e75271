//! The C examples of two papers, each with its result and the optimization that it illustrates:
//!
//! - Podze's thesis of 2018 on optimizations of the VSDG (in Ukrainian);
//! - Johnson and Mycroft, "Combined Code Motion and Register Allocation using the Value State
//!   Dependence Graph".
//!
//! A fragment is wrapped in a function whose parameters are its free variables, and an ellipsis is
//! written out. Any other mending is noted where it is made.

#[path = "papers/johnson_and_mycroft.rs"]
mod johnson_and_mycroft;
#[path = "papers/podze_classical.rs"]
mod podze_classical;
#[path = "papers/podze_experiments.rs"]
mod podze_experiments;
#[path = "papers/podze_methods.rs"]
mod podze_methods;
#[path = "papers/prelude.rs"]
mod prelude;
pub mod support;

use support::Argument::{Array, Int, Real};
use support::Example;
use support::Work::*;
use vsdgc_flow::Binary::{Add, FAdd, FMul, Mul};
use vsdgc_midend::Pass;

/// The pieces for 1 to `count`, joined.
fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

/// The calls of the prelude's `random()`.
const RANDOM: support::Work = Calls("__vsdgc_library_random");
