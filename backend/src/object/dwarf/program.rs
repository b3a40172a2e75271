//! The entries that describe a module's functions, blocks and variables.

use cranelift_entity::SecondaryMap;
use gimli::constants::*;
use gimli::write::{
    AttributeValue as Value, DwarfUnit, Expression, Range, RangeList, Sections, UnitEntryId,
};
use vsdgc_flow::debug::{Home, Info, Scope, Variable};
use vsdgc_flow::{Linkage, Pos, SymbolId};

use super::lines::Lines;
use super::types::{Types, set_name};
use super::{PlacedFunction, SectionWriter, Targets, encoding, unwritable};
use crate::object::{Address, Label, LabelId, LabelKind, Target, Unit};
use crate::{CompiledFunction, Error, Source};

const VERSION: u16 = 4;

pub(in crate::object) fn add_debug_info(
    unit: &mut Unit,
    functions: &[PlacedFunction],
    info: &Info,
    labels: &SecondaryMap<SymbolId, Option<LabelId>>,
    source: Source,
) -> Result<(), Error> {
    let mut dwarf = DwarfUnit::new(encoding(VERSION));
    let mut describer = Describer {
        types: Types::new(&mut dwarf.unit, &info.types),
        lines: Lines::new(encoding(VERSION), source),
        targets: Targets::default(),
        dwarf,
        unit,
        labels,
    };
    describer.describe_module(functions, info, source);

    let Describer { mut dwarf, lines, targets, .. } = describer;
    dwarf.unit.line_program = lines.program;
    let mut sections = Sections::new(SectionWriter::new());
    dwarf.write(&mut sections).map_err(unwritable)?;
    sections.for_each(|id, section| {
        section.add_to(unit, id.name(), 0, 1, &targets);
        Ok(())
    })
}

struct Describer<'a> {
    dwarf: DwarfUnit,
    types: Types,
    lines: Lines<'a>,
    targets: Targets,
    unit: &'a Unit,
    labels: &'a SecondaryMap<SymbolId, Option<LabelId>>,
}

/// A line and a column.
type Point = (u32, u32);

/// Some of a function's code, all from one point in the source.
#[derive(Clone, Copy)]
struct Run {
    start: u32,
    end: u32,
    point: Point,
}

impl<'a> Describer<'a> {
    fn set(&mut self, entry: UnitEntryId, attribute: DwAt, value: Value) {
        self.dwarf.unit.get_mut(entry).set(attribute, value);
    }

