//! Integer arithmetic, comparisons, extensions and selection.
//!
//! Arithmetic on 8 and 16 bits is done in 32, because writing part of a register makes it depend on
//! what the register held before. A truncation costs nothing, so a narrow value is usually the
//! `ireduce` of a wide one, and looking through that saves extending it again.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData, Opcode, Value, types};
use iced_x86::ConditionCode;
use vsdgc_flow::{Binary, Compare, Convert, Reg, Type, Unary};

use super::Lowering;
use super::operand::{Operand, machine_type};
use crate::notes::Note;

impl Lowering<'_> {
    pub(super) fn integer_unary(&mut self, operator: Unary, operand: Reg) -> Value {
        let ty = self.type_of(operand);
        if let Some(count) = self.count_zeros(operator, operand) {
            return count;
        }
        let value = match operator {
            Unary::Neg | Unary::Not => self.widened(operand),
            _ => self.value(operand),
        };
        let ins = self.builder.ins();
        let result = match operator {
            Unary::Neg => ins.ineg(value),
            Unary::Not if ty == Type::Bool => ins.bxor_imm_u(value, 1),
            Unary::Not => ins.bnot(value),
            Unary::LeadingZeros => ins.clz(value),
            Unary::TrailingZeros => ins.ctz(value),
            Unary::CountOnes => ins.popcnt(value),
            Unary::SwapBytes if ty == Type::I8 => value,
            Unary::SwapBytes => ins.bswap(value),
            Unary::FNeg | Unary::FAbs | Unary::FSqrt => unreachable!("{operator:?} takes a float"),
        };
        self.truncate(result, machine_type(ty))
    }

    /// Counts zeros by scanning for a set bit, where the machine has no better way. Cranelift's own
    /// scans allow for an operand of zero, which C does not.
    fn count_zeros(&mut self, operator: Unary, operand: Reg) -> Option<Value> {
        let (ty, features) = (self.type_of(operand), self.options.target.features);
        let reversed = match operator {
            _ if !self.options.optimized
                || self.options.baseline
                || !matches!(ty, Type::I32 | Type::I64) =>
            {
                return None;
            }
            Unary::LeadingZeros if !features.lzcnt => true,
            Unary::TrailingZeros if !features.bmi1 => false,
            _ => return None,
        };
        let value = self.value(operand);
        let index = self.noted(Note::BitScan { reversed }, |builder| builder.ins().ctz(value));
        if !reversed {
            return Some(index);
        }
        let count = self.builder.ins().bxor_imm_u(index, i64::from(ty.bits()) - 1);
        self.scans.insert(count, index);
        Some(count)
    }

    pub(super) fn integer_binary(&mut self, operator: Binary, left: Reg, right: Reg) -> Operand {
        let ty = self.type_of(left);
        match (operator, self.operand(left), self.operand(right)) {
            (Binary::Xor, Operand::Value(condition), Operand::Constant(1)) if ty == Type::Bool => {
                return self.negate(condition).into();
            }
            // 31 - clz(x) is the index that the count was made from.
            (Binary::Sub, Operand::Constant(top), Operand::Value(count))
            | (Binary::Xor, Operand::Value(count), Operand::Constant(top))
                if top == u64::from(ty.bits()) - 1 && self.scans.contains_key(&count) =>
            {
                return self.scans[&count].into();
            }
            (Binary::UShr, Operand::Value(wide), Operand::Constant(64)) if ty == Type::I128 => {
                let [_, high] = self.halves(wide);
                return self.extend(high, types::I128, false).into();
            }
            _ if operator.may_trap() => return self.divide(operator, left, right).into(),
            _ => {}
        }
        let [a, b] = [left, right]
            .map(|reg| if operator.is_shift() { self.value(reg) } else { self.widened(reg) });
        let ins = self.builder.ins();
        let result = match operator {
            Binary::Add => ins.iadd(a, b),
            Binary::Sub => ins.isub(a, b),
            Binary::Mul => ins.imul(a, b),
            Binary::SMulHigh => ins.smulhi(a, b),
            Binary::UMulHigh => ins.umulhi(a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::Shl => ins.ishl(a, b),
            Binary::SShr => ins.sshr(a, b),
            Binary::UShr => ins.ushr(a, b),
            Binary::RotateLeft => ins.rotl(a, b),
            Binary::RotateRight => ins.rotr(a, b),
            Binary::Concat => return ins.iconcat(a, b).into(),
            _ => unreachable!("{operator:?} takes floats"),
        };
        self.truncate(result, machine_type(ty)).into()
    }

    /// An addition that may be an address.
    pub(super) fn pointer_sum(&mut self, dest: Reg, left: Reg, right: Reg) -> Operand {
        let adds_constant = match (self.operand(left), self.operand(right)) {
            (address, Operand::Constant(distance)) | (Operand::Constant(distance), address) => {
                if let Some(sum) = self.displaced(address, distance as i64) {
                    return sum;
                }
                true
            }
            _ => false,
        };
        let (a, b) = (self.value(left), self.value(right));
        let sum = self.builder.ins().iadd(a, b);
        if self.hints.is_worth_computing(dest, adds_constant) { self.hidden(sum) } else { sum }
            .into()
    }

    /// `value`, cast to its own type. That costs nothing, and hides it from Cranelift's patterns.
    pub(super) fn hidden(&mut self, value: Value) -> Value {
        let ty = self.value_type(value);
        self.builder.ins().bitcast(ty, ir::MemFlagsData::new(), value)
    }

    fn divide(&mut self, operator: Binary, left: Reg, right: Reg) -> Value {
        let ty = self.type_of(left);
        let signed = matches!(operator, Binary::SDiv | Binary::SRem);
        let width = machine_type(ty.max(Type::I32));
        let [a, b] = [left, right].map(|reg| {
            let value = self.value(reg);
            self.extend(value, width, signed)
        });
        if ty == Type::I128 {
            let name = match operator {
                Binary::SDiv => "__divti3",
                Binary::UDiv => "__udivti3",
                Binary::SRem => "__modti3",
                _ => "__umodti3",
            };
            return self.call_library(name, &[(ty, a), (ty, b)], ty);
        }
        let divisor_is_zero = Note::Guard { condition: ConditionCode::e, taken: false };
        let divisor_is_not_minus_one = Note::Guard { condition: ConditionCode::ne, taken: true };
        let result = match operator {
            Binary::SDiv => self.noted(divisor_is_zero, |builder| builder.ins().sdiv(a, b)),
            Binary::SRem => {
                self.noted(divisor_is_not_minus_one, |builder| builder.ins().srem(a, b))
            }
            Binary::UDiv => self.builder.ins().udiv(a, b),
            _ => self.builder.ins().urem(a, b),
        };
        self.truncate(result, machine_type(ty))
    }

    pub(super) fn integer_compare(&mut self, relation: Compare, left: Reg, right: Reg) -> Value {
        let (a, b) = (self.value(left), self.value(right));
        // Cranelift would test the operands of a mask again, and so keep them alive.
        let is_mask = self.definition(a).is_some_and(|data| data.opcode() == Opcode::Band);
        let a = if is_mask && self.hints.has_several_uses(left) { self.hidden(a) } else { a };
        let condition = match relation {
            Compare::Eq => IntCC::Equal,
            Compare::Ne => IntCC::NotEqual,
            Compare::SLt => IntCC::SignedLessThan,
            Compare::SLe => IntCC::SignedLessThanOrEqual,
            Compare::ULt => IntCC::UnsignedLessThan,
            Compare::ULe => IntCC::UnsignedLessThanOrEqual,
            _ => unreachable!("{relation:?} takes floats"),
        };
        self.builder.ins().icmp(condition, a, b)
    }

    /// The opposite of a condition, as a comparison that a branch can absorb.
    pub(super) fn negate(&mut self, condition: Value) -> Value {
        let condition = self.settled(condition);
        match self.definition(condition) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().icmp(cond.complement(), a, b)
            }
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().fcmp(cond.complement(), a, b)
            }
            _ => self.builder.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }

    pub(super) fn select(&mut self, condition: Reg, if_true: Reg, if_false: Reg) -> Value {
        let condition = self.value(condition);
        let condition = self.settled(condition);
        let condition = self.oriented(condition, [if_true, if_false]);
        let [a, b] = [if_true, if_false].map(|reg| {
            let value = self.value(reg);
            // Cranelift would have `cmov` read a constant from memory.
            let is_constant = matches!(self.operand(reg), Operand::Constant(_));
            if is_constant && self.type_of(reg).is_word() {
                self.hidden(value)
            } else {
                self.as_compared_in(condition, value)
            }
        });
        self.builder.ins().select(condition, a, b)
    }

    /// `condition`, turned round if that makes it the subtraction that one of `choices` is. The
    /// subtraction's flags can then serve.
    fn oriented(&mut self, condition: Value, choices: [Reg; 2]) -> Value {
        let Some(InstructionData::IntCompare { cond, args: [a, b], .. }) =
            self.definition(condition)
        else {
            return condition;
        };
        let reversed = Some(InstructionData::Binary { opcode: Opcode::Isub, args: [b, a] });
        let is_reversed = |reg| match self.operand(reg) {
            Operand::Value(it) => {
                self.definition(self.before_truncation(it).unwrap_or(it)) == reversed
            }
            _ => false,
        };
        match choices.into_iter().any(is_reversed) {
            true => self.builder.ins().icmp(cond.swap_args(), b, a),
            false => condition,
        }
    }

    /// The operand of a floating comparison that is the same constant as `value`, or else `value`.
    /// Cranelift sees a minimum or maximum only where the values are identical.
    fn as_compared_in(&self, condition: Value, value: Value) -> Value {
        let is_constant =
            |data: &InstructionData| matches!(data.opcode(), Opcode::F32const | Opcode::F64const);
        match (self.definition(condition), self.definition(value).filter(is_constant)) {
            (Some(InstructionData::FloatCompare { args, .. }), constant @ Some(_)) => {
                args.into_iter().find(|&arg| self.definition(arg) == constant).unwrap_or(value)
            }
            _ => value,
        }
    }

    pub(super) fn convert(&mut self, conversion: Convert, operand: Reg, to: Type) -> Operand {
        let from = self.type_of(operand);
        if let (Operand::Constant(bits), true) = (self.operand(operand), to.bits() <= 64) {
            match conversion {
                Convert::SignExtend => {
                    return Operand::Constant(from.signed(bits) as u64 & to.mask());
                }
                Convert::ZeroExtend | Convert::Truncate | Convert::Reinterpret => {
                    return Operand::Constant(bits & to.mask());
                }
                _ => {}
            }
        }
        let value = self.value(operand);
        Operand::Value(match conversion {
            Convert::ZeroExtend => self.extend(value, machine_type(to), false),
            Convert::SignExtend => self.extend(value, machine_type(to), true),
            Convert::Truncate => self.truncate(value, machine_type(to)),
            Convert::Reinterpret => self.reinterpret(value, machine_type(to)),
            Convert::SignedToFloat => self.integer_to_float(value, from, to, true),
            Convert::UnsignedToFloat => self.integer_to_float(value, from, to, false),
            Convert::FloatToSigned => self.float_to_integer(value, from, to, true),
            Convert::FloatToUnsigned => self.float_to_integer(value, from, to, false),
            Convert::FloatToFloat => self.float_to_float(value, from, to),
        })
    }

    pub(super) fn extend(&mut self, value: Value, to: ir::Type, signed: bool) -> Value {
        let from = self.value_type(value);
        if from == to {
            return value;
        }
        if to != types::I128
            && let Some(wide) = self.before_truncation(value)
            && let Some((bits, load_is_signed)) = self.extending_load(wide)
            && bits <= from.bits()
            && (load_is_signed == signed || !load_is_signed && bits < from.bits())
        {
            return self.truncate(wide, to);
        }
        if signed {
            self.builder.ins().sextend(to, value)
        } else {
            self.builder.ins().uextend(to, value)
        }
    }

    pub(super) fn truncate(&mut self, value: Value, to: ir::Type) -> Value {
        match self.definition(value) {
            _ if self.value_type(value) == to => value,
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg })
                if self.value_type(arg) == to =>
            {
                arg
            }
            _ if self.value_type(value) == types::I128 => {
                let [low, _] = self.halves(value);
                self.truncate(low, to)
            }
            _ => self.builder.ins().ireduce(to, value),
        }
    }

    /// The low and the high word of an `I128`.
    pub(super) fn halves(&mut self, value: Value) -> [Value; 2] {
        match self.definition(value) {
            Some(InstructionData::Binary { opcode: Opcode::Iconcat, args }) => args,
            _ => self.builder.ins().isplit(value).into(),
        }
    }

    pub(super) fn reinterpret(&mut self, value: Value, to: ir::Type) -> Value {
        if self.value_type(value) == to {
            return value;
        }
        if let Some(InstructionData::LoadNoOffset { opcode: Opcode::Bitcast, arg, .. }) =
            self.definition(value)
            && self.value_type(arg) == to
        {
            return arg;
        }
        let flags = ir::MemFlagsData::new().with_endianness(ir::Endianness::Little);
        self.builder.ins().bitcast(to, flags, value)
    }

    /// The value of `reg`, in at least 32 bits of which any new ones are arbitrary.
    fn widened(&mut self, reg: Reg) -> Value {
        let ty = self.type_of(reg);
        match self.operand(reg) {
            _ if !matches!(ty, Type::I8 | Type::I16) => self.value(reg),
            Operand::Value(value) => match self.before_truncation(value) {
                Some(wide) if self.value_type(wide).bits() >= 32 => self.truncate(wide, types::I32),
                _ => self.extend(value, types::I32, false),
            },
            Operand::Constant(bits) => self.constant(types::I32, ty.signed(bits) as u64),
            operand => self.materialize(operand, types::I32),
        }
    }

    fn before_truncation(&self, value: Value) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode: Opcode::Ireduce, arg } => Some(arg),
            _ => None,
        }
    }

    /// How many bits the load that gives `value` reads, and whether it extends their sign.
    fn extending_load(&self, value: Value) -> Option<(u32, bool)> {
        match self.definition(value)?.opcode() {
            Opcode::Uload8 => Some((8, false)),
            Opcode::Sload8 => Some((8, true)),
            Opcode::Uload16 => Some((16, false)),
            Opcode::Sload16 => Some((16, true)),
            Opcode::Uload32 => Some((32, false)),
            Opcode::Sload32 => Some((32, true)),
            _ => None,
        }
    }
}
