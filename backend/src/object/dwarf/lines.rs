//! The line table: which source line each instruction came from.

use gimli::write::{self, FileId, LineProgram, LineString};
use rustc_hash::FxHashMap;
use vsdgc_flow::{Location, Pos};

use crate::{CompiledFunction, Source};

pub(super) struct Lines<'a> {
    source: Source<'a>,
    files: FxHashMap<&'a str, FileId>,
    pub program: LineProgram,
}

/// A name as DWARF can hold it: not empty, and without a null.
fn line_string(name: &str) -> LineString {
    LineString::String(if name.is_empty() { ".".into() } else { name.replace('\0', "").into() })
}

impl<'a> Lines<'a> {
    pub(super) fn new(encoding: gimli::Encoding, source: Source<'a>) -> Lines<'a> {
        let (directory, file) = (line_string(source.directory), line_string(source.file));
        let program = LineProgram::new(encoding, Default::default(), directory, None, file, None);
        Lines { source, files: FxHashMap::default(), program }
    }

    pub(super) fn locate(&mut self, pos: Pos) -> Option<(FileId, Location<'a>)> {
        let location = self.source.positions.locate(pos)?;
        let file = *self.files.entry(location.file).or_insert_with(|| {
            let directory = self.program.default_directory();
            self.program.add_file(line_string(location.file), directory, None)
        });
        Some((file, location))
    }

    /// Adds the rows of a function whose code is at `start`.
    pub(super) fn add_function(&mut self, function: &CompiledFunction, start: write::Address) {
        self.program.begin_sequence(Some(start));
        let mut in_prologue = true;
        let entry = (0, function.pos);
        let mut last = None;
        for &(offset, pos) in [&entry].into_iter().chain(&function.code.text.positions) {
            let ends_prologue = pos != function.pos && std::mem::take(&mut in_prologue);
            let Some((file, location)) = self.locate(pos) else { continue };
            if last.replace((file, location.line)) == Some((file, location.line)) && !ends_prologue
            {
                continue;
            }
            let row = self.program.row();
            (row.address_offset, row.prologue_end) = (offset.into(), ends_prologue);
            (row.file, row.line, row.column) = (file, location.line.into(), location.column.into());
            self.program.generate_row();
        }
        self.program.end_sequence(function.size() as u64);
    }
}
