//! From a generator's draft to finished C.
//!
//! A draft is one long line. Each name that the generator made up starts with `@`, and where it is
//! declared, with `#@`. So programs can be given different prefixes and share a file, and the
//! reducer can tell that an edit lost a declaration without understanding C.

use std::collections::HashSet;

/// Splits `text` after its leading run of letters, digits and underscores.
pub(crate) fn split_word(text: &str) -> (&str, &str) {
    let is_boundary = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    text.split_at(text.find(is_boundary).unwrap_or(text.len()))
}

/// The word after each `sigil` in `text`.
pub(crate) fn words_after<'t>(sigil: &'t str, text: &'t str) -> impl Iterator<Item = &'t str> {
    text.split(sigil).skip(1).map(|rest| split_word(rest).0)
}

/// `text` with each `sigil` and the word after it replaced.
pub(crate) fn replace_words(
    sigil: char,
    text: &str,
    mut replacement: impl FnMut(&str) -> String,
) -> String {
    let mut pieces = text.split(sigil);
    let mut result = pieces.next().unwrap_or_default().to_owned();
    for (word, rest) in pieces.map(split_word) {
        result += &replacement(word);
        result += rest;
    }
    result
}

/// Whether `draft` uses `name`, which is given with its `@`.
pub(crate) fn mentions(draft: &str, name: &str) -> bool {
    words_after("@", draft).any(|word| word == &name[1..])
}

pub(crate) fn declares_all_its_names(draft: &str) -> bool {
    let declared: HashSet<&str> = words_after("#@", draft).collect();
    words_after("@", draft).all(|name| declared.contains(name))
}

/// The prefix for the names of program `position` in a file of `count`.
pub(crate) fn prefix(position: usize, count: usize) -> String {
    if count == 1 { String::new() } else { format!("p{position}_") }
}

/// Gives each name of `draft` the `prefix`, and each statement an indented line.
pub(crate) fn finish(draft: &str, prefix: &str) -> String {
    let text = draft.replace('#', "").replace('@', prefix);
    let (mut output, mut line) = (String::new(), Vec::new());
    let (mut indentation, mut open_parentheses) = (0, 0);
    // The braces of a block stand between spaces; those of an initializer do not.
    let mut words = text.split_whitespace().peekable();
    while let Some(word) = words.next() {
        if open_parentheses == 0 && matches!(word, "}" | "};") {
            indentation -= 1;
        }
        open_parentheses += word.matches('(').count();
        open_parentheses -= word.matches(')').count();
        line.push(word);
        let ends_line = match word {
            "{" => true,
            "}" => words.peek() != Some(&"else"),
            _ => word.ends_with(';'),
        };
        if ends_line && open_parentheses == 0 {
            output += &format!("{}{}\n", "    ".repeat(indentation), line.join(" "));
            line.clear();
            indentation += usize::from(word == "{");
        }
    }
    output
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lays_out_blocks_but_not_initializers_or_loop_headers() {
        let draft = "int #@a1[2] = {1, 2}; for (;;) { if (@a1[0]) { break; } else { } }";
        let expected = "int p_a1[2] = {1, 2};\nfor (;;) {\n    if (p_a1[0]) {\n        break;\n    \
                        } else {\n    }\n}\n";
        assert_eq!(finish(draft, "p_"), expected);
    }

    #[test]
    fn notices_a_lost_declaration() {
        assert!(declares_all_its_names("goto @L1; #@L1: ;"));
        assert!(!declares_all_its_names("int #@v12 = @v1;"));
    }
}
