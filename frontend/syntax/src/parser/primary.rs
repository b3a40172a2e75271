//! Primary expressions (C17 6.5.1), and the builtins that look like calls but take types.

use super::attribute::attribute_inquiry;
use super::combinators::{
    Cursor, Grammar, Rule, expect, here, identifier, keyword, known_token, production, rule, token,
};
use super::declarator::type_name;
use super::expression::{Node, assignment, expression};
use super::scopes::Meaning;
use super::state::State;
use super::statement::block;
use crate::ast::{Designator, Encoding, ExprKind, FloatLiteral, GenericAssociation, StringLiteral};
use crate::keyword::Keyword;
use crate::limits;
use crate::literal::{self, Number};
use crate::token::{Kind, Token};
use chumsky::prelude::*;

/// `identifier | constant | string | parenthesized | generic-selection | builtin`
pub(super) fn primary<'a>() -> Rule<'a, Node<'a>> {
    rule(|input| {
        let token = input.token();
        let kind = match token.kind {
            Kind::String => ExprKind::String(input.parse(string())?),
            Kind::LeftParen => input.parse(parenthesized().one_level_deeper())?,
            Kind::Keyword(Keyword::Generic) => {
                input.parse(generic_selection().one_level_deeper())?
            }
            Kind::Keyword(
                Keyword::VaArg
                | Keyword::ConvertVector
                | Keyword::Offsetof
                | Keyword::TypesCompatible,
            ) => input.parse(builtin().one_level_deeper())?,
            Kind::Identifier if input.state().attribute_inquiry == Some(token.name) => {
                input.parse(attribute_inquiry().one_level_deeper())?
            }
            _ => {
                let Some(kind) = input.state().name_or_constant(token) else {
                    return input.fault("an expression");
                };
                input.skip();
                kind
            }
        };
        Ok(input.state().expr(kind, token.pos))
    })
}

/// `"(" (block | expression) ")"`
fn parenthesized<'a>() -> Rule<'a, ExprKind<'a>> {
    production!(
        choice((
            block().when_at(Kind::LeftBrace).map(ExprKind::Statements),
            expression().map(ExprKind::Parenthesized)
        ))
        .parenthesized()
    )
}

/// `"_Generic" "(" assignment ("," ("default" | type-name) ":" assignment)+ ")"`
fn generic_selection<'a>() -> Rule<'a, ExprKind<'a>> {
    rule(|input| {
        let selector = keyword(Keyword::Default).to(None).or(type_name().map(Some));
        let association = group((here(), selector, expect(Kind::Colon), assignment()))
            .map(|(pos, type_name, _, value)| GenericAssociation { type_name, value, pos });
        let operands = pair(assignment(), association.comma_separated());
        input.parse(
            known_token()
                .ignore_then(operands)
                .map(|(control, choices)| ExprKind::Generic(control, choices)),
        )
    })
}

/// ```text
///   ("__builtin_va_arg" | "__builtin_convertvector") "(" assignment "," type-name ")"
/// | "__builtin_offsetof" "(" type-name "," member-path ")"
/// | "__builtin_types_compatible_p" "(" type-name "," type-name ")"
/// ```
fn builtin<'a>() -> Rule<'a, ExprKind<'a>> {
    production!(choice((
        keyword(Keyword::VaArg)
            .ignore_then(pair(assignment(), type_name()))
            .map(|(list, ty)| ExprKind::VaArg(list, ty)),
        keyword(Keyword::ConvertVector)
            .ignore_then(pair(assignment(), type_name()))
            .map(|(vector, ty)| ExprKind::ConvertVector(vector, ty)),
        keyword(Keyword::Offsetof)
            .ignore_then(pair(type_name(), member_path()))
            .map(|(ty, path)| ExprKind::Offsetof(ty, path)),
        keyword(Keyword::TypesCompatible)
            .ignore_then(pair(type_name(), type_name()))
            .map(|(first, second)| ExprKind::TypesCompatible(first, second)),
    )))
}

