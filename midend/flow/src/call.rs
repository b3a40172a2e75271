//! Calls and the signatures that describe their arguments.

use cranelift_entity::entity_impl;

use crate::{SymbolId, Type};

/// A call.
///
/// Its operands are, in order: the target's address if the callee is [`Callee::Indirect`]; the
/// address that receives the result if that is an aggregate; one for each of the signature's
/// parameters. Only a scalar result has a destination register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// The function called.
    pub callee: Callee,
    /// The arguments as this call passes them, unnamed ones included. It may differ from the
    /// signature of the callee's definition.
    pub signature: SignatureId,
    /// What the call may do.
    pub effects: Effects,
}

/// The target of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A named function.
    Direct(SymbolId),
    /// The address in the first operand.
    Indirect,
}

/// What a call may do, from least to most. A call with an aggregate result is `Any` or above; one
/// with an aggregate argument is `Reads` or above. A call that never returns is followed by
/// [`Terminator::Unreachable`](crate::Terminator::Unreachable).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Effects {
    /// Computes its result from its arguments and returns, whatever they are, as `abs` does.
    Total,
    /// Computes its result from its arguments, but may trap or loop: it may be shared or dropped,
    /// but never run where the program would not have run it.
    Const,
    /// Like `Const`, but may also raise floating exceptions and consult the rounding mode, so it
    /// keeps its place among the calls that may test or set those.
    Raises,
    /// Like `Raises`, but may also read memory.
    Reads,
    /// Writes no memory, but has to run, because it may never return.
    Diverges,
    /// Anything.
    Any,
    /// Anything, and gives null or memory that nothing else points to, as `malloc` does.
    Allocates,
    /// Anything, and may return more than once, as `setjmp` does.
    ReturnsTwice,
}

impl Effects {
    /// Whether the call can be dropped when its result is unused.
    pub fn is_removable(self) -> bool {
        self <= Effects::Reads
    }

    /// Whether the call may change memory.
    pub fn writes(self) -> bool {
        self >= Effects::Any
    }
}

/// A signature in [`Globals::signatures`](crate::Globals::signatures).
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SignatureId(u32);
entity_impl!(SignatureId, "sig");

/// What a call passes and receives, before an ABI assigns registers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The parameters.
    pub params: Vec<Passing>,
    /// The result, if any.
    pub result: Option<Passing>,
    /// For a definition, that it takes unnamed arguments; for a call, that the callee may.
    pub variadic: bool,
}

impl Signature {
    /// Whether the result is written to an address that the caller supplies.
    pub fn returns_aggregate(&self) -> bool {
        matches!(self.result, Some(Passing::Aggregate(_)))
    }

    /// The type of the register that receives the result, if one does.
    pub fn result_type(&self) -> Option<Type> {
        self.result.as_ref()?.value_type()
    }
}

/// How one argument or result appears in the flow graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    /// In a register. Whoever sends an integer narrower than 32 bits extends it to `I32` first, and
    /// whoever receives it truncates.
    Scalar(Type),
    /// By address, with value semantics: the callee's parameter points to a copy of its own, and
    /// the memory for a result is distinct from all that the callee can otherwise reach.
    Aggregate(Shape),
    /// As an `I128` that holds a small aggregate. It travels as a structure of these two scalars
    /// would, each in eight bytes of its own. A half is an `I64`, an `F32` or an `F64`.
    Pair([Type; 2]),
}

impl Passing {
    /// The type of the register that holds the value, unless an address stands for it.
    pub fn value_type(&self) -> Option<Type> {
        match *self {
            Passing::Scalar(ty) => Some(ty),
            Passing::Pair(_) => Some(Type::I128),
            Passing::Aggregate(_) => None,
        }
    }
}

/// What an ABI needs to know about a structure, union, complex number or vector.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The size in bytes, possibly zero.
    pub size: u64,
    /// The alignment in bytes.
    pub align: u32,
    /// The parts of each aggregate inside, in declaration order, and last those of the whole. An
    /// ABI classifies each by itself, so the nesting matters. As in gcc, an array's first element
    /// stands for all. Empty when the size exceeds [`Shape::DESCRIBED_SIZE`].
    pub groups: Vec<Vec<Part>>,
    /// This is a complex number itself, not a structure that holds one or looks like one.
    pub complex: bool,
}

/// A member or element of an aggregate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// A scalar, at an offset from the start of the whole. A bit-field is an `I8` for each byte it
    /// touches, unless gcc takes it for one integer. A vector of 8 or 16 bytes is
    /// one `F64` or `F128`.
    Scalar(u32, Type),
    /// An aggregate, as the index of an earlier group.
    Group(usize),
    /// An array that starts in the first eight bytes, where its first element ends, and goes on
    /// into the next. The group holds that element.
    Repeated(usize),
}

impl Shape {
    /// No ABI passes anything larger than this in registers.
    pub const DESCRIBED_SIZE: u64 = 32;
}
