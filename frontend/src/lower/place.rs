//! Objects: finding them, reading and writing them, and saying what else an access may touch.

use cranelift_entity::EntityRef;
use vsdgc_flow::{
    self as flow, Access, AliasClass, Binary, Intrinsic, Member, Op, Overflow, Reg, with_stack,
};

use super::function::{FunctionLowering, Home, widened};
use crate::build::low_bits;
use crate::tree::{ExprId, ExprKind, LocalId};
use crate::types::{BitField, Kind, Length, Qualifiers, RecordId, Type};

/// A volatile aggregate of more bytes than this is copied as a block.
const LARGEST_COPY_BY_WORDS: u64 = 256;

/// An object that has been located.
#[derive(Clone, Copy)]
pub(super) struct Place {
    storage: Storage,
    pub(super) ty: Type,
    bits: Option<BitField>,
    /// The way to it passes through a union or a cast, so its type says nothing about aliasing.
    punned: bool,
    /// It is volatile, or is part of something that is.
    volatile: bool,
    /// The innermost structure member on the way to it.
    member: Option<Member>,
}

#[derive(Clone, Copy)]
enum Storage {
    Register(Reg),
    /// At an offset from an address.
    Memory(Reg, u64),
}

impl Place {
    pub(super) fn at(address: Reg, ty: Type) -> Place {
        Place {
            storage: Storage::Memory(address, 0),
            ty,
            bits: None,
            punned: ty.may_alias,
            volatile: ty.has(Qualifiers::VOLATILE),
            member: None,
        }
    }

    /// An object that may be accessed as any type.
    pub(super) fn untyped(address: Reg, ty: Type) -> Place {
        Place { punned: true, ..Place::at(address, ty) }
    }

    /// The object of type `ty` that lies `offset` bytes into this one.
    pub(super) fn inner(self, offset: u64, ty: Type, bits: Option<BitField>) -> Place {
        let storage = match self.storage {
            Storage::Memory(address, start) => Storage::Memory(address, start.wrapping_add(offset)),
            register => register,
        };
        let volatile = self.volatile || ty.has(Qualifiers::VOLATILE);
        Place { storage, ty, bits, punned: self.punned || ty.may_alias, volatile, ..self }
    }
}

impl FunctionLowering<'_, '_> {
    pub(super) fn place_of_local(&mut self, local: LocalId) -> Place {
        let ty = self.unit.locals[local].ty;
        match self.home(local) {
            Home::Register(reg) => Place { storage: Storage::Register(reg), ..Place::at(reg, ty) },
            Home::Slot(slot) => Place::at(self.code.slot_address(slot), ty),
            Home::Behind(address) => Place::at(address, ty),
        }
    }

    /// Locates what `expr` designates, or the temporary that holds its aggregate value.
    pub(super) fn place(&mut self, expr: ExprId) -> Place {
        let ty = self.unit.ty(expr);
        match self.unit[expr].kind {
            ExprKind::Local(local) => self.place_of_local(local),
            ExprKind::Global(global) => Place::at(self.address_of_global(global), ty),
            ExprKind::Dereference(pointer) => with_stack(|| self.pointee(pointer, ty)),
            ExprKind::Member(outer, record, index) => {
                let outer = with_stack(|| self.place(outer));
                self.member(outer, record, index as usize, ty)
            }
            ExprKind::Part(whole, index) => {
                let mut whole = self.place(whole);
                whole.punned |= self.unit.types.is_vector(whole.ty);
                whole.inner(u64::from(index) * self.unit.types.size_of(ty), ty, None)
            }
            ExprKind::CompoundLiteral(local, ref initializer) => {
                self.initialize(local, initializer)
            }
            _ => Place::untyped(self.value(expr), ty),
        }
    }

    fn member(&mut self, outer: Place, record: RecordId, index: usize, ty: Type) -> Place {
        let types = &self.unit.types;
        let fields = types.fields(record);
        let field = &fields[index];
        // An array of no elements marks the place of what follows it. A trailing one of one element
        // or of bytes stands for more memory, out of which programs carve other objects.
        let is_arena = match types.kind(ty) {
            Kind::Array(_, Length::Unknown | Length::Fixed(0)) => true,
            Kind::Array(_, length) if index + 1 == fields.len() => {
                length == Length::Fixed(1) || types.size_of(types.innermost_element(ty)) == 1
            }
            _ => false,
        };
        let identity = u16::try_from(record.index()).ok().zip(u16::try_from(field.offset).ok());
        let mut place = outer.inner(field.offset, ty, field.bits);
        place.punned |= types[record].is_union || types[record].may_alias;
        place.member =
            identity.filter(|_| !is_arena).map(|(record, offset)| Member { record, offset });
        place
    }

