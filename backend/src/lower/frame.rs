//! Lays out the frame's memory.
//!
//! Cranelift would place slots in the order of their making, each in whole words. So it gets one
//! slot, which is divided into *areas* here once all of them are known. They lie by their [`Role`]
//! and then by size, which wastes little and leaves the small ones within short displacements.

use cranelift_codegen::ir::{self, InstBuilder, InstructionData, StackSlot, Value, types};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use vsdgc_flow::abi::STACK_ALIGN;
use vsdgc_flow::{Canary, Slot, SlotId};

use super::Lowering;
use super::operand::{Base, Operand};
use crate::Error;
use crate::notes::{SPILL_ROOM, WORD};

/// Displacements are 32 bits wide, and spills need room too.
const MAX_FRAME_BYTES: u64 = (1 << 31) - SPILL_ROOM as u64;

/// Cranelift refuses a frame of 1 GiB, spills included.
const MAX_DECLARED_BYTES: u32 = 1 << 29;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Area(u32);
entity_impl!(Area);

/// What an area holds, from the lowest to the highest. An overflow runs upwards, so that of an
/// array meets nothing but other arrays before the canary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Temporary,
    Object,
    Array,
    Canary,
}

impl Role {
    /// A slot has no type, but the ABI aligns every array of 16 bytes as it does the stack, and a
    /// shorter one of characters has no alignment.
    fn of(Slot { size, align }: Slot) -> Role {
        let is_array = size > 1 && align == 1 || align >= STACK_ALIGN;
        if is_array { Role::Array } else { Role::Object }
    }
}

#[derive(Clone, Copy)]
struct Extent {
    role: Role,
    size: u64,
    align: u32,
}

pub(super) struct Frame {
    whole: StackSlot,
    /// How the frame itself is aligned. A stricter area gets room to slide in.
    align: u32,
    areas: PrimaryMap<Area, Extent>,
    slots: SecondaryMap<SlotId, Option<Area>>,
    /// The `stack_addr` instructions, whose offsets still count from the start of an area.
    addresses: Vec<(ir::Inst, Option<Area>)>,
    /// What heads the list of cleanups.
    cleanups: Option<Area>,
    /// Where `va_arg` puts together an argument that came in several registers.
    gathered: Option<Area>,
    /// The function has memory that the program can overflow.
    pub has_objects: bool,
}

/// A stack slot begins `offset` into the slots, or if it slides, at the next multiple of that
/// alignment.
#[derive(Clone, Copy)]
pub(crate) struct SlotPlace {
    pub offset: i64,
    pub slides_to: Option<u32>,
}

pub(crate) type SlotPlaces = SecondaryMap<SlotId, Option<SlotPlace>>;

impl Frame {
    pub(super) fn new(clif: &mut ir::Function, may_be_misaligned: bool) -> Frame {
        let empty = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 0, 4);
        Frame {
            whole: clif.create_sized_stack_slot(empty),
            align: if may_be_misaligned { WORD } else { STACK_ALIGN },
            areas: PrimaryMap::new(),
            slots: SecondaryMap::new(),
            addresses: Vec::new(),
            cleanups: None,
            gathered: None,
            has_objects: false,
        }
    }

    pub(super) fn size(&self, area: Area) -> u64 {
        self.areas[area].size
    }

    fn add(&mut self, role: Role, size: u64, align: u32) -> Area {
        self.areas.push(Extent { role, size: size.max(1), align })
    }

    fn slides_to(&self, area: Area) -> Option<u32> {
        Some(self.areas[area].align).filter(|&align| align > self.align)
    }

    /// The offset of each area, and the end of the last.
    fn offsets(&self) -> (SecondaryMap<Area, u64>, u64) {
        let mut order: Vec<_> = self.areas.iter().collect();
        order.sort_by_key(|(_, extent)| (extent.role, extent.size));
        let (mut offsets, mut end) = (SecondaryMap::new(), 0u64);
        for (area, &Extent { size, align, .. }) in order {
            offsets[area] = end.next_multiple_of(align.min(self.align).into());
            end = offsets[area] + size + u64::from(align.saturating_sub(self.align));
        }
        (offsets, end.next_multiple_of(WORD.into()))
    }
}

