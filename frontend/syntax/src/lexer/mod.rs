//! Text to preprocessing tokens (translation phase 3).
//!
//! The preprocessor pulls tokens one at a time. What it does not need, such as a false group or the
//! body of a macro that is never used, it skips by lines, and no token is made.

mod scan;

pub(crate) use scan::{Dialect, scan, universal_character, utf8_character};

use crate::source::Text;
use crate::token::{Kind, Token};
use crate::{Name, Names};
use memchr::{memchr, memchr3};
use scan::{Lexeme, Spelling};
use std::sync::Arc;
use vsdgc_flow::Pos;

/// A cursor in one inclusion of a file.
#[derive(Clone)]
pub(crate) struct Lexer {
    text: Arc<Text>,
    /// The position of the text's first byte.
    base: u32,
    offset: usize,
    dialect: Dialect,
    at_line_start: bool,
    /// A newline is the end of the input, and is not passed.
    pub(crate) in_directive: bool,
    /// Where a comment began that ran to the end of the file.
    pub(crate) unclosed_comment: Option<Pos>,
}

impl Lexer {
    pub(crate) fn new(text: Arc<Text>, base: Pos, dialect: Dialect) -> Lexer {
        let (at_line_start, in_directive) = (true, false);
        Lexer {
            text,
            base: base.0,
            offset: 0,
            dialect,
            at_line_start,
            in_directive,
            unclosed_comment: None,
        }
    }

    /// The position of the text's first byte.
    pub(crate) fn start(&self) -> Pos {
        Pos(self.base)
    }

    #[inline]
    pub(crate) fn pos(&self) -> Pos {
        Pos(self.base + self.offset as u32)
    }

    #[inline]
    pub(crate) fn rest(&self) -> &[u8] {
        &self.text.bytes[self.offset..]
    }

    #[inline]
    pub(crate) fn next(&mut self, names: &mut Names) -> Token {
        let spaced = self.skip_blanks();
        let (pos, rest) = (self.pos(), self.rest());
        if matches!(rest, [] | [b'\n', ..]) {
            return Token::new(Kind::End, Name::EMPTY, pos);
        }
        let lexeme = scan(rest, self.dialect);
        let name = intern(&lexeme, rest, names);
        self.offset += lexeme.length;
        let starts_line = std::mem::take(&mut self.at_line_start);
        let kind = if starts_line && matches!(lexeme.kind, Kind::Hash) {
            Kind::Directive
        } else {
            lexeme.kind
        };
        Token { kind, spaced, starts_line, painted: false, name, pos }
    }

    /// Passes white space and comments, and says whether there were any.
    #[inline]
    pub(crate) fn skip_blanks(&mut self) -> bool {
        let start = self.offset;
        loop {
            match self.rest() {
                [b' ', b' ', b' ', b' ', ..] => self.offset += 4,
                [b' ' | b'\t' | 0x0b | 0x0c | 0, ..] => self.offset += 1,
                [b'\n', ..] if !self.in_directive => {
                    self.offset += 1;
                    self.at_line_start = true;
                }
                [b'/', b'*' | b'/', ..] => self.skip_comment(),
                _ => return self.offset != start,
            }
        }
    }

    /// The comments that stand before the next token, with their positions.
    pub(crate) fn comments_ahead(&self) -> Vec<(Pos, Vec<u8>)> {
        let (mut ahead, mut comments) = (self.clone(), Vec::new());
        loop {
            match ahead.rest() {
                [b'/', b'*' | b'/', ..] => {
                    let (pos, start) = (ahead.pos(), ahead.offset);
                    ahead.skip_comment();
                    comments.push((pos, self.text.bytes[start..ahead.offset].to_vec()));
                }
                [b' ' | b'\t' | b'\n' | 0x0b | 0x0c | 0, ..] => ahead.offset += 1,
                _ => return comments,
            }
        }
    }

    fn skip_comment(&mut self) {
        let rest = self.rest();
        if rest[1] == b'/' {
            self.offset += memchr(b'\n', rest).unwrap_or(rest.len());
            return;
        }
        // Slashes are much rarer in comments than stars are.
        match memchr::memchr_iter(b'/', rest).find(|&slash| slash >= 3 && rest[slash - 1] == b'*') {
            Some(slash) => self.offset += slash + 1,
            None => {
                self.unclosed_comment = Some(self.pos());
                self.offset = self.text.bytes.len() - 1;
            }
        }
    }

