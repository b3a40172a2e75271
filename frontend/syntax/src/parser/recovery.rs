//! Reports faults, and finds where parsing can go on after one.

use super::combinators::{Cursor, Rule, rule};
use super::scopes::Meaning;
use super::state::State;
use crate::keyword::Keyword;
use crate::source::is_from_macro;
use crate::token::{Kind, Token};
use crate::{Diagnostic, closest_name};
use chumsky::error::EmptyErr;
use vsdgc_flow::Pos;

/// The words that a misspelt type is compared with, besides the typedef names in scope.
const COMMON_KEYWORDS: [&str; 15] = [
    "char", "const", "double", "enum", "extern", "float", "int", "long", "return", "short",
    "static", "struct", "typedef", "unsigned", "void",
];

/// Skips the item that starts here and has a fault. Declines if there is nothing to go on with.
pub(super) fn broken_item<'a>() -> Rule<'a, ()> {
    rule(|input| {
        let (start, state) = (input.index(), input.state());
        // An item that merely declined has not been reported yet, and must not vanish in silence.
        state.report_missing(start, "a declaration or a statement");
        let tokens = &state.tokens.list;
        let last = tokens.len() - 1;
        let fault = state.fault().unwrap_or(start);
        let end = if fault < last { end_of_item(tokens, start, fault) } else { None };
        state.set_fault(end.is_none().then_some(last));
        (start..end.ok_or(EmptyErr::default())?).for_each(|_| input.skip());
        Ok(())
    })
}

/// The index after the first `;` or `}` from `fault` on that plausibly ends the item at `start`.
fn end_of_item(tokens: &[Token], start: usize, fault: usize) -> Option<usize> {
    let (mut braces, mut semicolons_of_for) = (0, 0);
    for (index, pair) in tokens.windows(2).enumerate().skip(start) {
        let next = pair[1];
        let may_end = match pair[0].kind {
            Kind::RightBrace if braces == 0 => return Some(index.max(start + 1)),
            Kind::RightBrace => {
                braces -= 1;
                next.starts_line && next.kind != Kind::Semicolon
            }
            Kind::LeftBrace => {
                (braces, semicolons_of_for) = (braces + 1, 0);
                false
            }
            Kind::Keyword(Keyword::For) if braces == 0 && next.kind == Kind::LeftParen => {
                semicolons_of_for = 2;
                false
            }
            Kind::Semicolon if semicolons_of_for > 0 => {
                semicolons_of_for -= 1;
                false
            }
            kind => kind == Kind::Semicolon,
        };
        if may_end && braces == 0 && index >= fault && next.kind != Kind::Keyword(Keyword::Else) {
            return Some(index + 1);
        }
    }
    None
}

