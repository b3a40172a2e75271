//! Scalar replacement of aggregates: a stack slot that is only loaded, stored, copied and filled at
//! constant offsets becomes one register for each of its pieces.
//!
//! ```text
//! struct { int x, y; } p = *q;      x = load q; y = load q + 4
//! p.x += p.y;                  =>   x = add x, y
//! *r = p;                           store r, x; store r + 4, y
//! ```
//!
//! Overlapping accesses, as in a union, share an integer and reach their part of it by shifting, or
//! else the wider one is put together from several pieces. A call that takes the aggregate by value
//! gets the pieces written back to the slot just before it.

mod layout;

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{Binary, Function, Globals, Inst, Intrinsic, Op, Reg, SlotId, Type};

use self::layout::{Piece, Place, passed_bytes};
use super::calls::calls_returning_twice;
use super::emit::{Emitter, cover, integer_like, rewrite};
use super::known::Constants;
use super::unit::Unit;
use crate::Pass;

/// A slot that holds the address of another hides it for one round.
const ROUNDS: usize = 4;

pub(super) fn replace_scalars(function: &mut Function, unit: &mut Unit) {
    unit.repeat(ROUNDS, Pass::ScalarReplacement, function, replace_once);
}

fn replace_once(function: &mut Function, unit: &mut Unit) -> bool {
    // What lives in memory survives `longjmp`, and programs count on it more than C allows.
    if function.slots.is_empty() || calls_returning_twice(function) {
        return false;
    }
    let constants = Constants::new(function);
    let plan = layout::plan(function, &constants, unit.globals, unit.goal());
    if plan.is_empty() {
        return false;
    }
    unit.report.count(Pass::ScalarReplacement, plan.len());
    let mut replacer = Replacer { constants, globals: unit.globals, slots: SecondaryMap::new() };
    for (slot, pieces) in plan {
        let held = pieces.into_iter().map(|piece| (function.regs.push(piece.ty), piece));
        replacer.slots[slot] = Some(held.collect());
    }
    rewrite(function, |inst, emitter| replacer.replace(inst, emitter));
    true
}

struct Replacer<'a> {
    globals: &'a Globals,
    constants: Constants,
    slots: SecondaryMap<SlotId, Option<Vec<(Reg, Piece)>>>,
}

/// Where an address points.
#[derive(Clone, Copy)]
enum Storage<'a> {
    Memory(Reg),
    /// At an offset into a slot with these pieces.
    Registers(&'a [(Reg, Piece)], u64),
}

impl Replacer<'_> {
    fn storage(&self, address: Reg) -> Storage<'_> {
        let replaced = Place::of(address, &self.constants).and_then(|place| {
            Some(Storage::Registers(self.slots[place.slot].as_ref()?, place.offset))
        });
        replaced.unwrap_or(Storage::Memory(address))
    }

    fn replace(&self, inst: Inst, emitter: &mut Emitter) {
        let storage = |position: usize| self.storage(inst.args[position]);
        let is_replaced = |position| matches!(storage(position), Storage::Registers(..));
        let whole = || 0..self.constants.bits(inst.args[2]).expect("the survey saw the length");
        match (inst.op, inst.dest) {
            (Op::Load(_), Some(dest)) if is_replaced(0) => {
                let value = storage(0).read(0, emitter.type_of(dest), emitter);
                emitter.assign(dest, value);
            }
            (Op::Store(_), _) if is_replaced(0) => storage(0).write(0, inst.args[1], emitter),
            (Op::Intrinsic(Intrinsic::MemSet), _) if is_replaced(0) => {
                for (offset, ty) in storage(0).cut(whole(), None).flat_map(Part::transfers) {
                    let value = emitter.repeat_byte(inst.args[1], ty);
                    storage(0).write(offset, value, emitter);
                }
            }
            (Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove), _)
                if is_replaced(0) || is_replaced(1) =>
            {
                copy(storage(0), storage(1), whole(), emitter);
            }
            // Otherwise a piece that is not always written would be carried around the loop.
            (Op::Intrinsic(Intrinsic::Release(slot)), _) => {
                for &(holder, _) in self.slots[slot].iter().flatten() {
                    emitter.emit(Some(holder), Op::Undefined, &[]);
                }
                emitter.keep(inst);
            }
            (Op::Call(_), _) => {
                for position in (0..inst.args.len()).filter(|&position| is_replaced(position)) {
                    let size = passed_bytes(&inst, position, self.globals);
                    let bytes = 0..size.expect("the survey saw the signature");
                    copy(Storage::Memory(inst.args[position]), storage(position), bytes, emitter);
                }
                emitter.keep(inst);
            }
            _ => emitter.keep(inst),
        }
    }
}

