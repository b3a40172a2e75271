//! Sizes, alignments and the placing of members, by the System V ABI and gcc's attributes.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use vsdgc_syntax::Name;

use super::microsoft::Units;
use super::{Kind, Length, Qualifiers, Type, Types};

/// The members and dimensions of a complete structure or union.
#[derive(Debug)]
pub(crate) struct Layout {
    /// The members in order of declaration, without bit-fields of width zero.
    pub(crate) fields: Vec<Field>,
    /// For each visible name, the member that has it or the anonymous member that contains it.
    pub(crate) by_name: FxHashMap<Name, u32>,
    pub(crate) size: u64,
    pub(crate) alignment: u32,
    /// The qualifiers of all members at any depth, together.
    pub(super) member_qualifiers: Qualifiers,
}

/// A member in its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    /// The offset in bytes; for a bit-field, that of the run of adjacent bit-fields it is in.
    pub(crate) offset: u64,
    pub(crate) alignment: u32,
    pub(crate) bits: Option<BitField>,
}

/// Where a bit-field lies within its run of adjacent bit-fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitField {
    /// The number of bits before it in the run.
    pub(crate) start: u32,
    pub(crate) width: u32,
    /// The bytes of the run with its padding, which a store may rewrite (C17 3.14).
    run_size: u32,
    /// gcc passes it as the least integer that holds it, which matters if that is misaligned.
    pub(crate) is_integer: bool,
}

/// One load or store of those that cover a bit-field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    /// The offset in bytes from the start of the run.
    pub(crate) offset: u32,
    /// The number of bytes accessed: 1, 2, 4 or 8.
    pub(crate) size: u32,
    /// The lowest of the accessed bits that belongs to the bit-field.
    pub(crate) shift: u32,
    /// How many of the accessed bits belong to the bit-field.
    pub(crate) width: u32,
}

impl BitField {
    /// The accesses that cover the bit-field and stay inside its run, least significant first.
    /// `declared_size` is the size of its type: neighbours that share an access size forward
    /// their stores to one another's loads.
    pub(crate) fn pieces(self, declared_size: u32) -> SmallVec<[Piece; 2]> {
        let end = self.start + self.width;
        let window = |size: u32| {
            let offset = (self.start / 8 / size * size).min(self.run_size.checked_sub(size)?);
            let shift = self.start - offset * 8;
            (end <= (offset + size) * 8).then_some(Piece { offset, size, shift, width: self.width })
        };
        if let Some(piece) = [declared_size.min(8), 1, 2, 4, 8].into_iter().find_map(window) {
            return smallvec![piece];
        }
        let mut pieces = SmallVec::new();
        let mut bit = self.start;
        while bit < end {
            let (offset, shift) = (bit / 8, bit % 8);
            let size = 1 << (end.div_ceil(8) - offset).min(8).ilog2();
            let width = (end - bit).min(size * 8 - shift);
            pieces.push(Piece { offset, size, shift, width });
            bit += width;
        }
        pieces
    }
}

/// A member as it is declared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FieldRequest {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    pub(crate) width: Option<u32>,
    /// What `_Alignas` or the `aligned` attribute asks for.
    pub(crate) alignment: Option<u32>,
    pub(crate) packed: bool,
}

impl FieldRequest {
    pub(super) fn is_packed(&self, packing: Packing) -> bool {
        self.packed || packing.packed
    }

    /// The size of the integer that the member is, if it is a bit-field that fills an aligned one
    /// when it starts at `bit`. gcc then treats it as that integer.
    fn as_integer(&self, packing: Packing, bit: u128) -> Option<u32> {
        let width = self.width.filter(|&width| width.is_power_of_two() && width >= 8)?;
        (bit.is_multiple_of(width.into()) && !self.is_packed(packing)).then_some(width / 8)
    }
}

