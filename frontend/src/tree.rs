//! The typed tree: what the checker makes of a translation unit, and all that lowering reads.
//!
//! It is a much smaller language than C. Names are resolved and every conversion is explicit.
//! Pointer arithmetic counts bytes, complex and vector arithmetic is spelt out part by part,
//! builtins are expanded, `break` and `continue` are gotos, and constants are folded.

use std::ops::{Index, Range};
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use vsdgc_flow::{self as flow, Effects, Inlining, Pos, Visibility};
use vsdgc_syntax::{Name, Names};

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
    pub(crate) file_assembly: Vec<flow::Assembly>,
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
            declared_register: false,
            register: None,
            constant: None,
            referenced: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct GlobalId(u32);
entity_impl!(GlobalId, "global");

/// A function, or an object of static or thread storage duration.
#[derive(Debug)]
pub(crate) struct Global {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    pub(crate) pos: Pos,
    pub(crate) linkage: Linkage,
    pub(crate) thread_local: bool,
    /// Declared `constexpr`: reading it is a constant expression.
    pub(crate) constexpr: bool,
    pub(crate) definition: Definition,
    /// How many definitions come before its own.
    pub(crate) ordinal: u32,
    pub(crate) attributes: GlobalAttributes,
    /// It is referred to, or is marked as possibly unused.
    pub(crate) referenced: bool,
}

impl Global {
    pub(crate) fn new(name: Option<Name>, ty: Type, linkage: Linkage, pos: Pos) -> Global {
        Global {
            name,
            ty,
            pos,
            linkage,
            thread_local: false,
            constexpr: false,
            definition: Definition::None,
            ordinal: 0,
            attributes: GlobalAttributes::default(),
            referenced: false,
        }
    }

    /// Its name in the object file, unless the compiler is to invent one.
    pub(crate) fn link_name<'a>(&'a self, names: &'a Names) -> Option<&'a str> {
        let own_name = self.name.filter(|_| self.linkage != Linkage::None);
        self.attributes.link_name.as_deref().or(own_name.map(|name| names.text(name)))
    }
}

/// C17 6.2.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linkage {
    /// A literal, or a static variable in a block.
    None,
    Internal,
    External,
}

#[derive(Debug)]
pub(crate) enum Definition {
    None,
    /// An object with no initializer (C17 6.9.2).
    Tentative,
    Object(Image),
    /// The contents of a string literal, with the terminator, or of a table of numbers.
    String(Rc<[u8]>),
    Function(Box<Function>),
    Alias(GlobalId),
    /// The function that another one returns when the program is loaded.
    Resolved(GlobalId),
}

/// The initial contents of a static object.
#[derive(Debug, Default)]
pub(crate) struct Image {
    pub(crate) size: u64,
    /// The leading bytes; the rest are zero.
    pub(crate) bytes: Vec<u8>,
    /// Each stored address, by increasing offset: where it is, its target and its addend.
    pub(crate) addresses: Vec<(u64, GlobalId, i64)>,
}

/// What the declarations of a function or static object say about it, beyond its type.
#[derive(Clone, Debug, Default)]
pub(crate) struct GlobalAttributes {
    /// The name in the object file, where that differs.
    pub(crate) link_name: Option<Box<str>>,
    pub(crate) section: Option<Box<str>>,
    pub(crate) alignment: Option<u32>,
    pub(crate) visibility: Option<Visibility>,
    pub(crate) weak: bool,
    /// Only references through this declaration are weak.
    pub(crate) weak_reference: bool,
    pub(crate) preservation: Option<Preservation>,
    /// It stays in source order with the others that say so.
    pub(crate) keeps_order: bool,
    pub(crate) common: Option<bool>,
    /// Emit it even if nothing refers to it.
    pub(crate) used: bool,
    pub(crate) constructor: Option<Option<u16>>,
    pub(crate) destructor: Option<Option<u16>>,
    pub(crate) inlining: Option<Inlining>,
    /// The definition here is not the external one (C17 6.7.4 §7).
    pub(crate) inline_only: bool,
    pub(crate) effects: Option<Effects>,
    /// The effects of the library function of this name, which hold unless the unit defines it.
    pub(crate) library_effects: Option<Effects>,
    /// That function raises floating exceptions, and its result depends on the rounding mode.
    pub(crate) library_floating: bool,
    /// What the function asks about the sub-objects that its arguments point to.
    pub(crate) part_interest: PartInterest,
    pub(crate) no_return: bool,
    /// The library function of this name never returns, and the unit does not define it.
    pub(crate) library_no_return: bool,
    pub(crate) cold: bool,
    /// It asks for a canary, or for none.
    pub(crate) protected: Option<bool>,
    /// What the flow graph is told as it stands.
    pub(crate) flow: flow::Attributes,
}

impl GlobalAttributes {
    /// Adds what the attributes written on a later declaration say.
    pub(crate) fn absorb(&mut self, later: &GlobalAttributes) {
        self.section = later.section.clone().or(self.section.take());
        self.visibility = later.visibility.or(self.visibility);
        self.weak |= later.weak;
        self.preservation = self.preservation.or(later.preservation);
        self.keeps_order |= later.keeps_order;
        self.common = later.common.or(self.common);
        self.used |= later.used;
        self.constructor = later.constructor.or(self.constructor);
        self.destructor = later.destructor.or(self.destructor);
        if self.inlining != Some(Inlining::Never) {
            self.inlining = later.inlining.or(self.inlining);
        }
        self.effects = later.effects.or(self.effects);
        self.no_return |= later.no_return;
        self.cold |= later.cold;
        self.protected = self.protected.or(later.protected);

        let (flow, later) = (&mut self.flow, &later.flow);
        flow.retained |= later.retained;
        flow.versions.retain(|version| !later.versions.contains(version));
        flow.versions.extend_from_slice(&later.versions);
        flow.thread_model = later.thread_model.or(flow.thread_model);
        flow.complaint = later.complaint.clone().or(flow.complaint.take());
        if !later.size_arguments.is_empty() {
            flow.size_arguments.clone_from(&later.size_arguments);
        }
        flow.opaque |= later.opaque;
        flow.flatten |= later.flatten;
        flow.realigns_stack |= later.realigns_stack;
        flow.unmarked_entry |= later.unmarked_entry;
    }
}

/// Which bounds on the sizes of sub-objects are asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PartInterest {
    #[default]
    None,
    Greatest,
    /// Lower bounds too.
    Least,
}

/// How an object outlasts a restart of the program, on a system that allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preservation {
    /// Nothing initializes it.
    NoInit,
    /// Only loading the program initializes it.
    Persistent,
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