/// `"(" first "," second ")"`
fn pair<'a, A, B>(
    first: impl Grammar<'a, A>,
    second: impl Grammar<'a, B>,
) -> impl Grammar<'a, (A, B)> {
    first.then_ignore(expect(Kind::Comma)).then(second).parenthesized()
}

/// `identifier ("." identifier | "[" expression "]" | "->" identifier)*`, where `->` means `[0].`.
fn member_path<'a>() -> Rule<'a, &'a [Designator<'a>]> {
    rule(|input| {
        let member = identifier().required("a member name").map(Designator::Member);
        let index = expression().delimited_by(token(Kind::LeftBracket), expect(Kind::RightBracket));
        let zero = token(Kind::Arrow)
            .map_with(|pos, context| context.state().expr(ExprKind::Integer(literal::ZERO), pos));
        let step = choice((
            token(Kind::Dot).ignore_then(member.clone()).map(|member| vec![member]),
            index.map(|index| vec![Designator::Index(index)]),
            zero.then(member.clone()).map(|(zero, member)| vec![Designator::Index(zero), member]),
        ));
        let path = member.map(|first| vec![first]).foldl(step.repeated(), |mut path, steps| {
            path.extend(steps);
            path
        });
        input.parse(path.map_with(|path, context| context.state().list(&path)))
    })
}

/// `string-literal+`
pub(super) fn string<'a>() -> Rule<'a, StringLiteral<'a>> {
    production!(
        token(Kind::String)
            .repeated()
            .at_least(1)
            .to_slice()
            .map_with(|pieces, context| State::joined_string(context.state(), pieces))
            .required("a string literal")
    )
}

impl<'a> State<'a> {
    /// The expression that `token` is by itself.
    #[inline]
    fn name_or_constant(&mut self, token: &Token) -> Option<ExprKind<'a>> {
        let State { names, diagnostics, .. } = self;
        Some(match token.kind {
            Kind::Identifier if self.scopes.meaning(token.name) != Meaning::Typedef => {
                ExprKind::Name(token.name)
            }
            Kind::Number => {
                match literal::number(names.bytes(token.name), token.pos, diagnostics) {
                    Number::Integer(integer) => ExprKind::Integer(integer),
                    Number::Float { digits, kind, imaginary } => ExprKind::Float(FloatLiteral {
                        digits: self.arena.alloc_str(&digits),
                        kind,
                        imaginary,
                    }),
                }
            }
            Kind::Character => ExprKind::Character(literal::character(
                names.bytes(token.name),
                self.unsigned_char,
                token.pos,
                diagnostics,
            )),
            Kind::Keyword(Keyword::True) => ExprKind::Bool(true),
            Kind::Keyword(Keyword::False) => ExprKind::Bool(false),
            Kind::Keyword(Keyword::Nullptr) => ExprKind::Nullptr,
            _ => return None,
        })
    }

    /// Adjacent literals as one (translation phase 6). A prefix on any holds for all.
    fn joined_string(&mut self, pieces: &[Token]) -> StringLiteral<'a> {
        let mut encoding = Encoding::Plain;
        for piece in pieces {
            match literal::encoding_of(self.names.bytes(piece.name)) {
                own if encoding == Encoding::Plain => encoding = own,
                own if own == encoding || own == Encoding::Plain => {}
                _ => {
                    _ = self.diagnostics.error(
                        piece.pos,
                        "string literals with different prefixes cannot be joined",
                    )
                }
            }
        }
        let mut bytes = Vec::new();
        for piece in pieces {
            literal::append_string(
                self.names.bytes(piece.name),
                encoding,
                piece.pos,
                &mut self.diagnostics,
                &mut bytes,
            );
            if bytes.len() > self.string_budget {
                self.diagnostics.fatal(
                    piece.pos,
                    format!("string literals exceed the limit of {} bytes", limits::STRING_BYTES),
                );
                self.set_fault(Some(usize::MAX));
                return StringLiteral { encoding, bytes: &[] };
            }
        }
        self.string_budget -= bytes.len();
        StringLiteral { encoding, bytes: self.list(&bytes) }
    }
}
