//! Interprocedural constant propagation, from callers down to callees.
//!
//! A parameter that receives the same constant from every call becomes that constant. Calls that
//! disagree may get clones of the callee; [`specialize`](super::specialize) decides.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::{Function, SymbolId};

use super::calls::{Directory, callees, direct_call, fits, self_calls};
use super::definitions::Site;
use super::known::{Arguments, Constants};
use super::simplify::simplified;
use super::specialize::Specializer;
use super::unit::Unit;
use crate::Pass;

/// A call from a function that will not change any more.
pub(super) struct IncomingCall {
    /// The caller's position in the module.
    pub(super) caller: usize,
    pub(super) site: Site,
    pub(super) arguments: Arguments,
}

/// Gives the functions that were changed or added.
pub(super) fn propagate_arguments(
    functions: &mut Vec<Function>,
    unit: &mut Unit,
) -> EntitySet<SymbolId> {
    let directory = Directory::new(functions);
    let exposed = directory.exposed(functions, unit.globals);
    let mut specializer = Specializer::new(functions);
    let mut unseen_calls = SecondaryMap::<SymbolId, u32>::new();
    functions.iter().flat_map(callees).for_each(|callee| unseen_calls[callee] += 1);
    let mut incoming: Vec<Vec<IncomingCall>> = functions.iter().map(|_| Vec::new()).collect();
    let mut changed = EntitySet::new();

    for position in directory.callees_first(functions, |_| true).into_iter().rev() {
        let function = &mut functions[position];
        let symbol = function.symbol;
        callees(function).for_each(|callee| unseen_calls[callee] -= 1);
        let mut calls = std::mem::take(&mut incoming[position]);
        forget_what_recursion_changes(function, &mut calls);

        let knows_all_calls =
            unseen_calls[symbol] == 0 && !exposed.contains(symbol) && unit.is_internal(symbol);
        if knows_all_calls && adopt_common_arguments(function, &calls, unit) {
            changed.insert(symbol);
        }
        let first_clone = functions.len();
        specializer.specialize(functions, position, &calls, unit);
        changed.extend(functions[first_clone..].iter().map(|clone| clone.symbol));
        for caller in (first_clone..functions.len()).chain([position]) {
            record_calls(functions, caller, &directory, &mut incoming, unit);
        }
    }
    changed
}

fn record_calls(
    functions: &[Function],
    caller: usize,
    directory: &Directory,
    incoming: &mut [Vec<IncomingCall>],
    unit: &Unit,
) {
    let constants = Constants::new(&functions[caller]);
    for (site, inst) in Site::all(&functions[caller]) {
        if let Some((symbol, call)) = direct_call(inst)
            && let Some(callee) = directory.position(symbol)
            && fits(call, &functions[callee], unit.globals)
        {
            let arguments = constants.arguments(&inst.args, call.signature, unit.globals);
            incoming[callee].push(IncomingCall { caller, site, arguments });
        }
    }
}

/// Keeps only the constants that hold at every depth of a function that calls itself.
fn forget_what_recursion_changes(function: &Function, calls: &mut [IncomingCall]) {
    for inst in self_calls(function) {
        for (index, param) in function.params.iter().enumerate() {
            if inst.args.get(index) != Some(&param.reg) {
                calls.iter_mut().for_each(|call| call.arguments[index] = None);
            }
        }
    }
}

fn adopt_common_arguments(
    function: &mut Function,
    calls: &[IncomingCall],
    unit: &mut Unit,
) -> bool {
    let Some((first, others)) = calls.split_first() else { return false };
    let agreed = |index: usize| {
        first.arguments[index]
            .filter(|_| others.iter().all(|call| call.arguments[index] == first.arguments[index]))
    };
    let common: Arguments = (0..function.params.len()).map(agreed).collect();
    let count = common.iter().flatten().count();
    if count == 0 || !unit.allows(Pass::ConstantArguments, function.symbol) {
        return false;
    }
    unit.report.count(Pass::ConstantArguments, count);
    *function = simplified(function, &common, unit);
    true
}
