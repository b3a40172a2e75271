//! Infers what each function may do, and writes that into the calls of it, so that the VSDG can
//! share, move and drop calls and keep memory in registers across them.
//!
//! A function that loops or recurses is never taken to return, since that is not proved here. The
//! running thread counts as memory, since a call may move a coroutine to another.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{
    Binary, Callee, Effects, Function, Inst, Intrinsic, Op, Overflow, Passing, Reg, Signature,
    SymbolId, Terminator,
};

use super::calls::Directory;
use super::calls::direct_call;
use super::definitions::Definitions;
use super::environment::is_pinned;
use super::heat::has_cycle;
use super::unit::Unit;
use crate::Pass;

pub(super) fn infer_effects(functions: &mut [Function], unit: &mut Unit) {
    let mut inferred = SecondaryMap::<SymbolId, Effects>::with_default(Effects::Any);
    for position in Directory::new(functions).callees_first(functions, |_| true) {
        let function = &functions[position];
        if unit.trusts(function.symbol) && unit.allows(Pass::Purity, function.symbol) {
            inferred[function.symbol] = effects_of(function, &inferred, unit);
        }
    }
    let blocks = functions.iter_mut().flat_map(|function| function.blocks.values_mut());
    for inst in blocks.flat_map(|block| &mut block.insts) {
        if let Op::Call(call) = &mut inst.op
            && let Callee::Direct(callee) = call.callee
        {
            let effects =
                inferred[callee].max(least_effects(&unit.globals.signatures[call.signature]));
            if effects < call.effects.min(Effects::Any) {
                call.effects = effects;
                unit.report.count(Pass::Purity, 1);
            }
        }
    }
}

/// What passing aggregates does to memory, whatever the callee does.
fn least_effects(signature: &Signature) -> Effects {
    if signature.returns_aggregate() {
        Effects::Any
    } else if signature.params.iter().any(|param| matches!(param, Passing::Aggregate(_))) {
        Effects::Reads
    } else {
        Effects::Const
    }
}

fn effects_of(
    function: &Function,
    inferred: &SecondaryMap<SymbolId, Effects>,
    unit: &Unit,
) -> Effects {
    let definitions = (!function.slots.is_empty()).then(|| Definitions::new(function));
    let rules = unit.floating(function);
    let is_local = |address| {
        definitions
            .as_ref()
            .is_some_and(|definitions| points_into_slot(address, function, definitions))
    };
    let unless_local = |address, effects| if is_local(address) { Effects::Const } else { effects };
    let of_inst = |inst: &Inst| match inst.op {
        Op::Load(access) | Op::Store(access) if access.volatile => Effects::Any,
        Op::Load(_) => unless_local(inst.args[0], Effects::Reads),
        Op::Store(_) | Op::Intrinsic(Intrinsic::MemSet) => unless_local(inst.args[0], Effects::Any),
        Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove) => {
            unless_local(inst.args[0], Effects::Any).max(unless_local(inst.args[1], Effects::Reads))
        }
        Op::Intrinsic(_) => Effects::Any,
        Op::Call(call) => {
            let of_callee = match direct_call(inst) {
                Some((callee, _)) if callee == function.symbol => Effects::Diverges,
                Some((callee, _)) => inferred[callee],
                None => Effects::Any,
            };
            call.effects.min(of_callee.max(least_effects(&unit.globals.signatures[call.signature])))
        }
        Op::Symbol(symbol) if unit.globals.symbols[symbol].thread_local => Effects::Reads,
        _ if is_pinned(inst, function, rules) => Effects::Raises,
        _ => Effects::Const,
    };
    let mut effects = Effects::Const;
    for inst in function.insts() {
        effects = effects.max(of_inst(inst));
        if effects.writes() {
            return Effects::Any;
        }
    }
    let may_trap =
        function.blocks.values().any(|block| block.terminator == Terminator::Unreachable);
    if may_trap || has_cycle(function) { Effects::Diverges } else { effects }
}

/// Whether `address` is a slot's, moved by nothing but pointer arithmetic and constants.
fn points_into_slot(address: Reg, function: &Function, definitions: &Definitions) -> bool {
    /// Through how many additions an address is followed.
    const DEPTH: usize = 6;
    let definition = |reg| definitions.sole(reg, function);
    let is_constant = |reg| definition(reg).is_some_and(|inst| matches!(inst.op, Op::Const(_)));
    let base = |inst: &&Inst| match inst.op {
        Op::Binary(Binary::Add, promise)
            if promise == Overflow::InBounds || is_constant(inst.args[1]) =>
        {
            definition(inst.args[0])
        }
        _ => None,
    };
    let chain = std::iter::successors(definition(address), base);
    chain.take(DEPTH).any(|inst| matches!(inst.op, Op::Slot(_)))
}
