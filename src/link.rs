//! Linking objects into a program or a shared library, and starting the program for `vsdgc run`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::cli::{Mode, Options};
use crate::input::{Language, Operand, SourceFile};
use crate::scratch::Scratch;
use crate::{Error, Result, library, output};

/// Links `objects`, one for each source file but the headers, with the other operands. Under `run` the program then
/// takes the place of this process.
pub(crate) fn link(options: &Options, objects: Vec<Vec<u8>>, needs_library: bool) -> Result<()> {
    let scratch = scratch()?;
    let arguments = linker_arguments(options, objects, needs_library, scratch.path())?;
    let link_to = |path: &Path| {
        Ok(vsdgc_backend::link(&[&arguments[..], &["-o".into(), path.into()]].concat())?)
    };
    let name = program_name(options);
    if options.mode != Mode::Run {
        return output::produce(&name, link_to);
    }

    // An open file can be started after its name has gone, so nothing is left to clean up, and the
    // program's signals and exit status are its own.
    let path = scratch.path().join("program");
    link_to(&path)?;
    let program = File::open(&path).map_err(|error| Error::file("open", &path, error))?;
    drop(scratch);
    let mut command = Command::new(format!("/proc/self/fd/{}", program.as_raw_fd()));
    Err(Error::file("run", &name, command.arg0(&name).args(&options.program_arguments).exec()))
}

/// One object that holds `object` and the runtime's library.
pub(crate) fn with_library(object: &[u8]) -> Result<Vec<u8>> {
    let scratch = scratch()?;
    let (folder, whole) = (scratch.path(), scratch.path().join("whole.o"));
    let parts = [save(folder, "part.o", object)?, save(folder, "runtime.o", &library::compile()?)?];
    let options = ["-r".into(), "-nostdlib".into(), "-o".into(), whole.clone().into()];
    vsdgc_backend::link(&[&options[..], &parts].concat())?;
    fs::read(&whole).map_err(|error| Error::file("read", &whole, error))
}

fn scratch() -> Result<Scratch> {
    let parent = std::env::temp_dir();
    Scratch::inside(&parent).map_err(|error| Error::file("use", &parent, error))
}

fn save(folder: &Path, name: &str, object: &[u8]) -> Result<OsString> {
    let path = folder.join(name);
    fs::write(&path, object).map_err(|error| Error::file("write", &path, error))?;
    Ok(path.into())
}

/// What `-o` says; or else `a.out` for gcc's conventions, and the first file's stem for ours.
pub(crate) fn program_name(options: &Options) -> PathBuf {
    let named = |file: &&SourceFile| options.mode != Mode::Gcc && file.path.extension().is_some();
    let after_source = || options.sources().find(named).map(|file| file.renamed(""));
    options.output.clone().or_else(after_source).unwrap_or_else(|| "a.out".into())
}

/// Saves the objects in `folder`, and names each where its source stood on the command line.
fn linker_arguments(
    options: &Options,
    objects: Vec<Vec<u8>>,
    needs_library: bool,
    folder: &Path,
) -> Result<Vec<OsString>> {
    let mut arguments = options.linker_options.clone();
    let mut objects = objects.into_iter();
    for (index, operand) in options.operands.iter().enumerate() {
        arguments.push(match operand {
            Operand::Source(SourceFile { language: Language::Header, .. }) => continue,
            Operand::Source(file) => {
                let name = format!("{index}-{}", file.renamed("o").display());
                save(folder, &name, &objects.next().expect("each source file has an object"))?
            }
            Operand::Linkable(path) => path.into(),
            Operand::Linker(argument) => argument.clone(),
        });
    }
    if needs_library {
        arguments.push(save(folder, "runtime.o", &library::compile()?)?);
    }
    if options.mode != Mode::Gcc {
        arguments.push("-lm".into());
    }
    Ok(arguments)
}
