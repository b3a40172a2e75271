//! Values whose precision is not that of their registers: those of bit-fields, which have less, and
//! the results of arithmetic on `_Float16`, which have more.

use vsdgc_syntax::ast::BinaryOp;

use super::low_bits;
use crate::tree::{ExprId, Unit};
use crate::types::{Floating, Type};

const HALF: Type = Type::floating(Floating::Float16);

/// The type in which arithmetic of type `ty` is done (C17 5.2.4.2.2 §9).
pub(crate) fn evaluation_type(ty: Type) -> Type {
    if ty.is(HALF) { Type::FLOAT } else { ty }
}

impl Unit {
    /// `value`, which was read from or stored in `object`. As in gcc, a bit-field has a type of its
    /// own width.
    pub(crate) fn value_of(&mut self, object: ExprId, value: ExprId) -> ExprId {
        let Some(bits) = self.field_of(object).and_then(|field| field.bits) else { return value };
        match self.types.with_width(self.ty(value), bits.width) {
            ty if ty.is(self.ty(value)) => value,
            ty => self.convert_register(value, ty),
        }
    }

    /// The integer `value` with all but its lowest `width` bits replaced by zeros or the sign.
    pub(super) fn wrap(&mut self, value: ExprId, width: u32) -> ExprId {
        let ty = self.ty(value);
        let unused = (self.types.size_of(ty) * 8) as i32 - width as i32;
        if !self.types.is_signed(ty) {
            let mask = self.integer(ty, low_bits(width) as i128);
            return self.binary(BinaryOp::BitAnd, value, mask);
        }
        let raised = self.with_number(BinaryOp::ShiftLeft, value, unused);
        self.with_number(BinaryOp::ShiftRight, raised, unused)
    }

    /// The result of an operator of type `ty`, which was computed in its [`evaluation_type`].
    pub(crate) fn result_of_type(&mut self, result: ExprId, ty: Type) -> ExprId {
        if let Some(width) = self.types.field_width(ty).filter(|_| self.types.promote(ty).is(ty)) {
            return self.wrap(result, width);
        }
        if self.ty(result).is(ty) {
            return result;
        }
        let rounded = self.convert(result, ty);
        self.unrounded.insert(rounded, result);
        rounded
    }

    /// `value` with the excess precision that it has until it is converted.
    pub(crate) fn with_excess(&self, value: ExprId) -> ExprId {
        match self.ty(value).is(HALF) {
            true => self.unrounded.get(&value).copied().unwrap_or(value),
            false => value,
        }
    }
}
