//! Conversions between floating types, and to and from integers.
//!
//! Each raises the exceptions that the one conversion should and no others, and rounds once, in
//! the current mode. libgcc's routines are named for the machine modes that they take and give.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use iced_x86::ConditionCode;
use vsdgc_flow::{Binary, Compare, Type};

use super::Lowering;
use super::operand::machine_type;
use crate::notes::{Note, X87};

impl Lowering<'_> {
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
        match to {
            // What `F32` would round is beyond the range of `F16`, so nothing is rounded twice.
            Type::F16 => {
                let single = self.integer_to_float(value, from, Type::F32, signed);
                self.float_to_float(single, Type::F32, to)
            }
            Type::F32 | Type::F64 if from.is_word() => match signed {
                true => self.builder.ins().fcvt_from_sint(machine_type(to), value),
                false => self.builder.ins().fcvt_from_uint(machine_type(to), value),
            },
            Type::F80 if from == Type::I64 && !signed => self.unsigned_word_to_extended(value),
            Type::F80 if from.is_word() => {
                let word = self.extend(value, types::I64, signed);
                self.x87(X87::From(Type::I64), &[word], to)
            }
            _ => {
                let names = match to {
                    Type::F32 => ["__floatuntisf", "__floattisf"],
                    Type::F64 => ["__floatuntidf", "__floattidf"],
                    Type::F80 => ["__floatuntixf", "__floattixf"],
                    _ => ["__floatuntitf", "__floattitf"],
                };
                let wide = self.extend(value, types::I128, signed);
                self.call_library(names[usize::from(signed)], &[(Type::I128, wide)], to)
            }
        }
    }

    /// The machine reads the word as signed, so the upper half of the range comes out 2⁶⁴ too low.
    /// The sum is exact.
    fn unsigned_word_to_extended(&mut self, word: Value) -> Value {
        let as_signed = self.x87(X87::From(Type::I64), &[word], Type::F80);
        let is_high = self.builder.ins().icmp_imm_u(IntCC::SignedLessThan, word, 0);
        let correction = self.power_of_two_if(is_high, 64, Type::F80);
        self.float_arithmetic(Binary::FAdd, Type::F80, as_signed, correction)
    }

    pub(super) fn float_to_integer(
        &mut self,
        value: Value,
        from: Type,
        to: Type,
        signed: bool,
    ) -> Value {
        match (from, to) {
            (Type::F16, _) => {
                let single = self.float_to_float(value, from, Type::F32);
                self.float_to_integer(single, Type::F32, to, signed)
            }
            // libgcc's routines for the other types divide by 2⁶⁴, which raises "inexact" even for
            // a whole number.
            (Type::F128, _) | (_, Type::I128) => {
                let names = match to {
                    Type::I32 => ["__fixunstfsi", "__fixtfsi"],
                    Type::I64 => ["__fixunstfdi", "__fixtfdi"],
                    _ => ["__fixunstfti", "__fixtfti"],
                };
                let wide = self.float_to_float(value, from, Type::F128);
                self.call_library(names[usize::from(signed)], &[(Type::F128, wide)], to)
            }
            (_, Type::I64) if !signed => self.float_to_unsigned_word(value, from),
            _ if !signed => {
                let word = self.float_to_integer(value, from, Type::I64, true);
                self.truncate(word, machine_type(to))
            }
            (Type::F80, _) => self.x87(X87::To(to), &[value], to),
            _ => {
                let in_range = Note::Guard { condition: ConditionCode::no, taken: true };
                self.noted(in_range, |it| it.ins().fcvt_to_sint_sat(machine_type(to), value))
            }
        }
    }

    /// The machine converts only to signed integers, so the upper half of the range is shifted
    /// down. The difference is exact.
    fn float_to_unsigned_word(&mut self, value: Value, from: Type) -> Value {
        let half_range = self.power_of_two(63, from);
        let is_high = self.compare_floats(Compare::FLe, from, half_range, value);
        let shift = self.power_of_two_if(is_high, 63, from);
        let top_bit = self.extend(is_high, types::I64, false);
        let top_bit = self.builder.ins().ishl_imm_u(top_bit, 63);
        let lowered = self.float_arithmetic(Binary::FSub, from, value, shift);
        let lowered = self.float_to_integer(lowered, from, Type::I64, true);
        self.builder.ins().bxor(lowered, top_bit)
    }

    /// 2 to the `exponent` if `condition` holds, and otherwise zero.
    fn power_of_two_if(&mut self, condition: Value, exponent: u32, ty: Type) -> Value {
        let (power, zero) = (self.power_of_two(exponent, ty), self.constant(machine_type(ty), 0));
        self.builder.ins().select(condition, power, zero)
    }

    fn power_of_two(&mut self, exponent: u32, ty: Type) -> Value {
        let exponent = u64::from(exponent);
        match ty {
            Type::F32 => self.constant(types::F32, (0x7f + exponent) << 23),
            Type::F64 => self.constant(types::F64, (0x3ff + exponent) << 52),
            _ => self.vector_constant(u128::from(0x3fff + exponent) << 64 | 1 << 63),
        }
    }
}
