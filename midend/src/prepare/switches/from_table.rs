//! A switch on an element of a constant table becomes a switch on the index.
//!
//! ```text
//! goto *labels[opcode];   =>   switch (opcode) { case 0: goto first; ... }
//! ```
//!
//! The address of a label is a small number and a computed `goto` is a switch on it, so without this
//! an interpreter's dispatch would go through two tables.

use vsdgc_flow::{Binary, Case, Convert, Function, Inst, Op, Reg, Terminator, Type, evaluate};

use super::switches;
use crate::Pass;
use crate::prepare::definitions::{Definitions, Site};
use crate::prepare::known::{Constants, Known, read};
use crate::prepare::unit::Unit;

/// A smaller switch is compiled to comparisons, which beat a jump table.
const LEAST_CASES: usize = 5;
const ENTRY_LIMIT: u64 = 512;

/// How a value is read from a table.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Table {
    start: Known,
    element: Type,
    extension: Option<Convert>,
}

/// A switch whose operand always comes from one table.
struct Dispatch {
    table: Table,
    /// Where the operand is settled.
    settled: Site,
    /// Each place that takes an element to be the operand, and the index there.
    indices: Vec<(Site, Reg)>,
}

pub(in crate::prepare) fn switch_on_indices(function: &mut Function, unit: &mut Unit) -> bool {
    let switches = switches(function, LEAST_CASES);
    if switches.is_empty() {
        return false;
    }
    let (constants, definitions) = (Constants::new(function), Definitions::new(function));
    let mut copies = Vec::new();
    for block in switches {
        let finder = Finder { function, constants: &constants, definitions: &definitions };
        let terminator = &function.blocks[block].terminator;
        let Some(dispatch) = terminator.operand().and_then(|operand| finder.dispatch(operand))
        else {
            continue;
        };
        let Some(by_index) = cases_by_index(dispatch.table, function, terminator, unit) else {
            continue;
        };
        let (variable, index) = (function.regs.push(Type::I64), function.regs.push(Type::I64));
        copies.extend(dispatch.indices.into_iter().map(|(site, value)| (site, variable, value)));
        copies.push((dispatch.settled, index, variable));
        if let Terminator::Switch { value, cases, .. } = &mut function.blocks[block].terminator {
            (*value, *cases) = (index, by_index);
        }
        unit.report.count(Pass::SwitchTables, 1);
    }
    copies.sort_by_key(|copy| copy.0);
    for &(site, dest, source) in copies.iter().rev() {
        let copy = Inst::new(Some(dest), Op::Copy, &[source], site.inst(function).pos);
        function.blocks[site.block].insts.insert(site.index(), copy);
    }
    !copies.is_empty()
}

/// The cases that send each index where `switch` sends its element.
fn cases_by_index(
    table: Table,
    function: &Function,
    switch: &Terminator,
    unit: &Unit,
) -> Option<Vec<Case>> {
    let Terminator::Switch { value, cases, .. } = switch else { return None };
    let (data, 0) = table.start.read_only_data(unit)? else { return None };
    let stride = u64::from(table.element.bytes());
    let entries = Some(data.size / stride).filter(|&entries| entries <= ENTRY_LIMIT)?;
    let extend = table.extension.map_or(Op::Copy, Op::Convert);
    let mut by_index: Vec<Case> = Vec::new();
    for index in 0..entries {
        let element = read(data, index * stride, table.element)?.bits()?;
        let operand =
            evaluate::pure(extend, function.regs[*value], table.element, &[element.into()])?;
        match (by_index.last_mut(), Case::select(cases, operand as u64) as u32) {
            (_, 0) => {}
            (Some(last), arm) if last.arm == arm && last.high + 1 == index => last.high = index,
            (_, arm) => by_index.push(Case { low: index, high: index, arm }),
        }
    }
    Some(by_index)
}

struct Finder<'a> {
    function: &'a Function,
    constants: &'a Constants,
    definitions: &'a Definitions,
}

impl Finder<'_> {
    fn dispatch(&self, operand: Reg) -> Option<Dispatch> {
        let &[settled] = self.definitions.sites(operand) else { return None };
        let elements: Vec<(Site, Reg)> = match settled.inst(self.function) {
            Inst { op: Op::Copy, args, .. } => {
                let source = |&site: &Site| {
                    let inst = site.inst(self.function);
                    (inst.op == Op::Copy).then(|| (site, inst.args[0]))
                };
                self.definitions.sites(args[0]).iter().map(source).collect::<Option<_>>()?
            }
            _ => vec![(settled, operand)],
        };
        let (table, _) = self.element(elements.first()?.1)?;
        let index = |(site, value)| {
            self.element(value).filter(|found| found.0 == table).map(|found| (site, found.1))
        };
        Some(Dispatch {
            table,
            settled,
            indices: elements.into_iter().map(index).collect::<Option<_>>()?,
        })
    }

    /// The table that `value` is an element of, and its index.
    fn element(&self, value: Reg) -> Option<(Table, Reg)> {
        let definition = |reg| self.definitions.sole(reg, self.function);
        let (loaded, extension) = match definition(value)? {
            Inst {
                op: Op::Convert(how @ (Convert::ZeroExtend | Convert::SignExtend)),
                args,
                ..
            } => (args[0], Some(*how)),
            _ => (value, None),
        };
        let load = definition(loaded)
            .filter(|inst| matches!(inst.op, Op::Load(access) if !access.volatile))?;
        let address = definition(load.args[0])
            .filter(|inst| matches!(inst.op, Op::Binary(Binary::Add, _)))?;
        let table = Table {
            start: self.constants.get(address.args[0])?,
            element: self.function.regs[loaded],
            extension,
        };
        let stride = u64::from(table.element.bytes());
        if stride == 1 {
            return Some((table, address.args[1]));
        }
        let scaled = definition(address.args[1])
            .filter(|inst| matches!(inst.op, Op::Binary(Binary::Mul, _)))?;
        (self.constants.bits(scaled.args[1]) == Some(stride)).then(|| (table, scaled.args[0]))
    }
}
