//! Literals in an execution character set other than Unicode (translation phase 5).
//!
//! A literal is spelled again with one numeric escape for each unit, so that no later stage knows
//! of character sets: under `-fexec-charset=latin1`, `"é\n"` becomes `"\xe9\xa"`.

use super::quoted::{append_string, encoding_of};
use crate::ast::Encoding;
use crate::keyword::Keyword;
use crate::token::{Kind, Token};
use crate::{Charset, Diagnostics, Names, Options};

/// Converts literal tokens to the character sets that the options name.
pub(crate) struct Respeller<'a> {
    pub(crate) options: &'a Options,
    pub(crate) names: &'a mut Names,
    pub(crate) diagnostics: &'a mut Diagnostics,
}

impl Respeller<'_> {
    /// Converts the literals of a translation unit, except the strings that are meant for the
    /// compiler or the assembler.
    pub(crate) fn unit(&mut self, tokens: &mut [Token]) {
        if self.options.execution_charset.is_none() && self.options.wide_charset.is_none() {
            return;
        }
        let mut introducer = None;
        // For each open parenthesis, the keyword whose operands it holds.
        let mut open = Vec::new();
        for run in tokens.chunk_by_mut(|a, b| a.kind == Kind::String && b.kind == Kind::String) {
            let within = open.last().copied().flatten();
            match run[0].kind {
                Kind::Keyword(
                    word @ (Keyword::Asm | Keyword::Attribute | Keyword::StaticAssert),
                ) => {
                    introducer = Some(word);
                }
                Kind::LeftParen => {
                    open.push(introducer.take().or(within.filter(|&it| it == Keyword::Attribute)));
                }
                Kind::RightParen => _ = open.pop(),
                Kind::String if within.is_some() => {}
                Kind::String | Kind::Character => self.literal(run),
                _ => {}
            }
        }
    }

    /// Converts a character constant, or adjacent strings, for which a prefix on any holds.
    pub(crate) fn literal(&mut self, pieces: &mut [Token]) {
        let mut encodings = pieces.iter().map(|piece| encoding_of(piece.spelling(self.names)));
        let encoding = encodings.find(|&it| it != Encoding::Plain).unwrap_or(Encoding::Plain);
        let options = self.options;
        let charset = match encoding {
            Encoding::Plain => &options.execution_charset,
            Encoding::Wide => &options.wide_charset,
            Encoding::Utf8 | Encoding::Utf16 | Encoding::Utf32 => return,
        };
        let Some(charset) = charset else { return };
        for piece in pieces {
            let spelling = self.respell(*piece, charset, encoding.unit_size());
            piece.name = self.names.intern_bytes(&spelling);
        }
    }

    fn respell(&mut self, token: Token, charset: &Charset, unit_size: usize) -> Vec<u8> {
        let literal = token.spelling(self.names);
        let open = literal.iter().position(|byte| matches!(byte, b'"' | b'\'')).unwrap_or(0);
        let mut spelling = literal[..=open].to_vec();
        let mut rest = &literal[open + 1..literal.len() - 1];
        while !rest.is_empty() {
            let (characters, tail) = rest.split_at(characters_length(rest));
            let (escape, tail) = tail.split_at(numeric_escape_length(tail));
            let (quoted, mut text) = ([b"\"", characters, b"\""].concat(), Vec::new());
            append_string(&quoted, Encoding::Utf8, token.pos, self.diagnostics, &mut text);
            let Ok(units) = charset.encode(&text) else {
                let message = format!("this literal cannot be converted to {}", charset.name());
                self.diagnostics.error(token.pos, message);
                return literal.to_vec();
            };
            for unit in units.chunks(unit_size) {
                let value = unit.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte));
                spelling.extend(format!("\\x{value:x}").bytes());
            }
            spelling.extend(escape);
            rest = tail;
        }
        spelling.push(literal[open]);
        spelling
    }
}

/// The length of what precedes the first numeric escape, whose value is in no character set.
fn characters_length(text: &[u8]) -> usize {
    let mut length = 0;
    while length < text.len() && numeric_escape_length(&text[length..]) == 0 {
        length += if text[length] == b'\\' { 2 } else { 1 };
    }
    length.min(text.len())
}

fn numeric_escape_length(text: &[u8]) -> usize {
    match text {
        [b'\\', b'x', digits @ ..] => {
            2 + digits.iter().take_while(|it| it.is_ascii_hexdigit()).count()
        }
        [b'\\', b'0'..=b'7', digits @ ..] => {
            2 + digits.iter().take(2).take_while(|it| matches!(it, b'0'..=b'7')).count()
        }
        _ => 0,
    }
}
