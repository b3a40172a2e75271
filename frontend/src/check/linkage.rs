//! Names with linkage (C17 6.2.2): merging their declarations, and settling at the end of the unit
//! what each one is.

use vsdgc_flow::{Inlining, Pos};
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{Ident, StorageClass, SymbolPragma};

use super::aliases::{Alias, AliasKind};
use super::attributes::{Tuning, Written};
use super::builtins::Expansion;
use super::declarations::Item;
use super::scope::{Availability, Entity};
use super::warnings::{ATTRIBUTES, CONSTRAINT, UNUSED_FUNCTION, UNUSED_VARIABLE};
use super::{Checked, Checker, Reported};
use crate::tree::{Definition, Global, GlobalId, Linkage, Preservation};
use crate::types::{Format, Kind, Length, Qualifiers, Type};

/// What the checker remembers of a global's declarations, and lowering has no need of.
#[derive(Clone, Default)]
pub(super) struct History {
    /// So far it has been declared only by being called.
    pub(super) implicit: bool,
    /// What a call becomes, if this is a function of the library that the compiler knows.
    pub(super) expansion: Option<Expansion>,
    /// The promoted types of the parameters of an old-style definition.
    pub(super) old_style_params: Option<Vec<Type>>,
    /// Some declaration says `inline`.
    pub(super) inline: bool,
    /// Some declaration at file scope lacks `inline` or has `extern`.
    not_just_inline: bool,
    /// Some declaration says `inline` without `extern`.
    inline_without_extern: bool,
    /// The definition says `extern inline`.
    defined_extern_inline: bool,
    gnu_inline: bool,
    /// The first static thing in the body, which an inline definition may not have (C17 6.7.4 §3).
    pub(super) first_static: Option<Ident>,
    pub(super) written: Written,
    pub(super) tuning: Tuning,
    pub(super) availability: Availability,
    pub(super) result_must_be_used: bool,
    pub(super) format: Option<Format>,
}