/// What applies to all the members of a record.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Packing {
    pub(crate) is_union: bool,
    /// The `packed` attribute.
    pub(crate) packed: bool,
    /// The greatest member alignment that `#pragma pack` allows.
    pub(crate) limit: Option<u32>,
    /// The `aligned` attribute.
    pub(crate) alignment: Option<u32>,
    /// Bit-fields are placed by Microsoft's rules.
    pub(crate) microsoft: bool,
}

impl Packing {
    /// As much of a member's `alignment` as `#pragma pack` allows.
    pub(super) fn limited(self, alignment: u32) -> u32 {
        alignment.min(self.limit.unwrap_or(u32::MAX))
    }
}

impl Types {
    /// The size in bytes of a complete type of fixed size. As in GNU C, `void` and functions
    /// measure one byte; other types without a size measure nothing.
    pub(crate) fn size_of(&self, ty: Type) -> u64 {
        match self.kind(ty) {
            Kind::Error | Kind::Void | Kind::Function(_) => 1,
            Kind::Complex(part) => 2 * self.size_of(part),
            Kind::Vector(element, count) => u64::from(count) * self.size_of(element),
            Kind::Array(element, Length::Fixed(length)) => length * self.size_of(element),
            Kind::Record(id) => self[id].layout.as_ref().map_or(0, |layout| layout.size),
            _ => self.machine(ty).map_or(0, |machine| machine.bytes().into()),
        }
    }

    pub(crate) fn align_of(&self, ty: Type) -> u32 {
        let natural = match (ty.alignment, self.kind(ty)) {
            (Some(logarithm), _) => 1 << logarithm,
            (_, Kind::Complex(inner) | Kind::Array(inner, _)) => self.align_of(inner),
            (_, Kind::Record(id)) => self[id].layout.as_ref().map_or(1, |it| it.alignment),
            _ => self.size_of(ty) as u32,
        };
        if ty.has(Qualifiers::ATOMIC) {
            let size = self.size_of(ty);
            if size.is_power_of_two() && size <= 16 {
                return natural.max(size as u32);
            }
        }
        natural
    }

    /// Places the members of a record. The size saturates rather than overflows.
    pub(crate) fn lay_out(&self, requests: &[FieldRequest], packing: Packing) -> Layout {
        let mut layout = Layout {
            fields: Vec::with_capacity(requests.len()),
            by_name: FxHashMap::default(),
            size: 0,
            alignment: packing.alignment.unwrap_or(1),
            member_qualifiers: Qualifiers::NONE,
        };
        // Positions are in bits.
        let (mut next, mut end) = (0u128, 0u128);
        let mut run: Option<Run> = None;
        let mut units = packing.microsoft.then(Units::default);
        for request in requests {
            let whole = request.as_integer(packing, if packing.is_union { 0 } else { next });
            let request = &FieldRequest { alignment: request.alignment.max(whole), ..*request };
            let alignment = self.member_alignment(request, packing);
            layout.alignment = layout.alignment.max(match &units {
                Some(units) => units.alignment(self, request, packing),
                None if request.name.is_none() && request.width.is_some() => 1,
                None => alignment,
            });
            let start = match &mut units {
                _ if packing.is_union => 0,
                Some(units) => units.place(self, request, packing, next),
                None => self.place(request, packing, next),
            };
            next = start + request.width.map_or(self.bits_of(request.ty), u128::from);
            end = end.max(next);
            let mut offset = saturate(start / 8);
            if request.width.unwrap_or(0) == 0 && !packing.is_union {
                close_run(&mut layout.fields, run.take(), offset);
            }
            if request.width == Some(0) {
                continue;
            }
            let bits = request.width.map(|width| {
                offset = run.get_or_insert(Run { first: layout.fields.len(), offset }).offset;
                let is_integer = packing.is_union || request.as_integer(packing, start).is_some();
                let start = (start - u128::from(offset) * 8) as u32;
                BitField { start, width, run_size: 0, is_integer }
            });
            let field = Field { name: request.name, ty: request.ty, offset, alignment, bits };
            self.add_field(&mut layout, field);
        }
        end = end.max(units.map_or(0, |units| units.end()));
        layout.size = saturate(end.div_ceil(8).next_multiple_of(layout.alignment.into()));
        close_run(&mut layout.fields, run, layout.size);
        layout
    }

