//! Puts arguments into a macro's body, and applies `#` and `##` (C17 6.10.3.1 to 6.10.3.3).

use super::Preprocessor;
use super::arguments::Arguments;
use super::macros::{Element, Role};
use crate::lexer;
use crate::token::{Kind, Token};
use smallvec::SmallVec;
use vsdgc_flow::Pos;

/// One use of a macro.
pub(super) struct Invocation<'a> {
    pub(super) used_at: Pos,
    /// What turns a position in the body into one in this expansion, if the expansion was recorded.
    pub(super) shift: Option<u32>,
    pub(super) arguments: &'a mut Arguments,
}

impl Invocation<'_> {
    #[inline]
    fn relocate(&self, token: Token) -> Token {
        Token { pos: self.shift.map_or(self.used_at, |shift| Pos(token.pos.0 + shift)), ..token }
    }
}

impl Preprocessor<'_> {
    /// Appends the replacement of `elements` to `output`, and returns where its last operand starts.
    ///
    /// `left_operand` is where the left operand of a pending `##` starts. An operand that takes up
    /// no tokens is the standard's placemarker.
    pub(super) fn substitute(
        &mut self,
        elements: &[Element],
        mut left_operand: Option<usize>,
        call: &mut Invocation<'_>,
        output: &mut Vec<Token>,
    ) -> usize {
        let mut last_operand = left_operand.unwrap_or(output.len());
        let (mut follows_paste, mut spaced) = (false, false);
        for element in elements {
            let start = output.len();
            last_operand = left_operand.unwrap_or(start);
            if matches!(element.role, Role::Itself)
                && left_operand.is_none()
                && !element.pastes
                && !spaced
            {
                // The common case, in which none of what follows has any effect.
                output.push(call.relocate(element.token));
                continue;
            }
            match &element.role {
                Role::Itself => output.push(call.relocate(element.token)),
                _ if self.stopped => break,
                &Role::Parameter(index) => {
                    self.push_argument(
                        index,
                        follows_paste || element.pastes || element.stringified,
                        call,
                        output,
                    );
                }
                Role::Optional(_) if !self.has_variable_arguments(call) => {}
                Role::Optional(inner) if element.stringified => {
                    _ = self.substitute(inner, None, call, output)
                }
                // A `##` outside reaches the first and last operands inside, even if they are empty.
                Role::Optional(inner) => {
                    last_operand = self.substitute(inner, left_operand.take(), call, output)
                }
            }
            if element.stringified {
                let string = self.stringify(&output[start..], call.relocate(element.token).pos);
                output.truncate(start);
                output.push(string);
            }
            // The space before an operand that turns out empty goes to the next token.
            spaced |= element.token.spaced && !follows_paste;
            if let Some(first) = output.get_mut(start) {
                let keeps_own = follows_paste && last_operand < start && first.spaced;
                (first.spaced, first.starts_line) =
                    (std::mem::take(&mut spaced) || keeps_own, false);
            }
            if left_operand.is_some_and(|left| left < start) {
                self.join(element, start, call.arguments, output);
            }
            (left_operand, follows_paste) =
                (element.pastes.then_some(last_operand), element.pastes);
        }
        self.charge(elements.len(), call.used_at);
        last_operand
    }

    fn push_argument(
        &mut self,
        index: usize,
        as_written: bool,
        call: &mut Invocation<'_>,
        output: &mut Vec<Token>,
    ) {
        let range = if as_written {
            call.arguments.written(index)
        } else {
            self.expanded_argument(call.arguments, index)
        };
        if self.charge(range.len(), call.used_at) {
            output.extend_from_slice(&call.arguments.tokens[range]);
        }
    }

    fn has_variable_arguments(&mut self, call: &mut Invocation<'_>) -> bool {
        call.arguments
            .variadic
            .is_some_and(|index| !self.expanded_argument(call.arguments, index).is_empty())
    }

    /// Applies the `##` between `output[start - 1]` and the replacement of `right`, which follows it.
    fn join(
        &mut self,
        right: &Element,
        start: usize,
        arguments: &Arguments,
        output: &mut Vec<Token>,
    ) {
        let is_variadic =
            matches!(right.role, Role::Parameter(index) if arguments.variadic == Some(index));
        if is_variadic && !right.stringified && output[start - 1].kind == Kind::Comma {
            // GNU C: the comma goes if the variable arguments are absent, and nothing is pasted.
            if arguments.variadic_is_absent {
                output.pop();
            }
        } else if let Some(pasted) =
            output.get(start).and_then(|&right| self.paste(output[start - 1], right))
        {
            output[start - 1] = pasted;
            output.remove(start);
        }
    }

    fn paste(&mut self, left: Token, right: Token) -> Option<Token> {
        let mut text = SmallVec::<[u8; 64]>::from_slice(left.spelling(self.names));
        text.extend_from_slice(right.spelling(self.names));
        if !self.charge(text.len(), left.pos) || text.is_empty() {
            return None;
        }
        let pasted = lexer::single_token(&text, left.pos, self.dialect, self.names);
        if pasted.is_none() && !self.assembly {
            let (first, second) = (left.describe(self.names), right.describe(self.names));
            self.diagnostics.error(
                left.pos,
                format!("pasting {first} and {second} does not give a valid token"),
            );
        }
        pasted.map(|token| Token { spaced: left.spaced, ..token })
    }

    fn stringify(&mut self, tokens: &[Token], pos: Pos) -> Token {
        let mut text = vec![b'"'];
        for (index, token) in tokens.iter().enumerate() {
            if !self.charge(token.spelling(self.names).len(), pos) {
                break;
            }
            if token.spaced && index > 0 {
                text.push(b' ');
            }
            let is_literal = matches!(token.kind, Kind::String | Kind::Character);
            for &byte in token.spelling(self.names) {
                if byte == b'"' || (byte == b'\\' && is_literal) {
                    text.push(b'\\');
                }
                text.push(byte);
            }
        }
        // A lone backslash at the end would swallow the closing quote.
        if text.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1 {
            text.pop();
        }
        text.push(b'"');
        Token::new(Kind::String, self.names.intern_bytes(&text), pos)
    }
}
