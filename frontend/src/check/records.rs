//! Tags, structures and unions (C17 6.7.2.1, 6.7.2.3).

use rustc_hash::FxHashMap;
use vsdgc_flow::Pos;
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::{self, Ident, SpecifierKind};

use super::attributes::{Attributes, Subject};
use super::declarator::Role;
use super::specifiers::Specified;
use super::warnings::{CONSTRAINT, PARAMETER_TAG};
use super::{Checked, Checker, Reported};
use crate::limits;
use crate::types::{FieldRequest, Kind, Packing, Qualifiers, Record, RecordId, Type};

/// The members of a record that is being defined.
#[derive(Default)]
struct Members {
    requests: Vec<FieldRequest>,
    /// Where each was declared.
    positions: Vec<Pos>,
    /// Every name so far, those of anonymous members' members included.
    names: FxHashMap<Name, Pos>,
}

impl Checker<'_> {
    /// The type that `tag` already names: in this very scope if the specifier `declares` it.
    pub(super) fn find_tag(
        &mut self,
        tag: Ident,
        declares: bool,
        is_right_kind: impl Fn(&Self, Kind) -> bool,
    ) -> Checked<Option<Type>> {
        let tags = &self.scopes.tags;
        match if declares { tags.find_here(tag.name) } else { tags.find(tag.name) } {
            Some(earlier) if !is_right_kind(self, self.types().kind(earlier.value)) => {
                let message =
                    format!("{} is the tag of {}", self.quote(tag.name), self.show(earlier.value));
                Err(self.conflict(tag.pos, message, earlier.pos))
            }
            found => Ok(found.map(|binding| binding.value)),
        }
    }

    /// Reports the second definition of a tagged type.
    pub(super) fn tag_redefinition(&mut self, ty: Type, tag: Ident) -> Reported {
        let earlier = self.scopes.tags.find(tag.name).map_or(Pos::NONE, |binding| binding.pos);
        self.conflict(tag.pos, format!("redefinition of {}", self.show(ty)), earlier)
    }

    pub(super) fn record_specifier(
        &mut self,
        syntax: &ast::Record,
        pos: Pos,
        alone: bool,
    ) -> Checked<Type> {
        let is_right_kind = |this: &Self, kind| match kind {
            Kind::Record(id) => this.types()[id].is_union == syntax.is_union,
            _ => false,
        };
        let declares = alone || syntax.members.is_some();
        let earlier =
            syntax.tag.map_or(Ok(None), |tag| self.find_tag(tag, declares, is_right_kind))?;
        let id = earlier.and_then(|ty| self.types().as_record(ty)).unwrap_or_else(|| {
            self.unit
                .types
                .records
                .push(Record::incomplete(syntax.tag.map(|tag| tag.name), syntax.is_union))
        });
        let ty = self.unit.types.intern(Kind::Record(id));
        if let (Some(tag), None) = (syntax.tag, earlier) {
            self.scopes.tags.bind(tag, ty);
            if self.prototype_depth > 0 {
                let message = format!(
                    "{} is declared inside a parameter list, and not visible outside it",
                    self.show(ty)
                );
                self.warn(PARAMETER_TAG, tag.pos, message);
            }
        }
        let Some(members) = syntax.members else { return Ok(ty) };
        if let Some(tag) = syntax.tag
            && (self.types().is_complete(ty) || self.open_records.contains(&id))
        {
            return Err(self.tag_redefinition(ty, tag));
        }
        self.define_record(id, syntax, members, pos);
        Ok(ty)
    }

    fn define_record(
        &mut self,
        id: RecordId,
        syntax: &ast::Record,
        declarations: &[ast::Member],
        pos: Pos,
    ) {
        let mut members = Members::default();
        self.open_records.push(id);
        for declaration in declarations {
            match declaration {
                ast::Member::StaticAssert(assertion) => self.static_assertion(assertion),
                ast::Member::Fields(specifiers, fields) => {
                    self.member_declaration(specifiers, fields, &mut members)
                }
            }
        }
        self.open_records.pop();
        self.check_flexible_arrays(&members, syntax.is_union);
        let mut attributes = Attributes::default();
        self.attributes(syntax.attributes, &mut attributes);
        let packing = Packing {
            is_union: syntax.is_union,
            packed: attributes.packed,
            limit: syntax.pack.map(u32::from),
            alignment: attributes.alignment,
            microsoft: attributes.microsoft_layout.unwrap_or(self.options.microsoft_layout),
        };
        let mut layout = self.types().lay_out(&members.requests, packing);
        if layout.size > limits::TYPE_SIZE {
            self.error(pos, "the type is too large");
            layout = self.types().lay_out(&[], packing);
        }
        let record = &mut self.unit.types[id];
        (record.transparent, record.may_alias) =
            (attributes.transparent_union, attributes.may_alias);
        record.layout = Some(layout);
        record.needs_designators = attributes.designated_init;
        self.remember(Subject::Tagged(Kind::Record(id)), &attributes);
        if let Some(binding) = syntax.tag.and_then(|tag| self.scopes.tags.find_mut(tag.name)) {
            binding.availability = attributes.availability;
        }
    }

    fn member_declaration(
        &mut self,
        specifiers: &ast::Specifiers,
        fields: &[ast::Field],
        members: &mut Members,
    ) {
        let specified = self.specifiers(specifiers, false);
        if specified.has_storage_class() || specified.inline {
            self.error(specifiers.pos, "a member cannot have a storage class or be 'inline'");
        }
        for field in fields {
            let request = self.member(&specified, field);
            self.add_member(request, field.declarator.pos, members);
        }
        if !fields.is_empty() {
            return;
        }
        let is_untagged = |it: &ast::Specifier| {
            matches!(it.kind, SpecifierKind::Record(ast::Record { tag: None, .. }))
        };
        if !specifiers.list.iter().any(is_untagged) {
            return self.warn(CONSTRAINT, specifiers.pos, "declaration does not declare anything");
        }
        // There is no declarator for the attributes among the specifiers to apply to.
        let alignment = specified.alignment.map(|it| it.0);
        let request =
            FieldRequest { name: None, ty: specified.ty, width: None, alignment, packed: false };
        self.add_member(request, specifiers.pos, members);
    }

    fn add_member(&mut self, request: FieldRequest, pos: Pos, members: &mut Members) {
        let names = request.name.map_or_else(|| self.member_names(request.ty), |name| vec![name]);
        for name in names {
            if let Some(earlier) = members.names.insert(name, pos) {
                self.conflict(pos, format!("duplicate member {}", self.quote(name)), earlier);
            }
        }
        members.requests.push(request);
        members.positions.push(pos);
    }

    /// The names that `.` accepts after a value of type `ty`.
    pub(super) fn member_names(&self, ty: Type) -> Vec<Name> {
        let layout = self.types().as_record(ty).and_then(|id| self.types()[id].layout.as_ref());
        layout.map_or(Vec::new(), |layout| layout.by_name.keys().copied().collect())
    }

    fn member(&mut self, specified: &Specified, field: &ast::Field) -> FieldRequest {
        let declared = self.declarator(specified, &field.declarator, Role::Member);
        let (name, pos) = (field.declarator.name.map(|it| it.name), field.declarator.pos);
        if let (Some(&record), Some(name)) = (self.open_records.last(), name) {
            self.remember(Subject::Member(record, name), &declared.attributes);
        }
        let types = self.types();
        let problem = match declared.ty {
            ty if types.is_function(ty) => Some("is declared as a function".to_owned()),
            ty if types.is_variable_length(ty) => {
                Some("has a variable size, which is not supported".to_owned())
            }
            ty if !types.is_complete(ty) && !types.is_unsized_array(ty) => {
                Some(format!("has incomplete type {}", self.show(ty)))
            }
            _ if field.width.is_some() && specified.alignment.is_some() => {
                Some("is a bit-field with '_Alignas'".to_owned())
            }
            _ => None,
        };
        let ty = problem.map_or(Ok(declared.ty), |problem| {
            let name = name.map_or("without a name".to_owned(), |name| self.quote(name));
            self.fail(pos, format!("member {name} {problem}"))
        });
        let checked = ty.and_then(|ty| {
            Ok((ty, field.width.map(|width| self.bit_width(width, ty, name)).transpose()?))
        });
        let (ty, width) = checked.unwrap_or((Type::ERROR, None));
        FieldRequest {
            name,
            ty,
            width,
            alignment: declared.attributes.alignment,
            packed: declared.attributes.packed,
        }
    }

    fn bit_width(&mut self, width: &ast::Expr, ty: Type, name: Option<Name>) -> Checked<u32> {
        let value = self.integer_constant(width, "the width of a bit-field")?;
        let types = self.types();
        let widest = if types.is_bool(ty) { 1 } else { i128::from(types.size_of(ty)) * 8 };
        let problem = match value {
            _ if ty.is_error() => return Err(Reported),
            _ if !types.is_integer(ty) || ty.has(Qualifiers::ATOMIC) => {
                format!("has invalid type {}", self.show(ty))
            }
            ..0 => "has a negative width".to_owned(),
            0 if name.is_some() => "has a name and zero width".to_owned(),
            _ if value > widest => format!("is wider than its type {}", self.show(ty)),
            _ => return Ok(value as u32),
        };
        self.fail(width.pos, format!("bit-field {problem}"))
    }

    /// C17 6.7.2.1 §3 and §18.
    fn check_flexible_arrays(&mut self, members: &Members, is_union: bool) {
        for (index, (request, &pos)) in members.requests.iter().zip(&members.positions).enumerate()
        {
            let problem = match index {
                _ if !self.types().is_unsized_array(request.ty) => continue,
                _ if is_union => "in a union",
                _ if index + 1 != members.requests.len() => "not at the end of the structure",
                _ if members.names.len() == 1 => "in a structure with no other named members",
                _ => continue,
            };
            self.error(pos, format!("flexible array member {problem}"));
        }
    }
}
