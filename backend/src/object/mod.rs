//! Object files.
//!
//! A [`Unit`] is an object file in the abstract: sections, labels and the fixups that the linker
//! makes. It is gathered once from a module, and then written either as ELF or as assembly text.

mod dwarf;
mod elf;
mod gather;
mod properties;
mod sections;
mod text;

use cranelift_entity::{PrimaryMap, entity_impl};
use cranelift_object::object::elf as abi;
use rustc_hash::FxHashMap;
use vsdgc_flow::{Linkage, Visibility};

pub(crate) use self::elf::write_elf;
pub(crate) use self::text::write_text;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct SectionId(u32);
entity_impl!(SectionId, "section");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct LabelId(u32);
entity_impl!(LabelId, "label");

#[derive(Default)]
pub(crate) struct Unit {
    /// The name of the source file.
    file: String,
    sections: PrimaryMap<SectionId, Section>,
    labels: PrimaryMap<LabelId, Label>,
    /// The module's own assembly text.
    pub assembly: String,
    /// The rank of each `asm` declaration that has one, and where its text ends.
    declarations: Vec<(u32, usize)>,
    /// By name, by whether the linker must retain them, and by rank.
    section_ids: FxHashMap<(String, bool, Option<u32>), SectionId>,
    label_ids: FxHashMap<String, LabelId>,
}

struct Section {
    name: String,
    /// It is a piece of its section, which has this place among the `asm` declarations.
    rank: Option<u32>,
    /// ELF's `SHT_` type and `SHF_` flags.
    elf_type: u32,
    flags: u32,
    align: u32,
    size: u64,
    /// Empty if the section holds only zeros.
    bytes: Vec<u8>,
    /// By increasing offset.
    fixups: Vec<Fixup<Target>>,
}

impl Section {
    fn holds_only_zeros(&self) -> bool {
        self.elf_type == abi::SHT_NOBITS
    }

    fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// A name in the object file's symbol table.
struct Label {
    name: String,
    kind: LabelKind,
    linkage: Linkage,
    visibility: Visibility,
    definition: Definition,
    size: u64,
    /// Its other names, each with a version.
    versions: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LabelKind {
    Function,
    /// The function that the code there chooses when the program is loaded.
    Resolved,
    Object,
    ThreadLocal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Definition {
    Elsewhere,
    At(Address),
    Common { align: u32 },
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Address {
    section: SectionId,
    offset: u64,
}

#[derive(Clone, Copy)]
enum Target {
    Label(LabelId),
    Section(SectionId),
}

/// Bytes that the linker fills in from the address of `target`, plus `addend`.
#[derive(Clone, Copy)]
pub(crate) struct Fixup<T> {
    pub offset: u64,
    pub kind: FixupKind,
    pub target: T,
    pub addend: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FixupKind {
    Absolute,
    Absolute32,
    /// The distance from the fixup.
    Relative,
    /// The distance to the function, or to its entry in the procedure linkage table.
    Call,
    /// The distance to the entry in the global offset table.
    TableEntry,
    /// The same in a `mov`, which the linker may turn into an `lea`.
    LoadedAddress,
    /// The same in a call or jump, which the linker may make direct.
    CalledAddress,
    /// A thread-local's offset from the thread pointer.
    FixedThreadOffset,
    /// The distance to the entry that holds a thread-local's offset from the thread pointer.
    ThreadOffset,
    /// The distance to the argument for `__tls_get_addr`.
    ThreadLookup,
    /// The same, for the start of the component's block of thread-locals.
    BlockLookup,
    /// A thread-local's offset within that block.
    BlockOffset,
    BlockOffset32,
}

impl FixupKind {
    fn bytes(self) -> u64 {
        if matches!(self, FixupKind::Absolute | FixupKind::BlockOffset) { 8 } else { 4 }
    }

    /// The ELF relocation's number and name.
    fn relocation(self) -> (u32, &'static str) {
        match self {
            FixupKind::Absolute => (abi::R_X86_64_64, "R_X86_64_64"),
            FixupKind::Absolute32 => (abi::R_X86_64_32, "R_X86_64_32"),
            FixupKind::Relative => (abi::R_X86_64_PC32, "R_X86_64_PC32"),
            FixupKind::Call => (abi::R_X86_64_PLT32, "R_X86_64_PLT32"),
            FixupKind::TableEntry => (abi::R_X86_64_GOTPCREL, "R_X86_64_GOTPCREL"),
            FixupKind::LoadedAddress => (abi::R_X86_64_REX_GOTPCRELX, "R_X86_64_REX_GOTPCRELX"),
            FixupKind::CalledAddress => (abi::R_X86_64_GOTPCRELX, "R_X86_64_GOTPCRELX"),
            FixupKind::FixedThreadOffset => (abi::R_X86_64_TPOFF32, "R_X86_64_TPOFF32"),
            FixupKind::ThreadOffset => (abi::R_X86_64_GOTTPOFF, "R_X86_64_GOTTPOFF"),
            FixupKind::ThreadLookup => (abi::R_X86_64_TLSGD, "R_X86_64_TLSGD"),
            FixupKind::BlockLookup => (abi::R_X86_64_TLSLD, "R_X86_64_TLSLD"),
            FixupKind::BlockOffset => (abi::R_X86_64_DTPOFF64, "R_X86_64_DTPOFF64"),
            FixupKind::BlockOffset32 => (abi::R_X86_64_DTPOFF32, "R_X86_64_DTPOFF32"),
        }
    }
}

/// The byte that pads code: `int3`.
const CODE_PADDING: u8 = 0xcc;

impl Unit {
    /// The section called `name`, which from now on has at least `flags`.
    fn section(&mut self, name: &str, flags: u32) -> SectionId {
        self.ranked_section(name, flags, None)
    }

    /// The same for a definition. One that must follow an `asm` declaration gets a piece of the
    /// section to itself, because only the assembler knows what the text adds before it.
    fn ranked_section(&mut self, name: &str, flags: u32, rank: Option<u32>) -> SectionId {
        let rank = rank.filter(|&rank| self.declarations.first().is_some_and(|it| it.0 < rank));
        let key = (name.to_owned(), flags & abi::SHF_GNU_RETAIN != 0, rank);
        let id = *self.section_ids.entry(key).or_insert_with(|| {
            let (elf_type, flags) = sections::implied_by(name);
            let (name, bytes, fixups) = (name.to_owned(), Vec::new(), Vec::new());
            let section = Section { name, rank, elf_type, flags, align: 1, size: 0, bytes, fixups };
            self.sections.push(section)
        });
        self.sections[id].flags |= flags;
        id
    }

    /// Gives each piece of a section the flags of all, as the assembler demands.
    fn reconcile_pieces(&mut self) {
        let mut flags: FxHashMap<_, u32> = FxHashMap::default();
        for ((name, retained, _), &id) in &self.section_ids {
            *flags.entry((name, retained)).or_default() |= self.sections[id].flags;
        }
        for ((name, retained, _), &id) in &self.section_ids {
            self.sections[id].flags = flags[&(name, retained)];
        }
    }

    /// Appends `size` bytes to a section: `bytes`, and then zeros.
    fn append(&mut self, id: SectionId, bytes: &[u8], size: u64, align: u32) -> Address {
        let section = &mut self.sections[id];
        let offset = section.size.next_multiple_of(align.into());
        section.align = section.align.max(align);
        section.size = offset + size;
        if !section.holds_only_zeros() {
            let padding = if section.has(abi::SHF_EXECINSTR) { CODE_PADDING } else { 0 };
            section.bytes.resize(offset as usize, padding);
            section.bytes.extend(bytes);
            section.bytes.resize(section.size as usize, 0);
        }
        Address { section: id, offset }
    }

    /// Appends to a section a word that holds the address of `label`.
    fn append_address(&mut self, section: SectionId, label: LabelId) -> Address {
        let word = self.append(section, &[], 8, 8);
        let target = Target::Label(label);
        self.fix(word, Fixup { offset: 0, kind: FixupKind::Absolute, target, addend: 0 });
        word
    }

    /// Adds a fixup whose offset counts from `start`.
    fn fix(&mut self, start: Address, fixup: Fixup<Target>) {
        self.sections[start.section]
            .fixups
            .push(Fixup { offset: start.offset + fixup.offset, ..fixup });
    }

    /// The label called `name`. A new one stands for an external function.
    fn label(&mut self, name: &str) -> LabelId {
        self.label_ids.get(name).copied().unwrap_or_else(|| {
            let id = self.labels.push(Label {
                name: name.to_owned(),
                kind: LabelKind::Function,
                linkage: Linkage::External,
                visibility: Visibility::Default,
                definition: Definition::Elsewhere,
                size: 0,
                versions: Vec::new(),
            });
            self.label_ids.insert(name.to_owned(), id);
            id
        })
    }
}

impl<T> Fixup<T> {
    fn aimed_at(self, target: Target, distance: u64) -> Fixup<Target> {
        Fixup {
            offset: self.offset,
            kind: self.kind,
            target,
            addend: self.addend + distance as i64,
        }
    }
}