impl State<'_> {
    /// Faults because `what` should stand at `index`.
    #[cold]
    pub(super) fn report_missing(&mut self, index: usize, what: &str) {
        if self.fault().is_some() {
            return;
        }
        let token = *self.token(index);
        let help = match token.kind {
            Kind::Keyword(Keyword::Else) => Some("this 'else' has no 'if' before it".to_owned()),
            Kind::Keyword(_) if what.contains("name") => {
                Some(format!("{} is a keyword", token.describe(&self.names)))
            }
            _ if self.starts_specifiers(index) && what == "an expression" => {
                Some("a type cannot stand here".to_owned())
            }
            _ => None,
        };
        let error = self.error_expecting(
            if token.kind == Kind::End { self.gap_before(index) } else { token.pos },
            index,
            what,
        );
        if let Some(help) = help {
            error.help(help);
        }
        self.set_fault(Some(index));
    }

    /// Reports that the punctuator `kind` should stand at `index`. A `;` that is missing at the end
    /// of a line or block is taken as read, and then the result is true. Anything else is a fault.
    #[cold]
    pub(super) fn report_missing_punctuator(&mut self, index: usize, kind: Kind) -> bool {
        if self.fault().is_some() {
            return false;
        }
        let found = self.token(index);
        let ends_line = found.starts_line || matches!(found.kind, Kind::RightBrace | Kind::End);
        let opener =
            if self.diagnostics.has_room_for_errors() { self.opener_of(kind, index) } else { None };
        let pos = if ends_line { self.gap_before(index) } else { found.pos };
        let error = self.error_expecting(
            pos,
            index,
            &format!("'{}'", kind.punctuator().unwrap_or_default()),
        );
        if let Some(opener) = opener {
            error.note(
                opener.pos,
                format!("to match this '{}'", opener.kind.punctuator().unwrap_or_default()),
            );
        }
        let is_mended = kind == Kind::Semicolon && ends_line;
        self.set_fault((!is_mended).then_some(index));
        is_mended
    }

    /// Faults with a message of the caller's.
    #[cold]
    pub(super) fn refuse(&mut self, index: usize, message: &str) {
        self.diagnostics.error(self.token(index).pos, message);
        self.set_fault(Some(index));
    }

    /// Faults for good: a limit has been passed.
    #[cold]
    pub(super) fn give_up(&mut self, index: usize, message: String) {
        if self.fault().is_none() {
            self.diagnostics.fatal(self.token(index).pos, message);
            self.set_fault(Some(usize::MAX));
        }
    }

    /// Reports that the identifier at `index` is used as a type, and takes it as one from now on.
    #[cold]
    pub(super) fn report_unknown_type(&mut self, index: usize) {
        let token = self.token(index);
        let help = if self.diagnostics.has_room_for_errors() {
            self.advice_for_unknown_type(token)
        } else {
            None
        };
        let error = self
            .diagnostics
            .error(token.pos, format!("unknown type name '{}'", self.names.text(token.name)));
        if let Some(help) = help {
            error.help(help);
        }
        self.scopes.declare(token.name, Meaning::Typedef);
    }

    fn advice_for_unknown_type(&self, token: &Token) -> Option<String> {
        let name = self.names.text(token.name);
        if let Some(header) = header_declaring(name) {
            return Some(format!("'{name}' is declared in <{header}>; add '#include <{header}>'"));
        }
        let is_tagged = |pair: &&[Token]| {
            pair[1].name == token.name
                && matches!(
                    pair[0].kind,
                    Kind::Keyword(Keyword::Struct | Keyword::Union | Keyword::Enum)
                )
        };
        if let Some(pair) = self.tokens.list.windows(2).find(is_tagged) {
            return Some(format!("did you mean '{} {name}'?", self.names.text(pair[0].name)));
        }
        let typedefs =
            self.names.all().filter(|&name| self.scopes.meaning(name) == Meaning::Typedef);
        let candidates = typedefs.map(|name| self.names.text(name)).chain(COMMON_KEYWORDS);
        closest_name(name, candidates).map(|closest| format!("did you mean '{closest}'?"))
    }

    fn error_expecting(&mut self, pos: Pos, index: usize, what: &str) -> &mut Diagnostic {
        let found = self.token(index);
        let found = if found.kind == Kind::End {
            "the end of the file".to_owned()
        } else {
            found.describe(&self.names)
        };
        self.diagnostics
            .error(pos, format!("expected {what}, found {found}"))
            .before_token(index)
            .label(format!("expected {what}"))
    }

    /// Just after the token before `index`, where something left out at the end of a line belongs.
    fn gap_before(&self, index: usize) -> Pos {
        let previous = self.token(index.saturating_sub(1));
        if is_from_macro(previous.pos) {
            previous.pos
        } else {
            Pos(previous.pos.0 + previous.spelling(&self.names).len() as u32)
        }
    }

    /// The bracket that a `closer` at `index` would match.
    fn opener_of(&self, closer: Kind, index: usize) -> Option<Token> {
        let opener = match closer {
            Kind::RightParen => Kind::LeftParen,
            Kind::RightBracket => Kind::LeftBracket,
            Kind::RightBrace => Kind::LeftBrace,
            _ => return None,
        };
        let mut depth = 0;
        self.tokens.list[..index].iter().copied().rfind(|token| {
            depth += i32::from(token.kind == opener) - i32::from(token.kind == closer);
            depth > 0
        })
    }
}

/// The standard header that declares a type which programs often forget to include.
fn header_declaring(name: &str) -> Option<&'static str> {
    Some(match name {
        "bool" => "stdbool.h",
        "size_t" | "ptrdiff_t" | "wchar_t" => "stddef.h",
        "va_list" => "stdarg.h",
        "FILE" => "stdio.h",
        "time_t" | "clock_t" => "time.h",
        "ssize_t" | "off_t" | "pid_t" => "sys/types.h",
        _ => match name.strip_prefix('u').unwrap_or(name) {
            "int8_t" | "int16_t" | "int32_t" | "int64_t" | "intptr_t" | "intmax_t" => "stdint.h",
            _ => return None,
        },
    })
}
