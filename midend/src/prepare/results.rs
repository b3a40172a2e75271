//! Tells callers how their callees return: always with one constant, or not at all.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{Function, Intrinsic, Op, SymbolId, Terminator};

use super::calls::{Directory, direct_call, fits};
use super::definitions::Site;
use super::emit::Emitter;
use super::known::{Constants, Known};
use super::unit::Unit;
use crate::Pass;

#[derive(Clone, Copy)]
enum Outcome {
    NeverReturns,
    Gives(Known),
}

pub(super) fn propagate_results(functions: &mut [Function], unit: &mut Unit) {
    let directory = Directory::new(functions);
    let mut outcomes = SecondaryMap::<SymbolId, Option<Outcome>>::new();
    for position in directory.callees_first(functions, |_| true) {
        let foreseen = |(site, inst)| {
            let (callee, call) = direct_call(inst)?;
            let outcome = outcomes[callee]?;
            fits(call, &functions[directory.position(callee)?], unit.globals)
                .then_some((site, outcome))
        };
        let calls: Vec<_> = Site::all(&functions[position]).filter_map(foreseen).collect();
        let function = &mut functions[position];
        unit.apply(Pass::ConstantArguments, function, |function, unit| {
            let count = calls
                .iter()
                .rev()
                .filter(|&&(site, outcome)| foresee(function, site, outcome))
                .count();
            unit.report.count(Pass::ConstantArguments, count);
            count > 0
        });
        if unit.trusts(function.symbol) {
            outcomes[function.symbol] = outcome(function, unit);
        }
    }
}

/// Makes what follows the call at `site` rely on its outcome, unless it does already.
fn foresee(function: &mut Function, site: Site, outcome: Outcome) -> bool {
    let call = site.inst(function).clone();
    let block = &mut function.blocks[site.block];
    let rest = block.insts.split_off(site.index() + 1);
    match (outcome, call.dest) {
        (Outcome::Gives(known), Some(dest)) => {
            let mut emitter = Emitter::at_end(function, site.block, call.pos);
            let value = emitter.known(emitter.type_of(dest), known);
            emitter.assign(dest, value);
            function.blocks[site.block].insts.extend(rest);
            true
        }
        _ => {
            block.cold |= site.block != Function::ENTRY;
            std::mem::take(&mut block.terminator) != Terminator::Unreachable || !rest.is_empty()
        }
    }
}

fn outcome(function: &Function, unit: &Unit) -> Option<Outcome> {
    let constants = Constants::new(function);
    let mut results = function.blocks.values().filter_map(|block| match block.terminator {
        Terminator::Return(result) => Some(result.and_then(|result| constants.get(result))),
        _ => None,
    });
    let Some(first) = results.next() else {
        // Assembly text can return by itself.
        let has_assembly =
            function.insts().any(|inst| matches!(inst.op, Op::Intrinsic(Intrinsic::Assembly(_))));
        return (!has_assembly).then_some(Outcome::NeverReturns);
    };
    first
        .filter(|known| known.is_global(unit.globals) && results.all(|other| other == first))
        .map(Outcome::Gives)
}
