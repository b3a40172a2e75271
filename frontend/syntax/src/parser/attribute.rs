//! Attributes, in GNU C's form and in C23's (6.7.13). Either is taken wherever the other is.

use super::combinators::{
    Cursor, Grammar, Rule, expect, identifier, keyword, production, rule, token, token_as,
};
use super::expression::assignment;
use super::state::State;
use crate::Name;
use crate::ast::{Attribute, Expr, ExprKind, Ident};
use crate::keyword::Keyword;
use crate::literal::attribute_name;
use crate::token::{Kind, Token};
use chumsky::prelude::*;

/// `attribute-specifier*`
#[inline(always)]
pub(super) fn attributes<'a>() -> impl Grammar<'a, &'a [Attribute<'a>]> {
    attribute_specifiers().when(State::starts_attributes).or_default()
}

/// `attribute-specifier+`
pub(super) fn attribute_specifiers<'a>() -> Rule<'a, &'a [Attribute<'a>]> {
    rule(|input| {
        let specifiers =
            attribute_specifier().when(State::starts_attributes).repeated().at_least(1);
        let lists: Vec<_> = input.parse(specifiers.collect().one_level_deeper())?;
        Ok(input.state().list(&lists.into_iter().flatten().flatten().collect::<Vec<_>>()))
    })
}

/// `"__attribute__" "(" "(" attribute? ("," attribute?)* ")" ")" | "[" "[" attribute? ("," attribute?)* "]" "]"`
fn attribute_specifier<'a>() -> Rule<'a, Vec<Option<Attribute<'a>>>> {
    rule(|input| {
        let entries = attribute().or_default().separated_by(token(Kind::Comma)).collect();
        let bracket = |inner| {
            Parser::delimited_by(inner, expect(Kind::LeftBracket), expect(Kind::RightBracket))
        };
        input.parse(choice((
            keyword(Keyword::Attribute)
                .ignore_then(entries.clone().parenthesized().parenthesized()),
            bracket(entries).delimited_by(expect(Kind::LeftBracket), expect(Kind::RightBracket)),
        )))
    })
}

/// `(word "::")? word arguments?`. Gives nothing for another vendor's attribute.
fn attribute<'a>() -> Rule<'a, Option<Attribute<'a>>> {
    rule(|input| {
        let qualified = token(Kind::Colon)
            .then(expect(Kind::Colon))
            .ignore_then(word().required("an attribute"));
        let (vendor, name) = match input.parse(word().then(qualified.or_not()))? {
            (vendor, Some(name)) => (Some(vendor), name),
            (name, None) => (None, name),
        };
        if vendor.is_some_and(|vendor| input.state().names.text(vendor.name) != "gnu") {
            // Its arguments can be any balanced tokens.
            let start = input.index();
            let end = if input.kind() == Kind::LeftParen {
                input.state().after_brackets(start)
            } else {
                start
            };
            (start..end).for_each(|_| input.skip());
            return Ok(None);
        }
        let arguments = input.parse(arguments().when_at(Kind::LeftParen).or_default())?;
        Ok(Some(Attribute { name, arguments }))
    })
}

/// `identifier | keyword`, without the `__` on both sides.
fn word<'a>() -> Rule<'a, Ident> {
    rule(|input| {
        let is_word = |token: &&Token| matches!(token.kind, Kind::Identifier | Kind::Keyword(_));
        let token = input.parse(token_as(move |token| Some(token).filter(is_word)))?;
        Ok(Ident { name: input.state().bare_name(token.name), pos: token.pos })
    })
}

/// `"(" (argument ("," argument)*)? ")"`, where an argument is any identifier or an expression.
fn arguments<'a>() -> Rule<'a, &'a [Expr<'a>]> {
    production!(
        choice((
            identifier()
                .when(State::is_lone_identifier)
                .map(|Ident { name, pos }| Expr { kind: ExprKind::Name(name), pos }),
            assignment().map(|argument| *argument),
        ))
        .comma_separated()
        .unless_at(Kind::RightParen)
        .or_default()
        .parenthesized()
    )
}

impl State<'_> {
    /// `name` without the `__` on both sides. Headers use the same few names thousands of times.
    fn bare_name(&mut self, name: Name) -> Name {
        *self.bare_names.entry(name).or_insert_with(|| {
            let bare = attribute_name(self.names.text(name)).to_owned();
            self.names.intern(&bare)
        })
    }
}
