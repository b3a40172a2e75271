//! Diagrams as text in other languages. Whatever came from the program passes through [`escaped`].

mod dot;
mod page;
mod source;
mod svg;

use std::fmt::{Display, Write, from_fn};

pub use self::dot::dot;
pub use self::page::page;
pub use self::svg::svg;

/// `text` as the contents of an element or a quoted attribute, in HTML or XML.
fn escaped(text: &str) -> impl Display {
    from_fn(move |f| {
        text.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\t' => f.write_char(character),
            // XML cannot hold these in any form.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(character),
        })
    })
}
