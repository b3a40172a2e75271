//! The text of `-E`.
//!
//! Read back as a `.i` file it gives the same tokens on the same lines of the same files, and the
//! same tokens count as the system's. Distributed and cached builds rely on that.

use super::Preprocessor;
use super::macros::{Definition, Macro};
use crate::lexer::scan;
use crate::literal::quote;
use crate::token::{Kind, Token};
use crate::{FileSystem, Input, Name, Session, TextOptions, limits};
use std::rc::Rc;
use std::sync::Arc;
use vsdgc_flow::Pos;

/// A gap of up to this many lines is bridged with newlines rather than a marker.
const BLANK_LINES: u32 = 8;

/// Something that happened between two tokens.
pub(super) enum Event {
    /// Reading goes on at this position, which may be in another file.
    Marker(Pos, Transition),
    Define(Name, Rc<Macro>),
    Undefine(Token),
    /// A directive that was not run, and whether it is a `#define` or an `#undef`.
    Directive {
        pos: Pos,
        line: Vec<u8>,
        defines: bool,
    },
    Comment(Pos, Vec<u8>),
}

/// How a line marker changes the stack of open files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transition {
    Stay,
    Enter,
    Return,
}

/// Preprocesses `input` to text.
pub(crate) fn to_text(
    session: &mut Session,
    input: Input,
    files: &dyn FileSystem,
    options: TextOptions,
) -> Vec<u8> {
    let preprocessor = Preprocessor::new(session, input, files, Some(options));
    let cursor = Cursor { file: preprocessor.main_name.clone(), line: 1, system: false };
    let mut writer = Writer {
        preprocessor,
        options,
        text: Vec::new(),
        cursor,
        line_start: Pos::NONE,
        previous: None,
    };
    writer.marker(Transition::Stay);
    writer.translation_unit();
    if options.only_definitions {
        writer.text.clear();
        writer.final_definitions();
    }
    writer.text
}

/// A line of the source, as a reader of the text would believe it.
struct Cursor {
    file: Arc<str>,
    line: u32,
    system: bool,
}

struct Writer<'a> {
    preprocessor: Preprocessor<'a>,
    options: TextOptions,
    text: Vec<u8>,
    /// The line being written.
    cursor: Cursor,
    /// The first token of the source line being written.
    line_start: Pos,
    /// The last token on the line being written, and its offset in the text.
    previous: Option<(Token, usize)>,
}

