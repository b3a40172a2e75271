//! Writes a unit as ELF.
//!
//! cranelift-object opens the file for the target. Its `Module` interface cannot say all that C
//! can (aliases, common and protected symbols, functions in named sections, the models of
//! thread-local storage), so sections and symbols go straight into the object underneath.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_entity::PrimaryMap;
use cranelift_object::object::write::{self, Object, Relocation, Symbol, SymbolSection};
use cranelift_object::object::{
    FileFlags, RelocationFlags, SectionFlags, SectionKind, SymbolFlags, SymbolKind, SymbolScope,
    elf,
};
use cranelift_object::{ObjectBuilder, ObjectModule};
use vsdgc_flow::{Linkage, Visibility};

use super::{Definition, Label, LabelId, LabelKind, Section, SectionId, Target, Unit};
use crate::Error;

type Sections = PrimaryMap<SectionId, write::SectionId>;

pub(crate) fn write_elf(mut unit: Unit, isa: OwnedTargetIsa) -> Result<Vec<u8>, Error> {
    let builder = ObjectBuilder::new(isa, &*unit.file, cranelift_module::default_libcall_names());
    let mut object = ObjectModule::new(builder.map_err(unwritable)?).finish().object;
    if uses_gnu_extensions(&unit) {
        object.flags = FileFlags::Elf { os_abi: elf::ELFOSABI_GNU, abi_version: 0, e_flags: 0 };
    }
    let sections: Sections =
        unit.sections.values_mut().map(|it| add_section(&mut object, it)).collect();
    let labels: PrimaryMap<LabelId, _> =
        unit.labels.values().map(|label| add_label(&mut object, label, &sections)).collect();
    for (id, section) in &unit.sections {
        for fixup in &section.fixups {
            let (symbol, distance) = match fixup.target {
                Target::Label(label) => labels[label],
                Target::Section(section) => (object.section_symbol(sections[section]), 0),
            };
            let relocation = Relocation {
                offset: fixup.offset,
                symbol,
                addend: fixup.addend.wrapping_add_unsigned(distance),
                flags: RelocationFlags::Elf { r_type: fixup.kind.relocation().0 },
            };
            object.add_relocation(sections[id], relocation).map_err(unwritable)?;
        }
    }
    object.write().map_err(unwritable)
}

fn uses_gnu_extensions(unit: &Unit) -> bool {
    unit.sections.values().any(|section| section.has(elf::SHF_GNU_RETAIN))
        || unit.labels.values().any(|label| label.kind == LabelKind::Resolved)
}

fn unwritable(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write the object file: {error}"))
}

/// Moves the section's bytes into `object`.
fn add_section(object: &mut Object, section: &mut Section) -> write::SectionId {
    let kind = match section.holds_only_zeros() {
        true => SectionKind::UninitializedData,
        false => SectionKind::Elf(section.elf_type),
    };
    let id = object.add_section(Vec::new(), section.name.clone().into_bytes(), kind);
    let added = object.section_mut(id);
    added.flags = SectionFlags::Elf { sh_flags: section.flags.into() };
    if section.holds_only_zeros() {
        added.append_bss(section.size, section.align.into());
    } else {
        added.set_data(std::mem::take(&mut section.bytes), section.align.into());
    }
    id
}

/// Gives the symbol, and the distance from it, by which relocations refer to `label`.
fn add_label(object: &mut Object, label: &Label, sections: &Sections) -> (write::SymbolId, u64) {
    let (section, value) = match label.definition {
        Definition::Elsewhere => (SymbolSection::Undefined, 0),
        Definition::Common { align } => (SymbolSection::Common, align.into()),
        // As an assembler would, keep the compiler's own labels out of the symbol table.
        Definition::At(address)
            if label.name.starts_with(".L") && label.kind == LabelKind::Object =>
        {
            return (object.section_symbol(sections[address.section]), address.offset);
        }
        Definition::At(address) => {
            (SymbolSection::Section(sections[address.section]), address.offset)
        }
    };
    let is_defined = label.definition != Definition::Elsewhere;
    let (binding, scope) = match label.linkage {
        Linkage::Internal if is_defined => (elf::STB_LOCAL, SymbolScope::Compilation),
        Linkage::Weak => (elf::STB_WEAK, SymbolScope::Dynamic),
        _ => (elf::STB_GLOBAL, SymbolScope::Dynamic),
    };
    let (elf_type, kind) = match label.kind {
        LabelKind::ThreadLocal => (elf::STT_TLS, SymbolKind::Tls),
        _ if !is_defined => (elf::STT_NOTYPE, SymbolKind::Unknown),
        LabelKind::Function => (elf::STT_FUNC, SymbolKind::Text),
        LabelKind::Resolved => (elf::STT_GNU_IFUNC, SymbolKind::Text),
        LabelKind::Object => (elf::STT_OBJECT, SymbolKind::Data),
    };
    let visibility = match label.visibility {
        Visibility::Default => elf::STV_DEFAULT,
        Visibility::Protected => elf::STV_PROTECTED,
        Visibility::Hidden => elf::STV_HIDDEN,
    };
    let symbol = |name: &String| Symbol {
        name: name.clone().into_bytes(),
        value,
        size: label.size,
        kind,
        scope,
        weak: label.linkage == Linkage::Weak,
        section,
        flags: SymbolFlags::Elf { st_info: binding << 4 | elf_type, st_other: visibility },
    };
    label.versions.iter().for_each(|name| _ = object.add_symbol(symbol(name)));
    (object.add_symbol(symbol(&label.name)), 0)
}
