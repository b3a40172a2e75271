//! `.eh_frame`: how to find the caller from any instruction.

use cranelift_object::object::elf::SHF_ALLOC;
use gimli::X86_64;
use gimli::write::{
    CallFrameInstruction as Rule, CommonInformationEntry, EhFrame, FrameDescriptionEntry,
    FrameTable,
};
use iced_x86::Register;

use super::{PlacedFunction, SectionWriter, Targets, cleanups, encoding, unwritable};
use crate::Error;
use crate::machine::{MachineCode, Unwind};
use crate::object::Unit;

/// What the registers of [`Unwind::jumps_to`] stand for.
const JUMP_TARGET: [gimli::Register; 2] = [X86_64::RA, X86_64::RBP];

pub(in crate::object) fn add_unwind_tables(
    unit: &mut Unit,
    functions: &[PlacedFunction],
) -> Result<(), Error> {
    let mut table = FrameTable::default();
    let mut targets = Targets::default();
    let plain = table.add_cie(common_entry());
    let mut with_personality = None;
    for &(function, start) in functions {
        let mut entry =
            FrameDescriptionEntry::new(targets.within(start, 0), function.size() as u32);
        describe(&function.code, &mut entry);
        let Some(pad) = function.code.landing_pad else {
            table.add_fde(plain, entry);
            continue;
        };
        let sites = cleanups::add_table(unit, &function.code, pad).map_err(unwritable)?;
        entry.lsda = Some(targets.within(sites, 0));
        let common = *with_personality.get_or_insert_with(|| {
            let personality = targets.within(cleanups::add_personality(unit), 0);
            table.add_cie(common_entry_with(personality))
        });
        table.add_fde(common, entry);
    }
    let mut section = EhFrame(SectionWriter::new());
    table.write_eh_frame(&mut section).map_err(unwritable)?;
    section.0.add_to(unit, ".eh_frame", SHF_ALLOC, 8, &targets);
    Ok(())
}

fn common_entry() -> CommonInformationEntry {
    let mut common = CommonInformationEntry::new(encoding(1), 1, -8, X86_64::RA);
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    common.add_instruction(Rule::Cfa(X86_64::RSP, Unwind::AT_ENTRY.offset as i32));
    common.add_instruction(Rule::Offset(X86_64::RA, -8));
    common
}

/// The same for functions with cleanups, given where the personality routine's address is.
fn common_entry_with(personality: gimli::write::Address) -> CommonInformationEntry {
    let mut common = common_entry();
    let relative = common.fde_address_encoding;
    common.personality = Some((gimli::DW_EH_PE_indirect | relative, personality));
    common.lsda_encoding = Some(relative);
    common
}

fn describe(code: &MachineCode, entry: &mut FrameDescriptionEntry) {
    let mut current = Unwind::AT_ENTRY;
    for &(offset, next) in &code.text.unwinds {
        if next.base != current.base {
            entry.add_instruction(offset, Rule::Cfa(dwarf_number(next.base), next.offset as i32));
        } else if next.offset != current.offset {
            entry.add_instruction(offset, Rule::CfaOffset(next.offset as i32));
        }
        if current.jumps_to.is_some() {
            JUMP_TARGET.into_iter().for_each(|it| entry.add_instruction(offset, Rule::Restore(it)));
        }
        let register = |index: u8| dwarf_number(code.frame.saved[usize::from(index)]);
        for index in current.saved..next.saved {
            entry
                .add_instruction(offset, Rule::Offset(register(index), -16 - 8 * i32::from(index)));
        }
        for index in next.saved..current.saved {
            entry.add_instruction(offset, Rule::Restore(register(index)));
        }
        for (register, holder) in JUMP_TARGET.into_iter().zip(next.jumps_to.into_iter().flatten()) {
            entry.add_instruction(offset, Rule::Register(register, dwarf_number(holder)));
        }
        current = next;
    }
}

/// DWARF numbers the first eight general registers in an order of its own.
fn dwarf_number(register: Register) -> gimli::Register {
    match register {
        Register::RCX => X86_64::RCX,
        Register::RDX => X86_64::RDX,
        Register::RSI => X86_64::RSI,
        Register::RDI => X86_64::RDI,
        Register::RSP => X86_64::RSP,
        Register::RBP => X86_64::RBP,
        _ => gimli::Register(register.number() as u16),
    }
}
