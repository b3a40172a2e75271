//! The macros whose value is computed, and the operators that look like macros.

use super::Preprocessor;
use super::include::Search;
use super::macros::Definition;
use crate::keyword::{attribute_name, is_builtin_syntax, is_standard_attribute};
use crate::literal::quote;
use crate::token::{Kind, Token};
use std::time::SystemTime;
use vsdgc_flow::Locate;

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    File,
    FileName,
    BaseFile,
    Line,
    IncludeLevel,
    Counter,
    Date,
    Time,
    Timestamp,
    Pragma,
    HasInclude(Search),
    HasEmbed,
    HasBuiltinFunction,
    HasAttribute,
    HasStandardAttribute,
}

const BUILTINS: [(&str, Builtin); 17] = [
    ("__FILE__", Builtin::File),
    ("__FILE_NAME__", Builtin::FileName),
    ("__BASE_FILE__", Builtin::BaseFile),
    ("__LINE__", Builtin::Line),
    ("__INCLUDE_LEVEL__", Builtin::IncludeLevel),
    ("__COUNTER__", Builtin::Counter),
    ("__DATE__", Builtin::Date),
    ("__TIME__", Builtin::Time),
    ("__TIMESTAMP__", Builtin::Timestamp),
    ("_Pragma", Builtin::Pragma),
    ("__has_include", Builtin::HasInclude(Search::First)),
    ("__has_include_next", Builtin::HasInclude(Search::Next)),
    ("__has_embed", Builtin::HasEmbed),
    ("__has_builtin", Builtin::HasBuiltinFunction),
    ("__has_attribute", Builtin::HasAttribute),
    ("__has_cpp_attribute", Builtin::HasAttribute),
    ("__has_c_attribute", Builtin::HasStandardAttribute),
];

