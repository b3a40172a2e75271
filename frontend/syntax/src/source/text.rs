//! A file's bytes after translation phases 1 and 2 (C17 5.1.1.2).
//!
//! Encodings, line endings, trigraphs and line splices are dealt with once, when the file is read,
//! so that the lexer never meets them. Bytes that are not UTF-8 stay as they are.

use memchr::{memchr, memchr_iter, memmem};
use std::sync::OnceLock;

/// The text of one file. It ends in a newline.
pub(crate) struct Text {
    pub(crate) bytes: Vec<u8>,
    /// The offsets at which a backslash and a newline were removed.
    splices: Vec<u32>,
    /// The offset of each line as saved. Most headers are never asked for it.
    line_starts: OnceLock<Vec<u32>>,
}

impl Text {
    pub(crate) fn new(saved: Vec<u8>, trigraphs: bool) -> Text {
        let mut bytes = decode(saved);
        unify_line_endings(&mut bytes);
        if trigraphs {
            replace_trigraphs(&mut bytes);
        }
        let splices = splice_lines(&mut bytes);
        if bytes.last() != Some(&b'\n') {
            bytes.push(b'\n');
        }
        Text { bytes, splices, line_starts: OnceLock::new() }
    }

    /// The line, counted from 0, that holds `offset`.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset) - 1
    }

    /// The offset of `line`, and its text without the newline.
    pub(crate) fn line(&self, line: usize) -> (usize, &[u8]) {
        let starts = self.line_starts();
        let start = starts[line] as usize;
        let text =
            &self.bytes[start..starts.get(line + 1).map_or(self.bytes.len(), |&end| end as usize)];
        (start, text.strip_suffix(b"\n").unwrap_or(text))
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let mut starts = vec![0];
            starts.extend(memchr_iter(b'\n', &self.bytes).map(|newline| newline as u32 + 1));
            starts.extend(&self.splices);
            // The stable sort merges two sorted runs in linear time.
            starts.sort();
            starts
        })
    }
}

/// Follows the byte-order mark, if there is one, and removes it.
fn decode(saved: Vec<u8>) -> Vec<u8> {
    match saved.as_slice() {
        [0xef, 0xbb, 0xbf, rest @ ..] => rest.to_vec(),
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        _ => saved,
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

/// Turns CR LF and a lone CR into LF, and drops the Ctrl-Z with which DOS editors end a file.
fn unify_line_endings(bytes: &mut Vec<u8>) {
    bytes.pop_if(|last| *last == 0x1a);
    if memchr(b'\r', bytes).is_none() {
        return;
    }
    let mut previous = 0;
    bytes.retain_mut(|byte| {
        let ends_pair = std::mem::replace(&mut previous, *byte) == b'\r' && *byte == b'\n';
        if *byte == b'\r' {
            *byte = b'\n';
        }
        !ends_pair
    });
}

fn replace_trigraphs(bytes: &mut Vec<u8>) {
    if memmem::find(bytes, b"??").is_none() {
        return;
    }
    let mut replaced = Vec::with_capacity(bytes.len());
    for &byte in bytes.iter() {
        match memchr(byte, b"=(/)'<!>-").filter(|_| replaced.ends_with(b"??")) {
            Some(index) => {
                replaced.truncate(replaced.len() - 2);
                replaced.push(b"#[\\]^{|}~"[index]);
            }
            None => replaced.push(byte),
        }
    }
    *bytes = replaced;
}

/// Removes each backslash that ends a line, and says where. Like gcc, it allows blanks between.
fn splice_lines(bytes: &mut Vec<u8>) -> Vec<u32> {
    let mut splices = Vec::new();
    let (mut kept, mut unmoved, mut searched) = (0, 0, 0);
    while let Some(found) = memchr(b'\\', &bytes[searched..]) {
        let backslash = searched + found;
        searched = backslash + 1;
        searched +=
            bytes[searched..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        if bytes.get(searched) == Some(&b'\n') {
            bytes.copy_within(unmoved..backslash, kept);
            kept += backslash - unmoved;
            unmoved = searched + 1;
            splices.push(kept as u32);
        }
    }
    bytes.drain(kept..unmoved);
    splices
}
