//! The flow graph: the intermediate form that every stage of vsdgc shares.
//!
//! The frontend emits it, the VSDG is built from it, the sequentializer emits it again and the code
//! generator consumes it. It is three-address code over typed virtual registers. A register may be
//! assigned any number of times, so blocks can be copied and edges redirected with nothing to
//! repair; [`analysis::MergePoints`] says where single-assignment form would need φ-functions.
//!
//! This crate knows no C syntax, no VSDG and no Cranelift type.

pub mod abi;
pub mod analysis;
mod assembly;
mod attributes;
mod call;
pub mod debug;
mod display;
pub mod evaluate;
mod floating;
mod function;
pub mod interpret;
mod memory;
mod module;
mod op;
mod position;
mod routine;
mod stack;
pub mod strings;
mod target;
mod types;
mod verify;

pub use assembly::{Assembly, AssemblyId, AssemblyOperand, OperandRole};
pub use attributes::{Attributes, Canary, Complaint, ThreadModel};
pub use call::{Call, Callee, Effects, Part, Passing, Shape, Signature, SignatureId};
pub use floating::FloatRules;
pub use function::{
    Block, BlockId, Case, Function, Inlining, Inst, Likely, Param, Reg, Slot, SlotId, Terminator,
};
pub use memory::{Access, AliasClass, Member};
pub use module::{
    Data, Globals, Linkage, Module, Relocation, Symbol, SymbolId, SymbolKind, Visibility,
};
pub use op::{Atomic, AtomicUpdate, Binary, Compare, Convert, Intrinsic, Op, Overflow, Unary};
pub use position::{Locate, Location, Pos};
pub use routine::{Routine, SizeKind};
pub use stack::with_stack;
pub use target::{Features, Target};
pub use types::Type;
pub use verify::{verify_function, verify_module, verify_op};
