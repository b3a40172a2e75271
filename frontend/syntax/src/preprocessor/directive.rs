//! Tells directives apart, and runs the simple ones: `#line`, line markers, `#error`, `#warning`.

use super::Preprocessor;
use super::conditional::Test;
use super::include::Search;
use super::output::{Event, Transition};
use crate::diagnostics::warnings;
use crate::literal::unquote;
use crate::source::Origin;
use crate::token::{self, Kind, Token};
use crate::{closest_name, limits};
use vsdgc_flow::Pos;

#[derive(Clone, Copy)]
pub(super) enum Directive {
    Define,
    Undefine,
    If(Test),
    ElseIf(Test),
    Else,
    EndIf,
    Include(Search),
    Import,
    Embed,
    Line,
    Error,
    Warning,
    Pragma,
    /// `#ident` and `#sccs`, whose text has no effect on the program.
    Ignored,
}

impl Directive {
    pub(super) fn named(name: &[u8]) -> Option<Directive> {
        Some(match name {
            b"define" => Directive::Define,
            b"undef" => Directive::Undefine,
            b"if" => Directive::If(Test::Expression),
            b"ifdef" => Directive::If(Test::Defined),
            b"ifndef" => Directive::If(Test::Undefined),
            b"elif" => Directive::ElseIf(Test::Expression),
            b"elifdef" => Directive::ElseIf(Test::Defined),
            b"elifndef" => Directive::ElseIf(Test::Undefined),
            b"else" => Directive::Else,
            b"endif" => Directive::EndIf,
            b"include" => Directive::Include(Search::First),
            b"include_next" => Directive::Include(Search::Next),
            b"import" => Directive::Import,
            b"embed" => Directive::Embed,
            b"line" => Directive::Line,
            b"error" => Directive::Error,
            b"warning" => Directive::Warning,
            b"pragma" => Directive::Pragma,
            b"ident" | b"sccs" => Directive::Ignored,
            _ => return None,
        })
    }
}

/// The directives that a misspelt one is compared with.
const COMMON_DIRECTIVES: [&str; 11] = [
    "define", "undef", "ifdef", "ifndef", "elif", "else", "endif", "include", "error", "warning",
    "pragma",
];

