//! C types (C17 6.2.5).
//!
//! A [`Type`] is a small handle: an interned [`Kind`] together with what a declaration may add
//! without making another type of it, namely qualifiers, an alignment and `may_alias`. The
//! qualifiers of an array are those of its elements, and are stored there.

mod classify;
mod display;
mod layout;
mod microsoft;
mod relations;
mod scalar;

use std::cell::RefCell;
use std::ops::{BitOr, Index, IndexMut};
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use vsdgc_syntax::Name;

pub(crate) use layout::{BitField, Field, FieldRequest, Layout, Packing};
pub(crate) use scalar::{Floating, Integer};

use crate::tree::LocalId;

/// A set of type qualifiers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Qualifiers(u8);

impl Qualifiers {
    pub(crate) const NONE: Qualifiers = Qualifiers(0);
    pub(crate) const CONST: Qualifiers = Qualifiers(1);
    pub(crate) const VOLATILE: Qualifiers = Qualifiers(2);
    pub(crate) const RESTRICT: Qualifiers = Qualifiers(4);
    pub(crate) const ATOMIC: Qualifiers = Qualifiers(8);

    pub(crate) fn contains(self, other: Qualifiers) -> bool {
        self.0 & other.0 == other.0
    }

    pub(crate) fn without(self, other: Qualifiers) -> Qualifiers {
        Qualifiers(self.0 & !other.0)
    }
}

impl BitOr for Qualifiers {
    type Output = Qualifiers;

    fn bitor(self, other: Qualifiers) -> Qualifiers {
        Qualifiers(self.0 | other.0)
    }
}

/// A possibly qualified type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Type {
    kind: u32,
    pub(crate) qualifiers: Qualifiers,
    /// The logarithm of the alignment that an attribute gave the type.
    alignment: Option<u8>,
    /// Accesses of this type may touch objects of any type.
    pub(crate) may_alias: bool,
}

impl Type {
    /// The type of whatever has already been diagnosed. It is accepted everywhere.
    pub(crate) const ERROR: Type = Type::plain(0);
    pub(crate) const VOID: Type = Type::plain(1);
    pub(crate) const NULLPTR: Type = Type::plain(2);
    pub(crate) const VOID_POINTER: Type = Type::plain(3);
    pub(crate) const BOOL: Type = Type::integer(Integer::Bool);
    pub(crate) const CHAR: Type = Type::integer(Integer::Char);
    pub(crate) const UNSIGNED_CHAR: Type = Type::integer(Integer::UnsignedChar);
    pub(crate) const INT: Type = Type::integer(Integer::Int);
    pub(crate) const UNSIGNED: Type = Type::integer(Integer::UnsignedInt);
    /// `long`, which is also `ptrdiff_t`.
    pub(crate) const LONG: Type = Type::integer(Integer::Long);
    /// `unsigned long`, which is also `size_t`.
    pub(crate) const SIZE: Type = Type::integer(Integer::UnsignedLong);
    pub(crate) const FLOAT: Type = Type::floating(Floating::Float);
    pub(crate) const DOUBLE: Type = Type::floating(Floating::Double);

    const FIRST_INTEGER: u32 = 4;
    const FIRST_FLOATING: u32 = Type::integer(Integer::UnsignedInt128).kind + 1;

    const fn plain(kind: u32) -> Type {
        Type { kind, qualifiers: Qualifiers::NONE, alignment: None, may_alias: false }
    }

    pub(crate) const fn integer(integer: Integer) -> Type {
        Type::plain(Type::FIRST_INTEGER + integer as u32)
    }

    pub(crate) const fn floating(floating: Floating) -> Type {
        Type::plain(Type::FIRST_FLOATING + floating as u32)
    }

    /// Whether two types are identical but for their outermost qualifiers and attributes.
    pub(crate) fn is(self, other: Type) -> bool {
        self.kind == other.kind
    }

    pub(crate) fn is_error(self) -> bool {
        self.is(Type::ERROR)
    }

    pub(crate) fn is_void(self) -> bool {
        self.is(Type::VOID)
    }

    pub(crate) fn has(self, qualifiers: Qualifiers) -> bool {
        self.qualifiers.contains(qualifiers)
    }

    pub(crate) fn unqualified(self) -> Type {
        Type { qualifiers: Qualifiers::NONE, ..self }
    }

