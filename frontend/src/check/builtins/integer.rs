//! Builtins on integers: counting bits, swapping bytes and detecting overflow.

use vsdgc_flow::{Binary, Unary};
use vsdgc_syntax::ast::BinaryOp::{self, *};

use super::Call;
use crate::build::Steps;
use crate::check::{Checked, Checker};
use crate::tree::{ExprId, Unit};
use crate::types::{Integer, Qualifiers, Type};

#[derive(Clone, Copy)]
pub(in crate::check) enum Operation {
    Count(Count, Integer),
    SwapBytes(Integer),
    /// Stores the wrapped result and says whether it differs from the exact one. The operands have
    /// the type given, if one is.
    Overflow(BinaryOp, Option<Integer>),
    /// Says whether the exact result would fit the type of the third argument.
    WouldOverflow(BinaryOp),
}

#[derive(Clone, Copy)]
pub(in crate::check) enum Count {
    LeadingZeros,
    TrailingZeros,
    Ones,
    Parity,
    FirstSet,
    RedundantSignBits,
}

/// The signed type that a suffix names.
fn rank(suffix: &str) -> Option<Integer> {
    match suffix {
        "" => Some(Integer::Int),
        "l" | "imax" => Some(Integer::Long),
        "ll" => Some(Integer::LongLong),
        _ => None,
    }
}

/// The operator that `name` starts with, and the rest of `name`.
fn operator(name: &str) -> Option<(BinaryOp, &str)> {
    let all = [("add", Add), ("sub", Subtract), ("mul", Multiply)];
    all.into_iter().find_map(|(prefix, operator)| Some((operator, name.strip_prefix(prefix)?)))
}

impl Operation {
    pub(super) fn named(name: &str) -> Option<Operation> {
        if let Some(bits) = name.strip_prefix("bswap") {
            let size = ["16", "32", "64", "128"].iter().position(|&it| it == bits)?;
            return Integer::of_size(2 << size, false).map(Operation::SwapBytes);
        }
        match operator(name) {
            Some((operator, "_overflow")) => return Some(Operation::Overflow(operator, None)),
            Some((operator, "_overflow_p")) => return Some(Operation::WouldOverflow(operator)),
            _ => {}
        }
        if let Some(typed) = name.strip_suffix("_overflow") {
            let (operator, suffix) = operator(typed.strip_prefix(['s', 'u'])?)?;
            return Some(Operation::Overflow(
                operator,
                Some(rank(suffix)?.with_sign(typed.starts_with('s'))),
            ));
        }
        let counts = [
            ("clz", Count::LeadingZeros),
            ("ctz", Count::TrailingZeros),
            ("popcount", Count::Ones),
            ("parity", Count::Parity),
            ("ffs", Count::FirstSet),
            ("clrsb", Count::RedundantSignBits),
        ];
        counts.into_iter().find_map(|(prefix, count)| {
            Some(Operation::Count(count, rank(name.strip_prefix(prefix)?)?))
        })
    }
}

impl Checker<'_> {
    pub(super) fn integer_builtin(&mut self, operation: Operation, call: Call) -> Checked {
        match operation {
            Operation::Count(count, rank) => {
                let [value] = self.converted_arguments(call, [Type::integer(rank)])?;
                Ok(count_bits(&mut self.unit, count, value))
            }
            Operation::SwapBytes(integer) => {
                let [value] = self.converted_arguments(call, [Type::integer(integer)])?;
                Ok(swap_bytes(&mut self.unit, value))
            }
            Operation::Overflow(operator, typed) => {
                self.overflow(operator, typed.map(Type::integer), call)
            }
            Operation::WouldOverflow(operator) => {
                let [left, right, sample] = self.exact_arguments(call)?;
                self.require_integers(call, &[left, right, sample])?;
                let (mut steps, ty) = (Steps::new(), self.unit.ty(sample));
                let (_, overflows) =
                    checked(&mut self.unit, operator, [left, right], ty, &mut steps);
                let overflows = self.unit.after_effects_of(&[sample], overflows);
                Ok(self.unit.sequence(steps, overflows))
            }
        }
    }

    fn require_integers(&mut self, call: Call, values: &[ExprId]) -> Checked<()> {
        let wrong = values.iter().find(|&&value| !self.types().is_integer(self.unit.ty(value)));
        wrong.map_or(Ok(()), |&value| self.bad_builtin_argument(call, value, "an integer"))
    }

    fn overflow(&mut self, operator: BinaryOp, typed: Option<Type>, call: Call) -> Checked {
        let [left, right, pointer] = match typed {
            Some(ty) => {
                let pointer = self.unit.types.pointer_to(ty);
                self.converted_arguments(call, [ty, ty, pointer])?
            }
            None => self.exact_arguments(call)?,
        };
        self.require_integers(call, &[left, right])?;
        let (target, types) = (self.unit.dereference(pointer), self.types());
        let ty = self.unit.ty(target);
        if !types.is_integer(ty) || types.is_bool(ty) || ty.has(Qualifiers::CONST) {
            return self.bad_builtin_argument(call, pointer, "a pointer to a modifiable integer");
        }
        let mut steps = Steps::new();
        let (wrapped, overflows) = checked(&mut self.unit, operator, [left, right], ty, &mut steps);
        steps.push(self.unit.assign(target, wrapped));
        Ok(self.unit.sequence(steps, overflows))
    }
}

