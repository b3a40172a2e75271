//! Builtins on floating numbers: special constants, classification and quiet comparison.

use vsdgc_flow::{self as flow, Binary, Compare, Unary};
use vsdgc_syntax::ast::BinaryOp::{self, *};

use super::Call;
use crate::build::{Special, Steps, special_float};
use crate::check::{Checked, Checker};
use crate::tree::{ExprId, ExprKind, Unit};
use crate::types::{Floating, Integer, Kind, Type};

#[derive(Clone, Copy)]
pub(in crate::check) enum Operation {
    Infinity(Floating),
    Nan {
        ty: Floating,
        quiet: bool,
    },
    /// Tests one number, converted to the type given if there is one.
    Test(Test, Option<Floating>),
    Classify,
    Compare(BinaryOp),
    LessOrGreater,
    Unordered,
    Complex,
    /// A power with an `int` exponent, and the function of libgcc that computes it.
    Power(Floating, &'static str),
    /// Rounds with the library's function of that stem, and converts to an integer.
    Round(&'static str, Floating, Integer),
}

#[derive(Clone, Copy)]
pub(in crate::check) enum Test {
    Nan,
    Infinite,
    /// -1, 0 or 1.
    InfiniteWithSign,
    Finite,
    Normal,
    SignBit,
}

/// The suffixes that name the variants of a mathematical function.
pub(super) const SUFFIXES: [(&str, Floating); 10] = [
    ("", Floating::Double),
    ("f", Floating::Float),
    ("l", Floating::LongDouble),
    ("f16", Floating::Float16),
    ("f32", Floating::Float32),
    ("f64", Floating::Float64),
    ("f128", Floating::Float128),
    ("f32x", Floating::Float32x),
    ("f64x", Floating::Float64x),
    ("q", Floating::Float128),
];

impl Operation {
    pub(super) fn named(name: &str) -> Option<Operation> {
        Some(match name {
            "isinf_sign" => Operation::Test(Test::InfiniteWithSign, None),
            "isfinite" => Operation::Test(Test::Finite, None),
            "isnormal" => Operation::Test(Test::Normal, None),
            "fpclassify" => Operation::Classify,
            "isgreater" => Operation::Compare(Greater),
            "isgreaterequal" => Operation::Compare(GreaterEqual),
            "isless" => Operation::Compare(Less),
            "islessequal" => Operation::Compare(LessEqual),
            "islessgreater" => Operation::LessOrGreater,
            "isunordered" => Operation::Unordered,
            "complex" => Operation::Complex,
            "powi" => Operation::Power(Floating::Double, "__powidf2"),
            "powif" => Operation::Power(Floating::Float, "__powisf2"),
            "powil" => Operation::Power(Floating::LongDouble, "__powixf2"),
            _ => {
                return SUFFIXES
                    .into_iter()
                    .find_map(|(suffix, ty)| Operation::typed(name.strip_suffix(suffix)?, ty));
            }
        })
    }

    fn typed(stem: &str, ty: Floating) -> Option<Operation> {
        let test = |test| Operation::Test(test, Some(ty).filter(|&ty| ty != Floating::Double));
        let is_standard = matches!(ty, Floating::Float | Floating::Double | Floating::LongDouble);
        let round = |stem, integer| is_standard.then_some(Operation::Round(stem, ty, integer));
        Some(match stem {
            "iceil" => round("ceil", Integer::Int)?,
            "lceil" => round("ceil", Integer::Long)?,
            "llceil" => round("ceil", Integer::LongLong)?,
            "ifloor" => round("floor", Integer::Int)?,
            "lfloor" => round("floor", Integer::Long)?,
            "llfloor" => round("floor", Integer::LongLong)?,
            "irint" => round("lrint", Integer::Int)?,
            "iround" => round("lround", Integer::Int)?,
            "inf" | "huge_val" => Operation::Infinity(ty),
            "nan" | "nans" => Operation::Nan { ty, quiet: stem == "nan" },
            "isnan" => test(Test::Nan),
            "isinf" => test(Test::Infinite),
            "finite" => Operation::Test(Test::Finite, Some(ty)),
            "signbit" => test(Test::SignBit),
            _ => return None,
        })
    }
}

impl Checker<'_> {
    pub(super) fn floating_builtin(&mut self, operation: Operation, call: Call) -> Checked {
        let mut steps = Steps::new();
        let result = match operation {
            Operation::Infinity(ty) => self
                .require_count(call, 0)
                .map(|()| special(&mut self.unit, Type::floating(ty), Special::Infinity))?,
            Operation::Nan { ty, quiet } => self.nan(ty, quiet, call)?,
            Operation::Test(test, typed) => {
                let [value] = match typed {
                    Some(ty) => self.converted_arguments(call, [Type::floating(ty)])?,
                    None => self.exact_arguments(call)?,
                };
                let value = self.saved_floating(call, value, &mut steps)?;
                apply_test(&mut self.unit, test, value)
            }
            Operation::Classify => self.classify(call, &mut steps)?,
            Operation::Power(ty, symbol) => {
                let args = self.converted_arguments(call, [Type::floating(ty), Type::INT])?;
                let folded = self.unit.fold_function("pow", &args, Type::floating(ty));
                folded.unwrap_or_else(|| self.unit.call_helper(symbol, &args, Type::floating(ty)))
            }
            Operation::Round(stem, ty, integer) => {
                let args = self.converted_arguments(call, [Type::floating(ty)])?;
                let rounded = self.call_mathematical(stem, ty, call, &args)?;
                self.unit.convert(rounded, Type::integer(integer))
            }
            Operation::Compare(operator) => {
                let [left, right] = self.compared_floats(call, &mut steps)?;
                compare_quietly(&mut self.unit, operator, left, right)
            }
            Operation::LessOrGreater => {
                let [left, right] = self.compared_floats(call, &mut steps)?;
                differ(&mut self.unit, left, right)
            }
            Operation::Unordered => {
                let [left, right] = self.compared_floats(call, &mut steps)?;
                unordered(&mut self.unit, left, right)
            }
            Operation::Complex => {
                let parts = self.exact_arguments::<2>(call)?;
                let part = self.unit.ty(parts[0]);
                if !self.types().is_floating(part) || !part.is(self.unit.ty(parts[1])) {
                    return self.bad_builtin_argument(
                        call,
                        parts[1],
                        "two numbers of one floating type",
                    );
                }
                let ty = self.unit.types.intern(Kind::Complex(part));
                self.unit.compose(ty, &parts)
            }
        };
        Ok(self.unit.sequence(steps, result))
    }

    /// Calls the variant for `ty` of the library's function `stem`.
    fn call_mathematical(
        &mut self,
        stem: &str,
        ty: Floating,
        call: Call,
        args: &[ExprId],
    ) -> Checked {
        let suffix = SUFFIXES.into_iter().find(|it| it.1 == ty).map_or("", |it| it.0);
        match self.call_library(&format!("{stem}{suffix}"), args) {
            Some(result) => Ok(result),
            None => self.bad_builtin_argument(call, args[0], "a constant"),
        }
    }

    fn nan(&mut self, ty: Floating, quiet: bool, call: Call) -> Checked {
        let [text] = self.exact_arguments(call)?;
        match constant_nan(&mut self.unit, Type::floating(ty), quiet, text) {
            Some(nan) => Ok(nan),
            None if quiet && self.types().is_pointer(self.unit.ty(text)) => {
                self.call_mathematical("nan", ty, call, &[text])
            }
            None => {
                self.bad_builtin_argument(call, text, "a string literal that is empty or a number")
            }
        }
    }

    fn saved_floating(&mut self, call: Call, value: ExprId, steps: &mut Steps) -> Checked {
        if !self.types().is_floating(self.unit.ty(value)) {
            return self.bad_builtin_argument(call, value, "a floating number");
        }
        Ok(self.unit.save(value, steps))
    }

    fn compared_floats(&mut self, call: Call, steps: &mut Steps) -> Checked<[ExprId; 2]> {
        let operands = self.exact_arguments::<2>(call)?;
        let common = self.unit.types.common(self.unit.ty(operands[0]), self.unit.ty(operands[1]));
        if let Some(&wrong) = operands.iter().find(|&&it| {
            !self.types().is_real(self.unit.ty(it)) || !self.types().is_floating(common)
        }) {
            return self.bad_builtin_argument(call, wrong, "a floating number");
        }
        Ok(operands.map(|operand| {
            let converted = self.unit.convert(operand, common);
            self.unit.save(converted, steps)
        }))
    }

    fn classify(&mut self, call: Call, steps: &mut Steps) -> Checked {
        let [nan, infinite, normal, subnormal, zero, value] = self.exact_arguments(call)?;
        let value = self.saved_floating(call, value, steps)?;
        let mut result = self.pass(call, 3, subnormal, Type::INT)?;
        let is_zero = self.unit.not(value);
        let [is_normal, is_infinite, is_nan] = [Test::Normal, Test::Infinite, Test::Nan]
            .map(|test| apply_test(&mut self.unit, test, value));
        for (index, class, holds) in [
            (4, zero, is_zero),
            (2, normal, is_normal),
            (1, infinite, is_infinite),
            (0, nan, is_nan),
        ] {
            let class = self.pass(call, index, class, Type::INT)?;
            result = self.unit.conditional(holds, class, result);
        }
        Ok(result)
    }
}

/// The NaN whose payload `text` spells, if that is a constant string that is empty or a number.
pub(super) fn constant_nan(unit: &mut Unit, ty: Type, quiet: bool, text: ExprId) -> Option<ExprId> {
    let text = str::from_utf8(unit.static_string(text)?).ok()?;
    let payload = match text.strip_prefix("0x") {
        _ if text.is_empty() => 0,
        Some(digits) => u128::from_str_radix(digits, 16).ok()?,
        None => u128::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }).ok()?,
    };
    let nan = if quiet { Special::QuietNan(payload) } else { Special::SignallingNan(payload) };
    Some(special(unit, ty, nan))
}

