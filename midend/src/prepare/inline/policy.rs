//! Which calls are worth inlining. Sizes are estimated machine instructions.
//!
//! The code generator has few registers that survive a call, builds a frame in every function and
//! saves registers on entry rather than where they are needed. So small callees pay off more than
//! they would elsewhere, while a large callee on a rare path taxes every call of its new host.

use vsdgc_flow::{Function, Inlining};

use super::splice::can_be_spliced;
use crate::Goal;
use crate::prepare::calls::{callees, self_calls};
use crate::prepare::heat::{Heat, has_cycle};
use crate::prepare::size::{call_size, function_size};
use crate::prepare::tune;

/// Not even `always_inline` may grow a function beyond this.
pub(super) const MANDATORY_SIZE_LIMIT: u32 = 500_000;
/// Stack space that a caller may always take on from its callees, in bytes.
const FRAME_ALLOWANCE: u64 = 512;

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
    pub(super) fn new(function: &Function) -> Summary {
        Summary {
            size: function_size(function),
            frame: function.slots.values().map(|slot| u64::from(slot.size)).sum(),
            inlining: function.inlining,
            can_be_spliced: can_be_spliced(function),
            is_recursive: self_calls(function).next().is_some(),
            is_leaf: callees(function).next().is_none(),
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
    /// How many calls the callee has, if it disappears once they are all inlined.
    pub(super) calls_to_remove: Option<u32>,
    /// The caller has several callers of its own.
    pub(super) caller_is_shared: bool,
}

/// The grounds for inlining a call, from strongest to weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grounds {
    Mandatory,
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
        (Goal::Speed, Heat::Warm) => tune("WARM", 16),
        (Goal::Speed, Heat::Hot) => tune("HOT", 50),
    };
    let hint = if callee.inlining == Inlining::Suggested { tune("HINT", 50) } else { 0 };
    let leaf = if callee.is_leaf { base * tune("LEAF", 50) / 100 } else { 0 };
    base + hint + leaf + tune("SLOT", 15) * call.slot_arguments.min(2)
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
    match call.calls_to_remove {
        _ if callee.inlining == Inlining::Always => Some(Grounds::Mandatory),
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
    let is_wrapper = call.caller_is_shared && caller.size <= tune("WRAPPER", 30);
    match call.heat {
        _ if goal == Goal::Size => true,
        Heat::Cold => false,
        _ if is_wrapper => false,
        Heat::Warm => callee.size <= tune("ONCEWARM", 200),
        Heat::Hot => callee.size <= tune("ONCEHOT", 600),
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
            growth_for_speed: tune("GROWTH", 400) + caller.size,
            frame: FRAME_ALLOWANCE + caller.frame,
        }
    }

    /// Pays for `callee` if that is possible.
    pub(super) fn spend(&mut self, callee: &Summary, grounds: Grounds) -> bool {
        let size = self.size.saturating_add(callee.size);
        let fits = match grounds {
            Grounds::Mandatory => size <= MANDATORY_SIZE_LIMIT,
            _ if callee.frame > self.frame => false,
            Grounds::Shrinks => true,
            Grounds::OnlyCall => size <= tune("LARGE", 2000) || callee.size <= 50,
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
