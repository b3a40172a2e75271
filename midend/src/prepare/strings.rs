//! The library's functions on strings and memory, where all that they read is constant.
//!
//! ```text
//! r = call strcmp, "red", "green"   =>   r = const 1
//! ```

use vsdgc_flow::strings::{self, Answer, Argument, Bytes};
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
    contents(address, unit)?.string()
}

fn contents<'a>(address: Known, unit: &'a Unit) -> Option<Bytes<'a>> {
    let (data, start) = address.read_only_data(unit).filter(|it| it.0.relocations.is_empty())?;
    let stored = data.bytes.get(start as usize..).unwrap_or_default();
    Some(Bytes { stored, zeros: data.size.checked_sub(start)?.checked_sub(stored.len() as u64)? })
}

/// What the library's function `name` gives for `args`. A negative number fills 64 bits.
pub(super) fn evaluate(name: &str, args: &[Known], unit: &Unit) -> Option<Known> {
    let &Known::Address(base, start) = args.first()? else { return None };
    let argument = |&arg: &Known| match arg {
        Known::Bits(bits) => Some(Argument::Number(bits)),
        Known::Address(..) => contents(arg, unit).map(Argument::Pointer),
    };
    let args: Vec<_> = args.iter().map(argument).collect::<Option<_>>()?;
    Some(match strings::evaluate(name, &args)? {
        Answer::Number(number) => Known::Bits(number as u64),
        Answer::Place(None) => Known::Bits(0),
        Answer::Place(Some(index)) => Known::Address(base, start + index as i64),
    })
}
