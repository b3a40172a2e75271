//! Floating arithmetic and comparisons.
//!
//! Cranelift does `F32` and `F64`. `F80` goes through x87 snippets, and `F128` through libgcc.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};
use cranelift_entity::EntityRef;
use vsdgc_flow::{Binary, Compare, Reg, Type, Unary};

use super::Lowering;
use super::operand::{VECTOR, machine_type};
use crate::notes::{Snippet, X87};

/// The bits of the x87 status word that a comparison sets. Unordered operands set all three.
const X87_LESS: i64 = 0x0100;
const X87_UNORDERED: i64 = 0x0400;
const X87_EQUAL: i64 = 0x4000;

fn is_native(ty: Type) -> bool {
    matches!(ty, Type::F32 | Type::F64)
}

impl Lowering<'_> {
    pub(super) fn float_unary(&mut self, operator: Unary, operand: Reg) -> Value {
        let (ty, value) = (self.type_of(operand), self.value(operand));
        match operator {
            Unary::FSqrt => self.builder.ins().sqrt(value),
            Unary::FNeg if is_native(ty) => self.builder.ins().fneg(value),
            Unary::FAbs if is_native(ty) => self.builder.ins().fabs(value),
            Unary::FNeg => {
                let sign = self.sign_mask(ty, false);
                self.builder.ins().bxor(value, sign)
            }
            Unary::FAbs => self.masked_by_sign(value, ty, true),
            _ => unreachable!("{operator:?} takes an integer"),
        }
    }

    pub(super) fn float_binary(&mut self, operator: Binary, left: Reg, right: Reg) -> Value {
        let (ty, a, b) = (self.type_of(left), self.value(left), self.value(right));
        self.float_arithmetic(operator, ty, a, b)
    }

    pub(super) fn float_arithmetic(
        &mut self,
        operator: Binary,
        ty: Type,
        a: Value,
        b: Value,
    ) -> Value {
        let (x87, library) = match operator {
            Binary::FAdd if is_native(ty) => return self.builder.ins().fadd(a, b),
            Binary::FSub if is_native(ty) => return self.builder.ins().fsub(a, b),
            Binary::FMul if is_native(ty) => return self.builder.ins().fmul(a, b),
            Binary::FDiv if is_native(ty) => return self.builder.ins().fdiv(a, b),
            Binary::FCopySign if is_native(ty) => return self.builder.ins().fcopysign(a, b),
            Binary::FCopySign => {
                let magnitude = self.masked_by_sign(a, ty, true);
                let sign = self.masked_by_sign(b, ty, false);
                return self.builder.ins().bor(magnitude, sign);
            }
            Binary::FAdd => (X87::Add, "__addtf3"),
            Binary::FSub => (X87::Subtract, "__subtf3"),
            Binary::FMul => (X87::Multiply, "__multf3"),
            Binary::FDiv => (X87::Divide, "__divtf3"),
            _ => unreachable!("{operator:?} takes integers"),
        };
        match ty {
            Type::F80 => self.x87(x87, &[a, b], ty),
            Type::F128 => self.call_library(library, &[(ty, a), (ty, b)], ty),
            _ => unreachable!("{ty:?} has no arithmetic"),
        }
    }

    /// The sign bit of a type that Cranelift sees as bits, or with `inverted` all the others.
    fn sign_mask(&mut self, ty: Type, inverted: bool) -> Value {
        let sign = 1u128 << (ty.bits() - 1);
        let mask = if inverted { !sign } else { sign };
        match machine_type(ty) {
            VECTOR => self.vector_constant(mask),
            bits => self.constant(bits, mask as u64),
        }
    }

    fn masked_by_sign(&mut self, value: Value, ty: Type, inverted: bool) -> Value {
        let mask = self.sign_mask(ty, inverted);
        self.builder.ins().band(value, mask)
    }

    pub(super) fn float_compare(&mut self, relation: Compare, left: Reg, right: Reg) -> Value {
        let from = self.type_of(left);
        let ty = from.max(Type::F32);
        let [a, b] = [left, right].map(|reg| {
            let value = self.value(reg);
            self.float_to_float(value, from, ty)
        });
        self.compare_floats(relation, ty, a, b)
    }

    /// An ordering raises "invalid" for any NaN, and the other relations only for a signalling one.
    /// Cranelift has just the quiet kind, which the decoder corrects.
    pub(super) fn compare_floats(
        &mut self,
        relation: Compare,
        ty: Type,
        a: Value,
        b: Value,
    ) -> Value {
        match ty {
            Type::F80 => self.compare_extended(relation, a, b),
            Type::F128 => self.compare_quadruple(relation, a, b),
            _ => {
                let condition = match relation {
                    Compare::FEq => FloatCC::Equal,
                    Compare::FNe => FloatCC::NotEqual,
                    Compare::FLt => FloatCC::LessThan,
                    Compare::FLe => FloatCC::LessThanOrEqual,
                    _ => FloatCC::Unordered,
                };
                self.builder.ins().fcmp(condition, a, b)
            }
        }
    }

    fn compare_extended(&mut self, relation: Compare, a: Value, b: Value) -> Value {
        let (mask, condition, expected) = match relation {
            Compare::FEq => (X87_EQUAL | X87_UNORDERED, IntCC::Equal, X87_EQUAL),
            Compare::FNe => (X87_EQUAL | X87_UNORDERED, IntCC::NotEqual, X87_EQUAL),
            Compare::FLt => (X87_EQUAL | X87_LESS, IntCC::Equal, 0),
            Compare::FLe => (X87_LESS, IntCC::Equal, 0),
            _ => (X87_UNORDERED, IntCC::NotEqual, 0),
        };
        let is_quiet = !matches!(relation, Compare::FLt | Compare::FLe);
        let status = self.x87(X87::Compare { is_quiet }, &[a, b], Type::I32);
        let bits = self.builder.ins().band_imm_u(status, mask);
        self.builder.ins().icmp_imm_u(condition, bits, expected)
    }

    fn compare_quadruple(&mut self, relation: Compare, a: Value, b: Value) -> Value {
        let (name, condition) = match relation {
            Compare::FEq => ("__eqtf2", IntCC::Equal),
            Compare::FNe => ("__netf2", IntCC::NotEqual),
            Compare::FLt => ("__lttf2", IntCC::SignedLessThan),
            Compare::FLe => ("__letf2", IntCC::SignedLessThanOrEqual),
            _ => ("__unordtf2", IntCC::NotEqual),
        };
        let order = self.call_library(name, &[(Type::F128, a), (Type::F128, b)], Type::I32);
        self.builder.ins().icmp_imm_u(condition, order, 0)
    }

    /// `condition`, for a branch or a selection. Cranelift would make a comparison again where it
    /// is used, and so raise its exception after a call that may have tested or cleared the flags.
    pub(super) fn settled(&mut self, condition: Value) -> Value {
        let dfg = &self.builder.func.dfg;
        let is_stale = dfg.value_def(condition).inst().is_some_and(|inst| {
            dfg.insts[inst].opcode() == Opcode::Fcmp && inst.index() < self.first_since_call
        });
        if is_stale && self.attributes.floating.trapping {
            self.hidden(condition)
        } else {
            condition
        }
    }

    pub(super) fn x87(&mut self, operation: X87, args: &[Value], result: Type) -> Value {
        self.reserve_x87_scratch();
        self.call_snippet(Snippet::X87(operation), args, machine_type(result))
    }
}
