//! Character constants and string literals (C17 6.4.4.4, 6.4.5).
//!
//! Narrow literals keep the bytes of the source, whatever their encoding. Wide ones read the source
//! as UTF-8, and a byte that is not UTF-8 as Latin-1.

use crate::Diagnostics;
use crate::ast::{CharacterLiteral, Encoding};
use crate::diagnostics::warnings;
use crate::lexer::{universal_character, utf8_character};
use vsdgc_flow::Pos;

/// The encoding that the prefix of a literal asks for.
pub(crate) fn encoding_of(literal: &[u8]) -> Encoding {
    match literal {
        [b'u', b'8', ..] => Encoding::Utf8,
        [b'u', ..] => Encoding::Utf16,
        [b'U', ..] => Encoding::Utf32,
        [b'L', ..] => Encoding::Wide,
        _ => Encoding::Plain,
    }
}

/// Appends the contents of `literal` to `units`, as little-endian code units of `encoding`.
pub(crate) fn append_string(
    literal: &[u8],
    encoding: Encoding,
    pos: Pos,
    diagnostics: &mut Diagnostics,
    units: &mut Vec<u8>,
) {
    let open = literal.iter().position(|byte| matches!(byte, b'"' | b'\'')).unwrap_or(0);
    let mut rest = literal.get(open + 1..literal.len() - 1).unwrap_or_default();
    let mut decoder = Decoder { unit_size: encoding.unit_size(), pos, diagnostics, units };
    while !rest.is_empty() {
        rest = &rest[decoder.element(rest)..];
    }
}

/// The contents of a string literal that holds a file name or a message.
pub(crate) fn unquote(literal: &[u8], pos: Pos, diagnostics: &mut Diagnostics) -> String {
    let mut bytes = Vec::new();
    append_string(literal, Encoding::Plain, pos, diagnostics, &mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The string literal that holds `text`.
pub(crate) fn quote(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => literal.extend(['\\', character]),
            _ if character.is_ascii_control() => {
                literal += &format!("\\{:03o}", u32::from(character))
            }
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// The value of a character constant.
pub(crate) fn character(
    literal: &[u8],
    unsigned_char: bool,
    pos: Pos,
    diagnostics: &mut Diagnostics,
) -> CharacterLiteral {
    let encoding = encoding_of(literal);
    let mut bytes = Vec::new();
    append_string(literal, encoding, pos, diagnostics, &mut bytes);
    match (encoding, bytes.len() / encoding.unit_size()) {
        (_, 0) => _ = diagnostics.error(pos, "empty character constant"),
        (_, 1) => {}
        (Encoding::Plain, 2..=4) => {
            _ = diagnostics.warning(warnings::MULTICHAR, pos, "multi-character character constant")
        }
        (Encoding::Utf8, _) => {
            _ = diagnostics.error(pos, "character constant is too long for its type")
        }
        _ => {
            _ = diagnostics.warning(
                warnings::OVERFLOW,
                pos,
                "character constant is too long for its type",
            )
        }
    }
    let shift_in = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
    let last_unit = bytes.iter().rev().take(encoding.unit_size()).fold(0, shift_in);
    let value = match encoding {
        Encoding::Plain if bytes.len() > 1 => i64::from(bytes.iter().fold(0, shift_in) as i32),
        Encoding::Plain if !unsigned_char => i64::from(last_unit as i8),
        Encoding::Wide => i64::from(last_unit as i32),
        _ => i64::from(last_unit),
    };
    CharacterLiteral { encoding, value }
}

struct Decoder<'a> {
    unit_size: usize,
    pos: Pos,
    diagnostics: &'a mut Diagnostics,
    units: &'a mut Vec<u8>,
}

impl Decoder<'_> {
    /// Decodes the character or escape with which `text` starts, and returns its width.
    fn element(&mut self, text: &[u8]) -> usize {
        match text {
            [b'\\', b'0'..=b'7', ..] => 1 + self.numeric_escape(&text[1..text.len().min(4)], 8),
            [b'\\', b'x', digits @ ..] => 2 + self.numeric_escape(digits, 16),
            [b'\\', b'u' | b'U', ..] => self.universal_escape(text),
            [b'\\', letter, ..] => self.simple_escape(*letter),
            _ if self.unit_size > 1
                && let Some(character) = utf8_character(text) =>
            {
                self.push_character(character);
                character.len_utf8()
            }
            _ => {
                self.push_unit(u32::from(text[0]));
                1
            }
        }
    }

    fn simple_escape(&mut self, letter: u8) -> usize {
        let value = match letter {
            b'a' => 7,
            b'b' => 8,
            b't' => 9,
            b'n' => 10,
            b'v' => 11,
            b'f' => 12,
            b'r' => 13,
            b'e' | b'E' => 27,
            b'\\' | b'\'' | b'"' | b'?' | b'(' | b'[' | b'{' | b'%' => letter,
            _ => {
                let message = format!("unknown escape sequence '\\{}'", letter.escape_ascii());
                self.diagnostics.warning(warnings::ESCAPE, self.pos, message);
                return 1;
            }
        };
        self.push_unit(u32::from(value));
        2
    }

    fn numeric_escape(&mut self, text: &[u8], radix: u32) -> usize {
        let (mut value, mut count, mut too_large) = (0u64, 0, false);
        for digit in text.iter().map_while(|&byte| char::from(byte).to_digit(radix)) {
            value = value.wrapping_mul(radix.into()) | u64::from(digit);
            too_large |= value >> (8 * self.unit_size) != 0;
            count += 1;
        }
        if count == 0 {
            self.diagnostics.error(self.pos, "'\\x' is not followed by a hexadecimal digit");
        } else if too_large {
            self.diagnostics.warning(warnings::ESCAPE, self.pos, "escape sequence is out of range");
        }
        self.push_unit(value as u32);
        count
    }

    fn universal_escape(&mut self, text: &[u8]) -> usize {
        let (character, width) = universal_character(text).unwrap_or_else(|| {
            let help = "'\\u' takes 4 hexadecimal digits and '\\U' takes 8, which must name a Unicode character";
            self.diagnostics.error(self.pos, "invalid universal character name").help(help);
            ('?', 2 + text[2..].iter().take(8).take_while(|byte| byte.is_ascii_hexdigit()).count())
        });
        self.push_character(character);
        width
    }

    fn push_character(&mut self, character: char) {
        match self.unit_size {
            1 => self.units.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            2 => character
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|&unit| self.push_unit(unit.into())),
            _ => self.push_unit(character.into()),
        }
    }

    fn push_unit(&mut self, unit: u32) {
        self.units.extend(unit.to_le_bytes().into_iter().take(self.unit_size));
    }
}
