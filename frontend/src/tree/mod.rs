//! The typed tree: what the checker makes of a translation unit, and all that lowering reads.
//!
//! It is a much smaller language than C. Names are resolved and every conversion is explicit.
//! Pointer arithmetic counts bytes, complex and vector arithmetic is spelt out part by part,
//! builtins are expanded, `break` and `continue` are gotos, and constants are folded.

mod globals;

use std::ops::{Index, Range};
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use vsdgc_flow::{self as flow, Pos};
use vsdgc_syntax::Name;

pub(crate) use globals::{
    Definition, Global, GlobalAttributes, GlobalId, Image, Linkage, PartInterest, Preservation,
};

use crate::Options;
use crate::types::{BitField, Field, RecordId, Type, Types};

/// A checked translation unit.
pub(crate) struct Unit {
    pub(crate) types: Types,
    pub(crate) exprs: PrimaryMap<ExprId, Expr>,
    pub(crate) locals: PrimaryMap<LocalId, Local>,
    pub(crate) globals: PrimaryMap<GlobalId, Global>,
    pub(crate) labels: PrimaryMap<LabelId, Label>,
    pub(crate) regions: PrimaryMap<RegionId, Region>,
    /// The `asm` declarations, each with its ordinal among the definitions.
    pub(crate) file_assembly: Vec<(flow::Assembly, u32)>,
    /// Signed arithmetic wraps around.
    pub(crate) wrapping: bool,
    /// What the floating operations being built must respect.
    pub(crate) floating: flow::FloatRules,
    /// Complex products and quotients may use the schoolbook formulas.
    pub(crate) limited_range: bool,
    /// The atomic operations being built may exchange 16 bytes without the library.
    pub(crate) wide_exchange: bool,
    /// The position that new expressions get.
    pub(crate) pos: Pos,
    /// The library functions that the compiler itself calls, by symbol.
    pub(crate) helpers: FxHashMap<String, GlobalId>,
    /// For each result with excess precision, the value that it is the rounding of.
    pub(crate) unrounded: FxHashMap<ExprId, ExprId>,
}

impl Index<ExprId> for Unit {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id]
    }
}

impl Unit {
    pub(crate) fn new(types: Types, options: &Options) -> Unit {
        Unit {
            types,
            exprs: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            globals: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            regions: PrimaryMap::new(),
            file_assembly: Vec::new(),
            wrapping: options.wrapping,
            floating: options.floating,
            limited_range: options.limited_range,
            wide_exchange: false,
            pos: Pos::NONE,
            helpers: FxHashMap::default(),
            unrounded: FxHashMap::default(),
        }
    }

    /// Has the expressions that are built from now on follow `options`.
    pub(crate) fn follow(&mut self, options: &Options) {
        (self.wrapping, self.floating, self.limited_range) =
            (options.wrapping, options.floating, options.limited_range);
    }

    /// The member that `expr` designates, if it is a member access.
    pub(crate) fn field_of(&self, expr: ExprId) -> Option<&Field> {
        let ExprKind::Member(_, record, index) = self[expr].kind else { return None };
        Some(&self.types.fields(record)[index as usize])
    }
}

