//! Decides which slots can become registers, and how each is cut into pieces.

use std::collections::BTreeMap;
use std::ops::Range;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{Function, Globals, Inst, Intrinsic, Op, Passing, Reg, Slot, SlotId, Type};

use crate::Goal;
use crate::prepare::emit::cover;
use crate::prepare::known::{Base, Constants, Known};

/// The most distinct loads and stores that a slot may have.
const FIELD_LIMIT: usize = 64;
/// The most pieces that a slot may have only to carry bytes from one copy to another.
const FILLER_LIMIT: usize = 8;
/// Through how many copies between slots the fields of one are made known to the next.
const SHARING_ROUNDS: usize = 4;
/// The widest type that a register moves at once.
const VECTOR: Type = Type::F128;

/// Bytes of a slot that one register holds.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) bytes: Range<u64>,
    pub(super) ty: Type,
}

/// A byte of a slot.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) slot: SlotId,
    pub(super) offset: u64,
}

impl Place {
    pub(super) fn of(reg: Reg, constants: &Constants) -> Option<Place> {
        let Known::Address(Base::Slot(slot), offset) = constants.get(reg)? else { return None };
        Some(Place { slot, offset: offset as u64 })
    }
}

#[derive(Clone, Default)]
struct Usage {
    escapes: bool,
    is_loaded: bool,
    /// A call takes its value. That needs memory, so replacing it pays only if it is loaded too.
    is_passed: bool,
    /// The offset and type of each load and store, and whether there is a store.
    fields: BTreeMap<(u64, Type), bool>,
    /// The ranges that copies read.
    copied: Vec<Range<u64>>,
    /// The number of copies and fills.
    bulk_operations: usize,
    /// One of them covers only part of a vector.
    splits_vector: bool,
    /// It is no larger than a vector, and is not aligned like one.
    is_like_words: bool,
}

struct Survey<'a> {
    function: &'a Function,
    constants: &'a Constants,
    globals: &'a Globals,
    usages: SecondaryMap<SlotId, Usage>,
    /// The ends and the length of each copy between slots.
    links: Vec<(Place, Place, u64)>,
}

/// The pieces, in order, of each slot that can be replaced.
pub(super) fn plan(
    function: &Function,
    constants: &Constants,
    globals: &Globals,
    goal: Goal,
) -> Vec<(SlotId, Vec<Piece>)> {
    let mut survey =
        Survey { function, constants, globals, usages: SecondaryMap::new(), links: Vec::new() };
    for block in function.blocks.values() {
        block.insts.iter().for_each(|inst| survey.note(inst));
        if let Some(place) = block.terminator.operand().and_then(|reg| Place::of(reg, constants)) {
            survey.usages[place.slot].escapes = true;
        }
    }
    survey.share_fields();
    let bulk_limit = if goal == Goal::Size { 16 } else { 256 };
    let layout = |slot| {
        let usage = &survey.usages[slot];
        let pieces = usage.pieces()?;
        (pieces.len() * usage.bulk_operations <= bulk_limit).then_some((slot, pieces))
    };
    function.slots.keys().filter_map(layout).collect()
}

/// The size of the aggregate that the operand at `position` points to, if a call takes it by value.
pub(super) fn passed_bytes(inst: &Inst, position: usize, globals: &Globals) -> Option<u64> {
    let Op::Call(call) = inst.op else { return None };
    let params = &globals.signatures[call.signature].params;
    match &params[position.checked_sub(inst.args.len() - params.len())?] {
        Passing::Aggregate(shape) => Some(shape.size),
        Passing::Scalar(_) | Passing::Pair(_) => None,
    }
}

impl Piece {
    fn at((start, ty): (u64, Type)) -> Piece {
        Piece { bytes: start..start + u64::from(ty.bytes()), ty }
    }
}

