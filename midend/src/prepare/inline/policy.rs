//! Which calls are worth inlining. Sizes are estimated machine instructions.
//!
//! Few registers survive a call, so small callees pay off more than they would under other code
//! generators, while a large callee on a rare path costs its new host registers on every path. The
//! figures were chosen by counting the instructions that the benchmark's programs execute.

use vsdgc_flow::{Function, Inlining};

use super::splice::can_be_spliced;
use crate::Goal;
use crate::prepare::calls::{callees, self_calls};
use crate::prepare::heat::{Heat, has_cycle};
use crate::prepare::inquiries::once_answered;
use crate::prepare::size::{call_size, function_size};
use crate::prepare::unit::Unit;

/// Not even `always_inline` may grow a function beyond this.
pub(super) const MANDATORY_SIZE_LIMIT: u32 = 500_000;
/// Nor may `flatten` beyond this.
const FLATTENED_SIZE_LIMIT: u32 = 50_000;
/// Stack space that a caller may always take on from its callees, in bytes.
const FRAME_ALLOWANCE: u64 = 512;
/// By how much even a small caller may grow for the sake of speed.
const GROWTH_ALLOWANCE: u32 = 400;
/// Registers are allocated worse in a function larger than this, so only small bodies move into one.
const LARGE_FUNCTION: u32 = 2000;
const SMALL_FUNCTION: u32 = 40;
/// A callee with more calls than this is too dear to copy into each, unless it calls nothing.
const MANY_CALLS: u32 = 30;
/// What `inline` is worth, and what an argument is that points to a slot.
const HINT_BONUS: u32 = 40;
const SLOT_BONUS: u32 = 15;

/// What the policy knows about a body.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub(super) size: u32,
    /// The bytes of stack slots.
    pub(super) frame: u64,
    pub(super) inlining: Inlining,
    pub(super) can_be_spliced: bool,
    pub(super) is_recursive: bool,
    is_leaf: bool,
    has_loop: bool,
    has_restrict: bool,
}

impl Summary {
    pub(super) fn new(function: &Function, unit: &mut Unit) -> Summary {
        let answered = once_answered(function, unit);
        let likely = answered.as_ref().unwrap_or(function);
        Summary {
            size: function_size(likely),
            frame: likely.slots.values().map(|slot| u64::from(slot.size)).sum(),
            inlining: function.inlining,
            can_be_spliced: can_be_spliced(function),
            is_recursive: self_calls(function).next().is_some(),
            is_leaf: callees(likely).next().is_none(),
            has_loop: has_cycle(function),
            has_restrict: function.params.iter().any(|param| param.restrict),
        }
    }
}

/// What the policy knows about a call.
#[derive(Clone, Copy)]
pub(super) struct Situation {
    pub(super) heat: Heat,
    pub(super) operands: usize,
    /// How many arguments point to the caller's slots, which inlining may turn into registers.
    pub(super) slot_arguments: u32,
    /// How many calls the callee has.
    pub(super) calls: u32,
    /// The callee disappears once they are all inlined.
    pub(super) callee_is_private: bool,
    /// The caller has several callers of its own.
    pub(super) caller_is_shared: bool,
    pub(super) caller_flattens: bool,
}

/// The grounds for inlining a call, from strongest to weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grounds {
    Mandatory,
    /// The caller asks for it.
    Flattening,
    /// The program does not grow.
    Shrinks,
    /// The body moves, since nothing else calls it.
    OnlyCall,
    /// The time saved is worth the growth.
    Faster,
}

/// By how much inlining `callee` may grow the caller for the sake of speed.
pub(super) fn growth_worth_paying(callee: &Summary, call: &Situation, goal: Goal) -> u32 {
    let base = match (goal, call.heat) {
        (Goal::Size, _) | (_, Heat::Cold) => return 0,
        (Goal::Modest, _) => 6,
        (Goal::Speed, Heat::Cool) => 4,
        (Goal::Speed, Heat::Warm) if call.calls > MANY_CALLS && !callee.is_leaf => 4,
        (Goal::Speed, Heat::Warm) => 20,
        (Goal::Speed, Heat::Hot) => 28,
    };
    let hint = if callee.inlining == Inlining::Suggested { HINT_BONUS } else { 0 };
    let leaf = if callee.is_leaf { base / 2 } else { 0 };
    base + hint + leaf + SLOT_BONUS * call.slot_arguments.min(2)
}

/// Why `callee`, already simplified for the call's constant arguments, should be inlined.
pub(super) fn grounds(
    caller: &Summary,
    callee: &Summary,
    call: &Situation,
    goal: Goal,
) -> Option<Grounds> {
    /// The prologue, epilogue and padding that go when a function does.
    const FUNCTION_OVERHEAD: u32 = 6;
    let growth = callee.size.saturating_sub(call_size(call.operands));
    let is_copied_further = caller.inlining == Inlining::Always;
    match call.callee_is_private.then_some(call.calls) {
        _ if callee.inlining == Inlining::Always => Some(Grounds::Mandatory),
        _ if call.caller_flattens => Some(Grounds::Flattening),
        _ if growth == 0 => Some(Grounds::Shrinks),
        // Inlining would lose what `restrict` says about the loop.
        _ if callee.has_restrict && callee.has_loop => None,
        Some(1) if !is_copied_further && should_move(caller, callee, call, goal) => {
            Some(Grounds::OnlyCall)
        }
        Some(calls @ 2..)
            if !is_copied_further
                && calls.saturating_mul(growth) <= callee.size + FUNCTION_OVERHEAD =>
        {
            Some(Grounds::Shrinks)
        }
        _ => (growth <= growth_worth_paying(callee, call, goal)).then_some(Grounds::Faster),
    }
}

fn should_move(caller: &Summary, callee: &Summary, call: &Situation, goal: Goal) -> bool {
    // A small fast path around a large slow one is better inlined into its own callers.
    let is_wrapper = call.caller_is_shared && caller.size <= SMALL_FUNCTION;
    match call.heat {
        _ if goal == Goal::Size => true,
        Heat::Cold => false,
        _ if is_wrapper => false,
        Heat::Cool => callee.size <= 100,
        Heat::Warm => callee.size <= 200,
        Heat::Hot => callee.size <= 600,
    }
}

/// What one caller may still take on.
pub(super) struct Budget {
    size: u32,
    growth_for_speed: u32,
    frame: u64,
}

impl Budget {
    pub(super) fn new(caller: &Summary) -> Budget {
        Budget {
            size: caller.size,
            growth_for_speed: GROWTH_ALLOWANCE + caller.size,
            frame: FRAME_ALLOWANCE + caller.frame,
        }
    }

    /// Pays for `callee` if that is possible.
    pub(super) fn spend(&mut self, callee: &Summary, grounds: Grounds) -> bool {
        let size = self.size.saturating_add(callee.size);
        let fits = match grounds {
            Grounds::Mandatory => size <= MANDATORY_SIZE_LIMIT,
            Grounds::Flattening => size <= FLATTENED_SIZE_LIMIT,
            _ if callee.frame > self.frame => false,
            Grounds::Shrinks => true,
            Grounds::OnlyCall => size <= LARGE_FUNCTION || callee.size <= SMALL_FUNCTION,
            Grounds::Faster => callee.size <= self.growth_for_speed,
        };
        if fits {
            self.size = size;
            self.frame = self.frame.saturating_sub(callee.frame);
            if grounds == Grounds::Faster {
                self.growth_for_speed -= callee.size;
            }
        }
        fits
    }
}
