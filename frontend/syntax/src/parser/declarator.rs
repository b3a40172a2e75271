//! Declarators and type names (C17 6.7.6, 6.7.7).

use super::attribute::{attribute_specifiers, attributes};
use super::combinators::{
    Cursor, Grammar, Parsed, Rule, Stream, expect, here, identifier, keyword, known_token, list,
    production, rule, token, token_as,
};
use super::expression::assignment;
use super::scopes::Meaning;
use super::specifiers::{qualifier, specifiers};
use super::state::State;
use crate::ast::{
    ArrayLength, Attribute, Declarator, Derivation, DerivationKind, Ident, Parameter, Qualifier,
    TypeName,
};
use crate::keyword::Keyword;
use crate::limits;
use crate::token::Kind;
use chumsky::prelude::*;
use smallvec::SmallVec;

/// Whether a declarator has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Named,
    Abstract,
    /// As in a parameter.
    Either,
}

/// A declarator as it is gathered, from its name outwards.
#[derive(Default)]
struct Parts<'a> {
    name: Option<Ident>,
    /// The reverse of the order in which they apply.
    derivations: SmallVec<[Derivation<'a>; 2]>,
    attributes: Vec<Attribute<'a>>,
}

/// `specifiers abstract-declarator`
pub(super) fn type_name<'a>() -> Rule<'a, &'a TypeName<'a>> {
    production!(
        specifiers()
            .then(declarator(Naming::Abstract))
            .map(|(specifiers, declarator)| TypeName { specifiers, declarator })
            .allocated()
            .one_level_deeper()
    )
}

/// `attributes pointer* (identifier | "(" declarator ")")? attributes (suffix attributes)*`
pub(super) fn declarator<'a>(naming: Naming) -> impl Grammar<'a, Declarator<'a>> {
    custom(move |input: &mut Stream<'a, '_>| {
        let (index, start) = (input.index(), input.token().pos);
        let Parts { name, mut derivations, attributes } = parts(input, naming)?;
        let state = input.state();
        if derivations.len() > limits::NESTING {
            state.give_up(
                index,
                format!("the declarator is nested more than {} deep", limits::NESTING),
            );
        }
        derivations.reverse();
        let pos = name.map_or(start, |name| name.pos);
        Ok(Declarator {
            name,
            derivations: state.list(&derivations),
            attributes: state.list(&attributes),
            pos,
        })
    })
}

fn parts<'a>(input: &mut Stream<'a, '_>, naming: Naming) -> Parsed<Parts<'a>> {
    let (leading, pointers): (_, Vec<_>) =
        input.parse(attributes().then(pointer().when_at(Kind::Star).repeated().collect()))?;
    let mut parts = match input.kind() {
        Kind::Identifier if naming != Naming::Abstract => {
            Parts { name: Some(input.parse(identifier())?), ..Parts::default() }
        }
        Kind::LeftParen
            if input.looks_at(|state, index| opens_declarator(state, index, naming)) =>
        {
            input.parse(
                custom(move |input| parts(input, naming)).one_level_deeper().parenthesized(),
            )?
        }
        _ if naming == Naming::Named => return input.fault("a name"),
        _ => Parts::default(),
    };
    parts.attributes.extend(leading);
    loop {
        match input.kind() {
            _ if input.looks_at(State::starts_attributes) => {
                parts.attributes.extend(input.parse(attribute_specifiers())?)
            }
            Kind::LeftBracket => parts.derivations.push(input.parse(array().one_level_deeper())?),
            Kind::LeftParen => parts.derivations.push(input.parse(function().one_level_deeper())?),
            _ => break,
        }
    }
    parts.derivations.extend(pointers.into_iter().rev());
    Ok(parts)
}

/// Whether the `(` at `index` encloses a declarator rather than parameters (C17 6.7.6.3p11).
fn opens_declarator(state: &State<'_>, index: usize, naming: Naming) -> bool {
    let inside = state.after_attributes(index + 1);
    naming == Naming::Named
        || match state.kind(inside) {
            Kind::Star | Kind::LeftParen | Kind::LeftBracket => true,
            Kind::Identifier => {
                naming == Naming::Either
                    && !state.is_typedef_name(inside)
                    && !state.is_used_as_type(inside)
            }
            _ => false,
        }
}

