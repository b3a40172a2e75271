//! The syntax tree.
//!
//! Nodes live in an [`Arena`](crate::Arena) and are `Copy`, so a tree of any depth is freed at
//! once. Parentheses around declarators, `else if` chains and runs of labels are flattened.
//! Operator chains are not: `a + b + ...` is as deep as it is long, so a recursive walk must be
//! ready to grow its stack.
//!
//! The tree holds whatever the grammar allows. Constraints such as "at most one storage class" are
//! the checker's to enforce.

mod declaration;
mod expression;
mod literal;
mod statement;

pub use declaration::*;
pub use expression::*;
pub use literal::*;
pub use statement::*;

use crate::Name;
use vsdgc_flow::Pos;

/// A name where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ident {
    /// The name.
    pub name: Name,
    /// Where it stands.
    pub pos: Pos,
}

/// A whole source file after preprocessing.
#[derive(Clone, Copy, Debug)]
pub struct TranslationUnit<'a> {
    /// The declarations at file scope, in order.
    pub items: &'a [External<'a>],
    /// The pragmas that speak of a symbol by name. They hold wherever they stand in the file.
    pub symbol_pragmas: &'a [SymbolPragma],
}

/// Something written at file scope.
#[derive(Clone, Copy, Debug)]
pub struct External<'a> {
    /// What it is.
    pub kind: ExternalKind<'a>,
    /// The innermost `#pragma GCC visibility push` in force.
    pub visibility: Option<Visibility>,
}

/// The kinds of [`External`].
#[derive(Clone, Copy, Debug)]
pub enum ExternalKind<'a> {
    /// `int x, f(void);`
    Declaration(&'a Declaration<'a>),
    /// `int f(void) { ... }`
    Function(&'a FunctionDefinition<'a>),
    /// `_Static_assert(...);`
    StaticAssert(&'a StaticAssert<'a>),
    /// `asm("...");`, with no operands.
    Asm(&'a Asm<'a>),
}

/// The argument of `#pragma GCC visibility push`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// `default`
    Default,
    /// `hidden`
    Hidden,
    /// `internal`
    Internal,
    /// `protected`
    Protected,
}

/// A pragma about one symbol.
#[derive(Clone, Copy, Debug)]
pub enum SymbolPragma {
    /// `#pragma weak name`
    Weak(Ident),
    /// `#pragma weak name = target`
    WeakAlias(Ident, Ident),
    /// `#pragma redefine_extname name symbol`
    Rename(Ident, Ident),
}
