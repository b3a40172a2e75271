//! The checker's warnings, under gcc's names, and the checks that exist only to give them.
//!
//! A build with `-Werror` that gcc accepts must not fail here, so each check errs towards silence.

use vsdgc_flow::Pos;
use vsdgc_syntax::Enabled::{Always, ByAll, ByExtra, ByName, Notice, Violation};
use vsdgc_syntax::Warning;
use vsdgc_syntax::ast::{self, BinaryOp, ExprKind as Syntax, Ident, UnaryOp};

use super::Checker;
use super::scope::{Availability, Binding, Entity};
use crate::build::{is_comparison, sign_extend};
use crate::tree::{ExprId, ExprKind, Linkage};
use crate::types::Type;

/// A constraint violation that gcc lets pass, and has no option for.
pub(super) const CONSTRAINT: Warning = Warning::new("constraint-violation", Violation);
pub(super) const DISCARDED_QUALIFIERS: Warning = Warning::new("discarded-qualifiers", Violation);
pub(super) const IMPLICIT_FUNCTION: Warning =
    Warning::new("implicit-function-declaration", Violation);
pub(super) const IMPLICIT_INT: Warning = Warning::new("implicit-int", Violation);
pub(super) const INCOMPATIBLE_POINTERS: Warning =
    Warning::new("incompatible-pointer-types", Violation);
pub(super) const INT_CONVERSION: Warning = Warning::new("int-conversion", Violation);
pub(super) const RETURN_MISMATCH: Warning = Warning::new("return-type", Violation);
pub(super) const ATTRIBUTES: Warning = Warning::new("attributes", Always);
pub(super) const UNSUPPORTED_ATTRIBUTE: Warning = Warning::new("attributes", Notice);
pub(super) const DESIGNATED_INIT: Warning = Warning::new("designated-init", Always);
pub(super) const INT_TO_POINTER_CAST: Warning = Warning::new("int-to-pointer-cast", Always);
pub(super) const OVERFLOW: Warning = Warning::new("overflow", Always);
pub(super) const PARAMETER_TAG: Warning = Warning::new("visibility", Always);
pub(super) const POINTER_TO_INT_CAST: Warning = Warning::new("pointer-to-int-cast", Always);
pub(super) const VARARGS: Warning = Warning::new("varargs", Always);
pub(super) const POINTER_SIGN: Warning = Warning::new("pointer-sign", ByAll);
pub(super) const SWITCH: Warning = Warning::new("switch", ByAll);
pub(super) const UNUSED_FUNCTION: Warning = Warning::new("unused-function", ByAll);
pub(super) const UNUSED_LABEL: Warning = Warning::new("unused-label", ByAll);
pub(super) const UNUSED_PARAMETER: Warning = Warning::new("unused-parameter", ByExtra);
pub(super) const UNUSED_VARIABLE: Warning = Warning::new("unused-variable", ByAll);
pub(super) const VLA: Warning = Warning::new("vla", ByName);
pub(super) const DEPRECATED: Warning = Warning::new("deprecated-declarations", Always);
const DIVISION_BY_ZERO: Warning = Warning::new("div-by-zero", Always);
const RETURN_LOCAL_ADDRESS: Warning = Warning::new("return-local-addr", Always);
const SHIFT_NEGATIVE: Warning = Warning::new("shift-count-negative", Always);
const SHIFT_OVERFLOW: Warning = Warning::new("shift-count-overflow", Always);
const UNUSED_RESULT: Warning = Warning::new("unused-result", Always);

const PARENTHESES: Warning = Warning::new("parentheses", ByAll);
const UNUSED_VALUE: Warning = Warning::new("unused-value", ByAll);
const SIGN_COMPARE: Warning = Warning::new("sign-compare", ByExtra);

