//! What a section's name implies. Linkers go by the name, so assemblers and gcc give these types
//! and flags whatever is put there.

use cranelift_object::object::elf::*;

const DATA: u32 = SHF_ALLOC | SHF_WRITE;
const THREAD_DATA: u32 = DATA | SHF_TLS;
const CODE: u32 = SHF_ALLOC | SHF_EXECINSTR;

/// Each name also stands for those that go on after a dot.
const KNOWN: &[(&[&str], u32, u32)] = &[
    (&[".bss", ".sbss", ".noinit", ".persistent.bss"], SHT_NOBITS, DATA),
    (&[".gnu.linkonce.b", ".gnu.linkonce.sb"], SHT_NOBITS, DATA),
    (&[".lbss", ".gnu.linkonce.lb"], SHT_NOBITS, DATA | SHF_X86_64_LARGE),
    (&[".tbss", ".gnu.linkonce.tb"], SHT_NOBITS, THREAD_DATA),
    (&[".tdata", ".gnu.linkonce.td"], SHT_PROGBITS, THREAD_DATA),
    (&[".data", ".data1", ".persistent"], SHT_PROGBITS, DATA),
    (&[".ldata"], SHT_PROGBITS, DATA | SHF_X86_64_LARGE),
    (&[".lrodata", ".gnu.linkonce.lr"], SHT_PROGBITS, SHF_ALLOC | SHF_X86_64_LARGE),
    (&[".text"], SHT_PROGBITS, CODE),
    (&[".init_array"], SHT_INIT_ARRAY, DATA),
    (&[".fini_array"], SHT_FINI_ARRAY, DATA),
    (&[".preinit_array"], SHT_PREINIT_ARRAY, DATA),
    (&[".note.GNU-stack"], SHT_PROGBITS, 0),
    (&[".note"], SHT_NOTE, 0),
];

/// The section lies beyond the reach of 32-bit distances.
pub(super) const SHF_X86_64_LARGE: u32 = 0x1000_0000;

/// The ELF type of the section called `name`, and the flags that it has at least.
pub(super) fn implied_by(name: &str) -> (u32, u32) {
    let is_like = |known: &&str| {
        name.strip_prefix(known).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let known = KNOWN.iter().find(|(names, ..)| names.iter().any(is_like));
    known.map_or((SHT_PROGBITS, 0), |&(_, elf_type, flags)| (elf_type, flags))
}
