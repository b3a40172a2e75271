//! Declarations (C17 6.7) and function definitions (6.9.1).

use super::{Block, Expr, FloatKind, Ident, StringLiteral, TypeOrExpr};
use crate::Name;
use vsdgc_flow::Pos;

/// `specifiers declarator = initializer, ...;`
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    /// What the declarators share.
    pub specifiers: Specifiers<'a>,
    /// The names declared; none in `struct s { ... };`.
    pub declarators: &'a [InitDeclarator<'a>],
}

/// `declarator asm("label") attributes = initializer`
#[derive(Clone, Copy, Debug)]
pub struct InitDeclarator<'a> {
    /// The declarator, which has a name.
    pub declarator: Declarator<'a>,
    /// The symbol or register that `asm` names.
    pub asm_label: Option<StringLiteral<'a>>,
    /// The initializer.
    pub initializer: Option<Initializer<'a>>,
}

/// A function with its body.
#[derive(Clone, Copy, Debug)]
pub struct FunctionDefinition<'a> {
    /// The specifiers.
    pub specifiers: Specifiers<'a>,
    /// A named declarator whose last derivation is a function.
    pub declarator: Declarator<'a>,
    /// The declarations between an old-style parameter list and the body.
    pub parameter_declarations: &'a [Declaration<'a>],
    /// The body.
    pub body: &'a Block<'a>,
}

/// `_Static_assert(condition, "message");`
#[derive(Clone, Copy, Debug)]
pub struct StaticAssert<'a> {
    /// What must hold.
    pub condition: &'a Expr<'a>,
    /// What to say if it does not.
    pub message: Option<StringLiteral<'a>>,
    /// The keyword.
    pub pos: Pos,
}

/// The words before the declarators. They may name no type (implicit `int`), or be none at all.
#[derive(Clone, Copy, Debug)]
pub struct Specifiers<'a> {
    /// The specifiers as written.
    pub list: &'a [Specifier<'a>],
    /// The first token of the declaration.
    pub pos: Pos,
}

/// One of [`Specifiers`].
#[derive(Clone, Copy, Debug)]
pub struct Specifier<'a> {
    /// What it is.
    pub kind: SpecifierKind<'a>,
    /// Its first token.
    pub pos: Pos,
}

/// The kinds of [`Specifier`].
#[derive(Clone, Copy, Debug)]
pub enum SpecifierKind<'a> {
    /// `static`
    Storage(StorageClass),
    /// `const`
    Qualifier(Qualifier),
    /// `inline`
    Inline,
    /// `_Noreturn`
    Noreturn,
    /// `_Alignas(T)`, `_Alignas(8)`
    Alignas(TypeOrExpr<'a>),
    /// `__attribute__((...))`, `[[...]]`
    Attributes(&'a [Attribute<'a>]),
    /// `unsigned`, `int`
    Basic(BasicType),
    /// A typedef name in scope, or one of [`Options::predeclared_types`](crate::Options).
    TypedefName(Name),
    /// `struct s`, `union { ... }`
    Record(&'a Record<'a>),
    /// `enum e { ... }`
    Enum(&'a Enum<'a>),
    /// `typeof(a)`
    Typeof(TypeOrExpr<'a>),
    /// `typeof_unqual(a)`
    TypeofUnqualified(TypeOrExpr<'a>),
    /// `_Atomic(T)`
    Atomic(&'a TypeName<'a>),
    /// `_BitInt(n)`
    BitInt(&'a Expr<'a>),
    /// `__auto_type`. C23's `auto` is a storage class with no type beside it.
    AutoType,
}

/// The storage-class specifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StorageClass {
    /// `typedef`
    Typedef,
    /// `extern`
    Extern,
    /// `static`
    Static,
    /// `auto`
    Auto,
    /// `register`
    Register,
    /// `_Thread_local`, `__thread`
    ThreadLocal,
    /// `constexpr`
    Constexpr,
}

/// The type qualifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    /// `const`
    Const,
    /// `volatile`
    Volatile,
    /// `restrict`
    Restrict,
    /// `_Atomic`
    Atomic,
}

/// The type specifiers that are one keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BasicType {
    /// `void`
    Void,
    /// `_Bool`
    Bool,
    /// `char`
    Char,
    /// `short`
    Short,
    /// `int`
    Int,
    /// `long`
    Long,
    /// `__int128`
    Int128,
    /// `signed`
    Signed,
    /// `unsigned`
    Unsigned,
    /// `float`, `double`, `_Float32` and so on.
    Floating(FloatKind),
    /// `_Complex`
    Complex,
}

/// A structure or union specifier.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// A union rather than a structure.
    pub is_union: bool,
    /// The tag.
    pub tag: Option<Ident>,
    /// The members, if this is a definition.
    pub members: Option<&'a [Member<'a>]>,
    /// The attributes after the keyword and after the closing brace.
    pub attributes: &'a [Attribute<'a>],
    /// The greatest member alignment that `#pragma pack` allows at the closing brace.
    pub pack: Option<u8>,
}

/// One declaration in a [`Record`].
#[derive(Clone, Copy, Debug)]
pub enum Member<'a> {
    /// `int a, b : 3;`. An anonymous structure or union has no declarators.
    Fields(Specifiers<'a>, &'a [Field<'a>]),
    /// `_Static_assert(...);`
    StaticAssert(&'a StaticAssert<'a>),
}

/// `declarator : width`
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// The declarator, which lacks a name only in a bit-field.
    pub declarator: Declarator<'a>,
    /// The width of a bit-field.
    pub width: Option<&'a Expr<'a>>,
}