/// `value` is signed, and at least an `int`.
fn count_bits(unit: &mut Unit, count: Count, value: ExprId) -> ExprId {
    let mut steps = Steps::new();
    let result = match count {
        Count::LeadingZeros => unit.machine_unary(Unary::LeadingZeros, value),
        Count::TrailingZeros => unit.machine_unary(Unary::TrailingZeros, value),
        Count::Ones => unit.machine_unary(Unary::CountOnes, value),
        Count::Parity => {
            let ones = unit.machine_unary(Unary::CountOnes, value);
            unit.with_number(BitAnd, ones, 1)
        }
        Count::FirstSet => {
            let value = unit.save(value, &mut steps);
            let zeros = unit.machine_unary(Unary::TrailingZeros, value);
            let position = unit.with_number(Add, zeros, 1);
            unit.conditional(value, position, value)
        }
        Count::RedundantSignBits => {
            let value = unit.save(value, &mut steps);
            let sign = sign_mask(unit, value);
            let differing = unit.binary(BitXor, value, sign);
            let shifted = unit.with_number(ShiftLeft, differing, 1);
            let nonzero = unit.with_number(BitOr, shifted, 1);
            unit.machine_unary(Unary::LeadingZeros, nonzero)
        }
    };
    let result = unit.convert(result, Type::INT);
    unit.sequence(steps, result)
}

/// All ones if the signed `value` is negative, else zero.
fn sign_mask(unit: &mut Unit, value: ExprId) -> ExprId {
    let width = unit.types.size_of(unit.ty(value)) as i32 * 8;
    unit.with_number(ShiftRight, value, width - 1)
}

fn swap_bytes(unit: &mut Unit, value: ExprId) -> ExprId {
    let ty = unit.ty(value);
    if unit.types.size_of(ty) > 2 {
        return unit.machine_unary(Unary::SwapBytes, value);
    }
    let wide = unit.convert(value, Type::UNSIGNED);
    let swapped = unit.machine_unary(Unary::SwapBytes, wide);
    let lowered = unit.with_number(ShiftRight, swapped, 16);
    unit.convert(lowered, ty)
}

/// `left operator right` wrapped to `ty`, and a `_Bool` for whether that changed it. Both are
/// computed from what `steps` save.
fn checked(
    unit: &mut Unit,
    operator: BinaryOp,
    operands: [ExprId; 2],
    ty: Type,
    steps: &mut Steps,
) -> (ExprId, ExprId) {
    let operands = operands.map(|operand| unit.save(operand, steps));
    let (least, greatest) = unit.types.range(ty);
    let fits = |&operand: &ExprId| match unit.integer_value(operand) {
        Some(value) if unit.types.size_of(unit.ty(operand)) <= 8 => unit.types.holds(ty, value),
        _ => {
            let (low, high) = unit.types.range(unit.ty(operand));
            least <= low && high <= greatest
        }
    };
    let in_own_type = matches!(unit.types.width(ty), 32 | 64) && operands.iter().all(fits);
    let widest = operands
        .iter()
        .map(|&it| unit.types.size_of(unit.ty(it)))
        .fold(unit.types.size_of(ty), u64::max);
    let work = if in_own_type {
        ty
    } else {
        Type::integer(if widest > 8 { Integer::UnsignedInt128 } else { Integer::UnsignedLong })
    };
    let [left, right] = operands.map(|operand| unit.convert(operand, work));
    let machine = match operator {
        Add => Binary::Add,
        Subtract => Binary::Sub,
        _ => Binary::Mul,
    };
    let wrapped = unit.machine_binary(machine, left, right);
    let wrapped = unit.save(wrapped, steps);
    let overflows = match in_own_type {
        true => overflows_own_type(unit, operator, [left, right], wrapped),
        false => {
            let [left, right] = operands.map(|operand| Exact::of(unit, operand, work, steps));
            let (exact, carry) = left.combine(unit, operator, right, steps);
            let outside = exact.is_outside(unit, ty);
            unit.binary(BitOr, carry, outside)
        }
    };
    (unit.convert(wrapped, ty), unit.convert(overflows, Type::BOOL))
}