impl Checker<'_> {
    pub(super) fn conflicting_types(
        &mut self,
        name: Ident,
        ty: Type,
        earlier: Type,
        earlier_pos: Pos,
    ) -> Reported {
        let message =
            format!("conflicting types for {}; have {}", self.quote(name.name), self.show(ty));
        let note = format!("it was declared with type {}", self.show(earlier));
        self.diagnostics.error(name.pos, message).note(earlier_pos, note);
        Reported
    }

    pub(super) fn declare_function(
        &mut self,
        item: &Item,
        is_definition: bool,
    ) -> Checked<GlobalId> {
        use StorageClass::{Extern, Static};
        let specified = item.specified;
        let at_file_scope = self.scopes.is_file_scope();
        let storage_allowed = matches!(specified.storage, None | Some(Extern))
            || specified.storage == Some(Static) && at_file_scope;
        if !storage_allowed
            || specified.thread_local
            || specified.constexpr
            || specified.alignment.is_some()
        {
            let message = format!(
                "invalid storage class or alignment for function {}",
                self.quote(item.name.name)
            );
            self.error(item.name.pos, message);
        }
        if specified.inline && self.names.text(item.name.name) == "main" {
            self.warn(CONSTRAINT, item.name.pos, "'main' cannot be 'inline'");
        }
        let id = self.declare_linked(item)?;
        let (history, is_extern) = (&mut self.histories[id], specified.storage == Some(Extern));
        history.inline |= specified.inline;
        history.not_just_inline |= at_file_scope && (!specified.inline || is_extern);
        history.inline_without_extern |= specified.inline && !is_extern;
        history.gnu_inline |= item.attributes.gnu_inline;
        if is_definition {
            if self.is_definition_replaceable(id) {
                self.unit.globals[id].definition = Definition::None;
            }
            self.histories[id].defined_extern_inline = specified.inline && is_extern;
        }
        Ok(id)
    }

    fn has_gnu_inline_semantics(&self, id: GlobalId) -> bool {
        self.histories[id].gnu_inline
            || self.options.source.gnu89_inline
            || !self.is_at_least(Version::C99)
    }

    /// In GNU C, a real definition may follow an `extern inline` one.
    fn is_definition_replaceable(&self, id: GlobalId) -> bool {
        self.histories[id].defined_extern_inline && self.has_gnu_inline_semantics(id)
    }

    /// Whether the definition of the function `id` leaves the external one to another unit.
    pub(super) fn is_inline_only(&self, id: GlobalId) -> bool {
        let history = &self.histories[id];
        self.unit.globals[id].linkage == Linkage::External
            && match self.has_gnu_inline_semantics(id) {
                true => history.defined_extern_inline && !history.inline_without_extern,
                false => history.inline && !history.not_just_inline,
            }
    }

    /// Declares a function, an object at file scope, or an `extern` object.
    pub(super) fn declare_linked(&mut self, item: &Item) -> Checked<GlobalId> {
        let Item { name, ty, specified, .. } = *item;
        let here = self
            .scopes
            .ordinary
            .find_here(name.name)
            .filter(|it| !matches!(it.value, Entity::Undeclared));
        let earlier = self.linked.get(&name.name).copied();
        if let Some(here) = here
            && !matches!(here.value, Entity::Global(id) if Some(id) == earlier)
        {
            let message =
                format!("{} redeclared as a different kind of symbol", self.quote(name.name));
            return Err(self.conflict(name.pos, message, here.pos));
        }
        let is_internal = specified.storage == Some(StorageClass::Static) || specified.constexpr;
        let id = earlier.unwrap_or_else(|| {
            self.new_linked(
                name,
                ty,
                if is_internal { Linkage::Internal } else { Linkage::External },
            )
        });
        let visible = self.scopes.ordinary.find(name.name).map(|binding| binding.value);
        let is_hidden = visible.is_some_and(|it| !matches!(it, Entity::Global(it) if it == id));
        if is_hidden
            && here.is_none()
            && !self.scopes.is_file_scope()
            && self.unit.globals[id].linkage == Linkage::Internal
            && !self.types().is_function(ty)
        {
            let message =
                format!("{} has both internal and external linkage", self.quote(name.name));
            self.conflict(name.pos, message, self.unit.globals[id].pos);
        }
        if here.is_none() {
            self.scopes.ordinary.bind(name, Entity::Global(id));
        }
        if earlier.is_some() {
            self.merge_type(id, item)?;
            self.merge_linkage(id, item, is_internal)?;
        }
        self.apply_to_global(id, item);
        Ok(id)
    }

    pub(super) fn new_linked(&mut self, name: Ident, ty: Type, linkage: Linkage) -> GlobalId {
        let id = self.unit.globals.push(Global::new(Some(name.name), ty, linkage, name.pos));
        self.linked.insert(name.name, id);
        if linkage == Linkage::External && self.types().is_function(ty) {
            self.recognize_declared_function(id, name.name);
        }
        id
    }

    fn merge_type(&mut self, id: GlobalId, item: &Item) -> Checked<()> {
        let Global { ty: earlier, pos, .. } = self.unit.globals[id];
        let was_implicit = std::mem::take(&mut self.histories[id].implicit);
        let function = self.types().as_function(item.ty);
        let old_style = self.histories[id].old_style_params.as_ref();
        let matches_definition =
            function.as_ref().filter(|it| it.prototyped).zip(old_style).is_none_or(
                |(function, params)| {
                    let agree = |(&a, &b)| self.types().compatible(a, b);
                    function.params.len() == params.len()
                        && function.params.iter().zip(params).all(agree)
                },
            );
        if self.types().compatible(earlier, item.ty) && matches_definition {
            let merged = self.unit.types.composite(item.ty, earlier);
            let stricter =
                earlier.given_alignment().filter(|&it| it > self.types().align_of(merged));
            self.unit.globals[id].ty = stricter.map_or(merged, |it| merged.aligned(it));
            return Ok(());
        }
        // gcc forgives a call that came before a `void` function, and its own guess at a type.
        let guessed = self.histories[id].expansion.is_some();
        if was_implicit && function.is_some_and(|function| guessed || function.result.is_void()) {
            let message = format!("conflicting types for {}", self.quote(item.name.name));
            self.warn(CONSTRAINT, item.name.pos, message);
            self.forget_library_function(id);
            self.unit.globals[id].ty = item.ty;
            return Ok(());
        }
        Err(self.conflicting_types(item.name, item.ty, earlier, pos))
    }

    fn merge_linkage(&mut self, id: GlobalId, item: &Item, is_internal: bool) -> Checked<()> {
        let Global { linkage, pos, thread_local, .. } = self.unit.globals[id];
        let inherits = item.specified.storage == Some(StorageClass::Extern)
            || self.types().is_function(item.ty);
        let (this, that) = match linkage {
            Linkage::External if is_internal && self.is_definition_replaceable(id) => {
                self.unit.globals[id].linkage = Linkage::Internal;
                return Ok(());
            }
            Linkage::External if is_internal => ("static", "non-static"),
            Linkage::Internal if !is_internal && !inherits => ("non-static", "static"),
            _ if thread_local && !item.specified.thread_local => {
                ("non-thread-local", "thread-local")
            }
            _ if !thread_local && item.specified.thread_local => {
                ("thread-local", "non-thread-local")
            }
            _ => return Ok(()),
        };
        let message = format!(
            "{this} declaration of {} follows {that} declaration",
            self.quote(item.name.name)
        );
        Err(self.conflict(item.name.pos, message, pos))
    }

    /// Adds what one declaration says to what is known of `id`.
    pub(super) fn apply_to_global(&mut self, id: GlobalId, item: &Item) {
        let (new, global) = (item.attributes, &mut self.unit.globals[id]);
        (global.thread_local, global.constexpr) =
            (item.specified.thread_local, item.specified.constexpr);
        global.referenced |= new.unused || new.global.used;
        let known = &mut global.attributes;
        known.absorb(&new.global);
        known.link_name = known.link_name.take().or(item.label.clone());
        known.alignment = known.alignment.max(new.alignment);
        known.visibility = known.visibility.or(self.pragma_visibility);
        known.no_return |= item.specified.no_return;
        if new.global.weak && global.linkage != Linkage::External {
            let message = format!("the weak symbol {} must be public", self.quote(item.name.name));
            self.error(item.name.pos, message);
        }
        let history = &mut self.histories[id];
        history.written.add(&new.written);
        history.tuning.absorb(&new.tuning);
        history.availability = history.availability.max(new.availability);
        history.result_must_be_used |= new.result_must_be_used;
        history.format = new.format.or(history.format);
        if let Some(target) = new.alias.clone() {
            // `weakref` and its `alias` may stand on different declarations.
            let kind =
                if history.written.has("weakref") { AliasKind::Weak } else { new.alias_kind };
            self.aliases.push(Alias { global: id, target, kind });
        }
    }

    pub(super) fn define(&mut self, id: GlobalId, definition: Definition) {
        let ordinal = self.next_ordinal();
        let global = &mut self.unit.globals[id];
        (global.definition, global.ordinal) = (definition, ordinal);
    }

    /// Numbers a definition or an `asm` declaration by its place among them all.
    pub(super) fn next_ordinal(&mut self) -> u32 {
        self.definitions += 1;
        self.definitions - 1
    }

    pub(super) fn finish_linkage(&mut self, pragmas: &[SymbolPragma]) {
        for pragma in pragmas {
            self.symbol_pragma(*pragma);
        }
        for id in self.unit.globals.keys() {
            match self.unit.globals[id].definition {
                Definition::Tentative if self.unit.globals[id].linkage != Linkage::None => {
                    self.finish_tentative(id)
                }
                Definition::Function(_) => self.finish_function(id),
                _ => {}
            }
        }
        self.resolve_aliases();
        for id in self.unit.globals.keys() {
            self.warn_about_static(id);
            self.unit.globals[id].attributes.used |= self.is_kept(id);
            self.choose_preserved_section(id);
            self.check_versions(id);
        }
    }

    /// Whether options or `no_reorder` keep a static definition that nothing refers to.
    fn is_kept(&self, id: GlobalId) -> bool {
        let (global, options) = (&self.unit.globals[id], self.options);
        let keeps_order = global.attributes.keeps_order;
        match global.definition {
            _ if global.linkage != Linkage::Internal || global.constexpr => false,
            _ if global.attributes.inlining == Some(Inlining::Always) => false,
            Definition::Function(_) if self.histories[id].inline => options.keep_inline_functions,
            Definition::Function(_) => options.keep_static_functions || keeps_order,
            Definition::Tentative | Definition::Object(_) => keeps_order || !options.reorder,
            _ => false,
        }
    }

    fn choose_preserved_section(&mut self, id: GlobalId) {
        let global = &mut self.unit.globals[id];
        let (name, fits) = match (global.attributes.preservation, &global.definition) {
            (None, _) | (_, Definition::None) => return,
            (Some(Preservation::NoInit), it) => ("noinit", matches!(it, Definition::Tentative)),
            (Some(Preservation::Persistent), it) => {
                ("persistent", matches!(it, Definition::Object(_)))
            }
        };
        let is_constant = self.unit.types.qualifiers(global.ty).contains(Qualifiers::CONST);
        if fits && !is_constant && !global.thread_local && global.attributes.section.is_none() {
            global.attributes.section = Some(format!(".{name}").into());
        } else {
            let pos = global.pos;
            self.warn(ATTRIBUTES, pos, format!("the attribute '{name}' does not apply here"));
        }
    }

    fn check_versions(&mut self, id: GlobalId) {
        let global = &self.unit.globals[id];
        let is_exported =
            global.linkage == Linkage::External && !matches!(global.definition, Definition::None);
        if !global.attributes.flow.versions.is_empty() && !is_exported {
            self.error(global.pos, "only a public symbol that is defined here can have a version");
        }
    }

    fn finish_function(&mut self, id: GlobalId) {
        let (inline_only, history) = (self.is_inline_only(id), &self.histories[id]);
        let attributes = &mut self.unit.globals[id].attributes;
        attributes.inline_only = inline_only;
        attributes.inlining = attributes.inlining.or(history.inline.then_some(Inlining::Suggested));
        if let Some(Ident { name, pos }) = history.first_static.filter(|_| inline_only) {
            let message = format!(
                "{} is static but used in an inline function that is not",
                self.quote(name)
            );
            self.warn(CONSTRAINT, pos, message);
        }
    }

    fn symbol_pragma(&mut self, pragma: SymbolPragma) {
        let (SymbolPragma::Weak(name)
        | SymbolPragma::WeakAlias(name, _)
        | SymbolPragma::Rename(name, _)) = pragma;
        let mut id = self.linked.get(&name.name).copied();
        if let SymbolPragma::WeakAlias(_, target) = pragma {
            let ty =
                self.linked.get(&target.name).map_or(Type::CHAR, |&it| self.unit.globals[it].ty);
            let global = *id.get_or_insert_with(|| self.new_linked(name, ty, Linkage::External));
            self.aliases.push(Alias {
                global,
                target: self.names.text(target.name).into(),
                kind: AliasKind::Plain,
            });
        }
        let Some(attributes) = id.map(|id| &mut self.unit.globals[id].attributes) else { return };
        match pragma {
            SymbolPragma::Rename(_, symbol) => {
                attributes.link_name = Some(self.names.text(symbol.name).into())
            }
            _ => attributes.weak = true,
        }
    }

    /// C17 6.9.2 §2.
    fn finish_tentative(&mut self, id: GlobalId) {
        let Global { name: Some(name), ty, pos, .. } = self.unit.globals[id] else { return };
        if let Kind::Array(element, Length::Unknown) = self.types().kind(ty) {
            let message = format!("array {} is assumed to have one element", self.quote(name));
            self.warn(CONSTRAINT, pos, message);
            self.unit.globals[id].ty = self.unit.types.array_of(element, 1);
        } else {
            let _ = self.require_size(ty, Ident { name, pos });
        }
    }

    fn warn_about_static(&mut self, id: GlobalId) {
        let global = &self.unit.globals[id];
        let (Linkage::Internal, Some(name)) = (global.linkage, global.name) else { return };
        let attributes = &global.attributes;
        let runs_anyway = attributes.constructor.or(attributes.destructor).is_some();
        let is_qualified = self.types().qualifiers(global.ty) != Qualifiers::NONE;
        if global.referenced
            && matches!(global.definition, Definition::None)
            && !attributes.weak
            && attributes.link_name.is_none()
        {
            let message = format!("{} used but never defined", self.quote(name));
            return self.warn(CONSTRAINT, global.pos, message);
        }
        let warning = match global.definition {
            _ if global.referenced || runs_anyway || self.histories[id].inline || is_qualified => {
                return;
            }
            Definition::Function(_) => UNUSED_FUNCTION,
            Definition::Tentative | Definition::Object(_) => UNUSED_VARIABLE,
            _ => return,
        };
        self.warn(warning, global.pos, format!("{} defined but not used", self.quote(name)));
    }
}
