//! Tokens to a syntax tree, with Chumsky.
//!
//! Each production of the grammar stands above the function of the same name. The grammar is
//! left-factored and the next token or two choose among alternatives, so nothing is parsed twice.
//! That is what lets a declaration change which names are typedef names as soon as it is read.
//!
//! A parser fails in one of two ways. It *declines*, having consumed nothing, when what it starts
//! with is not there; `choice`, `or_not` and `repeated` then move on as usual. It *faults* when
//! something required is missing. A fault is reported on the spot and hides all tokens until the
//! enclosing statement, member or file-scope declaration recovers, so it acts as a cut. Chumsky's
//! own error can therefore be the empty one, which costs nothing on the paths of correct code.

mod assembly;
mod attribute;
mod combinators;
mod declaration;
mod declarator;
mod expression;
mod initializer;
mod lookahead;
mod pragmas;
mod primary;
mod recovery;
mod scopes;
mod specifiers;
mod state;
mod statement;
mod tagged;

use crate::ast::{External, ExternalKind, TranslationUnit};
use crate::keyword::Keyword;
use crate::token::Kind;
use crate::{Arena, Session, Tokens};
use assembly::file_scope_asm;
use chumsky::prelude::*;
use combinators::{Cursor, Rule, items_until, production, rule, token};
use declaration::{Declared, declaration_or_function, static_assertion};
use state::State;

/// The tree of `tokens`, unless they hold a syntax error.
pub(crate) fn parse<'a>(
    session: &mut Session,
    tokens: &'a Tokens,
    arena: &'a Arena,
) -> Option<TranslationUnit<'a>> {
    let errors_before = session.diagnostics.error_count();
    let mut state = State::borrow_from(session, tokens, arena);
    let items = translation_unit().lazy().parse_with_state(&tokens.list, &mut state).into_output();
    state.give_back(session);
    let items = items.filter(|_| session.diagnostics.error_count() == errors_before)?;
    Some(TranslationUnit { items, symbol_pragmas: &tokens.symbol_pragmas })
}

/// `external*`
fn translation_unit<'a>() -> Rule<'a, &'a [External<'a>]> {
    production!(items_until(Kind::End, external()))
}

/// `declaration-or-function | static-assertion | file-scope-asm | ";"`
fn external<'a>() -> Rule<'a, Option<External<'a>>> {
    rule(|input| {
        let index = input.index();
        let kind = match input.kind() {
            Kind::Semicolon => return input.parse(token(Kind::Semicolon).to(None)),
            Kind::Keyword(Keyword::StaticAssert) => {
                ExternalKind::StaticAssert(input.parse(static_assertion())?)
            }
            Kind::Keyword(Keyword::Asm) => ExternalKind::Asm(input.parse(file_scope_asm())?),
            _ if !input.looks_at(State::starts_external) => return input.fault("a declaration"),
            _ => match input.parse(declaration_or_function())? {
                Declared::Declaration(declaration) => ExternalKind::Declaration(declaration),
                Declared::Function(function) => {
                    let span = index..input.index();
                    ExternalKind::Function(input.state().under_pragmas(function, span))
                }
            },
        };
        Ok(Some(External { kind, visibility: input.state().tokens.visibility.at(index) }))
    })
}
