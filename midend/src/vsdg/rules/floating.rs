//! Rules for floating arithmetic. Unless the function's [`FloatRules`] say otherwise, an identity
//! must hold for infinities, NaNs and both zeros, and raise the same exceptions.

use vsdgc_flow::Binary::{self, FAdd, FDiv, FMul, FSub};
use vsdgc_flow::{Compare, FloatRules, Op, Type, Unary};

use super::View;
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(super) fn simplify_float(
        &mut self,
        operator: Binary,
        anchor: Option<NodeId>,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let (ty, rules) = (self.ty(left), self.floating);
        let (operator, left, right) = match (operator, self.view(left), self.view(right)) {
            // x + -y = x - y, and x - -y = x + y
            (FAdd, _, View::Unary(Unary::FNeg, y)) => (FSub, left, y),
            (FAdd, View::Unary(Unary::FNeg, y), _) => (FSub, right, y),
            (FSub, _, View::Unary(Unary::FNeg, y)) => (FAdd, left, y),
            // x - x = 0, for a finite x
            (FSub, ..) if left == right && !rules.non_finite && !rules.rounding => {
                return self.float_constant(ty, 0.0);
            }
            _ => {
                return self.simplify_float_immediate(
                    operator,
                    anchor,
                    left,
                    self.as_float(right)?,
                );
            }
        };
        Some(self.operation(Op::binary(operator), ty, anchor, &[left, right]))
    }

    fn simplify_float_immediate(
        &mut self,
        operator: Binary,
        anchor: Option<NodeId>,
        left: NodeId,
        constant: f64,
    ) -> Option<NodeId> {
        let (ty, rules) = (self.ty(left), self.floating);
        let has_reciprocal = (1e-30..1e30).contains(&constant.abs());
        let is_power_of_two = constant.to_bits() << 12 == 0;
        let (operator, left, right) = match (operator, self.view(left)) {
            // x * 1 = x / 1 = x
            (FMul | FDiv, _) if constant == 1.0 => return Some(left),
            (FAdd | FSub, _) if is_neutral(operator, constant, rules) => return Some(left),
            // x * -1 = -x
            (FMul, _) if constant == -1.0 => return Some(self.unary(Unary::FNeg, left)),
            // x * 0 = 0, for a finite x and but for the sign
            (FMul, _) if constant == 0.0 && !rules.non_finite && !rules.signed_zeros => {
                return self.float_constant(ty, 0.0);
            }
            // (x + c) + d = x + (c + d), and likewise for products, but for the rounding
            (FAdd | FMul, View::Immediate(inner, x, _)) if inner == operator && !rules.grouping => {
                let earlier = self.as_float(self.input(left, 1))?;
                let both = if operator == FAdd { earlier + constant } else { earlier * constant };
                let both = Some(both).filter(|it| (*it as f32).is_normal())?;
                (operator, x, self.float_constant(ty, both)?)
            }
            // x * 2 = x + x
            (FMul, _) if constant == 2.0 => (FAdd, left, left),
            // x / 2^k = x * 2^-k, and x / c = x * (1 / c) but for the rounding
            (FDiv, _) if has_reciprocal && (is_power_of_two || !rules.exact_division) => {
                (FMul, left, self.float_constant(ty, constant.recip())?)
            }
            _ => return None,
        };
        Some(self.operation(Op::binary(operator), ty, anchor, &[left, right]))
    }

    /// Without NaNs, all values are ordered and each equals itself.
    pub(super) fn simplify_float_compare(
        &mut self,
        relation: Compare,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let is_settled =
            !self.floating.non_finite && (relation == Compare::FUnordered || left == right);
        let holds = matches!(relation, Compare::FEq | Compare::FLe);
        is_settled.then(|| self.constant(Type::Bool, holds.into()))
    }

    fn as_float(&self, node: NodeId) -> Option<f64> {
        match (self.ty(node), self.as_constant(node)?) {
            (Type::F32, bits) => Some(f32::from_bits(bits as u32).into()),
            (Type::F64, bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn float_constant(&mut self, ty: Type, value: f64) -> Option<NodeId> {
        match ty {
            Type::F32 => Some(self.constant(ty, (value as f32).to_bits().into())),
            Type::F64 => Some(self.constant(ty, value.to_bits())),
            _ => None,
        }
    }
}

/// x - 0 = x + -0 = x, except that rounding downwards turns +0 into -0. With the other zero, it is
/// rounding to nearest that changes a sign.
fn is_neutral(operator: Binary, constant: f64, rules: FloatRules) -> bool {
    let keeps_sign = constant.is_sign_negative() == (operator == FAdd) && !rules.rounding;
    constant == 0.0 && (keeps_sign || !rules.signed_zeros)
}
