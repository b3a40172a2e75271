//! The memory in a frame: from the stack pointer upwards, outgoing arguments, spills and slots.
//!
//! Cranelift and the register allocator put the spills last, since only they know how many there
//! are. Moving them below the slots keeps them from an array that overflows, and within short
//! displacements. Where the stack pointer moves, all but the outgoing arguments are addressed from
//! the frame pointer.

use iced_x86::MemoryOperand;
use iced_x86::Register::{RBP, RSP};
use vsdgc_flow::abi::STACK_ALIGN;

use super::code::{Code, address};
use crate::notes::{Notes, SPILL_ROOM};

/// The room below the frame pointer for saved registers, when the storage is addressed from it.
pub(super) const SAVE_AREA_BYTES: u32 = 48;

#[derive(Clone, Copy)]
pub(super) struct Storage {
    pub bytes: u32,
    /// Where the slots begin.
    pub slots: u32,
    is_below_frame_pointer: bool,
}

impl Storage {
    /// Gives the storage its final order, and notes where the spills now are.
    pub(super) fn arrange(code: &mut Code, notes: &mut Notes, spill_bytes: u32) -> Storage {
        let spills = notes.outgoing_bytes..notes.outgoing_bytes + spill_bytes;
        let slots = spills.end.next_multiple_of(notes.slot_align);
        let mut bytes = slots + notes.slots.len() as u32;
        if notes.moves_stack_pointer {
            bytes = bytes.next_multiple_of(STACK_ALIGN);
        }
        let storage = Storage { bytes, slots, is_below_frame_pointer: notes.moves_stack_pointer };
        if spills.start != notes.spills.start || notes.moves_stack_pointer {
            storage.move_accesses(code, notes);
        }
        notes.spills = spills;
        storage
    }

    fn move_accesses(self, code: &mut Code, notes: &Notes) {
        let distance = |from: u32, to: u32| i64::from(to) - i64::from(from);
        for inst in code.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if inst.x86.memory_base() == RSP
                && let Some(memory) = inst.memory()
                && memory.displacement >= notes.outgoing_bytes.into()
            {
                let shift = match inst.accesses_spill_slot(notes) {
                    true => distance(notes.spills.start, notes.outgoing_bytes),
                    false => distance(notes.slots.start, self.slots),
                };
                let MemoryOperand { base, displacement, .. } = self.at(memory.displacement + shift);
                *inst = match base {
                    RSP => inst.with_displacement(displacement),
                    _ => inst.with_memory(MemoryOperand { base, displacement, ..memory }),
                };
            }
        }
    }

    /// What lies `offset` into the slots.
    pub(super) fn slot(self, offset: u32) -> MemoryOperand {
        self.at((self.slots + offset).into())
    }

    fn at(self, offset: i64) -> MemoryOperand {
        match self.is_below_frame_pointer {
            true => address(RBP, offset - i64::from(SAVE_AREA_BYTES + self.bytes)),
            false => address(RSP, offset),
        }
    }
}

/// Undoes [`Notes::hides_slots`]: puts the slots at the stack pointer and the spills above them.
pub(super) fn reveal_slots(code: &mut Code, notes: &Notes) {
    for inst in code.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if let Some(MemoryOperand { base: RSP, displacement, .. }) = inst.memory() {
            let is_spill = displacement < SPILL_ROOM.into();
            let shift = if is_spill { notes.spills.start.into() } else { -i64::from(SPILL_ROOM) };
            *inst = inst.with_displacement(displacement + shift);
        }
    }
}
