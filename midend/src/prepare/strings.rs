//! The library's functions on strings and memory, where all that they read is constant.
//!
//! ```text
//! r = call strcmp, "red", "green"   =>   r = const 1
//! ```

use std::cmp::Ordering;

use vsdgc_flow::{Linkage, SymbolId, SymbolKind};

use super::known::Known;
use super::unit::Unit;

/// The name of `callee`, if it is the C library's function of that name.
pub(super) fn library_name<'a>(callee: SymbolId, unit: &'a Unit) -> Option<&'a str> {
    let symbol = &unit.globals.symbols[callee];
    let is_library = unit.globals.attributes[callee].library
        && matches!(symbol.kind, SymbolKind::Function)
        && symbol.linkage != Linkage::Internal;
    is_library.then_some(&symbol.name)
}

/// The characters of the constant string at `address`, without the terminator.
pub(super) fn string_at<'a>(address: Known, unit: &'a Unit) -> Option<&'a [u8]> {
    let (stored, zeros) = contents(address, unit)?;
    match stored.iter().position(|&byte| byte == 0) {
        Some(length) => Some(&stored[..length]),
        None => (zeros > 0).then_some(stored),
    }
}

/// The bytes from `address` to the end of its constant object: some, and a number of zeros.
fn contents<'a>(address: Known, unit: &'a Unit) -> Option<(&'a [u8], u64)> {
    let (data, start) = address.read_only_data(unit).filter(|it| it.0.relocations.is_empty())?;
    let stored = data.bytes.get(start as usize..).unwrap_or_default();
    Some((stored, data.size.checked_sub(start)?.checked_sub(stored.len() as u64)?))
}

/// The `length` bytes at `address`, of which trailing zeros may be left out.
fn memory_at<'a>(address: Known, length: u64, unit: &'a Unit) -> Option<&'a [u8]> {
    let (stored, zeros) = contents(address, unit)?;
    (length <= stored.len() as u64 + zeros).then(|| prefix(stored, length))
}

fn prefix(bytes: &[u8], length: u64) -> &[u8] {
    &bytes[..length.min(bytes.len() as u64) as usize]
}

fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// What the library's function `name` gives for `args`. A negative number fills 64 bits.
pub(super) fn evaluate(name: &str, args: &[Known], unit: &Unit) -> Option<Known> {
    use Known::Bits;
    let &first @ Known::Address(base, start) = args.first()? else { return None };
    let string = |address| string_at(address, unit);
    let order = |order: Ordering| Bits(order as i64 as u64);
    let place =
        |index: Option<usize>| index.map_or(Bits(0), |it| Known::Address(base, start + it as i64));
    let span = |text: &[u8], set: &[u8], inside| {
        text.iter().take_while(|byte| set.contains(byte) == inside).count()
    };
    Some(match (name, &args[1..]) {
        ("strlen", []) => Bits(string(first)?.len() as u64),
        ("strnlen", &[Bits(limit)]) => Bits(prefix(string(first)?, limit).len() as u64),
        ("strcmp", &[second]) => order(string(first)?.cmp(string(second)?)),
        ("strncmp", &[second, Bits(limit)]) => {
            order(prefix(string(first)?, limit).cmp(prefix(string(second)?, limit)))
        }
        ("memcmp" | "bcmp", &[second, Bits(length)]) => {
            let bytes = |address| memory_at(address, length, unit).map(without_trailing_zeros);
            order(bytes(first)?.cmp(bytes(second)?))
        }
        ("memchr", &[Bits(wanted), Bits(length)]) => {
            let bytes = memory_at(first, length, unit)?;
            let omitted_zero = ((bytes.len() as u64) < length).then_some(&0);
            place(bytes.iter().chain(omitted_zero).position(|&byte| byte == wanted as u8))
        }
        ("strchr" | "index" | "strrchr" | "rindex", &[Bits(wanted)]) => {
            let (text, is_wanted) = (string(first)?, |&byte: &u8| byte == wanted as u8);
            place(match name {
                _ if wanted as u8 == 0 => Some(text.len()),
                "strchr" | "index" => text.iter().position(is_wanted),
                _ => text.iter().rposition(is_wanted),
            })
        }
        ("strstr", &[second]) => {
            let (text, part) = (string(first)?, string(second)?);
            place((0..=text.len()).find(|&index| text[index..].starts_with(part)))
        }
        ("strspn", &[set]) => Bits(span(string(first)?, string(set)?, true) as u64),
        ("strcspn", &[set]) => Bits(span(string(first)?, string(set)?, false) as u64),
        ("strpbrk", &[set]) => {
            let text = string(first)?;
            place(Some(span(text, string(set)?, false)).filter(|&index| index < text.len()))
        }
        _ => return None,
    })
}
