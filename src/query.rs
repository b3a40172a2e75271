//! The options that ask about the compiler instead of compiling.

use std::ffi::OsString;
use std::path::PathBuf;

use vsdgc_frontend::{Disk, Input, TextOptions};
use vsdgc_midend::Pass;

use crate::cli::{self, Options};
use crate::{Error, Result, output};

/// A question about the compiler.
#[derive(Debug)]
pub(crate) enum Query {
    /// `--help`
    Help,
    /// `--help=passes`
    Passes,
    /// `--help=options`
    Options,
    /// `--version`
    Version,
    /// `-dumpversion`
    GnuVersion,
    /// `-dumpmachine`
    Machine,
    /// `-print-*`, about libraries and tools, which the linker knows.
    Linker(OsString),
}

pub(crate) fn answer(query: &Query, options: &Options) -> Result<()> {
    let describe = |pass: &Pass| format!("{:<20}{}\n", pass.name(), pass.description());
    let text = match query {
        Query::Help => include_str!("cli/help.txt").to_owned(),
        Query::Passes => Pass::ALL.iter().map(describe).collect(),
        Query::Options => cli::manual(),
        Query::Version => version(options),
        Query::GnuVersion => gnu_version(options),
        Query::Machine => format!("{}\n", options.settings.target.triple),
        Query::Linker(question) => return ask_linker(question, options),
    };
    output::print(text.as_bytes())
}

/// Build systems choose gcc's conventions by the words here: Meson looks for the Foundation, and
/// scripts such as zlib's for `gcc` in lower case.
pub(crate) fn version(options: &Options) -> String {
    format!(
        "vsdgc {}\nTarget: {}\n\
         Takes gcc's options and C dialect, but is not the Free Software Foundation's GCC.\n",
        env!("CARGO_PKG_VERSION"),
        options.settings.target.triple,
    )
}

/// Where headers are looked for, in the words of gcc's `-v`, which build systems parse.
pub(crate) fn search_list(options: &Options) -> String {
    let list = |directories: &[PathBuf]| -> String {
        let present = directories.iter().filter(|directory| directory.is_dir());
        present.map(|directory| format!(" {}\n", directory.display())).collect()
    };
    let source = &options.frontend.source;
    format!(
        "#include \"...\" search starts here:\n{}#include <...> search starts here:\n{}\
         End of search list.\n",
        list(&source.quote_directories),
        list(&source.search_directories()),
    )
}

/// Scripts compare this number with gcc's, so it is the one in the predefined macros.
fn gnu_version(options: &Options) -> String {
    let bytes = "__GNUC__ __GNUC_MINOR__ __GNUC_PATCHLEVEL__".into();
    let input = Input { bytes, ..Input::default() };
    let plain = TextOptions { no_line_markers: true, ..TextOptions::default() };
    let text = vsdgc_frontend::preprocess(input, &Disk, &options.frontend, plain).output;
    let text = text.unwrap_or_default();
    String::from_utf8_lossy(&text).split_whitespace().collect::<Vec<_>>().join(".") + "\n"
}

fn ask_linker(question: &OsString, options: &Options) -> Result<()> {
    let status =
        vsdgc_backend::linker_command()?.args(&options.linker_options).arg(question).status();
    let status = status.map_err(|error| Error::new(format!("cannot run the linker: {error}")))?;
    if status.success() { Ok(()) } else { Err(Error::Diagnosed) }
}