impl Preprocessor<'_> {
    pub(super) fn define_builtins(&mut self) {
        for (name, builtin) in BUILTINS {
            self.macros.replace(self.names.intern(name), Some(Definition::Builtin(builtin)));
        }
    }

    /// Pushes the one token that `name` and its operand stand for. Says whether it was replaced.
    pub(super) fn expand_builtin(&mut self, name: Token, builtin: Builtin) -> bool {
        let number =
            |value: Option<u64>| Some((Kind::Number, value.unwrap_or(0).to_string().into_bytes()));
        let string = |text: &str| Some((Kind::String, quote(text).into_bytes()));
        let replacement = match builtin {
            Builtin::File => string(&self.remapped(self.file_name(name))),
            Builtin::FileName => {
                string(self.file_name(name).rsplit('/').next().unwrap_or_default())
            }
            Builtin::BaseFile => string(&self.remapped(&self.main_name)),
            Builtin::Line => {
                number(self.sources.locate(name.pos).map(|location| location.line.into()))
            }
            Builtin::IncludeLevel => number(Some(self.suspended.len() as u64)),
            Builtin::Counter => {
                self.counter += 1;
                number(Some(self.counter - 1))
            }
            Builtin::Date => string(&self.now().date()),
            Builtin::Time => string(&self.now().time()),
            Builtin::Timestamp => string(&self.now().timestamp()),
            // In an argument it waits for the rescan, as the argument may yet be stringified.
            Builtin::Pragma if self.expander.argument_depth > 0 || self.file.lexer.in_directive => {
                return false;
            }
            Builtin::Pragma => {
                self.parenthesized(Self::pragma_operand).map(|text| (Kind::Pragma, text))
            }
            Builtin::HasInclude(search) => {
                number(self.parenthesized(|this| this.has_include(search)).map(u64::from))
            }
            Builtin::HasEmbed => number(self.parenthesized(Self::has_embed)),
            Builtin::HasBuiltinFunction => {
                number(self.parenthesized(Self::has_builtin).map(u64::from))
            }
            Builtin::HasAttribute => number(self.parenthesized(|this| this.has_attribute(true))),
            Builtin::HasStandardAttribute => {
                number(self.parenthesized(|this| this.has_attribute(false)))
            }
        };
        if let Some((kind, text)) = replacement {
            let spelling = self.names.intern_bytes(&text);
            self.unread(Token { kind, name: spelling, ..name });
        }
        true
    }

    fn parenthesized<T>(&mut self, operand: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.expect(Kind::LeftParen)?;
        let value = operand(self)?;
        self.expect(Kind::RightParen)?;
        Some(value)
    }

    fn file_name(&self, token: Token) -> &str {
        self.sources.place(token.pos).map_or("", |place| &place.origin.name)
    }

    fn remapped(&self, path: &str) -> String {
        let mut maps = self.options.file_prefix_map.iter().rev();
        maps.find_map(|(old, new)| Some(format!("{new}{}", path.strip_prefix(old)?)))
            .unwrap_or_else(|| path.to_owned())
    }

    /// The text of a `_Pragma`, destringized (C17 6.10.9).
    fn pragma_operand(&mut self) -> Option<Vec<u8>> {
        let token = self.next_expanded();
        let literal = self.require(token, Kind::String, "a string literal")?.spelling(self.names);
        let mut bytes = literal[..literal.len() - 1]
            .iter()
            .copied()
            .skip_while(|&byte| byte != b'"')
            .skip(1)
            .peekable();
        let destringized = std::iter::from_fn(|| match bytes.next()? {
            b'\\' => bytes.next_if(|next| matches!(next, b'"' | b'\\')).or(Some(b'\\')),
            byte => Some(byte),
        });
        Some(destringized.collect())
    }

    fn word(&mut self) -> Option<String> {
        let token = self.next_expanded();
        self.require(token, Kind::Identifier, "an identifier")
            .map(|token| self.names.text(token.name).to_owned())
    }

    fn has_builtin(&mut self) -> Option<bool> {
        self.word().map(|name| is_builtin_syntax(&name) || (self.options.has_builtin)(&name))
    }

    /// Reads `name` or `vendor::name`. A bare name may be one of GNU C's only if `bare_gnu` holds.
    fn has_attribute(&mut self, bare_gnu: bool) -> Option<u64> {
        let first = self.word()?;
        let first = attribute_name(&first);
        let next = self.next_expanded();
        if next.kind == Kind::Colon {
            self.expect(Kind::Colon)?;
            let name = self.word()?;
            return Some(u64::from(
                first == "gnu" && (self.options.has_attribute)(attribute_name(&name)),
            ));
        }
        self.unread(next);
        let is_gnu = bare_gnu && (self.options.has_attribute)(first);
        Some(if is_standard_attribute(first) && !bare_gnu { 202311 } else { u64::from(is_gnu) })
    }

    /// The time of translation. It is read once, so that all uses agree.
    fn now(&mut self) -> Moment {
        let from_environment = || std::env::var("SOURCE_DATE_EPOCH").ok()?.parse().ok();
        let from_clock = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs());
        Moment(*self.timestamp.get_or_insert_with(|| from_environment().unwrap_or_else(from_clock)))
    }
}

/// Seconds since 1970, shown in UTC.
#[derive(Clone, Copy)]
struct Moment(u64);

impl Moment {
    const DAY: u64 = 24 * 60 * 60;
    const END_OF_YEAR_9999: u64 = 253_402_300_799;

    fn date(self) -> String {
        let (month_and_day, year) = self.calendar();
        format!("{month_and_day} {year}")
    }

    fn time(self) -> String {
        format!("{:02}:{:02}:{:02}", self.0 / 3600 % 24, self.0 / 60 % 60, self.0 % 60)
    }

    fn timestamp(self) -> String {
        let weekday =
            ["Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"][(self.0 / Self::DAY % 7) as usize];
        let (month_and_day, year) = self.calendar();
        format!("{weekday} {month_and_day} {} {year}", self.time())
    }

    fn calendar(self) -> (String, u64) {
        const MONTHS: [&str; 12] =
            ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        let (mut day, mut month, mut year) =
            (self.0.min(Self::END_OF_YEAR_9999) / Self::DAY, 0, 1970);
        loop {
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let length =
                [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
            if day < length {
                return (format!("{} {:2}", MONTHS[month], day + 1), year);
            }
            day -= length;
            (month, year) = if month == 11 { (0, year + 1) } else { (month + 1, year) };
        }
    }
}