/// An enumeration specifier.
#[derive(Clone, Copy, Debug)]
pub struct Enum<'a> {
    /// The tag.
    pub tag: Option<Ident>,
    /// C23's fixed underlying type.
    pub underlying: Option<Specifiers<'a>>,
    /// The constants, if this is a definition.
    pub enumerators: Option<&'a [Enumerator<'a>]>,
    /// The attributes after the keyword and after the closing brace.
    pub attributes: &'a [Attribute<'a>],
}

/// `name attributes = value`
#[derive(Clone, Copy, Debug)]
pub struct Enumerator<'a> {
    /// The constant's name.
    pub name: Ident,
    /// Its attributes.
    pub attributes: &'a [Attribute<'a>],
    /// Its value, if not the previous one plus one.
    pub value: Option<&'a Expr<'a>>,
}

/// A declarator, turned inside out.
#[derive(Clone, Copy, Debug)]
pub struct Declarator<'a> {
    /// The name, unless the declarator is abstract.
    pub name: Option<Ident>,
    /// The steps from the specifiers' type to the declared type, in the order they apply:
    /// `*a[3]` is pointer, array; `(*a)[3]` is array, pointer.
    pub derivations: &'a [Derivation<'a>],
    /// The attributes before, after and in the parentheses of the declarator.
    pub attributes: &'a [Attribute<'a>],
    /// The name, or where the declarator starts.
    pub pos: Pos,
}

/// One step of a [`Declarator`].
#[derive(Clone, Copy, Debug)]
pub struct Derivation<'a> {
    /// What it is.
    pub kind: DerivationKind<'a>,
    /// The `*`, `[` or `(`.
    pub pos: Pos,
}

/// The kinds of [`Derivation`].
#[derive(Clone, Copy, Debug)]
pub enum DerivationKind<'a> {
    /// `* const __attribute__((...))`
    Pointer(&'a [Qualifier], &'a [Attribute<'a>]),
    /// `[static const n]`
    Array {
        /// What stands for the length.
        length: ArrayLength<'a>,
        /// The qualifiers of the pointer that a parameter becomes.
        qualifiers: &'a [Qualifier],
        /// Has `static`.
        is_static: bool,
    },
    /// `(int a, ...)`. In `(void)` there is one parameter, as written.
    Prototype {
        /// The parameters.
        parameters: &'a [Parameter<'a>],
        /// Ends in `...`.
        variadic: bool,
    },
    /// `(a, b)` or `()`, whatever the standard.
    OldStyle(&'a [Ident]),
}

/// What stands between the brackets of an array declarator.
#[derive(Clone, Copy, Debug)]
pub enum ArrayLength<'a> {
    /// `[]`
    Unspecified,
    /// `[*]`
    Star,
    /// `[n]`
    Expr(&'a Expr<'a>),
}

/// A parameter of a prototype.
#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    /// The specifiers.
    pub specifiers: Specifiers<'a>,
    /// The declarator, named or abstract.
    pub declarator: Declarator<'a>,
}

/// A type as written in a cast.
#[derive(Clone, Copy, Debug)]
pub struct TypeName<'a> {
    /// The specifiers.
    pub specifiers: Specifiers<'a>,
    /// The abstract declarator.
    pub declarator: Declarator<'a>,
}

/// What follows the `=` of a declaration.
#[derive(Clone, Copy, Debug)]
pub enum Initializer<'a> {
    /// `a`
    Expr(&'a Expr<'a>),
    /// `{ ... }`
    List(&'a InitializerList<'a>),
}

/// `{ a, .m = b }`
#[derive(Clone, Copy, Debug)]
pub struct InitializerList<'a> {
    /// The elements.
    pub items: &'a [InitializerItem<'a>],
    /// The opening brace.
    pub pos: Pos,
}

/// `.m[2] = value`
#[derive(Clone, Copy, Debug)]
pub struct InitializerItem<'a> {
    /// The path to what is initialized; empty for the next element.
    pub designators: &'a [Designator<'a>],
    /// The value.
    pub value: Initializer<'a>,
}

/// One step of a path into an aggregate.
#[derive(Clone, Copy, Debug)]
pub enum Designator<'a> {
    /// `.m`
    Member(Ident),
    /// `[a]`
    Index(&'a Expr<'a>),
    /// `[a ... b]`
    Range(&'a Expr<'a>, &'a Expr<'a>),
}

/// One attribute of `__attribute__((...))` or `[[...]]`. Those of other vendors are dropped.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    /// The name, without `gnu::` and without `__` on both sides.
    pub name: Ident,
    /// The arguments. A bare word, as in `mode(QI)`, is an [`ExprKind::Name`](super::ExprKind).
    pub arguments: &'a [Expr<'a>],
}

/// The pragmas that hold for a function stand among the attributes of its definition:
/// `#pragma GCC optimize` as `optimize`, and the standard's under names that no program can spell.
impl Attribute<'_> {
    /// `#pragma STDC FENV_ACCESS ON` holds somewhere in the function.
    pub const FENV_ACCESS: &'static str = "FENV_ACCESS ON";
    /// `#pragma STDC CX_LIMITED_RANGE ON` holds throughout the function.
    pub const LIMITED_RANGE: &'static str = "CX_LIMITED_RANGE ON";
    /// `#pragma STDC CX_LIMITED_RANGE OFF` holds somewhere in the function.
    pub const FULL_RANGE: &'static str = "CX_LIMITED_RANGE OFF";
}