fn special(unit: &mut Unit, ty: Type, special: Special) -> ExprId {
    let bits = unit.types.machine(ty).map_or(0, |machine| special_float(machine, special));
    unit.add(ExprKind::Constant(bits), ty)
}

/// Like the next three, this raises nothing for a quiet NaN, and its operands have no effects.
fn unordered(unit: &mut Unit, left: ExprId, right: ExprId) -> ExprId {
    match unit.floating.non_finite {
        true => unit.machine_compare(Compare::FUnordered, false, left, right),
        false => unit.boolean(false),
    }
}

fn differ(unit: &mut Unit, left: ExprId, right: ExprId) -> ExprId {
    let unordered = unordered(unit, left, right);
    let (ordered, unequal) = (unit.not(unordered), unit.binary(NotEqual, left, right));
    unit.binary(BitAnd, ordered, unequal)
}

/// `<` and its kin are invalid for a NaN, so they must not meet one where that can be seen.
fn compare_quietly(unit: &mut Unit, operator: BinaryOp, left: ExprId, right: ExprId) -> ExprId {
    let holds = unit.binary(operator, left, right);
    if !unit.floating.trapping {
        return holds;
    }
    let unordered = unordered(unit, left, right);
    let ordered = unit.not(unordered);
    unit.binary(LogicalAnd, ordered, holds)
}

