//! Lowers the typed tree to the flow graph.
//!
//! Lowering starts from what the unit exports and follows references, so the static and inline
//! functions that headers are full of cost nothing unless they are used. A reference from code
//! that cannot be reached does not count, as programs rely on gcc dropping it even at `-O0`.
//! For the same reason, the few diagnostics that depend on reachability are given here.

mod argument_pack;
mod assembly;
mod attributes;
mod call;
mod condition;
mod debug;
mod emit;
mod expression;
mod function;
mod lifetimes;
mod place;
mod shape;
mod statement;
mod unwinding;

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{self as flow, Data, Inlining, Module, Relocation, Symbol, SymbolId, SymbolKind};
use vsdgc_syntax::{Diagnostics, Names, Session};

use crate::Options;
use crate::tree::{Definition, Global, GlobalId, Image, Linkage, Unit};
use crate::types::{Qualifiers, Type};

/// The ABI aligns static arrays of at least this many bytes to as many.
const ARRAY_ALIGNMENT: u32 = 16;

pub(crate) fn lower(unit: &Unit, session: &mut Session, options: &Options) -> Module {
    let mut lowering = ModuleLowering::new(unit, session, options);
    for (id, global) in &unit.globals {
        if is_root(global) {
            lowering.symbol(id);
        }
    }
    while let Some((id, symbol)) = lowering.undefined.pop_front() {
        lowering.define(id, symbol);
    }
    let ModuleLowering { mut globals, mut functions, .. } = lowering;
    (globals.file_assembly, globals.assembly_ranks) = unit.file_assembly.iter().cloned().unzip();
    functions.sort_by_key(|&(ordinal, _)| ordinal);
    let functions = functions.into_iter().map(|(_, function)| function).collect();
    let mut module = Module { globals, functions };
    argument_pack::instantiate_templates(&mut module, &mut session.diagnostics);
    module
}

/// Whether `global` is emitted whether or not anything refers to it.
fn is_root(global: &Global) -> bool {
    let attributes = &global.attributes;
    let wanted = global.linkage == Linkage::External
        || attributes.used
        || attributes.constructor.or(attributes.destructor).is_some();
    wanted && is_defined(global)
}

/// Whether the unit holds the definition that the linker will see.
fn is_defined(global: &Global) -> bool {
    !matches!(global.definition, Definition::None) && !global.attributes.inline_only
}

struct ModuleLowering<'a> {
    unit: &'a Unit,
    names: &'a Names,
    options: &'a Options,
    diagnostics: &'a mut Diagnostics,
    globals: flow::Globals,
    /// The functions lowered, each with its place in the source.
    functions: Vec<(u32, flow::Function)>,
    symbols: SecondaryMap<GlobalId, Option<SymbolId>>,
    /// The declaration that speaks for each name of the object file; through `asm` labels, several
    /// may have one name.
    owners: FxHashMap<&'a str, GlobalId>,
    /// The names that `asm` labels and builtins use.
    renamed_to: FxHashSet<&'a str>,
    /// The symbols that calls use in place of a function's own, by the suffix of their names.
    extra_symbols: FxHashMap<(GlobalId, &'static str), SymbolId>,
    cleanups_routine: Option<SymbolId>,
    /// Symbols whose definitions are yet to be lowered.
    undefined: VecDeque<(GlobalId, SymbolId)>,
    debug_types: FxHashMap<Type, flow::debug::TypeId>,
}