/// An expression. One may be the operand of several others; it is then evaluated for each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ExprId(u32);
entity_impl!(ExprId, "expr");

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) ty: Type,
    pub(crate) pos: Pos,
    /// Evaluating it may do more than compute a value.
    pub(crate) has_effects: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// A scalar, as its bit pattern with the unused bits zero. Of type `void`, it does nothing.
    Constant(u128),

    // These designate an object or a function. Only the kinds that say so take them as operands.
    Local(LocalId),
    Global(GlobalId),
    Dereference(ExprId),
    /// A member, by index, of a record that is designated or is a value.
    Member(ExprId, RecordId, u32),
    /// A part, by index, of a complex number or vector that is designated or is a value.
    Part(ExprId, u32),
    /// Initializes an unnamed variable and designates it.
    CompoundLiteral(LocalId, Rc<Initializer>),

    /// The value of the object designated.
    Load(ExprId),
    /// The address of the object or function designated.
    AddressOf(ExprId),
    /// Stores a value in the object designated, and gives what it then holds.
    Assign(ExprId, ExprId),
    /// Like `Assign`, with a value that uses [`ExprKind::Previous`] and holds no `Modify`.
    Modify {
        target: ExprId,
        value: ExprId,
        gives_previous: bool,
    },
    /// What the target of the enclosing `Modify` held.
    Previous,

    /// A scalar converted to another scalar type, or anything to `void`.
    Convert(ExprId),
    /// The same bytes as another type.
    Reinterpret(ExprId),
    /// A complex number or vector, from its parts.
    Compose(Rc<[ExprId]>),
    Unary(flow::Unary, ExprId),
    Binary(flow::Binary, flow::Overflow, ExprId, ExprId),
    /// 1 if the relation holds between the operands, or if `swapped` between the second and the
    /// first; else 0.
    Compare {
        relation: flow::Compare,
        swapped: bool,
        left: ExprId,
        right: ExprId,
    },
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    Comma(ExprId, ExprId),
    /// The operand, which is expected to be nonzero or to be zero.
    Expect(ExprId, bool),
    /// Calls the function that the first operand points to.
    Call(ExprId, Rc<[ExprId]>),
    Intrinsic(flow::Intrinsic, Rc<[ExprId]>),
    /// The next unnamed argument in the `va_list` that the operand points to.
    NextArgument(ExprId),
    Unreachable,
    /// Runs the statements, then gives the value of the expression.
    Statements(Rc<Stmt>, ExprId),
}

/// The values given to an object's scalars and sub-aggregates, by increasing offset. An entry may
/// overwrite part of the one before it. What no entry covers is zero.
#[derive(Debug, Default)]
pub(crate) struct Initializer {
    pub(crate) entries: Vec<InitializerEntry>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct InitializerEntry {
    pub(crate) offset: u64,
    pub(crate) bits: Option<BitField>,
    /// The type of the sub-object. An array takes as much of a string literal as fits.
    pub(crate) ty: Type,
    pub(crate) value: ExprId,
}

#[derive(Debug)]
pub(crate) enum Stmt {
    Expr(ExprId),
    Initialize(LocalId, Initializer),
    /// Makes the value of a variable indeterminate, as reaching its declaration does.
    Forget(LocalId),
    /// Places a variable length array at the address computed.
    Locate(LocalId, ExprId),
    Block(Vec<Stmt>),
    /// Runs the statement, outside which these variables do not exist.
    Declaring(Range<LocalId>, Box<Stmt>),
    /// Runs the statement of the first condition that holds, or else the last statement.
    If(Vec<(ExprId, Stmt)>, Option<Box<Stmt>>),
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    Label(LabelId),
    /// Leaves the region given and those around it, up to the label's, and goes to the label.
    Goto(LabelId, Option<RegionId>, Pos),
    ComputedGoto(ExprId),
    /// Computes the result, leaves the region given and all around it, and returns.
    Return(Option<ExprId>, Option<RegionId>, Pos),
    /// From here on, unwinding runs the [`Cleanup`] of the region.
    PushCleanup(RegionId),
    /// Leaves the first region and those around it, up to the second.
    Leave(Option<RegionId>, Option<RegionId>),
    Assembly(Box<Assembly>),
    /// Something that cannot be compiled, which is an error only if control can reach it.
    Refused(Pos, &'static str),
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) condition: Option<ExprId>,
    /// The condition is tested before the first iteration too.
    pub(crate) tests_first: bool,
    pub(crate) body: Stmt,
    /// The target of `continue`, after the body.
    pub(crate) next: LabelId,
    pub(crate) step: Option<ExprId>,
    /// The target of `break`.
    pub(crate) exit: LabelId,
    /// The body has a label that control may reach from outside.
    pub(crate) has_side_entry: bool,
}

#[derive(Debug)]
pub(crate) struct Switch {
    pub(crate) value: ExprId,
    /// Disjoint ranges of bit patterns, by increasing unsigned value.
    pub(crate) cases: Vec<Case>,
    /// Where the other values go: `default`, or else the exit.
    pub(crate) otherwise: LabelId,
    pub(crate) body: Stmt,
    /// The target of `break`.
    pub(crate) exit: LabelId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) low: u128,
    pub(crate) high: u128,
    pub(crate) label: LabelId,
}

