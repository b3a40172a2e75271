//! Inline assembly, carried as text from the frontend to the code generator.

use cranelift_entity::entity_impl;

use crate::{Pos, SymbolId};

/// A statement in [`Globals::assemblies`](crate::Globals::assemblies).
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AssemblyId(u32);
entity_impl!(AssemblyId, "asm");

/// One `asm` statement. Its operands travel through memory: operand `i` has the cell at offset
/// `i * CELL_SIZE`. A cell holds the value, or for a memory operand the address.
#[derive(Clone, Debug)]
pub struct Assembly {
    /// The text, with `%` escapes unless the statement is basic.
    pub template: String,
    /// The statement has no operand lists, so `%` stands for itself.
    pub basic: bool,
    /// The outputs, then the inputs.
    pub operands: Vec<AssemblyOperand>,
    /// The clobber list.
    pub clobbers: Vec<String>,
    /// Where the statement stands.
    pub pos: Pos,
}

impl Assembly {
    /// The size and alignment of an operand's cell.
    pub const CELL_SIZE: u32 = 16;
}

/// An operand of an `asm` statement.
#[derive(Clone, Debug)]
pub struct AssemblyOperand {
    /// The name given in brackets.
    pub name: Option<String>,
    /// The constraint as written.
    pub constraint: String,
    /// The register that a `register ... asm("name")` variable asks for.
    pub register: Option<String>,
    /// The operand's size in bytes.
    pub size: u64,
    /// What the cell holds and which way it travels.
    pub role: OperandRole,
}

/// How an assembly operand uses its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandRole {
    /// A value read by the text.
    Input,
    /// A value written by the text.
    Output,
    /// A value read and written.
    InputOutput,
    /// The address of a memory operand.
    Memory,
    /// A constant, added to a symbol's address if there is one. The cell is unused.
    Immediate(Option<SymbolId>, i64),
}
