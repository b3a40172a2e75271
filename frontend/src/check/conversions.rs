//! Conversions: of designators to values (C17 6.3.2.1), as if by assignment (6.5.16.1), and by
//! casts (6.5.4).

use std::rc::Rc;

use vsdgc_flow::Pos;
use vsdgc_syntax::{Name, Warning, ast};

use super::warnings::{
    DISCARDED_QUALIFIERS, INCOMPATIBLE_POINTERS, INT_CONVERSION, INT_TO_POINTER_CAST, POINTER_SIGN,
    POINTER_TO_INT_CAST,
};
use super::{Checked, Checker, Reported};
use crate::build::Reading;
use crate::tree::{ExprId, ExprKind, Initializer, InitializerEntry, Local};
use crate::types::{Field, Kind, Qualifiers, Type};

/// Why a value is converted as if by assignment.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Assignment,
    Initialization,
    Return,
    /// An argument, counted from 1, and the function's name.
    Argument(usize, Option<Name>),
}

impl Checker<'_> {
    /// Checks an expression whose value is used.
    pub(super) fn value(&mut self, syntax: &ast::Expr) -> Checked {
        let value = self.value_or_void(syntax)?;
        if self.unit.ty(value).is_void() {
            return self.fail(syntax.pos, "void value not ignored as it ought to be");
        }
        Ok(value)
    }

    pub(super) fn value_or_void(&mut self, syntax: &ast::Expr) -> Checked {
        let expr = self.expression(syntax)?;
        self.decay_or_load(expr)
    }

    /// The value of `expr`, if that is a designator.
    pub(super) fn decay_or_load(&mut self, expr: ExprId) -> Checked {
        use ExprKind::{CompoundLiteral, Dereference, Global, Local, Member, Part};
        if !matches!(
            self.unit[expr].kind,
            Local(_) | Global(_) | Dereference(_) | Member(..) | Part(..) | CompoundLiteral(..)
        ) {
            return Ok(expr);
        }
        let outer = std::mem::replace(&mut self.unit.pos, self.unit.exprs[expr].pos);
        let ty = self.unit.ty(expr);
        let value = match self.types().kind(ty) {
            Kind::Array(element, _) => {
                self.forbid_register(expr).map(|()| self.unit.pointer_into(expr, element))
            }
            Kind::Function(_) => Ok(self.unit.address_of(expr)),
            _ if self.types().is_complete(ty) || ty.is_void() => Ok(self.read(expr)),
            _ => self
                .fail(self.unit.pos, format!("invalid use of incomplete type {}", self.show(ty))),
        };
        self.unit.pos = outer;
        value
    }

    fn read(&mut self, object: ExprId) -> ExprId {
        let ty = self.unit.ty(object);
        if ty.has(Qualifiers::ATOMIC) && !ty.is_void() {
            let address = self.unit.address_of(object);
            return self.unit.atomic_load(address);
        }
        let mut value = self.unit.load(object);
        if let ExprKind::Global(global) = self.unit[self.unit.whole_object(object)].kind
            && self.unit.globals[global].constexpr
            && let Some(bits) = self.unit.static_bits(value, Reading::ConstObjects)
        {
            value = self.unit.add(ExprKind::Constant(bits), ty.unqualified());
        }
        self.unit.value_of(object, value)
    }

    /// The integer promotions.
    pub(super) fn promote(&mut self, value: ExprId) -> ExprId {
        self.unit.convert(value, self.types().promote(self.unit.ty(value)))
    }

    /// Checks an expression that is compared with zero. The result is not complex.
    pub(super) fn condition(&mut self, syntax: &ast::Expr) -> Checked {
        let value = self.value(syntax)?;
        self.testable(value)
    }

    pub(super) fn testable(&mut self, value: ExprId) -> Checked {
        match self.unit.ty(value) {
            ty if self.types().is_complex(ty) => Ok(self.unit.convert(value, Type::BOOL)),
            ty if self.types().field_width(ty).is_some() => Ok(self.promote(value)),
            ty if self.types().is_scalar(ty) => Ok(self.unit.with_excess(value)),
            ty => self.fail(
                self.unit[value].pos,
                format!("a scalar is required here, not {}", self.show(ty)),
            ),
        }
    }

    /// C17 6.3.2.3 §3.
    pub(super) fn is_null_pointer(&self, value: ExprId) -> bool {
        let ty = self.unit.ty(value);
        let may_be_null = self.types().is_integer(ty) || ty.is(Type::VOID_POINTER);
        ty.is(Type::NULLPTR) || may_be_null && self.unit.constant_bits(value) == Some(0)
    }

    pub(super) fn convert_as_if_assigned(
        &mut self,
        value: ExprId,
        to: Type,
        purpose: Purpose,
    ) -> Checked {
        let (from, to) = (self.unit.ty(value), to.unqualified());
        let types = self.types();
        let is_address = types.is_pointer(from) || from.is(Type::NULLPTR);
        let complaint = match (types.kind(to), types.kind(from)) {
            (Kind::Error, _) => return Err(Reported),
            _ if from.is(to) => None,
            _ if types.is_arithmetic(to) && types.is_arithmetic(from) => {
                self.warn_if_truncated(value, to);
                None
            }
            (Kind::Pointer(_) | Kind::NullPointer, _) if self.is_null_pointer(value) => None,
            (Kind::Pointer(target), Kind::Pointer(source)) => {
                self.pointer_complaint(target, source)
            }
            (Kind::Pointer(_), _) if types.is_integer(from) => {
                Some((INT_CONVERSION, "makes a pointer from an integer without a cast".to_owned()))
            }
            _ if is_address && types.is_bool(to) => None,
            (_, Kind::Pointer(_)) if types.is_integer(to) => {
                Some((INT_CONVERSION, "makes an integer from a pointer without a cast".to_owned()))
            }
            _ if self.are_alike_vectors(to, from) => return Ok(self.unit.reinterpret(value, to)),
            _ => return self.convert_or_refuse(value, to, purpose),
        };
        if let Some((warning, complaint)) = complaint {
            let message = format!("{} {complaint}", self.describe(purpose, to, from));
            self.warn(warning, self.blame(value, purpose), message);
        }
        Ok(self.unit.convert(value, to))
    }

    /// An argument may be any member of a transparent union. Nothing else is left to allow.
    fn convert_or_refuse(&mut self, value: ExprId, to: Type, purpose: Purpose) -> Checked {
        let from = self.unit.ty(value);
        if let (Purpose::Argument(..), Some(record)) = (purpose, self.types().as_record(to))
            && self.types()[record].transparent
        {
            let fields = self.types().fields(record).to_vec();
            let mut accepts =
                |member: Type| match (self.types().pointee(member), self.types().pointee(from)) {
                    (Some(_), _) if self.is_null_pointer(value) => true,
                    (Some(target), Some(source)) => {
                        self.pointer_complaint(target, source).is_none()
                    }
                    _ => self.types().compatible(member.unqualified(), from),
                };
            if let Some(field) = fields.iter().find(|field| accepts(field.ty)) {
                return Ok(self.union_from_member(value, to, field));
            }
        }
        let message = format!("incompatible types in {}", self.describe(purpose, to, from));
        self.fail(self.blame(value, purpose), message)
    }

    fn blame(&self, value: ExprId, purpose: Purpose) -> Pos {
        if let Purpose::Assignment = purpose { self.unit.pos } else { self.unit[value].pos }
    }

    fn describe(&self, purpose: Purpose, to: Type, from: Type) -> String {
        let (to, from) = (self.show(to), self.show(from));
        match purpose {
            Purpose::Assignment => format!("assignment to {to} from {from}"),
            Purpose::Initialization => format!("initialization of {to} from {from}"),
            Purpose::Return => format!("returning {from} from a function with return type {to}"),
            Purpose::Argument(number, function) => {
                let function = function.map_or("the function".to_owned(), |name| self.quote(name));
                format!("passing {from} to {to} as argument {number} of {function}")
            }
        }
    }

    /// What is wrong with converting a pointer to `source` to a pointer to `target`.
    fn pointer_complaint(&mut self, target: Type, source: Type) -> Option<(Warning, String)> {
        let types = &mut self.unit.types;
        let same_atomicity = target.has(Qualifiers::ATOMIC) == source.has(Qualifiers::ATOMIC);
        if !(target.is_void()
            || source.is_void()
            || same_atomicity && types.compatible_unqualified(target, source))
        {
            let signless = |ty| {
                types.as_integer(ty).filter(|_| !types.is_bool(ty)).map(|it| it.with_sign(true))
            };
            return Some(match signless(target) {
                Some(it) if same_atomicity && signless(source) == Some(it) => {
                    (POINTER_SIGN, "changes the signedness of the target".to_owned())
                }
                _ => (INCOMPATIBLE_POINTERS, "converts an incompatible pointer type".to_owned()),
            });
        }
        let lost = types.qualifiers(source).without(types.qualifiers(target) | Qualifiers::ATOMIC);
        (lost != Qualifiers::NONE).then(|| {
            (DISCARDED_QUALIFIERS, format!("discards '{}' from the target", lost.spelling()))
        })
    }

    /// Whether two types are vectors that differ at most in the signedness of their elements.
    pub(super) fn are_alike_vectors(&self, left: Type, right: Type) -> bool {
        let shape = |ty| match self.types().kind(ty) {
            Kind::Vector(element, count) => Some((self.types().machine(element), count)),
            _ => None,
        };
        shape(left).is_some() && shape(left) == shape(right)
    }

    fn union_from_member(&mut self, value: ExprId, union: Type, field: &Field) -> ExprId {
        let value = self.unit.convert(value, field.ty);
        let entries = vec![InitializerEntry { offset: 0, bits: field.bits, ty: field.ty, value }];
        let local = self.unit.locals.push(Local::new(None, union, self.unit.pos));
        let literal = self
            .unit
            .add(ExprKind::CompoundLiteral(local, Rc::new(Initializer { entries })), union);
        self.unit.load(literal)
    }

    pub(super) fn cast(&mut self, value: ExprId, to: Type) -> Checked {
        let (from, to, pos) = (self.unit.ty(value), to.unqualified(), self.unit.pos);
        let types = self.types();
        let same_size = types.size_of(from) == types.size_of(to);
        let is_bits = |ty| types.is_vector(ty) || types.is_integer(ty) && !types.is_bool(ty);
        match (types.kind(to), types.kind(from)) {
            _ if to.is_void()
                || from.is(to)
                || types.is_arithmetic(to) && types.is_arithmetic(from) => {}
            (Kind::Pointer(_), Kind::Pointer(_) | Kind::NullPointer) => {}
            (_, Kind::Pointer(_) | Kind::NullPointer) if types.is_bool(to) => {}
            (Kind::NullPointer, _) if self.is_null_pointer(value) => {}
            (Kind::Pointer(_), _) if types.is_integer(from) => {
                let is_variable =
                    matches!(self.unit[value].kind, ExprKind::Load(_) | ExprKind::Call(..));
                if !same_size && is_variable && from.is(types.promote(from)) {
                    let message = "cast to pointer from integer of different size";
                    self.warn(INT_TO_POINTER_CAST, pos, message);
                }
            }
            (_, Kind::Pointer(_)) if types.is_integer(to) => {
                if !same_size && matches!(types.kind(to), Kind::Integer(_)) {
                    let message = "cast from pointer to integer of different size";
                    self.warn(POINTER_TO_INT_CAST, pos, message);
                }
            }
            _ if is_bits(to) && is_bits(from) && same_size => {
                return Ok(self.unit.reinterpret(value, to));
            }
            (Kind::Record(record), _) if types[record].is_union => {
                let field = types
                    .fields(record)
                    .iter()
                    .find(|it| types.compatible(it.ty.unqualified(), from))
                    .copied();
                let Some(field) = field else {
                    let message = format!(
                        "{} has no member of type {} to cast to",
                        self.show(to),
                        self.show(from)
                    );
                    return self.fail(pos, message);
                };
                return Ok(self.union_from_member(value, to, &field));
            }
            _ => {
                let message = format!("cannot cast {} to {}", self.show(from), self.show(to));
                return self.fail(pos, message);
            }
        }
        self.measurable(to, "cast", pos)?;
        Ok(self.unit.convert(value, to))
    }
}