/// An `asm` statement.
#[derive(Debug)]
pub(crate) struct Assembly {
    /// The text and constraints. Immediate operands do not yet have their symbols.
    pub(crate) description: flow::Assembly,
    /// For each operand: the object, if it is an output or in memory, and otherwise the value.
    pub(crate) operands: Vec<ExprId>,
    pub(crate) volatile: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LabelId(u32);
entity_impl!(LabelId, "label");

/// The target of a jump.
#[derive(Debug)]
pub(crate) struct Label {
    pub(crate) region: Option<RegionId>,
    /// The program names it, so it may be reached from code that comes later.
    pub(crate) named: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RegionId(u32);
entity_impl!(RegionId, "region");

/// A stretch of a function whose boundary matters to jumps: the scope of a variable length array
/// or of a variable with a `cleanup`, or a statement expression.
#[derive(Debug)]
pub(crate) struct Region {
    pub(crate) parent: Option<RegionId>,
    /// How many regions enclose it.
    pub(crate) depth: u32,
    /// What to evaluate on leaving it.
    pub(crate) on_exit: Option<ExprId>,
    pub(crate) cleanup: Option<Cleanup>,
    /// If no jump may enter it, what to call it in saying so.
    pub(crate) closed: Option<&'static str>,
}

/// What unwinding does to leave a region: it calls the function with the variable's address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cleanup {
    pub(crate) function: GlobalId,
    pub(crate) variable: LocalId,
}

impl Unit {
    /// The regions that hold `inner` but not `other`, from the innermost out.
    pub(crate) fn regions_between(
        &self,
        mut inner: Option<RegionId>,
        mut other: Option<RegionId>,
    ) -> impl Iterator<Item = &Region> {
        std::iter::from_fn(move || {
            let region = &self.regions[inner?];
            while let Some(deeper) = other.filter(|&it| self.regions[it].depth > region.depth) {
                other = self.regions[deeper].parent;
            }
            if inner == other {
                return None;
            }
            inner = region.parent;
            Some(region)
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LocalId(u32);
entity_impl!(LocalId, "local");

/// A parameter, an automatic variable or a temporary.
#[derive(Debug)]
pub(crate) struct Local {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    pub(crate) pos: Pos,
    /// The alignment asked for, beyond its type's.
    pub(crate) alignment: Option<u32>,
    pub(crate) address_taken: bool,
    /// Nothing can point to it until its initializer has been evaluated.
    pub(crate) starts_unseen: bool,
    pub(crate) declared_register: bool,
    /// The machine register named by `asm("...")`.
    pub(crate) register: Option<Box<str>>,
    /// The value of a `const` scalar whose initializer is a constant.
    pub(crate) constant: Option<ExprId>,
    /// It is referred to, or is marked as possibly unused.
    pub(crate) referenced: bool,
}

impl Local {
    pub(crate) fn new(name: Option<Name>, ty: Type, pos: Pos) -> Local {
        Local {
            name,
            ty,
            pos,
            alignment: None,
            address_taken: false,
            starts_unseen: false,
            declared_register: false,
            register: None,
            constant: None,
            referenced: false,
        }
    }
}

/// The body of a function.
#[derive(Debug)]
pub(crate) struct Function {
    /// Each parameter, with the type in which its argument arrives.
    pub(crate) params: Vec<(LocalId, Type)>,
    pub(crate) body: Stmt,
    /// The labels whose addresses are taken. The address of the first is 1, and so on.
    pub(crate) addressed_labels: Vec<LabelId>,
    /// The outermost block. What is inside it is recorded only for debugging.
    pub(crate) scope: Scope,
    /// Its options, if they are not the command line's.
    pub(crate) options: Option<Box<Options>>,
    /// One of its regions has a [`Cleanup`].
    pub(crate) has_cleanup_list: bool,
}

/// A block, as a debugger sees it.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub(crate) open: Pos,
    pub(crate) close: Pos,
    pub(crate) locals: Vec<LocalId>,
    pub(crate) statics: Vec<GlobalId>,
    pub(crate) scopes: Vec<Scope>,
}
