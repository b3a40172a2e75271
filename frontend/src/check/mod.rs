//! The type checker: from the syntax tree to the typed tree, with diagnostics.
//!
//! It makes one pass in source order. An expression that breaks a constraint yields [`Reported`],
//! which abandons the expressions around it in silence; checking resumes at the next argument,
//! initializer, statement or declaration. A declaration in error gets [`Type::ERROR`], whose uses
//! are abandoned in the same way.

mod access;
mod aliases;
mod assembly;
mod assignment;
mod attributes;
mod automatic;
mod builtins;
mod calls;
mod conversions;
mod declarations;
mod declarator;
mod enums;
mod expression;
mod format;
mod functions;
mod initializer;
mod jumps;
mod linkage;
mod literals;
mod operators;
mod predeclared;
mod records;
mod scope;
mod specifiers;
mod statements;
mod switch;
mod warnings;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{Pos, Visibility};
use vsdgc_syntax::ast::{self, ExternalKind};
use vsdgc_syntax::{Diagnostics, Name, Names, Session, SourceMap, Version, Warning};

use crate::Options;
use crate::build::Steps;
use crate::tree::{ExprId, GlobalId, Unit};
use crate::types::{RecordId, Type, Types};

/// Each search for a misspelt name looks at every name in scope, so only this many are made.
const MOST_SUGGESTIONS: u32 = 100;

/// Proof that an error has been reported.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Checked<T = ExprId> = Result<T, Reported>;

/// The options for reading the text, with what only the checker knows filled in.
pub(crate) fn source_options(options: &Options) -> vsdgc_syntax::Options {
    vsdgc_syntax::Options {
        predeclared_types: predeclared::type_names(options.prelude),
        has_builtin: builtins::exists,
        has_attribute: attributes::exists,
        ..options.source.clone()
    }
}

/// Checks a unit. The result may be lowered only if no error was reported.
pub(crate) fn check(
    syntax: &ast::TranslationUnit,
    session: &mut Session,
    options: &Options,
) -> Unit {
    let mut types = Types::new(!options.source.unsigned_char);
    let mut checker = Checker {
        va_list_record: predeclared::va_list_record(&mut types, &mut session.names),
        unit: Unit::new(types, options),
        options,
        names: &session.names,
        sources: &session.sources,
        diagnostics: &mut session.diagnostics,
        scopes: scope::Scopes::default(),
        linked: FxHashMap::default(),
        histories: SecondaryMap::new(),
        aliases: Vec::new(),
        remembered: FxHashMap::default(),
        asks_for_attributes: session.names.find("__builtin_has_attribute").is_some(),
        strings: FxHashMap::default(),
        function: None,
        definitions: 0,
        initialized_bytes: 0,
        suggestions_left: MOST_SUGGESTIONS,
        too_large: None,
        array_sizes: Steps::new(),
        open_records: Vec::new(),
        prototype_depth: 0,
        unevaluated_depth: 0,
        pragma_visibility: None,
        file_scope_names: predeclared::file_scope_names(syntax, options.prelude),
    };
    for item in syntax.items {
        checker.external(item);
    }
    checker.finish_linkage(syntax.symbol_pragmas);
    checker.unit
}

struct Checker<'a> {
    unit: Unit,
    options: &'a Options,
    names: &'a Names,
    sources: &'a SourceMap,
    diagnostics: &'a mut Diagnostics,
    scopes: scope::Scopes,
    /// The functions and objects with linkage, whether or not they are in scope.
    linked: FxHashMap<Name, GlobalId>,
    histories: SecondaryMap<GlobalId, linkage::History>,
    aliases: Vec<aliases::Alias>,
    /// The attributes of the types, members and variables that have any.
    remembered: FxHashMap<attributes::Subject, attributes::Attributes>,
    /// The unit mentions `__builtin_has_attribute`.
    asks_for_attributes: bool,
    /// The string literals, by contents and element type.
    strings: FxHashMap<(Rc<[u8]>, Type), GlobalId>,
    /// The function whose body is being checked.
    function: Option<functions::Context>,
    /// How many functions and static objects have been defined.
    definitions: u32,
    /// The bytes of static data that have had to be stored.
    initialized_bytes: u64,
    suggestions_left: u32,
    /// Present once the typed tree has outgrown its limit.
    too_large: Option<Reported>,
    /// What computes the lengths of the variable length arrays in the type being resolved.
    array_sizes: Steps,
    /// The records whose members are being checked.
    open_records: Vec<RecordId>,
    /// How many parameter lists enclose this point.
    prototype_depth: u32,
    /// How many operands that are never evaluated enclose this point.
    unevaluated_depth: u32,
    pragma_visibility: Option<Visibility>,
    va_list_record: Type,
    /// The names that the program declares at file scope, which hide the prelude's everywhere.
    file_scope_names: FxHashSet<Name>,
}

impl Checker<'_> {
    fn external(&mut self, item: &ast::External) {
        self.pragma_visibility = item.visibility.map(|visibility| match visibility {
            ast::Visibility::Default => Visibility::Default,
            ast::Visibility::Protected => Visibility::Protected,
            ast::Visibility::Hidden | ast::Visibility::Internal => Visibility::Hidden,
        });
        match item.kind {
            ExternalKind::Declaration(declaration) => {
                self.declaration(declaration, &mut Vec::new())
            }
            ExternalKind::Function(definition) => self.function_definition(definition),
            ExternalKind::StaticAssert(assertion) => self.static_assertion(assertion),
            ExternalKind::Asm(assembly) => self.file_assembly(assembly),
        }
    }

    fn types(&self) -> &Types {
        &self.unit.types
    }

    fn is_at_least(&self, version: Version) -> bool {
        self.options.source.standard.version >= version
    }

    fn error(&mut self, pos: Pos, message: impl Into<String>) -> Reported {
        self.diagnostics.error(pos, message);
        Reported
    }

    fn fail<T>(&mut self, pos: Pos, message: impl Into<String>) -> Checked<T> {
        Err(self.error(pos, message))
    }

    /// Reports an error about something that clashes with what stands at `earlier`.
    fn conflict(&mut self, pos: Pos, message: String, earlier: Pos) -> Reported {
        self.diagnostics.error(pos, message).note(earlier, "the earlier one is here");
        Reported
    }

    /// Words to end a message with, if `wrong` looks like a misspelling of one of `candidates`.
    fn suggestion(&mut self, wrong: Name, candidates: impl FnOnce(&Self) -> Vec<Name>) -> String {
        let Some(left) = self.suggestions_left.checked_sub(1) else { return String::new() };
        self.suggestions_left = left;
        let candidates = candidates(self).into_iter().map(|name| self.names.text(name));
        let closest = vsdgc_syntax::closest_name(self.names.text(wrong), candidates);
        closest.map_or(String::new(), |name| format!("; did you mean '{name}'?"))
    }

    fn warn(&mut self, warning: Warning, pos: Pos, message: impl Into<String>) {
        self.diagnostics.warning(warning, pos, message);
    }

    /// `ty` as a message quotes it.
    fn show(&self, ty: Type) -> String {
        format!("'{}'", self.types().spelling(ty, self.names))
    }

    fn show_type_of(&self, expr: ExprId) -> String {
        self.show(self.unit.ty(expr))
    }

    /// `name` as a message quotes it.
    fn quote(&self, name: Name) -> String {
        format!("'{}'", self.names.text(name))
    }
}
