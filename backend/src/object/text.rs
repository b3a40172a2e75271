//! Writes a unit as text for the GNU assembler.
//!
//! Code is written as the bytes that it already is, because tables elsewhere hold offsets into it.
//! For a reader, each instruction is disassembled in a comment. The module's own assembly text
//! comes after every definition but those that must keep their place behind it.

use std::fmt::{self, Write};

use cranelift_entity::EntityRef;
use cranelift_object::object::elf;
use iced_x86::{
    Decoder, DecoderOptions, Formatter, GasFormatter, Instruction, SymbolResolver, SymbolResult,
};
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{Linkage, Visibility};

use super::sections::SHF_X86_64_LARGE;
use super::{
    CODE_PADDING, Definition, Fixup, Label, LabelId, LabelKind, Section, SectionId, Target, Unit,
};

const BYTES_PER_LINE: usize = 16;

pub(crate) fn write_text(unit: &Unit, disassemble: bool) -> String {
    let mut writer = Writer { unit, disassemble, text: String::new() };
    writer.write_unit().expect("a string takes any text");
    writer.text
}

/// `text` as a string literal.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// The name of a symbol or section, in quotes if it needs them.
fn identifier(name: &str) -> String {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
    if is_plain { name.to_owned() } else { quoted(name) }
}

struct Writer<'a> {
    unit: &'a Unit,
    disassemble: bool,
    text: String,
}

