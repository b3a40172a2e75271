//! Declaration specifiers (C17 6.7.1 to 6.7.5).

use super::attribute::attribute_specifiers;
use super::combinators::{Cursor, Grammar, Parsed, Rule, Stream, known_token, rule};
use super::declarator::type_name;
use super::expression::{conditional, type_or_expression};
use super::state::State;
use super::tagged::{enumeration, record};
use crate::ast::{
    BasicType, Enum, FloatKind, Qualifier, Record, Specifier, SpecifierKind, Specifiers,
    StorageClass,
};
use crate::keyword::Keyword;
use crate::token::Kind;
use chumsky::prelude::*;
use smallvec::SmallVec;

/// `specifier*`
///
/// An identifier is a typedef name only while no type has been named: the second `T` of
/// `typedef int T; void f(long T);` is a declarator.
pub(super) fn optional_specifiers<'a>() -> Rule<'a, Specifiers<'a>> {
    rule(|input| {
        let pos = input.token().pos;
        let (mut list, mut has_type) = (SmallVec::<[Specifier<'a>; 8]>::new(), false);
        loop {
            let pos = input.token().pos;
            if list.last().is_some_and(|last| is_definition(last.kind))
                && input.looks_at(starts_another_type)
            {
                break;
            }
            let Some(kind) = specifier(input, has_type)? else { break };
            has_type |= names_type(kind);
            list.push(Specifier { kind, pos });
        }
        Ok(Specifiers { list: input.state().list(&list), pos })
    })
}

/// `specifier+`
pub(super) fn specifiers<'a>() -> Rule<'a, Specifiers<'a>> {
    rule(|input| {
        let index = input.index();
        if !input.looks_at(State::starts_specifiers) && !input.looks_at(State::starts_attributes) {
            if input.kind() != Kind::Identifier {
                return input.fault("a type");
            }
            input.state().report_unknown_type(index);
        }
        input.parse(optional_specifiers())
    })
}

/// ```text
///   storage-class | qualifier | "inline" | "_Noreturn" | basic-type | "__auto_type" | typedef-name
/// | record | enumeration | attribute-specifier+ | "_Atomic" "(" type-name ")" | "_BitInt" "(" conditional ")"
/// | ("typeof" | "typeof_unqual" | "_Alignas") "(" type-or-expression ")"
/// ```
fn specifier<'a>(input: &mut Stream<'a, '_>, has_type: bool) -> Parsed<Option<SpecifierKind<'a>>> {
    let (index, token) = (input.index(), input.token());
    let operand = || known_token().ignore_then(type_or_expression().parenthesized());
    let keyword = match token.kind {
        Kind::Identifier if !has_type && input.state().is_taken_as_type(index) => {
            input.skip();
            return Ok(Some(SpecifierKind::TypedefName(token.name)));
        }
        Kind::LeftBracket if input.looks_at(State::starts_standard_attributes) => {
            Keyword::Attribute
        }
        Kind::Keyword(keyword) => keyword,
        _ => return Ok(None),
    };
    Ok(Some(match keyword {
        Keyword::Attribute => SpecifierKind::Attributes(input.parse(attribute_specifiers())?),
        Keyword::Struct | Keyword::Union => SpecifierKind::Record(input.parse(record())?),
        Keyword::Enum => SpecifierKind::Enum(input.parse(enumeration())?),
        Keyword::Typeof => SpecifierKind::Typeof(input.parse(operand())?),
        Keyword::TypeofUnqual => SpecifierKind::TypeofUnqualified(input.parse(operand())?),
        Keyword::Alignas => SpecifierKind::Alignas(input.parse(operand())?),
        Keyword::Atomic if input.state().kind(index + 1) == Kind::LeftParen => {
            SpecifierKind::Atomic(
                input.parse(known_token().ignore_then(type_name().parenthesized()))?,
            )
        }
        Keyword::BitInt => {
            SpecifierKind::BitInt(input.parse(
                known_token().ignore_then(conditional().one_level_deeper().parenthesized()),
            )?)
        }
        Keyword::Decimal => return input.refuse("decimal floating types are not supported"),
        _ => return Ok(one_word_specifier(keyword).inspect(|_| input.skip())),
    }))
}

impl State<'_> {
    /// Whether the identifier at `index` is a typedef name, or has to be meant as one.
    fn is_taken_as_type(&mut self, index: usize) -> bool {
        if !self.is_typedef_name(index)
            && (self.is_used_as_type(index) || self.kind(index + 1) == Kind::Star)
        {
            self.report_unknown_type(index);
        }
        self.is_typedef_name(index)
    }
}

