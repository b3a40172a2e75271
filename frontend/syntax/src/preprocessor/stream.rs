//! The preprocessor's output as the parser wants it (translation phase 7).
//!
//! Keywords are told from identifiers, and stray characters are reported. Pragmas may stand between
//! any two tokens, so they are kept out of the grammar: each is turned into a setting that holds
//! from some index of the stream on.

use super::Preprocessor;
use crate::ast::{Ident, SymbolPragma, Visibility};
use crate::diagnostics::{PolicyChange, Severity, warnings};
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
}

/// The values that a setting takes along the stream, each with the index from which it holds.
pub(crate) struct Timeline<T>(Vec<(usize, Option<T>)>);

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

/// What the pragmas so far have said.
#[derive(Default)]
struct Pragmas {
    tokens: Tokens,
    /// The stack of `#pragma pack(push, label)`.
    saved_packs: Vec<(Option<String>, Option<u8>)>,
    visibilities: Vec<Visibility>,
}

impl Pragmas {
    /// Takes in a pragma that stands before the token at `index`.
    fn interpret(&mut self, preprocessor: &mut Preprocessor<'_>, pragma: Token, index: usize) {
        let (tokens, words) = preprocessor.pragma_words(pragma);
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let diagnostics = &mut *preprocessor.diagnostics;
        let understood = match words[..] {
            ["pack", "(", ref arguments @ .., ")"] => self.pack(arguments, index),
            ["GCC", "visibility", ref arguments @ ..] => self.visibility(arguments, index),
            ["GCC", "diagnostic", ref arguments @ ..] => policy_change(arguments).map(|change| {
                preprocessor.sources.policy_changes.push((pragma.pos, change.clone()));
                diagnostics.policy_changes.push((index, change));
            }),
            ["weak" | "redefine_extname", ..] => {
                symbol_pragma(&words, &tokens).map(|pragma| self.tokens.symbol_pragmas.push(pragma))
            }
            ["scalar_storage_order", "big", ..] => {
                diagnostics.error(pragma.pos, "'#pragma scalar_storage_order' is not supported");
                return;
            }
            ["pack", ..] => None,
            []
            | ["GCC" | "STDC" | "message" | "region" | "endregion" | "scalar_storage_order", ..] => {
                return;
            }
            _ => {
                let message =
                    format!("ignoring '#pragma {}'", preprocessor.names.lossy(pragma.name));
                diagnostics.warning(warnings::UNKNOWN_PRAGMAS, pragma.pos, message);
                return;
            }
        };
        if understood.is_none() {
            let message =
                format!("ignoring malformed '#pragma {}'", preprocessor.names.lossy(pragma.name));
            diagnostics.warning(warnings::PRAGMAS, pragma.pos, message);
        }
    }

    /// `()`, `(n)`, `(push [, label] [, n])` or `(pop [, label])`
    fn pack(&mut self, arguments: &[&str], index: usize) -> Option<()> {
        let current = self.tokens.pack.at(index);
        let is_number = |word: &&str| word.starts_with(|first: char| first.is_ascii_digit());
        let label = arguments
            .iter()
            .skip(1)
            .find(|word| **word != "," && !is_number(word))
            .map(|label| label.to_string());
        let alignment = match arguments.iter().copied().find(is_number).map(str::parse::<u8>) {
            None => None,
            Some(Ok(0)) => Some(None),
            Some(Ok(bytes @ (1 | 2 | 4 | 8 | 16))) => Some(Some(bytes)),
            Some(_) => return None,
        };
        let new = match arguments {
            [] => None,
            ["push", ..] => {
                self.saved_packs.push((label, current));
                alignment.unwrap_or(current)
            }
            ["pop", ..] => {
                let labelled = self
                    .saved_packs
                    .iter()
                    .rposition(|(saved, _)| label.is_some() && *saved == label);
                let depth = labelled.or(self.saved_packs.len().checked_sub(1))?;
                self.saved_packs.drain(depth..).next()?.1
            }
            [_] => alignment?,
            _ => return None,
        };
        self.tokens.pack.0.push((index, new));
        Some(())
    }

    fn visibility(&mut self, arguments: &[&str], index: usize) -> Option<()> {
        match arguments {
            ["push", "(", "default", ")"] => self.visibilities.push(Visibility::Default),
            ["push", "(", "hidden", ")"] => self.visibilities.push(Visibility::Hidden),
            ["push", "(", "internal", ")"] => self.visibilities.push(Visibility::Internal),
            ["push", "(", "protected", ")"] => self.visibilities.push(Visibility::Protected),
            ["pop"] => _ = self.visibilities.pop()?,
            _ => return None,
        }
        self.tokens.visibility.0.push((index, self.visibilities.last().copied()));
        Some(())
    }
}

fn policy_change(arguments: &[&str]) -> Option<PolicyChange> {
    let (severity, option) = match arguments {
        ["push"] => return Some(PolicyChange::Push),
        ["pop"] => return Some(PolicyChange::Pop),
        ["ignored", option] => (Severity::Ignored, option),
        ["warning", option] => (Severity::Warning, option),
        ["error", option] => (Severity::Error, option),
        _ => return None,
    };
    Some(PolicyChange::Set(option.strip_prefix("\"-W")?.strip_suffix('"')?.to_owned(), severity))
}

fn symbol_pragma(words: &[&str], tokens: &[Token]) -> Option<SymbolPragma> {
    let ident = |index: usize| {
        let Token { kind, name, pos, .. } = tokens[index];
        (kind == Kind::Identifier).then_some(Ident { name, pos })
    };
    match words {
        ["weak", _] => Some(SymbolPragma::Weak(ident(1)?)),
        ["weak", _, "=", _] => Some(SymbolPragma::WeakAlias(ident(1)?, ident(3)?)),
        ["redefine_extname", _, _] => Some(SymbolPragma::Rename(ident(1)?, ident(2)?)),
        _ => None,
    }
}
