//! Macro replacement and rescanning (C17 6.10.3.4).
//!
//! An expansion is pushed on the stack of pending tokens above an [`Kind::EndOfMacro`]. The macro is
//! active until that mark is popped, and its name is painted if it is read meanwhile. With
//! `#define f(x) x + f(x)`, reading `f(1) * 2` leaves the stack `1 + f ( 1 ) EndOfMacro(f)`, top
//! first, while `* 2` is still in the file.

use super::Preprocessor;
use super::arguments::Arguments;
use super::macros::{Definition, Macro};
use super::substitution::Invocation;
use crate::token::{Kind, Token};
use crate::{Name, limits};
use vsdgc_flow::Pos;

/// The state of the expansions under way.
#[derive(Default)]
pub(super) struct Expander {
    /// The tokens to read before the file's, the next one last.
    pub(super) pending: Vec<Token>,
    /// How many arguments are being expanded, one inside the other.
    pub(super) argument_depth: usize,
    /// The token that started the latest source line, outside macro arguments.
    pub(super) line_start: Pos,
    /// The tokens between `<` and `>` are being read. As in gcc, the white space before a macro's
    /// name is then no part of the file's.
    pub(super) in_header_name: bool,
    /// A macro that expanded to nothing had white space before it.
    space_owed: bool,
    /// How many macro calls and builtin operators are being read, one inside the other.
    depth: usize,
    work: usize,
    work_before_current_use: usize,
    /// Emptied buffers, kept to save allocations.
    spare_buffers: Vec<Vec<Token>>,
}

impl Expander {
    pub(super) fn buffer(&mut self) -> Vec<Token> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    pub(super) fn recycle(&mut self, mut buffer: Vec<Token>) {
        buffer.clear();
        self.spare_buffers.push(buffer);
    }
}

impl Preprocessor<'_> {
    #[inline(always)]
    pub(super) fn next_unexpanded(&mut self) -> Token {
        while let Some(&token) = self.expander.pending.last() {
            if matches!(token.kind, Kind::End) {
                return token;
            }
            self.expander.pending.pop();
            match token.kind {
                Kind::EndOfMacro => self.macros.set_active(token.name, false),
                Kind::Identifier if self.macros.is_active(token.name) => {
                    return Token { painted: true, ..token };
                }
                _ => return token,
            }
        }
        self.next_from_file()
    }

    #[inline(never)]
    fn next_from_file(&mut self) -> Token {
        if self.keep_comments {
            self.record_comments();
        }
        let token = self.file.lexer.next(self.names);
        if !self.poisoned.is_empty() {
            self.check_poison(token);
        }
        token
    }

    /// Puts back the token just read.
    pub(super) fn unread(&mut self, token: Token) {
        if token.kind != Kind::End && !self.stopped {
            self.expander.pending.push(token);
        }
    }

    #[inline]
    pub(super) fn next_expanded(&mut self) -> Token {
        loop {
            let mut token = self.next_unexpanded();
            if token.starts_line && self.expander.pending.is_empty() {
                self.expander.line_start = token.pos;
            }
            token.spaced |= std::mem::take(&mut self.expander.space_owed);
            if !self.may_expand(token) || !self.expand(token) {
                return token;
            }
        }
    }

    #[inline]
    pub(super) fn may_expand(&self, token: Token) -> bool {
        matches!(token.kind, Kind::Identifier)
            && !token.painted
            && self.macros.is_defined(token.name)
    }

    /// The expanded tokens up to the next [`Kind::End`], appended to `tokens`.
    pub(super) fn expand_to_end(&mut self, tokens: &mut Vec<Token>) {
        tokens.extend(
            std::iter::repeat_with(|| self.next_expanded())
                .take_while(|token| token.kind != Kind::End),
        );
    }

    /// Counts `work` against the limits, and says whether expansion may go on.
    #[inline]
    pub(super) fn charge(&mut self, work: usize, pos: Pos) -> bool {
        self.expander.work += work;
        if self.expander.work - self.expander.work_before_current_use > limits::EXPANSION_WORK {
            self.stop_expanding(pos, "macro expansion", limits::EXPANSION_WORK);
        } else if self.expander.work > limits::TOTAL_EXPANSION_WORK {
            self.stop_expanding(
                pos,
                "the sum of all macro expansions",
                limits::TOTAL_EXPANSION_WORK,
            );
        }
        !self.stopped
    }

    #[cold]
    fn stop_expanding(&mut self, pos: Pos, subject: &str, limit: usize) {
        self.stop(pos, format!("{subject} exceeds the limit of {limit} tokens"));
    }

    /// Pushes the expansion of the macro `name`, unless it needs a `(` that is not there.
    fn expand(&mut self, name: Token) -> bool {
        let is_in_source = self.expander.pending.is_empty() && self.expander.depth == 0;
        if is_in_source && !self.file.lexer.in_directive {
            self.expander.work_before_current_use = self.expander.work;
        }
        match self.macros.get(name.name).cloned() {
            Some(Definition::Macro(definition)) if definition.parameters.is_none() => {
                self.push_expansion(name, &definition, &mut Arguments::default());
                true
            }
            Some(Definition::Macro(definition)) => {
                self.nested(name.pos, |this| this.call(name, &definition))
            }
            Some(Definition::Builtin(builtin)) => {
                self.nested(name.pos, |this| this.expand_builtin(name, builtin))
            }
            None => false,
        }
    }

    /// Runs an expansion that may read, and so expand, further tokens.
    fn nested(&mut self, pos: Pos, expand: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.expander.depth == limits::NESTING {
            self.stop(pos, format!("macro calls are nested more than {} deep", limits::NESTING));
            return false;
        }
        self.expander.depth += 1;
        let expanded = limits::with_stack(|| expand(self));
        self.expander.depth -= 1;
        expanded
    }

    fn call(&mut self, name: Token, definition: &Macro) -> bool {
        let next = self.next_unexpanded();
        if next.kind != Kind::LeftParen {
            self.unread(next);
            return false;
        }
        let Some(mut arguments) = self.collect_arguments(name, definition) else { return false };
        self.push_expansion(name, definition, &mut arguments);
        self.expander.recycle(arguments.tokens);
        true
    }

    fn push_expansion(&mut self, name: Token, definition: &Macro, arguments: &mut Arguments) {
        let body = self.body(definition);
        let spaced = name.spaced && !self.expander.in_header_name;
        if body.is_empty() {
            self.expander.space_owed = spaced;
            return;
        }
        let shift = self.sources.add_expansion(name.name, &definition.extent, name.pos);
        let mut tokens = self.expander.buffer();
        self.substitute(
            body,
            None,
            &mut Invocation { used_at: name.pos, shift, arguments },
            &mut tokens,
        );
        match tokens.first_mut() {
            Some(first) => (first.spaced, first.starts_line) = (spaced, name.starts_line),
            None => self.expander.space_owed = spaced,
        }
        if !self.stopped {
            self.push_active(name.name, &tokens);
        }
        self.expander.recycle(tokens);
    }

    fn push_active(&mut self, name: Name, tokens: &[Token]) {
        self.macros.set_active(name, true);
        self.expander.pending.push(Token::new(Kind::EndOfMacro, name, Pos::NONE));
        self.expander.pending.extend(tokens.iter().rev());
    }
}
