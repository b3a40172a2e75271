//! Places members as Microsoft's compiler does, in gcc's rendering (`ms_struct`, `-mms-bitfields`).
//!
//! A bit-field takes a whole *unit* of its declared type. Those that follow share the unit while
//! they fit and their types are of its size; anything else starts after its end.

use super::Types;
use super::layout::{FieldRequest, Packing, align};

/// Follows the members of one record. Positions and sizes are in bits.
#[derive(Default)]
pub(super) struct Units {
    /// The unit that the last member lies in, if that is a bit-field.
    open: Option<Unit>,
}

#[derive(Clone, Copy)]
struct Unit {
    size: u128,
    end: u128,
}

impl Units {
    /// The alignment that the member `request`, which comes next, asks of its record.
    pub(super) fn alignment(&self, types: &Types, request: &FieldRequest, packing: Packing) -> u32 {
        let counts = match request.width {
            None => return types.member_alignment(request, packing),
            Some(0) => self.open.is_some(),
            Some(_) => !request.is_packed(packing),
        };
        let alignment = types.align_of(request.ty).max(request.alignment.unwrap_or(1));
        if counts { packing.limited(alignment) } else { 1 }
    }

    /// Where the next member of a structure starts, if the last one ends at `next`.
    pub(super) fn place(
        &mut self,
        types: &Types,
        request: &FieldRequest,
        packing: Packing,
        next: u128,
    ) -> u128 {
        let (size, width) = (types.bits_of(request.ty), request.width.map(u128::from));
        let open = self.open.take();
        let has_same_size = open.is_some_and(|unit| unit.size == size);
        let fits = |(width, unit): (u128, Unit)| width > 0 && next + width <= unit.end;
        if has_same_size && width.zip(open).is_some_and(fits) {
            self.open = open;
            return next;
        }
        let mut start = open.map_or(next, |unit| unit.end);
        let asked = match width {
            None => Some(types.member_alignment(request, packing)),
            Some(_) => request.alignment.map(|it| packing.limited(it)),
        };
        // gcc asks whether the member is aligned before it skips the rest of the unit.
        if let Some(asked) = asked.filter(|&it| align(next, it) != next) {
            start = align(start, asked);
        }
        let starts_afresh = match width {
            None => true,
            Some(0) => open.is_some() && !has_same_size,
            Some(_) => !has_same_size,
        };
        if starts_afresh && !request.is_packed(packing) {
            start = align(start, packing.limited(types.align_of(request.ty)));
        }
        self.open = width.filter(|&it| it > 0).map(|_| Unit { size, end: start + size });
        start
    }

    /// The end of the last member's unit.
    pub(super) fn end(&self) -> u128 {
        self.open.map_or(0, |unit| unit.end)
    }
}