impl Writer<'_> {
    fn write_unit(&mut self) -> fmt::Result {
        let unit = self.unit;
        writeln!(self.text, "\t.file {}", quoted(&unit.file))?;
        let mut placed = Vec::new();
        for (id, label) in &unit.labels {
            match label.definition {
                Definition::At(address) => placed.push((address.section, (address.offset, id))),
                _ => self.declare(label)?,
            }
        }
        placed.sort_unstable();
        let placed = Lists::group(unit.sections.len(), &placed);
        let (mut pieces, whole): (Vec<_>, Vec<_>) =
            unit.sections.iter().partition(|(_, section)| section.rank.is_some());
        for (id, section) in whole {
            self.write_section(".section", id, section, &placed[id])?;
        }
        writeln!(self.text, "\n\t.section .note.GNU-stack, \"\", @progbits\n\t.text")?;
        pieces.sort_by_key(|(_, piece)| piece.rank);
        let mut written = 0;
        for (id, piece) in pieces {
            let earlier = unit.declarations.partition_point(|it| Some(it.0) < piece.rank);
            let end = unit.declarations[..earlier].last().map_or(0, |it| it.1);
            self.text.push_str(&unit.assembly[std::mem::replace(&mut written, end)..end]);
            // A declaration goes on in the section that the one before it chose.
            self.write_section(".pushsection", id, piece, &placed[id])?;
            writeln!(self.text, "\t.popsection")?;
        }
        self.text.write_str(&unit.assembly[written..])
    }

    fn declare(&mut self, label: &Label) -> fmt::Result {
        let name = identifier(&label.name);
        let is_placed = matches!(label.definition, Definition::At(_));
        match label.linkage {
            Linkage::Weak => writeln!(self.text, "\t.weak {name}")?,
            Linkage::External | Linkage::Common if is_placed => {
                writeln!(self.text, "\t.globl {name}")?
            }
            _ => {}
        }
        match label.visibility {
            Visibility::Default => {}
            Visibility::Protected => writeln!(self.text, "\t.protected {name}")?,
            Visibility::Hidden => writeln!(self.text, "\t.hidden {name}")?,
        }
        let kind = match label.kind {
            LabelKind::Function => "function",
            LabelKind::Resolved => "gnu_indirect_function",
            LabelKind::Object => "object",
            LabelKind::ThreadLocal => "tls_object",
        };
        if is_placed || label.kind == LabelKind::ThreadLocal {
            writeln!(self.text, "\t.type {name}, @{kind}")?;
        }
        for version in &label.versions {
            writeln!(self.text, "\t.symver {name}, {version}")?;
        }
        match label.definition {
            Definition::Elsewhere => Ok(()),
            Definition::Common { align } => {
                writeln!(self.text, "\t.comm {name}, {}, {align}", label.size)
            }
            Definition::At(_) => writeln!(self.text, "\t.size {name}, {}\n{name}:", label.size),
        }
    }

    fn write_section(
        &mut self,
        directive: &str,
        id: SectionId,
        section: &Section,
        labels: &[(u64, LabelId)],
    ) -> fmt::Result {
        let letters = [
            (elf::SHF_ALLOC, 'a'),
            (elf::SHF_WRITE, 'w'),
            (elf::SHF_EXECINSTR, 'x'),
            (elf::SHF_TLS, 'T'),
            (elf::SHF_GNU_RETAIN, 'R'),
            (SHF_X86_64_LARGE, 'l'),
        ];
        let flags: String =
            letters.iter().filter(|(flag, _)| section.has(*flag)).map(|it| it.1).collect();
        let kind = match section.elf_type {
            elf::SHT_NOBITS => "nobits",
            elf::SHT_INIT_ARRAY => "init_array",
            elf::SHT_FINI_ARRAY => "fini_array",
            elf::SHT_PREINIT_ARRAY => "preinit_array",
            elf::SHT_NOTE => "note",
            _ => "progbits",
        };
        writeln!(self.text, "\n\t{directive} {}, \"{flags}\", @{kind}", identifier(&section.name))?;
        writeln!(
            self.text,
            "\t.balign {}\n{}:",
            section.align,
            self.target_name(Target::Section(id))
        )?;
        let (mut start, mut is_code) = (0, false);
        for &(offset, label) in labels {
            self.write_range(section, start, offset, is_code)?;
            let label = &self.unit.labels[label];
            self.text.push('\n');
            self.declare(label)?;
            (start, is_code) =
                (offset, matches!(label.kind, LabelKind::Function | LabelKind::Resolved));
        }
        self.write_range(section, start, section.size, is_code)
    }

    fn write_range(
        &mut self,
        section: &Section,
        start: u64,
        end: u64,
        is_code: bool,
    ) -> fmt::Result {
        let stored = section.bytes.get(start as usize..end as usize).unwrap_or_default();
        let filler = if is_code { CODE_PADDING } else { 0 };
        let before = |offset| section.fixups.partition_point(|fixup| fixup.offset < offset);
        let fixups = &section.fixups[before(start)..before(end)];
        let mut length = stored.iter().rposition(|&byte| byte != filler).map_or(0, |last| last + 1);
        // The assembler takes no relocation in what `.skip` makes.
        if let Some(last) = fixups.last() {
            length = length.max((last.offset + last.kind.bytes() - start) as usize);
        }
        if is_code && self.disassemble {
            length = self.write_instructions(stored, length, start, fixups)?;
        } else {
            fixups.iter().try_for_each(|fixup| self.write_fixup(fixup, start))?;
            for line in stored[..length].chunks(BYTES_PER_LINE) {
                writeln!(self.text, "\t{}", byte_directive(line))?;
            }
        }
        match end - start - length as u64 {
            0 => Ok(()),
            rest => writeln!(self.text, "\t.skip {rest}, {filler}"),
        }
    }

    /// Writes the instructions that begin within `length` bytes, and gives the end of the last.
    fn write_instructions(
        &mut self,
        code: &[u8],
        length: usize,
        start: u64,
        mut fixups: &[Fixup<Target>],
    ) -> Result<usize, fmt::Error> {
        const PLACEHOLDER: &str = "<symbol>";
        let mut decoder = Decoder::new(64, code, DecoderOptions::NONE);
        let mut plain = formatter(None);
        let mut symbolic = formatter(Some(Box::new(Placeholder(PLACEHOLDER))));
        while decoder.position() < length {
            let offset = decoder.position();
            let instruction = decoder.decode();
            let end = start + decoder.position() as u64;
            let mut assembly = String::new();
            if let Some(fixup) = fixups.first().filter(|fixup| fixup.offset < end) {
                fixups = &fixups[1..];
                self.write_fixup(fixup, start + offset as u64)?;
                symbolic.format(&instruction, &mut assembly);
                let addend = fixup.addend + (end - fixup.offset) as i64;
                assembly = assembly.replace(PLACEHOLDER, &self.expression(fixup.target, addend));
            } else {
                plain.format(&instruction, &mut assembly);
            }
            let bytes = byte_directive(&code[offset..decoder.position()]);
            writeln!(self.text, "\t{bytes:<46} # {offset:4x}: {assembly}")?;
        }
        Ok(decoder.position())
    }

    fn write_fixup(&mut self, fixup: &Fixup<Target>, here: u64) -> fmt::Result {
        let target = self.expression(fixup.target, fixup.addend);
        writeln!(
            self.text,
            "\t.reloc .+{}, {}, {target}",
            fixup.offset - here,
            fixup.kind.relocation().1
        )
    }

    fn expression(&self, target: Target, addend: i64) -> String {
        let name = self.target_name(target);
        if addend == 0 { name } else { format!("{name}{addend:+}") }
    }

    fn target_name(&self, target: Target) -> String {
        match target {
            Target::Label(label) => identifier(&self.unit.labels[label].name),
            Target::Section(section) => format!(".Lsection{}", section.index()),
        }
    }
}

fn byte_directive(bytes: &[u8]) -> String {
    let bytes: Vec<_> = bytes.iter().map(|byte| format!("{byte:#04x}")).collect();
    format!(".byte {}", bytes.join(","))
}

fn formatter(resolver: Option<Box<dyn SymbolResolver>>) -> GasFormatter {
    let mut formatter = GasFormatter::with_options(resolver, None);
    let options = formatter.options_mut();
    options.set_first_operand_char_index(8);
    options.set_space_after_operand_separator(true);
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_signed_immediate_operands(true);
    options.set_rip_relative_addresses(true);
    formatter
}

/// Stands in the disassembly for the operand that the linker will fill in.
struct Placeholder(&'static str);

impl SymbolResolver for Placeholder {
    fn symbol(
        &mut self,
        instruction: &Instruction,
        _: u32,
        operand: Option<u32>,
        address: u64,
        _: u32,
    ) -> Option<SymbolResult<'_>> {
        let is_immediate = instruction.try_immediate(operand?).is_ok();
        (!is_immediate).then(|| SymbolResult::with_str(address, self.0))
    }
}