/// The usual tests, for operands of the result's type (Warren, *Hacker's Delight*, 2-13).
fn overflows_own_type(
    unit: &mut Unit,
    operator: BinaryOp,
    [left, right]: [ExprId; 2],
    wrapped: ExprId,
) -> ExprId {
    match (operator, unit.types.is_signed(unit.ty(wrapped))) {
        (Add, false) => unit.binary(Less, wrapped, left),
        (Subtract, false) => unit.binary(Less, left, right),
        (Add | Subtract, true) => {
            let changed = unit.binary(BitXor, wrapped, left);
            let opposed = unit.binary(BitXor, if operator == Add { wrapped } else { left }, right);
            let both = unit.binary(BitAnd, changed, opposed);
            unit.with_number(Less, both, 0)
        }
        (_, false) => unit.machine_binary(Binary::UMulHigh, left, right),
        (_, true) => {
            let (high, sign) =
                (unit.machine_binary(Binary::SMulHigh, left, right), sign_mask(unit, wrapped));
            unit.binary(NotEqual, high, sign)
        }
    }
}

/// An integer of any type, as a sign and an unsigned magnitude.
#[derive(Clone, Copy)]
struct Exact {
    negative: ExprId,
    magnitude: ExprId,
}

impl Exact {
    fn of(unit: &mut Unit, value: ExprId, work: Type, steps: &mut Steps) -> Exact {
        let promoted = unit.convert(value, unit.types.promote(unit.ty(value)));
        let (negative, bits) = (unit.with_number(Less, promoted, 0), unit.convert(value, work));
        let negated = unit.negate(bits);
        let magnitude = unit.conditional(negative, negated, bits);
        Exact { negative, magnitude: unit.save(magnitude, steps) }
    }

    /// The result, and whether its magnitude is too great even for the working type.
    fn combine(
        self,
        unit: &mut Unit,
        operator: BinaryOp,
        other: Exact,
        steps: &mut Steps,
    ) -> (Exact, ExprId) {
        let (left, right) = (self.magnitude, other.magnitude);
        let signs_differ = unit.binary(NotEqual, self.negative, other.negative);
        if operator == Multiply {
            let product = unit.binary(Multiply, left, right);
            let magnitude = unit.save(product, steps);
            let quotient = unit.binary(Divide, magnitude, left);
            let differs = unit.binary(NotEqual, quotient, right);
            return (
                Exact { negative: signs_differ, magnitude },
                unit.binary(LogicalAnd, left, differs),
            );
        }
        let cancels = if operator == Add { signs_differ } else { unit.not(signs_differ) };
        let is_smaller = unit.binary(Less, left, right);
        let flips = unit.binary(BitAnd, cancels, is_smaller);
        let (sum, rest) = (unit.binary(Add, left, right), unit.binary(Subtract, left, right));
        let excess = unit.negate(rest);
        let difference = unit.conditional(is_smaller, excess, rest);
        let (grows, wrapped) = (unit.not(cancels), unit.binary(Less, sum, left));
        let negative = unit.binary(NotEqual, self.negative, flips);
        (
            Exact { negative, magnitude: unit.conditional(cancels, difference, sum) },
            unit.binary(BitAnd, grows, wrapped),
        )
    }

    fn is_outside(self, unit: &mut Unit, ty: Type) -> ExprId {
        let (least, greatest) = unit.types.range(ty);
        let work = unit.ty(self.magnitude);
        let [below, above] =
            [least.wrapping_neg(), greatest as i128].map(|limit| unit.integer(work, limit));
        let limit = unit.conditional(self.negative, below, above);
        unit.binary(Greater, self.magnitude, limit)
    }
}
