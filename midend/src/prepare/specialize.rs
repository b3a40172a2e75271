//! Clones a function for constant arguments that decide much of what it does: those that remove a
//! good part of its body, or that name a function which it calls.
//!
//! ```text
//! sort(a, n, by_name); sort(b, n, by_size);   =>   sort.1(a, n); sort.2(b, n);
//! ```
//!
//! Only functions that loop or recurse are cloned, since for the others the call costs as much as
//! the tests that a clone would save.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{Call, Callee, Function, Inlining, Inst, Op, Reg, SymbolId, Terminator};

use super::arguments::IncomingCall;
use super::calls::{direct_call, fits, self_calls};
use super::heat::has_cycle;
use super::known::{Arguments, Constants};
use super::simplify::simplified;
use super::size::function_size;
use super::unit::Unit;
use crate::{Goal, Pass};

/// The most sets of arguments that are tried for one function.
const ATTEMPT_LIMIT: usize = 4;
/// The largest function that is cloned.
const SIZE_LIMIT: u32 = 1000;
/// How much of a function may remain in a clone that names no callee.
const REMAINING_PERCENT: u32 = 75;

pub(super) struct Specializer {
    /// By how many instructions the module may still grow.
    budget: u32,
}

impl Specializer {
    pub(super) fn new(functions: &[Function]) -> Specializer {
        Specializer { budget: SIZE_LIMIT + functions.iter().map(function_size).sum::<u32>() / 20 }
    }

    /// Appends the clones of the function at `position` that pay, and sends `calls` to them.
    pub(super) fn specialize(
        &mut self,
        functions: &mut Vec<Function>,
        position: usize,
        calls: &[IncomingCall],
        unit: &mut Unit,
    ) {
        let function = &functions[position];
        let is_promising = unit.goal() == Goal::Speed
            && calls.iter().any(|call| call.arguments.iter().any(Option::is_some))
            && function.inlining != Inlining::Never
            && unit.owns(function.symbol)
            && function_size(function) <= SIZE_LIMIT
            && (has_cycle(function) || self_calls(function).next().is_some());
        if !is_promising || !unit.allows(Pass::Specialize, function.symbol) {
            return;
        }
        let decisive = decisive_params(function);
        let mut clones = FxHashMap::<Arguments, Option<SymbolId>>::default();
        for call in calls {
            let arguments: Arguments = call
                .arguments
                .iter()
                .zip(&decisive)
                .map(|(known, &decides)| known.filter(|_| decides))
                .collect();
            if !clones.contains_key(&arguments)
                && clones.len() < ATTEMPT_LIMIT
                && arguments.iter().any(Option::is_some)
            {
                let clone = self.clone_for(&functions[position], &arguments, unit);
                clones.insert(arguments.clone(), clone.as_ref().map(|clone| clone.symbol));
                functions.extend(clone);
            }
            if let Some(&Some(clone)) = clones.get(&arguments) {
                redirect(call.site.inst_mut(&mut functions[call.caller]), clone);
            }
        }
    }

    fn clone_for(
        &mut self,
        function: &Function,
        arguments: &Arguments,
        unit: &mut Unit,
    ) -> Option<Function> {
        let mut clone = simplified(function, arguments, unit);
        let size = function_size(&clone);
        let names_function = arguments.iter().flatten().any(|known| known.function(unit).is_some());
        if !names_function && size * 100 > function_size(function) * REMAINING_PERCENT {
            return None;
        }
        let Some(budget) = self.budget.checked_sub(size) else {
            unit.report.exhausted(Pass::Specialize, function.pos);
            return None;
        };
        self.budget = budget;
        let symbol = unit.globals.symbols[function.symbol].clone();
        unit.report.remark(Pass::Specialize, function.pos, || {
            format!("cloned `{}` for constant arguments", symbol.name)
        });
        clone.symbol = unit.add_symbol(symbol, "clone");
        let attributes = unit.globals.attributes[function.symbol].of_clone();
        unit.globals.attributes[clone.symbol] = attributes;
        // Recursive calls pass these arguments on unchanged, or they would not be known.
        for inst in clone.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if direct_call(inst).is_some_and(|(callee, call)| {
                callee == function.symbol && fits(call, function, unit.globals)
            }) {
                redirect(inst, clone.symbol);
            }
        }
        Some(clone)
    }
}

fn redirect(inst: &mut Inst, clone: SymbolId) {
    if let Op::Call(call) = &mut inst.op {
        call.callee = Callee::Direct(clone);
    }
}

/// For each parameter, whether it alone decides a branch or the target of a call.
fn decisive_params(function: &Function) -> Vec<bool> {
    let constants = Constants::new(function);
    let mut origins = SecondaryMap::<Reg, Option<usize>>::new();
    for (index, param) in function.params.iter().enumerate() {
        origins[param.reg] = Some(index);
    }
    let mut deciders = Vec::new();
    for &id in Edges::new(function).order() {
        let block = &function.blocks[id];
        for inst in &block.insts {
            let mut unknown = inst.args.iter().filter(|&&arg| constants.get(arg).is_none());
            match (inst.op, inst.dest, unknown.next(), unknown.next()) {
                (Op::Call(Call { callee: Callee::Indirect, .. }), ..) => {
                    deciders.push(inst.args[0])
                }
                (
                    Op::Unary(_) | Op::Binary(..) | Op::Compare(_) | Op::Convert(_),
                    Some(dest),
                    Some(&only),
                    None,
                ) => {
                    origins[dest] = origins[only];
                }
                _ => {}
            }
        }
        if !matches!(block.terminator, Terminator::Return(_)) {
            deciders.extend(block.terminator.operand());
        }
    }
    let mut decisive = vec![false; function.params.len()];
    deciders.into_iter().filter_map(|reg| origins[reg]).for_each(|index| decisive[index] = true);
    decisive
}
