//! DWARF, through gimli: unwind tables for every object, and debugging information for `-g`.

mod cleanups;
mod lines;
mod program;
mod types;
mod unwind;

use gimli::LittleEndian;
use gimli::write::{self, EndianVec, RelocateWriter, Relocation, RelocationTarget};

pub(super) use self::program::add_debug_info;
pub(super) use self::unwind::add_unwind_tables;
use super::{Address, Fixup, FixupKind, LabelKind, Target, Unit};
use crate::{CompiledFunction, Error};

/// A function and where its code starts.
type PlacedFunction<'a> = (&'a CompiledFunction, Address);

/// The targets of the addresses that gimli is given, which it knows by their indices.
#[derive(Default)]
struct Targets(Vec<Target>);

impl Targets {
    fn address(&mut self, target: Target, offset: u64) -> write::Address {
        self.0.push(target);
        write::Address::Symbol { symbol: self.0.len() - 1, addend: offset as i64 }
    }

    fn within(&mut self, start: Address, offset: u32) -> write::Address {
        self.address(Target::Section(start.section), start.offset + u64::from(offset))
    }
}

/// One section as gimli writes it.
#[derive(Clone)]
struct SectionWriter {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl SectionWriter {
    fn new() -> SectionWriter {
        SectionWriter { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }

    fn add_to(&self, unit: &mut Unit, name: &str, flags: u32, align: u32, targets: &Targets) {
        let bytes = self.bytes.slice();
        if bytes.is_empty() {
            return;
        }
        let section = unit.section(name, flags);
        let start = unit.append(section, bytes, bytes.len() as u64, align);
        for relocation in &self.relocations {
            let target = match relocation.target {
                RelocationTarget::Symbol(index) => targets.0[index],
                RelocationTarget::Section(other) => Target::Section(unit.section(other.name(), 0)),
            };
            let kind = match target {
                _ if relocation.eh_pe.is_some() => FixupKind::Relative,
                _ if relocation.size == 4 => FixupKind::Absolute32,
                Target::Label(label) if unit.labels[label].kind == LabelKind::ThreadLocal => {
                    FixupKind::BlockOffset
                }
                _ => FixupKind::Absolute,
            };
            unit.fix(
                start,
                Fixup { offset: relocation.offset as u64, kind, target, addend: relocation.addend },
            );
        }
        unit.sections[section].fixups.sort_by_key(|fixup| fixup.offset);
    }
}

impl RelocateWriter for SectionWriter {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn encoding(version: u16) -> gimli::Encoding {
    gimli::Encoding { address_size: 8, format: gimli::Format::Dwarf32, version }
}

fn unwritable(error: write::Error) -> Error {
    Error::new(format!("cannot write DWARF: {error}"))
}
