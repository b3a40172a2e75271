//! Statements and blocks (C17 6.8).

use super::assembly::asm_statement;
use super::attribute::attribute_specifiers;
use super::combinators::{
    Cursor, Grammar, Rule, expect, here, identifier, items_until, keyword, known_token, list,
    production, rule, token,
};
use super::declaration::{Declared, declaration, declaration_or_function, static_assertion};
use super::expression::{Node, expression, range};
use super::state::State;
use crate::ast::{Block, For, IfArm, Label, LabelKind, Statement, StatementKind};
use crate::keyword::Keyword;
use crate::token::Kind;
use chumsky::prelude::*;

/// `"{" block-item* "}"`
pub(super) fn block<'a>() -> Rule<'a, &'a Block<'a>> {
    rule(|input| {
        let items = items_until(Kind::RightBrace, production!(block_item().map(Some))).scoped();
        let braced = group((expect(Kind::LeftBrace), items, expect(Kind::RightBrace)));
        input.parse(braced.map(|(open, items, close)| Block { items, open, close }).allocated())
    })
}

/// `declaration-or-function | static-assertion | "__label__" identifier ("," identifier)* ";" | statement`
fn block_item<'a>() -> Rule<'a, Statement<'a>> {
    rule(|input| {
        let first = input.token();
        let kind =
            match first.kind {
                Kind::Keyword(Keyword::StaticAssert) => {
                    StatementKind::StaticAssert(input.parse(static_assertion())?)
                }
                Kind::Keyword(Keyword::Label) => StatementKind::LocalLabels(input.parse(
                    after_keyword(identifier().required("a label name").comma_separated()),
                )?),
                _ if input.looks_at(State::starts_declaration) => match input
                    .parse(declaration_or_function().one_level_deeper())?
                {
                    Declared::Declaration(declaration) => StatementKind::Declaration(declaration),
                    Declared::Function(function) => StatementKind::NestedFunction(function),
                },
                _ => return input.parse(statement()),
            };
        Ok(Statement { kind, pos: first.pos })
    })
}

/// `attributes (labeled | block | selection | iteration | jump | asm-statement | expression-statement)`
fn statement<'a>() -> Rule<'a, Statement<'a>> {
    production!(
        here().then(statement_kind().one_level_deeper()).map(|(pos, kind)| Statement { kind, pos })
    )
}

fn statement_kind<'a>() -> Rule<'a, StatementKind<'a>> {
    rule(|input| {
        if input.looks_at(State::starts_attributes) {
            input.parse(attribute_specifiers())?;
        }
        let alternative = match input.kind() {
            _ if input.looks_at(State::starts_label) => labeled(),
            Kind::LeftBrace => production!(block().map(StatementKind::Block)),
            Kind::Keyword(Keyword::If) => production!(if_statement().scoped()),
            Kind::Keyword(Keyword::Switch) => production!(switch_statement().scoped()),
            Kind::Keyword(Keyword::While) => production!(while_statement().scoped()),
            Kind::Keyword(Keyword::Do) => production!(do_statement().scoped()),
            Kind::Keyword(Keyword::For) => production!(for_statement().scoped()),
            Kind::Keyword(Keyword::Goto) => goto_statement(),
            Kind::Keyword(Keyword::Continue) => {
                production!(after_keyword(empty()).to(StatementKind::Continue))
            }
            Kind::Keyword(Keyword::Break) => {
                production!(after_keyword(empty()).to(StatementKind::Break))
            }
            Kind::Keyword(Keyword::Return) => return_statement(),
            Kind::Keyword(Keyword::Asm) => production!(asm_statement().map(StatementKind::Asm)),
            _ => expression_statement(),
        };
        input.parse(alternative)
    })
}

/// `label+ block-item?`. The item is missing only at the end of a block.
fn labeled<'a>() -> Rule<'a, StatementKind<'a>> {
    rule(|input| {
        let nothing = here()
            .when_at(Kind::RightBrace)
            .map(|pos| Statement { kind: StatementKind::Empty, pos });
        let labels = list(label().when(State::starts_label).repeated());
        input.parse(
            labels
                .then(nothing.or(block_item()).allocated())
                .map(|(labels, item)| StatementKind::Labeled(labels, item)),
        )
    })
}

