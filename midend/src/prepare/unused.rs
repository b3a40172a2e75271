//! Drops the functions and data that nothing refers to, so that no work is spent on them.
//!
//! The roots are the definitions that other modules can see, the constructors and destructors, and
//! whatever assembly text may name.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::{
    Call, Callee, Function, Globals, Linkage, Module, Op, OperandRole, SymbolId, SymbolKind,
};

/// Drops what is unreferenced, and gives the number of definitions dropped.
pub(super) fn drop_unused(module: &mut Module) -> usize {
    let live = live_symbols(module);
    let mut dropped = module.functions.len();
    module.functions.retain(|function| live.contains(function.symbol));
    dropped -= module.functions.len();
    for (id, symbol) in &mut module.globals.symbols {
        if !live.contains(id) && matches!(symbol.kind, SymbolKind::Data(Some(_))) {
            symbol.kind = SymbolKind::Data(None);
            dropped += 1;
        }
    }
    dropped
}

/// Removes the bodies that served only for inlining. Their symbols become ordinary imports.
pub(super) fn drop_inline_only(module: &mut Module) {
    let symbols = &mut module.globals.symbols;
    module.functions.retain(|function| symbols[function.symbol].linkage != Linkage::InlineOnly);
    for symbol in symbols.values_mut().filter(|symbol| symbol.linkage == Linkage::InlineOnly) {
        symbol.linkage = Linkage::External;
    }
}

/// The symbols that may be used in ways which the module's instructions and data do not show.
pub(super) fn pinned_symbols(globals: &Globals) -> EntitySet<SymbolId> {
    let mut pinned = EntitySet::new();
    for (id, symbol) in &globals.symbols {
        if symbol.used || !matches!(symbol.linkage, Linkage::Internal | Linkage::InlineOnly) {
            pinned.insert(id);
        }
        if let SymbolKind::Alias(target) = symbol.kind {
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

fn live_symbols(module: &Module) -> EntitySet<SymbolId> {
    let mut bodies = SecondaryMap::<SymbolId, Option<&Function>>::new();
    for function in &module.functions {
        bodies[function.symbol] = Some(function);
    }
    let mut live = pinned_symbols(&module.globals);
    let mut pending: Vec<_> = live.iter().collect();
    while let Some(id) = pending.pop() {
        let mut reach = |symbol| pending.extend(live.insert(symbol).then_some(symbol));
        if let SymbolKind::Data(Some(data)) = &module.globals.symbols[id].kind {
            data.relocations.iter().for_each(|relocation| reach(relocation.symbol));
        }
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
