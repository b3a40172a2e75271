//! What the form of an expression says about the size of the object that it points into.

use vsdgc_flow::{Binary, Overflow, with_stack};

use crate::tree::{Definition, ExprId, ExprKind, Global, Unit};
use crate::types::{Kind, Length, Type};

/// A place in an object.
#[derive(Clone, Copy)]
struct Extent {
    size: u64,
    offset: i64,
}

impl Extent {
    fn start(size: u64) -> Extent {
        Extent { size, offset: 0 }
    }

    fn moved(self, distance: i64) -> Option<Extent> {
        Some(Extent { offset: self.offset.checked_add(distance)?, ..self })
    }
}

/// What an address leads into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SubObject {
    /// A member of this size.
    Sized(u64),
    /// An array that may go on to the end of the whole object.
    OpenEnded,
}

impl Unit {
    /// The bytes from `pointer` to the end of its object, or of the closest sub-object.
    pub(crate) fn bytes_after(&self, pointer: ExprId, of_part: bool) -> Option<u64> {
        let Extent { size, offset } = self.pointed_extent(pointer, of_part)?;
        Some(size.saturating_sub(offset.try_into().ok()?))
    }

    fn pointed_extent(&self, pointer: ExprId, of_part: bool) -> Option<Extent> {
        with_stack(|| match self[pointer].kind {
            ExprKind::Convert(inner) if self.types.is_pointer(self.ty(inner)) => {
                self.pointed_extent(inner, of_part)
            }
            ExprKind::Binary(_, _, start, _) => {
                self.pointed_extent(start, of_part)?.moved(self.distance_moved(pointer)?)
            }
            ExprKind::AddressOf(object) => match self.sub_object(pointer).filter(|_| of_part) {
                Some(SubObject::Sized(size)) => Some(Extent::start(size)),
                Some(SubObject::OpenEnded) => self.designated_extent(object, false),
                None => self.designated_extent(object, of_part),
            },
            _ => None,
        })
    }

    /// How far `pointer` is from its first operand, if it is pointer arithmetic with a constant.
    fn distance_moved(&self, pointer: ExprId) -> Option<i64> {
        let ExprKind::Binary(operator, Overflow::InBounds, _, distance) = self[pointer].kind else {
            return None;
        };
        let distance = self.constant_bits(distance)? as i64;
        if operator == Binary::Sub { distance.checked_neg() } else { Some(distance) }
    }

    fn designated_extent(&self, object: ExprId, of_part: bool) -> Option<Extent> {
        match self[object].kind {
            ExprKind::Local(_) | ExprKind::CompoundLiteral(..) => {
                self.fixed_size(self.ty(object)).map(Extent::start)
            }
            ExprKind::Global(id) => self.size_of_global(&self.globals[id]).map(Extent::start),
            ExprKind::Dereference(pointer) => match self.row_around(object).filter(|_| of_part) {
                Some((_, size)) => Extent::start(size).moved(self.distance_moved(pointer)?),
                None => self.pointed_extent(pointer, of_part),
            },
            ExprKind::Member(outer, ..) => with_stack(|| self.designated_extent(outer, of_part))?
                .moved(self.field_of(object)?.offset as i64),
            _ => None,
        }
    }

    fn fixed_size(&self, ty: Type) -> Option<u64> {
        let is_fixed = self.types.is_complete(ty) && !self.types.is_variable_length(ty);
        is_fixed.then(|| self.types.size_of(ty))
    }

    /// An initializer may make an object larger than its type, through a flexible array.
    pub(crate) fn size_of_global(&self, global: &Global) -> Option<u64> {
        match &global.definition {
            _ if global.attributes.weak || self.types.is_function(global.ty) => None,
            Definition::Object(image) => Some(image.size),
            _ if self.is_flexible(global.ty) => None,
            _ => self.fixed_size(global.ty).filter(|&size| size != 0),
        }
    }

    /// Whether `ty` is, or ends with, an array that has no length of its own.
    fn is_flexible(&self, ty: Type) -> bool {
        let ends_so = |ty| with_stack(|| self.is_flexible(ty));
        match self.types.kind(ty) {
            Kind::Array(_, length) => matches!(length, Length::Unknown | Length::Fixed(0)),
            Kind::Record(id) if self.types[id].is_union => {
                self.types.fields(id).iter().any(|field| ends_so(field.ty))
            }
            Kind::Record(id) => self.types.fields(id).last().is_some_and(|field| ends_so(field.ty)),
            _ => false,
        }
    }

    /// The member that `address` is the very start of, by its form.
    pub(crate) fn sub_object(&self, address: ExprId) -> Option<SubObject> {
        let ExprKind::AddressOf(object) = self[address].kind else { return None };
        let ExprKind::Member(..) = self[object].kind else { return None };
        let ty = self.ty(object);
        if self.is_flexible(ty) || self.types.is_array(ty) && self.is_last(object) {
            return Some(SubObject::OpenEnded);
        }
        self.fixed_size(ty).map(SubObject::Sized)
    }

    /// For `rows[i][j]`, the address of `rows[i]` and its size. As in gcc, a row bounds only what a
    /// subscript picks from it: programs hand on `rows[0]` to fill them all.
    pub(crate) fn row_around(&self, element: ExprId) -> Option<(ExprId, u64)> {
        let (address, row) = self.array_around(element)?;
        self.array_around(row)?;
        Some((address, self.fixed_size(self.ty(row)).filter(|&size| size != 0)?))
    }

    /// For `array[i]`, the address of `array` and the array itself.
    fn array_around(&self, element: ExprId) -> Option<(ExprId, ExprId)> {
        let ExprKind::Dereference(pointer) = self[element].kind else { return None };
        let ExprKind::Binary(_, _, address, _) = self[pointer].kind else { return None };
        let ExprKind::AddressOf(array) = self[address].kind else { return None };
        let has_decayed = !self.types.pointee(self.ty(address))?.is(self.ty(array));
        (self.types.is_array(self.ty(array)) && has_decayed).then_some((address, array))
    }

    /// Whether nothing follows `part` in an object that is reached through a pointer. Programs
    /// allocate more room for such an array than its type says.
    fn is_last(&self, mut part: ExprId) -> bool {
        loop {
            part = match self[part].kind {
                ExprKind::Member(outer, record, index) => {
                    let count = self.types.fields(record).len();
                    if !self.types[record].is_union && index as usize + 1 < count {
                        return false;
                    }
                    outer
                }
                _ if let Some((_, array)) = self.array_around(part) => array,
                ref kind => return matches!(kind, ExprKind::Dereference(_)),
            };
        }
    }
}
