//! Initializers (C17 6.7.9).

use super::combinators::{Grammar, Rule, expect, identifier, list, production, rule, token};
use super::expression::{assignment, range};
use super::state::State;
use crate::ast::{Designator, Initializer, InitializerItem, InitializerList};
use crate::token::Kind;
use chumsky::prelude::*;

/// `initializer-list | assignment`
pub(super) fn initializer<'a>() -> Rule<'a, Initializer<'a>> {
    production!(choice((
        initializer_list().when_at(Kind::LeftBrace).map(Initializer::List),
        assignment().map(Initializer::Expr),
    )))
}

/// `"{" (designation? initializer ("," designation? initializer)* ","?)? "}"`
pub(super) fn initializer_list<'a>() -> Rule<'a, &'a InitializerList<'a>> {
    rule(|input| {
        let item = designation()
            .when(starts_designation)
            .or_default()
            .then(initializer())
            .map(|(designators, value)| InitializerItem { designators, value })
            .with_own_operators();
        let items = list(
            item.unless_at(Kind::RightBrace).separated_by(token(Kind::Comma)).allow_trailing(),
        );
        let braced = group((expect(Kind::LeftBrace), items, expect(Kind::RightBrace)));
        input.parse(
            braced
                .map(|(pos, items, _)| InitializerList { items, pos })
                .allocated()
                .one_level_deeper(),
        )
    })
}

/// `designator+ "="`, or GNU C's older `identifier ":"` and `"[" range "]"`.
fn designation<'a>() -> Rule<'a, &'a [Designator<'a>]> {
    rule(|input| {
        let labelled = identifier().then_ignore(expect(Kind::Colon)).map(Designator::Member);
        if let Some(member) = input.parse(labelled.or_not())? {
            return Ok(input.state().list(&[member]));
        }
        let path = input.parse(list(designator().repeated()))?;
        match path {
            [Designator::Index(_) | Designator::Range(..)] => {
                input.parse(token(Kind::Equal).or_not().to(path))
            }
            _ => input.parse(expect(Kind::Equal).to(path)),
        }
    })
}

/// `"." identifier | "[" range "]"`
fn designator<'a>() -> Rule<'a, Designator<'a>> {
    production!(choice((
        token(Kind::Dot)
            .ignore_then(identifier().required("a member name"))
            .map(Designator::Member),
        range()
            .delimited_by(token(Kind::LeftBracket), expect(Kind::RightBracket))
            .map(|(first, last)| last
                .map_or(Designator::Index(first), |last| Designator::Range(first, last))),
    )))
}

#[inline]
fn starts_designation(state: &State<'_>, index: usize) -> bool {
    matches!(
        (state.kind(index), state.kind(index + 1)),
        (Kind::Dot | Kind::LeftBracket, _) | (Kind::Identifier, Kind::Colon)
    )
}
