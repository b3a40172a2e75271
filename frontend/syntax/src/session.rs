//! The entry points.

use crate::ast::TranslationUnit;
use crate::token::Token;
use crate::{
    Diagnostics, FileSystem, Names, Options, Report, SourceMap, TextOptions, Tokens, diagnostics,
    parser, preprocessor,
};
use std::path::PathBuf;
use std::sync::Arc;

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
    /// Its tokens, by which the diagnostics are put in order.
    tokens: Arc<Vec<Token>>,
}

impl Session {
    /// A session that has read nothing yet.
    pub fn new(options: Options) -> Session {
        let (names, sources, diagnostics, tokens) = Default::default();
        Session { options, names, sources, diagnostics, tokens }
    }

    /// Preprocesses `input` for the parser. Gives nothing after a fatal error, such as a missing header.
    pub fn preprocess(&mut self, input: Input, files: &dyn FileSystem) -> Option<Tokens> {
        preprocessor::to_tokens(self, input, files)
            .inspect(|tokens| self.tokens = tokens.list.clone())
    }

    /// Preprocesses `input` to the text of `-E`.
    pub fn preprocess_to_text(
        &mut self,
        input: Input,
        files: &dyn FileSystem,
        options: TextOptions,
    ) -> Vec<u8> {
        preprocessor::to_text(self, input, files, options)
    }

    /// Parses `tokens`. Gives nothing if there were syntax errors.
    pub fn parse<'a>(
        &mut self,
        tokens: &'a Tokens,
        arena: &'a Arena,
    ) -> Option<TranslationUnit<'a>> {
        parser::parse(self, tokens, arena)
    }

    /// Takes the diagnostics collected so far and renders those that are to be shown, in source order.
    pub fn report(&mut self, colour: bool) -> Report {
        let tokens = self.tokens.clone();
        diagnostics::report(self, &tokens, colour)
    }
}
