//! Enumerations (C17 6.7.2.2), with C23's fixed underlying types and GNU C's wide ones.

use vsdgc_flow::Pos;
use vsdgc_syntax::ast;

use super::attributes::{Attributes, Subject};
use super::scope::Entity;
use super::{Checked, Checker};
use crate::types::{Enum, EnumId, Integer, Kind, Type};

impl Checker<'_> {
    pub(super) fn enum_specifier(&mut self, syntax: &ast::Enum, pos: Pos) -> Checked<Type> {
        let fixed =
            syntax.underlying.map(|specifiers| self.underlying_type(&specifiers)).transpose()?;
        let declares = syntax.enumerators.is_some() || fixed.is_some();
        let is_enum = |_: &Self, kind| matches!(kind, Kind::Enum(_));
        let earlier = syntax.tag.map_or(Ok(None), |tag| self.find_tag(tag, declares, is_enum))?;
        let id = match earlier.map(|ty| self.types().kind(ty)) {
            Some(Kind::Enum(id)) => id,
            _ => self.unit.types.enums.push(Enum {
                tag: syntax.tag.map(|tag| tag.name),
                typedef: None,
                underlying: fixed,
                fixed: fixed.is_some(),
                enumerators: Vec::new(),
            }),
        };
        let mut ty = earlier.unwrap_or_else(|| self.unit.types.intern(Kind::Enum(id)));
        let known = &self.types().enums[id];
        match (syntax.tag, earlier) {
            (Some(tag), None) => _ = self.scopes.tags.bind(tag, ty),
            (Some(tag), Some(_))
                if syntax.enumerators.is_some() && !known.enumerators.is_empty() =>
            {
                return Err(self.tag_redefinition(ty, tag));
            }
            _ if declares && known.underlying.filter(|_| known.fixed) != fixed => {
                let message =
                    format!("{} was declared with another underlying type", self.show(ty));
                return self.fail(pos, message);
            }
            _ => {}
        }
        if let Some(enumerators) = syntax.enumerators {
            self.enumerators(id, ty, enumerators);
            let mut attributes = Attributes::default();
            self.attributes(syntax.attributes, &mut attributes);
            self.remember(Subject::Tagged(Kind::Enum(id)), &attributes);
            ty.may_alias = attributes.may_alias;
            if let Some(binding) = syntax.tag.and_then(|tag| self.scopes.tags.find_mut(tag.name)) {
                (binding.value, binding.availability) = (ty, attributes.availability);
            }
            if fixed.is_none() {
                self.complete_enum(id, ty, &attributes, pos);
            }
        }
        Ok(ty)
    }

    fn underlying_type(&mut self, specifiers: &ast::Specifiers) -> Checked<Integer> {
        let ty = self.specifiers(specifiers, false).ty;
        match self.types().kind(ty) {
            Kind::Integer(integer) => Ok(integer),
            _ => self
                .fail(specifiers.pos, format!("{} cannot underlie an enumeration", self.show(ty))),
        }
    }

    fn enumerators(&mut self, id: EnumId, ty: Type, enumerators: &[ast::Enumerator]) {
        let fixed = self.types().enums[id].fixed;
        let mut next = 0;
        let mut previous_type = if fixed { ty } else { Type::INT };
        for enumerator in enumerators {
            let written = enumerator.value.map(|syntax| self.enumerator_value(syntax));
            let (value, own_type) = written.and_then(Result::ok).unwrap_or((next, previous_type));
            if (fixed || written.is_none()) && !self.types().holds(previous_type, value) {
                let message = format!(
                    "the value of {} does not fit {}",
                    self.quote(enumerator.name.name),
                    self.show(previous_type)
                );
                self.error(enumerator.name.pos, message);
            }
            previous_type = match fixed {
                true => ty,
                false if self.types().holds(Type::INT, value) => Type::INT,
                false => own_type,
            };
            let mut attributes = Attributes::default();
            self.attributes(enumerator.attributes, &mut attributes);
            self.declare(enumerator.name, Entity::Enumerator(previous_type, value), &attributes);
            self.unit.types.enums[id].enumerators.push((enumerator.name.name, value));
            next = value.saturating_add(1);
        }
    }

    /// The value, and the type that it keeps until the list ends if it is too large for an `int`.
    fn enumerator_value(&mut self, syntax: &ast::Expr) -> Checked<(i128, Type)> {
        let value = self.value(syntax)?;
        let number = self.constant_value(value, "the value of an enumerator")?;
        Ok((number, self.types().promote(self.unit.ty(value))))
    }

    /// Chooses the underlying type as gcc does: unsigned unless a value is negative.
    fn complete_enum(&mut self, id: EnumId, ty: Type, attributes: &Attributes, pos: Pos) {
        let enumerators = self.types().enums[id].enumerators.clone();
        let signed = enumerators.iter().any(|&(_, value)| value < 0);
        let least_size = if attributes.packed || self.options.short_enums { 1 } else { 4 };
        let holds_all = |&integer: &Integer| {
            enumerators.iter().all(|it| self.types().holds(Type::integer(integer), it.1))
        };
        let sizes = [1, 2, 4, 8].into_iter().filter(|&size| size >= least_size);
        let underlying = sizes.filter_map(|size| Integer::of_size(size, signed)).find(holds_all);
        if underlying.is_none() {
            self.error(pos, "the enumerators exceed the range of the widest integer type");
        }
        let underlying = Type::integer(underlying.unwrap_or(Integer::Long));
        let underlying = self.resized_type(underlying, attributes).unwrap_or(underlying);
        self.unit.types.enums[id].underlying =
            self.types().as_integer(underlying).or(Some(Integer::Int));
        for (name, value) in enumerators {
            if !self.types().holds(Type::INT, value)
                && let Some(binding) = self.scopes.ordinary.find_mut(name)
            {
                binding.value = Entity::Enumerator(ty, value);
            }
        }
    }
}
