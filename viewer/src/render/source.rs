//! The source as HTML, in which every token that a picture stands for is marked.
//!
//! The file being compiled is shown whole if it is short. Of a long one, and of a header from which
//! code was inlined, only the lines near marks are shown.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use vsdgc_flow::{Locate, Pos};
use vsdgc_syntax::SourceMap;

use super::escaped;

const LONGEST_SHOWN_WHOLE: usize = 2000;
/// How many lines are shown on each side of a mark in an excerpt.
const CONTEXT: usize = 6;

/// The files that some positions lie in.
pub(super) struct Source<'a> {
    map: &'a SourceMap,
    files: Vec<File<'a>>,
}

struct File<'a> {
    name: &'a str,
    text: &'a [u8],
    is_main: bool,
    /// The offsets of the positions.
    marks: BTreeSet<usize>,
}

impl<'a> Source<'a> {
    pub(super) fn new(map: &'a SourceMap, positions: impl Iterator<Item = Pos>) -> Source<'a> {
        let mut source = Source { map, files: Vec::new() };
        for pos in positions {
            let Some(((text, offset), at)) = map.file_text(pos).zip(map.locate(pos)) else {
                continue;
            };
            let index = source.index_of(text).unwrap_or_else(|| {
                let is_main = map.in_main_file(pos);
                source.files.push(File { name: at.file, text, is_main, marks: BTreeSet::new() });
                source.files.len() - 1
            });
            source.files[index].marks.insert(offset);
        }
        source
    }

    fn index_of(&self, text: &[u8]) -> Option<usize> {
        self.files.iter().position(|file| std::ptr::eq(file.text, text))
    }

    /// The name of the token at `pos`, which must be one of the positions given.
    pub(super) fn mark(&self, pos: Pos) -> Option<String> {
        let (text, offset) = self.map.file_text(pos)?;
        Some(mark_name(self.index_of(text)?, offset))
    }
}

fn mark_name(file: usize, offset: usize) -> String {
    format!("{file}-{offset}")
}

impl Display for Source<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.files.iter().enumerate().try_for_each(|(index, file)| file.write(f, index))
    }
}

impl File<'_> {
    fn write(&self, f: &mut Formatter, index: usize) -> fmt::Result {
        writeln!(f, "<h2>{}</h2>", escaped(self.name))?;
        let lines = lines(self.text);
        let whole = self.is_main && lines.len() <= LONGEST_SHOWN_WHOLE;
        let mut tokens = tokens(self.text).peekable();
        for (number, line) in lines.iter().enumerate() {
            let first = &lines[number.saturating_sub(CONTEXT)];
            let last = &lines[(number + CONTEXT).min(lines.len() - 1)];
            if !whole && self.marks.range(first.start..last.end).next().is_none() {
                continue;
            }
            write!(f, r#"<div class="line" data-number="{}">"#, number + 1)?;
            while let Some((token, class)) = tokens.peek().filter(|it| it.0.start < line.end) {
                let part = token.start.max(line.start)..token.end.min(line.end);
                if !part.is_empty() {
                    self.write_token(f, index, part, *class)?;
                }
                if token.end > line.end {
                    break;
                }
                tokens.next();
            }
            writeln!(f, "</div>")?;
        }
        Ok(())
    }

    fn write_token(
        &self,
        f: &mut Formatter,
        index: usize,
        token: Range<usize>,
        class: Option<&str>,
    ) -> fmt::Result {
        let text = String::from_utf8_lossy(&self.text[token.clone()]);
        let text = escaped(text.trim_end_matches(['\r', '\n']));
        match (self.marks.range(token).next(), class) {
            (Some(&at), _) => {
                write!(f, r#"<span data-mark="{}">{text}</span>"#, mark_name(index, at))
            }
            (None, Some(class)) => write!(f, r#"<span class="{class}">{text}</span>"#),
            (None, None) => text.fmt(f),
        }
    }
}

/// The extent of each line, with its end.
fn lines(text: &[u8]) -> Vec<Range<usize>> {
    let mut end = 0;
    let extent = |line: &[u8]| {
        end += line.len();
        end - line.len()..end
    };
    text.split_inclusive(|&byte| byte == b'\n').map(extent).collect()
}

/// Cuts `text` up well enough to colour and mark it: each piece, and its class in the style sheet.
fn tokens(text: &[u8]) -> impl Iterator<Item = (Range<usize>, Option<&'static str>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (length, class) = first_token(&text[end..])?;
        end += length;
        Some((end - length..end, class))
    })
}

fn first_token(text: &[u8]) -> Option<(usize, Option<&'static str>)> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let span = |belongs: &dyn Fn(&u8) -> bool| text.iter().take_while(|it| belongs(it)).count();
    Some(match text {
        [] => return None,
        [b'/', b'/', ..] => (span(&|&byte| byte != b'\n'), Some("comment")),
        [b'/', b'*', rest @ ..] => {
            let close = rest.windows(2).position(|pair| pair == b"*/");
            (close.map_or(text.len(), |at| at + 4), Some("comment"))
        }
        [b'"' | b'\'', ..] => (quoted_length(text), Some("literal")),
        [first, ..] if in_word(first) => {
            (span(&in_word), first.is_ascii_digit().then_some("literal"))
        }
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (3, None),
        [b'-', b'>', ..] => (2, None),
        [first, b'=', ..] if b"+-*/%&|^<>=!".contains(first) => (2, None),
        [first, second, ..] if first == second && b"+-&|<>".contains(first) => (2, None),
        _ => (1, None),
    })
}

/// The length of the literal at the start of `text`. One that is left open ends with its line.
fn quoted_length(text: &[u8]) -> usize {
    let mut length = 1;
    while let Some(&byte) = text.get(length) {
        length += if byte == b'\\' { 2 } else { 1 };
        if byte == text[0] || byte == b'\n' {
            break;
        }
    }
    length.min(text.len())
}