    fn label(&self, symbol: SymbolId) -> Option<&'a Label> {
        self.labels[symbol].map(|label| &self.unit.labels[label])
    }

    fn describe_module(&mut self, functions: &[PlacedFunction], info: &Info, source: Source) {
        let root = self.dwarf.unit.root();
        self.set(
            root,
            DW_AT_producer,
            Value::String(concat!("vsdgc ", env!("CARGO_PKG_VERSION")).into()),
        );
        self.set(root, DW_AT_language, Value::Language(DW_LANG_C11));
        self.set(root, DW_AT_name, Value::String(source.file.into()));
        self.set(root, DW_AT_comp_dir, Value::String(source.directory.into()));
        self.set(root, DW_AT_low_pc, Value::Address(gimli::write::Address::Constant(0)));
        self.set_ranges(
            root,
            functions.iter().map(|&(function, start)| (start, 0, function.size() as u32)),
        );
        for object in &info.objects {
            let entry = self.add_variable(root, DW_TAG_variable, object, None);
            if let Home::Static(symbol) = object.home {
                self.mark_if_external(entry, symbol);
            }
        }
        for &(function, start) in functions {
            self.add_function(function, start, info);
        }
    }

    /// Gives `entry` the code between pairs of offsets from the starts of functions.
    fn set_ranges(
        &mut self,
        entry: UnitEntryId,
        ranges: impl Iterator<Item = (Address, u32, u32)>,
    ) {
        let ranges = ranges.map(|(function, start, end)| Range::StartLength {
            begin: self.targets.within(function, start),
            length: (end - start).into(),
        });
        let list = self.dwarf.unit.ranges.add(RangeList(ranges.collect()));
        self.set(entry, DW_AT_ranges, Value::RangeListRef(list));
    }

    fn mark_if_external(&mut self, entry: UnitEntryId, symbol: SymbolId) {
        if self.label(symbol).is_some_and(|label| label.linkage != Linkage::Internal) {
            self.set(entry, DW_AT_external, Value::FlagPresent);
        }
    }

    fn declare(
        &mut self,
        parent: UnitEntryId,
        tag: DwTag,
        name: Option<&str>,
        pos: Pos,
    ) -> UnitEntryId {
        let entry = self.dwarf.unit.add(parent, tag);
        set_name(&mut self.dwarf.unit, entry, name);
        if let Some((file, location)) = self.lines.locate(pos) {
            self.set(entry, DW_AT_decl_file, Value::FileIndex(Some(file)));
            self.set(entry, DW_AT_decl_line, Value::Udata(location.line.into()));
        }
        entry
    }

    fn add_function(&mut self, function: &CompiledFunction, start: Address, info: &Info) {
        let address = self.targets.within(start, 0);
        self.lines.add_function(function, address);

        let subprogram = info.functions.get(&function.symbol);
        let name = subprogram.map(|it| &it.name).or(self.label(function.symbol).map(|it| &it.name));
        let entry = self.declare(
            self.dwarf.unit.root(),
            DW_TAG_subprogram,
            name.map(String::as_str),
            function.pos,
        );
        self.mark_if_external(entry, function.symbol);
        self.set(entry, DW_AT_low_pc, Value::Address(address));
        self.set(entry, DW_AT_high_pc, Value::Udata(function.size() as u64));
        let mut frame_base = Expression::new();
        frame_base.op(DW_OP_call_frame_cfa);
        self.set(entry, DW_AT_frame_base, Value::Exprloc(frame_base));

        let Some(subprogram) = subprogram else { return };
        self.set(entry, DW_AT_prototyped, Value::FlagPresent);
        self.types.set_type(&mut self.dwarf.unit, entry, subprogram.result);
        for param in &subprogram.params {
            self.add_variable(entry, DW_TAG_formal_parameter, param, Some(function));
        }
        let runs = self.runs(function);
        self.fill_scope(entry, &subprogram.body, &runs, (function, start));
    }

    fn point(&mut self, pos: Pos) -> Point {
        self.lines.locate(pos).map_or((0, 0), |(_, location)| (location.line, location.column))
    }

    fn runs(&mut self, function: &CompiledFunction) -> Vec<Run> {
        let positions = &function.code.text.positions;
        let ends = positions.iter().skip(1).map(|next| next.0).chain([function.size() as u32]);
        let runs = positions.iter().zip(ends).map(|(&(start, pos), end)| Run {
            start,
            end,
            point: self.point(pos),
        });
        runs.filter(|run| run.start < run.end).collect()
    }

    /// Describes under `entry` what `scope`, whose code is `runs`, declares.
    fn fill_scope(
        &mut self,
        entry: UnitEntryId,
        scope: &Scope,
        runs: &[Run],
        placed: PlacedFunction,
    ) {
        for variable in &scope.variables {
            self.add_variable(entry, DW_TAG_variable, variable, Some(placed.0));
        }
        let bounds: Vec<_> = scope
            .scopes
            .iter()
            .map(|inner| (self.point(inner.start), self.point(inner.end)))
            .collect();
        let mut inner_runs = vec![Vec::new(); bounds.len()];
        for &run in runs {
            let index = bounds.partition_point(|&(_, end)| end < run.point);
            if bounds.get(index).is_some_and(|&(start, _)| start <= run.point) {
                inner_runs[index].push(run);
            }
        }
        for (inner, runs) in
            scope.scopes.iter().zip(inner_runs).filter(|(_, runs)| !runs.is_empty())
        {
            let mut block = entry;
            if !inner.variables.is_empty() {
                block = self.dwarf.unit.add(entry, DW_TAG_lexical_block);
                let stretches = runs.chunk_by(|run, next| run.end == next.start);
                self.set_ranges(
                    block,
                    stretches.map(|it| (placed.1, it[0].start, it[it.len() - 1].end)),
                );
            }
            self.fill_scope(block, inner, &runs, placed);
        }
    }

    fn add_variable(
        &mut self,
        parent: UnitEntryId,
        tag: DwTag,
        variable: &Variable,
        function: Option<&CompiledFunction>,
    ) -> UnitEntryId {
        let entry = self.declare(parent, tag, Some(&variable.name), variable.pos);
        self.types.set_type(&mut self.dwarf.unit, entry, Some(variable.ty));
        if let Some(location) = self.location(variable.home, function) {
            self.set(entry, DW_AT_location, Value::Exprloc(location));
        }
        entry
    }

    /// How to find a variable, unless it has been optimized away.
    fn location(&mut self, home: Home, function: Option<&CompiledFunction>) -> Option<Expression> {
        let mut expression = Expression::new();
        match home {
            Home::Static(symbol) => {
                expression.op_addr(self.targets.address(Target::Label(self.labels[symbol]?), 0));
                if self.label(symbol)?.kind == LabelKind::ThreadLocal {
                    expression.op(DW_OP_GNU_push_tls_address);
                }
            }
            Home::Slot(slot) | Home::BehindSlot(slot) => {
                let (place, frame) = (function?.slots[slot]?, &function?.code.frame);
                expression.op_fbreg(frame.slots_offset() + place.offset);
                if let Some(align) = place.slides_to {
                    expression.op_plus_uconst(u64::from(align) - 1);
                    expression.op_consts(-i64::from(align));
                    expression.op(DW_OP_and);
                }
                if matches!(home, Home::BehindSlot(_)) {
                    expression.op_deref();
                }
            }
        }
        Some(expression)
    }
}
