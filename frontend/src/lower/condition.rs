//! Expressions as conditions. Short circuits become jumps, and no truth value is computed only to
//! be tested again.

use vsdgc_flow::{self as flow, Compare, Likely, Op, Reg};

use super::emit::Target;
use super::function::{FunctionLowering, widened};
use crate::tree::{ExprId, ExprKind};
use crate::types::Type;

impl FunctionLowering<'_, '_> {
    /// Goes to `yes` if `condition` is nonzero, else to `no`.
    pub(super) fn branch(&mut self, condition: ExprId, yes: Target, no: Target, likely: Likely) {
        let (condition, positive) = self.simplest_test(condition, true);
        let (yes, no, likely) =
            if positive { (yes, no, likely) } else { (no, yes, likely.negated()) };
        if let Some(truth) = self.unit.constant_truth(condition) {
            return self.code.jump(if truth { yes } else { no });
        }
        self.at(condition, |this| match this.unit[condition].kind {
            ExprKind::Expect(operand, nonzero) => {
                this.branch(operand, yes, no, Likely::Nearly(nonzero))
            }
            ExprKind::And(..) => this.short_circuit(condition, no, likely, |this, right| {
                this.branch(right, yes, no, likely)
            }),
            ExprKind::Or(..) => this.short_circuit(condition, yes, likely, |this, right| {
                this.branch(right, yes, no, likely)
            }),
            ExprKind::Comma(first, rest) => {
                this.discard(first);
                this.branch(rest, yes, no, likely);
            }
            ExprKind::Conditional(selector, first, second) => {
                let arms = [first, second].map(|arm| (this.code.target(), arm));
                this.branch(selector, arms[0].0, arms[1].0, Likely::Unknown);
                for (target, arm) in arms {
                    this.code.enter(target);
                    this.branch(arm, yes, no, likely);
                }
            }
            _ => {
                let truth = this.truth(condition);
                this.code.branch(truth, yes, no, likely);
            }
        });
    }

    /// Goes to `decided` if the left operand of `&&` or `||` settles the matter, and otherwise
    /// hands the right operand to `rest`.
    pub(super) fn short_circuit(
        &mut self,
        expr: ExprId,
        decided: Target,
        likely: Likely,
        rest: impl FnOnce(&mut Self, ExprId),
    ) {
        let undecided = self.code.target();
        // Only the outcome that needs both operands says anything about the first.
        let only =
            |outcome| if likely == Likely::Nearly(outcome) { likely } else { Likely::Unknown };
        let right = match self.unit[expr].kind {
            ExprKind::And(left, right) => {
                self.branch(left, undecided, decided, only(true));
                right
            }
            ExprKind::Or(left, right) => {
                self.branch(left, decided, undecided, only(false));
                right
            }
            ref other => unreachable!("{other:?} does not short-circuit"),
        };
        self.code.enter(undecided);
        rest(self, right);
    }

    pub(super) fn logical_value(&mut self, expr: ExprId) -> Reg {
        let decisive = matches!(self.unit[expr].kind, ExprKind::Or(..));
        let result = self.code.register(flow::Type::I32);
        let [decided, end] = [(); 2].map(|()| self.code.target());
        self.short_circuit(expr, decided, Likely::Unknown, |this, right| {
            let value = this.truth_as(right, Type::INT);
            this.code.copy(result, value);
            this.code.jump(end);
        });
        self.code.enter(decided);
        self.code.append(Some(result), Op::Const(decisive.into()), &[]);
        self.code.enter(end);
        result
    }

    /// Strips from a test that `expr` is nonzero (`positive`) or zero all that only restates it.
    fn simplest_test(&self, mut expr: ExprId, mut positive: bool) -> (ExprId, bool) {
        let (unit, types) = (self.unit, &self.unit.types);
        let keeps_truth = |from: Type, to: Type| {
            let widens = !types.is_floating(from) && types.size_of(from) <= types.size_of(to);
            types.is_bool(to) || widens && !types.is_floating(to)
        };
        loop {
            (expr, positive) = match unit[expr].kind {
                ExprKind::Not(operand) => (operand, !positive),
                ExprKind::Convert(operand) if keeps_truth(unit.ty(operand), unit.ty(expr)) => {
                    (operand, positive)
                }
                ExprKind::Compare {
                    relation: relation @ (Compare::Eq | Compare::Ne),
                    left,
                    right,
                    ..
                } if unit.constant_bits(right) == Some(0) => {
                    (left, positive == (relation == Compare::Ne))
                }
                _ => return (expr, positive),
            }
        }
    }

    /// A `Bool` that says whether `expr` is nonzero.
    fn truth(&mut self, expr: ExprId) -> Reg {
        let (expr, positive) = self.simplest_test(expr, true);
        let ExprKind::Compare { relation, swapped, left, right } = self.unit[expr].kind else {
            let value = self.value(expr);
            return self.compare_with_zero(value, positive);
        };
        let [left, right] = self.operands(left, right);
        let (left, right) = if swapped { (right, left) } else { (left, right) };
        let holds = self.code.compare(relation, left, right);
        self.code.with_constant(flow::Binary::Xor, holds, (!positive).into())
    }

    pub(super) fn truth_as(&mut self, expr: ExprId, ty: Type) -> Reg {
        let truth = self.truth(expr);
        self.code.resize(truth, false, self.machine(ty))
    }

    pub(super) fn compare_with_zero(&mut self, value: Reg, nonzero: bool) -> Reg {
        let ty = self.code.type_of(value);
        let (value, relations) = match ty.is_float() {
            true => (value, [Compare::FEq, Compare::FNe]),
            false => (self.code.resize(value, false, widened(ty)), [Compare::Eq, Compare::Ne]),
        };
        let zero = self.code.constant(widened(ty), 0);
        self.code.compare(relations[usize::from(nonzero)], value, zero)
    }
}
