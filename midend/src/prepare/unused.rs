//! Drops the functions and data that nothing refers to, so that no work is spent on them.
//!
//! The roots are the definitions that other modules can see, the constructors and destructors, and
//! whatever assembly text may name.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::{
    Call, Callee, Function, Globals, Linkage, Op, OperandRole, Symbol, SymbolId, SymbolKind,
};

use super::unit::Unit;
use crate::Pass;

pub(super) fn drop_unused(functions: &mut Vec<Function>, unit: &mut Unit) {
    if unit.settings.disabled.contains(&Pass::UnusedFunctions) {
        return;
    }
    let live = live_symbols(functions, unit.globals);
    let dropped = functions.extract_if(.., |function| !live.contains(function.symbol)).count();
    unit.report.count(Pass::UnusedFunctions, dropped);
    for (id, symbol) in &mut unit.globals.symbols {
        if !live.contains(id) && matches!(symbol.kind, SymbolKind::Data(Some(_))) {
            symbol.kind = SymbolKind::Data(None);
            unit.report.count(Pass::UnusedFunctions, 1);
        }
    }
}

/// Removes the bodies that served only for inlining. Their symbols become ordinary imports.
pub(super) fn drop_inline_only(functions: &mut Vec<Function>, unit: &mut Unit) {
    let symbols = &mut unit.globals.symbols;
    functions.retain(|function| symbols[function.symbol].linkage != Linkage::InlineOnly);
    for symbol in symbols.values_mut().filter(|symbol| symbol.linkage == Linkage::InlineOnly) {
        symbol.linkage = Linkage::External;
    }
}

/// The symbols whose address is known to more than the module's instructions.
pub(super) fn symbols_escaping_from_globals(globals: &Globals) -> EntitySet<SymbolId> {
    let mut escaping = pinned_symbols(globals);
    escaping.extend(globals.symbols.values().flat_map(symbols_held));
    escaping
}

/// The symbols whose addresses an object's initial contents hold.
fn symbols_held(symbol: &Symbol) -> impl Iterator<Item = SymbolId> {
    let relocations = match &symbol.kind {
        SymbolKind::Data(Some(data)) => &data.relocations[..],
        _ => &[],
    };
    relocations.iter().map(|relocation| relocation.symbol)
}

/// The symbols that may be used in ways which the module's instructions and data do not show.
fn pinned_symbols(globals: &Globals) -> EntitySet<SymbolId> {
    let mut pinned = EntitySet::new();
    for (id, symbol) in &globals.symbols {
        if symbol.used || !matches!(symbol.linkage, Linkage::Internal | Linkage::InlineOnly) {
            pinned.insert(id);
        }
        if let SymbolKind::Alias(target) | SymbolKind::Resolved(target) = symbol.kind {
            pinned.extend([id, target]);
        }
    }
    pinned.extend(globals.constructors.iter().chain(&globals.destructors).map(|entry| entry.0));
    let assemblies = globals.assemblies.values().chain(&globals.file_assembly);
    for operand in assemblies.flat_map(|assembly| &assembly.operands) {
        if let OperandRole::Immediate(Some(symbol), _) = operand.role {
            pinned.insert(symbol);
        }
    }
    pinned
}

fn live_symbols(functions: &[Function], globals: &Globals) -> EntitySet<SymbolId> {
    let mut bodies = SecondaryMap::<SymbolId, Option<&Function>>::new();
    for function in functions {
        bodies[function.symbol] = Some(function);
    }
    let mut live = pinned_symbols(globals);
    let mut pending: Vec<_> = live.iter().collect();
    while let Some(id) = pending.pop() {
        let mut reach = |symbol| pending.extend(live.insert(symbol).then_some(symbol));
        symbols_held(&globals.symbols[id]).for_each(&mut reach);
        for inst in bodies[id].into_iter().flat_map(Function::insts) {
            if let Op::Symbol(symbol) | Op::Call(Call { callee: Callee::Direct(symbol), .. }) =
                inst.op
            {
                reach(symbol);
            }
        }
    }
    live
}
