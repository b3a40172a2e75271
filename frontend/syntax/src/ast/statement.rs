//! Statements (C17 6.8).

use super::{Attribute, Declaration, Expr, FunctionDefinition, Ident, StaticAssert, StringLiteral};
use vsdgc_flow::Pos;

/// `{ ... }`
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// The statements and declarations.
    pub items: &'a [Statement<'a>],
    /// The opening brace.
    pub open: Pos,
    /// The closing brace.
    pub close: Pos,
}

/// A statement, or a declaration in a block.
#[derive(Clone, Copy, Debug)]
pub struct Statement<'a> {
    /// What it is.
    pub kind: StatementKind<'a>,
    /// Its first token.
    pub pos: Pos,
}

/// The kinds of [`Statement`]. Attributes on statements (`fallthrough`) are hints and are dropped.
#[derive(Clone, Copy, Debug)]
pub enum StatementKind<'a> {
    /// `;`
    Empty,
    /// `a;`
    Expr(&'a Expr<'a>),
    /// `{ ... }`
    Block(&'a Block<'a>),
    /// A declaration.
    Declaration(&'a Declaration<'a>),
    /// `_Static_assert(...);`
    StaticAssert(&'a StaticAssert<'a>),
    /// GNU C's nested function.
    NestedFunction(&'a FunctionDefinition<'a>),
    /// `__label__ a, b;`
    LocalLabels(&'a [Ident]),
    /// A run of labels and what follows it: a statement, a declaration, or `Empty` before a `}`.
    Labeled(&'a [Label<'a>], &'a Statement<'a>),
    /// `if (a) ... else if (b) ... else ...`: one arm or more, and the final `else`.
    If(&'a [IfArm<'a>], Option<&'a Statement<'a>>),
    /// `switch (a) ...`
    Switch(&'a Expr<'a>, &'a Statement<'a>),
    /// `while (a) ...`
    While(&'a Expr<'a>, &'a Statement<'a>),
    /// `do ... while (a);`
    DoWhile(&'a Statement<'a>, &'a Expr<'a>),
    /// `for (...) ...`
    For(&'a For<'a>),
    /// `goto label;`
    Goto(Ident),
    /// `goto *a;`
    ComputedGoto(&'a Expr<'a>),
    /// `continue;`
    Continue,
    /// `break;`
    Break,
    /// `return a;`
    Return(Option<&'a Expr<'a>>),
    /// `asm(...);`
    Asm(&'a Asm<'a>),
}

/// `if (condition) body`
#[derive(Clone, Copy, Debug)]
pub struct IfArm<'a> {
    /// The condition.
    pub condition: &'a Expr<'a>,
    /// What runs when it holds.
    pub body: Statement<'a>,
    /// The `if`.
    pub pos: Pos,
}

/// `for (init condition; step) body`
#[derive(Clone, Copy, Debug)]
pub struct For<'a> {
    /// `Empty`, `Expr`, `Declaration` or `StaticAssert`.
    pub init: Statement<'a>,
    /// The test before each iteration.
    pub condition: Option<&'a Expr<'a>>,
    /// What runs after each iteration.
    pub step: Option<&'a Expr<'a>>,
    /// The body.
    pub body: Statement<'a>,
}

/// A label before a statement.
#[derive(Clone, Copy, Debug)]
pub struct Label<'a> {
    /// What it is.
    pub kind: LabelKind<'a>,
    /// Its first token.
    pub pos: Pos,
}

/// The kinds of [`Label`].
#[derive(Clone, Copy, Debug)]
pub enum LabelKind<'a> {
    /// `name: __attribute__((unused))`
    Named(Ident, &'a [Attribute<'a>]),
    /// `case a:`, or GNU C's `case a ... b:`.
    Case(&'a Expr<'a>, Option<&'a Expr<'a>>),
    /// `default:`
    Default,
}

/// `asm volatile (template : outputs : inputs : clobbers : labels)`
#[derive(Clone, Copy, Debug)]
pub struct Asm<'a> {
    /// The assembly text.
    pub template: StringLiteral<'a>,
    /// Has the qualifier `volatile`.
    pub volatile: bool,
    /// Has the qualifier `goto`.
    pub goto: bool,
    /// Has a colon, so that `%` in the template is an escape.
    pub extended: bool,
    /// The operands written.
    pub outputs: &'a [AsmOperand<'a>],
    /// The operands read.
    pub inputs: &'a [AsmOperand<'a>],
    /// The registers overwritten, `"cc"` and `"memory"`.
    pub clobbers: &'a [StringLiteral<'a>],
    /// Where an `asm goto` may jump.
    pub labels: &'a [Ident],
    /// The keyword.
    pub pos: Pos,
}

/// `[name] "constraint" (value)`
#[derive(Clone, Copy, Debug)]
pub struct AsmOperand<'a> {
    /// The name by which the template may refer to it.
    pub name: Option<Ident>,
    /// The constraint.
    pub constraint: StringLiteral<'a>,
    /// The operand.
    pub value: &'a Expr<'a>,
    /// Its first token.
    pub pos: Pos,
}
