//! The conversions of `printf`: integers, characters, strings, pointers and `double`.

use super::{Memory, Stop};
use crate::Type;

/// The greatest width or precision accepted.
const FIELD_LIMIT: usize = 4096;

/// One conversion specification.
struct Specification<'a> {
    flags: &'a [u8],
    /// Negative to justify on the left.
    width: i32,
    precision: Option<usize>,
    integer: Type,
    conversion: u8,
}

/// Formats `args` as the string at `template` directs.
pub(super) fn format(memory: &Memory, template: u64, args: &[u64]) -> Result<Vec<u8>, Stop> {
    let mut rest = memory.string(template, usize::MAX)?;
    let mut args = args.iter().copied();
    let mut next_arg = || args.next().ok_or_else(|| Stop::trap("too few arguments for a format"));
    let mut text = Vec::new();
    loop {
        text.extend(take_while(&mut rest, |byte| byte != b'%'));
        if rest.split_off_first().is_none() {
            return Ok(text);
        }
        match Specification::parse(&mut rest, &mut next_arg)? {
            Specification { conversion: b'%', .. } => text.push(b'%'),
            specification => text.extend(specification.convert(next_arg()?, memory)?),
        }
    }
}

fn take_while<'a>(rest: &mut &'a [u8], accepts: impl Fn(u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|&&byte| accepts(byte)).count());
    taken
}

/// Reads a width or precision: digits, or `*` for an argument.
fn field(rest: &mut &[u8], next_arg: impl FnOnce() -> Result<u64, Stop>) -> Result<i32, Stop> {
    let value = match take_while(rest, |byte| byte == b'*' || byte.is_ascii_digit()) {
        b"*" => next_arg()? as i32,
        digits => digits.iter().fold(0i32, |value, digit| {
            value.saturating_mul(10).saturating_add(i32::from(digit & 0xf))
        }),
    };
    if value.unsigned_abs() as usize > FIELD_LIMIT { Err(Stop::Limit) } else { Ok(value) }
}

impl<'a> Specification<'a> {
    fn parse(
        rest: &mut &'a [u8],
        next_arg: &mut impl FnMut() -> Result<u64, Stop>,
    ) -> Result<Specification<'a>, Stop> {
        let flags = take_while(rest, |byte| b"-+ 0#".contains(&byte));
        let width = field(rest, &mut *next_arg)?;
        let precision = match take_while(rest, |byte| byte == b'.') {
            [] => None,
            _ => usize::try_from(field(rest, next_arg)?).ok(),
        };
        let integer = match take_while(rest, |byte| b"hljzt".contains(&byte)) {
            b"hh" => Type::I8,
            b"h" => Type::I16,
            b"" => Type::I32,
            _ => Type::I64,
        };
        let conversion =
            *rest.split_off_first().ok_or_else(|| Stop::trap("a format ends early"))?;
        let width = if flags.contains(&b'-') { -width.abs() } else { width };
        Ok(Specification { flags, width, precision, integer, conversion })
    }

    fn convert(&self, arg: u64, memory: &Memory) -> Result<Vec<u8>, Stop> {
        let (unsigned, signed) = (arg & self.integer.mask(), self.integer.signed(arg));
        let float = f64::from_bits(arg);
        let alternative = self.flags.contains(&b'#');
        let (prefix, digits) = match self.conversion {
            b'c' => return Ok(self.justify(vec![arg as u8])),
            b's' => {
                let text = memory.string(arg, self.precision.unwrap_or(usize::MAX))?;
                return Ok(self.justify(text.to_vec()));
            }
            b'p' => ("0x", format!("{arg:x}")),
            b'x' | b'X' if alternative && unsigned != 0 => ("0x", format!("{unsigned:x}")),
            b'x' | b'X' => ("", format!("{unsigned:x}")),
            b'd' | b'i' => (self.sign(signed < 0), signed.unsigned_abs().to_string()),
            b'u' => ("", unsigned.to_string()),
            b'o' if !alternative => ("", format!("{unsigned:o}")),
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' if !alternative => {
                let text = self.magnitude(float.abs());
                return Ok(self.number(
                    self.sign(float.is_sign_negative()),
                    &text,
                    float.is_finite(),
                ));
            }
            other => return Err(Stop::Unsupported(format!("the conversion %{}", other as char))),
        };
        let digits = match self.precision {
            Some(least) => format!("{:0>least$}", digits.trim_start_matches('0')),
            None => digits,
        };
        Ok(self.number(prefix, &digits, self.precision.is_none()))
    }

    fn sign(&self, negative: bool) -> &'static str {
        match (negative, self.flags.contains(&b'+'), self.flags.contains(&b' ')) {
            (true, ..) => "-",
            (_, true, _) => "+",
            (.., true) => " ",
            _ => "",
        }
    }

    fn magnitude(&self, value: f64) -> String {
        let precision = self.precision.unwrap_or(6);
        match self.conversion.to_ascii_lowercase() {
            _ if !value.is_finite() => value.to_string().to_lowercase(),
            b'f' => format!("{value:.precision$}"),
            b'e' => {
                let (mantissa, exponent) = scientific(value, precision);
                format!("{mantissa}e{exponent:+03}")
            }
            _ => shortest(value, precision.max(1)),
        }
    }

    fn number(&self, prefix: &str, digits: &str, may_fill_with_zeros: bool) -> Vec<u8> {
        let fill = may_fill_with_zeros && self.flags.contains(&b'0');
        let least =
            if fill { (self.width.max(0) as usize).saturating_sub(prefix.len()) } else { 0 };
        let mut text = format!("{prefix}{digits:0>least$}").into_bytes();
        if self.conversion.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        self.justify(text)
    }

    fn justify(&self, text: Vec<u8>) -> Vec<u8> {
        let spaces = vec![b' '; (self.width.unsigned_abs() as usize).saturating_sub(text.len())];
        if self.width < 0 { [text, spaces].concat() } else { [spaces, text].concat() }
    }
}

fn scientific(value: f64, precision: usize) -> (String, i32) {
    let text = format!("{value:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').expect("the notation has an exponent");
    (mantissa.to_owned(), exponent.parse().expect("the exponent is a number"))
}

/// `%g`: fixed or scientific notation by the size of `value`, without trailing zeros.
fn shortest(value: f64, significant: usize) -> String {
    let trimmed = |text: String| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    };
    let (mantissa, exponent) = scientific(value, significant - 1);
    if (-4..significant as i32).contains(&exponent) {
        trimmed(format!("{value:.*}", (significant as i32 - 1 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}
