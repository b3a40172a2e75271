//! Operations. The flow graph and the VSDG share this vocabulary.

use crate::{Access, AssemblyId, Call, Effects, SignatureId, SlotId, SymbolId};

/// What an instruction or a node does. Operands are listed in each variant's description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A constant of at most 64 bits, as its bit pattern with the unused bits zero. Wider constants
    /// are put together with [`Binary::Concat`] and [`Convert::Reinterpret`].
    Const(u64),
    /// An arbitrary value, as read from a variable that was never assigned.
    Undefined,
    /// The address of a function or of static data; for a thread-local, this thread's copy.
    Symbol(SymbolId),
    /// The address of a stack slot.
    Slot(SlotId),
    /// `value`, unchanged.
    Copy,
    /// An operation on `value` that gives the same type.
    Unary(Unary),
    /// An operation on `left, right`.
    Binary(Binary, Overflow),
    /// Compares `left, right`, which have one type, and gives a `Bool`.
    Compare(Compare),
    /// Converts `value` to the result's type.
    Convert(Convert),
    /// `condition, if_true, if_false`: picks one of two values that are both already computed.
    Select,
    /// Reads from `address`, which need not be aligned.
    Load(Access),
    /// `address, value`: writes to an address, which need not be aligned.
    Store(Access),
    /// Calls a function; [`Call`] describes the operands.
    Call(Call),
    /// An effect that the code generator implements.
    Intrinsic(Intrinsic),
}

impl Op {
    /// A binary operation that wraps.
    pub const fn binary(operator: Binary) -> Op {
        Op::Binary(operator, Overflow::Wraps)
    }

    /// Whether, for some types, the operation may raise a floating exception.
    pub fn may_raise(self) -> bool {
        use {Binary::*, Convert::*};
        if let Op::Call(call) = self {
            return call.effects == Effects::Raises;
        }
        matches!(
            self,
            Op::Binary(FAdd | FSub | FMul | FDiv, _)
                | Op::Unary(Unary::FSqrt)
                | Op::Compare(Compare::FLt | Compare::FLe)
                | Op::Convert(SignedToFloat | UnsignedToFloat | FloatToSigned | FloatToUnsigned)
                | Op::Convert(FloatToFloat)
        )
    }

    /// Whether the operation must run even when its result is unused.
    pub fn has_effect(self) -> bool {
        match self {
            Op::Load(access) => access.volatile,
            Op::Call(call) => !call.effects.is_removable(),
            Op::Store(_) | Op::Intrinsic(_) => true,
            _ => false,
        }
    }
}

/// What an operation's operands promise about its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// Nothing: the result wraps around.
    Wraps,
    /// The exact signed result fits the type; otherwise the result is arbitrary. Only integer
    /// `Add`, `Sub` and `Mul` carry this.
    Impossible,
    /// This `Add` or `Sub` is pointer arithmetic: the left operand points into an object, and so
    /// does the result (C17 6.5.6 §8). A sum of integers can lead from one object to another.
    InBounds,
}

/// Operations on one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Two's complement negation.
    Neg,
    /// Flips every bit.
    Not,
    /// Counts leading zero bits. For zero, optimized code may give anything but does not trap.
    LeadingZeros,
    /// Counts trailing zero bits, likewise.
    TrailingZeros,
    /// Counts one bits.
    CountOnes,
    /// Reverses the bytes.
    SwapBytes,
    /// Flips a float's sign.
    FNeg,
    /// Clears a float's sign.
    FAbs,
    /// The square root of an `F32` or `F64`, without touching `errno`.
    FSqrt,
}

/// Operations on two operands. Both have the result's type unless the variant says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// Integer addition.
    Add,
    /// Integer subtraction.
    Sub,
    /// Integer multiplication.
    Mul,
    /// The upper half of the signed product of two `I32` or `I64`.
    SMulHigh,
    /// The upper half of the unsigned product of two `I32` or `I64`.
    UMulHigh,
    /// Signed division. Like the next three, it may trap.
    SDiv,
    /// Unsigned division.
    UDiv,
    /// Signed remainder.
    SRem,
    /// Unsigned remainder.
    URem,
    /// Bitwise and.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
    /// Shift left. Shifts and rotations take an `I32` amount, modulo the width.
    Shl,
    /// Shift right, filling with the sign.
    SShr,
    /// Shift right, filling with zeros.
    UShr,
    /// Rotate left.
    RotateLeft,
    /// Rotate right.
    RotateRight,
    /// The `I128` made of the `I64` halves `low, high`.
    Concat,
    /// Floating addition.
    FAdd,
    /// Floating subtraction.
    FSub,
    /// Floating multiplication.
    FMul,
    /// Floating division.
    FDiv,
    /// The magnitude of `left` with the sign of `right`.
    FCopySign,
}