    /// The object of type `ty` that `pointer` points to.
    fn pointee(&mut self, pointer: ExprId, ty: Type) -> Place {
        let unit = self.unit;
        let (start, displacement) = match unit[pointer].kind {
            ExprKind::Binary(Binary::Add, Overflow::InBounds, start, bytes) => (start, Some(bytes)),
            _ => (pointer, None),
        };
        let mut place = match unit[start].kind {
            // An element is a part of its array, and is reached by the same way.
            ExprKind::AddressOf(array) if unit.types.is_array(unit.ty(array)) => {
                let mut element = self.place(array).inner(0, ty, None);
                element.punned |= !unit.types.pointee(unit.ty(start)).is_some_and(|it| it.is(ty));
                // A cast may have taken the qualifier away.
                element.volatile = ty.has(Qualifiers::VOLATILE);
                element
            }
            _ => Place::at(self.value(start), ty),
        };
        place.punned |= self.is_punning(start);
        let Some(bytes) = displacement else { return place };
        if let Some(bytes) = unit.constant_bits(bytes) {
            return place.inner(bytes as u64, ty, None);
        }
        let start = self.address(&place);
        let start = self.held_across(start, bytes);
        let bytes = self.value(bytes);
        let add = Op::Binary(Binary::Add, Overflow::InBounds);
        let address = self.code.compute(flow::Type::POINTER, add, &[start, bytes]);
        Place { storage: Storage::Memory(address, 0), ..place }
    }

    /// Whether `pointer` is the address of an object, visibly cast to another type. gcc forgives
    /// that breach of the aliasing rules, so programs have it.
    fn is_punning(&self, mut pointer: ExprId) -> bool {
        let written = pointer;
        while let ExprKind::Convert(inner) = self.unit[pointer].kind {
            pointer = inner;
        }
        match self.unit[pointer].kind {
            ExprKind::AddressOf(object) => pointer != written || self.passes_through_union(object),
            _ => false,
        }
    }

    fn passes_through_union(&self, mut object: ExprId) -> bool {
        while let ExprKind::Member(outer, record, _) = self.unit[object].kind {
            if self.unit.types[record].is_union {
                return true;
            }
            object = outer;
        }
        self.unit.types.is_vector(self.unit.ty(object))
    }

    pub(super) fn address(&mut self, place: &Place) -> Reg {
        match place.storage {
            Storage::Memory(address, offset) => self.code.offset(address, offset),
            Storage::Register(_) => unreachable!("a variable whose address is taken is in memory"),
        }
    }

    /// `place` with its address computed, so that several accesses share the work and later
    /// assignments do not move it.
    pub(super) fn pinned(&mut self, place: Place) -> Place {
        let Storage::Memory(..) = place.storage else { return place };
        let address = self.address(&place);
        Place { storage: Storage::Memory(self.code.snapshot(address), 0), ..place }
    }

    fn access(&self, place: &Place) -> Access {
        let types = &self.unit.types;
        let volatile = place.volatile;
        if place.punned || !self.options.strict_aliasing {
            return Access { volatile, ..Access::ANY };
        }
        let class = match types.machine(place.ty) {
            _ if place.bits.is_some() => AliasClass::Any,
            _ if matches!(types.kind(place.ty), Kind::Pointer(_) | Kind::NullPointer) => {
                AliasClass::Pointer
            }
            Some(flow::Type::I8) if self.is_whole_member(place) => AliasClass::Byte,
            Some(flow::Type::I16) => AliasClass::Short,
            Some(flow::Type::I32) => AliasClass::Int,
            Some(flow::Type::I64) => AliasClass::Long,
            Some(flow::Type::F32) => AliasClass::Float,
            Some(flow::Type::F64) => AliasClass::Double,
            _ => AliasClass::Any,
        };
        Access { volatile, class, member: place.member }
    }

    /// Whether the byte at `place` is a member itself, rather than an element of one.
    fn is_whole_member(&self, place: &Place) -> bool {
        place.member.is_some_and(|member| {
            let fields = self.unit.types.fields(RecordId::new(member.record.into()));
            let first = fields.partition_point(|field| field.offset < member.offset.into());
            self.unit.types.machine(fields[first].ty).is_some()
        })
    }

    /// The value of a scalar, or the address of an aggregate.
    pub(super) fn load(&mut self, place: &Place) -> Reg {
        if let Storage::Register(reg) = place.storage {
            return reg;
        }
        let address = self.address(place);
        match (self.unit.types.machine(place.ty), place.bits) {
            (Some(ty), Some(bits)) => self.load_bits(place, address, bits, ty),
            (Some(ty), None) => self.code.compute(ty, Op::Load(self.access(place)), &[address]),
            (None, _) if self.has_volatile_part(place) => {
                let copy = self.temporary(place.ty);
                self.copy_volatile(copy, address, place.ty, false);
                copy
            }
            (None, _) => address,
        }
    }

    /// Writes what [`Self::load`] would give.
    pub(super) fn store(&mut self, place: &Place, value: Reg) {
        if let Storage::Register(reg) = place.storage {
            return self.code.copy(reg, value);
        }
        let address = self.address(place);
        match (self.unit.types.machine(place.ty), place.bits) {
            (Some(_), Some(bits)) => self.store_bits(place, address, bits, value),
            (Some(_), None) => {
                self.code.append(None, Op::Store(self.access(place)), &[address, value])
            }
            (None, _) if self.has_volatile_part(place) => {
                self.copy_volatile(address, value, place.ty, true)
            }
            (None, _) => self.code.copy_memory(address, value, self.unit.types.size_of(place.ty)),
        }
    }

