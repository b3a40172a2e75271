//! Declarations (C17 6.7) and function definitions (6.9.1).

use super::assembly::asm_label;
use super::attribute::attributes;
use super::combinators::{
    Cursor, Grammar, Parsed, Rule, Stream, expect, known_token, list, rule, token,
};
use super::declarator::{Naming, declarator};
use super::expression::conditional;
use super::initializer::initializer;
use super::primary::string;
use super::scopes::Meaning;
use super::specifiers::{declares_typedefs, optional_specifiers};
use super::state::State;
use super::statement::block;
use crate::ast::{
    Declaration, Declarator, DerivationKind, FunctionDefinition, InitDeclarator, Specifiers,
    StaticAssert,
};
use crate::token::Kind;
use chumsky::prelude::*;

/// A declaration and a function definition start alike.
pub(super) enum Declared<'a> {
    Declaration(&'a Declaration<'a>),
    Function(&'a FunctionDefinition<'a>),
}

/// `specifiers (init-declarator function-body | declarators)`
pub(super) fn declaration_or_function<'a>() -> Rule<'a, Declared<'a>> {
    rule(|input| {
        let (specifiers, first) = input.parse(beginning())?;
        match first {
            Some(InitDeclarator { declarator, asm_label: None, initializer: None })
                if input
                    .looks_at(|state, index| starts_function_body(state, index, declarator)) =>
            {
                input.parse(function_body(specifiers, declarator)).map(Declared::Function)
            }
            _ => remainder(input, specifiers, first).map(Declared::Declaration),
        }
    })
}

/// `specifiers (init-declarator ("," init-declarator)*)? ";"`
pub(super) fn declaration<'a>() -> Rule<'a, &'a Declaration<'a>> {
    rule(|input| {
        let (specifiers, first) = input.parse(beginning())?;
        remainder(input, specifiers, first)
    })
}

/// `specifiers init-declarator?`
fn beginning<'a>() -> Rule<'a, (Specifiers<'a>, Option<InitDeclarator<'a>>)> {
    rule(|input| {
        let specifiers = input.parse(optional_specifiers())?;
        let next = input.token();
        let is_bare = next.kind == Kind::Semicolon
            || (next.starts_line && !input.looks_at(State::starts_declarator));
        Ok((specifiers, if is_bare { None } else { Some(init_declarator(input, specifiers)?) }))
    })
}

/// `("," init-declarator)* ";"`
fn remainder<'a>(
    input: &mut Stream<'a, '_>,
    specifiers: Specifiers<'a>,
    first: Option<InitDeclarator<'a>>,
) -> Parsed<&'a Declaration<'a>> {
    let another = token(Kind::Comma)
        .when(move |_, _| first.is_some())
        .ignore_then(custom(move |input| init_declarator(input, specifiers)));
    let others: Vec<_> =
        input.parse(another.repeated().collect().then_ignore(expect(Kind::Semicolon)))?;
    let state = input.state();
    let declarators = if others.is_empty() {
        state.list(first.as_slice())
    } else {
        state.list(&[first.as_slice(), &others].concat())
    };
    Ok(state.arena.alloc(Declaration { specifiers, declarators }))
}

/// `declarator asm-label? attributes ("=" initializer)?`. The name is in scope in its initializer.
fn init_declarator<'a>(
    input: &mut Stream<'a, '_>,
    specifiers: Specifiers<'a>,
) -> Parsed<InitDeclarator<'a>> {
    let (mut declarator, asm_label, trailing) =
        input.parse(group((declarator(Naming::Named), asm_label().or_not(), attributes())))?;
    let state = input.state();
    declarator.attributes = state.joined(declarator.attributes, trailing);
    state.declare(
        declarator,
        if declares_typedefs(specifiers) { Meaning::Typedef } else { Meaning::Value },
    );
    let initializer = input.parse(token(Kind::Equal).ignore_then(initializer()).or_not())?;
    Ok(InitDeclarator { declarator, asm_label, initializer })
}

fn starts_function_body(state: &State<'_>, index: usize, declarator: Declarator<'_>) -> bool {
    match declarator.derivations.last().map(|last| last.kind) {
        Some(DerivationKind::OldStyle([_, ..])) if state.starts_specifiers(index) => true,
        Some(DerivationKind::OldStyle(_) | DerivationKind::Prototype { .. }) => {
            state.kind(index) == Kind::LeftBrace
        }
        _ => false,
    }
}

/// `declaration* block`, with the parameters of `declarator` in scope again.
fn function_body<'a>(
    specifiers: Specifiers<'a>,
    declarator: Declarator<'a>,
) -> impl Grammar<'a, &'a FunctionDefinition<'a>> {
    let parameters = custom(move |input: &mut Stream<'a, '_>| {
        let state = input.state();
        match declarator.derivations.last().map(|last| last.kind) {
            Some(DerivationKind::Prototype { parameters, .. }) => {
                parameters
                    .iter()
                    .for_each(|parameter| state.declare(parameter.declarator, Meaning::Value));
            }
            Some(DerivationKind::OldStyle(names)) => {
                names.iter().for_each(|name| state.scopes.declare(name.name, Meaning::Value))
            }
            _ => {}
        }
        input.parse(list(
            declaration()
                .when(State::starts_declaration)
                .map(|declaration| *declaration)
                .repeated(),
        ))
    });
    parameters
        .then(block())
        .map(move |(parameter_declarations, body)| FunctionDefinition {
            specifiers,
            declarator,
            parameter_declarations,
            body,
        })
        .allocated()
        .scoped()
}

/// `"_Static_assert" "(" conditional ("," string)? ")" ";"`
pub(super) fn static_assertion<'a>() -> Rule<'a, &'a StaticAssert<'a>> {
    rule(|input| {
        let operands =
            conditional().then(token(Kind::Comma).ignore_then(string()).or_not()).parenthesized();
        let assertion = group((known_token(), operands, expect(Kind::Semicolon)));
        input.parse(
            assertion
                .map(|(pos, (condition, message), _)| StaticAssert { condition, message, pos })
                .allocated(),
        )
    })
}
