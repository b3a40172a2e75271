//! Finds where a token ends (C17 6.4). These functions know no positions and keep no state.

use crate::token::Kind;
use crate::{Standard, Version};

/// The lexical differences between dialects.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    /// `u""`, `U''` and `u8""`.
    unicode_literals: bool,
    /// `u8''` and `1'000`.
    c23: bool,
    /// `$` may be part of an identifier.
    dollars: bool,
}

impl Dialect {
    pub(crate) fn new(Standard { version, gnu }: Standard, dollars: bool) -> Dialect {
        let unicode_literals = version >= Version::C11 || (gnu && version == Version::C99);
        Dialect { unicode_literals, c23: version >= Version::C23, dollars }
    }

    pub(super) fn has_digit_separators(self) -> bool {
        self.c23
    }
}

/// A token as [`scan`] finds it.
pub(crate) struct Lexeme {
    pub(crate) kind: Kind,
    pub(crate) length: usize,
    pub(crate) spelling: Spelling,
}

/// What must be kept of a [`Lexeme`]'s text.
pub(crate) enum Spelling {
    /// Nothing: the kind implies it.
    Implied,
    /// The text itself.
    Verbatim,
    /// The text with its universal character names decoded.
    Escaped,
}

static IS_WORD_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = (byte as u8).is_ascii_alphanumeric() || byte as u8 == b'_';
        byte += 1;
    }
    table
};

/// The number of ASCII letters, digits and underscores with which `text` starts.
#[inline]
pub(super) fn word_length(text: &[u8]) -> usize {
    let mut length = 0;
    while length < text.len() && IS_WORD_BYTE[text[length] as usize] {
        length += 1;
    }
    length
}

/// The token with which `text` starts. `text` is not empty and starts with no blank or comment.
#[inline]
pub(crate) fn scan(text: &[u8], dialect: Dialect) -> Lexeme {
    match text {
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(text, dialect),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            verbatim(Kind::Number, number_length(text, dialect))
        }
        [b'"' | b'\'', ..] => quoted(text, 0),
        _ => punctuator(text).unwrap_or_else(|| unusual(text, dialect)),
    }
}

#[inline]
fn verbatim(kind: Kind, length: usize) -> Lexeme {
    Lexeme { kind, length, spelling: Spelling::Verbatim }
}

/// An identifier, or a literal with a prefix.
#[inline]
fn word(text: &[u8], dialect: Dialect) -> Lexeme {
    let length = word_length(text);
    match text.get(length) {
        Some(&quote @ (b'"' | b'\'')) if is_literal_prefix(&text[..length], quote, dialect) => {
            quoted(text, length)
        }
        Some(b'$' | b'\\' | 0x80..) => extended_identifier(text, dialect),
        _ => verbatim(Kind::Identifier, length),
    }
}

fn is_literal_prefix(word: &[u8], quote: u8, dialect: Dialect) -> bool {
    match word {
        b"L" => true,
        b"u8" if quote == b'\'' => dialect.c23,
        b"u" | b"U" | b"u8" => dialect.unicode_literals,
        _ => false,
    }
}

/// A token that starts with neither an ASCII letter, a digit, a quote nor a punctuator.
#[cold]
fn unusual(text: &[u8], dialect: Dialect) -> Lexeme {
    match extended_character(text, dialect) {
        Some((first, _)) if first == '$' || unicode_ident::is_xid_start(first) => {
            extended_identifier(text, dialect)
        }
        _ => verbatim(Kind::Other, utf8_character(text).map_or(1, char::len_utf8)),
    }
}

#[cold]
fn extended_identifier(text: &[u8], dialect: Dialect) -> Lexeme {
    let mut length = word_length(text);
    while let Some((_, width)) = extended_character(&text[length..], dialect) {
        length += width;
        length += word_length(&text[length..]);
    }
    Lexeme { kind: Kind::Identifier, length, spelling: Spelling::Escaped }
}

/// The identifier character outside the basic set with which `text` starts, and its width.
fn extended_character(text: &[u8], dialect: Dialect) -> Option<(char, usize)> {
    let (character, width) = match text.first()? {
        b'$' if dialect.dollars => return Some(('$', 1)),
        b'\\' => universal_character(text)?,
        _ => utf8_character(text).map(|character| (character, character.len_utf8()))?,
    };
    (!character.is_ascii() && unicode_ident::is_xid_continue(character))
        .then_some((character, width))
}

