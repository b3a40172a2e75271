//! The functions of `<string.h>` that only read, on constant operands.

use std::cmp::Ordering;

/// The rest of a constant object, from some address on.
#[derive(Clone, Copy, Debug)]
pub struct Bytes<'a> {
    /// The leading bytes.
    pub stored: &'a [u8],
    /// How many zeros follow.
    pub zeros: u64,
}

/// An argument of a function.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    /// A character or a length.
    Number(u64),
    /// What a pointer points to.
    Pointer(Bytes<'a>),
}

/// The result of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// A length or an order.
    Number(i64),
    /// An index into the first argument, or else the null pointer.
    Place(Option<usize>),
}

impl<'a> Bytes<'a> {
    /// The characters before the terminator, if there is one.
    pub fn string(self) -> Option<&'a [u8]> {
        match self.stored.iter().position(|&byte| byte == 0) {
            Some(length) => Some(&self.stored[..length]),
            None => (self.zeros > 0).then_some(self.stored),
        }
    }

    /// The first `length` bytes, of which trailing zeros may be left out.
    fn memory(self, length: u64) -> Option<&'a [u8]> {
        (length <= self.stored.len() as u64 + self.zeros).then(|| prefix(self.stored, length))
    }
}

/// What the function `name` gives, unless it would read past the end of an object.
pub fn evaluate(name: &str, args: &[Argument]) -> Option<Answer> {
    use Answer::Place;
    use Argument::{Number, Pointer};
    let &Pointer(first) = args.first()? else { return None };
    let count = |count: usize| Answer::Number(count as i64);
    let order = |order: Ordering| Answer::Number(order as i64);
    let span = |text: &[u8], set: &[u8], inside| {
        text.iter().take_while(|byte| set.contains(byte) == inside).count()
    };
    Some(match (name, &args[1..]) {
        ("strlen", []) => count(first.string()?.len()),
        ("strnlen", &[Number(limit)]) => count(prefix(first.string()?, limit).len()),
        ("strcmp", &[Pointer(second)]) => order(first.string()?.cmp(second.string()?)),
        ("strncmp", &[Pointer(second), Number(limit)]) => {
            order(prefix(first.string()?, limit).cmp(prefix(second.string()?, limit)))
        }
        ("memcmp" | "bcmp", &[Pointer(second), Number(length)]) => {
            let [first, second] =
                [first.memory(length)?, second.memory(length)?].map(without_trailing_zeros);
            order(first.cmp(second))
        }
        ("memchr", &[Number(wanted), Number(length)]) => {
            let bytes = first.memory(length)?;
            let omitted_zero = ((bytes.len() as u64) < length).then_some(&0);
            Place(bytes.iter().chain(omitted_zero).position(|&byte| byte == wanted as u8))
        }
        ("strchr" | "index" | "strrchr" | "rindex", &[Number(wanted)]) => {
            let (text, is_wanted) = (first.string()?, |&byte: &u8| byte == wanted as u8);
            Place(match name {
                _ if wanted as u8 == 0 => Some(text.len()),
                "strchr" | "index" => text.iter().position(is_wanted),
                _ => text.iter().rposition(is_wanted),
            })
        }
        ("strstr", &[Pointer(second)]) => {
            let (text, part) = (first.string()?, second.string()?);
            Place((0..=text.len()).find(|&index| text[index..].starts_with(part)))
        }
        ("strspn", &[Pointer(set)]) => count(span(first.string()?, set.string()?, true)),
        ("strcspn", &[Pointer(set)]) => count(span(first.string()?, set.string()?, false)),
        ("strpbrk", &[Pointer(set)]) => {
            let text = first.string()?;
            Place(Some(span(text, set.string()?, false)).filter(|&index| index < text.len()))
        }
        _ => return None,
    })
}

fn prefix(bytes: &[u8], length: u64) -> &[u8] {
    &bytes[..length.min(bytes.len() as u64) as usize]
}

fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}
