//! Floating arithmetic, comparisons and conversions.
//!
//! Cranelift does `F32` and `F64`. `F80` goes through x87 snippets, and `F128`, `F16` and 128-bit
//! integers through libgcc, whose routines are named for the machine modes they take and give.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use iced_x86::ConditionCode;
use vsdgc_flow::{Binary, Compare, Reg, Type, Unary};

use super::Lowering;
use super::operand::{VECTOR, machine_type};
use crate::notes::{Note, Snippet, X87};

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
        let status = self.x87(X87::Compare, &[a, b], Type::I32);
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

    pub(super) fn float_to_float(&mut self, value: Value, from: Type, to: Type) -> Value {
        let name = match (from, to) {
            _ if from == to => return value,
            (Type::F32, Type::F64) => return self.builder.ins().fpromote(types::F64, value),
            (Type::F64, Type::F32) => return self.builder.ins().fdemote(types::F32, value),
            (Type::F32 | Type::F64, Type::F80) => return self.x87(X87::From(from), &[value], to),
            (Type::F80, Type::F32 | Type::F64) => return self.x87(X87::To(to), &[value], to),
            (Type::F16, Type::F32) => "__extendhfsf2",
            (Type::F16, _) => {
                let single = self.float_to_float(value, from, Type::F32);
                return self.float_to_float(single, Type::F32, to);
            }
            (Type::F32, Type::F16) => "__truncsfhf2",
            (Type::F64, Type::F16) => "__truncdfhf2",
            (Type::F80, Type::F16) => "__truncxfhf2",
            (Type::F128, Type::F16) => "__trunctfhf2",
            (Type::F32, Type::F128) => "__extendsftf2",
            (Type::F64, Type::F128) => "__extenddftf2",
            (Type::F80, Type::F128) => "__extendxftf2",
            (Type::F128, Type::F32) => "__trunctfsf2",
            (Type::F128, Type::F64) => "__trunctfdf2",
            (Type::F128, Type::F80) => "__trunctfxf2",
            _ => unreachable!("{from:?} and {to:?} are not both floating"),
        };
        self.call_library(name, &[(from, value)], to)
    }

    pub(super) fn integer_to_float(
        &mut self,
        value: Value,
        from: Type,
        to: Type,
        signed: bool,
    ) -> Value {
        let fits_signed_word = from < Type::I64 || from == Type::I64 && signed;
        match to {
            // What `F32` would round is beyond the range of `F16`, so nothing is rounded twice.
            Type::F16 => {
                let single = self.integer_to_float(value, from, Type::F32, signed);
                return self.float_to_float(single, Type::F32, to);
            }
            Type::F32 | Type::F64 if from.is_word() => {
                let (ins, to) = (self.builder.ins(), machine_type(to));
                return if signed {
                    ins.fcvt_from_sint(to, value)
                } else {
                    ins.fcvt_from_uint(to, value)
                };
            }
            Type::F80 if fits_signed_word => {
                let word = self.extend(value, types::I64, signed);
                return self.x87(X87::From(Type::I64), &[word], to);
            }
            _ => {}
        }
        let [unsigned_name, signed_name] = match to {
            Type::F32 => ["__floatuntisf", "__floattisf"],
            Type::F64 => ["__floatuntidf", "__floattidf"],
            Type::F80 => ["__floatuntixf", "__floattixf"],
            _ => ["__floatuntitf", "__floattitf"],
        };
        let wide = self.extend(value, types::I128, signed);
        self.call_library(
            if signed { signed_name } else { unsigned_name },
            &[(Type::I128, wide)],
            to,
        )
    }

    pub(super) fn float_to_integer(
        &mut self,
        value: Value,
        from: Type,
        to: Type,
        signed: bool,
    ) -> Value {
        let fits_signed_word = to < Type::I64 || to == Type::I64 && signed;
        let wide = match from {
            Type::F16 => {
                let single = self.float_to_float(value, from, Type::F32);
                self.float_to_integer(single, Type::F32, to, signed)
            }
            Type::F32 | Type::F64 if fits_signed_word => {
                let width = if signed { machine_type(to) } else { types::I64 };
                let in_range = Note::Guard { condition: ConditionCode::no, taken: true };
                self.noted(in_range, |builder| builder.ins().fcvt_to_sint_sat(width, value))
            }
            Type::F32 | Type::F64 if to == Type::I64 => self.float_to_unsigned_word(value, from),
            Type::F80 if fits_signed_word => self.x87(X87::To(Type::I64), &[value], Type::I64),
            _ => {
                let [unsigned_name, signed_name] = match from {
                    Type::F32 => ["__fixunssfti", "__fixsfti"],
                    Type::F64 => ["__fixunsdfti", "__fixdfti"],
                    Type::F80 => ["__fixunsxfti", "__fixxfti"],
                    _ => ["__fixunstfti", "__fixtfti"],
                };
                let name = if signed { signed_name } else { unsigned_name };
                self.call_library(name, &[(from, value)], Type::I128)
            }
        };
        self.truncate(wide, machine_type(to))
    }

    /// The machine converts only to signed integers, so the upper half of the range is shifted
    /// down.
    fn float_to_unsigned_word(&mut self, value: Value, from: Type) -> Value {
        let half_range = (1u64 << 63) as f64;
        let bits = match from {
            Type::F32 => (half_range as f32).to_bits().into(),
            _ => half_range.to_bits(),
        };
        let half_range = self.constant(machine_type(from), bits);
        let direct = self.float_to_integer(value, from, Type::I64, true);
        let lowered = self.builder.ins().fsub(value, half_range);
        let lowered = self.float_to_integer(lowered, from, Type::I64, true);
        let raised = self.builder.ins().bxor_imm_s(lowered, i64::MIN);
        let is_high = self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, value, half_range);
        self.builder.ins().select(is_high, raised, direct)
    }

    fn x87(&mut self, operation: X87, args: &[Value], result: Type) -> Value {
        self.call_snippet(Snippet::X87(operation), args, machine_type(result))
    }
}
