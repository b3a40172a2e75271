//! What the unwinder needs to run a function's cleanups: libgcc's personality routine for C, and
//! a table that tells it from which instructions to go to the landing pad.

use cranelift_object::object::elf::{SHF_ALLOC, SHF_WRITE};
use gimli::write::{self, EndianVec, Writer};
use gimli::{DW_EH_PE_omit, DW_EH_PE_uleb128, LittleEndian};

use crate::machine::MachineCode;
use crate::object::{Address, Unit};

/// A word that holds the personality routine's address, which may lie in a shared library.
pub(super) fn add_personality(unit: &mut Unit) -> Address {
    let section = unit.section(".data.rel.ro", SHF_ALLOC | SHF_WRITE);
    let routine = unit.label("__gcc_personality_v0");
    unit.append_address(section, routine)
}

pub(super) fn add_table(unit: &mut Unit, code: &MachineCode, pad: u32) -> write::Result<Address> {
    const NO_ACTION: u32 = 0;
    let states = &code.text.unwinds;
    let ends = states.iter().skip(1).map(|state| state.0).chain([code.text.bytes.len() as u32]);
    let mut sites = EndianVec::new(LittleEndian);
    for (&(start, _), end) in states.iter().zip(ends).filter(|((_, state), _)| state.cleans_up) {
        for field in [start, end - start, pad, NO_ACTION] {
            sites.write_uleb128(field.into())?;
        }
    }

    // Landing pads count from the function's start, and there are no types to catch.
    let mut table = EndianVec::new(LittleEndian);
    table.write(&[DW_EH_PE_omit.0, DW_EH_PE_omit.0, DW_EH_PE_uleb128.0])?;
    table.write_uleb128(sites.len() as u64)?;
    table.write(sites.slice())?;
    let section = unit.section(".gcc_except_table", SHF_ALLOC);
    Ok(unit.append(section, table.slice(), table.len() as u64, 1))
}