impl<'a> ModuleLowering<'a> {
    fn new(unit: &'a Unit, session: &'a mut Session, options: &'a Options) -> ModuleLowering<'a> {
        let (names, diagnostics) = (&session.names, &mut session.diagnostics);
        let mut lowering = ModuleLowering {
            unit,
            names,
            options,
            diagnostics,
            globals: flow::Globals::default(),
            functions: Vec::new(),
            symbols: SecondaryMap::new(),
            owners: FxHashMap::default(),
            renamed_to: FxHashSet::default(),
            extra_symbols: FxHashMap::default(),
            cleanups_routine: None,
            undefined: VecDeque::new(),
            debug_types: FxHashMap::default(),
        };
        for (id, global) in &unit.globals {
            lowering.renamed_to.extend(global.attributes.link_name.as_deref());
            if is_defined(global)
                && let Some(name) = global.link_name(names)
            {
                lowering.owners.insert(name, id);
            }
        }
        lowering
    }

    /// The declaration that says most about what `id` refers to.
    fn owner(&mut self, id: GlobalId) -> GlobalId {
        match self.unit.globals[id].link_name(self.names) {
            Some(name) => *self.owners.entry(name).or_insert(id),
            None => id,
        }
    }

    /// The symbol for `id`, whose definition will then be lowered too.
    fn symbol(&mut self, id: GlobalId) -> SymbolId {
        if let Some(symbol) = self.symbols[id] {
            return symbol;
        }
        let (unit, owner) = (self.unit, self.owner(id));
        if owner != id && is_defined(&unit.globals[id]) {
            self.refuse_two_definitions(id, owner);
        }
        let symbol = self.symbols[owner].unwrap_or_else(|| {
            let symbol = self.globals.symbols.push(self.describe(owner));
            self.globals.attributes[symbol] = self.attributes(&unit.globals[owner]);
            let is_shared = self.shares_undefined_symbol(owner);
            let attributes = &mut self.globals.attributes[symbol];
            attributes.complaint.take_if(|_| is_shared);
            // The midend would replace some calls of the library, and lose their complaints.
            attributes.library &= attributes.complaint.is_none();
            self.undefined.push_back((owner, symbol));
            symbol
        });
        // One use that is not through a `weakref` makes the linker look for a definition.
        if unit.globals[owner].attributes.weak_reference && !unit.globals[id].attributes.weak {
            self.globals.symbols[symbol].linkage = flow::Linkage::External;
        }
        (self.symbols[owner], self.symbols[id]) = (Some(symbol), Some(symbol));
        symbol
    }

    /// Reports that `asm` labels give two definitions one name, which only common symbols may share.
    fn refuse_two_definitions(&mut self, first: GlobalId, second: GlobalId) {
        let [first, second] = [first, second].map(|id| &self.unit.globals[id]);
        if [first, second].iter().any(|it| self.linkage(it) != flow::Linkage::Common) {
            let name = second.link_name(self.names).unwrap_or_default();
            self.diagnostics.error(second.pos, format!("the symbol '{name}' is already defined"));
        }
    }

    /// The symbol that a call of `id` goes to. An inline definition that must always be inlined
    /// may have no external counterpart, so it gets a private copy.
    fn callee_symbol(&mut self, id: GlobalId) -> SymbolId {
        let global = &self.unit.globals[id];
        if global.attributes.flow.complaint.is_some() && self.shares_undefined_symbol(id) {
            return self.stand_in(id);
        }
        if !global.attributes.inline_only || global.attributes.inlining != Some(Inlining::Always) {
            return self.symbol(id);
        }
        self.inline_copy(id)
    }

    /// Whether other declarations may name the symbol of `id`, which is defined elsewhere.
    fn shares_undefined_symbol(&mut self, id: GlobalId) -> bool {
        let (unit, owner) = (self.unit, self.owner(id));
        let name = unit.globals[id].link_name(self.names);
        name.is_some_and(|it| self.renamed_to.contains(it)) && !is_defined(&unit.globals[owner])
    }

    /// A symbol for just the calls through the declaration `id`, which has a complaint. glibc
    /// declares a checking function twice, and warns of the calls of only one.
    fn stand_in(&mut self, id: GlobalId) -> SymbolId {
        let real = self.symbol(id);
        let stand_in = self.extra_symbol(id, "call", flow::Linkage::External);
        self.globals.attributes[stand_in].stands_for = Some(real);
        stand_in
    }

    /// A definition, private to the unit, with the body of the inline definition `id`.
    fn inline_copy(&mut self, id: GlobalId) -> SymbolId {
        self.extra_symbol(id, "inline", flow::Linkage::Internal)
    }

    /// A second symbol for the function `id`, with its attributes and its body, if it has one.
    fn extra_symbol(
        &mut self,
        id: GlobalId,
        suffix: &'static str,
        linkage: flow::Linkage,
    ) -> SymbolId {
        if let Some(&symbol) = self.extra_symbols.get(&(id, suffix)) {
            return symbol;
        }
        let global = &self.unit.globals[id];
        // Several declarations may share an `asm` label, but never their own name.
        let name = format!("{}.{suffix}", global.name.map_or("", |name| self.names.text(name)));
        let symbol = Symbol { pos: global.pos, ..Symbol::new(name, SymbolKind::Function, linkage) };
        let symbol = self.globals.symbols.push(symbol);
        let mut attributes = self.attributes(global);
        (attributes.retained, attributes.versions) = (false, Vec::new());
        self.globals.attributes[symbol] = attributes;
        self.extra_symbols.insert((id, suffix), symbol);
        self.undefined.push_back((id, symbol));
        symbol
    }

    fn describe(&self, id: GlobalId) -> Symbol {
        let (global, types) = (&self.unit.globals[id], &self.unit.types);
        let attributes = &global.attributes;
        let name = match (global.link_name(self.names), global.name) {
            (Some(name), _) => name.to_owned(),
            (None, Some(name)) => format!("{}.{}", self.names.text(name), id.index()),
            (None, None) => format!(".L.literal.{}", id.index()),
        };
        let is_function = types.is_function(global.ty);
        let kind = if is_function { SymbolKind::Function } else { SymbolKind::Data(None) };
        let mut align = attributes.alignment.unwrap_or_else(|| types.align_of(global.ty));
        let is_large_array =
            types.is_array(global.ty) && types.size_of(global.ty) >= ARRAY_ALIGNMENT.into();
        if is_large_array
            && global.name.is_some()
            && attributes.section.is_none()
            && is_defined(global)
        {
            align = align.max(ARRAY_ALIGNMENT);
        }
        let exported = is_defined(global) && global.linkage == Linkage::External;
        let usual_visibility = if exported { self.options.visibility } else { Default::default() };
        Symbol {
            visibility: attributes.visibility.unwrap_or(usual_visibility),
            thread_local: global.thread_local,
            section: attributes.section.as_deref().map(str::to_owned),
            align,
            used: attributes.used,
            pos: global.pos,
            ..Symbol::new(name, kind, self.linkage(global))
        }
    }

    fn linkage(&self, global: &Global) -> flow::Linkage {
        let attributes = &global.attributes;
        let may_be_common = attributes.section.is_none() && !global.thread_local;
        let common = may_be_common && attributes.common.unwrap_or(self.options.common);
        match global.definition {
            Definition::None if attributes.weak => flow::Linkage::Weak,
            Definition::None => flow::Linkage::External,
            _ if global.linkage != Linkage::External => flow::Linkage::Internal,
            _ if attributes.weak => flow::Linkage::Weak,
            _ if attributes.inline_only && self.can_inline(global) => flow::Linkage::InlineOnly,
            Definition::Tentative if common => flow::Linkage::Common,
            _ => flow::Linkage::External,
        }
    }

    /// Whether an inline definition is worth having. One that reaches the external definition
    /// under another name, as glibc's do, would seem to call itself.
    fn can_inline(&self, global: &Global) -> bool {
        let renamed_to =
            global.link_name(self.names).is_some_and(|it| self.renamed_to.contains(it));
        self.options.source.optimize && self.options.inline && !renamed_to
    }

    fn define(&mut self, id: GlobalId, symbol: SymbolId) {
        let global = &self.unit.globals[id];
        let data = match &global.definition {
            Definition::None => return,
            Definition::Function(function) => {
                use flow::Linkage::{InlineOnly, Internal};
                if is_defined(global)
                    || matches!(self.globals.symbols[symbol].linkage, InlineOnly | Internal)
                {
                    let lowered = function::lower(self, global, function, symbol);
                    self.functions.push((global.ordinal, lowered));
                    self.globals
                        .constructors
                        .extend(global.attributes.constructor.map(|it| (symbol, it)));
                    self.globals
                        .destructors
                        .extend(global.attributes.destructor.map(|it| (symbol, it)));
                }
                return;
            }
            Definition::Alias(target) => {
                self.globals.symbols[symbol].kind = SymbolKind::Alias(self.symbol(*target));
                return;
            }
            Definition::Resolved(resolver) => {
                self.globals.symbols[symbol].kind = SymbolKind::Resolved(self.symbol(*resolver));
                return;
            }
            Definition::Tentative => {
                Data { size: self.unit.types.size_of(global.ty), ..Data::default() }
            }
            Definition::String(bytes) => {
                Data { size: bytes.len() as u64, bytes: bytes.to_vec(), ..Data::default() }
            }
            Definition::Object(image) => self.data(image),
        };
        let types = &self.unit.types;
        let read_only = types.qualifiers(global.ty).contains(Qualifiers::CONST)
            && !types.has_qualified_part(global.ty, Qualifiers::VOLATILE)
            && self.globals.symbols[symbol].linkage != flow::Linkage::Common
            || matches!(global.definition, Definition::String(_));
        self.globals.symbols[symbol].kind = SymbolKind::Data(Some(Data { read_only, ..data }));
        if self.options.debug && global.linkage != Linkage::None {
            let variable = self.describe_static(global, symbol);
            self.globals.debug.objects.extend(variable);
        }
    }

    fn data(&mut self, image: &Image) -> Data {
        let relocate =
            |&(offset, target, addend)| Relocation { offset, symbol: self.symbol(target), addend };
        let relocations = image.addresses.iter().map(relocate).collect();
        Data { size: image.size, bytes: image.bytes.clone(), relocations, read_only: false }
    }
}
