//! The expressions of `#if`, in which every integer is an `intmax_t` or a `uintmax_t` (C17 6.10.1).

use super::Preprocessor;
use crate::ast::{BinaryOp, Encoding};
use crate::diagnostics::warnings;
use crate::literal::{self, Number};
use crate::token::{Kind, Token};
use crate::{Name, Version, limits};

#[derive(Clone, Copy)]
pub(super) struct Value {
    bits: u64,
    unsigned: bool,
}

impl Value {
    fn truth(holds: bool) -> Value {
        Value { bits: holds.into(), unsigned: false }
    }

    /// The value itself, in a type wide enough for both kinds.
    pub(super) fn get(self) -> i128 {
        if self.unsigned { self.bits.into() } else { (self.bits as i64).into() }
    }

    /// `self op right`, unless that divides by zero.
    fn apply(self, op: BinaryOp, right: Value) -> Option<Value> {
        let unsigned = self.unsigned || right.unsigned;
        let (a, b) = (Value { unsigned, ..self }.get(), Value { unsigned, ..right }.get());
        let number = |value: i128| Value { bits: value as u64, unsigned };
        Some(match op {
            BinaryOp::Multiply => number(a.wrapping_mul(b)),
            BinaryOp::Divide => number(a.checked_div(b)?),
            BinaryOp::Remainder => number(a.checked_rem(b)?),
            BinaryOp::Add => number(a + b),
            BinaryOp::Subtract => number(a - b),
            BinaryOp::ShiftLeft => self.shifted_left(right.get()),
            BinaryOp::ShiftRight => self.shifted_left(-right.get()),
            BinaryOp::Less => Value::truth(a < b),
            BinaryOp::Greater => Value::truth(a > b),
            BinaryOp::LessEqual => Value::truth(a <= b),
            BinaryOp::GreaterEqual => Value::truth(a >= b),
            BinaryOp::Equal => Value::truth(a == b),
            BinaryOp::NotEqual => Value::truth(a != b),
            BinaryOp::BitAnd => number(a & b),
            BinaryOp::BitXor => number(a ^ b),
            BinaryOp::BitOr => number(a | b),
            BinaryOp::LogicalAnd => Value::truth(a != 0 && b != 0),
            BinaryOp::LogicalOr => Value::truth(a != 0 || b != 0),
        })
    }

    /// As in gcc, a negative count shifts the other way.
    fn shifted_left(self, count: i128) -> Value {
        let distance = count.abs().min(64);
        let value = if count < 0 { self.get() >> distance } else { self.get() << distance };
        Value { bits: value as u64, ..self }
    }
}

impl Preprocessor<'_> {
    /// Reads the rest of the line as a condition. A malformed one is false.
    pub(super) fn evaluate_condition(&mut self) -> bool {
        self.evaluate_until(Kind::End).is_some_and(|value| value.bits != 0)
    }

    /// Reads an expression and the token of kind `end` that must follow it.
    pub(super) fn evaluate_until(&mut self, end: Kind) -> Option<Value> {
        let token = self.next_expanded();
        let mut evaluator = Evaluator { preprocessor: self, token, depth: 0 };
        let value = evaluator.expression(true)?;
        let token = evaluator.token;
        self.require(token, end, "an operator").map(|_| value)
    }
}

/// Evaluates as it parses. An operand that is not `live` is one that `&&`, `||` or `?:` passes by.
struct Evaluator<'p, 'a> {
    preprocessor: &'p mut Preprocessor<'a>,
    /// The next token.
    token: Token,
    depth: usize,
}

impl Evaluator<'_, '_> {
    fn advance(&mut self) -> Token {
        std::mem::replace(&mut self.token, self.preprocessor.next_expanded())
    }

    fn accept(&mut self, kind: Kind) -> bool {
        let is_next = self.token.kind == kind;
        if is_next {
            self.advance();
        }
        is_next
    }

    fn error(&mut self, token: Token, message: impl Into<String>) -> Option<Value> {
        self.preprocessor.diagnostics.error(token.pos, message);
        None
    }

    fn nested(
        &mut self,
        live: bool,
        operand: fn(&mut Self, bool) -> Option<Value>,
    ) -> Option<Value> {
        if self.depth == limits::NESTING {
            return self.error(
                self.token,
                format!("expression is nested more than {} deep", limits::NESTING),
            );
        }
        self.depth += 1;
        let value = limits::with_stack(|| operand(self, live));
        self.depth -= 1;
        value
    }

    /// `conditional ("," conditional)*`
    fn expression(&mut self, live: bool) -> Option<Value> {
        let mut value = self.conditional(live)?;
        while self.accept(Kind::Comma) {
            value = self.conditional(live)?;
        }
        Some(value)
    }

