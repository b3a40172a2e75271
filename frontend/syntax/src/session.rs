//! The entry points.

use crate::ast::TranslationUnit;
use crate::{Diagnostics, FileSystem, Names, Options, Report, SourceMap, TextOptions};
use std::path::PathBuf;

/// Owns the nodes of a syntax tree.
pub type Arena = bumpalo::Bump;

/// The file to translate.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Its name in messages, and the place from which `#include "..."` searches.
    pub path: PathBuf,
    /// Its contents as saved.
    pub bytes: Vec<u8>,
    /// It is the output of `-E` (a `.i` file): nothing is predefined and no macro is expanded.
    pub preprocessed: bool,
    /// It is assembly (a `.S` file): unknown directives and lone quotes pass through.
    pub assembly: bool,
}

/// A preprocessed translation unit.
pub struct Tokens;

/// What the stages of one translation unit share. The fields can be borrowed apart.
pub struct Session {
    /// How to read it.
    pub options: Options,
    /// Its spellings.
    pub names: Names,
    /// Its files and macro expansions.
    pub sources: SourceMap,
    /// What is wrong with it.
    pub diagnostics: Diagnostics,
}

impl Session {
    /// A session that has read nothing yet.
    pub fn new(options: Options) -> Session {
        Session {
            options,
            names: Names::default(),
            sources: SourceMap::default(),
            diagnostics: Diagnostics::default(),
        }
    }

    /// Preprocesses `input` for the parser. Gives nothing after a fatal error, such as a missing header.
    pub fn preprocess(&mut self, _input: Input, _files: &dyn FileSystem) -> Option<Tokens> {
        None
    }

    /// Preprocesses `input` to the text of `-E`.
    pub fn preprocess_to_text(
        &mut self,
        _input: Input,
        _files: &dyn FileSystem,
        _options: TextOptions,
    ) -> Vec<u8> {
        Vec::new()
    }

    /// Parses `tokens`. Gives nothing if there were syntax errors.
    pub fn parse<'a>(
        &mut self,
        _tokens: &Tokens,
        _arena: &'a Arena,
    ) -> Option<TranslationUnit<'a>> {
        None
    }

    /// Takes the diagnostics collected so far and renders those that are to be shown, in source order.
    pub fn report(&mut self, _colour: bool) -> Report {
        Report::default()
    }
}
