//! Marks as read-only the private objects that are never written and whose address goes nowhere, so
//! that a table or a setting that lacks `const` folds like one that has it.

use cranelift_entity::EntitySet;
use vsdgc_flow::{Binary, Function, Inst, Intrinsic, Op, Reg, Symbol, SymbolId, SymbolKind};

use super::definitions::Definitions;
use super::simplify::simplify;
use super::unit::Unit;
use super::unused::symbols_escaping_from_globals;
use crate::Pass;

/// Read-only zeros take room in the object file, which writable ones do not.
const ZEROS_LIMIT: u64 = 4096;

pub(super) fn find_read_only_data(functions: &mut [Function], unit: &mut Unit) {
    let mut excluded = symbols_escaping_from_globals(unit.globals);
    excluded.extend(
        unit.globals.symbols.iter().filter(|(_, symbol)| !is_candidate(symbol)).map(|(id, _)| id),
    );
    for function in functions.iter() {
        exclude_written(function, &mut excluded);
    }
    let mut found = EntitySet::new();
    for id in unit.globals.symbols.keys() {
        if !excluded.contains(id)
            && unit.allows(Pass::Purity, id)
            && let SymbolKind::Data(Some(data)) = &mut unit.globals.symbols[id].kind
        {
            data.read_only = true;
            found.insert(id);
            unit.report.count(Pass::Purity, 1);
        }
    }
    for function in functions {
        if addresses(function).any(|(_, symbol)| found.contains(symbol)) {
            simplify(function, unit);
        }
    }
}

/// The symbols whose address `function` takes, with the register that holds it.
fn addresses(function: &Function) -> impl Iterator<Item = (Reg, SymbolId)> {
    function.blocks[Function::ENTRY].insts.iter().filter_map(|inst| match inst.op {
        Op::Symbol(symbol) => Some((inst.dest?, symbol)),
        _ => None,
    })
}

fn is_candidate(symbol: &Symbol) -> bool {
    let SymbolKind::Data(Some(data)) = &symbol.kind else { return false };
    !data.read_only
        && !symbol.thread_local
        && symbol.section.is_none()
        && data.size <= data.bytes.len() as u64 + ZEROS_LIMIT
}

fn exclude_written(function: &Function, excluded: &mut EntitySet<SymbolId>) {
    if addresses(function).any(|(_, symbol)| !excluded.contains(symbol)) {
        let leaking = leaking_registers(function);
        let leaked = addresses(function).filter(|&(reg, _)| leaking.contains(reg));
        excluded.extend(leaked.map(|(_, symbol)| symbol));
    }
}

/// Whether the result may point where an operand does.
fn derives_address(inst: &Inst) -> bool {
    matches!(inst.op, Op::Copy | Op::Select | Op::Binary(Binary::Add | Binary::Sub, _))
}

/// The registers that, taken as addresses, may be used for more than reading and comparing.
fn leaking_registers(function: &Function) -> EntitySet<Reg> {
    let mut pending: Vec<_> =
        function.blocks.values().filter_map(|block| block.terminator.operand()).collect();
    for inst in function.insts().filter(|inst| !derives_address(inst)) {
        match inst.op {
            Op::Load(access) if !access.volatile => {}
            Op::Compare(_) => {}
            Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove) => pending.push(inst.args[0]),
            _ => pending.extend(&inst.args),
        }
    }
    let definitions = Definitions::new(function);
    let mut leaking = EntitySet::with_capacity(function.regs.len());
    while let Some(reg) = pending.pop() {
        if leaking.insert(reg) {
            let insts = definitions.sites(reg).iter().map(|site| site.inst(function));
            pending.extend(insts.filter(|inst| derives_address(inst)).flat_map(|inst| &inst.args));
        }
    }
    leaking
}