fn apply_test(unit: &mut Unit, test: Test, value: ExprId) -> ExprId {
    let magnitude = unit.machine_unary(Unary::FAbs, value);
    let infinity = special(unit, unit.ty(value), Special::Infinity);
    let is_constant = unit.constant_bits(value).is_some();
    match test {
        Test::Nan | Test::Infinite | Test::InfiniteWithSign | Test::Finite
            if !unit.floating.non_finite && !is_constant =>
        {
            unit.boolean(matches!(test, Test::Finite))
        }
        Test::Nan => unit.binary(NotEqual, value, value),
        Test::Infinite => unit.binary(Equal, magnitude, infinity),
        Test::Finite => differ(unit, magnitude, infinity),
        Test::Normal => {
            let least = special(unit, unit.ty(value), Special::SmallestNormal);
            let finite = differ(unit, magnitude, infinity);
            let large_enough = unit.binary(GreaterEqual, magnitude, least);
            unit.binary(LogicalAnd, finite, large_enough)
        }
        Test::InfiniteWithSign => {
            let [above, below] =
                [infinity, unit.negate(infinity)].map(|bound| unit.binary(Equal, value, bound));
            unit.binary(Subtract, above, below)
        }
        Test::SignBit => {
            let signed = match unit.types.machine(unit.ty(value)) {
                Some(flow::Type::F32) => unit.reinterpret(value, Type::INT),
                Some(flow::Type::F64) => unit.reinterpret(value, Type::LONG),
                _ => {
                    let one = unit.number(unit.ty(value), 1);
                    unit.machine_binary(Binary::FCopySign, one, value)
                }
            };
            unit.with_number(Less, signed, 0)
        }
    }
}
