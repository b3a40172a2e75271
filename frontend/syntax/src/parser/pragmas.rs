//! Gives each function definition the pragmas that hold in it, as attributes.
//!
//! The standard's pragmas hold to the end of the file or of their block (C17 7.3.4, 7.6.1). A
//! function has one set of rules, so it takes the strictest that any part of it is under.

use std::ops::Range;

use super::state::State;
use crate::ast::{
    Attribute, Encoding, ExprKind, FunctionDefinition, Ident, Specifier, SpecifierKind,
    StringLiteral,
};
use crate::preprocessor::FloatingPragma;
use crate::token::Kind;

/// What the standard's pragmas at file scope have said.
#[derive(Clone, Copy, Default)]
pub(super) struct FloatingState {
    /// How many of the unit's pragmas have been passed.
    passed: usize,
    environment: bool,
    limited_range: Option<bool>,
}

impl<'a> State<'a> {
    /// `function`, whose tokens are `span`, with the attributes that pragmas give it.
    pub(super) fn under_pragmas(
        &mut self,
        function: &'a FunctionDefinition<'a>,
        span: Range<usize>,
    ) -> &'a FunctionDefinition<'a> {
        let pos = function.specifiers.pos;
        let optimize = self.tokens.optimize.at(span.start).map(|it| self.optimize_attribute(it));
        let floating = self.floating_within(span);
        let range = |on| if on { Attribute::LIMITED_RANGE } else { Attribute::FULL_RANGE };
        let standard = floating.environment.then_some(Attribute::FENV_ACCESS).into_iter();
        let standard = standard.chain(floating.limited_range.map(range)).map(|name| Attribute {
            name: Ident { name: self.names.intern(name), pos },
            arguments: &[],
        });
        let attributes: Vec<_> = optimize.into_iter().chain(standard).collect();
        if attributes.is_empty() {
            return function;
        }
        // They come first, so that the function's own attributes override them.
        let first = Specifier { kind: SpecifierKind::Attributes(self.list(&attributes)), pos };
        let mut function = *function;
        function.specifiers.list = self.joined(self.list(&[first]), function.specifiers.list);
        self.arena.alloc(function)
    }

    fn optimize_attribute(&mut self, Ident { name: words, pos }: Ident) -> Attribute<'a> {
        let bytes = self.list(self.names.bytes(words));
        let words = ExprKind::String(StringLiteral { encoding: Encoding::Plain, bytes });
        let name = Ident { name: self.names.intern("optimize"), pos };
        Attribute { name, arguments: std::slice::from_ref(self.expr(words, pos)) }
    }

    fn floating_within(&mut self, span: Range<usize>) -> FloatingState {
        let pending = &self.tokens.floating_pragmas[self.floating.passed..];
        let pending = &pending[..pending.partition_point(|&(index, _)| index < span.end)];
        let (before, inside) =
            pending.split_at(pending.partition_point(|&(index, _)| index <= span.start));
        self.floating.passed += pending.len();
        for &(_, pragma) in before {
            match pragma {
                FloatingPragma::EnvironmentAccess(on) => self.floating.environment = on,
                FloatingPragma::LimitedRange(on) => self.floating.limited_range = Some(on),
            }
        }
        let mut state = self.floating;
        if inside.is_empty() {
            return state;
        }
        let brace = span.into_iter().find(|&index| self.kind(index) == Kind::LeftBrace);
        for &(index, pragma) in inside {
            match pragma {
                FloatingPragma::EnvironmentAccess(on) => state.environment |= on,
                FloatingPragma::LimitedRange(true) if brace != Some(index - 1) => {}
                FloatingPragma::LimitedRange(on) => state.limited_range = Some(on),
            }
        }
        state
    }
}
