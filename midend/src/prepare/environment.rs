//! Under `#pragma STDC FENV_ACCESS ON`, makes each floating operation run where the source has it,
//! whether or not its result is used (C17 7.6.1).
//!
//! ```text
//! q = fdiv a, b   =>   q = fdiv a, b; volatile store sink, q
//! ```
//!
//! The store keeps the operation from being dropped or delayed, in every later stage alike. Its
//! anchor keeps it from running earlier, as in any function.
//!
//! Many programs test the flags without the pragma. They are known by the functions that they call.

use vsdgc_flow::{Access, FloatRules, Function, Inst, Op, Slot, Type};

use super::emit::rewrite;
use super::unit::Unit;

/// The functions of `<fenv.h>` that read or change the environment, glibc's included.
const ACCESSORS: &str = "feclearexcept fetestexcept feraiseexcept fegetexceptflag fesetexceptflag \
    fesetround fegetenv fesetenv feholdexcept feupdateenv fesetexcept fesetmode feenableexcept \
    fedisableexcept";

/// Tells each function if the module reads or changes the environment.
pub(super) fn note_accessors(functions: &[Function], unit: &mut Unit) {
    let is_accessor =
        |name: &str| name.starts_with("fe") && ACCESSORS.split(' ').any(|known| known == name);
    if unit.globals.symbols.values().any(|symbol| is_accessor(&symbol.name)) {
        for function in functions {
            unit.globals.attributes[function.symbol].floating.watched = true;
        }
    }
}

/// Whether `inst` is a floating operation that may run only where the source has it.
pub(super) fn is_pinned(inst: &Inst, function: &Function, rules: FloatRules) -> bool {
    let types = inst.dest.zip(inst.args.first());
    types.is_some_and(|(dest, &arg)| rules.pins(inst.op, function.regs[dest], function.regs[arg]))
}

pub(super) fn keep_floating_operations(function: &mut Function, unit: &Unit) {
    let rules = unit.floating(function);
    if !rules.environment {
        return;
    }
    let size = Type::F128.bytes();
    let sink = function.slots.push(Slot { size, align: size });
    rewrite(function, |inst, emitter| {
        let types = inst.dest.zip(inst.args.first().copied());
        let pinned = types.filter(|&(dest, arg)| {
            rules.pins(inst.op, emitter.type_of(dest), emitter.type_of(arg))
        });
        emitter.keep(inst);
        if let Some((result, _)) = pinned {
            let value = emitter.storable(result);
            let address = emitter.compute(Type::POINTER, Op::Slot(sink), &[]);
            let store = Op::Store(Access { volatile: true, ..Access::ANY });
            emitter.emit(None, store, &[address, value]);
        }
    });
}