/// `"case" range ":" | "default" ":" | identifier ":" attributes`
fn label<'a>() -> Rule<'a, Label<'a>> {
    rule(|input| {
        let colon = || expect(Kind::Colon);
        let attributes =
            attribute_specifiers().when_at(Kind::Keyword(Keyword::Attribute)).or_default();
        let kind = choice((
            range()
                .delimited_by(keyword(Keyword::Case), colon())
                .map(|(first, last)| LabelKind::Case(first, last)),
            keyword(Keyword::Default).then(colon()).to(LabelKind::Default),
            identifier()
                .then_ignore(colon())
                .then(attributes)
                .map(|(name, attributes)| LabelKind::Named(name, attributes)),
        ));
        input.parse(here().then(kind).map(|(pos, kind)| Label { kind, pos }))
    })
}

/// `"if" "(" expression ")" statement ("else" "if" "(" expression ")" statement)* ("else" statement)?`
fn if_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    rule(|input| {
        let arm = group((keyword(Keyword::If), expression().parenthesized(), statement()))
            .map(|(pos, condition, body)| IfArm { condition, body, pos })
            .with_own_operators();
        let arms = list(arm.separated_by(keyword(Keyword::Else)).at_least(1));
        let otherwise = keyword(Keyword::Else).ignore_then(statement().allocated()).or_not();
        input
            .parse(arms.then(otherwise).map(|(arms, otherwise)| StatementKind::If(arms, otherwise)))
    })
}

/// `"switch" controlled`
fn switch_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(controlled().map(|(value, body)| StatementKind::Switch(value, body)))
}

/// `"while" controlled`
fn while_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(controlled().map(|(condition, body)| StatementKind::While(condition, body)))
}

/// `"(" expression ")" statement`, after its keyword.
fn controlled<'a>() -> Rule<'a, (Node<'a>, &'a Statement<'a>)> {
    production!(
        known_token().ignore_then(expression().parenthesized()).then(statement().allocated())
    )
}

/// `"do" statement "while" "(" expression ")" ";"`
fn do_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(
        after_keyword(group((
            statement().allocated(),
            keyword(Keyword::While).required("'while'"),
            expression().parenthesized()
        )))
        .map(|(body, _, condition)| StatementKind::DoWhile(body, condition))
    )
}

/// `"for" "(" (declaration | static-assertion | expression-statement) expression? ";" expression? ")" statement`
fn for_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    rule(|input| {
        let init = choice((
            declaration().when(State::starts_declaration).map(StatementKind::Declaration),
            static_assertion()
                .when_at(Kind::Keyword(Keyword::StaticAssert))
                .map(StatementKind::StaticAssert),
            expression_statement(),
        ));
        let init = here().then(init).map(|(pos, kind)| Statement { kind, pos });
        let header = group((
            init,
            expression_before(Kind::Semicolon),
            expect(Kind::Semicolon),
            expression_before(Kind::RightParen),
        ));
        let whole = known_token().ignore_then(header.parenthesized()).then(statement());
        input.parse(
            whole
                .map(|((init, condition, _, step), body)| For { init, condition, step, body })
                .allocated()
                .map(StatementKind::For),
        )
    })
}

/// `"goto" (identifier | "*" expression) ";"`
fn goto_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(after_keyword(choice((
        token(Kind::Star).ignore_then(expression()).map(StatementKind::ComputedGoto),
        identifier().required("a label name").map(StatementKind::Goto),
    ))))
}

/// `"return" expression? ";"`
fn return_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(after_keyword(expression_before(Kind::Semicolon)).map(StatementKind::Return))
}

/// `expression? ";"`
fn expression_statement<'a>() -> Rule<'a, StatementKind<'a>> {
    production!(
        expression_before(Kind::Semicolon)
            .then_ignore(expect(Kind::Semicolon))
            .map(|value| value.map_or(StatementKind::Empty, StatementKind::Expr))
    )
}

/// `expression?`, which is missing if `end` is next.
#[inline(always)]
fn expression_before<'a>(end: Kind) -> impl Grammar<'a, Option<Node<'a>>> {
    expression().unless_at(end).or_not()
}

/// `keyword rest ";"`
#[inline(always)]
fn after_keyword<'a, O>(rest: impl Grammar<'a, O>) -> impl Grammar<'a, O> {
    rest.delimited_by(known_token(), expect(Kind::Semicolon))
}
