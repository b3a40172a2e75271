//! What asks about the attributes of another declaration: `copy` and `__builtin_has_attribute`.

use vsdgc_flow::{Inlining, Pos};
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::{self, ExprKind as Syntax, Ident, TypeOrExpr};

use super::{Attributes, table};
use crate::check::{Checked, Checker};
use crate::tree::{ExprId, ExprKind, GlobalAttributes, GlobalId, LocalId};
use crate::types::{Kind, RecordId, Type};

/// The attributes that `copy` leaves behind, as they bear on linkage or on the name itself.
const NOT_COPIED: &str = "alias always_inline copy deprecated gnu_inline ifunc noinline symver \
    unavailable visibility weak weakref";

/// What can have attributes, apart from functions and static objects.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::check) enum Subject {
    /// A structure, union or enumeration.
    Tagged(Kind),
    Member(RecordId, Name),
    Local(LocalId),
}

/// The attributes that something was declared with, as they were written.
#[derive(Clone, Debug, Default)]
pub(in crate::check) struct Written {
    names: table::Set,
    /// Each with its arguments, but only in a unit that may ask for them.
    details: Vec<(table::Set, Vec<String>)>,
}

impl Written {
    pub(in crate::check) fn add(&mut self, other: &Written) {
        self.names |= other.names;
        self.details.extend_from_slice(&other.details);
    }

    pub(in crate::check) fn has(&self, names: &str) -> bool {
        self.names != 0 && self.names & table::set_of(names) != 0
    }

    /// Whether the attribute `name` has these arguments. Those of `nonnull` add up.
    fn has_exactly(&self, name: &str, arguments: &[String]) -> bool {
        let alone = table::set_of(name);
        let lists = self.details.iter().filter(|it| it.0 == alone).map(|it| &it.1);
        let is_covered = |argument| lists.clone().any(|it| it.is_empty() || it.contains(argument));
        match name {
            "nonnull" => arguments.iter().all(is_covered),
            _ => lists.clone().any(|list| list == arguments),
        }
    }
}

