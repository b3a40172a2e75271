//! `#define` and `#undef` (C17 6.10.3).

use super::Preprocessor;
use super::macros::{Definition, Element, Macro, Parameters, Role};
use super::output::Event;
use crate::diagnostics::warnings;
use crate::token::{self, Kind, Token};
use crate::{Name, Names, limits};
use std::cell::OnceCell;
use std::rc::Rc;

impl Preprocessor<'_> {
    pub(super) fn define(&mut self) -> Option<()> {
        let name = self.changeable_macro_name()?;
        let parameters =
            if self.file.lexer.rest().starts_with(b"(") { Some(self.parameters()?) } else { None };
        let source = self.file.lexer.clone();
        // Only a body with `#` or `##` can be malformed, so only such a one is read at once.
        let may_be_malformed =
            memchr::memchr2(b'#', b'%', self.file.lexer.rest_of_line()).is_some();
        let extent = source.pos().0..self.file.lexer.pos().0 + 1;
        let new =
            Rc::new(Macro { pos: name.pos, parameters, source, extent, body: OnceCell::new() });
        if may_be_malformed {
            let body = self.read_body(&new)?;
            new.body.get_or_init(|| body);
        }
        self.record(Event::Define(name.name, new.clone()));
        if let Some(old) = self.macros.replace(name.name, Some(Definition::Macro(new.clone()))) {
            self.check_redefinition(name, &old, &new);
        }
        Some(())
    }

    pub(super) fn undefine(&mut self) -> Option<()> {
        let name = self.changeable_macro_name()?;
        self.macros.replace(name.name, None);
        self.record(Event::Undefine(name));
        self.warn_of_extra_tokens();
        Some(())
    }

    /// The body of `definition`, read now if this is its first use.
    #[inline]
    pub(super) fn body<'m>(&mut self, definition: &'m Macro) -> &'m [Element] {
        definition.body.get_or_init(|| self.read_body(definition).unwrap_or_default())
    }

    pub(super) fn macro_name(&mut self) -> Option<Token> {
        let token = self.next_unexpanded();
        self.require(token, Kind::Identifier, "a macro name")
    }

    fn changeable_macro_name(&mut self) -> Option<Token> {
        let token = self.macro_name()?;
        if token.name == Name::DEFINED {
            self.diagnostics.error(token.pos, "'defined' cannot be used as a macro name");
            return None;
        }
        Some(token)
    }

    fn parameters(&mut self) -> Option<Parameters> {
        let mut parameters = Parameters::default();
        let _open = self.next_unexpanded();
        loop {
            let token = self.next_unexpanded();
            let name = match token.kind {
                Kind::RightParen if parameters.names.is_empty() => return Some(parameters),
                Kind::Identifier => token.name,
                Kind::Ellipsis => Name::VA_ARGS,
                _ => return self.expected("a parameter name", token),
            };
            if parameters.names.len() == limits::MACRO_PARAMETERS {
                self.diagnostics.error(
                    token.pos,
                    format!("macro has more than {} parameters", limits::MACRO_PARAMETERS),
                );
                return None;
            }
            if parameters.names.contains(&name) {
                self.diagnostics.error(
                    token.pos,
                    format!("duplicate macro parameter '{}'", self.names.text(name)),
                );
                return None;
            }
            parameters.names.push(name);
            let mut next =
                if token.kind == Kind::Ellipsis { token } else { self.next_unexpanded() };
            if next.kind == Kind::Ellipsis {
                parameters.variadic = true;
                next = self.next_unexpanded();
            }
            match next.kind {
                Kind::RightParen => return Some(parameters),
                Kind::Comma if !parameters.variadic => {}
                _ => {
                    return self
                        .expected(if parameters.variadic { "')'" } else { "',' or ')'" }, next);
                }
            }
        }
    }

    fn check_redefinition(&mut self, name: Token, old: &Definition, new: &Macro) {
        let (is_same, previous) = match old {
            Definition::Macro(old) => {
                (old.spelling(self.names) == new.spelling(self.names), Some(old.pos))
            }
            Definition::Builtin(_) => (false, None),
        };
        if !is_same {
            let message = format!("'{}' redefined", self.names.text(name.name));
            let warning = self.diagnostics.warning(warnings::MACRO_REDEFINED, name.pos, message);
            if let Some(previous) = previous {
                warning.note(previous, "the previous definition is here");
            }
        }
    }

    fn read_body(&mut self, definition: &Macro) -> Option<Vec<Element>> {
        let reader = BodyReader {
            parameters: definition.parameters.as_ref(),
            assembly: self.assembly,
            optional: false,
        };
        let body = reader.elements(&definition.tokens(self.names));
        body.map_err(|(token, message)| _ = self.diagnostics.error(token.pos, message)).ok()
    }
}

