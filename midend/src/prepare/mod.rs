//! Transformations of whole modules and of flow graphs, made before the VSDG is built.
//!
//! The VSDG shares and moves values, but it neither looks across functions nor copies control flow.
//! Both are done here, where a register may be assigned many times and so a block can be copied
//! with nothing to repair. Each transformation takes functions in the *simple form* that the module
//! `simplify` describes, and the simplifier restores that form after it.

mod aggregates;
mod arguments;
mod calls;
mod dead_arguments;
mod definitions;
mod emit;
mod environment;
mod frames;
mod heat;
mod inline;
mod inquiries;
mod known;
mod library_calls;
mod loops;
mod memory_calls;
mod purity;
mod read_only;
mod results;
mod scalars;
mod simplify;
mod size;
mod specialize;
mod strings;
mod switches;
mod tail_recursion;
mod thread;
mod unit;
mod unused;

use vsdgc_flow::{Function, Module};

use self::unit::Unit;
use crate::{Goal, Pass, Report, Settings};

/// How many levels of a loop nest may be unrolled completely.
const UNROLLING_ROUNDS: usize = 3;
/// How many invariant tests may be moved out of one loop.
const UNSWITCHING_ROUNDS: usize = 2;

/// Makes every transformation that suits `settings`.
pub fn prepare_module(module: &mut Module, settings: &Settings, report: &mut Report) {
    let Module { globals, functions } = module;
    let unit = &mut Unit { globals, settings, report };
    unused::drop_unused(functions, unit);
    environment::note_accessors(functions, unit);
    for function in functions.iter_mut() {
        environment::keep_floating_operations(function, unit);
        simplify::simplify(function, unit);
        scalars::replace_scalars(function, unit);
    }
    read_only::find_read_only_data(functions, unit);
    inline_and_specialize(functions, unit);
    aggregates::split_aggregates(functions, unit);
    narrow_calls(functions, unit);
    for function in functions.iter_mut() {
        reshape(function, unit);
    }
    purity::infer_effects(functions, unit);
    unused::drop_unused(functions, unit);
}

/// Does only what `-O0` needs: inlines what must be inlined, answers inquiries, drops what is
/// unused, and shares slots.
pub fn prepare_unoptimized(module: &mut Module, settings: &Settings, report: &mut Report) {
    let Module { globals, functions } = module;
    let unit = &mut Unit { globals, settings, report };
    unused::drop_unused(functions, unit);
    functions.iter_mut().for_each(|function| environment::keep_floating_operations(function, unit));
    inline::inline_mandatory(functions, unit);
    finish_inlining(functions, unit);
    unused::drop_unused(functions, unit);
    functions.iter_mut().for_each(|function| _ = frames::share_slots(function, unit));
}

fn inline_and_specialize(functions: &mut Vec<Function>, unit: &mut Unit) {
    unused::drop_unused(functions, unit);
    inline::inline_calls(functions, unit, |_| true, shrink);
    unused::drop_unused(functions, unit);
    let changed = arguments::propagate_arguments(functions, unit);
    inline::inline_calls(functions, unit, |function| changed.contains(function.symbol), shrink);
    finish_inlining(functions, unit);
    unused::drop_unused(functions, unit);
    read_only::find_read_only_data(functions, unit);
}

/// Settles what has waited for inlining, while each slot still holds one object.
fn finish_inlining(functions: &mut Vec<Function>, unit: &mut Unit) {
    unused::drop_inline_only(functions, unit);
    functions.iter_mut().for_each(|function| inquiries::answer_all(function, unit));
    inline::complain_of_own_frames(functions, unit);
}

/// What makes a function more attractive to its callers, and so is done before they look at it.
fn shrink(function: &mut Function, unit: &mut Unit) {
    inquiries::answer_what_is_known(function, unit);
    unit.apply(Pass::SwitchTables, function, switches::look_up_constants);
    unit.apply(Pass::ThreadJumps, function, thread::thread_jumps);
    unit.apply(Pass::TailRecursion, function, tail_recursion::remove_tail_recursion);
}

/// Makes the calls that remain cheaper or rarer.
fn narrow_calls(functions: &mut [Function], unit: &mut Unit) {
    results::propagate_results(functions, unit);
    dead_arguments::remove_dead_arguments(functions, unit);
    if unit.goal() == Goal::Speed {
        for function in functions.iter_mut() {
            unit.apply(Pass::Inline, function, inline::inline_into_itself);
        }
        inline::inline_early_exits(functions, unit);
    }
}

/// What grows a function, and so is done once nothing will copy it again.
fn reshape(function: &mut Function, unit: &mut Unit) {
    let has_loops = heat::has_cycle(function);
    if has_loops && unit.repeat(UNROLLING_ROUNDS, Pass::Unroll, function, loops::unroll_fully) {
        scalars::replace_scalars(function, unit);
    }
    if frames::share_slots(function, unit) {
        simplify::simplify(function, unit);
    }
    unit.apply(Pass::SwitchTables, function, switches::switch_on_indices);
    unit.apply(Pass::ThreadJumps, function, thread::thread_jumps);
    unit.apply(Pass::MergeTests, function, switches::merge_tests);
    if has_loops && unit.goal() != Goal::Size {
        unit.apply(Pass::Rotate, function, loops::rotate_loops);
    }
    if has_loops && unit.goal() == Goal::Speed {
        unit.repeat(UNSWITCHING_ROUNDS, Pass::Unswitch, function, loops::unswitch_loops);
        unit.apply(Pass::Unroll, function, loops::unroll_partly);
    }
    // Nothing needs simple form after this.
    if unit.allows(Pass::MemoryCalls, function.symbol) {
        memory_calls::expand_memory_calls(function, unit);
        unit.verify(Pass::MemoryCalls, function);
    }
}
