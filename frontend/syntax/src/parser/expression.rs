//! The operators (C17 6.5.2 to 6.5.17).

use super::combinators::{
    Cursor, Extra, Grammar, Rule, Stream, expect, identifier, known_token, production, rule, token,
    token_as,
};
use super::declarator::type_name;
use super::initializer::initializer_list;
use super::primary::primary;
use super::state::State;
use crate::ast::{BinaryOp, Expr, ExprKind, Ident, TypeName, TypeOrExpr, UnaryOp};
use crate::keyword::Keyword;
use crate::limits;
use crate::token::{Kind, Token};
use chumsky::input::MapExtra;
use chumsky::pratt::{Operator, infix, left, right};
use chumsky::prelude::*;
use vsdgc_flow::Pos;

/// An expression in the arena.
pub(super) type Node<'a> = &'a Expr<'a>;
type Context<'a, 'parse> = MapExtra<'a, 'parse, &'a [Token], Extra<'a>>;

/// `assignment ("," assignment)*`
pub(super) fn expression<'a>() -> Rule<'a, Node<'a>> {
    production!(assignment().foldl_with(
        operator(|kind| (kind == Kind::Comma).then_some(())).then(assignment()).repeated(),
        |left, (((), pos), right), context| context.state().expr(ExprKind::Comma(left, right), pos),
    ))
}

/// `conditional (assignment-operator assignment)?`
///
/// The standard wants a unary expression on the left. The checker finds that others are no lvalues.
pub(super) fn assignment<'a>() -> Rule<'a, Node<'a>> {
    rule(|input| {
        // Most arguments and initializers are one token, and need not pass every level of precedence.
        if input.looks_at(is_lone_operand) {
            return input.parse(primary());
        }
        let assign = |target, (op, pos), value, context: &mut Context<'a, '_>| {
            context.state().expr(ExprKind::Assign(op, target, value), pos)
        };
        input.parse(conditional().pratt(infix(right(1), operator(assignment_operator), assign)))
    })
}

/// `binary ("?" expression? ":" conditional)?`
pub(super) fn conditional<'a>() -> Rule<'a, Node<'a>> {
    rule(|input| {
        let middle = operator(|kind| (kind == Kind::Question).then_some(()))
            .then(expression().one_level_deeper().unless_at(Kind::Colon).or_not())
            .then_ignore(expect(Kind::Colon));
        let choose = |condition, (((), pos), then), otherwise, context: &mut Context<'a, '_>| {
            context.state().expr(ExprKind::Conditional(condition, then, otherwise), pos)
        };
        input.parse(binary().pratt(infix(right(1), middle, choose)))
    })
}

/// `unary (binary-operator unary)*`, grouped by the ten levels of precedence.
///
/// The levels are tried in turn, so those of the commonest operators come first.
fn binary<'a>() -> Rule<'a, Node<'a>> {
    production!(unary().pratt((
        level::<6>(),
        level::<9>(),
        level::<7>(),
        level::<2>(),
        level::<5>(),
        level::<1>(),
        level::<10>(),
        level::<3>(),
        level::<8>(),
        level::<4>(),
    )))
}

/// The binary operators of one precedence.
#[inline(always)]
fn level<'a, const PRECEDENCE: u16>() -> impl Operator<'a, &'a [Token], Node<'a>, Extra<'a>> {
    let operator = token_as(|token| match token.kind.binary_operator() {
        Some((op, precedence)) if precedence == PRECEDENCE => Some((op, token.pos)),
        _ => None,
    });
    infix(left(PRECEDENCE), operator, |left, (op, pos), right, context: &mut Context<'a, '_>| {
        let index = context.span().end;
        context.state().count_operator(index);
        context.state().expr(ExprKind::Binary(op, left, right), pos)
    })
}