impl Survey<'_> {
    fn note(&mut self, inst: &Inst) {
        if inst.dest.is_some_and(|dest| self.constants.get(dest).is_some()) {
            return;
        }
        for (position, &arg) in inst.args.iter().enumerate() {
            if let Some(place) = Place::of(arg, self.constants)
                && self.note_access(inst, position, place).is_none()
            {
                self.usages[place.slot].escapes = true;
            }
        }
    }

    /// Records the use of `place` as an operand, unless it is one that needs a real address.
    fn note_access(&mut self, inst: &Inst, position: usize, place: Place) -> Option<()> {
        let Slot { size, align } = self.function.slots[place.slot];
        let range = |length| {
            Some(place.offset..place.offset.checked_add(length).filter(|&end| end <= size.into())?)
        };
        let usage = &mut self.usages[place.slot];
        usage.is_like_words = size <= VECTOR.bytes() && align < VECTOR.bytes();
        match (inst.op, position) {
            (Op::Load(access) | Op::Store(access), 0) if !access.volatile => {
                let ty = self.function.regs[inst.dest.unwrap_or_else(|| inst.args[1])];
                range(ty.bytes().into())?;
                *usage.fields.entry((place.offset, ty)).or_default() |= inst.dest.is_none();
                usage.is_loaded |= inst.dest.is_some();
            }
            (Op::Call(_), _) => {
                let bytes = range(passed_bytes(inst, position, self.globals)?)?;
                usage.note_bulk(&bytes);
                usage.copied.push(bytes);
                usage.is_passed = true;
            }
            (Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove | Intrinsic::MemSet), 0) => {
                usage.note_bulk(&range(self.constants.bits(inst.args[2])?)?);
            }
            (Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove), 1) => {
                let length = self.constants.bits(inst.args[2])?;
                usage.note_bulk(&range(length)?);
                usage.copied.extend(range(length));
                let destination = Place::of(inst.args[0], self.constants);
                self.links.extend(destination.map(|destination| (place, destination, length)));
            }
            _ => return None,
        }
        Some(())
    }

    /// Gives both ends of a copy the same fields, so that a temporary between two structures of
    /// floats carries floats.
    fn share_fields(&mut self) {
        for _ in 0..SHARING_ROUNDS {
            for &(source, destination, length) in &self.links {
                for (from, to) in [(source, destination), (destination, source)] {
                    if self.usages[to.slot].escapes {
                        continue;
                    }
                    let moved = |(&(offset, ty), &is_stored): (&(u64, Type), &bool)| {
                        let distance = offset.checked_sub(from.offset)?;
                        (distance + u64::from(ty.bytes()) <= length)
                            .then(|| ((to.offset + distance, ty), is_stored))
                    };
                    let fields = self.usages[from.slot].fields.iter().take(FIELD_LIMIT);
                    for (field, is_stored) in fields.filter_map(moved).collect::<Vec<_>>() {
                        *self.usages[to.slot].fields.entry(field).or_default() |= is_stored;
                    }
                }
            }
        }
    }
}

impl Usage {
    fn note_bulk(&mut self, bytes: &Range<u64>) {
        self.bulk_operations += 1;
        self.splits_vector |= !(bytes.start | bytes.end).is_multiple_of(VECTOR.bytes().into());
    }

    /// Pieces for bytes that are only copied. A buffer that nothing looks into is held in vectors,
    /// unless it may later be passed in words.
    fn fillers(&self, bytes: Range<u64>) -> impl Iterator<Item = Piece> {
        let size = u64::from(VECTOR.bytes());
        let is_opaque = self.fields.is_empty() && !self.splits_vector && !self.is_like_words;
        let rest = if is_opaque { bytes.end } else { bytes.start };
        let vectors = (bytes.start..rest).step_by(size as usize).map(|start| (start, VECTOR));
        vectors.chain(cover(rest..bytes.end, None)).map(Piece::at).take(FILLER_LIMIT + 1)
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        if self.escapes || self.is_passed && !self.is_loaded || self.fields.len() > FIELD_LIMIT {
            return None;
        }
        let mut pieces = self.merge_overlapping_fields()?;
        let limit = pieces.len() + FILLER_LIMIT;
        for copied in &self.copied {
            let mut start = copied.start;
            let mut fillers = Vec::new();
            for piece in &pieces {
                fillers.extend(self.fillers(start..piece.bytes.start.min(copied.end)));
                start = start.max(piece.bytes.end);
            }
            pieces.extend(fillers.into_iter().chain(self.fillers(start..copied.end)));
            pieces.sort_by_key(|piece| piece.bytes.start);
            if pieces.len() > limit {
                return None;
            }
        }
        Some(pieces)
    }

    /// Adds `field` to `parts`, or else its halves, if it holds a field that deserves a register of
    /// its own. Reading an integer out of a word is cheap; writing one or reaching a float is not.
    fn divide(&self, field @ (start, ty): (u64, Type), parts: &mut Vec<(u64, Type)>) {
        let half = u64::from(ty.bytes() / 2);
        let mut inner = self.fields.range((start, Type::Bool)..(start + 2 * half, Type::Bool));
        let is_divided = inner.any(|(&(_, inner), &is_stored)| match ty.bytes() {
            16 => inner.bytes() < 16,
            8 => inner.bytes() == 4 && (is_stored || inner.is_float()),
            _ => false,
        });
        let Some(half_type) = Type::integer(half).filter(|_| is_divided) else {
            return parts.push(field);
        };
        for start in [start, start + half] {
            let mut others = self.fields.range((start, Type::Bool)..=(start, Type::F128));
            if !others.any(|(&(_, other), _)| other.bytes() == half_type.bytes()) {
                self.divide((start, half_type), parts);
            }
        }
    }

    /// Fields that overlap share an integer wide enough for all of them, if there is one.
    fn merge_overlapping_fields(&self) -> Option<Vec<Piece>> {
        let mut fields = Vec::new();
        self.fields.keys().for_each(|&field| self.divide(field, &mut fields));
        fields.sort_unstable();
        fields.dedup();
        let mut pieces: Vec<Piece> = Vec::new();
        for (start, ty) in fields {
            let end = start + u64::from(ty.bytes());
            match pieces.last_mut() {
                Some(last) if start < last.bytes.end => {
                    last.bytes.end = last.bytes.end.max(end);
                    last.ty =
                        Type::integer((last.bytes.end - last.bytes.start).next_power_of_two())?;
                }
                _ => pieces.push(Piece { bytes: start..end, ty }),
            }
        }
        Some(pieces)
    }
}
