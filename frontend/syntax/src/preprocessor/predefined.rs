//! The macros defined before the first line: gcc's for x86-64 Linux, less those that would lead a
//! program to what we lack, such as `__SSE2__`.

use crate::{MacroOption, Options, Pic, Version};

/// The macros that no option changes.
const TARGET: &str = include_str!("predefined.h");

/// The directives that define the predefined macros.
pub(super) fn definitions(options: &Options, assembly: bool) -> String {
    let standard = options.standard;
    let version = match standard.version {
        Version::C89 => "",
        Version::C99 => "__STDC_VERSION__ 199901L",
        Version::C11 => "__STDC_VERSION__ 201112L",
        Version::C17 => "__STDC_VERSION__ 201710L",
        Version::C23 => "__STDC_VERSION__ 202311L",
    };
    let has_gnu89_inline = options.gnu89_inline || standard.version == Version::C89;
    let has_unicode =
        standard.version >= Version::C11 || (standard.gnu && standard.version == Version::C99);
    let conditional: [(bool, &[&str]); 16] = [
        (true, &[concat!("__VERSION__ \"7.5.0 (vsdgc ", env!("CARGO_PKG_VERSION"), ")\"")]),
        (!version.is_empty() && !assembly, &[version]),
        (assembly, &["__ASSEMBLER__ 1"]),
        (standard.gnu, &["linux 1", "unix 1"]),
        (!standard.gnu, &["__STRICT_ANSI__ 1"]),
        (has_unicode, &["__STDC_UTF_16__ 1", "__STDC_UTF_32__ 1"]),
        (
            true,
            &[if has_gnu89_inline { "__GNUC_GNU_INLINE__ 1" } else { "__GNUC_STDC_INLINE__ 1" }],
        ),
        (true, &[if options.freestanding { "__STDC_HOSTED__ 0" } else { "__STDC_HOSTED__ 1" }]),
        (options.optimize, &["__OPTIMIZE__ 1"]),
        (!options.optimize, &["__NO_INLINE__ 1"]),
        (options.optimize_size, &["__OPTIMIZE_SIZE__ 1"]),
        (options.pic != Pic::None, &["__PIC__ 2", "__pic__ 2"]),
        (options.pic == Pic::Executable, &["__PIE__ 2", "__pie__ 2"]),
        (options.pthread, &["_REENTRANT 1"]),
        (options.unsigned_char, &["__CHAR_UNSIGNED__ 1"]),
        (
            standard.version >= Version::C23,
            &["__CHAR8_TYPE__ unsigned char", "__GCC_ATOMIC_CHAR8_T_LOCK_FREE 2"],
        ),
    ];
    let defined =
        conditional.iter().filter(|(holds, _)| *holds).flat_map(|(_, definitions)| *definitions);
    let mut text: String = std::iter::once(TARGET)
        .chain(defined.flat_map(|definition| ["#define ", definition, "\n"]))
        .collect();
    for definition in &options.option_macros {
        let name = definition.split(' ').next().unwrap_or_default();
        text += &format!("#undef {name}\n#define {definition}\n");
    }
    if options.target_macros {
        return text;
    }
    let survives_undef = |line: &&str| {
        ["__STDC_", "__ASSEMBLER__", "_REENTRANT"].iter().any(|name| line.contains(name))
    };
    text.split_inclusive('\n').filter(survives_undef).collect()
}

/// The directives that `-D` and `-U` stand for.
pub(super) fn command_line(options: &Options) -> String {
    let directive = |option: &MacroOption| {
        let (MacroOption::Define(text) | MacroOption::Undefine(text)) = option;
        let text = text.split(['\n', '\r']).next().unwrap_or_default();
        let (name, body) = text.split_once('=').unwrap_or((text, "1"));
        // The form feed keeps a final backslash from splicing the next directive on.
        match option {
            MacroOption::Define(_) => format!("#define {name} {body}\x0c\n"),
            MacroOption::Undefine(_) => format!("#undef {text}\x0c\n"),
        }
    };
    options.macros.iter().map(directive).collect()
}