impl Lowering<'_> {
    pub(super) fn slot_address(&mut self, id: SlotId) -> Operand {
        self.notes.keeps_frame = true;
        self.frame.has_objects = true;
        let slot = self.function.slots[id];
        let area = self.frame.slots[id]
            .unwrap_or_else(|| self.frame.add(Role::of(slot), slot.size.into(), slot.align));
        self.frame.slots[id] = Some(area);
        match self.frame.slides_to(area) {
            Some(_) => self.area_address(area, 0).into(),
            None => start_of(area),
        }
    }

    /// The address of new memory in the frame.
    pub(super) fn temporary(&mut self, size: u64, align: u32) -> Operand {
        self.notes.keeps_frame = true;
        start_of(self.frame.add(Role::Temporary, size, align))
    }

    /// The address of new memory for an aggregate that the program can reach.
    pub(super) fn object(&mut self, size: u64, align: u32) -> Operand {
        self.notes.keeps_frame = true;
        self.frame.has_objects = true;
        start_of(self.frame.add(Role::Object, size, align))
    }

    /// The address of room for one unnamed argument. Each is read at once, so all share it.
    pub(super) fn gathered_argument(&mut self) -> Operand {
        self.notes.keeps_frame = true;
        let area = self.frame.gathered.unwrap_or_else(|| self.frame.add(Role::Temporary, 16, 16));
        start_of(*self.frame.gathered.insert(area))
    }

    /// The address of the word that heads the list of cleanups.
    pub(super) fn cleanup_list(&mut self) -> Operand {
        self.notes.keeps_frame = true;
        let area = self.frame.cleanups.unwrap_or_else(|| self.frame.add(Role::Temporary, 8, WORD));
        start_of(*self.frame.cleanups.insert(area))
    }

    pub(super) fn area_address(&mut self, area: Area, offset: i32) -> Value {
        let Some(align) = self.frame.slides_to(area) else {
            return self.frame_address(Some(area), offset);
        };
        let start = self.frame_address(Some(area), 0);
        let start = self.align_up(start, align);
        self.plus(start, offset)
    }

    /// An address in `area`, or else among the outgoing arguments.
    pub(super) fn frame_address(&mut self, area: Option<Area>, offset: i32) -> Value {
        let address = self.builder.ins().stack_addr(types::I64, self.frame.whole, offset);
        self.frame.addresses.push((self.builder.func.dfg.value_def(address).unwrap_inst(), area));
        address
    }

    /// Gives every area its place, above the outgoing arguments.
    pub(super) fn lay_out_frame(&mut self) -> Result<SlotPlaces, Error> {
        let canary = self.needs_canary().then(|| self.frame.add(Role::Canary, 8, WORD));
        let (frame, notes) = (&self.frame, &mut self.notes);
        let (offsets, bytes) = frame.offsets();
        let aligns = frame.areas.values().map(|extent| extent.align.min(frame.align));
        notes.slot_align = aligns.fold(WORD, u32::max);
        if notes.moves_stack_pointer {
            // What `alloca` gives starts where the outgoing arguments end.
            notes.outgoing_bytes = notes.outgoing_bytes.next_multiple_of(STACK_ALIGN);
        }
        let start = notes.outgoing_bytes.next_multiple_of(notes.slot_align);
        if u64::from(start) + bytes >= MAX_FRAME_BYTES {
            let message = format!("the function needs more than {MAX_FRAME_BYTES} bytes of stack");
            return Err(Error::at(self.function.pos, message));
        }
        notes.slots = start..start + bytes as u32;
        notes.spills = notes.slots.end..u32::MAX;
        notes.hides_slots = notes.slots.end > MAX_DECLARED_BYTES;
        notes.canary = canary.map(|area| offsets[area] as u32);
        notes.cleanups = frame.cleanups.map(|area| offsets[area] as u32);

        let mut places = SlotPlaces::new();
        for (slot, area) in frame.slots.iter().filter(|_| self.options.debug) {
            places[slot] = area.map(|area| SlotPlace {
                offset: offsets[area] as i64,
                slides_to: frame.slides_to(area),
            });
        }
        self.complete_addresses(&offsets);
        Ok(places)
    }

    fn needs_canary(&self) -> bool {
        match self.attributes.canary {
            Canary::Never | Canary::Unneeded => false,
            Canary::WithMemory => self.frame.has_objects,
            Canary::Always => true,
        }
    }

    fn complete_addresses(&mut self, offsets: &SecondaryMap<Area, u64>) {
        let (clif, slots) = (&mut *self.builder.func, &self.notes.slots);
        let (base, declared) =
            if self.notes.hides_slots { (SPILL_ROOM, 0) } else { (0, slots.end) };
        clif.sized_stack_slots[self.frame.whole].size = declared;
        for &(inst, area) in &self.frame.addresses {
            if let InstructionData::StackAddr { offset, .. } = &mut clif.dfg.insts[inst] {
                let start = base + area.map_or(0, |area| slots.start + offsets[area] as u32);
                *offset = (i32::from(*offset) + start as i32).into();
            }
        }
    }
}

fn start_of(area: Area) -> Operand {
    Operand::Address(Base::Area(area), 0)
}
