//! Places a module's functions and data in sections.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use cranelift_object::object::elf::{SHF_ALLOC, SHF_EXECINSTR, SHF_GNU_RETAIN, SHF_TLS, SHF_WRITE};
use vsdgc_flow::{
    AssemblyId, Data, Globals, Linkage, OperandRole, Pos, Routine, SymbolId, SymbolKind,
};

use super::properties::add_properties;
use super::text::quoted;
use super::{
    Address, Definition, Fixup, FixupKind, LabelId, LabelKind, SectionId, Target, Unit, dwarf,
};
use crate::notes::Name;
use crate::{CompiledFunction, Error, Options, Source, inline_assembly, machine};

/// The largest alignment that a constant in a function's pool has.
const POOL_ALIGN: u32 = 16;

/// Code reaches data by 32-bit distances.
const MAX_INITIALIZED_BYTES: u64 = 1 << 31;

impl Unit {
    pub(crate) fn gather(
        globals: &Globals,
        functions: &[CompiledFunction],
        source: Source,
        options: &Options,
    ) -> Result<Unit, Error> {
        let mut gatherer = Gatherer {
            unit: Unit { file: source.file.to_owned(), ..Unit::default() },
            globals,
            source,
            options,
            labels: SecondaryMap::new(),
            unvisited: Vec::new(),
            stubs: EntitySet::new(),
            addressed: EntitySet::new(),
        };
        gatherer.add_declarations();
        let is_emitted =
            |it: &&CompiledFunction| globals.symbols[it.symbol].linkage != Linkage::InlineOnly;
        let mut functions: Vec<_> = functions.iter().filter(is_emitted).collect();
        functions.sort_by_key(|function| globals.attributes[function.symbol].rank);
        let mut placed = Vec::new();
        for function in functions {
            placed.push((function, gatherer.define_function(function)?));
        }
        gatherer.list_functions(".init_array", &globals.constructors);
        gatherer.list_functions(".fini_array", &globals.destructors);
        gatherer.define_objects()?;
        gatherer.define_aliases()?;
        gatherer.refuse_routines()?;
        if options.branch_protection {
            gatherer.unmark_private_functions(&placed);
        }

        let Gatherer { mut unit, labels, .. } = gatherer;
        add_properties(&mut unit, options);
        dwarf::add_unwind_tables(&mut unit, &placed)?;
        if options.debug {
            dwarf::add_debug_info(&mut unit, &placed, &globals.debug, &labels, source)?;
        }
        unit.reconcile_pieces();
        Ok(unit)
    }
}

struct Gatherer<'a> {
    unit: Unit,
    globals: &'a Globals,
    source: Source<'a>,
    options: &'a Options,
    /// The labels of the symbols that are needed.
    labels: SecondaryMap<SymbolId, Option<LabelId>>,
    /// The needed symbols whose own needs are not yet known.
    unvisited: Vec<SymbolId>,
    stubs: EntitySet<AssemblyId>,
    /// The symbols that are needed for more than direct calls.
    addressed: EntitySet<SymbolId>,
}

