//! Attributes, in GNU C's form and in C23's (6.7.13). Either is taken wherever the other is.

use super::combinators::{
    Cursor, Grammar, Rule, expect, identifier, keyword, production, rule, token, token_as,
};
use super::declarator::type_name;
use super::expression::assignment;
use super::state::State;
use crate::Name;
use crate::ast::{Attribute, Expr, ExprKind, Ident, TypeOrExpr};
use crate::diagnostics::warnings;
use crate::keyword::{Keyword, attribute_name, is_standard_attribute};
use crate::token::{Kind, Token};
use chumsky::prelude::*;
use smallvec::SmallVec;

/// `attribute-specifier*`
#[inline(always)]
pub(super) fn attributes<'a>() -> impl Grammar<'a, &'a [Attribute<'a>]> {
    attribute_specifiers().when(State::starts_attributes).or_default()
}

/// `attribute-specifier+`
pub(super) fn attribute_specifiers<'a>() -> Rule<'a, &'a [Attribute<'a>]> {
    rule(|input| {
        let mut all = SmallVec::<[Attribute<'a>; 8]>::new();
        while input.looks_at(State::starts_attributes) {
            all.extend(
                input.parse(attribute_specifier().one_level_deeper())?.into_iter().flatten(),
            );
        }
        Ok(input.state().list(&all))
    })
}

/// `"__attribute__" "(" "(" gnu-attribute? ("," gnu-attribute?)* ")" ")"`, or
/// `"[" "[" standard-attribute? ("," standard-attribute?)* "]" "]"`
fn attribute_specifier<'a>() -> Rule<'a, Vec<Option<Attribute<'a>>>> {
    rule(|input| {
        let entries =
            |entry: Rule<'a, _>| entry.or_default().separated_by(token(Kind::Comma)).collect();
        let twice = |kind| expect(kind).then(expect(kind));
        input.parse(choice((
            keyword(Keyword::Attribute)
                .ignore_then(entries(gnu_attribute()).parenthesized().parenthesized()),
            entries(standard_attribute())
                .delimited_by(twice(Kind::LeftBracket), twice(Kind::RightBracket)),
        )))
    })
}

/// `"__builtin_has_attribute" "(" (type-name | assignment) "," word arguments? ")"`. The tree has it
/// as the call `__builtin_has_attribute(sizeof operand, word(arguments))`.
pub(super) fn attribute_inquiry<'a>() -> Rule<'a, ExprKind<'a>> {
    rule(|input| {
        let operand = choice((
            type_name().when(State::starts_type_name).map(TypeOrExpr::Type),
            assignment().map(TypeOrExpr::Expr),
        ));
        let attribute = word().required("an attribute").then(arguments());
        let operands = operand.then_ignore(expect(Kind::Comma)).then(attribute).parenthesized();
        let (builtin, (operand, (attribute, arguments))) =
            input.parse(identifier().then(operands))?;
        let state = input.state();
        let named = |Ident { name, pos }| state.expr(ExprKind::Name(name), pos);
        let arguments = [
            Expr { kind: ExprKind::Sizeof(operand), pos: builtin.pos },
            Expr { kind: ExprKind::Call(named(attribute), arguments), pos: attribute.pos },
        ];
        Ok(ExprKind::Call(named(builtin), state.list(&arguments)))
    })
}

/// `word arguments?`
fn gnu_attribute<'a>() -> Rule<'a, Option<Attribute<'a>>> {
    production!(
        word().then(arguments()).map(|(name, arguments)| Some(Attribute { name, arguments }))
    )
}

/// `(word "::")? word arguments?`. Gives nothing for one that is neither the standard's nor GNU C's.
fn standard_attribute<'a>() -> Rule<'a, Option<Attribute<'a>>> {
    rule(|input| {
        let qualified = token(Kind::Colon)
            .then(expect(Kind::Colon))
            .ignore_then(word().required("an attribute"));
        let (first, second) = input.parse(word().then(qualified.or_not()))?;
        let State { names, diagnostics, .. } = input.state();
        let spelling = names.text(first.name);
        let is_known =
            if second.is_some() { spelling == "gnu" } else { is_standard_attribute(spelling) };
        if is_known {
            let name = second.unwrap_or(first);
            return input.parse(arguments().map(|arguments| Some(Attribute { name, arguments })));
        }
        if second.is_none() {
            diagnostics.warning(
                warnings::ATTRIBUTES,
                first.pos,
                format!("'{spelling}' attribute ignored"),
            );
        }
        // Its arguments can be any balanced tokens.
        let start = input.index();
        let end = if input.kind() == Kind::LeftParen {
            input.state().after_brackets(start)
        } else {
            start
        };
        (start..end).for_each(|_| input.skip());
        Ok(None)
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

/// `("(" (argument ("," argument)*)? ")")?`, where an argument is any identifier or an expression.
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
        .when_at(Kind::LeftParen)
        .or_default()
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
