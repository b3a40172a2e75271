//! The runtime's library, which stands behind the prelude's own functions.
//!
//! An object that calls it carries all of it, so that anyone can link that object later. The
//! definitions are weak, and the linker takes every one from the first such object, so the program
//! has one state of `random`.

use std::collections::BTreeSet;
use std::ffi::OsString;

use vsdgc_frontend::Input;
use vsdgc_runtime::{LIBRARY_SOURCE, is_library_symbol};

use crate::input::{Language, SourceFile};
use crate::unit::Unit;
use crate::workers::Workers;
use crate::{Error, Result, cli};

/// The library's symbols that C or assembly `text` names.
pub(crate) fn symbols_in(text: &[u8]) -> impl Iterator<Item = &str> {
    let words = text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
    words.filter_map(|word| str::from_utf8(word).ok()).filter(|word| is_library_symbol(word))
}

/// The object of the library. The user's options have no say in it.
pub(crate) fn compile() -> Result<Vec<u8>> {
    let arguments = ["-O2", "-fPIC", "-fvisibility=hidden", "-fcf-protection"];
    let options = cli::parse(arguments.map(OsString::from))?;
    let file = SourceFile { path: "<runtime>".into(), language: Language::C };
    let symbols: BTreeSet<_> = symbols_in(LIBRARY_SOURCE.as_bytes()).collect();
    let pragmas: String = symbols.iter().flat_map(|name| ["#pragma weak ", name, "\n"]).collect();
    let bytes = (pragmas + LIBRARY_SOURCE).into();
    let input = Input { path: file.path.clone(), bytes, ..Input::default() };
    let workers = Workers::new(options.threads);
    let mut unit = Unit::new(&options, &workers);
    let object = unit.compile(&file, input);
    object
        .map_err(|error| Error::Internal(format!(" in the runtime: {error:?}\n{}", unit.messages)))
}
