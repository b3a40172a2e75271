//! Tokens, shared by the lexer, the preprocessor and the parser.

use crate::ast::BinaryOp;
use crate::keyword::Keyword;
use crate::{Name, Names};
use vsdgc_flow::Pos;

macro_rules! token_kinds {
    ($($punctuator:ident $spelling:literal)*) => {
        /// What a [`Token`] is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            Identifier,
            /// A preprocessing number (C17 6.4.8), which need not be a valid constant.
            Number,
            Character,
            String,
            /// A character that starts no token, or the rest of a line after a lone quote.
            Other,
            /// The end of a file, of a directive's line, or of a macro argument under expansion.
            End,
            /// The `#` that starts a directive.
            Directive,
            /// Marks in the preprocessor's input that the named macro's expansion is over.
            EndOfMacro,
            /// A `#pragma` or `_Pragma`. The name is its whole text.
            Pragma,
            /// An identifier that is reserved. Only the parser sees these.
            Keyword(Keyword),
            $($punctuator,)*
        }

        impl Kind {
            /// How a punctuator is usually spelled.
            pub(crate) fn punctuator(self) -> Option<&'static str> {
                match self {
                    $(Kind::$punctuator => Some($spelling),)*
                    _ => None,
                }
            }
        }
    };
}

token_kinds! {
    LeftParen "(" RightParen ")" LeftBracket "[" RightBracket "]" LeftBrace "{" RightBrace "}"
    Dot "." Arrow "->" Ellipsis "..." Comma "," Semicolon ";" Colon ":" Question "?"
    Plus "+" Minus "-" Star "*" Slash "/" Percent "%" PlusPlus "++" MinusMinus "--"
    Ampersand "&" Pipe "|" Caret "^" Tilde "~" ShiftLeft "<<" ShiftRight ">>"
    Bang "!" AndAnd "&&" OrOr "||"
    Less "<" Greater ">" LessEqual "<=" GreaterEqual ">=" EqualEqual "==" BangEqual "!="
    Equal "=" PlusEqual "+=" MinusEqual "-=" StarEqual "*=" SlashEqual "/=" PercentEqual "%="
    AmpersandEqual "&=" PipeEqual "|=" CaretEqual "^=" ShiftLeftEqual "<<=" ShiftRightEqual ">>="
    Hash "#" HashHash "##"
}

impl Kind {
    /// 1 for an opening bracket of any shape, -1 for a closing one, and else 0.
    pub(crate) fn bracket_depth(self) -> i32 {
        match self {
            Kind::LeftParen | Kind::LeftBracket | Kind::LeftBrace => 1,
            Kind::RightParen | Kind::RightBracket | Kind::RightBrace => -1,
            _ => 0,
        }
    }

    /// The binary operator that this is, and its precedence: from 1 for `||` to 10 for `*`.
    #[inline]
    pub(crate) fn binary_operator(self) -> Option<(BinaryOp, u16)> {
        Some(match self {
            Kind::Star => (BinaryOp::Multiply, 10),
            Kind::Slash => (BinaryOp::Divide, 10),
            Kind::Percent => (BinaryOp::Remainder, 10),
            Kind::Plus => (BinaryOp::Add, 9),
            Kind::Minus => (BinaryOp::Subtract, 9),
            Kind::ShiftLeft => (BinaryOp::ShiftLeft, 8),
            Kind::ShiftRight => (BinaryOp::ShiftRight, 8),
            Kind::Less => (BinaryOp::Less, 7),
            Kind::Greater => (BinaryOp::Greater, 7),
            Kind::LessEqual => (BinaryOp::LessEqual, 7),
            Kind::GreaterEqual => (BinaryOp::GreaterEqual, 7),
            Kind::EqualEqual => (BinaryOp::Equal, 6),
            Kind::BangEqual => (BinaryOp::NotEqual, 6),
            Kind::Ampersand => (BinaryOp::BitAnd, 5),
            Kind::Caret => (BinaryOp::BitXor, 4),
            Kind::Pipe => (BinaryOp::BitOr, 3),
            Kind::AndAnd => (BinaryOp::LogicalAnd, 2),
            Kind::OrOr => (BinaryOp::LogicalOr, 1),
            _ => return None,
        })
    }
}

/// A preprocessing token.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    /// White space stands before it.
    pub(crate) spaced: bool,
    /// It is the first of its line.
    pub(crate) starts_line: bool,
    /// It named a macro within that macro's own expansion, and is never expanded (C17 6.10.3.4).
    pub(crate) painted: bool,
    /// The spelling; empty for a punctuator that is not a digraph.
    pub(crate) name: Name,
    pub(crate) pos: Pos,
}

impl Token {
    #[inline]
    pub(crate) const fn new(kind: Kind, name: Name, pos: Pos) -> Token {
        Token { kind, spaced: false, starts_line: false, painted: false, name, pos }
    }

    pub(crate) fn spelling(self, names: &Names) -> &[u8] {
        match self.kind.punctuator() {
            Some(spelling) if self.name == Name::EMPTY => spelling.as_bytes(),
            _ => names.bytes(self.name),
        }
    }

    /// The token as a message names it, where the input is one line.
    pub(crate) fn describe(self, names: &Names) -> String {
        match self.kind {
            Kind::End => "the end of the line".to_owned(),
            Kind::String => "a string literal".to_owned(),
            Kind::Character => "a character constant".to_owned(),
            _ => format!("'{}'", String::from_utf8_lossy(self.spelling(names))),
        }
    }
}

/// Appends `tokens` to `text` with one space wherever white space parted them.
pub(crate) fn spell(tokens: &[Token], names: &Names, text: &mut Vec<u8>) {
    for (index, token) in tokens.iter().enumerate() {
        if token.spaced && index > 0 {
            text.push(b' ');
        }
        text.extend_from_slice(token.spelling(names));
    }
}

/// Takes a balanced `( ... )` from the front of `tokens`, and returns what is inside.
pub(crate) fn split_off_parenthesized<'a>(tokens: &mut &'a [Token]) -> Option<&'a [Token]> {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth +=
            i32::from(token.kind == Kind::LeftParen) - i32::from(token.kind == Kind::RightParen);
        depth <= 0
    })?;
    let inside = tokens.get(1..close)?;
    *tokens = &tokens[close + 1..];
    Some(inside)
}
