//! GNU C's `asm`: statements, file-scope text and labels.

use super::combinators::{
    Cursor, Grammar, Rule, expect, here, identifier, keyword, production, rule, token, token_as,
};
use super::expression::expression;
use super::primary::string;
use crate::ast::{Asm, AsmOperand, StringLiteral};
use crate::keyword::Keyword;
use crate::token::Kind;
use chumsky::prelude::*;

/// `"asm" "(" string ")"`
#[inline(always)]
pub(super) fn asm_label<'a>() -> impl Grammar<'a, StringLiteral<'a>> {
    keyword(Keyword::Asm).ignore_then(string().parenthesized())
}

/// `asm-label ";"`
pub(super) fn file_scope_asm<'a>() -> Rule<'a, &'a Asm<'a>> {
    production!(
        group((here(), asm_label(), expect(Kind::Semicolon)))
            .map(|(pos, template, _)| Asm {
                template,
                volatile: true,
                goto: false,
                extended: false,
                outputs: &[],
                inputs: &[],
                clobbers: &[],
                labels: &[],
                pos,
            })
            .allocated()
    )
}

/// `"asm" ("volatile" | "inline" | "goto")* "(" string (":" operands (":" operands (":" strings (":" labels)?)?)?)? ")" ";"`
pub(super) fn asm_statement<'a>() -> Rule<'a, &'a Asm<'a>> {
    rule(|input| {
        let qualifier = token_as(|token| match token.kind {
            Kind::Keyword(qualifier @ (Keyword::Volatile | Keyword::Inline | Keyword::Goto)) => {
                Some(qualifier)
            }
            _ => None,
        });
        let head = group((
            keyword(Keyword::Asm),
            qualifier.repeated().collect::<Vec<_>>(),
            expect(Kind::LeftParen),
            string(),
        ));
        let (pos, qualifiers, _, template) = input.parse(head)?;
        let (volatile, goto) =
            (qualifiers.contains(&Keyword::Volatile), qualifiers.contains(&Keyword::Goto));
        let extended = input.kind() == Kind::Colon;
        let labels =
            section(identifier().required("a label name")).when(move |_, _| goto).or_default();
        let (outputs, inputs, clobbers, labels) = input.parse(group((
            section(operand()),
            section(operand()),
            section(string()),
            labels,
        )))?;
        input.parse(expect(Kind::RightParen).then(expect(Kind::Semicolon)))?;
        Ok(input.state().arena.alloc(Asm {
            template,
            volatile,
            goto,
            extended,
            outputs,
            inputs,
            clobbers,
            labels,
            pos,
        }))
    })
}

/// `(":" (item ("," item)*)?)?`
fn section<'a, O: Copy + 'a>(item: impl Grammar<'a, O>) -> impl Grammar<'a, &'a [O]> {
    let items =
        item.comma_separated().unless_at(Kind::Colon).unless_at(Kind::RightParen).or_default();
    token(Kind::Colon).ignore_then(items).or_default()
}

/// `("[" identifier "]")? string "(" expression ")"`
fn operand<'a>() -> Rule<'a, AsmOperand<'a>> {
    rule(|input| {
        let name = identifier()
            .required("an operand name")
            .delimited_by(token(Kind::LeftBracket), expect(Kind::RightBracket));
        let operand = group((here(), name.or_not(), string(), expression().parenthesized()));
        input.parse(operand.map(|(pos, name, constraint, value)| AsmOperand {
            name,
            constraint,
            value,
            pos,
        }))
    })
}
