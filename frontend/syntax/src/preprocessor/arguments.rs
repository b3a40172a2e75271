//! The arguments of a function-like macro (C17 6.10.3.1).

use super::Preprocessor;
use super::macros::Macro;
use crate::Name;
use crate::token::{Kind, Token};
use smallvec::SmallVec;
use std::ops::Range;
use vsdgc_flow::Pos;

/// The arguments of one call.
#[derive(Default)]
pub(super) struct Arguments {
    /// All the arguments as written, followed by the expansions made so far.
    pub(super) tokens: Vec<Token>,
    list: SmallVec<[Argument; 6]>,
    /// The index of the variable arguments, if the macro takes any.
    pub(super) variadic: Option<usize>,
    /// There is not even an empty variable argument, so `, ## __VA_ARGS__` drops its comma.
    pub(super) variadic_is_absent: bool,
}

struct Argument {
    written: Range<usize>,
    expanded: Option<Range<usize>>,
}

impl Arguments {
    /// Where in `tokens` an argument lies as it was written.
    pub(super) fn written(&self, index: usize) -> Range<usize> {
        self.list[index].written.clone()
    }

    fn end_argument(&mut self) {
        let start = self.list.last().map_or(0, |last| last.written.end);
        self.list.push(Argument { written: start..self.tokens.len(), expanded: None });
    }
}

impl Preprocessor<'_> {
    /// Reads from after the `(` of a call through its `)`.
    pub(super) fn collect_arguments(
        &mut self,
        name: Token,
        definition: &Macro,
    ) -> Option<Arguments> {
        let parameters = definition.parameters.as_ref()?;
        let variadic = parameters.variadic.then(|| parameters.names.len() - 1);
        let mut arguments =
            Arguments { tokens: self.expander.buffer(), variadic, ..Arguments::default() };
        let mut depth = 0;
        loop {
            let mut token = self.next_unexpanded();
            match token.kind {
                Kind::RightParen if depth == 0 => break,
                Kind::Comma if depth == 0 && variadic != Some(arguments.list.len()) => {
                    arguments.end_argument();
                    continue;
                }
                Kind::LeftParen => depth += 1,
                Kind::RightParen => depth -= 1,
                Kind::Directive if self.run_directive(token) => continue,
                Kind::Directive => token.kind = Kind::Hash,
                Kind::End => {
                    let message =
                        format!("unterminated call of macro '{}'", self.names.text(name.name));
                    self.diagnostics.error(name.pos, message).label("its ')' is missing");
                    return None;
                }
                _ => {}
            }
            arguments.tokens.push(token);
        }
        arguments.end_argument();
        self.charge(arguments.tokens.len() + arguments.list.len(), name.pos);
        self.check_count(name, definition, parameters.names.len(), arguments)
    }

    fn check_count(
        &mut self,
        name: Token,
        definition: &Macro,
        count: usize,
        mut arguments: Arguments,
    ) -> Option<Arguments> {
        let given = arguments.list.len();
        let is_empty = given == 1 && arguments.tokens.is_empty();
        if arguments.variadic == Some(given) {
            arguments.variadic_is_absent = true;
            arguments.end_argument();
        } else if given == count || (count == 0 && is_empty) {
            arguments.variadic_is_absent = is_empty && self.options.standard.gnu;
        } else {
            let (bound, count) =
                arguments.variadic.map_or(("", count), |named| ("at least ", named));
            let message = format!(
                "macro '{}' takes {bound}{count} argument{}, but {given} {} given",
                self.names.text(name.name),
                if count == 1 { "" } else { "s" },
                if given == 1 { "was" } else { "were" },
            );
            self.diagnostics
                .error(name.pos, message)
                .note(definition.pos, "the macro is defined here");
            return None;
        }
        Some(arguments)
    }

    /// Where in `arguments.tokens` an argument lies fully expanded. That is done once, on demand.
    pub(super) fn expanded_argument(
        &mut self,
        arguments: &mut Arguments,
        index: usize,
    ) -> Range<usize> {
        if let Some(expanded) = &arguments.list[index].expanded {
            return expanded.clone();
        }
        let mut range = arguments.written(index);
        if arguments.tokens[range.clone()].iter().any(|&token| self.may_expand(token))
            && !self.stopped
        {
            let end = arguments.tokens.get(range.end - 1).map_or(Pos::NONE, |last| last.pos);
            self.expander.pending.push(Token::new(Kind::End, Name::EMPTY, end));
            self.expander.pending.extend(arguments.tokens[range].iter().rev());
            let start = arguments.tokens.len();
            self.expander.argument_depth += 1;
            self.expand_to_end(&mut arguments.tokens);
            self.expander.argument_depth -= 1;
            self.expander.pending.pop();
            range = start..arguments.tokens.len();
        }
        arguments.list[index].expanded = Some(range.clone());
        range
    }
}