impl Macro {
    fn tokens(&self, names: &mut Names) -> Vec<Token> {
        let mut lexer = self.source.clone();
        std::iter::repeat_with(|| lexer.next(names))
            .take_while(|token| token.kind != Kind::End)
            .collect()
    }

    /// What follows the name in the `#define`, with white space made uniform.
    pub(super) fn spelling(&self, names: &mut Names) -> Vec<u8> {
        let mut text = Vec::new();
        if let Some(parameters) = &self.parameters {
            let list: Vec<_> = parameters.names.iter().map(|&name| names.text(name)).collect();
            let list = list.join(",");
            let list = if parameters.variadic {
                format!("{}...", list.trim_end_matches("__VA_ARGS__"))
            } else {
                list
            };
            text.extend(format!("({list})").bytes());
        }
        text.push(b' ');
        token::spell(&self.tokens(names), names, &mut text);
        text
    }
}

/// The token at which a body is malformed, and how.
type Malformed = (Token, &'static str);

/// Turns the tokens of a body into its elements.
#[derive(Clone, Copy)]
struct BodyReader<'a> {
    parameters: Option<&'a Parameters>,
    assembly: bool,
    /// The tokens are those inside a `__VA_OPT__`.
    optional: bool,
}

impl BodyReader<'_> {
    fn elements(self, mut tokens: &[Token]) -> Result<Vec<Element>, Malformed> {
        let mut elements: Vec<Element> = Vec::with_capacity(tokens.len());
        while let Some(&token) = tokens.split_off_first() {
            if token.kind != Kind::HashHash {
                elements.push(self.element(token, &mut tokens)?);
            } else if let Some(left) = elements.last_mut().filter(|_| !tokens.is_empty()) {
                left.pastes = true;
            } else {
                return Err((token, "'##' cannot appear at either end of a macro expansion"));
            }
        }
        Ok(elements)
    }

    fn element(self, token: Token, rest: &mut &[Token]) -> Result<Element, Malformed> {
        if token.kind == Kind::Hash && self.parameters.is_some() {
            let mut after = *rest;
            match after
                .split_off_first()
                .map(|&operand| self.role(operand, &mut after))
                .transpose()?
            {
                Some(role @ (Role::Parameter(_) | Role::Optional(_))) => {
                    *rest = after;
                    return Ok(Element { token, role, stringified: true, pastes: false });
                }
                _ if self.assembly => {}
                _ => return Err((token, "'#' is not followed by a macro parameter")),
            }
        }
        Ok(Element { token, role: self.role(token, rest)?, stringified: false, pastes: false })
    }

    fn role(self, token: Token, rest: &mut &[Token]) -> Result<Role, Malformed> {
        let Some(parameters) = self.parameters.filter(|_| token.kind == Kind::Identifier) else {
            return Ok(Role::Itself);
        };
        if token.name == Name::VA_OPT && parameters.variadic {
            return self.optional_elements(token, rest).map(Role::Optional);
        }
        Ok(parameters
            .names
            .iter()
            .position(|&name| name == token.name)
            .map_or(Role::Itself, Role::Parameter))
    }

    fn optional_elements(
        self,
        keyword: Token,
        rest: &mut &[Token],
    ) -> Result<Vec<Element>, Malformed> {
        if self.optional {
            return Err((keyword, "'__VA_OPT__' cannot appear inside '__VA_OPT__'"));
        }
        let inside = token::split_off_parenthesized(rest);
        let inside =
            inside.ok_or((keyword, "'__VA_OPT__' must be followed by tokens in parentheses"))?;
        BodyReader { optional: true, ..self }.elements(inside)
    }
}
