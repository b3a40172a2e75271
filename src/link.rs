//! Linking objects into a program or a shared library, and starting the program for `vsdgc run`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use vsdgc_frontend::Input;

use crate::cli::{self, Mode, Options};
use crate::input::{Language, Operand, SourceFile};
use crate::scratch::Scratch;
use crate::unit::Unit;
use crate::workers::Workers;
use crate::{Error, Result, output};

/// Links `objects`, one for each source file, with the other operands. Under `run` the program then
/// takes the place of this process.
pub(crate) fn link(options: &Options, objects: Vec<Vec<u8>>, needs_library: bool) -> Result<()> {
    let parent = std::env::temp_dir();
    let scratch = Scratch::inside(&parent).map_err(|error| Error::file("use", &parent, error))?;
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

/// What `-o` says; or else `a.out` for gcc's conventions, and the first file's stem for ours.
fn program_name(options: &Options) -> PathBuf {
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
    let save = |name: String, object: Vec<u8>| -> Result<OsString> {
        let path = folder.join(name);
        fs::write(&path, object).map_err(|error| Error::file("write", &path, error))?;
        Ok(path.into())
    };
    let mut arguments = options.linker_options.clone();
    let mut objects = objects.into_iter();
    for (index, operand) in options.operands.iter().enumerate() {
        arguments.push(match operand {
            Operand::Source(file) => {
                let name = format!("{index}-{}", file.renamed("o").display());
                save(name, objects.next().expect("each source file has an object"))?
            }
            Operand::Linkable(path) => path.into(),
            Operand::Linker(argument) => argument.clone(),
        });
    }
    if needs_library {
        arguments.push(save("runtime.o".to_owned(), compile_library()?)?);
    }
    if options.mode != Mode::Gcc {
        arguments.push("-lm".into());
    }
    Ok(arguments)
}

/// The object of the runtime's library. The user's options have no say in it.
fn compile_library() -> Result<Vec<u8>> {
    let options = cli::parse(["-O2", "-fPIC", "-fvisibility=hidden"].map(OsString::from))?;
    let file = SourceFile { path: "<runtime>".into(), language: Language::C };
    let bytes = vsdgc_runtime::LIBRARY_SOURCE.into();
    let input = Input { path: file.path.clone(), bytes, ..Input::default() };
    let workers = Workers::new(options.threads);
    let mut unit = Unit::new(&options, &workers);
    let object = unit.compile(&file, input);
    object
        .map_err(|error| Error::Internal(format!(" in the runtime: {error:?}\n{}", unit.messages)))
}
