//! `#include` and its kin (C17 6.10.2), and the stack of open files.

use super::Preprocessor;
use super::headers::{Candidate, HeaderId, Start};
use super::output::{Event, Transition};
use crate::lexer::Lexer;
use crate::source::Origin;
use crate::token::{self, Kind};
use crate::{Dependency, limits};
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use vsdgc_flow::Pos;

/// A file that is being read.
pub(super) struct OpenFile {
    pub(super) lexer: Lexer,
    pub(super) header: HeaderId,
    /// Where in the search path `#include_next` starts.
    next_directory: Option<usize>,
    /// Where an include guard would have to open.
    pub(super) first_token: Pos,
    /// How many conditionals were open when the file was entered.
    pub(super) outer_conditionals: usize,
}

impl OpenFile {
    pub(super) fn new(lexer: Lexer, header: HeaderId, next_directory: Option<usize>) -> OpenFile {
        let mut ahead = lexer.clone();
        ahead.skip_blanks();
        OpenFile { first_token: ahead.pos(), lexer, header, next_directory, outer_conditionals: 0 }
    }
}

/// Which part of the search path is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Search {
    /// `#include`: all of it.
    First,
    /// `#include_next`: what follows the directory of the current file.
    Next,
}

/// `<path>` or `"path"`
pub(super) struct HeaderName {
    pub(super) path: PathBuf,
    angled: bool,
    pub(super) pos: Pos,
}

