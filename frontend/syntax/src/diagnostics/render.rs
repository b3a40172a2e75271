//! Diagnostics as text: gcc's first line, which editors understand, above rustc's picture.

use super::Diagnostic;
use super::policy::Severity;
use crate::lexer::{Dialect, scan};
use crate::source::Place;
use crate::{Names, SourceMap, Standard};
use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use std::fmt::Write;
use vsdgc_flow::{Location, Pos};

/// How many macros of a trail are shown at each of its ends.
const TRAIL_ENDS: usize = 3;
/// How many bytes of a long line are read on each side of the caret.
const CONTEXT: usize = 200;

/// The word that opens a message, and its looks.
struct Heading {
    word: &'static str,
    colour: AnsiColor,
    level: Level<'static>,
}

const ERROR: Heading = Heading { word: "error", colour: AnsiColor::BrightRed, level: Level::ERROR };
const WARNING: Heading =
    Heading { word: "warning", colour: AnsiColor::Yellow, level: Level::WARNING };
const NOTE: Heading = Heading { word: "note", colour: AnsiColor::BrightGreen, level: Level::NOTE };

pub(super) struct Renderer<'a> {
    sources: &'a SourceMap,
    /// Without the names of macros, their trail is left out.
    names: Option<&'a Names>,
    colour: bool,
    /// The `#include` whose trail was shown last. It is not repeated.
    last_inclusion: Pos,
    text: String,
}

impl<'a> Renderer<'a> {
    pub(super) fn new(sources: &'a SourceMap, names: Option<&'a Names>, colour: bool) -> Self {
        Renderer { sources, names, colour, last_inclusion: Pos::NONE, text: String::new() }
    }

    pub(super) fn diagnostic(&mut self, diagnostic: &Diagnostic, severity: Severity) {
        let place = self.sources.place(diagnostic.pos);
        self.include_trail(diagnostic.pos);
        let message = &diagnostic.message;
        let (heading, message) = match (diagnostic.warning, severity) {
            (None, _) => (ERROR, message.clone()),
            (Some(warning), Severity::Error) => {
                (ERROR, format!("{message} [-Werror={}]", warning.name))
            }
            (Some(warning), _) => (WARNING, format!("{message} [-W{}]", warning.name)),
        };
        self.first_line(&heading, place, &message);
        self.picture(heading, place, diagnostic.label.as_deref(), diagnostic.help.as_deref());
        self.macro_trail(diagnostic.pos);
        for (pos, note) in &diagnostic.notes {
            self.note(self.sources.place(*pos), note);
        }
    }

    pub(super) fn finish(mut self, errors_not_shown: usize) -> String {
        if errors_not_shown > 0 {
            self.note(None, &format!("{errors_not_shown} more errors are not shown"));
        }
        self.text
    }

    fn include_trail(&mut self, pos: Pos) {
        let inclusion = self.sources.place(pos).map_or(Pos::NONE, |place| place.origin.included_at);
        if std::mem::replace(&mut self.last_inclusion, inclusion) == inclusion {
            return;
        }
        for (index, includer) in self.sources.includers(pos).enumerate() {
            let Location { file, line, .. } = includer.location();
            let opening = if index == 0 { "In file included" } else { "" };
            let ending = if includer.origin.included_at == Pos::NONE { ':' } else { ',' };
            _ = writeln!(self.text, "{opening:16} from {}:{line}{ending}", printable(file));
        }
    }

    fn macro_trail(&mut self, pos: Pos) {
        let Some(names) = self.names else { return };
        let trail: Vec<_> = self.sources.macro_trail(pos).collect();
        let left_out = TRAIL_ENDS..trail.len().saturating_sub(TRAIL_ENDS);
        for (index, &(name, pos)) in trail.iter().rev().enumerate() {
            if !left_out.contains(&index) {
                self.note(
                    self.sources.spelling(pos),
                    &format!("expanded from macro '{}'", names.text(name)),
                );
            } else if index == left_out.start {
                self.note(None, &format!("{} expansions are not shown", left_out.len()));
            }
        }
    }

    fn note(&mut self, place: Option<Place<'_>>, message: &str) {
        self.first_line(&NOTE, place, message);
        self.picture(NOTE, place, None, None);
    }

    fn first_line(&mut self, heading: &Heading, place: Option<Place<'_>>, message: &str) {
        let bold = if self.colour { Style::new().bold() } else { Style::new() };
        let coloured = bold.fg_color(self.colour.then_some(heading.colour.into()));
        if let Some(Location { file, line, column }) = place.map(Place::location) {
            _ = write!(self.text, "{bold}{}:{line}:{column}:{bold:#} ", printable(file));
        }
        _ = writeln!(
            self.text,
            "{coloured}{}:{coloured:#} {bold}{}{bold:#}",
            heading.word,
            printable(message)
        );
    }

    /// The line with a caret under the token, and the help.
    fn picture(
        &mut self,
        heading: Heading,
        place: Option<Place<'_>>,
        label: Option<&str>,
        help: Option<&str>,
    ) {
        let snippet = place.map(|place| {
            let [before, token, after] = split_line(place).map(String::from_utf8_lossy);
            let caret =
                AnnotationKind::Primary.span(before.len()..before.len() + token.len()).label(label);
            let line = place.location().line as usize;
            Snippet::source(format!("{before}{token}{after}\n")).line_start(line).annotation(caret)
        });
        let group = Group::with_level(heading.level)
            .elements(snippet)
            .elements(help.map(|help| Level::HELP.message(help)));
        if !group.is_empty() {
            use annotate_snippets::Renderer;
            let renderer = if self.colour { Renderer::styled() } else { Renderer::plain() };
            _ = writeln!(self.text, "{}", renderer.render(&[group]));
        }
    }
}

/// The line around `place`: what precedes the token there, the token, and what follows.
fn split_line(place: Place<'_>) -> [&[u8]; 3] {
    let (start, line) = place.text.line(place.text.line_of(place.offset));
    let (before, rest) = line.split_at((place.offset - start).min(line.len()));
    let rest = &rest[..rest.len().min(CONTEXT)];
    let length = if rest.is_empty() {
        0
    } else {
        scan(rest, Dialect::new(Standard::default(), true)).length
    };
    [&before[before.len().saturating_sub(CONTEXT)..], &rest[..length], &rest[length..]]
}

/// Keeps control characters of the source away from the terminal.
fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\t', "\u{fffd}")
}
