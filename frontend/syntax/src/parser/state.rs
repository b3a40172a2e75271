//! What the parsers share.

use super::pragmas::FloatingState;
use super::scopes::{Meaning, Scopes};
use crate::ast::{Expr, ExprKind};
use crate::token::{Kind, Token};
use crate::{Arena, Diagnostics, Name, Names, Session, Tokens, limits};
use chumsky::input::{Checkpoint, Cursor};
use chumsky::inspector::Inspector;
use rustc_hash::FxHashMap;
use vsdgc_flow::Pos;

pub(super) struct State<'a> {
    pub(super) tokens: &'a Tokens,
    /// The tokens that parsers can see: all of them, or none while there is a fault.
    visible: &'a [Token],
    /// The index of the token at which the fault that awaits recovery lies.
    fault: Option<usize>,
    pub(super) arena: &'a Arena,
    pub(super) names: Names,
    pub(super) diagnostics: Diagnostics,
    pub(super) scopes: Scopes,
    /// The names of attributes as written, and without their underscores.
    pub(super) bare_names: FxHashMap<Name, Name>,
    /// `__builtin_has_attribute`, if the unit mentions it.
    pub(super) attribute_inquiry: Option<Name>,
    pub(super) floating: FloatingState,
    pub(super) unsigned_char: bool,
    /// How many constructs that count toward the nesting limit are open.
    pub(super) depth: usize,
    /// How many operators the current statement or initializer element has.
    pub(super) operators: usize,
    /// How many more bytes string literals may take. Macros can repeat a long one at no cost in tokens.
    pub(super) string_budget: usize,
}

impl<'a> State<'a> {
    /// Takes the session's names and diagnostics, since Chumsky's state must live as long as the tree.
    pub(super) fn borrow_from(
        session: &mut Session,
        tokens: &'a Tokens,
        arena: &'a Arena,
    ) -> State<'a> {
        let mut scopes = Scopes::new(session.names.count());
        for name in
            session.options.predeclared_types.iter().filter_map(|name| session.names.find(name))
        {
            scopes.declare(name, Meaning::Typedef);
        }
        State {
            tokens,
            visible: &tokens.list,
            fault: None,
            arena,
            attribute_inquiry: session.names.find("__builtin_has_attribute"),
            floating: FloatingState::default(),
            names: std::mem::replace(&mut session.names, Names::placeholder()),
            diagnostics: std::mem::take(&mut session.diagnostics),
            scopes,
            unsigned_char: session.options.unsigned_char,
            bare_names: FxHashMap::default(),
            depth: 0,
            operators: 0,
            string_budget: limits::STRING_BYTES,
        }
    }

    pub(super) fn give_back(self, session: &mut Session) {
        (session.names, session.diagnostics) = (self.names, self.diagnostics);
    }

    #[inline(always)]
    pub(super) fn token(&self, index: usize) -> &'a Token {
        const END: &Token = &Token::new(Kind::End, Name::EMPTY, Pos::NONE);
        match self.visible.get(index) {
            Some(token) => token,
            None => END,
        }
    }

    #[inline(always)]
    pub(super) fn kind(&self, index: usize) -> Kind {
        self.token(index).kind
    }

    #[inline]
    pub(super) fn fault(&self) -> Option<usize> {
        self.fault
    }

    pub(super) fn set_fault(&mut self, fault: Option<usize>) {
        self.fault = fault;
        self.visible = if fault.is_some() { &[] } else { &self.tokens.list };
    }

    #[inline]
    pub(super) fn expr(&self, kind: ExprKind<'a>, pos: Pos) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, pos })
    }

    #[inline]
    pub(super) fn list<T: Copy>(&self, items: &[T]) -> &'a [T] {
        if items.is_empty() { &[] } else { self.arena.alloc_slice_copy(items) }
    }

    pub(super) fn joined<T: Copy>(&self, first: &'a [T], second: &'a [T]) -> &'a [T] {
        match (first, second) {
            ([], only) | (only, []) => only,
            _ => self.list(&[first, second].concat()),
        }
    }
}

/// Only a fault rewinds over a declaration, and the scopes it left open have been closed by then.
/// So there is nothing to undo.
impl<'a> Inspector<'a, &'a [Token]> for State<'a> {
    type Checkpoint = ();

    #[inline(always)]
    fn on_token(&mut self, _: &Token) {}

    #[inline(always)]
    fn on_save<'parse>(&self, _: &Cursor<'a, 'parse, &'a [Token]>) {}

    #[inline(always)]
    fn on_rewind<'parse>(&mut self, _: &Checkpoint<'a, 'parse, &'a [Token], ()>) {}
}