/// `prefix-operator unary | "&&" identifier | ("sizeof" | "_Alignof") measured | cast | postfix`
fn unary<'a>() -> Rule<'a, Node<'a>> {
    rule(|input| {
        let Token { kind, pos, .. } = *input.token();
        let kind = match kind {
            Kind::LeftParen if input.looks_at(State::starts_parenthesized_type) => {
                return input.parse(cast());
            }
            Kind::AndAnd => ExprKind::LabelAddress(
                input.parse(known_token().ignore_then(identifier().required("a label name")))?,
            ),
            Kind::Keyword(Keyword::Sizeof) => {
                ExprKind::Sizeof(input.parse(known_token().ignore_then(measured()))?)
            }
            Kind::Keyword(Keyword::Alignof) => {
                ExprKind::Alignof(input.parse(known_token().ignore_then(measured()))?)
            }
            _ => match prefix_operator(kind) {
                Some(op) => ExprKind::Unary(
                    op,
                    input.parse(known_token().ignore_then(unary().one_level_deeper()))?,
                ),
                None => return input.parse(postfix(primary())),
            },
        };
        Ok(input.state().expr(kind, pos))
    })
}

/// `"(" type-name ")" (compound-literal | unary)`
fn cast<'a>() -> Rule<'a, Node<'a>> {
    rule(|input| {
        let pos = input.token().pos;
        let type_name = input.parse(type_name().parenthesized())?;
        let cast = unary().one_level_deeper().map_with(|operand, context| {
            context.state().expr(ExprKind::Cast(type_name, operand), pos)
        });
        input.parse(compound_literal(type_name, pos).or(cast))
    })
}

/// `"(" type-name ")" compound-literal? | unary`
fn measured<'a>() -> Rule<'a, TypeOrExpr<'a>> {
    rule(|input| {
        if !input.looks_at(State::starts_parenthesized_type) {
            return input.parse(unary().one_level_deeper().map(TypeOrExpr::Expr));
        }
        let pos = input.token().pos;
        let type_name = input.parse(type_name().parenthesized())?;
        let literal = input.parse(compound_literal(type_name, pos).or_not())?;
        Ok(literal.map_or(TypeOrExpr::Type(type_name), TypeOrExpr::Expr))
    })
}

/// `initializer-list suffix*`, after the type in parentheses at `pos`.
fn compound_literal<'a>(type_name: &'a TypeName<'a>, pos: Pos) -> impl Grammar<'a, Node<'a>> {
    let literal = initializer_list().map_with(move |list, context| {
        context.state().expr(ExprKind::CompoundLiteral(type_name, list), pos)
    });
    postfix(literal).when_at(Kind::LeftBrace)
}

/// `type-name | expression`
pub(super) fn type_or_expression<'a>() -> Rule<'a, TypeOrExpr<'a>> {
    production!(choice((
        type_name().when(State::starts_type_name).map(TypeOrExpr::Type),
        expression().one_level_deeper().map(TypeOrExpr::Expr),
    )))
}

/// What follows an operand.
enum Suffix<'a> {
    Call(&'a [Expr<'a>]),
    Index(Node<'a>),
    Member(Ident),
    Arrow(Ident),
    Step(UnaryOp),
}

/// `operand suffix*`
#[inline(always)]
fn postfix<'a>(operand: impl Grammar<'a, Node<'a>>) -> impl Grammar<'a, Node<'a>> {
    operand.foldl_with(
        suffix().when(starts_suffix).repeated(),
        |operand, (suffix, pos), context| {
            let (kind, pos) = match suffix {
                Suffix::Call(arguments) => (ExprKind::Call(operand, arguments), operand.pos),
                Suffix::Index(index) => (ExprKind::Index(operand, index), pos),
                Suffix::Member(member) => (ExprKind::Member(operand, member), pos),
                Suffix::Arrow(member) => (ExprKind::Arrow(operand, member), pos),
                Suffix::Step(op) => (ExprKind::Unary(op, operand), pos),
            };
            context.state().expr(kind, pos)
        },
    )
}

