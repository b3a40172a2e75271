//! The operators that reach objects: `[]`, `.`, `->`, `*`, `&`, `__real__` and `__imag__`.

use smallvec::SmallVec;
use vsdgc_syntax::ast::{self, BinaryOp, Designator, Ident};

use super::attributes::Subject;
use super::{Checked, Checker, Reported};
use crate::build::Reading;
use crate::tree::{ExprId, ExprKind};
use crate::types::{Kind, Qualifiers, RecordId, Type};

impl Checker<'_> {
    /// Whether `expr` designates an object or a function, rather than a part of a value.
    pub(super) fn is_lvalue(&self, expr: ExprId) -> bool {
        use ExprKind::{CompoundLiteral, Dereference, Global, Local};
        let whole = self.unit.whole_object(expr);
        matches!(self.unit[whole].kind, Local(_) | Global(_) | Dereference(_) | CompoundLiteral(..))
    }

    pub(super) fn forbid_bit_field(&mut self, expr: ExprId, operator: &str) -> Checked<()> {
        if self.unit.field_of(expr).is_some_and(|field| field.bits.is_some()) {
            let message = format!("'{operator}' cannot be applied to a bit-field");
            return self.fail(self.unit[expr].pos, message);
        }
        Ok(())
    }

    pub(super) fn subscript(&mut self, array: &ast::Expr, index: &ast::Expr) -> Checked {
        let (array, index) = self.both(array, index, Self::expression)?;
        let index = self.decay_or_load(index)?;
        if let Kind::Vector(element, count) = self.types().kind(self.unit.ty(array))
            && self.types().is_integer(self.unit.ty(index))
        {
            return Ok(self.vector_element(array, index, element, count));
        }
        let array = match self.types().kind(self.unit.ty(array)) {
            // GNU C lets even a `register` array be subscripted.
            Kind::Array(element, _) => self.unit.pointer_into(array, element),
            _ => self.decay_or_load(array)?,
        };
        let (pointer, index) = if self.types().is_pointer(self.unit.ty(index)) {
            (index, array)
        } else {
            (array, index)
        };
        if !self.types().is_pointer(self.unit.ty(pointer)) {
            let message =
                format!("a value of type {} cannot be subscripted", self.show_type_of(pointer));
            return self.fail(self.unit.pos, message);
        }
        if !self.types().is_integer(self.unit.ty(index)) {
            return self.fail(self.unit[index].pos, "array subscript is not an integer");
        }
        let address = self.operator(BinaryOp::Add, pointer, index)?;
        Ok(self.unit.dereference(address))
    }

    pub(super) fn vector_element(
        &mut self,
        vector: ExprId,
        index: ExprId,
        element: Type,
        count: u32,
    ) -> ExprId {
        let mut element = self.unit.types.qualified(element, self.unit.ty(vector).qualifiers);
        if let Some(index) =
            self.unit.integer_value(index).filter(|it| (0..count.into()).contains(it))
        {
            return self.unit.add(ExprKind::Part(vector, index as u32), element);
        }
        element.may_alias = true;
        let first = self.unit.pointer_into(vector, element);
        let address = self.unit.advance(first, index, false);
        self.unit.dereference(address)
    }

    /// The members, by record and index, that lead from `ty` through anonymous ones to `name`.
    pub(super) fn member_path(
        &mut self,
        ty: Type,
        name: Ident,
    ) -> Checked<SmallVec<[(RecordId, u32); 2]>> {
        let mut path = SmallVec::new();
        let mut outer = ty;
        while let Some(record) = self.types().as_record(outer)
            && let Some(&index) =
                self.types()[record].layout.as_ref().and_then(|it| it.by_name.get(&name.name))
        {
            path.push((record, index));
            let field = self.types().fields(record)[index as usize];
            if field.name.is_some() {
                return Ok(path);
            }
            outer = field.ty;
        }
        Err(self.missing_member(ty, name))
    }

    fn missing_member(&mut self, ty: Type, name: Ident) -> Reported {
        let (types, shown, member) = (self.types(), self.show(ty), self.quote(name.name));
        let message = match types.kind(ty) {
            Kind::Error => return Reported,
            Kind::Record(_) if types.is_complete(ty) => {
                format!(
                    "{shown} has no member named {member}{}",
                    self.suggestion(name.name, |this| this.member_names(ty))
                )
            }
            Kind::Record(_) => format!("invalid use of incomplete type {shown}"),
            Kind::Pointer(it) if types.as_record(it).is_some() => {
                format!("{shown} is a pointer; did you mean to use '->'?")
            }
            _ => {
                format!("request for member {member} in {shown}, which is not a structure or union")
            }
        };
        self.error(name.pos, message)
    }

    pub(super) fn member_access(&mut self, mut object: ExprId, name: Ident) -> Checked {
        for (record, index) in self.member_path(self.unit.ty(object), name)? {
            if let Some(attributes) = self.remembered.get(&Subject::Member(record, name.name)) {
                self.report_use(name, attributes.availability);
            }
            let inherited = self.unit.ty(object).qualifiers.without(Qualifiers::ATOMIC);
            let declared = self.types().fields(record)[index as usize].ty;
            let ty = self.unit.types.qualified(declared, inherited);
            object = self.unit.add(ExprKind::Member(object, record, index), ty);
        }
        Ok(object)
    }

    pub(super) fn arrow(&mut self, pointer: &ast::Expr, name: Ident) -> Checked {
        let pointer = self.value(pointer)?;
        let ty = self.unit.ty(pointer);
        if !self.types().is_pointer(ty) {
            let advice = if self.types().as_record(ty).is_some() {
                "; did you mean to use '.'?"
            } else {
                ""
            };
            let message =
                format!("the operand of '->' has type {}, not a pointer{advice}", self.show(ty));
            return self.fail(self.unit.pos, message);
        }
        let record = self.unit.dereference(pointer);
        self.member_access(record, name)
    }

    pub(super) fn dereference(&mut self, pointer: &ast::Expr) -> Checked {
        let pointer = self.value(pointer)?;
        if !self.types().is_pointer(self.unit.ty(pointer)) {
            let message = format!(
                "the operand of '*' has type {}, not a pointer",
                self.show_type_of(pointer)
            );
            return self.fail(self.unit.pos, message);
        }
        Ok(match self.unit.named_function(pointer) {
            Some(function) => self.unit.global(function),
            None => self.unit.dereference(pointer),
        })
    }

    pub(super) fn address(&mut self, operand: &ast::Expr) -> Checked {
        let object = self.expression(operand)?;
        if !self.is_lvalue(object) {
            return self.fail(self.unit.pos, "lvalue required as the operand of '&'");
        }
        self.forbid_bit_field(object, "&")?;
        self.forbid_register(object)?;
        Ok(self.unit.address_of(object))
    }

    pub(super) fn forbid_register(&mut self, object: ExprId) -> Checked<()> {
        match self.unit[self.unit.whole_object(object)].kind {
            ExprKind::Local(local) if self.unit.locals[local].declared_register => self.fail(
                self.unit[object].pos,
                "the address of a 'register' variable cannot be taken",
            ),
            _ => Ok(()),
        }
    }

    /// `__real__` (part 0) and `__imag__` (part 1).
    pub(super) fn complex_part(&mut self, operand: &ast::Expr, part: u32) -> Checked {
        let operand = self.expression(operand)?;
        let ty = self.unit.ty(operand);
        match self.types().kind(ty) {
            Kind::Complex(real) if self.is_lvalue(operand) && !ty.has(Qualifiers::ATOMIC) => {
                let real = self.unit.types.qualified(real, ty.qualifiers);
                Ok(self.unit.add(ExprKind::Part(operand, part), real))
            }
            Kind::Complex(_) => {
                let value = self.decay_or_load(operand)?;
                Ok(self.unit.complex_part(value, part as usize))
            }
            _ if !self.types().is_real(ty) => {
                self.fail(self.unit.pos, format!("{} has no real or imaginary part", self.show(ty)))
            }
            _ if part == 0 => Ok(operand),
            _ => {
                let (value, zero) = (self.decay_or_load(operand)?, self.unit.number(ty, 0));
                Ok(self.unit.after_effects_of(&[value], zero))
            }
        }
    }

    /// `offsetof`, as the address of a member of an object at address zero.
    pub(super) fn offset_of(&mut self, ty: Type, path: &[Designator]) -> Checked {
        let null = self.unit.integer(Type::VOID_POINTER, 0);
        let mut object = self.unit.object_at(null, ty);
        for step in path {
            object = match *step {
                Designator::Member(name) => self.member_access(object, name)?,
                Designator::Index(index) | Designator::Range(index, _) => {
                    let index = self.value(index)?;
                    if !self.types().is_array(self.unit.ty(object))
                        || !self.types().is_integer(self.unit.ty(index))
                    {
                        let message = "'offsetof' needs an array and an integer here";
                        return self.fail(self.unit[index].pos, message);
                    }
                    let first = self.decay_or_load(object)?;
                    let address = self.unit.advance(first, index, false);
                    self.unit.dereference(address)
                }
            };
        }
        self.forbid_bit_field(object, "offsetof")?;
        let address = self.unit.address_of(object);
        Ok(match self.unit.static_bits(address, Reading::Nothing) {
            Some(offset) => self.unit.size(offset as u64),
            None => self.unit.convert(address, Type::SIZE),
        })
    }
}
