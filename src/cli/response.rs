//! Response files: `@file` stands for the arguments written in `file`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use crate::{Error, Result};

/// More files than any build names; reached when one names itself.
const MOST_FILES: usize = 2000;

/// `arguments` with every response file replaced by its contents.
pub(super) fn expand(mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let mut expanded = Vec::new();
    let mut files = 0;
    arguments.reverse();
    while let Some(argument) = arguments.pop() {
        let Some(path) = argument.as_bytes().strip_prefix(b"@") else {
            expanded.push(argument);
            continue;
        };
        let path = Path::new(OsStr::from_bytes(path));
        files += 1;
        if files > MOST_FILES {
            return Err(Error::new(format!("too many response files at '{}'", path.display())));
        }
        let text = std::fs::read(path).map_err(|error| Error::file("read", path, error))?;
        arguments.extend(split(&text).into_iter().rev());
    }
    Ok(expanded)
}

/// Splits at white space. Either kind of quote groups, and a backslash protects any character.
fn split(text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let mut word: Option<Vec<u8>> = None;
    let mut quote = None;
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.extend(bytes.next()),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => word.push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn quotes_and_backslashes_group_words() {
        let words = super::split(b" -c 'a b.c'\r\n-DX=\"it's\" c\\ d \\\"e\\\" ''");
        assert_eq!(words, ["-c", "a b.c", "-DX=it's", "c d", "\"e\"", ""]);
    }
}