impl Binary {
    /// Whether some operands make the operation trap.
    pub fn may_trap(self) -> bool {
        matches!(self, Binary::SDiv | Binary::UDiv | Binary::SRem | Binary::URem)
    }

    /// Whether the operands may be exchanged.
    pub fn is_commutative(self) -> bool {
        use Binary::*;
        matches!(self, Add | Mul | SMulHigh | UMulHigh | And | Or | Xor | FAdd | FMul)
    }

    /// Whether the right operand is a number of bit positions.
    pub fn is_shift(self) -> bool {
        use Binary::*;
        matches!(self, Shl | SShr | UShr | RotateLeft | RotateRight)
    }
}

/// Comparisons. "Greater" is "less" with the operands exchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    /// Integers are equal.
    Eq,
    /// Integers differ.
    Ne,
    /// Signed less than.
    SLt,
    /// Signed less than or equal.
    SLe,
    /// Unsigned less than.
    ULt,
    /// Unsigned less than or equal.
    ULe,
    /// Floats are equal; false for NaN.
    FEq,
    /// Floats differ; true for NaN.
    FNe,
    /// Floating less than; false for NaN, which raises the invalid exception here and in `FLe`.
    FLt,
    /// Floating less than or equal; false for NaN.
    FLe,
    /// Either float is NaN.
    FUnordered,
}

/// Conversions from the operand's type to the result's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Convert {
    /// To a wider integer, filling with zeros. `Bool` becomes 0 or 1.
    ZeroExtend,
    /// To a wider integer, filling with the sign. The operand is not `Bool`.
    SignExtend,
    /// To a narrower integer other than `Bool`.
    Truncate,
    /// A signed integer of at least 32 bits to a float.
    SignedToFloat,
    /// An unsigned integer of at least 32 bits to a float.
    UnsignedToFloat,
    /// A float to a signed integer of at least 32 bits; arbitrary when out of range.
    FloatToSigned,
    /// A float to an unsigned integer of at least 32 bits; arbitrary when out of range.
    FloatToUnsigned,
    /// A float to another floating type.
    FloatToFloat,
    /// The same bytes as another type: between an integer and a float of one size.
    Reinterpret,
}

/// Effects other than loads, stores and calls. All keep their place in the order of effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// `destination, source, length`: copies between ranges that are disjoint or identical.
    MemCopy,
    /// `destination, source, length`: copies between ranges that may overlap.
    MemMove,
    /// `destination, byte, length`: fills a range with an `I8`.
    MemSet,
    /// `list`: points a `va_list` at the function's first unnamed argument.
    VaStart,
    /// `list`: steps over one argument, passed as the signature's only parameter is, and gives an
    /// address from which it can be read at once.
    VaArg(SignatureId),
    /// `size`: gives 16-aligned memory that lasts until return or an enclosing `StackRestore`.
    StackAllocate,
    /// Gives a mark for `StackRestore`.
    StackSave,
    /// `mark`: releases what `StackAllocate` gave since the mark.
    StackRestore,
    /// Gives the function's frame pointer.
    FrameAddress,
    /// Gives the function's return address.
    ReturnAddress,
    /// Emits nothing, but may read and write all memory that is visible outside the function.
    /// Its operands, if any, count as used and as escaped.
    Barrier,
    /// `address`: hints that memory will be read soon. It accesses nothing, and never faults.
    Prefetch,
    /// `cells`: runs assembly text on the operands held in memory at that address.
    Assembly(AssemblyId),
    /// A sequentially consistent operation on an integer of at most 64 bits.
    Atomic(Atomic),
    /// Emits nothing, but ends the life of the object in a slot: no pointer to it is used again.
    /// The next use of the slot's own address begins the life of another.
    Release(SlotId),
}

/// Atomic operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atomic {
    /// `address`: reads.
    Load,
    /// `address, value`: writes.
    Store,
    /// `address, value`: combines the value into memory and gives the old contents.
    Update(AtomicUpdate),
    /// `address, expected, new`: writes if memory holds `expected`, and gives the old contents.
    CompareExchange,
    /// Orders all earlier accesses before all later ones.
    Fence,
}

/// How [`Atomic::Update`] combines the old contents with its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicUpdate {
    /// `new`
    Exchange,
    /// `old + new`
    Add,
    /// `old - new`
    Sub,
    /// `old & new`
    And,
    /// `old | new`
    Or,
    /// `old ^ new`
    Xor,
    /// `!(old & new)`
    Nand,
}
