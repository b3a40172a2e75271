//! A switch whose arms only choose constants becomes a load from a table.
//!
//! ```text
//! switch (k) { case 1: r = 7; break; case 2: r = 3; break; ... default: d; }
//!     =>   if (k - 1 < 4u) r = table[k - 1]; else d;
//! ```

use vsdgc_flow::{
    Binary, Block, BlockId, Case, Compare, Convert, Data, Function, Linkage, Op, Overflow, Reg,
    Relocation, Symbol, SymbolKind, Terminator, Type,
};

use super::switches;
use crate::Pass;
use crate::prepare::emit::{Emitter, branch};
use crate::prepare::known::{Base, Constants, Known};
use crate::prepare::unit::Unit;

const LEAST_CASES: usize = 3;
/// A table may have so many entries for each case.
const SPARSENESS_LIMIT: u64 = 8;
const COLUMN_LIMIT: usize = 4;

/// What an arm does, apart from which constants it uses.
#[derive(PartialEq, Eq)]
enum Shape {
    /// Assigns these variables and jumps.
    Assigns(Vec<Reg>, BlockId),
    /// Returns a value of this type.
    Returns(Type),
}

/// The constants for each value of the operand from `low` up.
struct Lookup {
    low: u64,
    shape: Shape,
    rows: Vec<Vec<Known>>,
}

pub(in crate::prepare) fn look_up_constants(function: &mut Function, unit: &mut Unit) -> bool {
    let switches = switches(function, LEAST_CASES);
    if switches.is_empty() {
        return false;
    }
    let constants = Constants::new(function);
    let plan = |block| Some((block, lookup(function, block, &constants, unit)?));
    let lookups: Vec<_> = switches.into_iter().filter_map(plan).collect();
    for (block, lookup) in &lookups {
        unit.report.remark(Pass::SwitchTables, function.blocks[*block].pos, || {
            "turned a switch into a table".to_owned()
        });
        replace_switch(function, *block, lookup, unit);
    }
    !lookups.is_empty()
}

fn lookup(
    function: &Function,
    block: BlockId,
    constants: &Constants,
    unit: &Unit,
) -> Option<Lookup> {
    let Terminator::Switch { cases, targets, .. } = &function.blocks[block].terminator else {
        return None;
    };
    let (low, high) = (cases.first()?.low, cases.last()?.high);
    if high - low >= SPARSENESS_LIMIT * cases.len() as u64 {
        return None;
    }
    let choice = |value| {
        choice(function, &function.blocks[targets[Case::select(cases, value)]], constants, unit)
    };
    let (shape, _) = choice(low)?;
    let row = |value| choice(value).filter(|(other, _)| *other == shape).map(|(_, row)| row);
    let rows = (low..=high).map(row).collect::<Option<_>>()?;
    Some(Lookup { low, shape, rows })
}

/// What `arm` does, if that is only to choose constants that static data can hold.
fn choice(
    function: &Function,
    arm: &Block,
    constants: &Constants,
    unit: &Unit,
) -> Option<(Shape, Vec<Known>)> {
    let storable = |reg: Reg| {
        constants.get(reg).filter(|known| match *known {
            Known::Bits(_) => function.regs[reg] != Type::Bool,
            address => address.is_global(unit.globals),
        })
    };
    match arm.terminator {
        Terminator::Return(Some(result)) if arm.insts.is_empty() => {
            Some((Shape::Returns(function.regs[result]), vec![storable(result)?]))
        }
        Terminator::Jump(next) if arm.insts.len() <= COLUMN_LIMIT => {
            let assignments = arm.insts.iter().map(|inst| {
                Some((inst.dest.filter(|_| inst.op == Op::Copy)?, storable(inst.args[0])?))
            });
            let (variables, row) = assignments.collect::<Option<(Vec<_>, Vec<_>)>>()?;
            Some((Shape::Assigns(variables, next), row))
        }
        _ => None,
    }
}

fn replace_switch(function: &mut Function, block: BlockId, lookup: &Lookup, unit: &mut Unit) {
    let Block { terminator: Terminator::Switch { value, ref targets, .. }, pos, cold, .. } =
        function.blocks[block]
    else {
        return;
    };
    let default = targets[0];
    let (variables, terminator) = match lookup.shape {
        Shape::Assigns(ref variables, next) => (variables.clone(), Terminator::Jump(next)),
        Shape::Returns(ty) => {
            let result = function.regs.push(ty);
            (vec![result], Terminator::Return(Some(result)))
        }
    };
    let inside = function.blocks.push(Block { insts: Vec::new(), terminator, pos, cold });
    let mut emitter = Emitter::at_end(function, block, pos);
    let index = emitter.immediate(Binary::Sub, value, lookup.low.into());
    let count = emitter.constant(emitter.type_of(index), lookup.rows.len() as u128);
    let is_inside = emitter.compare(Compare::ULt, index, count);
    function.blocks[block].terminator = branch(is_inside, inside, default);

    let name = unit.name(function.symbol).to_owned();
    let mut emitter = Emitter::at_end(function, inside, pos);
    let index = emitter.reinterpret(index, Type::I64);
    for (column, variable) in variables.into_iter().enumerate() {
        let entries: Vec<_> = lookup.rows.iter().map(|row| row[column]).collect();
        let ty = emitter.type_of(variable);
        let element = narrowest_element(&entries, ty);
        let kind = SymbolKind::Data(Some(table_of(&entries, element)));
        let symbol =
            Symbol { align: element.bytes(), ..Symbol::new(&name, kind, Linkage::Internal) };
        let table =
            emitter.compute(Type::POINTER, Op::Symbol(unit.add_symbol(symbol, "table")), &[]);
        let offset = emitter.immediate(Binary::Mul, index, element.bytes().into());
        let address = emitter.compute(
            Type::POINTER,
            Op::Binary(Binary::Add, Overflow::InBounds),
            &[table, offset],
        );
        let loaded = emitter.load(element, address, 0);
        emitter.emit(
            Some(variable),
            if element == ty { Op::Copy } else { Op::Convert(Convert::ZeroExtend) },
            &[loaded],
        );
    }
}

fn narrowest_element(entries: &[Known], ty: Type) -> Type {
    let holds_all = |narrow: &Type| {
        entries.iter().all(|entry| entry.bits().is_some_and(|bits| bits <= narrow.mask()))
    };
    [Type::I8, Type::I16, Type::I32]
        .into_iter()
        .find(holds_all)
        .filter(|_| !ty.is_float())
        .unwrap_or(ty)
}

fn table_of(entries: &[Known], element: Type) -> Data {
    let mut data = Data { read_only: true, ..Data::default() };
    for entry in entries {
        if let Known::Address(Base::Symbol(symbol), addend) = *entry {
            data.relocations.push(Relocation { offset: data.size, symbol, addend });
        }
        data.bytes.extend(&entry.bits().unwrap_or(0).to_le_bytes()[..element.bytes() as usize]);
        data.size += u64::from(element.bytes());
    }
    data
}
