//! Structure, union and enumeration specifiers (C17 6.7.2.1, 6.7.2.2).

use super::attribute::{attribute_specifiers, attributes};
use super::combinators::{
    Cursor, Grammar, Parsed, Rule, Stream, expect, identifier, items_until, known_token, list,
    production, rule, token,
};
use super::declaration::static_assertion;
use super::declarator::{Naming, declarator};
use super::expression::conditional;
use super::scopes::Meaning;
use super::specifiers::specifiers;
use crate::ast::{Attribute, Enum, Enumerator, Field, Ident, Member, Record};
use crate::diagnostics::warnings;
use crate::keyword::Keyword;
use crate::token::Kind;
use chumsky::prelude::*;

/// `("struct" | "union") attributes identifier? ("{" member* "}" attributes)?`
pub(super) fn record<'a>() -> Rule<'a, &'a Record<'a>> {
    rule(|input| {
        let is_union = input.kind() == Kind::Keyword(Keyword::Union);
        let (leading, tag) = input.parse(head())?;
        let (members, attributes) =
            body(input, items_until(Kind::RightBrace, member()), tag, leading)?;
        let (last, state) = (input.index() - 1, input.state());
        Ok(state.arena.alloc(Record {
            is_union,
            tag,
            members,
            attributes,
            pack: state.tokens.pack.at(last),
        }))
    })
}

/// `"enum" attributes identifier? (":" specifiers)? ("{" enumerator ("," enumerator)* ","? "}" attributes)?`
pub(super) fn enumeration<'a>() -> Rule<'a, &'a Enum<'a>> {
    rule(|input| {
        // Before anything but a type, the colon is that of a bit-field or a generic association.
        let underlying = token(Kind::Colon).when(|state, index| state.starts_specifiers(index + 1));
        let ((leading, tag), underlying) = input
            .parse(head().then(underlying.ignore_then(specifiers().one_level_deeper()).or_not()))?;
        let enumerators = enumerator().unless_at(Kind::RightBrace).separated_by(token(Kind::Comma));
        let enumerators = list(enumerators.allow_trailing().at_least(1)).required("an enumerator");
        let (enumerators, attributes) = body(input, enumerators, tag, leading)?;
        Ok(input.state().arena.alloc(Enum { tag, underlying, enumerators, attributes }))
    })
}

/// `keyword attributes identifier?`
fn head<'a>() -> Rule<'a, (&'a [Attribute<'a>], Option<Ident>)> {
    production!(known_token().ignore_then(attributes()).then(identifier().or_not()))
}

/// `("{" contents "}" attributes)?`, which only a specifier with a tag may leave out.
/// Gives the contents, and all the type's attributes.
fn body<'a, O>(
    input: &mut Stream<'a, '_>,
    contents: impl Grammar<'a, O>,
    tag: Option<Ident>,
    leading: &'a [Attribute<'a>],
) -> Parsed<(Option<O>, &'a [Attribute<'a>])> {
    if input.kind() != Kind::LeftBrace {
        return if tag.is_some() { Ok((None, leading)) } else { input.fault("a tag name or '{'") };
    }
    let braced = contents.one_level_deeper().delimited_by(known_token(), expect(Kind::RightBrace));
    let trailing = attribute_specifiers().when_at(Kind::Keyword(Keyword::Attribute)).or_default();
    let (contents, trailing) = input.parse(braced.then(trailing))?;
    Ok((Some(contents), input.state().joined(leading, trailing)))
}

/// `specifiers (field ("," field)*)? ";" | static-assertion | ";"`
fn member<'a>() -> Rule<'a, Option<Member<'a>>> {
    rule(|input| {
        match input.kind() {
            Kind::Semicolon => return input.parse(known_token().to(None)),
            Kind::Keyword(Keyword::StaticAssert) => {
                return input.parse(static_assertion().map(Member::StaticAssert).map(Some));
            }
            _ => {}
        }
        let fields = field()
            .comma_separated()
            .unless_at(Kind::Semicolon)
            .unless_at(Kind::RightBrace)
            .or_default();
        let (specifiers, fields) = input.parse(specifiers().then(fields))?;
        let next = input.token();
        if next.kind == Kind::RightBrace {
            input.state().diagnostics.warning(
                warnings::MISSING_SEMICOLON,
                next.pos,
                "no ';' after the last member",
            );
        } else {
            input.parse(expect(Kind::Semicolon))?;
        }
        Ok(Some(Member::Fields(specifiers, fields)))
    })
}

/// `declarator | declarator? ":" conditional attributes`
fn field<'a>() -> Rule<'a, Field<'a>> {
    rule(|input| {
        let naming = if input.kind() == Kind::Colon { Naming::Abstract } else { Naming::Named };
        let width = token(Kind::Colon).ignore_then(conditional()).or_not();
        let (mut declarator, width, trailing) =
            input.parse(group((declarator(naming), width, attributes())))?;
        declarator.attributes = input.state().joined(declarator.attributes, trailing);
        Ok(Field { declarator, width })
    })
}

/// `identifier attributes ("=" conditional)?`
fn enumerator<'a>() -> Rule<'a, Enumerator<'a>> {
    production!(
        group((
            identifier().required("an enumerator name"),
            attributes(),
            token(Kind::Equal).ignore_then(conditional()).or_not()
        ))
        .map_with(|(name, attributes, value), context| {
            context.state().scopes.declare(name.name, Meaning::Value);
            Enumerator { name, attributes, value }
        })
    )
}
