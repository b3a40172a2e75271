//! The preprocessor (C17 6.10), with gcc's extensions.
//!
//! Tokens are pulled through three layers:
//!
//! 1. `next_unexpanded` takes from the stack of pending tokens, or else from the current file;
//! 2. `next_expanded` replaces macros by pushing their expansions on that stack;
//! 3. `next` runs directives and pragmas, and moves between files.
//!
//! The first two never pass the end of what is being read, be it a file, a directive's line or a
//! macro argument: they give [`Kind::End`] for as long as they are asked.

mod arguments;
mod builtin;
mod condition;
mod conditional;
mod definition;
mod directive;
mod embed;
mod expansion;
mod headers;
mod include;
mod macros;
mod output;
mod pragma;
mod predefined;
mod stream;
mod substitution;

pub use headers::precompiled_header;
pub(crate) use output::to_text;
pub(crate) use pragma::FloatingPragma;
pub use stream::Tokens;
pub(crate) use stream::to_tokens;

use crate::lexer::{Dialect, Lexer};
use crate::source::{Origin, Text};
use crate::token::{Kind, Token};
use crate::{
    Diagnostic, Diagnostics, FileSystem, Input, Name, Names, Options, Session, SourceMap,
    TextOptions, Version,
};
use conditional::Conditional;
use expansion::Expander;
use headers::Headers;
use include::OpenFile;
use macros::Macros;
use output::Event;
use rustc_hash::FxHashSet;
use std::sync::Arc;
use vsdgc_flow::Pos;

struct Preprocessor<'a> {
    options: &'a Options,
    names: &'a mut Names,
    sources: &'a mut SourceMap,
    diagnostics: &'a mut Diagnostics,
    dialect: Dialect,
    /// The input is a `.i` file.
    preprocessed: bool,
    /// The input is a `.S` file.
    assembly: bool,
    main_name: Arc<str>,
    headers: Headers<'a>,
    file: OpenFile,
    /// The files that wait for the end of the current one, innermost last.
    suspended: Vec<OpenFile>,
    /// How many of the implicit includes, such as those of `-include`, have been started.
    implicit_includes_started: usize,
    conditionals: Vec<Conditional>,
    macros: Macros,
    /// The names of `#pragma GCC poison`.
    poisoned: FxHashSet<Name>,
    expander: Expander,
    /// The next value of `__COUNTER__`.
    counter: u64,
    /// The time that `__DATE__` and `__TIME__` show, once it is known.
    timestamp: Option<u64>,
    /// What the text of `-E` must tell besides tokens. It is kept only for that text.
    events: Option<Vec<Event>>,
    /// Comments are among the events.
    keep_comments: bool,
    /// A fatal error has ended the input.
    stopped: bool,
}

impl<'a> Preprocessor<'a> {
    fn new(
        session: &'a mut Session,
        input: Input,
        files: &'a dyn FileSystem,
        text: Option<TextOptions>,
    ) -> Self {
        let Session { options, names, sources, diagnostics, .. } = session;
        let Input { path, bytes, preprocessed, assembly } = input;
        let dialect = Dialect::new(options.standard, options.dollars.unwrap_or(!assembly));
        let strict_before_c23 = !options.standard.gnu && options.standard.version < Version::C23;
        let trigraphs = (options.trigraphs || strict_before_c23) && !preprocessed;
        let mut headers = Headers::new(options, files, trigraphs);
        let (main, failure) = headers.add_main(path, bytes, preprocessed);
        let main_name = headers[main].name.clone();
        let nothing = Lexer::new(Arc::new(Text::new(Vec::new(), false)), Pos::NONE, dialect);
        let mut preprocessor = Preprocessor {
            timestamp: options.timestamp,
            options,
            names,
            sources,
            diagnostics,
            dialect,
            preprocessed,
            assembly,
            main_name,
            headers,
            file: OpenFile::new(nothing, main, None),
            suspended: Vec::new(),
            implicit_includes_started: 0,
            conditionals: Vec::new(),
            macros: Macros::default(),
            poisoned: FxHashSet::default(),
            expander: Expander::default(),
            counter: 0,
            events: text.map(|_| Vec::new()),
            keep_comments: false,
            stopped: false,
        };
        if !preprocessed {
            preprocessor.define_builtins();
            preprocessor.run_directives(
                "<built-in>",
                predefined::definitions(preprocessor.options, assembly),
            );
            preprocessor
                .run_directives("<command-line>", predefined::command_line(preprocessor.options));
        }
        preprocessor.keep_comments = text.is_some_and(|text| text.keep_comments);
        preprocessor.start_main_file(main);
        if let Some(error) = failure {
            let message = format!("cannot read '{}': {error}", preprocessor.main_name);
            preprocessor.stop(Pos::NONE, message);
        }
        preprocessor
    }

    /// The next token of the translation unit, or pragma that is not the preprocessor's own.
    #[inline]
    fn next(&mut self) -> Token {
        loop {
            let token = self.next_expanded();
            match token.kind {
                Kind::Directive if self.run_directive(token) => {}
                Kind::Directive => return Token { kind: Kind::Hash, ..token },
                Kind::Pragma if self.run_pragma(token) => {}
                Kind::End if self.leave_file() => {}
                _ => return token,
            }
        }
    }

    /// Runs a text that is in no file and holds only directives.
    fn run_directives(&mut self, name: &str, text: String) {
        let text = Arc::new(Text::new(text.into_bytes(), false));
        let origin = Origin { name: name.into(), system: false, included_at: Pos::NONE };
        let Some(base) = self.sources.add_inclusion(&text, origin) else { return };
        self.file.lexer = Lexer::new(text, base, self.dialect);
        while let hash @ Token { kind: Kind::Directive, .. } = self.next_unexpanded() {
            self.run_directive(hash);
        }
        self.report_unclosed_comment();
    }

    /// Reports an error after which nothing more is read.
    #[cold]
    fn stop(&mut self, pos: Pos, message: impl Into<String>) -> &mut Diagnostic {
        self.stopped = true;
        self.expander.pending.clear();
        self.file.lexer.skip_to_end();
        self.diagnostics.fatal(pos, message)
    }

    /// Reports that `token` is not `what` was expected.
    #[cold]
    fn expected<T>(&mut self, what: &str, token: Token) -> Option<T> {
        self.diagnostics
            .error(token.pos, format!("expected {what}, found {}", token.describe(self.names)));
        None
    }

    /// Passes on `token` if it is of `kind`, which a message calls `what`.
    fn require(&mut self, token: Token, kind: Kind, what: &str) -> Option<Token> {
        if token.kind == kind { Some(token) } else { self.expected(what, token) }
    }

    /// The next token after expansion, which must be the punctuator `kind`.
    fn expect(&mut self, kind: Kind) -> Option<Token> {
        let token = self.next_expanded();
        if token.kind == kind {
            return Some(token);
        }
        self.unread(token);
        self.expected(&format!("'{}'", kind.punctuator().unwrap_or_default()), token)
    }

    #[cold]
    fn record_comments(&mut self) {
        if !self.file.lexer.in_directive {
            for (pos, comment) in self.file.lexer.comments_ahead() {
                self.record(Event::Comment(pos, comment));
            }
        }
    }

    fn record(&mut self, event: Event) {
        if let Some(events) = &mut self.events {
            events.push(event);
        }
    }
}
