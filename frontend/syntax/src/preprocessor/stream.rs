//! The preprocessor's output as the parser wants it (translation phase 7).
//!
//! Keywords are told from identifiers, and stray characters are reported. Pragmas may stand between
//! any two tokens, so they are kept out of the grammar: each is turned into a setting that holds
//! from some index of the stream on.

use super::Preprocessor;
use super::pragma::{FloatingPragma, Pragmas};
use crate::ast::{Ident, SymbolPragma, Visibility};
use crate::keyword::{Keyword, keywords};
use crate::lexer::utf8_character;
use crate::literal::Respeller;
use crate::token::{Kind, Token};
use crate::{FileSystem, Input, Session, limits};
use std::sync::Arc;

/// A preprocessed translation unit.
#[derive(Default)]
pub struct Tokens {
    /// The tokens, of which the last is [`Kind::End`].
    pub(crate) list: Arc<Vec<Token>>,
    pub(crate) pack: Timeline<u8>,
    pub(crate) visibility: Timeline<Visibility>,
    pub(crate) symbol_pragmas: Vec<SymbolPragma>,
    /// The words of every `#pragma GCC optimize` in force, with commas between them.
    pub(crate) optimize: Timeline<Ident>,
    /// The standard's pragmas, each with the index of the token that follows it.
    pub(crate) floating_pragmas: Vec<(usize, FloatingPragma)>,
}

/// The values that a setting takes along the stream, each with the index from which it holds.
pub(crate) struct Timeline<T>(pub(super) Vec<(usize, Option<T>)>);

impl<T> Default for Timeline<T> {
    fn default() -> Self {
        Timeline(Vec::new())
    }
}

impl<T: Copy> Timeline<T> {
    pub(crate) fn at(&self, index: usize) -> Option<T> {
        self.0[..self.0.partition_point(|&(start, _)| start <= index)].last()?.1
    }
}

/// Preprocesses `input`. Gives nothing after a fatal error.
pub(crate) fn to_tokens(
    session: &mut Session,
    input: Input,
    files: &dyn FileSystem,
) -> Option<Tokens> {
    let keywords: Vec<_> = keywords(&session.options)
        .map(|(spelling, keyword)| (session.names.intern(spelling), keyword))
        .collect();
    let mut keyword_by_name = vec![None; session.names.count()];
    for (name, keyword) in keywords {
        keyword_by_name[name.index()] = Some(keyword);
    }

    let mut preprocessor = Preprocessor::new(session, input, files, None);
    let (mut list, mut pragmas) = (Vec::with_capacity(1 << 14), Pragmas::default());
    loop {
        preprocessor.diagnostics.token_index = Some(list.len());
        let mut token = preprocessor.next();
        match token.kind {
            Kind::Identifier => match keyword_by_name.get(token.name.index()) {
                // It only silences pedantic warnings about GNU C, of which we give none.
                Some(Some(Keyword::Extension)) => continue,
                Some(&Some(keyword)) => token.kind = Kind::Keyword(keyword),
                _ => {}
            },
            Kind::Pragma => {
                pragmas.interpret(&mut preprocessor, token, list.len());
                continue;
            }
            Kind::Other | Kind::Hash | Kind::HashHash => {
                preprocessor.report_stray(token);
                continue;
            }
            Kind::End => {
                list.push(token);
                break;
            }
            _ => {}
        }
        if list.len() == limits::TOKENS {
            preprocessor.stop(
                token.pos,
                format!("the program exceeds the limit of {} tokens", limits::TOKENS),
            );
        }
        list.push(token);
    }
    preprocessor.diagnostics.token_index = None;
    preprocessor.respeller().unit(&mut list);
    (!preprocessor.stopped).then(|| Tokens { list: Arc::new(list), ..pragmas.tokens })
}

impl Preprocessor<'_> {
    pub(super) fn respeller(&mut self) -> Respeller<'_> {
        Respeller { options: self.options, names: self.names, diagnostics: self.diagnostics }
    }

    #[cold]
    fn report_stray(&mut self, token: Token) {
        let spelling = token.spelling(self.names);
        let quote = spelling.iter().find(|byte| matches!(byte, b'"' | b'\''));
        let character = utf8_character(spelling);
        let message = match (quote, character) {
            (Some(&quote), _) => format!("missing terminating {} character", char::from(quote)),
            (_, Some(character)) if character.is_ascii_graphic() => {
                format!("stray {} in program", token.describe(self.names))
            }
            (_, Some(character)) => {
                format!("stray '{character}' (U+{:04X}) in program", u32::from(character))
            }
            _ => format!("stray byte '{}' in program", spelling.escape_ascii()),
        };
        let error = self.diagnostics.error(token.pos, message);
        match character {
            Some('\u{2018}' | '\u{2019}') => {
                _ = error.help("this is a typographic quote; C needs '")
            }
            Some('\u{201c}' | '\u{201d}') => {
                _ = error.help("this is a typographic quote; C needs \"")
            }
            Some('\u{a0}') => _ = error.help("this is a no-break space; C needs a plain one"),
            None => _ = error.help("outside comments and literals, the source must be UTF-8"),
            _ => {}
        }
    }
}
