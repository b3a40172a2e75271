//! Walking the sub-objects of an aggregate, and collecting the values that they are given.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::tree::{ExprId, InitializerEntry};
use crate::types::{BitField, Kind, Length, RecordId, Type, Types};

/// An object, or a sub-object at any depth.
#[derive(Clone, Copy)]
pub(super) struct Object {
    pub(super) ty: Type,
    pub(super) offset: u64,
    pub(super) bits: Option<BitField>,
}

impl Object {
    /// The first bit and the number of bits.
    fn span(self, types: &Types) -> (u128, u128) {
        let start = u128::from(self.offset) * 8;
        match self.bits {
            Some(bits) => (start + u128::from(bits.start), bits.width.into()),
            None if types.is_unsized_array(self.ty) => (start, u64::MAX.into()),
            None => (start, u128::from(types.size_of(self.ty)) * 8),
        }
    }
}

/// An aggregate that is being filled, and the index of its next member or element.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub(super) aggregate: Object,
    pub(super) index: u64,
}

impl Cursor {
    /// The sub-object to fill next, unless all have been.
    pub(super) fn current(&mut self, types: &Types) -> Option<Object> {
        let Object { ty, offset, .. } = self.aggregate;
        let Some(record) = types.as_record(ty) else {
            let (element, count) = elements(types, ty)?;
            let offset = offset.saturating_add(self.index.saturating_mul(types.size_of(element)));
            return count.is_none_or(|count| self.index < count).then_some(Object {
                ty: element,
                offset,
                bits: None,
            });
        };
        let fields = types.fields(record).get(self.index as usize..)?;
        let skipped =
            fields.iter().position(|field| field.name.is_some() || field.bits.is_none())?;
        self.index += skipped as u64;
        let field = fields[skipped];
        Some(Object { ty: field.ty, offset: offset.saturating_add(field.offset), bits: field.bits })
    }

    pub(super) fn advance(&mut self, types: &Types) {
        let is_union =
            types.as_record(self.aggregate.ty).is_some_and(|record| types[record].is_union);
        self.index = if is_union { u64::MAX } else { self.index + 1 };
    }
}

/// The type and, if it is known, the number of the elements of an array or vector.
pub(super) fn elements(types: &Types, ty: Type) -> Option<(Type, Option<u64>)> {
    match types.kind(ty) {
        Kind::Array(element, Length::Fixed(count)) => Some((element, Some(count))),
        Kind::Array(element, _) => Some((element, None)),
        Kind::Vector(element, count) => Some((element, Some(count.into()))),
        _ => None,
    }
}

/// The values given so far. A later one replaces the earlier ones that it covers.
#[derive(Default)]
pub(super) struct Values {
    /// By first bit, and then with the widest first.
    pub(super) entries: BTreeMap<(u128, Reverse<u128>), InitializerEntry>,
    /// How many elements the array of unknown length was given, and the offset at which they end.
    pub(super) unsized_extent: (u64, u64),
    /// The bit after the last that has a value.
    end: u128,
    /// The member last initialized in each union, by the union's offset and type.
    active_members: FxHashMap<(u64, RecordId), u64>,
}

impl Values {
    pub(super) fn clear(&mut self, types: &Types, object: Object) {
        let (start, width) = object.span(types);
        if start < self.end && width > 0 {
            let covered = (start, Reverse(width))..(start + width, Reverse(u128::MAX));
            self.entries.extract_if(covered, |_, _| true).for_each(drop);
        }
    }

    pub(super) fn set(&mut self, types: &Types, object: Object, value: ExprId) {
        let (start, width) = object.span(types);
        self.clear(types, object);
        self.end = self.end.max(start + width);
        let Object { ty, offset, bits } = object;
        self.entries.insert((start, Reverse(width)), InitializerEntry { offset, bits, ty, value });
    }

    /// Notes that the sub-object at `cursor` is about to be given a value.
    pub(super) fn visit(&mut self, types: &Types, cursor: Cursor) {
        let Object { ty, offset, .. } = cursor.aggregate;
        match types.kind(ty) {
            Kind::Record(record) if types[record].is_union => {
                let earlier = self.active_members.insert((offset, record), cursor.index);
                if earlier.is_some_and(|index| index != cursor.index) {
                    self.clear(types, cursor.aggregate);
                }
            }
            Kind::Array(element, Length::Unknown) => {
                let count = cursor.index + 1;
                let end = offset.saturating_add(count.saturating_mul(types.size_of(element)));
                self.unsized_extent = self.unsized_extent.max((count, end));
            }
            _ => {}
        }
    }
}
