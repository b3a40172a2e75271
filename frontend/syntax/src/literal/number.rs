//! Preprocessing numbers as integer and floating constants (C17 6.4.4.1, 6.4.4.2).

use crate::Diagnostics;
use crate::ast::{FloatKind, IntegerLiteral};
use crate::diagnostics::warnings;
use vsdgc_flow::Pos;

/// A numeric constant.
pub(crate) enum Number {
    Integer(IntegerLiteral),
    Float { digits: String, kind: FloatKind, imaginary: bool },
}

pub(crate) const ZERO: IntegerLiteral =
    IntegerLiteral { value: 0, decimal: true, unsigned: false, longs: 0, imaginary: false };

/// The constant spelled `text`.
pub(crate) fn number(text: &[u8], pos: Pos, diagnostics: &mut Diagnostics) -> Number {
    if let [digit @ b'0'..=b'9'] = text {
        return Number::Integer(IntegerLiteral {
            value: u64::from(digit - b'0'),
            decimal: *digit != b'0',
            ..ZERO
        });
    }
    let without_separators: Vec<u8>;
    let text = if text.contains(&b'\'') {
        without_separators = text.iter().copied().filter(|&byte| byte != b'\'').collect();
        &without_separators
    } else {
        text
    };
    let (radix, prefix) = match text {
        [b'0', b'x' | b'X', next, ..] if next.is_ascii_hexdigit() || *next == b'.' => (16, 2),
        [b'0', b'b' | b'B', b'0' | b'1', ..] => (2, 2),
        [b'0', ..] => (8, 0),
        _ => (10, 0),
    };
    let end = prefix + digit_count(&text[prefix..], radix == 16);
    let result = match (text.get(end), radix) {
        (Some(b'.' | b'p' | b'P'), 16) | (Some(b'.' | b'e' | b'E'), 8 | 10) => {
            float(text, end, radix == 16)
        }
        _ => integer(&text[prefix..end], radix, &text[end..]).map(|(literal, overflowed)| {
            if overflowed {
                diagnostics.warning(
                    warnings::OVERFLOW,
                    pos,
                    "integer constant is too large for its type",
                );
            }
            Number::Integer(literal)
        }),
    };
    result.unwrap_or_else(|message| {
        diagnostics.error(pos, message);
        Number::Integer(ZERO)
    })
}

fn digit_count(text: &[u8], hexadecimal: bool) -> usize {
    text.iter()
        .take_while(|byte| byte.is_ascii_digit() || (hexadecimal && byte.is_ascii_hexdigit()))
        .count()
}

/// The constant, and whether it lost its high bits.
fn integer(digits: &[u8], radix: u32, suffix: &[u8]) -> Result<(IntegerLiteral, bool), String> {
    let mut literal = IntegerLiteral { decimal: radix == 10, ..ZERO };
    let mut overflowed = false;
    for digit in digits.iter().copied().map(char::from) {
        let base = if radix == 2 { "binary" } else { "octal" };
        let digit = digit
            .to_digit(radix)
            .ok_or_else(|| format!("invalid digit '{digit}' in {base} constant"))?;
        let value = u128::from(literal.value) * u128::from(radix) + u128::from(digit);
        overflowed |= value > u128::from(u64::MAX);
        literal.value = value as u64;
    }
    let mut rest = suffix;
    loop {
        (literal, rest) = match rest {
            [] => return Ok((literal, overflowed)),
            [b'u' | b'U', rest @ ..] if !literal.unsigned => {
                (IntegerLiteral { unsigned: true, ..literal }, rest)
            }
            [b'l', b'l', rest @ ..] | [b'L', b'L', rest @ ..] if literal.longs == 0 => {
                (IntegerLiteral { longs: 2, ..literal }, rest)
            }
            [b'l' | b'L', rest @ ..] if literal.longs == 0 => {
                (IntegerLiteral { longs: 1, ..literal }, rest)
            }
            [b'i' | b'I' | b'j' | b'J', rest @ ..] if !literal.imaginary => {
                (IntegerLiteral { imaginary: true, ..literal }, rest)
            }
            [b'w', b'b', ..] | [b'W', b'B', ..] => {
                return Err("'_BitInt' constants are not supported".to_owned());
            }
            _ => {
                return Err(format!(
                    "invalid suffix '{}' on integer constant",
                    String::from_utf8_lossy(suffix)
                ));
            }
        };
    }
}

/// The floating constant `text`, whose whole part ends at `end`.
fn float(text: &[u8], mut end: usize, hexadecimal: bool) -> Result<Number, String> {
    if text[end] == b'.' {
        end += 1 + digit_count(&text[end + 1..], hexadecimal);
    }
    if text[..end].eq_ignore_ascii_case(b"0x.") {
        return Err("hexadecimal floating constant has no digits".to_owned());
    }
    if text.get(end).map(u8::to_ascii_lowercase) == Some(if hexadecimal { b'p' } else { b'e' }) {
        end += if matches!(text.get(end + 1), Some(b'+' | b'-')) { 2 } else { 1 };
        match digit_count(&text[end..], false) {
            0 => return Err("exponent has no digits".to_owned()),
            count => end += count,
        }
    } else if hexadecimal {
        return Err("hexadecimal floating constant requires an exponent".to_owned());
    }
    let (kind, imaginary) = float_suffix(&String::from_utf8_lossy(&text[end..]))?;
    Ok(Number::Float {
        digits: String::from_utf8_lossy(&text[..end]).to_ascii_lowercase(),
        kind,
        imaginary,
    })
}

fn float_suffix(written: &str) -> Result<(FloatKind, bool), String> {
    let suffix = written.to_ascii_lowercase();
    let real = suffix.strip_prefix(['i', 'j']).or_else(|| suffix.strip_suffix(['i', 'j']));
    let kind = match real.unwrap_or(&suffix) {
        "" | "d" => FloatKind::Double,
        "f" => FloatKind::Float,
        "l" | "w" => FloatKind::LongDouble,
        "f16" => FloatKind::Float16,
        "f32" => FloatKind::Float32,
        "f64" => FloatKind::Float64,
        "f128" | "q" => FloatKind::Float128,
        "f32x" => FloatKind::Float32x,
        "f64x" => FloatKind::Float64x,
        "df" | "dd" | "dl" => return Err("decimal floating constants are not supported".to_owned()),
        _ => return Err(format!("invalid suffix '{written}' on floating constant")),
    };
    Ok((kind, real.is_some()))
}
