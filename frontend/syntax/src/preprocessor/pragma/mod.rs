//! The pragmas that act on preprocessing itself.
//!
//! `#pragma` and `_Pragma` both become one [`Kind::Pragma`] token, which takes effect when it comes
//! out of all macros. Those not handled here go on to the text of `-E` or to the parser's stream.

mod settings;
mod table;

pub(crate) use settings::FloatingPragma;
pub(super) use settings::Pragmas;

use super::Preprocessor;
use super::output::{Event, Transition};
use crate::diagnostics::warnings;
use crate::lexer::tokenize;
use crate::literal::unquote;
use crate::source::Origin;
use crate::token::{Kind, Token};
use vsdgc_flow::Pos;

impl Preprocessor<'_> {
    pub(super) fn pragma_directive(&mut self, pos: Pos) {
        let text = self.rest_of_line();
        self.end_directive();
        let name = self.names.intern_bytes(&text);
        self.unread(Token::new(Kind::Pragma, name, pos));
    }

    /// The tokens of a pragma, and their spellings for matching.
    pub(super) fn pragma_words(&mut self, pragma: Token) -> (Vec<Token>, Vec<String>) {
        let text = self.names.bytes(pragma.name).to_vec();
        self.charge(text.len(), pragma.pos);
        let tokens = tokenize(text, pragma.pos, self.dialect, self.names);
        let words = tokens
            .iter()
            .map(|token| String::from_utf8_lossy(token.spelling(self.names)).into_owned())
            .collect();
        (tokens, words)
    }

    /// Says whether the pragma was the preprocessor's own.
    pub(super) fn run_pragma(&mut self, pragma: Token) -> bool {
        let (tokens, words) = self.pragma_words(pragma);
        let string = tokens.iter().find(|token| token.kind == Kind::String);
        let mut operand = || {
            string.map(|token| unquote(token.spelling(self.names), pragma.pos, self.diagnostics))
        };
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["once"] => self.headers.mark_once(self.file.header),
            ["push_macro", "(", _, ")"] if let Some(name) = operand() => {
                self.macros.save(self.names.intern(&name))
            }
            ["pop_macro", "(", _, ")"] if let Some(name) = operand() => {
                self.macros.restore(self.names.intern(&name))
            }
            ["GCC", "error", ..] if let Some(message) = operand() => {
                _ = self.diagnostics.error(pragma.pos, message)
            }
            ["GCC", "warning", ..] if let Some(message) = operand() => {
                self.diagnostics.warning(warnings::CPP, pragma.pos, message);
            }
            ["GCC", "poison", ..] => {
                self.poisoned.extend(
                    tokens[2..]
                        .iter()
                        .filter(|token| token.kind == Kind::Identifier)
                        .map(|token| token.name),
                );
            }
            ["GCC", "system_header"] => self.become_system_header(),
            _ => return false,
        }
        true
    }

    #[cold]
    pub(super) fn check_poison(&mut self, token: Token) {
        if self.poisoned.contains(&token.name) {
            self.diagnostics.error(
                token.pos,
                format!("attempt to use poisoned '{}'", self.names.text(token.name)),
            );
        }
    }

    fn become_system_header(&mut self) {
        let pos = self.file.lexer.pos();
        let Some(place) = self.sources.place(pos).filter(|_| !self.suspended.is_empty()) else {
            return;
        };
        let (origin, line) =
            (Origin { system: true, ..place.origin.clone() }, place.location().line);
        self.sources.add_section(pos, origin, line);
        self.record(Event::Marker(pos, Transition::Stay));
    }
}