/// `"*" qualifiers`
fn pointer<'a>() -> Rule<'a, Derivation<'a>> {
    production!(known_token().then(qualifiers()).map(|(pos, (qualifiers, attributes))| {
        Derivation { kind: DerivationKind::Pointer(qualifiers, attributes), pos }
    }))
}

/// `(qualifier | attribute-specifier)*`
fn qualifiers<'a>() -> Rule<'a, (&'a [Qualifier], &'a [Attribute<'a>])> {
    rule(|input| {
        let qualifier = token_as(|token| {
            if let Kind::Keyword(keyword) = token.kind { qualifier(keyword) } else { None }
        });
        let (mut qualifiers, mut attributes) = (Vec::new(), Vec::new());
        loop {
            if let Some(qualifier) = input.parse((&qualifier).or_not())? {
                qualifiers.push(qualifier);
            } else if input.looks_at(State::starts_attributes) {
                attributes.extend(input.parse(attribute_specifiers())?);
            } else {
                return Ok((input.state().list(&qualifiers), input.state().list(&attributes)));
            }
        }
    })
}

/// `"[" qualifiers ("static" qualifiers assignment | "*" | assignment)? "]"`
fn array<'a>() -> Rule<'a, Derivation<'a>> {
    rule(|input| {
        let after_static = keyword(Keyword::Static).ignore_then(qualifiers()).or_not();
        let (pos, (before, _), after) =
            input.parse(group((known_token(), qualifiers(), after_static)))?;
        let is_static = after.is_some();
        let length = choice((
            empty().when_at(Kind::RightBracket).to(ArrayLength::Unspecified),
            token(Kind::Star)
                .when(|state, index| state.kind(index + 1) == Kind::RightBracket)
                .to(ArrayLength::Star),
        ));
        let length = length.when(move |_, _| !is_static).or(assignment().map(ArrayLength::Expr));
        let length = input.parse(length.then_ignore(expect(Kind::RightBracket)))?;
        let qualifiers = input.state().joined(before, after.unwrap_or_default().0);
        Ok(Derivation { kind: DerivationKind::Array { length, qualifiers, is_static }, pos })
    })
}

/// `"(" (identifier ("," identifier)* | prototype)? ")"`
fn function<'a>() -> Rule<'a, Derivation<'a>> {
    rule(|input| {
        let names = identifier().required("a parameter name").comma_separated();
        let parameters = choice((
            empty().when_at(Kind::RightParen).to(DerivationKind::OldStyle(&[])),
            names
                .when(|state, index| {
                    state.is_lone_identifier(index) && !state.is_typedef_name(index)
                })
                .map(DerivationKind::OldStyle),
            prototype().scoped(),
        ));
        input.parse(
            here().then(parameters.parenthesized()).map(|(pos, kind)| Derivation { kind, pos }),
        )
    })
}

/// `parameter ("," parameter)* ("," "...")? | "..."`
fn prototype<'a>() -> Rule<'a, DerivationKind<'a>> {
    rule(|input| {
        let parameters = input
            .parse(list(parameter().unless_at(Kind::Ellipsis).separated_by(token(Kind::Comma))))?;
        if input.kind() == Kind::Semicolon && input.looks_at(follows_forward_declaration) {
            return input.refuse("forward declarations of parameters are not supported");
        }
        let comma =
            token(Kind::Comma).ignored().or(empty().when(move |_, _| parameters.is_empty()));
        let variadic = input.parse(comma.then(expect(Kind::Ellipsis)).or_not())?.is_some();
        Ok(DerivationKind::Prototype { parameters, variadic })
    })
}

/// GNU C's `void f(int n; int a[n], int n)`, as against a forgotten `)` at the end of a line.
fn follows_forward_declaration(state: &State<'_>, semicolon: usize) -> bool {
    state.starts_specifiers(semicolon + 1) && !state.token(semicolon + 1).starts_line
}

/// `specifiers declarator`, named or not.
fn parameter<'a>() -> Rule<'a, Parameter<'a>> {
    production!(specifiers().then(declarator(Naming::Either)).map_with(
        |(specifiers, declarator), context| {
            context.state().declare(declarator, Meaning::Value);
            Parameter { specifiers, declarator }
        }
    ))
}

impl State<'_> {
    /// Brings the name of `declarator`, if it has one, into scope.
    pub(super) fn declare(&mut self, declarator: Declarator<'_>, meaning: Meaning) {
        if let Some(name) = declarator.name {
            self.scopes.declare(name.name, meaning);
        }
    }
}