    /// `other` with the qualifiers and attributes of this type.
    pub(crate) fn with_kind_of(self, other: Type) -> Type {
        Type { kind: other.kind, ..self }
    }

    /// The type with its alignment replaced by `alignment`, a power of two.
    pub(crate) fn aligned(self, alignment: u32) -> Type {
        Type { alignment: Some(alignment.ilog2() as u8), ..self }
    }

    /// The alignment that an attribute gave the type.
    pub(crate) fn given_alignment(self) -> Option<u32> {
        self.alignment.map(|logarithm| 1 << logarithm)
    }

    /// The type with the alignment that it has when no attribute says otherwise.
    pub(crate) fn without_alignment(self) -> Type {
        Type { alignment: None, ..self }
    }
}

/// What a type is, apart from its qualifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Error,
    Void,
    NullPointer,
    Integer(Integer),
    Floating(Floating),
    Enum(EnumId),
    /// The value of a bit-field: the least type that holds it, and its width.
    BitField(Integer, u32),
    /// A complex number with parts of the given type.
    Complex(Type),
    /// A GNU vector of the given number of elements.
    Vector(Type, u32),
    Pointer(Type),
    Array(Type, Length),
    Function(FunctionTypeId),
    Record(RecordId),
}

/// The number of elements in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    /// `[]`: the type is incomplete.
    Unknown,
    Fixed(u64),
    /// The number was computed into a `size_t` variable when the declarator was reached.
    Variable(LocalId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FunctionTypeId(u32);
entity_impl!(FunctionTypeId, "function");

/// What a function takes and returns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionType {
    pub(crate) result: Type,
    /// The adjusted, unqualified types of the parameters.
    pub(crate) params: Vec<Type>,
    pub(crate) variadic: bool,
    /// The parameters are known; otherwise this is an old-style `()`.
    pub(crate) prototyped: bool,
    /// It has no bearing on compatibility.
    pub(crate) format: Option<Format>,
}

