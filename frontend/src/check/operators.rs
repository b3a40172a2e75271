//! The unary, binary and conditional operators (C17 6.5.3 to 6.5.15).

use vsdgc_flow::Unary;
use vsdgc_syntax::ast::{self, BinaryOp, UnaryOp};

use super::warnings::{CONSTRAINT, INCOMPATIBLE_POINTERS, INT_CONVERSION};
use super::{Checked, Checker, Reported};
use crate::build::{Reading, Steps, evaluation_type, is_comparison};
use crate::tree::ExprId;
use crate::types::{Integer, Kind, Type};

fn needs_integers(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, Remainder | ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor)
}

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: UnaryOp, operand: &ast::Expr) -> Checked {
        match operator {
            UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Complement => {
                self.arithmetic_unary(operator, operand)
            }
            UnaryOp::Not => self.condition(operand).map(|value| self.unit.not(value)),
            UnaryOp::Dereference => self.dereference(operand),
            UnaryOp::Address => self.address(operand),
            UnaryOp::PreIncrement => self.increment(BinaryOp::Add, operand, false),
            UnaryOp::PreDecrement => self.increment(BinaryOp::Subtract, operand, false),
            UnaryOp::PostIncrement => self.increment(BinaryOp::Add, operand, true),
            UnaryOp::PostDecrement => self.increment(BinaryOp::Subtract, operand, true),
            UnaryOp::Real => self.complex_part(operand, 0),
            UnaryOp::Imaginary => self.complex_part(operand, 1),
        }
    }

    fn arithmetic_unary(&mut self, operator: UnaryOp, operand: &ast::Expr) -> Checked {
        let value = self.value(operand)?;
        let ty = self.types().promote(self.unit.ty(value));
        let value = self.promote(self.unit.with_excess(value));
        let unit = &mut self.unit;
        let result = match (operator, unit.types.kind(ty)) {
            (UnaryOp::Plus, _) if unit.types.is_arithmetic(ty) || unit.types.is_vector(ty) => value,
            (UnaryOp::Negate, _) if unit.types.is_real(ty) => unit.negate(value),
            (UnaryOp::Negate, Kind::Complex(_) | Kind::Vector(..)) => unit.negate_parts(value),
            (UnaryOp::Complement, _) if unit.types.is_integer(ty) => {
                unit.machine_unary(Unary::Not, value)
            }
            (UnaryOp::Complement, Kind::Complex(_)) => unit.conjugate(value),
            (UnaryOp::Complement, Kind::Vector(element, _)) if unit.types.is_integer(element) => {
                unit.complement_parts(value)
            }
            _ => {
                let message = format!("invalid operand to unary operator (have {})", self.show(ty));
                return self.fail(self.unit.pos, message);
            }
        };
        Ok(unit.result_of_type(result, ty))
    }

    pub(super) fn binary(
        &mut self,
        operator: BinaryOp,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Checked {
        if let BinaryOp::LogicalAnd | BinaryOp::LogicalOr = operator {
            let left = self.condition(left);
            let decided = left.is_ok_and(|it| {
                self.unit.constant_truth(it) == Some(operator == BinaryOp::LogicalOr)
            });
            let right = self.unevaluated_if(decided, |this| this.condition(right));
            return Ok(self.unit.binary(operator, left?, right?));
        }
        self.warn_about_precedence(operator, left);
        self.warn_about_precedence(operator, right);
        let (left, right) = self.both(left, right, Self::value)?;
        self.operator(operator, left, right)
    }

    /// Any binary operator but `&&` and `||`, on values.
    pub(super) fn operator(&mut self, operator: BinaryOp, left: ExprId, right: ExprId) -> Checked {
        let (types, a, b) = (self.types(), self.unit.ty(left), self.unit.ty(right));
        let result = if types.is_arithmetic(a) && types.is_arithmetic(b) {
            self.arithmetic(operator, left, right)
        } else if types.is_vector(a) || types.is_vector(b) {
            self.vector_operator(operator, left, right)
        } else if is_comparison(operator) {
            self.pointer_comparison(operator, left, right)
        } else {
            self.pointer_arithmetic(operator, left, right)?
        };
        result.ok_or_else(|| self.invalid_operands(operator, a, b))
    }

    fn invalid_operands(&mut self, operator: BinaryOp, left: Type, right: Type) -> Reported {
        let (operator, left, right) = (operator.spelling(), self.show(left), self.show(right));
        let message = format!("invalid operands to binary '{operator}' (have {left} and {right})");
        self.error(self.unit.pos, message)
    }

    fn arithmetic(&mut self, operator: BinaryOp, left: ExprId, right: ExprId) -> Option<ExprId> {
        use BinaryOp::*;
        let (a, b) = (self.unit.ty(left), self.unit.ty(right));
        let common = self.unit.types.common(a, b);
        if needs_integers(operator) && !self.types().is_integer(common) {
            return None;
        }
        if self.types().is_complex(common) {
            let is_defined = !matches!(operator, Less | Greater | LessEqual | GreaterEqual);
            return is_defined.then(|| self.unit.complex_binary(operator, left, right, common));
        }
        let is_shift = matches!(operator, ShiftLeft | ShiftRight);
        let common = if is_shift { self.types().promote(a) } else { common };
        self.warn_about_operands(operator, [left, right], common);
        let left = self.unit.convert(left, evaluation_type(common));
        let right =
            if is_shift { right } else { self.unit.convert(right, evaluation_type(common)) };
        let result = self.unit.binary(operator, left, right);
        Some(if is_comparison(operator) {
            result
        } else {
            self.unit.result_of_type(result, common)
        })
    }

    /// A scalar operand stands for a vector with it in every element.
    fn vector_operator(
        &mut self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Option<ExprId> {
        let ty =
            self.unit.ty(if self.types().is_vector(self.unit.ty(left)) { left } else { right });
        let (element, count) = self.types().parts(ty)?;
        let is_integer = self.types().is_integer(element);
        if needs_integers(operator) && !is_integer {
            return None;
        }
        let [left, right] = [left, right].map(|operand| match self.unit.ty(operand) {
            it if self.are_alike_vectors(it, ty) => Some(operand),
            it if self.types().is_integer(it) || self.types().is_floating(it) && !is_integer => {
                Some(self.unit.splat(operand, ty))
            }
            _ => None,
        });
        let mask = Integer::of_size(self.types().size_of(element), true).map(Type::integer)?;
        let result = if is_comparison(operator) {
            self.unit.types.intern(Kind::Vector(mask, count))
        } else {
            ty
        };
        let right = self.unit.reinterpret(right?, ty);
        Some(self.unit.vector_binary(operator, left?, right, result))
    }

    fn pointer_arithmetic(
        &mut self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Checked<Option<ExprId>> {
        let (a, b) = (self.unit.ty(left), self.unit.ty(right));
        let (pointer, other, pointee) =
            match (operator, self.types().pointee(a), self.types().pointee(b)) {
                (BinaryOp::Add | BinaryOp::Subtract, Some(pointee), _) => (left, right, pointee),
                (BinaryOp::Add, None, Some(pointee)) => (right, left, pointee),
                _ => return Ok(None),
            };
        let types = &mut self.unit.types;
        if !types.is_complete(pointee) && !pointee.is_void() && !types.is_function(pointee) {
            let message =
                format!("arithmetic on a pointer to the incomplete type {}", self.show(pointee));
            return self.fail(self.unit.pos, message);
        }
        let backwards = operator == BinaryOp::Subtract;
        if backwards && types.pointee(b).is_some_and(|it| types.compatible_unqualified(pointee, it))
        {
            if types.size_of(pointee) == 0 && !types.is_variable_length(pointee) {
                return self.fail(self.unit.pos, "subtraction of pointers to objects of size zero");
            }
            return Ok(Some(self.unit.distance(left, right)));
        }
        Ok(self
            .types()
            .is_integer(self.unit.ty(other))
            .then(|| self.unit.advance(pointer, other, backwards)))
    }

    fn pointer_comparison(
        &mut self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Option<ExprId> {
        let (a, b, pos) = (self.unit.ty(left), self.unit.ty(right), self.unit.pos);
        let is_equality = matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual);
        let nulls = [left, right].map(|operand| self.is_null_pointer(operand));
        match (self.types().pointee(a), self.types().pointee(b)) {
            _ if !is_equality && (a.is(Type::NULLPTR) || b.is(Type::NULLPTR)) => return None,
            (Some(a), Some(b)) => {
                let has_void = a.is_void() || b.is_void();
                if !(is_equality && has_void
                    || nulls.contains(&true)
                    || self.unit.types.compatible_unqualified(a, b))
                {
                    self.warn(CONSTRAINT, pos, "comparison of distinct pointer types lacks a cast");
                }
            }
            (Some(_), None) if nulls[1] => {}
            (None, Some(_)) if nulls[0] => {}
            (None, None) if nulls == [true, true] => {}
            (Some(_), None) | (None, Some(_))
                if self.types().is_integer(a) || self.types().is_integer(b) =>
            {
                self.warn(CONSTRAINT, pos, "comparison between pointer and integer");
            }
            _ => return None,
        }
        let ty = if self.types().is_pointer(a) { a } else { Type::VOID_POINTER };
        let [left, right] = [left, right].map(|operand| self.unit.convert(operand, ty));
        Some(self.unit.binary(operator, left, right))
    }

    pub(super) fn conditional(
        &mut self,
        condition: &ast::Expr,
        yes: Option<&ast::Expr>,
        no: &ast::Expr,
    ) -> Checked {
        let mut steps = Steps::new();
        let mut tested = self.value(condition);
        if let (Ok(value), None) = (tested, yes)
            && self.unit.static_value(value, Reading::Certain).is_none()
        {
            tested = Ok(self.unit.save(value, &mut steps));
        }
        let condition = tested.and_then(|value| self.testable(value));
        let truth = condition.ok().and_then(|condition| self.unit.constant_truth(condition));
        let yes = yes.map_or(tested, |yes| {
            self.unevaluated_if(truth == Some(false), |this| this.value_or_void(yes))
        });
        let no = self.unevaluated_if(truth == Some(true), |this| this.value_or_void(no));
        let (condition, yes, no) = (condition?, yes?, no?);
        let ty = self.conditional_type(yes, no)?;
        let [yes, no] = [yes, no].map(|arm| {
            if self.types().is_vector(ty) {
                self.unit.reinterpret(arm, ty)
            } else {
                self.unit.convert(arm, evaluation_type(ty))
            }
        });
        let result = self.unit.conditional(condition, yes, no);
        let result = self.unit.sequence(steps, result);
        Ok(self.unit.result_of_type(result, ty))
    }

    /// C17 6.5.15 §5 and §6.
    fn conditional_type(&mut self, yes: ExprId, no: ExprId) -> Checked<Type> {
        let (a, b, pos) = (self.unit.ty(yes), self.unit.ty(no), self.unit.pos);
        let types = self.types();
        Ok(match (types.pointee(a), types.pointee(b)) {
            _ if types.is_arithmetic(a) && types.is_arithmetic(b) => self.unit.types.common(a, b),
            _ if a.is_void() || b.is_void() => Type::VOID,
            _ if a.is(b) || self.are_alike_vectors(a, b) => a,
            (Some(_), _) if self.is_null_pointer(no) => a,
            (_, Some(_)) if self.is_null_pointer(yes) => b,
            (Some(a), Some(b)) => self.common_pointer(a, b),
            (Some(_), None) | (None, Some(_)) if types.is_integer(a) || types.is_integer(b) => {
                let pointer = if types.is_pointer(a) { a } else { b };
                let message = "pointer/integer type mismatch in conditional expression";
                self.warn(INT_CONVERSION, pos, message);
                pointer
            }
            _ => {
                let message = format!(
                    "type mismatch in conditional expression ({} and {})",
                    self.show(a),
                    self.show(b)
                );
                return self.fail(pos, message);
            }
        })
    }

    /// The type that pointers to `left` and to `right` both convert to.
    fn common_pointer(&mut self, left: Type, right: Type) -> Type {
        let types = &mut self.unit.types;
        let qualifiers = types.qualifiers(left) | types.qualifiers(right);
        let [left, right] = [left, right].map(|pointee| types.requalified(pointee, qualifiers));
        let pointee = if types.compatible(left, right) {
            types.composite(left, right)
        } else if left.is_void() || right.is_void() {
            types.qualified(Type::VOID, qualifiers)
        } else {
            let message = "pointer type mismatch in conditional expression";
            self.warn(INCOMPATIBLE_POINTERS, self.unit.pos, message);
            Type::VOID
        };
        self.unit.types.pointer_to(pointee)
    }
}
