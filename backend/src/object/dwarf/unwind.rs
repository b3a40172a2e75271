//! `.eh_frame`: how to find the caller from any instruction.

use cranelift_object::object::elf::SHF_ALLOC;
use gimli::X86_64;
use gimli::write::{
    CallFrameInstruction as Rule, CommonInformationEntry, EhFrame, FrameDescriptionEntry,
    FrameTable,
};
use iced_x86::Register;

use super::{PlacedFunction, SectionWriter, Targets, encoding, unwritable};
use crate::Error;
use crate::machine::{MachineCode, Unwind};
use crate::object::Unit;

pub(in crate::object) fn add_unwind_tables(
    unit: &mut Unit,
    functions: &[PlacedFunction],
) -> Result<(), Error> {
    let mut common = CommonInformationEntry::new(encoding(1), 1, -8, X86_64::RA);
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    common.add_instruction(Rule::Cfa(X86_64::RSP, Unwind::AT_ENTRY.offset as i32));
    common.add_instruction(Rule::Offset(X86_64::RA, -8));

    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    let mut targets = Targets::default();
    for &(function, start) in functions {
        let mut entry = FrameDescriptionEntry::new(targets.code(start, 0), function.size() as u32);
        describe(&function.code, &mut entry);
        table.add_fde(common, entry);
    }
    let mut section = EhFrame(SectionWriter::new());
    table.write_eh_frame(&mut section).map_err(unwritable)?;
    section.0.add_to(unit, ".eh_frame", SHF_ALLOC, 8, &targets);
    Ok(())
}

fn describe(code: &MachineCode, entry: &mut FrameDescriptionEntry) {
    let mut current = Unwind::AT_ENTRY;
    for &(offset, next) in &code.text.unwinds {
        if next.base != current.base {
            entry.add_instruction(offset, Rule::Cfa(dwarf_number(next.base), next.offset as i32));
        } else if next.offset != current.offset {
            entry.add_instruction(offset, Rule::CfaOffset(next.offset as i32));
        }
        let register = |index: u8| dwarf_number(code.frame.saved[usize::from(index)]);
        for index in current.saved..next.saved {
            entry
                .add_instruction(offset, Rule::Offset(register(index), -16 - 8 * i32::from(index)));
        }
        for index in next.saved..current.saved {
            entry.add_instruction(offset, Rule::Restore(register(index)));
        }
        current = next;
    }
}

/// The number of the stack pointer, or of a register that callees preserve.
fn dwarf_number(register: Register) -> gimli::Register {
    match register {
        Register::RSP => X86_64::RSP,
        Register::RBP => X86_64::RBP,
        _ => gimli::Register(register.number() as u16),
    }
}