/// `"(" (assignment ("," assignment)*)? ")" | "[" expression "]" | ("." | "->") identifier | "++" | "--"`
fn suffix<'a>() -> Rule<'a, (Suffix<'a>, Pos)> {
    rule(|input| {
        let (kind, pos) = input.parse(operator(Some))?;
        let member = identifier().required("a member name");
        let suffix =
            match kind {
                Kind::LeftParen => {
                    let arguments =
                        assignment().map(|argument| *argument).comma_separated().one_level_deeper();
                    Suffix::Call(
                        input.parse(
                            arguments
                                .unless_at(Kind::RightParen)
                                .or_default()
                                .then_ignore(expect(Kind::RightParen)),
                        )?,
                    )
                }
                Kind::LeftBracket => Suffix::Index(input.parse(
                    expression().one_level_deeper().then_ignore(expect(Kind::RightBracket)),
                )?),
                Kind::Dot => Suffix::Member(input.parse(member)?),
                Kind::Arrow => Suffix::Arrow(input.parse(member)?),
                Kind::PlusPlus => Suffix::Step(UnaryOp::PostIncrement),
                _ => Suffix::Step(UnaryOp::PostDecrement),
            };
        Ok((suffix, pos))
    })
}

/// `conditional ("..." conditional)?`
pub(super) fn range<'a>() -> Rule<'a, (Node<'a>, Option<Node<'a>>)> {
    production!(conditional().then(token(Kind::Ellipsis).ignore_then(conditional()).or_not()))
}

/// An operator that `select` knows, counted toward the limit.
#[inline(always)]
fn operator<'a, O>(select: impl Fn(Kind) -> Option<O> + Copy) -> impl Grammar<'a, (O, Pos)> {
    custom(move |input: &mut Stream<'a, '_>| {
        let index = input.index();
        let operator =
            input.parse(token_as(move |token| Some((select(token.kind)?, token.pos))))?;
        input.state().count_operator(index);
        Ok(operator)
    })
}

impl State<'_> {
    /// Each operator makes the tree deeper, which later stages pay for in stack.
    #[inline]
    fn count_operator(&mut self, index: usize) {
        self.operators += 1;
        if self.operators > limits::OPERATORS {
            self.give_up(
                index,
                format!("the statement has more than {} operators", limits::OPERATORS),
            );
        }
    }
}

#[inline]
fn is_lone_operand(state: &State<'_>, index: usize) -> bool {
    matches!(state.kind(index), Kind::Identifier | Kind::Number | Kind::Character | Kind::String)
        && matches!(
            state.kind(index + 1),
            Kind::Comma | Kind::Semicolon | Kind::RightParen | Kind::RightBracket
        )
}

#[inline]
fn starts_suffix(state: &State<'_>, index: usize) -> bool {
    use Kind::{Arrow, Dot, LeftBracket, LeftParen, MinusMinus, PlusPlus};
    matches!(state.kind(index), LeftParen | LeftBracket | Dot | Arrow | PlusPlus | MinusMinus)
}

#[inline]
fn prefix_operator(kind: Kind) -> Option<UnaryOp> {
    Some(match kind {
        Kind::Plus => UnaryOp::Plus,
        Kind::Minus => UnaryOp::Negate,
        Kind::Tilde => UnaryOp::Complement,
        Kind::Bang => UnaryOp::Not,
        Kind::Star => UnaryOp::Dereference,
        Kind::Ampersand => UnaryOp::Address,
        Kind::PlusPlus => UnaryOp::PreIncrement,
        Kind::MinusMinus => UnaryOp::PreDecrement,
        Kind::Keyword(Keyword::Real) => UnaryOp::Real,
        Kind::Keyword(Keyword::Imag) => UnaryOp::Imaginary,
        _ => return None,
    })
}

/// For an assignment operator, the operation that it combines with, if any.
#[inline]
fn assignment_operator(kind: Kind) -> Option<Option<BinaryOp>> {
    Some(match kind {
        Kind::Equal => None,
        Kind::StarEqual => Some(BinaryOp::Multiply),
        Kind::SlashEqual => Some(BinaryOp::Divide),
        Kind::PercentEqual => Some(BinaryOp::Remainder),
        Kind::PlusEqual => Some(BinaryOp::Add),
        Kind::MinusEqual => Some(BinaryOp::Subtract),
        Kind::ShiftLeftEqual => Some(BinaryOp::ShiftLeft),
        Kind::ShiftRightEqual => Some(BinaryOp::ShiftRight),
        Kind::AmpersandEqual => Some(BinaryOp::BitAnd),
        Kind::CaretEqual => Some(BinaryOp::BitXor),
        Kind::PipeEqual => Some(BinaryOp::BitOr),
        _ => return None,
    })
}