impl Preprocessor<'_> {
    /// Runs the directive that `hash` starts. Returns false, having read nothing, if the line is
    /// plain text after all, as a comment in assembly is.
    pub(super) fn run_directive(&mut self, hash: Token) -> bool {
        if self.preprocessed && !self.file.lexer.is_in_first_column(hash.pos) {
            return false;
        }
        self.file.lexer.in_directive = true;
        let start = self.file.lexer.pos();
        let directive = Directive::named(self.file.lexer.word());
        if directive.is_none() {
            self.file.lexer.return_to(start);
        }
        match directive {
            Some(Directive::Line) => self.run(Directive::Line, hash.pos),
            // Text that is preprocessed already only loses its comments.
            Some(directive) if self.preprocessed && self.events.is_some() => {
                let defines = matches!(directive, Directive::Define | Directive::Undefine);
                self.file.lexer.return_to(start);
                let line = [b"#".as_slice(), &self.rest_of_line()].concat();
                self.record(Event::Directive { pos: hash.pos, line, defines });
                self.end_directive();
            }
            Some(directive) => self.run(directive, hash.pos),
            None if self.assembly => {
                self.file.lexer.in_directive = false;
                return false;
            }
            None => self.run_unnamed(),
        }
        true
    }

    /// Each arm reads on through the end of the line, or leaves that to [`Self::end_directive`].
    fn run(&mut self, directive: Directive, pos: Pos) {
        match directive {
            Directive::Define | Directive::Undefine if self.preprocessed => {}
            Directive::Define => _ = self.define(),
            Directive::Undefine => _ = self.undefine(),
            Directive::If(test) => self.open_conditional(test, pos),
            Directive::ElseIf(_) | Directive::Else => self.leave_taken_group(directive, pos),
            Directive::EndIf => self.close_conditional(pos),
            Directive::Include(search) => return self.include(search, false),
            Directive::Import => return self.include(Search::First, true),
            Directive::Embed => return self.embed(pos),
            Directive::Line => _ = self.line(false),
            Directive::Error => {
                let message = format!("#error {}", self.message());
                self.diagnostics.error(pos, message);
            }
            Directive::Warning => {
                let message = format!("#warning {}", self.message());
                self.diagnostics.warning(warnings::CPP, pos, message);
            }
            Directive::Pragma => return self.pragma_directive(pos),
            Directive::Ignored => {}
        }
        self.end_directive();
    }

    /// A null directive, a line marker, or a mistake.
    fn run_unnamed(&mut self) {
        let token = self.next_unexpanded();
        match token.kind {
            Kind::End => {}
            Kind::Number => {
                self.unread(token);
                self.line(true);
            }
            _ => {
                let name = String::from_utf8_lossy(token.spelling(self.names));
                let error = self
                    .diagnostics
                    .error(token.pos, format!("invalid preprocessing directive '#{name}'"));
                if let Some(closest) = closest_name(&name, COMMON_DIRECTIVES) {
                    error.help(format!("did you mean '#{closest}'?"));
                }
            }
        }
        self.end_directive();
    }

    /// Drops the rest of the directive's line.
    pub(super) fn end_directive(&mut self) {
        self.drop_pending();
        self.file.lexer.skip_line();
        self.file.lexer.in_directive = false;
    }

    pub(super) fn drop_pending(&mut self) {
        while let Some(token) = self.expander.pending.pop() {
            if token.kind == Kind::EndOfMacro {
                self.macros.set_active(token.name, false);
            }
        }
    }

    pub(super) fn warn_of_extra_tokens(&mut self) {
        let token = self.next_unexpanded();
        if token.kind != Kind::End && !self.assembly {
            self.diagnostics.warning(
                warnings::EXTRA_TOKENS,
                token.pos,
                "extra tokens at the end of the directive",
            );
        }
    }

    /// The rest of the line, without comments and with white space made uniform.
    pub(super) fn rest_of_line(&mut self) -> Vec<u8> {
        let tokens = std::iter::repeat_with(|| self.file.lexer.next(self.names));
        let tokens: Vec<_> = tokens.take_while(|token| token.kind != Kind::End).collect();
        let mut text = Vec::new();
        token::spell(&tokens, self.names, &mut text);
        text
    }

    fn message(&mut self) -> String {
        String::from_utf8_lossy(&self.rest_of_line()).into_owned()
    }

    /// `#line number "name"`, or the line marker `# number "name" flags` that `-E` writes.
    fn line(&mut self, is_marker: bool) -> Option<()> {
        let number = self.next_expanded();
        let line = self
            .names
            .lossy(number.name)
            .replace('\'', "")
            .parse()
            .ok()
            .filter(|_| number.kind == Kind::Number);
        let line = line.or_else(|| self.expected("a line number", number))?;
        let mut origin = self.sources.place(self.file.lexer.pos())?.origin.clone();
        let mut transition = Transition::Stay;
        let name = self.next_expanded();
        if name.kind != Kind::End {
            self.require(name, Kind::String, "a file name in quotes")?;
            origin.name = unquote(name.spelling(self.names), name.pos, self.diagnostics).into();
            if self.preprocessed {
                self.sources.original_name.get_or_insert_with(|| origin.name.clone());
            }
            if is_marker {
                transition = self.marker_flags(number.pos, &mut origin);
            }
        }
        self.warn_of_extra_tokens();
        self.end_directive();
        let next_line = Pos(self.file.lexer.pos().0 + 1);
        if !self.stopped {
            self.sources.add_section(next_line, origin, line);
            self.record(Event::Marker(next_line, transition));
        }
        Some(())
    }

    /// Reads the flags of the line marker at `marker`: 1 enters a file, 2 returns, 3 is a system header.
    fn marker_flags(&mut self, marker: Pos, origin: &mut Origin) -> Transition {
        let flags = self.rest_of_line();
        origin.system = flags.contains(&b'3');
        match flags.first() {
            Some(b'1') if self.sources.includers(marker).count() < limits::INCLUDE_DEPTH => {
                origin.included_at = marker;
                Transition::Enter
            }
            Some(b'2') if let Some(includer) = self.sources.place(origin.included_at) => {
                origin.included_at = includer.origin.included_at;
                Transition::Return
            }
            _ => Transition::Stay,
        }
    }
}
