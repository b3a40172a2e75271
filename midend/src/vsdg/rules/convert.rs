//! Rules for conversions, chiefly the removal of redundant extensions.

use vsdgc_flow::Binary::{Add, And, Mul, Or, Sub, Xor};
use vsdgc_flow::Convert::{self, *};
use vsdgc_flow::{Binary, Op, Overflow, Type};

use super::View::{self, Immediate};
use crate::vsdg::{Builder, NodeId};

impl Builder<'_> {
    pub(super) fn simplify_convert(
        &mut self,
        conversion: Convert,
        ty: Type,
        anchor: Option<NodeId>,
        value: NodeId,
    ) -> Option<NodeId> {
        let from = self.ty(value);
        let keeps_sign =
            conversion == SignExtend || conversion == ZeroExtend && self.is_non_negative(value);
        Some(match (conversion, self.view(value)) {
            // Two extensions or two truncations are one.
            (ZeroExtend | SignExtend, View::Convert(ZeroExtend, x)) => {
                self.convert(ZeroExtend, ty, x)
            }
            (SignExtend, View::Convert(SignExtend, x)) => self.convert(SignExtend, ty, x),
            (Truncate, View::Convert(inner @ (ZeroExtend | SignExtend | Truncate), x)) => {
                self.resize(inner, ty, x)
            }
            // extend(x + c) = extend(x) + c, where the sum does not overflow
            (_, Immediate(Add, x, c))
                if keeps_sign && ty == Type::POINTER && self.is_exact(value) =>
            {
                let (x, c) =
                    (self.convert(SignExtend, ty, x), self.constant(ty, from.signed(c) as u64));
                self.pure(Op::Binary(Add, Overflow::Wraps), ty, &[x, c])
            }
            // The sign that fills in is zero.
            (SignExtend, _) if ty.is_word() && self.is_non_negative(value) => {
                self.convert(ZeroExtend, ty, value)
            }
            // Truncating and extending again restores bits that were zero.
            (ZeroExtend, View::Convert(Truncate, x))
                if self.ty(x).is_word()
                    && self.known(x).zeros | from.mask() == self.ty(x).mask() =>
            {
                self.resize(ZeroExtend, ty, x)
            }
            // The lower half of a pair.
            (
                Truncate,
                View::Binary(Binary::Concat, low, _) | Immediate(Binary::Concat, low, _),
            ) => self.convert(Truncate, ty, low),
            // A mask of bits that the truncation drops does nothing.
            (Truncate, Immediate(And, x, c)) if c & ty.mask() == ty.mask() => {
                self.convert(Truncate, ty, x)
            }
            // The low bits of these operations depend only on the low bits of their operands.
            (Truncate, View::Binary(operator @ (Add | Sub | Mul | And | Or | Xor), x, y))
                if ty >= Type::I32
                    && self.is_extension_of(x, ty)
                    && self.is_extension_of(y, ty) =>
            {
                let (x, y) = (self.convert(Truncate, ty, x), self.convert(Truncate, ty, y));
                self.binary(operator, x, y)
            }
            // The signed conversion is the cheaper one.
            (UnsignedToFloat, _) if self.is_non_negative(value) => {
                self.operation(Op::Convert(SignedToFloat), ty, anchor, &[value])
            }
            (Reinterpret, View::Convert(Reinterpret, x)) if self.ty(x) == ty => x,
            // Widening a float loses nothing.
            (FloatToFloat, View::Convert(FloatToFloat, x)) if self.ty(x) < from => {
                match anchor.filter(|_| ty < self.ty(x)) {
                    None => self.convert(FloatToFloat, ty, x),
                    anchor => self.operation(Op::Convert(FloatToFloat), ty, anchor, &[x]),
                }
            }
            _ => return None,
        })
    }

    fn is_extension_of(&self, node: NodeId, ty: Type) -> bool {
        matches!(self.view(node), View::Convert(ZeroExtend | SignExtend, x) if self.ty(x) == ty)
    }
}
