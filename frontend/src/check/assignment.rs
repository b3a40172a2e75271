//! Assignment, compound assignment, `++` and `--` (C17 6.5.16, 6.5.2.4, 6.5.3.1).

use vsdgc_flow::AtomicUpdate;
use vsdgc_syntax::ast::{self, BinaryOp};

use super::conversions::Purpose;
use super::{Checked, Checker};
use crate::build::{Ordering, Steps};
use crate::tree::{ExprId, ExprKind};
use crate::types::Qualifiers;

impl Checker<'_> {
    /// Checks that `syntax` is a modifiable lvalue (C17 6.3.2.1 §1); `action` names its use.
    fn modifiable(&mut self, syntax: &ast::Expr, action: &str) -> Checked {
        let target = self.expression(syntax)?;
        let (types, ty) = (self.types(), self.unit.ty(target));
        let message = if !self.is_lvalue(target) || types.is_function(ty) {
            format!("lvalue required as the target of {action}")
        } else if types.is_array(ty) {
            format!("{action} of an expression with array type")
        } else if !types.is_complete(ty) {
            format!("{action} of an object of incomplete type {}", self.show(ty))
        } else if types.has_qualified_part(ty, Qualifiers::CONST) {
            let (what, name) = match self.unit[target].kind {
                ExprKind::Local(local) => ("variable", self.unit.locals[local].name),
                ExprKind::Global(global) => ("variable", self.unit.globals[global].name),
                _ => ("member", self.unit.field_of(target).and_then(|field| field.name)),
            };
            let what =
                name.map_or("location".to_owned(), |name| format!("{what} {}", self.quote(name)));
            format!("{action} of read-only {what}")
        } else {
            return Ok(target);
        };
        self.fail(self.unit.pos, message)
    }

    pub(super) fn assignment(
        &mut self,
        operator: Option<BinaryOp>,
        target: &ast::Expr,
        value: &ast::Expr,
    ) -> Checked {
        let (target, value) = (self.modifiable(target, "assignment"), self.value(value));
        let (target, value) = (target?, value?);
        if let Some(operator) = operator {
            return self.modify(operator, target, value, false);
        }
        let ty = self.unit.ty(target);
        let value = self.convert_as_if_assigned(value, ty, Purpose::Assignment)?;
        if !ty.has(Qualifiers::ATOMIC) {
            let result = self.unit.assign(target, value);
            return Ok(self.unit.value_of(target, result));
        }
        let mut steps = Steps::new();
        let (value, address) = (self.unit.save(value, &mut steps), self.unit.address_of(target));
        steps.push(self.unit.atomic_store(address, value, Ordering::SequentiallyConsistent));
        Ok(self.unit.sequence(steps, value))
    }

    pub(super) fn increment(
        &mut self,
        operator: BinaryOp,
        target: &ast::Expr,
        gives_previous: bool,
    ) -> Checked {
        let action = if operator == BinaryOp::Add { "increment" } else { "decrement" };
        let target = self.modifiable(target, action)?;
        let one = self.unit.boolean(true);
        self.modify(operator, target, one, gives_previous)
    }

    /// `target operator= operand`. The operand's effects come before the target is read.
    fn modify(
        &mut self,
        operator: BinaryOp,
        target: ExprId,
        operand: ExprId,
        gives_previous: bool,
    ) -> Checked {
        let mut steps = Steps::new();
        let ty = self.unit.ty(target);
        let operand = self.unit.with_excess(operand);
        let is_atomic = ty.has(Qualifiers::ATOMIC);
        let operand = if self.unit[operand].has_effects || is_atomic {
            self.unit.save(operand, &mut steps)
        } else {
            operand
        };
        let result = if is_atomic {
            let address = self.unit.address_of(target);
            let address = self.unit.save(address, &mut steps);
            self.modify_atomically(operator, address, operand, gives_previous)?
        } else {
            let previous = self.unit.add(ExprKind::Previous, ty.unqualified());
            let previous = self.unit.value_of(target, previous);
            let value = self.operator(operator, previous, operand)?;
            let value = self.convert_as_if_assigned(value, ty, Purpose::Assignment)?;
            let result =
                self.unit.add(ExprKind::Modify { target, value, gives_previous }, ty.unqualified());
            self.unit.value_of(target, result)
        };
        Ok(self.unit.sequence(steps, result))
    }

    fn modify_atomically(
        &mut self,
        operator: BinaryOp,
        address: ExprId,
        operand: ExprId,
        gives_previous: bool,
    ) -> Checked {
        let object = self.unit.dereference(address);
        let (types, ty) = (self.types(), self.unit.ty(object));
        let on_integers =
            types.is_integer(ty) && !types.is_bool(ty) && types.is_integer(self.unit.ty(operand));
        let update = match operator {
            BinaryOp::Add => Some(AtomicUpdate::Add),
            BinaryOp::Subtract => Some(AtomicUpdate::Sub),
            BinaryOp::BitAnd => Some(AtomicUpdate::And),
            BinaryOp::BitOr => Some(AtomicUpdate::Or),
            BinaryOp::BitXor => Some(AtomicUpdate::Xor),
            _ => None,
        };
        if let Some(update) = update.filter(|_| on_integers) {
            let operand = self.unit.convert(operand, ty);
            return Ok(self.unit.atomic_update(update, address, operand, gives_previous));
        }
        let previous = self.unit.temporary(ty);
        let value = self.unit.load(previous);
        let value = self.operator(operator, value, operand)?;
        let value = self.convert_as_if_assigned(value, ty, Purpose::Assignment)?;
        Ok(self.unit.atomic_modify(address, previous, value, gives_previous))
    }
}