/// After `struct s { ... }`, a new type on a new line shows that the `;` was forgotten.
fn starts_another_type(state: &State<'_>, index: usize) -> bool {
    let Kind::Keyword(keyword) = state.kind(index) else { return false };
    let is_type = matches!(keyword, Keyword::Struct | Keyword::Union | Keyword::Enum)
        || basic_type(keyword).is_some();
    is_type && state.token(index).starts_line
}

fn is_definition(kind: SpecifierKind<'_>) -> bool {
    matches!(
        kind,
        SpecifierKind::Record(Record { members: Some(_), .. })
            | SpecifierKind::Enum(Enum { enumerators: Some(_), .. })
    )
}

fn names_type(kind: SpecifierKind<'_>) -> bool {
    use SpecifierKind::{Alignas, Attributes, Inline, Noreturn, Qualifier, Storage};
    !matches!(kind, Storage(_) | Qualifier(_) | Inline | Noreturn | Alignas(_) | Attributes(_))
}

pub(super) fn declares_typedefs(specifiers: Specifiers<'_>) -> bool {
    specifiers
        .list
        .iter()
        .any(|specifier| matches!(specifier.kind, SpecifierKind::Storage(StorageClass::Typedef)))
}

#[inline]
pub(super) fn is_specifier(keyword: Keyword) -> bool {
    use Keyword::{Alignas, Attribute, BitInt, Decimal, Enum, Struct, Typeof, TypeofUnqual, Union};
    matches!(
        keyword,
        Attribute | Struct | Union | Enum | Typeof | TypeofUnqual | Alignas | BitInt | Decimal
    ) || one_word_specifier(keyword).is_some()
}

#[inline]
fn one_word_specifier<'a>(keyword: Keyword) -> Option<SpecifierKind<'a>> {
    Some(match keyword {
        Keyword::Typedef => SpecifierKind::Storage(StorageClass::Typedef),
        Keyword::Extern => SpecifierKind::Storage(StorageClass::Extern),
        Keyword::Static => SpecifierKind::Storage(StorageClass::Static),
        Keyword::Auto => SpecifierKind::Storage(StorageClass::Auto),
        Keyword::Register => SpecifierKind::Storage(StorageClass::Register),
        Keyword::ThreadLocal => SpecifierKind::Storage(StorageClass::ThreadLocal),
        Keyword::Constexpr => SpecifierKind::Storage(StorageClass::Constexpr),
        Keyword::Inline => SpecifierKind::Inline,
        Keyword::Noreturn => SpecifierKind::Noreturn,
        Keyword::AutoType => SpecifierKind::AutoType,
        _ => {
            return basic_type(keyword)
                .map(SpecifierKind::Basic)
                .or(qualifier(keyword).map(SpecifierKind::Qualifier));
        }
    })
}

#[inline]
pub(super) fn qualifier(keyword: Keyword) -> Option<Qualifier> {
    Some(match keyword {
        Keyword::Const => Qualifier::Const,
        Keyword::Volatile => Qualifier::Volatile,
        Keyword::Restrict => Qualifier::Restrict,
        Keyword::Atomic => Qualifier::Atomic,
        _ => return None,
    })
}

#[inline]
fn basic_type(keyword: Keyword) -> Option<BasicType> {
    Some(match keyword {
        Keyword::Void => BasicType::Void,
        Keyword::Bool => BasicType::Bool,
        Keyword::Char => BasicType::Char,
        Keyword::Short => BasicType::Short,
        Keyword::Int => BasicType::Int,
        Keyword::Long => BasicType::Long,
        Keyword::Int128 => BasicType::Int128,
        Keyword::Signed => BasicType::Signed,
        Keyword::Unsigned => BasicType::Unsigned,
        Keyword::Complex => BasicType::Complex,
        Keyword::Float => BasicType::Floating(FloatKind::Float),
        Keyword::Double => BasicType::Floating(FloatKind::Double),
        Keyword::Float16 => BasicType::Floating(FloatKind::Float16),
        Keyword::Float32 => BasicType::Floating(FloatKind::Float32),
        Keyword::Float64 => BasicType::Floating(FloatKind::Float64),
        Keyword::Float80 => BasicType::Floating(FloatKind::LongDouble),
        Keyword::Float128 => BasicType::Floating(FloatKind::Float128),
        Keyword::Float32x => BasicType::Floating(FloatKind::Float32x),
        Keyword::Float64x => BasicType::Floating(FloatKind::Float64x),
        _ => return None,
    })
}
