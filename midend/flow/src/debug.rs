//! What a debugger needs to know about the source: types, variables and scopes.
//!
//! The frontend fills this in for `-g` and the code generator turns it into DWARF; no stage between
//! reads it. Line tables need none of it, as every instruction has a position. Locals are described
//! by their stack slots, so they mean something only in a function that is compiled as the frontend
//! emitted it.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::{Pos, SlotId, SymbolId};

/// The source-level description of a module. Empty unless it was asked for.
#[derive(Clone, Debug, Default)]
pub struct Info {
    /// The types. They may refer to each other in any order, and in cycles.
    pub types: PrimaryMap<TypeId, SourceType>,
    /// The function definitions.
    pub functions: FxHashMap<SymbolId, Subprogram>,
    /// The objects defined at file scope.
    pub objects: Vec<Variable>,
}

/// A type in [`Info::types`]. Where one is optional, `None` stands for `void`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// A type as the source names it.
#[derive(Clone, Debug)]
pub enum SourceType {
    /// An arithmetic type.
    Base {
        /// Its name, such as `unsigned long`.
        name: String,
        /// Its size in bytes.
        size: u64,
        /// How its bits are read.
        encoding: Encoding,
    },
    /// A pointer.
    Pointer(Option<TypeId>),
    /// A `const` type.
    Const(Option<TypeId>),
    /// A `volatile` type.
    Volatile(Option<TypeId>),
    /// Another name for a type.
    Typedef(String, Option<TypeId>),
    /// An array or vector of elements, with their number if that is a constant.
    Array(TypeId, Option<u64>),
    /// A structure or union.
    Record(Record),
    /// An enumeration.
    Enumeration {
        /// Its tag.
        name: Option<String>,
        /// The integer type that holds it.
        underlying: TypeId,
        /// Its constants.
        enumerators: Vec<(String, i64)>,
    },
    /// A function.
    Function {
        /// The result.
        result: Option<TypeId>,
        /// The named parameters.
        params: Vec<TypeId>,
        /// More arguments may follow.
        variadic: bool,
    },
}

/// How the bits of an arithmetic type are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// As `_Bool`.
    Boolean,
    /// As a signed integer; in one byte, as a character too.
    Signed,
    /// As an unsigned integer; in one byte, as a character too.
    Unsigned,
    /// As a real floating number.
    Float,
    /// As a pair of floating numbers.
    Complex,
}

/// A structure or union.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// Its tag.
    pub name: Option<String>,
    /// It is a union.
    pub union: bool,
    /// Its size in bytes, unless it is incomplete.
    pub size: Option<u64>,
    /// Its members.
    pub fields: Vec<Field>,
}

/// A member of a structure or union.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its name, unless it is an anonymous structure or union.
    pub name: Option<String>,
    /// Its type.
    pub ty: TypeId,
    /// Its distance from the start of the record, in bits.
    pub bit_offset: u64,
    /// Its width, if it is a bit-field.
    pub bit_width: Option<u32>,
}

/// A function definition.
#[derive(Clone, Debug, Default)]
pub struct Subprogram {
    /// The name in the source.
    pub name: String,
    /// The result.
    pub result: Option<TypeId>,
    /// The parameters.
    pub params: Vec<Variable>,
    /// The outermost block.
    pub body: Scope,
}

/// A block. It holds the code whose positions lie between its own.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Where it opens.
    pub start: Pos,
    /// Where it closes.
    pub end: Pos,
    /// What is declared directly inside.
    pub variables: Vec<Variable>,
    /// The blocks directly inside.
    pub scopes: Vec<Scope>,
}

/// A named object.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The name in the source.
    pub name: String,
    /// Its type.
    pub ty: TypeId,
    /// Where it is kept.
    pub home: Home,
    /// Where it is declared.
    pub pos: Pos,
}

/// Where a variable is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// In a stack slot.
    Slot(SlotId),
    /// At the address that a stack slot holds, as a variable-length array is.
    BehindSlot(SlotId),
    /// In static or thread-local storage.
    Static(SymbolId),
}
