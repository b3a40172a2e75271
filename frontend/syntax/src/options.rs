//! What the command line says about reading C.

use crate::{Charset, WarningOptions};
use std::path::PathBuf;

/// An edition of ISO C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// C89, also called C90.
    C89,
    /// C99.
    C99,
    /// C11.
    C11,
    /// C17.
    C17,
    /// C23.
    C23,
}

/// A dialect of C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standard {
    /// The edition.
    pub version: Version,
    /// With the GNU extensions that conflict with it, such as the keyword `asm`.
    pub gnu: bool,
}

impl Default for Standard {
    fn default() -> Self {
        Standard { version: Version::C17, gnu: true }
    }
}

impl Standard {
    /// The dialect that `-std=name` selects.
    pub fn named(name: &str) -> Option<Standard> {
        let gnu = name.starts_with("gnu");
        let year = ["gnu", "c", "iso9899:"].iter().find_map(|prefix| name.strip_prefix(prefix))?;
        let version = match year {
            "89" | "90" | "1990" | "199409" => Version::C89,
            "99" | "9x" | "1999" | "199x" => Version::C99,
            "11" | "1x" | "2011" => Version::C11,
            "17" | "18" | "2017" | "2018" => Version::C17,
            "23" | "2x" | "2024" => Version::C23,
            _ => return None,
        };
        Some(Standard { version, gnu })
    }
}

/// A `-D` or `-U`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MacroOption {
    /// `NAME`, `NAME=body` or `NAME(a)=body`.
    Define(String),
    /// `NAME`.
    Undefine(String),
}

/// The kind of position independence that the predefined macros announce.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pic {
    /// `-fno-pic`
    None,
    /// `-fPIE`
    #[default]
    Executable,
    /// `-fPIC`
    Library,
}

/// How to read a translation unit.
#[derive(Clone, Debug)]
pub struct Options {
    /// `-std=`
    pub standard: Standard,
    /// `-iquote`
    pub quote_directories: Vec<PathBuf>,
    /// `-I`
    pub include_directories: Vec<PathBuf>,
    /// `-isystem`
    pub system_directories: Vec<PathBuf>,
    /// `-idirafter`
    pub after_directories: Vec<PathBuf>,
    /// Search the compiler's own headers and then the platform's: off under `-nostdinc`.
    pub standard_includes: bool,
    /// `--sysroot`: what stands before the platform's include directories.
    pub sysroot: Option<PathBuf>,
    /// `-D` and `-U`, in order. Macros for target features, such as `__POPCNT__`, belong here too.
    pub macros: Vec<MacroOption>,
    /// `-include`
    pub forced_includes: Vec<PathBuf>,
    /// `-imacros`
    pub macro_includes: Vec<PathBuf>,
    /// Look for `"name"` beside the file that includes it: off under `-I-`.
    pub search_beside: bool,
    /// `-H`: keep the [`include_tree`](crate::SourceMap::include_tree).
    pub trace_includes: bool,
    /// Predefine the macros of the compiler and the target: off under `-undef`.
    pub target_macros: bool,
    /// The macros by which other options show, each as `NAME body`. They replace the predefined.
    pub option_macros: Vec<String>,
    /// `-fasm` or `-fno-asm`: whether `asm` and `typeof` are keywords, whatever the dialect.
    pub gnu_keywords: Option<bool>,
    /// Whether `$` may be part of an identifier. By default it may, except in assembly.
    pub dollars: Option<bool>,
    /// `-finput-charset=`, in place of UTF-8.
    pub input_charset: Option<Charset>,
    /// `-fexec-charset=`, in place of UTF-8.
    pub execution_charset: Option<Charset>,
    /// `-Wwrite-strings`: the elements of a string literal are `const`.
    pub constant_strings: bool,
    /// `-fwide-exec-charset=`, in place of UTF-32.
    pub wide_charset: Option<Charset>,
    /// `-fmacro-prefix-map=old=new`, which rewrites `__FILE__`.
    pub file_prefix_map: Vec<(String, String)>,
    /// `-MG`: a header that is not found is a dependency rather than an error.
    pub missing_headers_are_generated: bool,
    /// `-trigraphs`. The strict dialects before C23 have them regardless.
    pub trigraphs: bool,
    /// Any level but `-O0`.
    pub optimize: bool,
    /// `-Os`
    pub optimize_size: bool,
    /// `-fPIC` and its kin.
    pub pic: Pic,
    /// `-pthread`
    pub pthread: bool,
    /// `-funsigned-char`
    pub unsigned_char: bool,
    /// `-ffreestanding`
    pub freestanding: bool,
    /// `-fgnu89-inline`. C89 has it regardless.
    pub gnu89_inline: bool,
    /// The seconds since 1970 that `__DATE__` and `__TIME__` show. Without it they follow
    /// `SOURCE_DATE_EPOCH`, or else the clock.
    pub timestamp: Option<u64>,
    /// `-w` and `-W...`
    pub warnings: WarningOptions,
    /// Typedef names that need no declaration, such as `__builtin_va_list`. A declaration hides them.
    pub predeclared_types: Vec<&'static str>,
    /// Answers `__has_builtin`. The builtins that are syntax are known without it.
    pub has_builtin: fn(&str) -> bool,
    /// Answers `__has_attribute`, given the name without `__` on both sides.
    pub has_attribute: fn(&str) -> bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            standard: Standard::default(),
            quote_directories: Vec::new(),
            include_directories: Vec::new(),
            system_directories: Vec::new(),
            after_directories: Vec::new(),
            standard_includes: true,
            sysroot: None,
            macros: Vec::new(),
            forced_includes: Vec::new(),
            macro_includes: Vec::new(),
            search_beside: true,
            trace_includes: false,
            target_macros: true,
            option_macros: Vec::new(),
            gnu_keywords: None,
            dollars: None,
            input_charset: None,
            execution_charset: None,
            constant_strings: false,
            wide_charset: None,
            file_prefix_map: Vec::new(),
            missing_headers_are_generated: false,
            trigraphs: false,
            optimize: false,
            optimize_size: false,
            pic: Pic::default(),
            pthread: false,
            unsigned_char: false,
            freestanding: false,
            gnu89_inline: false,
            timestamp: None,
            warnings: WarningOptions::default(),
            predeclared_types: vec!["__builtin_va_list", "__int128_t", "__uint128_t"],
            has_builtin: |_| false,
            has_attribute: |_| false,
        }
    }
}

/// What the text of `-E` holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextOptions {
    /// `-P`: no line markers.
    pub no_line_markers: bool,
    /// `-dD`: the `#define` and `#undef` directives too.
    pub keep_definitions: bool,
    /// `-dM`: nothing but the macros defined at the end.
    pub only_definitions: bool,
    /// `-C`: the comments too, except those in directives.
    pub keep_comments: bool,
}