impl Checker<'_> {
    /// Adds `attribute`, which is the one in the set `alone`, to `written`.
    pub(super) fn note_written(
        &mut self,
        attribute: &ast::Attribute,
        alone: table::Set,
        written: &mut Written,
    ) -> Checked<()> {
        written.names |= alone;
        if self.asks_for_attributes && self.names.text(attribute.name.name) != "copy" {
            written.details.push((alone, self.spelt_arguments(attribute)?));
        }
        Ok(())
    }

    fn spelt_arguments(&mut self, attribute: &ast::Attribute) -> Checked<Vec<String>> {
        let spell = |(index, argument): (usize, &ast::Expr)| match argument.kind {
            Syntax::String(text) => Ok(String::from_utf8_lossy(text.bytes).into_owned()),
            Syntax::Name(name) => Ok(self.names.text(name).trim_matches('_').to_owned()),
            _ => self.number_argument::<i128>(attribute, index).map(|it| it.to_string()),
        };
        attribute.arguments.iter().enumerate().map(spell).collect()
    }

    pub(in crate::check) fn remember(&mut self, subject: Subject, attributes: &Attributes) {
        if attributes.written.names != 0 {
            self.remembered.insert(subject, attributes.clone());
        }
    }

    pub(super) fn copy(&mut self, attribute: &ast::Attribute, all: &mut Attributes) -> Checked<()> {
        let [syntax] = attribute.arguments else {
            return Err(self.bad_argument(attribute, "one expression"));
        };
        let mut source = self.unevaluated(|this| this.expression(syntax))?;
        if let ExprKind::AddressOf(object) = self.unit[source].kind {
            source = object;
        }
        let ty = self.unit.ty(source);
        self.take_over(self.attributes_of_type(self.types().pointee(ty).unwrap_or(ty)), all);
        self.take_over(self.attributes_of_object(source), all);
        Ok(())
    }

    fn take_over(&self, mut source: Attributes, all: &mut Attributes) {
        all.alignment = all.alignment.max(source.alignment);
        all.packed |= source.packed;
        all.microsoft_layout = all.microsoft_layout.or(source.microsoft_layout);
        all.may_alias |= source.may_alias;
        all.transparent_union |= source.transparent_union;
        all.designated_init |= source.designated_init;
        all.cleanup = all.cleanup.or(source.cleanup);
        all.uninitialized |= source.uninitialized;
        all.unused |= source.written.has("unused maybe_unused");
        all.result_must_be_used |= source.result_must_be_used;
        all.format = all.format.or(source.format);
        all.tuning.absorb(&source.tuning);
        source.written.names &= !table::set_of(NOT_COPIED);
        all.written.add(&source.written);
        source.global.flow.versions.clear();
        all.global.absorb(&GlobalAttributes {
            visibility: None,
            weak: false,
            inlining: source.global.flow.opaque.then_some(Inlining::Never),
            ..source.global
        });
    }

    /// `__builtin_has_attribute`, with its arguments as the parser arranges them.
    pub(in crate::check) fn has_attribute(&mut self, args: &[ast::Expr], pos: Pos) -> Checked {
        let &[
            ast::Expr { kind: Syntax::Sizeof(operand), .. },
            ast::Expr {
                kind: Syntax::Call(&ast::Expr { kind: Syntax::Name(name), pos }, arguments),
                ..
            },
        ] = args
        else {
            return self.fail(pos, "'__builtin_has_attribute' takes an operand and an attribute");
        };
        let (ty, mut found) = self.unevaluated(|this| match operand {
            TypeOrExpr::Type(name) => Ok((this.type_name(name)?, Attributes::default())),
            TypeOrExpr::Expr(syntax) => {
                this.expression(syntax).map(|it| (this.unit.ty(it), this.attributes_of_object(it)))
            }
        })?;
        let of_type = self.attributes_of_type(ty);
        found.written.add(&of_type.written);
        let attribute = ast::Attribute { name: Ident { name, pos }, arguments };
        let (name, arguments) = (self.names.text(name), self.spelt_arguments(&attribute)?);
        let has_size = |size: u64| arguments.iter().all(|it| *it == size.to_string());
        let holds = match name {
            _ if table::find(name).is_none() => {
                return self.fail(pos, format!("unknown attribute '{name}'"));
            }
            "aligned" => {
                found.alignment.or(of_type.alignment).is_some_and(|it| has_size(it.into()))
            }
            "vector_size" => self.types().is_vector(ty) && has_size(self.types().size_of(ty)),
            "may_alias" => of_type.may_alias,
            "noreturn" => found.global.no_return || found.global.library_no_return,
            _ if arguments.is_empty() => found.written.has(name),
            _ => found.written.has(name) && found.written.has_exactly(name, &arguments),
        };
        Ok(self.unit.boolean(holds))
    }

    fn attributes_of_type(&self, ty: Type) -> Attributes {
        let mut found = self.recalled(Subject::Tagged(self.types().kind(ty)));
        found.alignment = ty.given_alignment().or(found.alignment);
        found.may_alias |= ty.may_alias;
        found
    }

    fn attributes_of_object(&self, object: ExprId) -> Attributes {
        let member = self.unit.field_of(object).and_then(|field| field.name);
        match (&self.unit[object].kind, member) {
            (&ExprKind::Global(id), _) => self.attributes_of_global(id),
            (&ExprKind::Local(id), _) => self.recalled(Subject::Local(id)),
            (&ExprKind::Member(_, record, _), Some(name)) => {
                self.recalled(Subject::Member(record, name))
            }
            _ => Attributes::default(),
        }
    }

    fn recalled(&self, subject: Subject) -> Attributes {
        self.remembered.get(&subject).cloned().unwrap_or_default()
    }

    fn attributes_of_global(&self, id: GlobalId) -> Attributes {
        let (history, global) = (&self.histories[id], &self.unit.globals[id].attributes);
        Attributes {
            alignment: global.alignment,
            result_must_be_used: history.result_must_be_used,
            format: history.format,
            tuning: history.tuning.clone(),
            global: global.clone(),
            written: history.written.clone(),
            ..Attributes::default()
        }
    }
}
