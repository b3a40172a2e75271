//! Cutting a command line into options, their values, and operands.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use super::long_forms;
use crate::{Error, Result};

/// One item of the command line.
pub(super) enum Word {
    /// A file's name.
    Operand(OsString),
    /// An option without a value.
    Switch(String),
    /// An option from one of the lists below, and its value.
    Valued(&'static str, OsString),
}

impl Word {
    /// The word in one piece, as the table of options has it.
    pub(super) fn spelling(&self) -> String {
        match self {
            Word::Operand(path) => path.to_string_lossy().into_owned(),
            Word::Switch(name) => name.clone(),
            Word::Valued(name, value) => {
                let separator = if EQUALS_OR_NEXT.contains(name) { "=" } else { "" };
                format!("{name}{separator}{}", value.display())
            }
        }
    }
}

/// The switches that begin like an option with a joined value.
const LOOKALIKES: &[&str] = &["-undef", "-export-dynamic"];

/// The value is joined to the name, as in `-Idir`, or else is the next argument. Longer names come
/// first.
const JOINED_OR_NEXT: &[&str] = &[
    "-o",
    "-x",
    "-D",
    "-U",
    "-I",
    "-iquote",
    "-isystem",
    "-idirafter",
    "-include",
    "-imacros",
    "-iprefix",
    "-iwithprefixbefore",
    "-iwithprefix",
    "-isysroot",
    "-MF",
    "-MT",
    "-MQ",
    "-l",
    "-L",
    "-B",
    "-T",
    "-z",
    "-u",
    "-e",
];

/// The value follows `=`, or else is the next argument.
const EQUALS_OR_NEXT: &[&str] = &[
    "--emit",
    "--disable",
    "--fuel",
    "--function",
    "--stage",
    "--midend",
    "--threads",
    "--target",
    "-target",
    "--sysroot",
    "--param",
    "--memory-limit",
    "-std",
    "-specs",
    "-Xlinker",
    "-Xassembler",
    "-Xpreprocessor",
    "-Tbss",
    "-Tdata",
    "-Ttext",
    "-Ttext-segment",
    "-Trodata-segment",
    "-Tldata-segment",
    "-u",
    "-e",
];

/// The value is the rest of the argument, and may be empty. Longer names come first.
const FAMILIES: &[&str] = &["-Wl,", "-Wa,", "-Wp,", "-W", "-O", "-f", "-m", "-g", "-print-"];

/// Takes one word, made of one or two arguments.
pub(super) fn next(arguments: &mut impl Iterator<Item = OsString>) -> Result<Option<Word>> {
    let Some(argument) = arguments.next() else { return Ok(None) };
    let (argument, value) =
        argument.to_str().and_then(long_forms::shorten).unwrap_or((argument, None));
    let bytes = argument.as_bytes();
    if bytes.len() < 2 || bytes[0] != b'-' {
        return Ok(Some(Word::Operand(argument)));
    }
    if let Some(name) = JOINED_OR_NEXT.iter().chain(EQUALS_OR_NEXT).find(|name| argument == **name)
    {
        let value = value
            .or_else(|| arguments.next())
            .ok_or_else(|| Error::new(format!("'{name}' needs a value")))?;
        return Ok(Some(Word::Valued(name, value)));
    }
    let joined = |name: &&'static str, separator: &[u8]| {
        let value = bytes.strip_prefix(name.as_bytes())?.strip_prefix(separator)?;
        Some(Word::Valued(name, OsStr::from_bytes(value).to_owned()))
    };
    let word = (EQUALS_OR_NEXT.iter().find_map(|name| joined(name, b"=")))
        .or_else(|| JOINED_OR_NEXT.iter().chain(FAMILIES).find_map(|name| joined(name, b"")))
        .filter(|_| !LOOKALIKES.iter().any(|name| argument == *name));
    Ok(Some(word.unwrap_or_else(|| Word::Switch(argument.to_string_lossy().into_owned()))))
}
