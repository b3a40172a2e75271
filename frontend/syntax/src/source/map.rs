//! What each position stands for.
//!
//! Positions are offsets into one imaginary text. Every inclusion of a file takes the next stretch
//! of its lower half. Every expansion of a macro takes a stretch of the upper half as long as the
//! macro's body, so one record tells for all its tokens both where they were written and where the
//! macro was used. The tokens of an argument keep the positions they had.

use super::Text;
use crate::diagnostics::PolicyChange;
use crate::{Name, limits};
use rustc_hash::FxHashSet;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use vsdgc_flow::{Locate, Location, Pos};

const FIRST_MACRO_POSITION: u32 = 1 << 31;
/// Past this many expansions, tokens take the position of the macro's use and lose their trail.
const EXPANSIONS_RECORDED: usize = 1 << 23;

pub(crate) fn is_from_macro(pos: Pos) -> bool {
    pos.0 >= FIRST_MACRO_POSITION
}

/// A file that was included or embedded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    /// The path by which it was opened.
    pub path: PathBuf,
    /// It is a system header, which `-MM` leaves out.
    pub system: bool,
}

/// Where some text claims to come from. `#line` and line markers can change it within a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) name: Arc<str>,
    pub(crate) system: bool,
    pub(crate) included_at: Pos,
}

/// A stretch of an inclusion with one origin and consecutive line numbers.
struct Section {
    start: u32,
    origin: Origin,
    /// What to add, wrapping, to the line counted from 0 to get its number.
    line_shift: u32,
}

struct Inclusion {
    base: u32,
    text: Arc<Text>,
    sections: Vec<Section>,
}

struct Expansion {
    base: u32,
    body: Pos,
    used_at: Pos,
    name: Name,
}

/// A position in a file, taken apart.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub(crate) text: &'a Text,
    pub(crate) offset: usize,
    pub(crate) origin: &'a Origin,
    line_shift: u32,
}

impl<'a> Place<'a> {
    pub(crate) fn location(self) -> Location<'a> {
        let line = self.text.line_of(self.offset);
        let column = (self.offset - self.text.line(line).0) as u32 + 1;
        Location {
            file: &self.origin.name,
            line: (line as u32).wrapping_add(self.line_shift),
            column,
        }
    }
}

/// Knows what every [`Pos`] stands for.
#[derive(Default)]
pub struct SourceMap {
    inclusions: Vec<Inclusion>,
    expansions: Vec<Expansion>,
    macro_positions_used: u32,
    pub(crate) original_name: Option<Arc<str>>,
    dependencies: Vec<Dependency>,
    dependency_paths: FxHashSet<OsString>,
    pub(crate) include_tree: String,
    /// Each `#pragma GCC diagnostic`, for the diagnostics that come when the tokens are gone.
    pub(crate) policy_changes: Vec<(Pos, PolicyChange)>,
}

impl SourceMap {
    /// Whether the token at `pos` was written in a system header.
    pub fn in_system_header(&self, pos: Pos) -> bool {
        self.spelling(pos).is_some_and(|place| place.origin.system)
    }

    /// Whether the token at `pos` comes from the body of a macro.
    pub fn in_macro(&self, pos: Pos) -> bool {
        is_from_macro(pos)
    }

    /// Whether `pos` lies in the file being compiled rather than in a header.
    pub fn in_main_file(&self, pos: Pos) -> bool {
        self.place(pos).is_some_and(|place| place.origin.included_at == Pos::NONE)
    }

    /// The text of the file in which [`Locate::locate`] finds `pos`, and the offset of `pos` in it.
    pub fn file_text(&self, pos: Pos) -> Option<(&[u8], usize)> {
        self.place(pos).map(|place| (place.text.bytes.as_slice(), place.offset))
    }

    /// The source file that preprocessed input was made from, if its line markers tell.
    pub fn original_name(&self) -> Option<&str> {
        self.original_name.as_deref()
    }

    /// The files read besides the input itself and the compiler's own headers, each once, in order.
    pub fn dependencies(&self) -> &[Dependency] {
        &self.dependencies
    }

    /// What `-H` prints, if it was given: each header, after a dot for each level of nesting.
    pub fn include_tree(&self) -> &str {
        &self.include_tree
    }

    /// A key that sorts positions in the order in which they were read.
    pub(crate) fn reading_order(&self, pos: Pos) -> Vec<usize> {
        let places = self.place(pos).into_iter().chain(self.includers(pos));
        let mut offsets: Vec<_> = places.map(|place| place.offset).collect();
        offsets.reverse();
        offsets
    }

