//! Writing results so that a failure leaves the old file as it was.
//!
//! An ordinary file is made under a temporary name beside its destination and then renamed. A
//! device or a pipe, such as `/dev/null`, must not be replaced, so it is written in place.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::scratch::Scratch;
use crate::{Error, Result};

/// The name that stands for standard input or output.
pub(crate) const STANDARD_STREAM: &str = "-";

/// Makes `bytes` the contents of the file at `path`.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    if path == STANDARD_STREAM {
        return print(bytes);
    }
    let failed = |error| Error::file("write", path, error);
    match replaceable(path) {
        Some(_) => produce(path, |draft| fs::write(draft, bytes).map_err(failed)),
        None => fs::write(path, bytes).map_err(failed),
    }
}

/// Lets `make` create a draft file, which on success becomes the file at `path`.
pub(crate) fn produce(path: &Path, make: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let failed = |error| Error::file("write", path, error);
    let destination = replaceable(path);
    let parent = destination.as_deref().and_then(Path::parent);
    let scratch = Scratch::inside(parent.unwrap_or(&std::env::temp_dir()));
    // The temporary name in the cause would only confuse.
    let scratch = scratch.map_err(|error| failed(error.kind().into()))?;
    let draft = scratch.path().join(path.file_name().unwrap_or("draft".as_ref()));
    make(&draft)?;
    match destination {
        // A linker that is asked for its version succeeds without making anything.
        _ if !draft.exists() => Ok(()),
        Some(destination) => fs::rename(draft, destination).map_err(failed),
        None => fs::read(draft).and_then(|bytes| fs::write(path, bytes)).map_err(failed),
    }
}

/// The ordinary file, present or not, that `path` stands for.
fn replaceable(path: &Path) -> Option<PathBuf> {
    let Ok(metadata) = fs::symlink_metadata(path) else { return Some(path.to_owned()) };
    // Links such as /dev/stdout lead to a file that someone holds open.
    let names_descriptor = path.starts_with("/dev") || path.starts_with("/proc");
    if metadata.is_symlink() && !names_descriptor {
        return fs::canonicalize(path).ok().filter(|target| target.is_file());
    }
    metadata.is_file().then(|| path.to_owned())
}

/// Writes to standard output.
pub(crate) fn print(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(bytes).and_then(|()| stdout.flush());
    written.map_err(|error| Error::new(format!("cannot write to standard output: {error}")))
}

/// Adds `bytes` to the end of the file at `path`, in one piece.
pub(crate) fn append(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = fs::File::options().create(true).append(true).open(path);
    file.and_then(|mut file| file.write_all(bytes)).map_err(|it| Error::file("write", path, it))
}

/// Whether both paths lead to one ordinary file.
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|it| (it.dev(), it.ino()))
    };
    identity(second).is_some_and(|it| Some(it) == identity(first))
}

/// Prints a warning about the command line.
pub(crate) fn warn(message: &str) {
    print_messages(&format!("vsdgc: warning: {message}\n"));
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn print_messages(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
