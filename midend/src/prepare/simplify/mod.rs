//! A quick simplifier, which keeps size estimates honest and lets constant arguments prune a callee.
//! The thorough one works on the VSDG.
//!
//! It also establishes the *simple form* that the other transformations expect:
//!
//! - A register that is assigned once has an assignment that dominates its uses. Parameters are not
//!   assigned.
//! - Every other register is a *variable*. It stands for one web of assignments that meet, and only
//!   copies read and write it.
//! - Each number and each fixed address has one register, which the entry block assigns. The address
//!   of a thread-local is not fixed.
//! - No block is unreachable, and no instruction, register or slot is unused.
//!
//! ```text
//! b0: i = const 0            b0: zero = const 0; one = const 1; i = copy zero
//! b1: k = const 1      =>    b1: t = copy i
//!     i = add i, k               u = add t, one; i = copy u
//! ```
//!
//! A transformation may break all of this, and in particular may copy blocks as they are.

mod fold;
mod rename;
mod sweep;
mod tidy;

use vsdgc_flow::Function;

use super::inquiries::has_inquiries;
use super::known::Known;
use super::unit::Unit;
use crate::Pass;

/// One round takes every variable that a loop assigns to vary, even if it then removes the
/// assignment. Further rounds make up for that.
const ROUNDS: usize = 3;

/// Brings `function` into simple form.
pub(super) fn simplify(function: &mut Function, unit: &mut Unit) {
    *function = simplified(function, &[], unit);
}

/// A copy of `function` in simple form, valid for calls that pass the known `arguments`.
pub(super) fn simplified(
    function: &Function,
    arguments: &[Option<Known>],
    unit: &mut Unit,
) -> Function {
    let may_fold =
        unit.allows(Pass::SimplifyFlow, function.symbol) || has_inquiries(function, unit.globals);
    let (mut result, mut is_worth_repeating) = round(function, arguments, may_fold, unit);
    for _ in 1..ROUNDS {
        if is_worth_repeating {
            (result, is_worth_repeating) = round(&result, &[], may_fold, unit);
        }
    }
    result
}

fn round(
    function: &Function,
    arguments: &[Option<Known>],
    may_fold: bool,
    unit: &mut Unit,
) -> (Function, bool) {
    let mut renamed = rename::rename(function, arguments, may_fold, unit);
    sweep::sweep(&mut renamed.function, &renamed.flows);
    tidy::tidy(&mut renamed.function);
    unit.report.count(Pass::SimplifyFlow, renamed.folds);
    unit.verify(Pass::SimplifyFlow, &renamed.function);
    (renamed.function, renamed.is_worth_repeating)
}
