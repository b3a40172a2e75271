//! Answers what the program asks about its own values: whether one is constant, and how large the
//! object is that a pointer leads to.
//!
//! ```text
//! n = object-size buffer, 0                n = const 16
//! k = is-constant n                 =>     k = const 1
//! ```
//!
//! An inquiry is a total call of a [`Routine`]. It gets a useful answer as soon as there is one, and
//! the answer that promises nothing once inlining is over. That is no option, as nothing else could
//! answer it, and neither is folding the function then: the arms that an answer rules out may call
//! functions that do not exist.

mod dynamic;
mod origins;
mod sizes;

use vsdgc_flow::{Function, Globals, Inst, Op, Routine};

pub(super) use self::origins::Origins;
use super::calls::direct_call;
use super::emit::rewrite;
use super::library_calls::simplify_library_calls;
use super::scalars::replace_scalars;
use super::simplify::simplify;
use super::unit::Unit;
use crate::Pass;

/// The inquiry that `inst` makes.
pub(super) fn inquiry(inst: &Inst, globals: &Globals) -> Option<Routine> {
    Routine::named(&globals.symbols[direct_call(inst)?.0].name).filter(|it| it.is_inquiry())
}

pub(super) fn has_inquiries(function: &Function, globals: &Globals) -> bool {
    function.insts().any(|inst| inquiry(inst, globals).is_some())
}

/// Gives the answers that no more inlining could improve.
pub(super) fn answer_what_is_known(function: &mut Function, unit: &mut Unit) {
    let answered = has_inquiries(function, unit.globals) && answer_sizes(function, unit, false);
    if unit.apply(Pass::MemoryCalls, function, simplify_library_calls) || answered {
        replace_scalars(function, unit);
    }
}

/// Leaves no inquiry in `function`, which need not be in simple form.
pub(super) fn answer_all(function: &mut Function, unit: &mut Unit) {
    if !has_inquiries(function, unit.globals) {
        return;
    }
    simplify(function, unit);
    // Sizes come first, since the program may ask whether they are constant.
    answer_sizes(function, unit, true);
    rewrite(function, |mut inst, emitter| {
        if inquiry(&inst, unit.globals).is_some() {
            inst.args[0] = emitter.compute(emitter.type_of(inst.args[0]), Op::Undefined, &[]);
        }
        emitter.keep(inst);
    });
    simplify(function, unit);
    unit.apply(Pass::MemoryCalls, function, simplify_library_calls);
    replace_scalars(function, unit);
}

/// `function` without the arms that only a better answer would take, if it has inquiries. Where
/// that answer is given, constants usually make those arms vanish as well.
pub(super) fn once_answered(function: &Function, unit: &mut Unit) -> Option<Function> {
    let mut answered = has_inquiries(function, unit.globals).then(|| function.clone())?;
    answer_all(&mut answered, unit);
    Some(answered)
}

fn answer_sizes(function: &mut Function, unit: &mut Unit, is_last_chance: bool) -> bool {
    let changed = sizes::answer(function, unit.globals, is_last_chance);
    if changed {
        simplify(function, unit);
    }
    changed
}