/// The index of the parameter that is a format for the unnamed arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Print(usize),
    Scan(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RecordId(u32);
entity_impl!(RecordId, "record");

/// A structure or union.
#[derive(Debug)]
pub(crate) struct Record {
    pub(crate) tag: Option<Name>,
    /// The first typedef name of a type that has no tag.
    pub(crate) typedef: Option<Name>,
    pub(crate) is_union: bool,
    /// As a parameter, the union accepts an argument for any of its members.
    pub(crate) transparent: bool,
    pub(crate) may_alias: bool,
    /// The `designated_init` attribute.
    pub(crate) needs_designators: bool,
    /// Absent while the type is incomplete.
    pub(crate) layout: Option<Layout>,
}

impl Record {
    pub(crate) fn incomplete(tag: Option<Name>, is_union: bool) -> Record {
        Record {
            tag,
            typedef: None,
            is_union,
            transparent: false,
            may_alias: false,
            needs_designators: false,
            layout: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct EnumId(u32);
entity_impl!(EnumId, "enum");

/// An enumeration.
#[derive(Debug)]
pub(crate) struct Enum {
    pub(crate) tag: Option<Name>,
    /// The first typedef name of a type that has no tag.
    pub(crate) typedef: Option<Name>,
    /// The compatible integer type; absent while the type is incomplete.
    pub(crate) underlying: Option<Integer>,
    /// The underlying type was written (C23 6.7.2.2).
    pub(crate) fixed: bool,
    pub(crate) enumerators: Vec<(Name, i128)>,
}

/// Every type of a translation unit.
pub(crate) struct Types {
    kinds: Vec<Kind>,
    /// For each kind, the longest chain of derivations that makes it.
    depths: Vec<u32>,
    kind_indices: FxHashMap<Kind, u32>,
    functions: PrimaryMap<FunctionTypeId, Rc<FunctionType>>,
    function_ids: FxHashMap<Rc<FunctionType>, FunctionTypeId>,
    /// Pairs of function types found compatible, and their composites once made. Typedefs can share
    /// parts so much that comparing two types afresh would take exponential time.
    compatible_functions: RefCell<FxHashMap<(FunctionTypeId, FunctionTypeId), Option<Type>>>,
    pub(crate) records: PrimaryMap<RecordId, Record>,
    pub(crate) enums: PrimaryMap<EnumId, Enum>,
    char_is_signed: bool,
}

impl Types {
    pub(crate) fn new(char_is_signed: bool) -> Types {
        let mut types = Types {
            kinds: Vec::new(),
            depths: Vec::new(),
            kind_indices: FxHashMap::default(),
            functions: PrimaryMap::new(),
            function_ids: FxHashMap::default(),
            compatible_functions: RefCell::default(),
            records: PrimaryMap::new(),
            enums: PrimaryMap::new(),
            char_is_signed,
        };
        // The constants of `Type` rely on this order.
        let fixed = [Kind::Error, Kind::Void, Kind::NullPointer, Kind::Pointer(Type::VOID)];
        let integers = Integer::all().map(Kind::Integer);
        for kind in fixed.into_iter().chain(integers).chain(Floating::ALL.map(Kind::Floating)) {
            types.intern(kind);
        }
        types
    }

    pub(crate) fn intern(&mut self, kind: Kind) -> Type {
        if let Some(&index) = self.kind_indices.get(&kind) {
            return Type::plain(index);
        }
        let depth = match kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => self.depth(inner) + 1,
            Kind::Function(id) => {
                let FunctionType { result, params, .. } = &*self.functions[id];
                params.iter().fold(self.depth(*result), |depth, &it| depth.max(self.depth(it))) + 1
            }
            _ => 0,
        };
        let index = self.kinds.len() as u32;
        self.kinds.push(kind);
        self.depths.push(depth);
        self.kind_indices.insert(kind, index);
        Type::plain(index)
    }

    /// How many pointer, array and function derivations deep `ty` is.
    pub(crate) fn depth(&self, ty: Type) -> u32 {
        self.depths[ty.kind as usize]
    }

    pub(crate) fn kind(&self, ty: Type) -> Kind {
        self.kinds[ty.kind as usize]
    }

    pub(crate) fn pointer_to(&mut self, pointee: Type) -> Type {
        if pointee.is_error() { Type::ERROR } else { self.intern(Kind::Pointer(pointee)) }
    }

    pub(crate) fn array_of(&mut self, element: Type, length: u64) -> Type {
        self.intern(Kind::Array(element, Length::Fixed(length)))
    }

    pub(crate) fn function(&mut self, function: FunctionType) -> Type {
        let id = self.function_ids.get(&function).copied().unwrap_or_else(|| {
            let function = Rc::new(function);
            let id = self.functions.push(Rc::clone(&function));
            self.function_ids.insert(function, id);
            id
        });
        self.intern(Kind::Function(id))
    }

    /// The type of functions with a prototype and no unnamed arguments.
    pub(crate) fn prototype(&mut self, result: Type, params: Vec<Type>) -> Type {
        self.function(FunctionType {
            result,
            params,
            variadic: false,
            prototyped: true,
            format: None,
        })
    }

    /// `ty` with more qualifiers.
    pub(crate) fn qualified(&mut self, ty: Type, qualifiers: Qualifiers) -> Type {
        self.requalified(ty, self.qualifiers(ty) | qualifiers)
    }

    /// `ty` with exactly the given qualifiers.
    pub(crate) fn requalified(&mut self, ty: Type, qualifiers: Qualifiers) -> Type {
        match self.kind(ty) {
            Kind::Array(..) if self.qualifiers(ty) == qualifiers => ty,
            Kind::Array(element, length) => {
                let element = self.requalified(element, qualifiers);
                ty.with_kind_of(self.intern(Kind::Array(element, length)))
            }
            Kind::Function(_) => ty,
            _ => Type { qualifiers, ..ty },
        }
    }

    /// The qualifiers of `ty`, or of its elements.
    pub(crate) fn qualifiers(&self, ty: Type) -> Qualifiers {
        self.innermost_element(ty).qualifiers
    }

    /// `ty` with all array dimensions removed.
    pub(crate) fn innermost_element(&self, mut ty: Type) -> Type {
        while let Kind::Array(element, _) = self.kind(ty) {
            ty = element;
        }
        ty
    }
}

impl Index<RecordId> for Types {
    type Output = Record;

    fn index(&self, id: RecordId) -> &Record {
        &self.records[id]
    }
}

impl IndexMut<RecordId> for Types {
    fn index_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.records[id]
    }
}
