//! Conditional inclusion (C17 6.10.1), and the discovery of include guards.
//!
//! A file is guarded by `G` if all of it, comments aside, is one `#ifndef G` with no `#else`. It is
//! then not even opened again while `G` is defined.

use super::Preprocessor;
use super::directive::Directive;
use crate::Name;
use crate::token::Kind;
use vsdgc_flow::Pos;

/// What decides whether a group is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Test {
    Expression,
    Defined,
    Undefined,
}

/// An `#if` that waits for its `#endif`.
pub(super) struct Conditional {
    pos: Pos,
    /// One of its groups has been taken.
    decided: bool,
    has_else: bool,
    /// The macro that guards the file if this conditional turns out to reach its end.
    guard: Option<Name>,
}

impl Preprocessor<'_> {
    pub(super) fn open_conditional(&mut self, test: Test, pos: Pos) {
        let guard = if pos == self.file.first_token { self.guard_macro(test) } else { None };
        let decided = self.holds(test);
        self.conditionals.push(Conditional { pos, decided, has_else: false, guard });
        if !decided {
            self.skip_groups();
        }
    }

    /// An `#elif` or `#else` ends the group that was taken.
    pub(super) fn leave_taken_group(&mut self, directive: Directive, pos: Pos) {
        if self.conditionals.len() == self.file.outer_conditionals {
            let name = if matches!(directive, Directive::Else) { "#else" } else { "#elif" };
            self.diagnostics.error(pos, format!("{name} without #if"));
        } else if !self.takes_group(directive, pos) {
            self.skip_groups();
        }
    }

    pub(super) fn close_conditional(&mut self, pos: Pos) {
        if self.conditionals.len() == self.file.outer_conditionals {
            self.diagnostics.error(pos, "#endif without #if");
            return;
        }
        self.warn_of_extra_tokens();
        if let Some(Conditional { guard: guard @ Some(_), .. }) = self.conditionals.pop() {
            let mut ahead = self.file.lexer.clone();
            ahead.in_directive = false;
            ahead.skip_blanks();
            if ahead.rest().is_empty() {
                self.headers[self.file.header].guard = guard;
            }
        }
    }

    /// Reports the conditionals that the file leaves open.
    pub(super) fn check_conditionals_closed(&mut self) {
        for conditional in self.conditionals.drain(self.file.outer_conditionals..) {
            self.diagnostics
                .error(conditional.pos, "unterminated conditional directive")
                .label("its #endif is missing");
        }
    }

    /// Skips to the directive that takes a group of the innermost conditional, or closes it.
    fn skip_groups(&mut self) {
        self.drop_pending();
        let mut depth = 0usize;
        while let Some((pos, name)) = self.file.lexer.skip_to_directive() {
            match (Directive::named(name), depth) {
                (Some(Directive::If(_)), _) => depth += 1,
                (Some(Directive::EndIf), 0) => return self.close_conditional(pos),
                (Some(Directive::EndIf), _) => depth -= 1,
                (Some(directive @ (Directive::ElseIf(_) | Directive::Else)), 0) => {
                    if self.takes_group(directive, pos) {
                        return;
                    }
                    self.drop_pending();
                }
                _ => {}
            }
        }
    }

    /// Reads an `#elif` or `#else` of the innermost conditional.
    fn takes_group(&mut self, directive: Directive, pos: Pos) -> bool {
        let Some(mut conditional) = self.conditionals.pop() else { return true };
        if conditional.has_else {
            let error =
                self.diagnostics.error(pos, "a conditional directive goes on after its #else");
            error.note(conditional.pos, "the conditional begins here");
        }
        let taken = if let Directive::ElseIf(test) = directive {
            !conditional.decided && self.holds(test)
        } else {
            conditional.has_else = true;
            self.warn_of_extra_tokens();
            !conditional.decided
        };
        self.conditionals.push(Conditional {
            decided: conditional.decided || taken,
            guard: None,
            ..conditional
        });
        taken
    }

    fn holds(&mut self, test: Test) -> bool {
        if test == Test::Expression {
            return self.evaluate_condition();
        }
        let Some(name) = self.macro_name() else { return false };
        self.warn_of_extra_tokens();
        self.macros.is_defined(name.name) == (test == Test::Defined)
    }

    /// The `G` of the `#ifndef G` or `#if !defined(G)` that is about to be read.
    fn guard_macro(&mut self, test: Test) -> Option<Name> {
        let mut ahead = self.file.lexer.clone();
        let tokens: [_; 6] = std::array::from_fn(|_| ahead.next(self.names));
        let negates_defined = test == Test::Expression
            && tokens[0].kind == Kind::Bang
            && tokens[1].name == Name::DEFINED;
        match tokens.map(|token| token.kind) {
            [Kind::Identifier, Kind::End, ..] if test == Test::Undefined => Some(tokens[0].name),
            [_, _, Kind::Identifier, Kind::End, ..] if negates_defined => Some(tokens[2].name),
            [_, _, Kind::LeftParen, Kind::Identifier, Kind::RightParen, Kind::End]
                if negates_defined =>
            {
                Some(tokens[3].name)
            }
            _ => None,
        }
    }
}
