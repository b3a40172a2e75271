//! The pragmas that the parser is told of, as settings that hold from some token on.

use super::table::{self, Treatment};
use crate::Tokens;
use crate::ast::{Ident, SymbolPragma, Visibility};
use crate::diagnostics::{PolicyChange, Severity, warnings};
use crate::preprocessor::Preprocessor;
use crate::token::{Kind, Token};

/// One of the pragmas of C17 6.10.6, turned on or off.
#[derive(Clone, Copy)]
pub(crate) enum FloatingPragma {
    EnvironmentAccess(bool),
    LimitedRange(bool),
}

/// What the pragmas so far have said.
#[derive(Default)]
pub(in crate::preprocessor) struct Pragmas {
    pub(in crate::preprocessor) tokens: Tokens,
    /// The stack of `#pragma pack(push, label)`.
    saved_packs: Vec<(Option<String>, Option<u8>)>,
    /// The stack of `#pragma GCC push_options`.
    saved_options: Vec<Option<Ident>>,
    visibilities: Vec<Visibility>,
}

impl Pragmas {
    /// Takes in a pragma that stands before the token at `index`.
    pub(in crate::preprocessor) fn interpret(
        &mut self,
        preprocessor: &mut Preprocessor<'_>,
        pragma: Token,
        index: usize,
    ) {
        let (tokens, words) = preprocessor.pragma_words(pragma);
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let text = format!("'#pragma {}'", preprocessor.names.lossy(pragma.name));
        let (warning, message) = match table::treatment(&words) {
            Some(Treatment::Implemented) => {
                match self.apply(preprocessor, &words, &tokens, index) {
                    Some(()) => return,
                    None => (warnings::PRAGMAS, format!("ignoring malformed {text}")),
                }
            }
            Some(Treatment::Harmless) => return,
            Some(Treatment::Warned) => {
                (warnings::UNSUPPORTED_PRAGMA, format!("{text} is not supported, and is ignored"))
            }
            Some(Treatment::Refused) => {
                let message = format!("'#pragma {}' is not supported", words[0]);
                preprocessor.diagnostics.error(pragma.pos, message);
                return;
            }
            None if words.is_empty() => return,
            None => (warnings::UNKNOWN_PRAGMAS, format!("ignoring {text}")),
        };
        preprocessor.diagnostics.warning(warning, pragma.pos, message);
    }

    /// Gives nothing if the pragma is malformed.
    fn apply(
        &mut self,
        preprocessor: &mut Preprocessor<'_>,
        words: &[&str],
        tokens: &[Token],
        index: usize,
    ) -> Option<()> {
        match *words {
            ["pack", "(", ref arguments @ .., ")"] => self.pack(arguments, index)?,
            ["GCC", "visibility", ref arguments @ ..] => self.visibility(arguments, index)?,
            // The attributes of other vendors draw no warning in any case.
            ["GCC", "diagnostic", "ignored_attributes", ..] => {}
            ["GCC", "diagnostic", ref arguments @ ..] => {
                let change = policy_change(arguments)?;
                preprocessor.sources.policy_changes.push((tokens[0].pos, change.clone()));
                preprocessor.diagnostics.policy_changes.push((index, change));
            }
            ["weak" | "redefine_extname", ..] => {
                self.tokens.symbol_pragmas.push(symbol_pragma(words, tokens)?)
            }
            ["GCC", "optimize", "(", ref arguments @ .., ")"]
            | ["GCC", "optimize", ref arguments @ ..] => {
                let earlier = self.tokens.optimize.at(index);
                let earlier = earlier.map(|it| preprocessor.names.lossy(it.name).into_owned());
                let (list, pos) = (option_list(earlier, arguments)?, tokens[0].pos);
                preprocessor.charge(list.len(), pos);
                let name = preprocessor.names.intern(&list);
                self.tokens.optimize.0.push((index, Some(Ident { name, pos })));
            }
            ["GCC", "push_options"] => self.saved_options.push(self.tokens.optimize.at(index)),
            ["GCC", "pop_options"] => {
                self.tokens.optimize.0.push((index, self.saved_options.pop()?))
            }
            ["GCC", "reset_options"] => self.tokens.optimize.0.push((index, None)),
            ["STDC", name, state @ ("ON" | "OFF" | "DEFAULT")] => {
                let pragma = match name {
                    "FENV_ACCESS" => FloatingPragma::EnvironmentAccess(state == "ON"),
                    _ => FloatingPragma::LimitedRange(state == "ON"),
                };
                self.tokens.floating_pragmas.push((index, pragma));
            }
            _ => return None,
        }
        Some(())
    }

