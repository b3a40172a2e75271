//! The files named on the command line, and what language each is in.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::cli::{Mode, Options};
use crate::output::STANDARD_STREAM;
use crate::{Error, Result};

/// Something whose place on the command line matters to the linker.
#[derive(Debug)]
pub(crate) enum Operand {
    /// A file that is made into an object first.
    Source(SourceFile),
    /// An object, an archive, a shared library or a linker script.
    Linkable(PathBuf),
    /// An argument for the linker, such as `-lm`.
    Linker(OsString),
}

/// A file to compile or assemble.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub(crate) path: PathBuf,
    pub(crate) language: Language,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    C,
    Header,
    PreprocessedC,
    Assembly,
    AssemblyWithMacros,
}

impl Language {
    /// The language that `-x name` selects. `none` returns to judging by extension.
    pub(crate) fn named(name: &str) -> Result<Option<Language>> {
        Ok(Some(match name {
            "none" => return Ok(None),
            "c" => Language::C,
            "c-header" => Language::Header,
            "cpp-output" | "c-cpp-output" => Language::PreprocessedC,
            "assembler" => Language::Assembly,
            "assembler-with-cpp" => Language::AssemblyWithMacros,
            _ => return Err(Error::new(format!("the language '{name}' is not supported"))),
        }))
    }

    /// The language that the extension of `path` implies. Any other file goes to the linker.
    pub(crate) fn of(path: &Path, mode: Mode) -> Result<Option<Language>> {
        Ok(Some(match path.extension().and_then(|extension| extension.to_str()) {
            Some("c") => Language::C,
            // To gcc this is C++, but DOS wrote all names in capitals.
            Some("C") if mode != Mode::Gcc => Language::C,
            Some("C") => {
                let advice = "put `-x c` before it if it is C";
                let path = path.display();
                return Err(Error::new(format!("'{path}' is not C by its name; {advice}")));
            }
            Some("h") => Language::Header,
            Some("i") => Language::PreprocessedC,
            Some("s") => Language::Assembly,
            Some("S" | "sx") => Language::AssemblyWithMacros,
            // The linker is a compiler driver, and would quietly compile these itself.
            Some(
                "cc" | "cp" | "cpp" | "cxx" | "c++" | "CPP" | "ii" | "hh" | "hpp" | "hxx" | "H"
                | "m" | "mm" | "M" | "mi" | "f" | "F" | "f90" | "F90" | "d" | "go",
            ) => return Err(Error::new(format!("'{}' is not C", path.display()))),
            _ if path == STANDARD_STREAM => Language::C,
            _ => return Ok(None),
        }))
    }
}

impl SourceFile {
    /// The file as the frontend takes it.
    pub(crate) fn read(&self, options: &Options) -> Result<vsdgc_frontend::Input> {
        let (path, bytes) = if self.path == Path::new(STANDARD_STREAM) {
            let mut bytes = Vec::new();
            (Path::new("<stdin>"), std::io::stdin().read_to_end(&mut bytes).map(|_| bytes))
        } else {
            (&*self.path, std::fs::read(&self.path))
        };
        Ok(vsdgc_frontend::Input {
            path: path.to_owned(),
            bytes: bytes.map_err(|error| Error::file("read", path, error))?,
            preprocessed: options.preprocessed.unwrap_or(self.language == Language::PreprocessedC),
            assembly: self.language == Language::AssemblyWithMacros,
        })
    }

    /// The file's name with another extension, in the current folder.
    pub(crate) fn renamed(&self, extension: &str) -> PathBuf {
        Path::new(self.path.file_name().unwrap_or_default()).with_extension(extension)
    }
}
