//! What the lowering tells the machine-code passes, over Cranelift's head.
//!
//! Cranelift carries two kinds of opaque number from its input to its output: a source location on
//! each instruction and a name on each symbol. The first indexes [`Notes::sites`] and the second
//! [`Notes::references`], which is enough to say what Cranelift IR cannot: that a call is variadic,
//! that a value is in the x87 stack, that a check is needless.

use std::ops::Range;

use cranelift_codegen::ir::AbiParam;
use iced_x86::ConditionCode;
use vsdgc_flow::abi::RegisterCount;
use vsdgc_flow::{AssemblyId, Pos, SymbolId, Type};

use crate::Options;

/// The size of an address.
pub(crate) const WORD: u32 = 8;

/// More than Cranelift's spills can take.
pub(crate) const SPILL_ROOM: u32 = 1 << 26;

/// Everything that goes with one function's Cranelift IR.
#[derive(Default)]
pub(crate) struct Notes {
    pub sites: Vec<Site>,
    pub references: Vec<Reference>,
    /// The registers that hold the function's result.
    pub results: RegisterCount,
    pub narrow_results: Narrow,
    /// The size of the area for outgoing arguments, which lies at the stack pointer.
    pub outgoing_bytes: u32,
    /// The displacements from the stack pointer at which lowering put the slots.
    pub slots: Range<u32>,
    pub slot_align: u32,
    /// The displacements at which the spills are, which nothing else can reach.
    pub spills: Range<u32>,
    /// The slots are more than Cranelift allows. It is told of none, and the code reaches them
    /// beyond [`SPILL_ROOM`].
    pub hides_slots: bool,
    /// The offset of the canary among the slots.
    pub canary: Option<u32>,
    /// The offset among the slots of the word that heads the list of cleanups.
    pub cleanups: Option<u32>,
    /// The code reads the frame pointer, or the source asks for one.
    pub keeps_frame_pointer: bool,
    /// The stack pointer moves, or is realigned, after the prologue.
    pub moves_stack_pointer: bool,
    /// The alignment that the prologue has to give the stack pointer.
    pub stack_realignment: Option<u32>,
    /// The frame must outlast every call, for instance because a callee may reach into it.
    pub keeps_frame: bool,
    /// The prologue saves every register that calls preserve.
    pub saves_all_registers: bool,
    /// Branch protection lets indirect calls enter the function.
    pub marks_entry: bool,
    /// The order of loads is observable: there are volatile accesses, atomics or barriers.
    pub orders_loads: bool,
    /// The function calls one that returns twice.
    pub calls_setjmp: bool,
}

impl Notes {
    pub(crate) fn realign_stack(&mut self, align: u32) {
        self.stack_realignment = self.stack_realignment.max(Some(align));
        self.moves_stack_pointer = true;
    }

    pub(crate) fn is_spill(&self, displacement: i64) -> bool {
        u32::try_from(displacement).is_ok_and(|offset| self.spills.contains(&offset))
    }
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
    pub narrow: Narrow,
    /// `al` must hold the number of vector arguments.
    pub variadic: bool,
    /// How many results arrive on the x87 stack. Cranelift expects them in vector registers.
    pub x87_results: u8,
    /// A jump from elsewhere may come back to where the call returns.
    pub returns_twice: bool,
    /// The call only stands in for these instructions.
    pub snippet: Option<Snippet>,
    /// The callee changes no registers but these, as a mask by their numbers in the instruction
    /// set.
    pub changes_only: Option<u16>,
}

/// Which arguments or results fill at most half a register: a bit for each, in each bank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Narrow {
    pub integer: u8,
    pub vector: u8,
}

impl Narrow {
    pub(crate) fn among(values: &[AbiParam]) -> Narrow {
        let mask = |is_integer: bool, half: u32| {
            let bank = values.iter().map(|it| it.value_type).filter(|ty| ty.is_int() == is_integer);
            bank.zip(0..u8::BITS).map(|(ty, index)| u8::from(ty.bytes() <= half) << index).sum()
        };
        Narrow { integer: mask(true, WORD / 2), vector: mask(false, WORD) }
    }
}

/// Instructions that Cranelift lacks. They take and give values as a call does, with an 80-bit
/// float in a vector register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Snippet {
    X87(X87),
    StackAllocate,
    StackSave,
    StackRestore,
    SetJump,
    LongJump,
    CompareExchangeWide,
    ThreadPointer,
    SpeculationBarrier,
    Trap,
}

/// An operation on 80-bit floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum X87 {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Gives the status word after comparing the second operand with the first.
    Compare {
        is_quiet: bool,
    },
    /// From `I64`, `F32` or `F64`.
    From(Type),
    /// To `I32`, `I64`, `F32` or `F64`.
    To(Type),
}

impl X87 {
    /// The room at the stack pointer through which values go to and from the x87 stack.
    pub(crate) const SCRATCH_BYTES: u32 = 16;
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
    /// By a call or jump to the address in the global offset table.
    TableCall,
    /// By loading its address from the global offset table.
    OffsetTable,
    /// By asking `__tls_get_addr` for it: the general-dynamic model.
    ThreadLookup,
    /// By asking for the block that it is in: the local-dynamic model.
    BlockLookup,
    /// By loading its distance from the thread pointer: the initial-exec model.
    ThreadOffset,
    /// The same, but the load is encoded as a constant: the local-exec model.
    FixedThreadOffset,
}

impl Route {
    /// The way to call what another component may define.
    pub(crate) fn far_call(options: &Options) -> Route {
        if options.no_linkage_table { Route::TableCall } else { Route::Call }
    }

    pub(crate) fn is_thread_lookup(self) -> bool {
        matches!(self, Route::ThreadLookup | Route::BlockLookup)
    }

    pub(crate) fn is_thread_offset(self) -> bool {
        matches!(self, Route::ThreadOffset | Route::FixedThreadOffset)
    }
}