impl Checker<'_> {
    /// For a use at `pos` of the name that `binding` declares.
    pub(super) fn check_availability(&mut self, binding: &Binding<Entity>, pos: Pos) {
        let availability = match binding.value {
            Entity::Global(id) => self.histories[id].availability,
            _ => binding.availability,
        };
        self.report_use(Ident { name: binding.name, pos }, availability);
    }

    pub(super) fn report_use(&mut self, Ident { name, pos }: Ident, availability: Availability) {
        match availability {
            Availability::Available => {}
            Availability::Deprecated => {
                self.warn(DEPRECATED, pos, format!("{} is deprecated", self.quote(name)))
            }
            Availability::Unavailable => {
                self.error(pos, format!("{} is unavailable", self.quote(name)));
            }
        }
    }

    /// For a variable whose scope has ended.
    pub(super) fn warn_if_unused(&mut self, binding: &Binding<Entity>, warning: Warning) {
        let referenced = match binding.value {
            Entity::Local(local) => self.unit.locals[local].referenced,
            Entity::Global(global) => {
                self.unit.globals[global].referenced
                    || self.unit.globals[global].linkage != Linkage::None
            }
            _ => true,
        };
        if !referenced {
            let what = if warning == UNUSED_PARAMETER { "parameter" } else { "variable" };
            self.warn(warning, binding.pos, format!("unused {what} {}", self.quote(binding.name)));
        }
    }

    /// For an expression statement.
    pub(super) fn warn_if_value_is_lost(&mut self, syntax: &ast::Expr, value: ExprId) {
        if let ExprKind::Call(callee, _) = self.unit[value].kind
            && let Some(function) = self.unit.named_function(callee)
            && let Some(name) = self.unit.globals[function].name
            && self.histories[function].result_must_be_used
            && !self.unit.ty(value).is_void()
        {
            let message = format!("ignoring return value of {}", self.quote(name));
            self.warn(UNUSED_RESULT, syntax.pos, message);
        }
        let computes = matches!(
            syntax.kind,
            Syntax::Name(_) | Syntax::Binary(..) | Syntax::Index(..)
        ) || matches!(syntax.kind, Syntax::Unary(operator, _) if operator != UnaryOp::Dereference);
        if computes && !self.unit[value].has_effects && !self.sources.in_macro(syntax.pos) {
            self.warn(UNUSED_VALUE, syntax.pos, "statement with no effect");
        }
    }

    pub(super) fn warn_if_assignment(&mut self, condition: &ast::Expr) {
        if let Syntax::Assign(None, ..) = condition.kind {
            let message = "assignment used as truth value";
            let warning = self.diagnostics.warning(PARENTHESES, condition.pos, message);
            warning.help("use '==' to compare, or add parentheses to keep the assignment");
        }
    }

    /// For an operand of `outer` that binds more tightly than its writer may think.
    pub(super) fn warn_about_precedence(&mut self, outer: BinaryOp, operand: &ast::Expr) {
        use BinaryOp::*;
        let Syntax::Binary(inner, ..) = operand.kind else { return };
        let surprising = match outer {
            BitAnd | BitOr | BitXor => is_comparison(inner),
            ShiftLeft | ShiftRight => matches!(inner, Add | Subtract),
            _ => false,
        };
        if surprising {
            let (inner, outer) = (inner.spelling(), outer.spelling());
            let message = format!("suggest parentheses around '{inner}' inside '{outer}'");
            self.warn(PARENTHESES, operand.pos, message);
        }
    }

    /// For an operator on integers, before they are converted to `common`.
    pub(super) fn warn_about_operands(
        &mut self,
        operator: BinaryOp,
        operands: [ExprId; 2],
        common: Type,
    ) {
        use BinaryOp::*;
        if self.unevaluated_depth > 0 || !self.types().is_integer(common) {
            return;
        }
        let width = self.types().size_of(common) as i128 * 8;
        let (warning, message) = match (operator, self.unit.integer_value(operands[1])) {
            (Divide | Remainder, Some(0)) => (DIVISION_BY_ZERO, "division by zero"),
            (ShiftLeft | ShiftRight, Some(..0)) => (SHIFT_NEGATIVE, "shift count is negative"),
            (ShiftLeft | ShiftRight, Some(count)) if count >= width => {
                (SHIFT_OVERFLOW, "shift count is not less than the width of the type")
            }
            _ if self.overflows(operator, operands, common) => {
                (OVERFLOW, "integer overflow in constant expression")
            }
            _ if is_comparison(operator) && self.mixes_signs(operands, common) => {
                (SIGN_COMPARE, "comparison of integer expressions of different signedness")
            }
            _ => return,
        };
        self.warn(warning, self.unit.pos, message);
    }

    fn overflows(&self, operator: BinaryOp, operands: [ExprId; 2], common: Type) -> bool {
        let [Some(left), Some(right)] = operands.map(|it| self.unit.integer_value(it)) else {
            return false;
        };
        let exact = match operator {
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Subtract => left.checked_sub(right),
            BinaryOp::Multiply => left.checked_mul(right),
            _ => return false,
        };
        self.types().is_signed(common)
            && !exact.is_some_and(|exact| self.types().holds(common, exact))
    }

    fn mixes_signs(&self, operands: [ExprId; 2], common: Type) -> bool {
        let is_variable = |operand: ExprId| matches!(self.unit[operand].kind, ExprKind::Load(_));
        let is_signed = |operand: ExprId| self.types().is_signed(self.unit.ty(operand));
        operands.into_iter().all(is_variable)
            && operands.into_iter().any(is_signed)
            && !self.types().is_signed(common)
    }

    /// For a constant that fits `to` neither as a signed nor as an unsigned number.
    pub(super) fn warn_if_truncated(&mut self, value: ExprId, to: Type) {
        let Some(bits) = self.unit.constant_bits(value) else { return };
        let (types, from) = (self.types(), self.unit.ty(value));
        let narrows = types.is_integer(from)
            && types.is_integer(to)
            && types.size_of(to) < types.size_of(from);
        if !narrows || types.is_bool(to) || self.unevaluated_depth > 0 {
            return;
        }
        let number = sign_extend(bits, types.size_of(from) as u32 * 8);
        let range = 1i128 << (types.size_of(to) * 8);
        if !(-range..range).contains(&number) {
            let message = format!(
                "conversion from {} to {} changes the value",
                self.show(from),
                self.show(to)
            );
            self.warn(OVERFLOW, self.unit[value].pos, message);
        }
    }

    pub(super) fn warn_if_local_address(&mut self, mut result: ExprId) {
        while let ExprKind::Convert(inner) = self.unit[result].kind
            && self.types().is_pointer(self.unit.ty(result))
        {
            result = inner;
        }
        if let ExprKind::AddressOf(object) = self.unit[result].kind
            && let ExprKind::Local(_) = self.unit[self.unit.whole_object(object)].kind
        {
            let message = "function returns address of local variable";
            self.warn(RETURN_LOCAL_ADDRESS, self.unit[result].pos, message);
        }
    }
}