    /// Moves to the newline that ends the current line, which is none inside a comment.
    pub(crate) fn skip_line(&mut self) {
        let rest = self.rest();
        let end = memchr(b'\n', rest).unwrap_or(rest.len());
        // Without a slash there is no comment, and so quotes do not matter.
        if memchr(b'/', &rest[..end]).is_none() {
            self.offset += end;
            return;
        }
        if self.dialect.has_digit_separators() || memchr3(b'"', b'\'', b'*', &rest[..end]).is_some()
        {
            self.skip_line_by_tokens();
        } else {
            self.offset += end;
        }
    }

    fn skip_line_by_tokens(&mut self) {
        loop {
            match self.rest() {
                [] | [b'\n', ..] => return,
                [b'/', b'*' | b'/', ..] => self.skip_comment(),
                rest @ [b'"' | b'\'', ..] => self.offset += scan::quoted(rest, 0).length,
                rest @ [b'0'..=b'9', ..] => self.offset += scan::number_length(rest, self.dialect),
                rest => self.offset += scan::word_length(rest).max(1),
            }
        }
    }

    /// Skips from within a line to the next directive, and enters it. Returns its `#` and its name.
    pub(crate) fn skip_to_directive(&mut self) -> Option<(Pos, &[u8])> {
        self.in_directive = false;
        let hash_length = loop {
            self.skip_line();
            self.skip_blanks();
            match self.rest() {
                [] => return None,
                [b'#', ..] => break 1,
                [b'%', b':', ..] => break 2,
                _ => {}
            }
        };
        let hash = self.pos();
        self.offset += hash_length;
        (self.at_line_start, self.in_directive) = (false, true);
        Some((hash, self.word()))
    }

    /// Takes the ASCII word that comes next, if any, without interning it.
    pub(crate) fn word(&mut self) -> &[u8] {
        self.skip_blanks();
        let start = self.offset;
        self.offset += scan::word_length(self.rest());
        &self.text.bytes[start..self.offset]
    }

    /// Takes a `<...>` or `"..."` as `#include` reads it, with its delimiters (C17 6.4.7).
    pub(crate) fn header_name(&mut self) -> Option<&[u8]> {
        self.skip_blanks();
        let (start, rest) = (self.offset, self.rest());
        let close = match rest.first()? {
            b'<' => b'>',
            b'"' => b'"',
            _ => return None,
        };
        let end =
            1 + memchr::memchr2(close, b'\n', &rest[1..]).filter(|&end| rest[1 + end] == close)?;
        self.offset += end + 1;
        Some(&self.text.bytes[start..self.offset])
    }

    /// Takes the rest of the line as it was written.
    pub(crate) fn rest_of_line(&mut self) -> &[u8] {
        let start = self.offset;
        self.skip_line();
        &self.text.bytes[start..self.offset]
    }

    /// Whether the token at `pos` stands in the first column.
    pub(crate) fn is_in_first_column(&self, pos: Pos) -> bool {
        matches!(self.text.bytes[..(pos.0 - self.base) as usize].last(), None | Some(b'\n'))
    }

    /// Goes back to an earlier position on the same line.
    pub(crate) fn return_to(&mut self, pos: Pos) {
        self.offset = (pos.0 - self.base) as usize;
    }

    pub(crate) fn skip_to_end(&mut self) {
        self.offset = self.text.bytes.len();
    }
}

#[inline]
fn intern(lexeme: &Lexeme, text: &[u8], names: &mut Names) -> Name {
    match lexeme.spelling {
        Spelling::Implied => Name::EMPTY,
        Spelling::Verbatim => names.intern_bytes(&text[..lexeme.length]),
        Spelling::Escaped => names.intern_bytes(&scan::decode_identifier(&text[..lexeme.length])),
    }
}

/// The token that `text` spells, if it spells exactly one.
pub(crate) fn single_token(
    text: &[u8],
    pos: Pos,
    dialect: Dialect,
    names: &mut Names,
) -> Option<Token> {
    let lexeme = scan(text, dialect);
    (lexeme.length == text.len())
        .then(|| Token::new(lexeme.kind, intern(&lexeme, text, names), pos))
}

/// The tokens of a line that is in no file, such as the text of a pragma. They all lie at `pos`.
pub(crate) fn tokenize(line: Vec<u8>, pos: Pos, dialect: Dialect, names: &mut Names) -> Vec<Token> {
    let mut lexer = Lexer::new(Arc::new(Text::new(line, false)), Pos::NONE, dialect);
    lexer.at_line_start = false;
    std::iter::repeat_with(|| Token { pos, ..lexer.next(names) })
        .take_while(|token| token.kind != Kind::End)
        .collect()
}