/// The character with which `text` starts, if it starts with UTF-8.
pub(crate) fn utf8_character(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// The `\uXXXX` or `\UXXXXXXXX` with which `text` starts, and its width.
pub(crate) fn universal_character(text: &[u8]) -> Option<(char, usize)> {
    let width = match text {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let code = text
        .get(2..width)?
        .iter()
        .try_fold(0, |code, &digit| Some(code << 4 | (digit as char).to_digit(16)?))?;
    Some((char::from_u32(code)?, width))
}

/// An identifier with its universal character names as UTF-8.
pub(super) fn decode_identifier(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    while let Some(&byte) = text.first() {
        if let Some((character, width)) = universal_character(text) {
            decoded.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            text = &text[width..];
        } else {
            decoded.push(byte);
            text = &text[1..];
        }
    }
    decoded
}

pub(super) fn number_length(text: &[u8], dialect: Dialect) -> usize {
    let mut length = 1;
    loop {
        length += word_length(&text[length..]);
        length += match &text[length - 1..] {
            [_, b'.', ..] | [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 1,
            [_, b'\'', next, ..] if dialect.c23 && IS_WORD_BYTE[*next as usize] => 2,
            [_, b'$' | b'\\' | 0x80.., ..]
                if let Some((_, width)) = extended_character(&text[length..], dialect) =>
            {
                width
            }
            _ => return length,
        };
    }
}

/// The literal whose opening quote is at `open`. An unclosed one takes the rest of the line.
pub(super) fn quoted(text: &[u8], open: usize) -> Lexeme {
    let quote = text[open];
    let mut length = open + 1;
    loop {
        match &text[length..] {
            [] | [b'\n', ..] => return verbatim(Kind::Other, length),
            [b'\\', escaped, ..] if *escaped != b'\n' => length += 2,
            [byte, ..] if *byte == quote => {
                return verbatim(
                    if quote == b'"' { Kind::String } else { Kind::Character },
                    length + 1,
                );
            }
            _ => length += 1,
        }
    }
}

#[inline(always)]
fn punctuator(text: &[u8]) -> Option<Lexeme> {
    use Kind::*;
    let (kind, length) = match text {
        [b'(', ..] => (LeftParen, 1),
        [b')', ..] => (RightParen, 1),
        [b'[', ..] => (LeftBracket, 1),
        [b']', ..] => (RightBracket, 1),
        [b'{', ..] => (LeftBrace, 1),
        [b'}', ..] => (RightBrace, 1),
        [b',', ..] => (Comma, 1),
        [b';', ..] => (Semicolon, 1),
        [b'?', ..] => (Question, 1),
        [b'~', ..] => (Tilde, 1),
        [b'.', b'.', b'.', ..] => (Ellipsis, 3),
        [b'.', ..] => (Dot, 1),
        [b':', b'>', ..] => return Some(verbatim(RightBracket, 2)),
        [b':', ..] => (Colon, 1),
        [b'+', b'+', ..] => (PlusPlus, 2),
        [b'+', b'=', ..] => (PlusEqual, 2),
        [b'+', ..] => (Plus, 1),
        [b'-', b'>', ..] => (Arrow, 2),
        [b'-', b'-', ..] => (MinusMinus, 2),
        [b'-', b'=', ..] => (MinusEqual, 2),
        [b'-', ..] => (Minus, 1),
        [b'*', b'=', ..] => (StarEqual, 2),
        [b'*', ..] => (Star, 1),
        [b'/', b'=', ..] => (SlashEqual, 2),
        [b'/', ..] => (Slash, 1),
        [b'%', b':', b'%', b':', ..] => return Some(verbatim(HashHash, 4)),
        [b'%', b':', ..] => return Some(verbatim(Hash, 2)),
        [b'%', b'>', ..] => return Some(verbatim(RightBrace, 2)),
        [b'%', b'=', ..] => (PercentEqual, 2),
        [b'%', ..] => (Percent, 1),
        [b'&', b'&', ..] => (AndAnd, 2),
        [b'&', b'=', ..] => (AmpersandEqual, 2),
        [b'&', ..] => (Ampersand, 1),
        [b'|', b'|', ..] => (OrOr, 2),
        [b'|', b'=', ..] => (PipeEqual, 2),
        [b'|', ..] => (Pipe, 1),
        [b'^', b'=', ..] => (CaretEqual, 2),
        [b'^', ..] => (Caret, 1),
        [b'!', b'=', ..] => (BangEqual, 2),
        [b'!', ..] => (Bang, 1),
        [b'=', b'=', ..] => (EqualEqual, 2),
        [b'=', ..] => (Equal, 1),
        [b'<', b':', ..] => return Some(verbatim(LeftBracket, 2)),
        [b'<', b'%', ..] => return Some(verbatim(LeftBrace, 2)),
        [b'<', b'<', b'=', ..] => (ShiftLeftEqual, 3),
        [b'<', b'<', ..] => (ShiftLeft, 2),
        [b'<', b'=', ..] => (LessEqual, 2),
        [b'<', ..] => (Less, 1),
        [b'>', b'>', b'=', ..] => (ShiftRightEqual, 3),
        [b'>', b'>', ..] => (ShiftRight, 2),
        [b'>', b'=', ..] => (GreaterEqual, 2),
        [b'>', ..] => (Greater, 1),
        [b'#', b'#', ..] => (HashHash, 2),
        [b'#', ..] => (Hash, 1),
        _ => return None,
    };
    Some(Lexeme { kind, length, spelling: Spelling::Implied })
}
