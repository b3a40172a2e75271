//! Stops passing the arguments that a private function ignores, and the results that all its callers
//! ignore. Constant propagation and cloning leave many of the former.
//!
//! The computations that this makes dead are left for the VSDG to drop.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::{Call, Function, Op, Reg, SignatureId, SymbolId, Terminator};

use super::calls::{Directory, direct_call};
use super::unit::Unit;
use crate::Pass;

/// A function's narrower interface.
#[derive(Clone)]
struct Reduction {
    signature: SignatureId,
    /// For each operand of a call, whether it is still passed.
    kept: Vec<bool>,
    drops_result: bool,
}

pub(super) fn remove_dead_arguments(functions: &mut [Function], unit: &mut Unit) {
    let exposed = Directory::new(functions).exposed(functions, unit.globals);
    let read: Vec<_> = functions.iter().map(registers_read).collect();
    let mut result_is_used = EntitySet::new();
    for (function, read) in functions.iter().zip(&read) {
        let used =
            function.insts().filter(|inst| inst.dest.is_some_and(|dest| read.contains(dest)));
        result_is_used.extend(used.filter_map(|inst| Some(direct_call(inst)?.0)));
    }
    let mut reductions = SecondaryMap::<SymbolId, Option<Reduction>>::new();
    for (function, read) in functions.iter().zip(&read) {
        let symbol = function.symbol;
        if !exposed.contains(symbol) && unit.is_internal(symbol) {
            reductions[symbol] = reduction(function, read, result_is_used.contains(symbol), unit);
        }
    }
    for function in functions {
        reduce_calls(function, &reductions);
        if let Some(reduction) = &reductions[function.symbol] {
            reduce_definition(function, reduction);
        }
        unit.verify(Pass::DeadArguments, function);
    }
}

/// Handing a parameter to the same parameter of a recursive call does not count as reading it.
fn registers_read(function: &Function) -> EntitySet<Reg> {
    let mut read = EntitySet::with_capacity(function.regs.len());
    for inst in function.insts() {
        let is_recursive = direct_call(inst).is_some_and(|call| call.0 == function.symbol);
        for (index, &arg) in inst.args.iter().enumerate() {
            if !is_recursive || function.params.get(index).is_none_or(|param| param.reg != arg) {
                read.insert(arg);
            }
        }
    }
    read.extend(function.blocks.values().filter_map(|block| block.terminator.operand()));
    read
}

fn reduction(
    function: &Function,
    read: &EntitySet<Reg>,
    result_is_used: bool,
    unit: &mut Unit,
) -> Option<Reduction> {
    let mut signature = unit.globals.signatures[function.signature].clone();
    let hidden = usize::from(signature.returns_aggregate());
    let params = function.params.iter().enumerate();
    let kept: Vec<_> =
        params.map(|(index, param)| index < hidden || read.contains(param.reg)).collect();
    let drops_result = !result_is_used && signature.result_type().is_some();
    let dropped = kept.iter().filter(|&&is_kept| !is_kept).count() + usize::from(drops_result);
    if dropped == 0 || signature.variadic || !unit.allows(Pass::DeadArguments, function.symbol) {
        return None;
    }
    unit.report.count(Pass::DeadArguments, dropped);
    signature.params = select(signature.params, &kept[hidden..]);
    signature.result.take_if(|_| drops_result);
    Some(Reduction { signature: unit.globals.signature(signature), kept, drops_result })
}

fn select<C: IntoIterator + FromIterator<C::Item>>(items: C, kept: &[bool]) -> C {
    items.into_iter().zip(kept).filter_map(|(item, &is_kept)| is_kept.then_some(item)).collect()
}

fn reduce_calls(function: &mut Function, reductions: &SecondaryMap<SymbolId, Option<Reduction>>) {
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if let Some((callee, call)) = direct_call(inst)
            && let Some(reduction) = &reductions[callee]
        {
            inst.op = Op::Call(Call { signature: reduction.signature, ..call });
            inst.args = select(std::mem::take(&mut inst.args), &reduction.kept);
            inst.dest.take_if(|_| reduction.drops_result);
        }
    }
}

fn reduce_definition(function: &mut Function, reduction: &Reduction) {
    function.signature = reduction.signature;
    function.params = select(std::mem::take(&mut function.params), &reduction.kept);
    for block in function.blocks.values_mut() {
        if let Terminator::Return(result) = &mut block.terminator {
            result.take_if(|_| reduction.drops_result);
        }
    }
}
