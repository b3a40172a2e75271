//! Rules for floating γs (Podze §2.5.1.1), and node distribution (Lawrence §7.1).

use smallvec::SmallVec;
use vsdgc_flow::{Binary, Compare, Convert, Op, Type};

use super::View::{self, Const, Gamma, Immediate};
use crate::Pass;
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(in crate::vsdg) fn simplify_gamma(
        &mut self,
        predicate: NodeId,
        if_false: NodeId,
        if_true: NodeId,
    ) -> Option<NodeId> {
        let ty = self.ty(if_false);
        Some(match (self.view(predicate), self.view(if_false), self.view(if_true)) {
            (Const(0), ..) => if_false,
            (Const(_), ..) => if_true,
            // !p ? x : y = p ? y : x
            (Immediate(Binary::Xor, p, 1), ..) => self.gamma(p, if_true, if_false),
            // A repeated test has the outcome of the first.
            (_, Gamma(p, x, _), _) if p == predicate => self.gamma(predicate, x, if_true),
            (_, _, Gamma(p, _, y)) if p == predicate => self.gamma(predicate, if_false, y),
            // x == y ? x : y = y
            (View::Compare(Compare::Eq, x, y), ..)
                if [x, y] == [if_false, if_true] || [y, x] == [if_false, if_true] =>
            {
                if_false
            }
            (View::Compare(Compare::Ne, x, y), ..)
                if [x, y] == [if_false, if_true] || [y, x] == [if_false, if_true] =>
            {
                if_true
            }
            // p ? 1 : 0 = p
            (_, Const(0), Const(1)) if ty.is_word() => {
                self.convert(Convert::ZeroExtend, ty, predicate)
            }
            (_, Const(1), Const(0)) if ty.is_word() => {
                let negated = self.not(predicate);
                self.convert(Convert::ZeroExtend, ty, negated)
            }
            // p ? x + 1 : x = x + p, and likewise for x - 1, unless the sum is at hand
            (_, _, Immediate(Binary::Add, x, c))
                if x == if_false && if_true > predicate && ty.signed(c).unsigned_abs() == 1 =>
            {
                let step = self.convert(Convert::ZeroExtend, ty, predicate);
                self.binary(if c == 1 { Binary::Add } else { Binary::Sub }, x, step)
            }
            _ => return None,
        })
    }

    /// `op(p ? x : y, c)` becomes `p ? op(x, c) : op(y, c)` if both copies fold. One is enough for
    /// a comparison, since a γ of truth values becomes branches and not a second selection.
    pub(super) fn distribute(&mut self, op: Op, ty: Type, args: &[NodeId]) -> Option<NodeId> {
        let mut varying =
            args.iter().enumerate().filter(|&(_, &arg)| self.as_constant(arg).is_none());
        let (Some((index, &gamma)), None) = (varying.next(), varying.next()) else { return None };
        let Gamma(predicate, if_false, if_true) = self.view(gamma) else { return None };
        let constants = [if_false, if_true]
            .into_iter()
            .filter(|&choice| self.as_constant(choice).is_some())
            .count();
        let folds = match op {
            Op::Compare(_) => constants >= 1,
            Op::Unary(_) | Op::Binary(..) | Op::Convert(_) => {
                constants == 2 && (Type::I32..=Type::I64).contains(&ty)
            }
            _ => false,
        };
        if !folds || !self.rewriting.distribute {
            return None;
        }
        self.report.count(Pass::Distribution, 1);
        let mut args = SmallVec::<[NodeId; 2]>::from_slice(args);
        let [if_false, if_true] = [if_false, if_true].map(|choice| {
            args[index] = choice;
            self.pure(op, ty, &args)
        });
        Some(self.gamma(predicate, if_false, if_true))
    }
}
