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

use vsdgc_flow::{Access, FloatRules, Function, Inst, Op, Reg, Slot, Type};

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
    pinned_result(inst, |reg| function.regs[reg], rules).is_some()
}

/// The result of `inst`, if it is such an operation.
fn pinned_result(inst: &Inst, type_of: impl Fn(Reg) -> Type, rules: FloatRules) -> Option<Reg> {
    let (dest, &arg) = inst.dest.zip(inst.args.first())?;
    rules.pins(inst.op, type_of(dest), type_of(arg)).then_some(dest)
}

pub(super) fn keep_floating_operations(function: &mut Function, unit: &Unit) {
    let rules = unit.floating(function);
    if !rules.environment {
        return;
    }
    let size = Type::F128.bytes();
    let sink = function.slots.push(Slot { size, align: size });
    rewrite(function, |inst, emitter| {
        let pinned = pinned_result(&inst, |reg| emitter.type_of(reg), rules);
        emitter.keep(inst);
        if let Some(result) = pinned {
            let value = emitter.storable(result);
            let address = emitter.compute(Type::POINTER, Op::Slot(sink), &[]);
            let store = Op::Store(Access { volatile: true, ..Access::ANY });
            emitter.emit(None, store, &[address, value]);
        }
    });
}