impl Gatherer<'_> {
    fn add_declarations(&mut self) {
        let mut ranks = self.globals.assembly_ranks.iter().copied();
        for declaration in &self.globals.file_assembly {
            let marker = self.line_marker(declaration.pos);
            self.unit.assembly += &format!("{marker}\n{}\n", declaration.template);
            self.unit.declarations.extend(ranks.next().map(|it| (it, self.unit.assembly.len())));
        }
    }

    fn need_address(&mut self, id: SymbolId) -> LabelId {
        self.addressed.insert(id);
        self.need(id)
    }

    fn need(&mut self, id: SymbolId) -> LabelId {
        *self.labels[id].get_or_insert_with(|| {
            let symbol = &self.globals.symbols[id];
            let label_id = self.unit.label(&symbol.name);
            let label = &mut self.unit.labels[label_id];
            label.kind = match symbol.kind {
                _ if symbol.thread_local => LabelKind::ThreadLocal,
                SymbolKind::Function | SymbolKind::Resolved(_) => LabelKind::Function,
                SymbolKind::Data(_) | SymbolKind::Alias(_) => LabelKind::Object,
            };
            (label.linkage, label.visibility) = (symbol.linkage, symbol.visibility);
            self.unvisited.push(id);
            label_id
        })
    }

    fn define(&mut self, id: SymbolId, definition: Definition, size: u64) -> Result<(), Error> {
        let label = self.need(id);
        let label = &mut self.unit.labels[label];
        // Symbols with one name share a label, so one would silently take the other's place.
        if let (Definition::At(_), Definition::At(_)) = (label.definition, definition) {
            let message = format!("the symbol `{}` is already defined", label.name);
            return Err(Error::at(self.globals.symbols[id].pos, message));
        }
        (label.definition, label.size) = (definition, size);
        label.versions.clone_from(&self.globals.attributes[id].versions);
        Ok(())
    }

    /// The section called `usual`, or with `separate` one of the symbol's own beside it.
    fn section_beside(
        &mut self,
        id: SymbolId,
        usual: &str,
        separate: bool,
        flags: u32,
    ) -> SectionId {
        let (name, rank) = (&self.globals.symbols[id].name, self.globals.attributes[id].rank);
        match separate {
            true => self.unit.ranked_section(&format!("{usual}.{name}"), SHF_ALLOC | flags, rank),
            false => self.unit.ranked_section(usual, SHF_ALLOC | flags, rank),
        }
    }

    /// The section for a definition. The linker retains whole sections, so one that it must retain
    /// shares none with the others.
    fn section_for(&mut self, id: SymbolId, usual: &str, separate: bool, flags: u32) -> SectionId {
        let retained = self.globals.attributes[id].retained;
        let flags = if retained { flags | SHF_GNU_RETAIN } else { flags };
        match &self.globals.symbols[id].section {
            Some(name) => self.section_beside(id, name, false, flags),
            None => self.section_beside(id, usual, separate || retained, flags),
        }
    }

    /// Checks that `section` can take contents other than zeros for the symbol.
    fn check_holds_contents(&self, id: SymbolId, section: SectionId) -> Result<(), Error> {
        let section = &self.unit.sections[section];
        if section.holds_only_zeros() {
            let message = format!("the section `{}` can hold only zeros", section.name);
            return Err(Error::at(self.globals.symbols[id].pos, message));
        }
        Ok(())
    }

    fn define_function(&mut self, function: &CompiledFunction) -> Result<Address, Error> {
        let (symbol, code) = (&self.globals.symbols[function.symbol], &function.code);
        let separate = self.options.function_sections;
        let section = self.section_for(function.symbol, ".text", separate, SHF_EXECINSTR);
        self.check_holds_contents(function.symbol, section)?;
        let size = function.size() as u64;
        let start = self.unit.append(section, &code.text.bytes, size, code.align.max(symbol.align));
        self.define(function.symbol, Definition::At(start), size)?;

        let pool = (!code.pool.is_empty()).then(|| {
            let section = self.section_beside(function.symbol, ".rodata", separate, 0);
            let pool = self.unit.append(section, &code.pool, code.pool.len() as u64, POOL_ALIGN);
            for fixup in &code.pool_fixups {
                self.unit.fix(pool, fixup.aimed_at(Target::Section(start.section), start.offset));
            }
            pool
        });
        for fixup in &code.text.fixups {
            let (target, distance) = match fixup.target {
                Name::Symbol(id) if fixup.kind == FixupKind::Call => {
                    (Target::Label(self.need(id)), 0)
                }
                Name::Symbol(id) => (Target::Label(self.need_address(id)), 0),
                Name::Library(name) => (Target::Label(self.unit.label(name)), 0),
                Name::Stub(statement) => (Target::Label(self.stub(statement)?), 0),
                Name::Pool => pool
                    .map(|pool| (Target::Section(pool.section), pool.offset))
                    .expect("the pool is used"),
            };
            self.unit.fix(start, fixup.aimed_at(target, distance));
        }
        Ok(start)
    }

    fn stub(&mut self, id: AssemblyId) -> Result<LabelId, Error> {
        let name = format!("asm.statement.{}", id.index());
        let statement = &self.globals.assemblies[id];
        if self.stubs.insert(id) {
            let marker = self.line_marker(statement.pos);
            self.unit.assembly += &inline_assembly::stub(&name, statement, &marker, self.globals)?;
            for operand in &statement.operands {
                if let OperandRole::Immediate(Some(symbol), _) = operand.role {
                    self.need_address(symbol);
                }
            }
        }
        Ok(self.unit.label(&name))
    }

    /// A line that makes the assembler blame `pos` for the text that follows.
    fn line_marker(&self, pos: Pos) -> String {
        let location = self.source.positions.locate(pos);
        location.map_or(String::new(), |it| format!("# {} {} 1", it.line, quoted(it.file)))
    }

    /// Lists functions for the start-up code to call. The linker sorts the sections by priority.
    fn list_functions(&mut self, name: &str, functions: &[(SymbolId, Option<u16>)]) {
        for &(function, priority) in functions {
            let name = priority.map_or(name.to_owned(), |priority| format!("{name}.{priority:05}"));
            let section = self.unit.section(&name, SHF_ALLOC | SHF_WRITE);
            let label = self.need_address(function);
            self.unit.append_address(section, label);
        }
    }

    /// Defines the objects that other modules can see and those that something here refers to.
    fn define_objects(&mut self) -> Result<(), Error> {
        let Globals { symbols, attributes, .. } = self.globals;
        for (id, symbol) in symbols {
            let is_defined = !matches!(symbol.kind, SymbolKind::Data(None) | SymbolKind::Function);
            let is_kept = symbol.used || attributes[id].retained || !self.options.optimized;
            if is_defined && (symbol.linkage != Linkage::Internal || is_kept) {
                self.need(id);
            }
        }
        while let Some(id) = self.unvisited.pop() {
            match &symbols[id].kind {
                SymbolKind::Data(Some(data)) => {
                    data.relocations.iter().for_each(|it| _ = self.need_address(it.symbol))
                }
                &(SymbolKind::Alias(original) | SymbolKind::Resolved(original)) => {
                    _ = self.need_address(original)
                }
                SymbolKind::Data(None) | SymbolKind::Function => {}
            }
        }
        let mut needed: Vec<_> = symbols.keys().filter(|&id| self.labels[id].is_some()).collect();
        needed.sort_by_key(|&id| attributes[id].rank);
        for id in needed {
            if let SymbolKind::Data(Some(data)) = &symbols[id].kind {
                let definition = self.place_object(id, data)?;
                self.define(id, definition, data.size)?;
            }
        }
        Ok(())
    }

    fn place_object(&mut self, id: SymbolId, data: &Data) -> Result<Definition, Error> {
        let (symbol, attributes) = (&self.globals.symbols[id], &self.globals.attributes[id]);
        let needs_section = symbol.thread_local || symbol.section.is_some() || attributes.retained;
        if symbol.linkage == Linkage::Common && !needs_section {
            return Ok(Definition::Common { align: symbol.align });
        }
        let is_zero = data.relocations.is_empty() && data.bytes.iter().all(|&byte| byte == 0);
        let is_blank = is_zero && !attributes.stores_zeros;
        let (usual, flags) = match (symbol.thread_local, data.read_only, is_blank) {
            (true, _, true) => (".tbss", SHF_WRITE | SHF_TLS),
            (true, _, false) => (".tdata", SHF_WRITE | SHF_TLS),
            (_, true, _) if data.relocations.is_empty() => (".rodata", 0),
            (_, true, _) => (".data.rel.ro", SHF_WRITE),
            (_, _, true) => (".bss", SHF_WRITE),
            (_, _, false) => (".data", SHF_WRITE),
        };
        let section = self.section_for(id, usual, self.options.data_sections, flags);
        if !is_zero {
            self.check_holds_contents(id, section)?;
        }
        let chosen = &self.unit.sections[section];
        if !chosen.holds_only_zeros()
            && chosen.size.saturating_add(data.size) > MAX_INITIALIZED_BYTES
        {
            let message = format!("`{}` takes the initialized data beyond 2 GiB", symbol.name);
            return Err(Error::at(symbol.pos, message));
        }
        let start = self.unit.append(section, &data.bytes, data.size, symbol.align);
        for relocation in &data.relocations {
            let (offset, addend) = (relocation.offset, relocation.addend);
            let target = Target::Label(self.need(relocation.symbol));
            self.unit.fix(start, Fixup { offset, kind: FixupKind::Absolute, target, addend });
        }
        Ok(Definition::At(start))
    }

    fn define_aliases(&mut self) -> Result<(), Error> {
        let symbols = &self.globals.symbols;
        let original_of = |&id: &SymbolId| match symbols[id].kind {
            SymbolKind::Alias(original) | SymbolKind::Resolved(original) => Some(original),
            _ => None,
        };
        for id in symbols.keys() {
            let chain = || std::iter::successors(Some(id), original_of).take(symbols.len() + 1);
            if let (Some(alias), Some(original)) = (self.labels[id], chain().skip(1).last()) {
                let original = self.need(original);
                let original = &self.unit.labels[original];
                let (kind, definition, size) = (original.kind, original.definition, original.size);
                let is_resolved =
                    chain().any(|it| matches!(symbols[it].kind, SymbolKind::Resolved(_)));
                self.unit.labels[alias].kind = if is_resolved { LabelKind::Resolved } else { kind };
                self.define(id, definition, size)?;
            }
        }
        Ok(())
    }

    /// Lowering replaces every call of a routine that it knows.
    fn refuse_routines(&self) -> Result<(), Error> {
        let mut needed = self.globals.symbols.iter().filter(|&(id, _)| self.labels[id].is_some());
        match needed.find(|(_, symbol)| Routine::named(&symbol.name).is_some()) {
            Some((_, symbol)) => {
                Err(Error::at(symbol.pos, format!("internal error: `{}` has no code", symbol.name)))
            }
            None => Ok(()),
        }
    }

    /// Takes the mark of branch protection from the functions whose address nothing can have.
    fn unmark_private_functions(&mut self, placed: &[(&CompiledFunction, Address)]) {
        // Assembly text can name any function.
        for &(function, start) in placed.iter().filter(|_| self.unit.assembly.is_empty()) {
            let (id, symbol) = (function.symbol, &self.globals.symbols[function.symbol]);
            if symbol.linkage == Linkage::Internal && !symbol.used && !self.addressed.contains(id) {
                let bytes = &mut self.unit.sections[start.section].bytes;
                machine::unmark_entry(&mut bytes[start.offset as usize..]);
            }
        }
    }
}
