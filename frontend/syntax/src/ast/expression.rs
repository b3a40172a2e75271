//! Expressions (C17 6.5).

use super::{
    Block, CharacterLiteral, Designator, FloatLiteral, Ident, InitializerList, IntegerLiteral,
    StringLiteral, TypeName,
};
use crate::Name;
use vsdgc_flow::Pos;

/// An expression.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    /// What it is.
    pub kind: ExprKind<'a>,
    /// Its operator if it has one, else its first token. A call lies where its callee does.
    pub pos: Pos,
}

/// The kinds of [`Expr`]. `__extension__` leaves no trace.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    /// An identifier, which may be `__func__` or name a builtin.
    Name(Name),
    /// `1`
    Integer(IntegerLiteral),
    /// `1.0`
    Float(FloatLiteral<'a>),
    /// `'a'`
    Character(CharacterLiteral),
    /// `"a"`
    String(StringLiteral<'a>),
    /// C23's `true` and `false`.
    Bool(bool),
    /// C23's `nullptr`.
    Nullptr,
    /// `(a)`, kept for the warnings that parentheses silence.
    Parenthesized(&'a Expr<'a>),
    /// `-a`, `a++`
    Unary(UnaryOp, &'a Expr<'a>),
    /// `a + b`
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    /// `a = b`, or with an operator `a += b`.
    Assign(Option<BinaryOp>, &'a Expr<'a>, &'a Expr<'a>),
    /// `a, b`
    Comma(&'a Expr<'a>, &'a Expr<'a>),
    /// `a ? b : c`, or GNU C's `a ?: c`.
    Conditional(&'a Expr<'a>, Option<&'a Expr<'a>>, &'a Expr<'a>),
    /// `f(a, b)`
    Call(&'a Expr<'a>, &'a [Expr<'a>]),
    /// `a[b]`
    Index(&'a Expr<'a>, &'a Expr<'a>),
    /// `a.m`
    Member(&'a Expr<'a>, Ident),
    /// `a->m`
    Arrow(&'a Expr<'a>, Ident),
    /// `(T)a`
    Cast(&'a TypeName<'a>, &'a Expr<'a>),
    /// `(T){ ... }`. C23's storage classes stand among the type's specifiers.
    CompoundLiteral(&'a TypeName<'a>, &'a InitializerList<'a>),
    /// `sizeof a`, `sizeof(T)`
    Sizeof(TypeOrExpr<'a>),
    /// `_Alignof(T)`, `__alignof__ a`
    Alignof(TypeOrExpr<'a>),
    /// `_Generic(a, T: b, default: c)`
    Generic(&'a Expr<'a>, &'a [GenericAssociation<'a>]),
    /// `({ ... })`
    Statements(&'a Block<'a>),
    /// `&&label`
    LabelAddress(Ident),
    /// `__builtin_va_arg(list, T)`
    VaArg(&'a Expr<'a>, &'a TypeName<'a>),
    /// `__builtin_offsetof(T, m.n[i])`. The path starts with a member and holds no range.
    Offsetof(&'a TypeName<'a>, &'a [Designator<'a>]),
    /// `__builtin_types_compatible_p(T, U)`
    TypesCompatible(&'a TypeName<'a>, &'a TypeName<'a>),
    /// `__builtin_convertvector(a, T)`
    ConvertVector(&'a Expr<'a>, &'a TypeName<'a>),
}

/// The operand of `sizeof`, `_Alignof`, `_Alignas` and `typeof`.
#[derive(Clone, Copy, Debug)]
pub enum TypeOrExpr<'a> {
    /// A type.
    Type(&'a TypeName<'a>),
    /// An expression.
    Expr(&'a Expr<'a>),
}

/// One choice of a `_Generic`.
#[derive(Clone, Copy, Debug)]
pub struct GenericAssociation<'a> {
    /// The type, or none for `default`.
    pub type_name: Option<&'a TypeName<'a>>,
    /// The result.
    pub value: &'a Expr<'a>,
    /// Its first token.
    pub pos: Pos,
}

/// The operators of one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// `+a`
    Plus,
    /// `-a`
    Negate,
    /// `~a`
    Complement,
    /// `!a`
    Not,
    /// `*a`
    Dereference,
    /// `&a`
    Address,
    /// `++a`
    PreIncrement,
    /// `--a`
    PreDecrement,
    /// `a++`
    PostIncrement,
    /// `a--`
    PostDecrement,
    /// `__real__ a`
    Real,
    /// `__imag__ a`
    Imaginary,
}

/// The operators of two operands, but for assignment and the comma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `%`
    Remainder,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `<<`
    ShiftLeft,
    /// `>>`
    ShiftRight,
    /// `<`
    Less,
    /// `>`
    Greater,
    /// `<=`
    LessEqual,
    /// `>=`
    GreaterEqual,
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `&`
    BitAnd,
    /// `^`
    BitXor,
    /// `|`
    BitOr,
    /// `&&`
    LogicalAnd,
    /// `||`
    LogicalOr,
}

impl BinaryOp {
    /// How the operator is written.
    pub fn spelling(self) -> &'static str {
        match self {
            BinaryOp::Multiply => "*",
            BinaryOp::Divide => "/",
            BinaryOp::Remainder => "%",
            BinaryOp::Add => "+",
            BinaryOp::Subtract => "-",
            BinaryOp::ShiftLeft => "<<",
            BinaryOp::ShiftRight => ">>",
            BinaryOp::Less => "<",
            BinaryOp::Greater => ">",
            BinaryOp::LessEqual => "<=",
            BinaryOp::GreaterEqual => ">=",
            BinaryOp::Equal => "==",
            BinaryOp::NotEqual => "!=",
            BinaryOp::BitAnd => "&",
            BinaryOp::BitXor => "^",
            BinaryOp::BitOr => "|",
            BinaryOp::LogicalAnd => "&&",
            BinaryOp::LogicalOr => "||",
        }
    }
}