    /// `()`, `(n)`, `(push [, label] [, n])` or `(pop [, label])`
    fn pack(&mut self, arguments: &[&str], index: usize) -> Option<()> {
        let current = self.tokens.pack.at(index);
        let is_number = |word: &&str| word.starts_with(|first: char| first.is_ascii_digit());
        let label = arguments
            .iter()
            .skip(1)
            .find(|word| **word != "," && !is_number(word))
            .map(|label| label.to_string());
        let alignment = match arguments.iter().copied().find(is_number).map(str::parse::<u8>) {
            None => None,
            Some(Ok(0)) => Some(None),
            Some(Ok(bytes @ (1 | 2 | 4 | 8 | 16))) => Some(Some(bytes)),
            Some(_) => return None,
        };
        let new = match arguments {
            [] => None,
            ["push", ..] => {
                self.saved_packs.push((label, current));
                alignment.unwrap_or(current)
            }
            ["pop", ..] => {
                let labelled = self
                    .saved_packs
                    .iter()
                    .rposition(|(saved, _)| label.is_some() && *saved == label);
                let depth = labelled.or(self.saved_packs.len().checked_sub(1))?;
                self.saved_packs.drain(depth..).next()?.1
            }
            [_] => alignment?,
            _ => return None,
        };
        self.tokens.pack.0.push((index, new));
        Some(())
    }

    fn visibility(&mut self, arguments: &[&str], index: usize) -> Option<()> {
        match arguments {
            ["push", "(", "default", ")"] => self.visibilities.push(Visibility::Default),
            ["push", "(", "hidden", ")"] => self.visibilities.push(Visibility::Hidden),
            ["push", "(", "internal", ")"] => self.visibilities.push(Visibility::Internal),
            ["push", "(", "protected", ")"] => self.visibilities.push(Visibility::Protected),
            ["pop"] => _ = self.visibilities.pop()?,
            _ => return None,
        }
        self.tokens.visibility.0.push((index, self.visibilities.last().copied()));
        Some(())
    }
}

/// The `earlier` words of `#pragma GCC optimize`, and then those of these strings and numbers.
fn option_list(earlier: Option<String>, arguments: &[&str]) -> Option<String> {
    let mut list = earlier.map_or(String::new(), |earlier| earlier + ",");
    for &argument in arguments {
        let string = argument.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let is_plain = argument == "," || argument.parse::<u32>().is_ok();
        list += string.or(is_plain.then_some(argument))?;
    }
    (!arguments.is_empty()).then_some(list)
}

fn policy_change(arguments: &[&str]) -> Option<PolicyChange> {
    let (severity, option) = match arguments {
        ["push"] => return Some(PolicyChange::Push),
        ["pop"] => return Some(PolicyChange::Pop),
        ["ignored", option] => (Severity::Ignored, option),
        ["warning", option] => (Severity::Warning, option),
        ["error", option] => (Severity::Error, option),
        _ => return None,
    };
    Some(PolicyChange::Set(option.strip_prefix("\"-W")?.strip_suffix('"')?.to_owned(), severity))
}

fn symbol_pragma(words: &[&str], tokens: &[Token]) -> Option<SymbolPragma> {
    let ident = |index: usize| {
        let Token { kind, name, pos, .. } = tokens[index];
        (kind == Kind::Identifier).then_some(Ident { name, pos })
    };
    match words {
        ["weak", _] => Some(SymbolPragma::Weak(ident(1)?)),
        ["weak", _, "=", _] => Some(SymbolPragma::WeakAlias(ident(1)?, ident(3)?)),
        ["redefine_extname", _, _] => Some(SymbolPragma::Rename(ident(1)?, ident(2)?)),
        _ => None,
    }
}
