//! `-save-temps`: keeping what the stages make on the way to the product.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::{Options, Product};
use crate::input::SourceFile;
use crate::output::{self, STANDARD_STREAM};
use crate::{Result, link};

/// Where the files are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Temporaries {
    /// `-save-temps=obj`
    BesideOutput,
    /// `-save-temps=cwd`
    InWorkingDirectory,
}

/// Keeps `bytes`, made from `file`, under gcc's name for it, if `options` ask for that.
pub(crate) fn keep(
    file: &SourceFile,
    extension: &str,
    bytes: &[u8],
    options: &Options,
) -> Result<()> {
    let Some(place) = options.temporaries else { return Ok(()) };
    let base = base(file, options);
    let base = match place {
        Temporaries::BesideOutput => base.as_os_str(),
        Temporaries::InWorkingDirectory => base.file_name().unwrap_or_default(),
    };
    let path = PathBuf::from(OsString::from_iter([base, ".".as_ref(), extension.as_ref()]));
    if options.sources().any(|source| output::is_same_file(&source.path, &path)) {
        return Ok(());
    }
    output::write(&path, bytes)
}

/// `dir/x` for `-c -o dir/x.o`, and `dir/p-a` when `a.c` is linked into `dir/p`.
fn base(file: &SourceFile, options: &Options) -> PathBuf {
    let stem = file.renamed("");
    let is_stream = |path: &Path| path == STANDARD_STREAM || path.starts_with("/dev");
    if options.product != Product::Program {
        let output = options.output.as_ref().filter(|path| !is_stream(path));
        return output.map_or(stem, |path| path.with_extension(""));
    }
    let program = Some(link::program_name(options)).filter(|it| !is_stream(it) && it != "a.out");
    let program = program.unwrap_or_else(|| "a".into());
    if options.sources().count() == 1 && program.file_name() == stem.file_name() {
        return program;
    }
    OsString::from_iter([program.as_os_str(), "-".as_ref(), stem.as_os_str()]).into()
}