impl Preprocessor<'_> {
    pub(super) fn start_main_file(&mut self, main: HeaderId) {
        let origin = Origin { name: self.main_name.clone(), system: false, included_at: Pos::NONE };
        if let Some(file) = self.open(main, origin, None) {
            self.file = file;
            self.start_implicit_include();
        }
    }

    /// `#include`, or with `once` set `#import`.
    pub(super) fn include(&mut self, search: Search, once: bool) {
        let name = self.header_name().inspect(|_| self.warn_of_extra_tokens());
        self.end_directive();
        let Some(name) = name else { return };
        match self.find_header(&name, search) {
            Ok(Some((header, _))) if once && self.headers[header].was_included => {}
            Ok(Some((header, candidate))) => {
                if self.enter(header, candidate, name.pos) && self.options.trace_includes {
                    let dots = ".".repeat(self.suspended.len());
                    self.sources.include_tree += &format!("{dots} {}\n", self.headers[header].name);
                }
            }
            failure => self.report_unreadable(&name, failure.err()),
        }
    }

    pub(super) fn has_include(&mut self, search: Search) -> Option<bool> {
        let name = self.header_name()?;
        Some(!matches!(self.find_header(&name, search), Ok(None)))
    }

    /// Returns to the file that included the current one, if there is one.
    pub(super) fn leave_file(&mut self) -> bool {
        self.report_unclosed_comment();
        self.check_conditionals_closed();
        let Some(outer) = self.suspended.pop().filter(|_| !self.stopped) else { return false };
        self.file = outer;
        // An `#include` left the lexer before its newline; an implicit one, at the very start.
        let pos = self.file.lexer.pos();
        let resume = Pos(pos.0 + u32::from(pos != self.file.lexer.start()));
        self.record(Event::Marker(resume, Transition::Return));
        if self.suspended.is_empty() {
            self.start_implicit_include();
        }
        true
    }

    pub(super) fn report_unclosed_comment(&mut self) {
        if let Some(pos) = self.file.lexer.unclosed_comment.take() {
            self.diagnostics.error(pos, "unterminated comment").label("its '*/' is missing");
        }
    }

    /// A header name as written, or as macros expand to it.
    pub(super) fn header_name(&mut self) -> Option<HeaderName> {
        if self.expander.pending.is_empty() {
            self.file.lexer.skip_blanks();
            let pos = self.file.lexer.pos();
            if let Some(text) = self.file.lexer.header_name() {
                return Some(HeaderName::new(&text[1..text.len() - 1], text[0] == b'<', pos));
            }
        }
        let first = self.next_expanded();
        match (first.kind, first.spelling(self.names)) {
            (Kind::String, [b'"', text @ .., b'"']) => {
                Some(HeaderName::new(text, false, first.pos))
            }
            (Kind::Less, _) => self.angled_name_from_tokens(first.pos),
            _ => self.expected("\"file\" or <file>", first),
        }
    }

    fn angled_name_from_tokens(&mut self, pos: Pos) -> Option<HeaderName> {
        let mut tokens = Vec::new();
        self.expander.in_header_name = true;
        let last = loop {
            match self.next_expanded() {
                token if matches!(token.kind, Kind::Greater | Kind::End) => break token,
                token => tokens.push(token),
            }
        };
        self.expander.in_header_name = false;
        if last.kind == Kind::End {
            return self.expected("'>'", last);
        }
        let mut text = Vec::new();
        token::spell(&tokens, self.names, &mut text);
        Some(HeaderName::new(&text, true, pos))
    }

    /// The directory of the current file, unless it is embedded in the compiler.
    pub(super) fn current_directory(&self) -> Option<PathBuf> {
        self.headers[self.file.header].path.as_ref()?.parent().map(Path::to_owned)
    }

    fn find_header(
        &mut self,
        name: &HeaderName,
        search: Search,
    ) -> io::Result<Option<(HeaderId, Candidate)>> {
        let directory = self.current_directory().filter(|_| self.options.search_beside);
        let next = self.file.next_directory.filter(|_| search == Search::Next);
        self.headers
            .find_to_include(&name.path, next.map_or(name.start(directory.as_deref()), Start::At))
    }

    /// Reports a file that could not be read because of `error`, or else was not found.
    pub(super) fn report_unreadable(&mut self, name: &HeaderName, error: Option<io::Error>) {
        let path = name.path.display();
        if name.path.as_os_str().is_empty() {
            self.diagnostics.error(name.pos, "the file name is empty");
        } else if let Some(error) = error {
            self.stop(name.pos, format!("cannot read '{path}': {error}"));
        } else if self.options.missing_headers_are_generated {
            self.sources.add_dependency(Dependency { path: name.path.clone(), system: false });
        } else {
            let advice = self.advice_for_missing(name);
            let error = self.stop(name.pos, format!("{path}: No such file or directory"));
            if let Some(advice) = advice {
                error.help(advice);
            }
        }
    }

    fn advice_for_missing(&mut self, name: &HeaderName) -> Option<&'static str> {
        let directory = self.current_directory();
        let mut exists = |path: &Path, start| matches!(self.headers.find(path, start), Ok(Some(_)));
        if ["intrin.h", "cpuid.h"]
            .iter()
            .any(|ending| name.path.to_string_lossy().ends_with(ending))
        {
            Some(
                "the headers of machine intrinsics are not supported; select the program's portable code",
            )
        } else if name.angled && exists(&name.path, Start::Quoted(directory.as_deref())) {
            Some("a file of that name lies beside this one; write the name in quotes to include it")
        } else if name.angled
            && self.options.standard_includes
            && !exists(Path::new("stdio.h"), Start::Angled)
        {
            Some(
                "the C library's headers are missing; install libc6-dev (Debian, Ubuntu) or glibc-devel (Fedora)",
            )
        } else {
            None
        }
    }

    /// Enters the next file that is read before the main one: the C library's `stdc-predef.h`, and
    /// then those of `-imacros` and `-include`, which are looked for in the working directory first.
    fn start_implicit_include(&mut self) {
        let options = self.options;
        while self.suspended.is_empty() && !self.preprocessed && !self.stopped {
            let forced = self.implicit_includes_started.checked_sub(1);
            self.implicit_includes_started += 1;
            let mut paths = options.macro_includes.iter().chain(&options.forced_includes);
            let name = match forced.map(|index| paths.nth(index)) {
                None if options.freestanding || !options.standard_includes => continue,
                None => HeaderName::new(b"stdc-predef.h", true, Pos::NONE),
                Some(Some(path)) => {
                    HeaderName { path: path.clone(), angled: false, pos: Pos::NONE }
                }
                Some(None) => return,
            };
            match self.headers.find_to_include(&name.path, name.start(Some(Path::new("")))) {
                Ok(Some((header, candidate))) => {
                    let only_macros = forced.is_some_and(|it| it < options.macro_includes.len());
                    if self.enter(header, candidate, self.file.lexer.start()) && only_macros {
                        self.discard_file();
                    }
                }
                failure if forced.is_some() => self.report_unreadable(&name, failure.err()),
                _ => {}
            }
        }
    }

    /// Runs the directives of the file just entered, up to its end, and drops its text.
    fn discard_file(&mut self) {
        let keep_comments = std::mem::take(&mut self.keep_comments);
        loop {
            let token = self.next_expanded();
            match token.kind {
                Kind::Directive => _ = self.run_directive(token),
                Kind::Pragma => _ = self.run_pragma(token),
                Kind::End if self.suspended.len() == 1 || !self.leave_file() => break,
                _ => {}
            }
        }
        self.keep_comments = keep_comments;
    }

    /// Starts to read `header`, and says so, unless that would have no effect.
    fn enter(&mut self, header: HeaderId, candidate: Candidate, included_at: Pos) -> bool {
        let is_guarded =
            self.headers[header].guard.is_some_and(|guard| self.macros.is_defined(guard));
        if is_guarded || self.headers.is_once(header) || self.stopped {
            return false;
        }
        if self.suspended.len() == limits::INCLUDE_DEPTH {
            let message = format!("#include is nested more than {} deep", limits::INCLUDE_DEPTH);
            self.stop(included_at, message)
                .help("a header that includes itself needs an include guard");
            return false;
        }
        let system = self.is_system(&candidate);
        if let Some(path) = candidate.path {
            self.sources.add_dependency(Dependency { path, system });
        }
        let origin = Origin { name: self.headers[header].name.clone(), system, included_at };
        let Some(file) = self.open(header, origin, candidate.next_directory) else { return false };
        self.record(Event::Marker(file.lexer.start(), Transition::Enter));
        self.suspended.push(std::mem::replace(&mut self.file, file));
        true
    }

    /// What a system header includes is a system header too.
    pub(super) fn is_system(&self, candidate: &Candidate) -> bool {
        candidate.system || self.sources.in_system_header(self.file.lexer.pos())
    }

    fn open(&mut self, header: HeaderId, origin: Origin, next: Option<usize>) -> Option<OpenFile> {
        self.headers[header].was_included = true;
        let (text, included_at) = (self.headers[header].text.clone(), origin.included_at);
        let Some(base) = self.sources.add_inclusion(&text, origin) else {
            let (files, bytes) = (limits::INCLUSIONS, limits::TOTAL_SOURCE_SIZE);
            self.stop(
                included_at,
                format!("the source exceeds the limit of {files} inclusions or {bytes} bytes"),
            );
            return None;
        };
        let file = OpenFile::new(Lexer::new(text, base, self.dialect), header, next);
        Some(OpenFile { outer_conditionals: self.conditionals.len(), ..file })
    }
}

impl HeaderName {
    fn new(text: &[u8], angled: bool, pos: Pos) -> HeaderName {
        HeaderName { path: OsStr::from_bytes(text).into(), angled, pos }
    }

    /// Where the search starts for a name written in a file of `directory`.
    pub(super) fn start<'a>(&self, directory: Option<&'a Path>) -> Start<'a> {
        if self.angled { Start::Angled } else { Start::Quoted(directory) }
    }
}