/// Bytes of a copy or fill that lie in one piece, with a type that holds exactly them if one is known.
struct Part(Range<u64>, Option<Type>);

impl Part {
    fn transfers(self) -> impl Iterator<Item = (u64, Type)> {
        cover(self.0, self.1)
    }
}

/// Reads everything before writing anything, as the ranges may overlap.
fn copy(destination: Storage, source: Storage, bytes: Range<u64>, emitter: &mut Emitter) {
    let parts = destination.cut(bytes, None).flat_map(|Part(bytes, ty)| source.cut(bytes, ty));
    let read = |(offset, ty)| (offset, source.read(offset, ty, emitter));
    let values: Vec<_> = parts.flat_map(Part::transfers).map(read).collect();
    for (offset, value) in values {
        destination.write(offset, value, emitter);
    }
}

impl Storage<'_> {
    /// Cuts `bytes`, which `ty` would hold, where the pieces end. Bytes in no piece are never read,
    /// and are left out.
    fn cut(self, bytes: Range<u64>, ty: Option<Type>) -> std::vec::IntoIter<Part> {
        let Storage::Registers(pieces, base) = self else {
            return vec![Part(bytes, ty)].into_iter();
        };
        let part = |(_, piece): &(Reg, Piece)| {
            let start = piece.bytes.start.max(base + bytes.start);
            let end = piece.bytes.end.min(base + bytes.end);
            let fits = |ty: &Type| u64::from(ty.bytes()) == end - start;
            (start < end).then(|| {
                Part(start - base..end - base, ty.into_iter().chain([piece.ty]).find(fits))
            })
        };
        pieces.iter().filter_map(part).collect::<Vec<_>>().into_iter()
    }

    /// The parts of a value of type `ty` at `offset`, each of which lies in one piece.
    fn parts(self, offset: u64, ty: Type) -> impl Iterator<Item = (u64, Type)> {
        self.cut(offset..offset + u64::from(ty.bytes()), Some(ty)).flat_map(Part::transfers)
    }

    fn read(self, offset: u64, ty: Type, emitter: &mut Emitter) -> Reg {
        let (pieces, base) = match self {
            Storage::Memory(address) => return emitter.load(ty, address, offset),
            Storage::Registers(pieces, base) => (pieces, base),
        };
        let read = |(start, ty)| {
            let (holder, within) = locate(pieces, base + start);
            let held = emitter.compute(emitter.type_of(holder), Op::Copy, &[holder]);
            (start - offset, emitter.extract(held, within, ty))
        };
        let parts: Vec<_> = self.parts(offset, ty).map(read).collect();
        emitter.assemble(ty, &parts)
    }

    fn write(self, offset: u64, value: Reg, emitter: &mut Emitter) {
        let (pieces, base) = match self {
            Storage::Memory(address) => return emitter.store(address, offset, value),
            Storage::Registers(pieces, base) => (pieces, base),
        };
        for (start, ty) in self.parts(offset, emitter.type_of(value)) {
            let (holder, within) = locate(pieces, base + start);
            insert(holder, within, emitter.extract(value, start - offset, ty), emitter);
        }
    }
}

/// Overwrites the bytes of `holder` from `offset` on with `value`.
fn insert(holder: Reg, offset: u64, mut value: Reg, emitter: &mut Emitter) {
    let (ty, size) = (emitter.type_of(holder), emitter.type_of(value).bytes());
    if size < ty.bytes() {
        let (old, shift) = (emitter.reinterpret(holder, integer_like(ty)), u128::from(8 * offset));
        let kept = emitter.immediate(Binary::And, old, !(((1 << (8 * size)) - 1) << shift));
        let widened = emitter.reinterpret(value, integer_like(ty));
        let placed = emitter.immediate(Binary::Shl, widened, shift);
        value = emitter.binary(Binary::Or, kept, placed);
    }
    let value = emitter.reinterpret(value, ty);
    emitter.assign(holder, value);
}

/// The register that holds the byte at `offset`, and the byte's offset in it.
fn locate(pieces: &[(Reg, Piece)], offset: u64) -> (Reg, u64) {
    let (reg, piece) = &pieces[pieces.partition_point(|(_, piece)| piece.bytes.end <= offset)];
    (*reg, offset - piece.bytes.start)
}