    fn has_volatile_part(&self, place: &Place) -> bool {
        place.volatile || self.unit.types.has_qualified_part(place.ty, Qualifiers::VOLATILE)
    }

    /// Copies an aggregate to volatile memory if `writes` holds, and otherwise from it.
    fn copy_volatile(&mut self, to: Reg, from: Reg, ty: Type, writes: bool) {
        let size = self.unit.types.size_of(ty);
        if size > LARGEST_COPY_BY_WORDS {
            // A block copy cannot be marked, so barriers keep it from being moved or dropped.
            self.code.append(None, Op::Intrinsic(Intrinsic::Barrier), &[from]);
            self.code.copy_memory(to, from, size);
            return self.code.append(None, Op::Intrinsic(Intrinsic::Barrier), &[to]);
        }
        let access = |volatile| Access { volatile, ..Access::ANY };
        let mut offset = 0;
        while offset < size {
            let piece = piece_type(1 << (size - offset).min(8).ilog2());
            let [to, from] = [to, from].map(|start| self.code.offset(start, offset));
            let word = self.code.compute(piece, Op::Load(access(!writes)), &[from]);
            self.code.append(None, Op::Store(access(writes)), &[to, word]);
            offset += u64::from(piece.bytes());
        }
    }

    /// What `place` holds after `value` is stored there.
    pub(super) fn stored_value(&mut self, place: &Place, value: Reg) -> Reg {
        let Some(bits) = place.bits else { return value };
        let ty = self.code.type_of(value);
        let wide = self.code.resize(value, false, widened(ty));
        let wide = self.extract(wide, 0, bits.width, self.unit.types.is_signed(place.ty));
        self.code.resize(wide, false, ty)
    }

    /// The `width` bits of `word` from bit `shift` on, extended to the type of `word`.
    fn extract(&mut self, word: Reg, shift: u32, width: u32, signed: bool) -> Reg {
        let above = self.code.type_of(word).bits() - shift - width;
        if signed {
            let raised = self.code.with_constant(Binary::Shl, word, above.into());
            return self.code.with_constant(Binary::SShr, raised, (above + shift).into());
        }
        let lowered = self.code.with_constant(Binary::UShr, word, shift.into());
        if above == 0 {
            lowered
        } else {
            self.code.with_constant(Binary::And, lowered, low_bits(width))
        }
    }

    /// Reads `size` bytes, zero-extended to a type that has arithmetic.
    fn load_piece(&mut self, address: Reg, size: u32, access: Access) -> Reg {
        let ty = piece_type(size);
        let word = self.code.compute(ty, Op::Load(access), &[address]);
        self.code.resize(word, false, widened(ty))
    }

    fn load_bits(&mut self, place: &Place, run: Reg, bits: BitField, ty: flow::Type) -> Reg {
        let is_signed = self.unit.types.is_signed(place.ty);
        let mut value = None;
        let mut done = 0;
        for piece in bits.pieces(ty.bytes()) {
            let signed = is_signed && done + piece.width == bits.width;
            let address = self.code.offset(run, piece.offset.into());
            let word = self.load_piece(address, piece.size, self.access(place));
            let part = self.extract(word, piece.shift, piece.width, signed);
            let part = self.code.resize(part, signed, widened(ty));
            let part = self.code.with_constant(Binary::Shl, part, done.into());
            value = Some(value.map_or(part, |lower| self.code.binary(Binary::Or, lower, part)));
            done += piece.width;
        }
        self.code.resize(value.expect("a bit-field that can be named has bits"), false, ty)
    }

    fn store_bits(&mut self, place: &Place, run: Reg, bits: BitField, value: Reg) {
        let (ty, access) = (self.code.type_of(value), self.access(place));
        let value = self.code.resize(value, false, widened(ty));
        let mut done = 0u32;
        for piece in bits.pieces(ty.bytes()) {
            let address = self.code.offset(run, piece.offset.into());
            let part = self.code.with_constant(Binary::UShr, value, done.into());
            let mut word = self.code.resize(part, false, widened(piece_type(piece.size)));
            if piece.width < piece.size * 8 {
                let mask = low_bits(piece.width);
                let part = self.code.with_constant(Binary::And, word, mask);
                let part = self.code.with_constant(Binary::Shl, part, piece.shift.into());
                let others = self.load_piece(address, piece.size, access);
                let others = self.code.with_constant(Binary::And, others, !(mask << piece.shift));
                word = self.code.binary(Binary::Or, others, part);
            }
            let word = self.code.resize(word, false, piece_type(piece.size));
            self.code.append(None, Op::Store(access), &[address, word]);
            done += piece.width;
        }
    }
}

fn piece_type(size: u32) -> flow::Type {
    flow::Type::integer(size.into()).expect("a piece is as large as an integer")
}