    /// `binary ("?" expression ":" conditional)?`
    fn conditional(&mut self, live: bool) -> Option<Value> {
        let condition = self.binary(0, live)?;
        if !self.accept(Kind::Question) {
            return Some(condition);
        }
        let holds = condition.bits != 0;
        let then = self.nested(live && holds, Self::expression)?;
        let colon = self.advance();
        self.preprocessor.require(colon, Kind::Colon, "':'")?;
        let otherwise = self.nested(live && !holds, Self::conditional)?;
        Some(Value {
            bits: if holds { then.bits } else { otherwise.bits },
            unsigned: then.unsigned || otherwise.unsigned,
        })
    }

    /// `unary (operator unary)*`, with the operators that bind tighter than `looser`.
    fn binary(&mut self, looser: u16, live: bool) -> Option<Value> {
        let mut left = self.unary(live)?;
        while let Some((op, precedence)) =
            self.token.kind.binary_operator().filter(|&(_, own)| own > looser)
        {
            let operator = self.advance();
            let is_decided =
                matches!((op, left.bits), (BinaryOp::LogicalAnd, 0) | (BinaryOp::LogicalOr, 1..));
            let right = self.binary(precedence, live && !is_decided)?;
            left = match left.apply(op, right) {
                Some(value) => value,
                None if live => {
                    return self.error(operator, "division by zero in a preprocessor expression");
                }
                None => Value { bits: 0, unsigned: left.unsigned || right.unsigned },
            };
        }
        Some(left)
    }

    /// `("+" | "-" | "~" | "!") unary | "(" expression ")" | defined | constant | identifier`
    fn unary(&mut self, live: bool) -> Option<Value> {
        if self.token.name == Name::DEFINED {
            return self.defined();
        }
        let token = self.advance();
        let mut operand = || self.nested(live, Self::unary);
        match token.kind {
            Kind::Plus => operand(),
            Kind::Minus => {
                operand().map(|value| Value { bits: value.bits.wrapping_neg(), ..value })
            }
            Kind::Tilde => operand().map(|value| Value { bits: !value.bits, ..value }),
            Kind::Bang => operand().map(|value| Value::truth(value.bits == 0)),
            Kind::LeftParen => {
                let value = self.nested(live, Self::expression)?;
                let close = self.advance();
                self.preprocessor.require(close, Kind::RightParen, "')'").map(|_| value)
            }
            Kind::Number => self.number(token),
            Kind::Character => Some(self.character(token)),
            Kind::Identifier => self.identifier(token, live),
            _ => self.preprocessor.expected("a value", token),
        }
    }

    /// `"defined" (identifier | "(" identifier ")")`
    fn defined(&mut self) -> Option<Value> {
        let mut name = self.preprocessor.next_unexpanded();
        if name.kind == Kind::LeftParen {
            name = self.preprocessor.macro_name()?;
            self.preprocessor.expect(Kind::RightParen)?;
        }
        self.preprocessor.require(name, Kind::Identifier, "a macro name")?;
        self.advance();
        Some(Value::truth(self.preprocessor.macros.is_defined(name.name)))
    }

    fn number(&mut self, token: Token) -> Option<Value> {
        let Preprocessor { names, diagnostics, .. } = self.preprocessor;
        match literal::number(token.spelling(names), token.pos, diagnostics) {
            Number::Integer(integer) if !integer.imaginary => Some(Value {
                bits: integer.value,
                unsigned: integer.unsigned || integer.value > i64::MAX as u64,
            }),
            _ => {
                self.error(token, "only integer constants may appear in a preprocessor expression")
            }
        }
    }

    fn character(&mut self, mut token: Token) -> Value {
        self.preprocessor.respeller().literal(std::slice::from_mut(&mut token));
        let Preprocessor { names, diagnostics, options, .. } = self.preprocessor;
        let literal = literal::character(
            token.spelling(names),
            options.unsigned_char,
            token.pos,
            diagnostics,
        );
        Value {
            bits: literal.value as u64,
            unsigned: !matches!(literal.encoding, Encoding::Plain | Encoding::Wide),
        }
    }

    /// An identifier that is left after expansion.
    fn identifier(&mut self, token: Token, live: bool) -> Option<Value> {
        let Preprocessor { names, diagnostics, options, sources, .. } = self.preprocessor;
        let name = names.text(token.name);
        if options.standard.version >= Version::C23 && matches!(name, "true" | "false") {
            return Some(Value::truth(name == "true"));
        }
        if self.token.kind == Kind::LeftParen {
            let message = format!("function-like macro '{name}' is not defined");
            return self.error(token, message);
        }
        if live && !sources.in_system_header(token.pos) {
            diagnostics.warning(
                warnings::UNDEF,
                token.pos,
                format!("'{name}' is not defined, and counts as 0"),
            );
        }
        Some(Value::truth(false))
    }
}