    pub(crate) fn add_dependency(&mut self, dependency: Dependency) {
        if self.dependency_paths.insert(dependency.path.clone().into()) {
            self.dependencies.push(dependency);
        }
    }

    /// Gives positions to one inclusion of `text` and returns the first, unless a limit is reached.
    pub(crate) fn add_inclusion(&mut self, text: &Arc<Text>, origin: Origin) -> Option<Pos> {
        let base =
            self.inclusions.last().map_or(0, |last| last.base + last.text.bytes.len() as u32) + 1;
        if base as usize + text.bytes.len() > limits::TOTAL_SOURCE_SIZE
            || self.inclusions.len() >= limits::INCLUSIONS
        {
            return None;
        }
        let sections = vec![Section { start: base, origin, line_shift: 1 }];
        self.inclusions.push(Inclusion { base, text: text.clone(), sections });
        Some(Pos(base))
    }

    /// From the file position `start` on, the text has `origin`, and the line there is number `line`.
    pub(crate) fn add_section(&mut self, start: Pos, origin: Origin, line: u32) {
        let Some(index) = self.inclusion_index(start) else { return };
        let inclusion = &mut self.inclusions[index];
        let line_shift =
            line.wrapping_sub(inclusion.text.line_of((start.0 - inclusion.base) as usize) as u32);
        inclusion.sections.push(Section { start: start.0, origin, line_shift });
    }

    /// Records a use of the macro whose body lies at `body`. Returns what to add to the position of
    /// a token of the body to get its position in this expansion, if there is room for the record.
    pub(crate) fn add_expansion(
        &mut self,
        name: Name,
        body: &Range<u32>,
        used_at: Pos,
    ) -> Option<u32> {
        let base = FIRST_MACRO_POSITION + self.macro_positions_used;
        if self.expansions.len() >= EXPANSIONS_RECORDED
            || base.checked_add(body.end - body.start).is_none()
        {
            return None;
        }
        self.macro_positions_used += body.end - body.start;
        self.expansions.push(Expansion { base, body: Pos(body.start), used_at, name });
        Some(base - body.start)
    }

    /// The place of `pos`, or of the outermost use of the macro it came from.
    pub(crate) fn place(&self, mut pos: Pos) -> Option<Place<'_>> {
        while let Some(expansion) = self.expansion(pos) {
            pos = expansion.used_at;
        }
        let inclusion = &self.inclusions[self.inclusion_index(pos)?];
        let section = &inclusion.sections
            [inclusion.sections.partition_point(|section| section.start <= pos.0) - 1];
        let offset = ((pos.0 - inclusion.base) as usize).min(inclusion.text.bytes.len());
        Some(Place {
            text: &inclusion.text,
            offset,
            origin: &section.origin,
            line_shift: section.line_shift,
        })
    }

    /// Where the token at `pos` was written.
    pub(crate) fn spelling(&self, pos: Pos) -> Option<Place<'_>> {
        self.place(
            self.expansion(pos)
                .map_or(pos, |expansion| Pos(expansion.body.0 + (pos.0 - expansion.base))),
        )
    }

    /// The `#include` directives through which `pos` came, innermost first.
    pub(crate) fn includers(&self, pos: Pos) -> impl Iterator<Item = Place<'_>> {
        std::iter::successors(self.place(pos), |place| self.place(place.origin.included_at)).skip(1)
    }

    /// The macros through which `pos` came, innermost first, each with the position in its body.
    pub(crate) fn macro_trail(&self, mut pos: Pos) -> impl Iterator<Item = (Name, Pos)> {
        std::iter::from_fn(move || {
            let expansion = self.expansion(pos)?;
            Some((expansion.name, std::mem::replace(&mut pos, expansion.used_at)))
        })
    }

    fn expansion(&self, pos: Pos) -> Option<&Expansion> {
        if !self.in_macro(pos) {
            return None;
        }
        self.expansions[..self.expansions.partition_point(|expansion| expansion.base <= pos.0)]
            .last()
    }

    fn inclusion_index(&self, pos: Pos) -> Option<usize> {
        self.inclusions.partition_point(|inclusion| inclusion.base <= pos.0).checked_sub(1)
    }
}

impl Locate for SourceMap {
    fn locate(&self, pos: Pos) -> Option<Location<'_>> {
        self.place(pos).map(Place::location)
    }
}
