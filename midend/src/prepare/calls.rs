//! The call graph, and questions about single calls.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::{Call, Callee, Effects, Function, Globals, Inst, Op, Signature, SymbolId};

use super::unused::symbols_escaping_from_globals;

/// The function that `inst` calls by name, and the call.
pub(super) fn direct_call(inst: &Inst) -> Option<(SymbolId, Call)> {
    match inst.op {
        Op::Call(call @ Call { callee: Callee::Direct(callee), .. }) => Some((callee, call)),
        _ => None,
    }
}

/// The functions that `function` calls by name, once for each call.
pub(super) fn callees(function: &Function) -> impl Iterator<Item = SymbolId> {
    function.insts().filter_map(|inst| Some(direct_call(inst)?.0))
}

/// The calls that `function` makes to itself.
pub(super) fn self_calls(function: &Function) -> impl Iterator<Item = &Inst> {
    function.insts().filter(|inst| direct_call(inst).is_some_and(|call| call.0 == function.symbol))
}

pub(super) fn returns_twice(inst: &Inst) -> bool {
    matches!(inst.op, Op::Call(Call { effects: Effects::ReturnsTwice, .. }))
}

pub(super) fn calls_returning_twice(function: &Function) -> bool {
    function.insts().any(returns_twice)
}

/// Whether `call` passes exactly what `callee` takes, and expects what it gives.
pub(super) fn fits(call: Call, callee: &Function, globals: &Globals) -> bool {
    let (passed, taken) =
        (&globals.signatures[call.signature], &globals.signatures[callee.signature]);
    !taken.variadic
        && (call.signature == callee.signature
            || passed.params == taken.params && passed.result == taken.result)
}

pub(super) fn passes_only_scalars(signature: &Signature) -> bool {
    signature.params.iter().chain(&signature.result).all(|passing| passing.value_type().is_some())
}

/// The position of each defined function in a module's list.
pub(super) struct Directory(SecondaryMap<SymbolId, Option<usize>>);

impl Directory {
    pub(super) fn new(functions: &[Function]) -> Directory {
        let mut positions = SecondaryMap::new();
        for (position, function) in functions.iter().enumerate() {
            positions[function.symbol] = Some(position);
        }
        Directory(positions)
    }

    pub(super) fn position(&self, symbol: SymbolId) -> Option<usize> {
        self.0[symbol]
    }

    /// The positions of all functions, each after the callees that `matters` accepts, except where
    /// they form a cycle.
    pub(super) fn callees_first(
        &self,
        functions: &[Function],
        matters: impl Fn(&Function) -> bool,
    ) -> Vec<usize> {
        let mut order = Vec::with_capacity(functions.len());
        let mut seen = vec![false; functions.len()];
        let mut stack = Vec::new();
        for root in 0..functions.len() {
            if !std::mem::replace(&mut seen[root], true) {
                stack.push((root, callees(&functions[root])));
            }
            while let Some((caller, pending)) = stack.last_mut() {
                let mut defined = pending.filter_map(|callee| self.position(callee));
                match defined.find(|&callee| !seen[callee] && matters(&functions[callee])) {
                    Some(callee) => {
                        seen[callee] = true;
                        stack.push((callee, callees(&functions[callee])));
                    }
                    None => {
                        order.push(*caller);
                        stack.pop();
                    }
                }
            }
        }
        order
    }

    /// The functions that may be entered other than by the module's own well-fitting direct calls.
    pub(super) fn exposed(&self, functions: &[Function], globals: &Globals) -> EntitySet<SymbolId> {
        let mut exposed = symbols_escaping_from_globals(globals);
        exposed.extend(globals.attributes.iter().filter(|it| it.1.opaque).map(|it| it.0));
        let exposes = |inst: &Inst| match inst.op {
            Op::Symbol(symbol) => Some(symbol),
            _ => {
                let (callee, call) = direct_call(inst)?;
                (!fits(call, &functions[self.position(callee)?], globals)).then_some(callee)
            }
        };
        exposed.extend(functions.iter().flat_map(Function::insts).filter_map(exposes));
        exposed
    }
}