impl Writer<'_> {
    fn translation_unit(&mut self) {
        loop {
            let token = self.preprocessor.next();
            for event in self.preprocessor.events.replace(Vec::new()).unwrap_or_default() {
                self.event(event);
            }
            match token.kind {
                Kind::End => return self.end_line(),
                Kind::Pragma => self.directive(
                    token.pos,
                    &[b"#pragma ", token.spelling(self.preprocessor.names)].concat(),
                ),
                _ => self.token(token),
            }
            if self.text.len() > limits::FILE_SIZE {
                self.preprocessor.stop(
                    token.pos,
                    format!("the output exceeds the limit of {} bytes", limits::FILE_SIZE),
                );
            }
        }
    }

    fn event(&mut self, event: Event) {
        match event {
            Event::Marker(pos, transition) => {
                if let Some(includer) =
                    self.preprocessor.sources.place(pos).filter(|_| transition == Transition::Enter)
                {
                    self.move_to(includer.origin.included_at);
                }
                self.end_line();
                if let Some((cursor, _)) = self.cursor_at(pos) {
                    self.cursor = cursor;
                    self.marker(transition);
                }
            }
            Event::Define(name, definition) if self.options.keep_definitions => {
                let line = self.definition(name, &definition);
                self.directive(definition.pos, &line);
            }
            Event::Undefine(name) if self.options.keep_definitions => {
                self.directive(
                    name.pos,
                    &[b"#undef ", name.spelling(self.preprocessor.names)].concat(),
                );
            }
            Event::Directive { pos, line, defines }
                if !defines || self.options.keep_definitions =>
            {
                self.directive(pos, &line);
            }
            Event::Define(..) | Event::Undefine(_) | Event::Directive { .. } => {}
            Event::Comment(pos, comment) => self.comment(pos, &comment),
        }
    }

    /// What follows a comment on its line stays there, unless the comment would swallow it.
    fn comment(&mut self, pos: Pos, comment: &[u8]) {
        let is_on_this_line = self.previous.is_some()
            && self.cursor_at(pos).is_some_and(|(cursor, _)| cursor.line <= self.cursor.line);
        let indent = if is_on_this_line { 1 } else { self.move_to(pos) };
        self.text.resize(self.text.len() + indent, b' ');
        self.text.extend_from_slice(comment);
        let newlines = memchr::memchr_iter(b'\n', comment).count();
        self.cursor.line = self.cursor.line.wrapping_add(newlines as u32);
        if is_on_this_line && comment.starts_with(b"/*") {
            self.text.push(b' ');
            self.previous = self.previous.map(|(token, _)| (token, self.text.len()));
        } else {
            self.previous = None;
            self.newline();
        }
    }

    fn token(&mut self, token: Token) {
        let line_start = self.preprocessor.expander.line_start;
        let mut indent = 0;
        if std::mem::replace(&mut self.line_start, line_start) != line_start
            || self.previous.is_none()
        {
            indent = self.move_to(line_start);
        }
        self.mark_system_macro(token, line_start);
        let is_parted = match self.previous {
            Some(previous) => token.spaced || self.would_merge(previous, token),
            // Only a `#` in the first column of a `.i` file starts a directive.
            None => token.kind == Kind::Hash && !self.preprocessor.assembly,
        };
        self.text.resize(self.text.len() + indent.max(usize::from(is_parted)), b' ');
        self.previous = Some((token, self.text.len()));
        self.text.extend_from_slice(token.spelling(self.preprocessor.names));
    }

    /// Whether writing `token` straight after `previous`, at `start`, would read back differently.
    fn would_merge(&mut self, (previous, start): (Token, usize), token: Token) -> bool {
        let end = self.text.len();
        if start == end {
            // A comment stands between them.
            return false;
        }
        let were_adjacent = previous.pos.0.wrapping_add((end - start) as u32) == token.pos.0;
        if were_adjacent && !self.preprocessor.sources.in_macro(token.pos) {
            return false;
        }
        self.text.extend_from_slice(token.spelling(self.preprocessor.names));
        let joined = &self.text[start..];
        let merges = scan(joined, self.preprocessor.dialect).length != end - start
            || matches!(
                joined,
                [b'/', b'/' | b'*', ..] | b".." | b"%:%" | [b'\\', b'u' | b'U', ..]
            );
        self.text.truncate(end);
        merges
    }

    /// Tokens from a system header's macro keep their standing, so that they draw no more warnings
    /// when the text is compiled.
    fn mark_system_macro(&mut self, token: Token, line_start: Pos) {
        if self.options.no_line_markers || self.preprocessor.assembly {
            return;
        }
        let sources = &self.preprocessor.sources;
        let system = sources.in_system_header(token.pos)
            || (self.cursor.system && sources.in_system_header(line_start));
        if system != self.cursor.system {
            let line = self.cursor.line;
            self.end_line();
            (self.cursor.line, self.cursor.system) = (line, system);
            self.marker(Transition::Stay);
        }
    }

    fn directive(&mut self, pos: Pos, line: &[u8]) {
        self.move_to(pos);
        self.text.extend_from_slice(line);
        self.newline();
    }

    /// Starts a fresh line that stands for the line of `pos`, and returns the indentation of `pos`.
    fn move_to(&mut self, pos: Pos) -> usize {
        self.end_line();
        let Some((target, indent)) = self.cursor_at(pos) else { return 0 };
        let gap = target.line.wrapping_sub(self.cursor.line);
        let is_near = target.file == self.cursor.file
            && target.system == self.cursor.system
            && gap <= BLANK_LINES;
        self.cursor = target;
        if !is_near {
            self.marker(Transition::Stay);
        } else if !self.options.no_line_markers {
            self.text.resize(self.text.len() + gap as usize, b'\n');
        }
        indent
    }

    fn cursor_at(&self, pos: Pos) -> Option<(Cursor, usize)> {
        let place = self.preprocessor.sources.place(pos)?;
        let location = place.location();
        let cursor = Cursor {
            file: place.origin.name.clone(),
            line: location.line,
            system: place.origin.system,
        };
        Some((cursor, location.column as usize - 1))
    }

    fn end_line(&mut self) {
        if self.previous.take().is_some() {
            self.newline();
        }
    }

    fn newline(&mut self) {
        self.text.push(b'\n');
        self.cursor.line = self.cursor.line.wrapping_add(1);
    }

    fn marker(&mut self, transition: Transition) {
        if self.options.no_line_markers {
            return;
        }
        let Cursor { file, line, system } = &self.cursor;
        let transition = match transition {
            Transition::Stay => "",
            Transition::Enter => " 1",
            Transition::Return => " 2",
        };
        let system = if *system { " 3 4" } else { "" };
        self.text.extend(format!("# {line} {}{transition}{system}\n", quote(file)).bytes());
    }

    fn definition(&mut self, name: Name, definition: &Macro) -> Vec<u8> {
        let rest = definition.spelling(self.preprocessor.names);
        [b"#define ", self.preprocessor.names.bytes(name), &rest].concat()
    }

    fn final_definitions(&mut self) {
        for name in self.preprocessor.names.all() {
            if let Some(Definition::Macro(definition)) = self.preprocessor.macros.get(name).cloned()
            {
                let line = self.definition(name, &definition);
                self.text.extend(line);
                self.newline();
            }
        }
    }
}
