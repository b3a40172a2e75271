//! What the lowering tells the machine-code passes, over Cranelift's head.
//!
//! Cranelift carries two kinds of opaque number from its input to its output: a source location on
//! each instruction and a name on each symbol. The first indexes [`Notes::sites`] and the second
//! [`Notes::references`], which is enough to say what Cranelift IR cannot: that a call is variadic,
//! that a value is in the x87 stack, that a check is needless.

use iced_x86::ConditionCode;
use vsdgc_flow::{AssemblyId, Pos, SymbolId, Type};

use vsdgc_flow::abi::RegisterCount;

/// Everything that goes with one function's Cranelift IR.
#[derive(Default)]
pub(crate) struct Notes {
    pub sites: Vec<Site>,
    pub references: Vec<Reference>,
    /// The registers that hold the function's result.
    pub results: RegisterCount,
    /// The size and alignment of the area for outgoing arguments, the lowest of the stack slots.
    pub outgoing_bytes: u32,
    pub outgoing_align: u32,
    /// The size of all the stack slots, above which the spill slots begin.
    pub slot_bytes: u32,
    /// The code reads the frame pointer.
    pub reads_frame_pointer: bool,
    /// The stack pointer moves, or is realigned, after the prologue.
    pub moves_stack_pointer: bool,
    /// A callee or a debugger may reach into the frame, which must therefore outlast every call.
    pub exposes_frame: bool,
    /// The order of loads is observable: there are volatile accesses, atomics or barriers.
    pub orders_loads: bool,
    /// The function calls one that returns twice.
    pub calls_setjmp: bool,
}

/// The origin of some Cranelift instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Site {
    pub pos: Pos,
    pub cold: bool,
    pub note: Note,
}

/// What is special about the machine code for one Cranelift instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Note {
    #[default]
    Plain,
    Call(CallNote),
    /// The load only stands in for a prefetch.
    Prefetch,
    /// A count of trailing zeros whose operand is not zero. If `reversed`, it only stands in for a
    /// search for the highest set bit.
    BitScan {
        reversed: bool,
    },
    /// A jump through a table of this many entries, whose index is known to be in range.
    Table(u32),
    /// Cranelift guards against what C leaves undefined. Its guard jumps on `condition`, and in a
    /// valid program that jump is always `taken`, or never.
    Guard {
        condition: ConditionCode,
        taken: bool,
    },
}

/// The part of a call's convention that Cranelift does not know.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct CallNote {
    pub arguments: RegisterCount,
    /// `al` must hold the number of vector arguments.
    pub variadic: bool,
    /// How many results arrive on the x87 stack. Cranelift expects them in vector registers.
    pub x87_results: u8,
    /// The call only stands in for these instructions.
    pub snippet: Option<Snippet>,
    /// The callee changes no registers but these, as a mask by their numbers in the instruction
    /// set.
    pub changes_only: Option<u16>,
}

/// Instructions that Cranelift lacks. They take and give values as a call does, with an 80-bit
/// float in a vector register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Snippet {
    X87(X87),
    StackAllocate,
    StackSave,
    StackRestore,
}

/// An operation on 80-bit floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum X87 {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Gives the status word after comparing the second operand with the first.
    Compare,
    /// From `I64`, `F32` or `F64`.
    From(Type),
    /// To `I64`, `F32` or `F64`.
    To(Type),
}

/// An address that the linker supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference {
    pub name: Name,
    pub addend: i32,
    pub route: Route,
}

/// What machine code can refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    Symbol(SymbolId),
    /// A function of the C library or of libgcc.
    Library(&'static str),
    /// The routine that holds an `asm` statement's text.
    Stub(AssemblyId),
    /// The function's own constants and jump tables.
    Pool,
}

/// How code reaches what it refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Route {
    /// At a fixed distance from the code.
    Direct,
    /// By a call or jump, through the procedure linkage table if need be.
    Call,
    /// By loading its address from the global offset table.
    OffsetTable,
    /// By loading its distance from the thread pointer: the initial-exec model.
    ThreadOffset,
    /// By calling `__tls_get_addr`: the general-dynamic model.
    ThreadLookup,
}