    pub(super) fn bits_of(&self, ty: Type) -> u128 {
        u128::from(self.size_of(ty)) * 8
    }

    pub(super) fn member_alignment(&self, request: &FieldRequest, packing: Packing) -> u32 {
        // For a bit-field, gcc lets the pragma override the attribute.
        let overridden = request.width.is_some() && packing.limit.is_some();
        let packed = request.is_packed(packing) && !overridden;
        let natural = if packed { 1 } else { self.align_of(request.ty) };
        packing.limited(natural.max(request.alignment.unwrap_or(1)))
    }

    /// The first bit at or after `next` at which a member of a structure may start.
    fn place(&self, request: &FieldRequest, packing: Packing, next: u128) -> u128 {
        let natural = self.align_of(request.ty);
        let width = match request.width {
            None => return align(next, self.member_alignment(request, packing)),
            Some(0) => return align(next, natural.max(request.alignment.unwrap_or(1))),
            Some(width) => u128::from(width),
        };
        let start = request.alignment.map_or(next, |asked| align(next, packing.limited(asked)));
        let may_straddle = request.is_packed(packing)
            || packing.limit.is_some()
            || request.as_integer(packing, next).is_some();
        // It may touch no more units of its type's alignment than fit in its type.
        let unit = u128::from(natural) * 8;
        let straddles = (start % unit + width).div_ceil(unit) > self.bits_of(request.ty) / unit;
        if straddles && !may_straddle { align(start, natural) } else { start }
    }

    fn add_field(&self, layout: &mut Layout, field: Field) {
        let index = layout.fields.len() as u32;
        let element = self.innermost_element(field.ty);
        let inner = self.as_record(element).and_then(|record| self[record].layout.as_ref());
        let nested = inner.map_or(Qualifiers::NONE, |inner| inner.member_qualifiers);
        layout.member_qualifiers = layout.member_qualifiers | element.qualifiers | nested;
        match (field.name, inner) {
            (Some(name), _) => layout.by_name.extend([(name, index)]),
            (None, Some(inner)) => layout.by_name.extend(inner.by_name.keys().map(|&n| (n, index))),
            (None, None) => {}
        }
        layout.fields.push(field);
    }
}

/// A run of adjacent bit-fields whose end is not yet known.
struct Run {
    /// The index of its first field.
    first: usize,
    offset: u64,
}

fn close_run(fields: &mut [Field], run: Option<Run>, end: u64) {
    let Some(run) = run else { return };
    for bits in fields[run.first..].iter_mut().filter_map(|field| field.bits.as_mut()) {
        bits.run_size = (end - run.offset).try_into().unwrap_or(u32::MAX);
    }
}

/// The first position at or after `bit` that is a multiple of `bytes`.
pub(super) fn align(bit: u128, bytes: u32) -> u128 {
    bit.next_multiple_of(u128::from(bytes) * 8)
}

fn saturate(bytes: u128) -> u64 {
    bytes.try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_cover_a_bit_field_exactly_and_stay_inside_its_run() {
        for (start, width) in (0..72).flat_map(|start| (1..=128).map(move |width| (start, width))) {
            for padding in 0..4 {
                let run_size = u32::div_ceil(start + width, 8) + padding;
                let mut next = start;
                for piece in (BitField { start, width, run_size, is_integer: false }).pieces(4) {
                    assert_eq!(piece.offset * 8 + piece.shift, next);
                    assert!(piece.shift + piece.width <= piece.size * 8);
                    assert!(piece.offset + piece.size <= run_size);
                    next += piece.width;
                }
                assert_eq!(next, start + width);
            }
        }
    }
}
