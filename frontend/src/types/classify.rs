//! The categories of types (C17 6.2.5), and what a type is made of.

use std::rc::Rc;

use vsdgc_flow as flow;

use super::{Field, FunctionType, Integer, Kind, Length, Qualifiers, RecordId, Type, Types};

impl Types {
    /// The integer type that `ty` is or, for an enumeration, is compatible with.
    pub(crate) fn as_integer(&self, ty: Type) -> Option<Integer> {
        match self.kind(ty) {
            Kind::Integer(integer) | Kind::BitField(integer, _) => Some(integer),
            Kind::Enum(id) => Some(self.enums[id].underlying.unwrap_or(Integer::UnsignedInt)),
            _ => None,
        }
    }

    pub(crate) fn field_width(&self, ty: Type) -> Option<u32> {
        let Kind::BitField(_, width) = self.kind(ty) else { return None };
        Some(width)
    }

    /// The number of bits in the values of an integer type, the sign included.
    pub(crate) fn width(&self, ty: Type) -> u32 {
        let whole = if self.is_bool(ty) { 1 } else { self.size_of(ty) as u32 * 8 };
        self.field_width(ty).unwrap_or(whole)
    }

    pub(crate) fn as_function(&self, ty: Type) -> Option<Rc<FunctionType>> {
        let Kind::Function(id) = self.kind(ty) else { return None };
        Some(Rc::clone(&self.functions[id]))
    }

    pub(crate) fn as_record(&self, ty: Type) -> Option<RecordId> {
        let Kind::Record(id) = self.kind(ty) else { return None };
        Some(id)
    }

    pub(crate) fn pointee(&self, ty: Type) -> Option<Type> {
        let Kind::Pointer(pointee) = self.kind(ty) else { return None };
        Some(pointee)
    }

    /// The type and number of the parts of a complex number or a vector.
    pub(crate) fn parts(&self, ty: Type) -> Option<(Type, u32)> {
        match self.kind(ty) {
            Kind::Complex(part) => Some((part, 2)),
            Kind::Vector(element, count) => Some((element, count)),
            _ => None,
        }
    }

    /// The members of a record; none while it is incomplete.
    pub(crate) fn fields(&self, record: RecordId) -> &[Field] {
        self[record].layout.as_ref().map_or(&[], |layout| &layout.fields)
    }

    /// The type of the register that holds a value of `ty`, unless such values live in memory.
    pub(crate) fn machine(&self, ty: Type) -> Option<flow::Type> {
        match self.kind(ty) {
            Kind::Pointer(_) | Kind::NullPointer => Some(flow::Type::POINTER),
            Kind::Floating(floating) => Some(floating.machine()),
            _ => self.as_integer(ty).map(Integer::machine),
        }
    }

    pub(crate) fn is_signed(&self, ty: Type) -> bool {
        match self.as_integer(ty) {
            Some(Integer::Char) => self.char_is_signed,
            Some(integer) => integer.with_sign(true) == integer,
            None => false,
        }
    }

    pub(crate) fn is_bool(&self, ty: Type) -> bool {
        self.as_integer(ty) == Some(Integer::Bool)
    }

    pub(crate) fn is_integer(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Integer(_) | Kind::Enum(_) | Kind::BitField(..))
    }

    pub(crate) fn is_floating(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Floating(_))
    }

    pub(crate) fn is_real(&self, ty: Type) -> bool {
        self.is_integer(ty) || self.is_floating(ty)
    }

    pub(crate) fn is_complex(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Complex(_))
    }

    pub(crate) fn is_vector(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Vector(..))
    }

    pub(crate) fn is_arithmetic(&self, ty: Type) -> bool {
        self.is_real(ty) || self.is_complex(ty)
    }

    pub(crate) fn is_pointer(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Pointer(_))
    }

    pub(crate) fn is_scalar(&self, ty: Type) -> bool {
        self.is_arithmetic(ty) || self.is_pointer(ty) || ty.is(Type::NULLPTR)
    }

    pub(crate) fn is_array(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Array(..))
    }

    /// Whether `ty` is an array of unknown length.
    pub(crate) fn is_unsized_array(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Array(_, Length::Unknown))
    }

    pub(crate) fn is_function(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Function(_))
    }

    /// Whether the size of `ty` is known only at run time.
    pub(crate) fn is_variable_length(&self, mut ty: Type) -> bool {
        while let Kind::Array(element, length) = self.kind(ty) {
            if let Length::Variable(_) = length {
                return true;
            }
            ty = element;
        }
        false
    }

    /// Whether `ty` is derived from a variable length array (C17 6.7.6).
    pub(crate) fn is_variably_modified(&self, mut ty: Type) -> bool {
        loop {
            ty = match self.kind(ty) {
                Kind::Array(_, Length::Variable(_)) => return true,
                Kind::Array(inner, _) | Kind::Pointer(inner) => inner,
                Kind::Function(id) => self.functions[id].result,
                _ => return false,
            }
        }
    }

    /// Whether objects of `ty` have a size.
    pub(crate) fn is_complete(&self, ty: Type) -> bool {
        match self.kind(ty) {
            Kind::Void | Kind::Function(_) | Kind::Array(_, Length::Unknown) => false,
            Kind::Record(id) => self[id].layout.is_some(),
            Kind::Enum(id) => self.enums[id].underlying.is_some(),
            _ => true,
        }
    }

    /// Whether an object of `ty` is, or has a part that is, qualified with all of `qualifiers`.
    pub(crate) fn has_qualified_part(&self, ty: Type, qualifiers: Qualifiers) -> bool {
        let ty = self.innermost_element(ty);
        let layout = self.as_record(ty).and_then(|record| self[record].layout.as_ref());
        ty.has(qualifiers) || layout.is_some_and(|it| it.member_qualifiers.contains(qualifiers))
    }
}
