//! The system's assembler and linker.
//!
//! Linking goes through the system's C compiler driver, which knows where the start files and the C
//! library are. That driver may be vsdgc itself under the name `cc`, or a cache in front of it, so
//! those are passed over, and a variable in the environment stops any recursion that remains.

use std::env;
use std::ffi::OsStr;
use std::io::{Read, Seek, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Error;

/// Set for the linker, so that a vsdgc which it starts can tell.
const LINKING: &str = "VSDGC_IS_LINKING";

/// Names a compiler driver to link with, in place of the search.
const LINKER: &str = "VSDGC_LINKER";

/// The system's compiler driver, ready for the arguments of a link or a `-print-*` query.
pub fn linker_command() -> Result<Command, Error> {
    if env::var_os(LINKING).is_some() {
        return Err(Error::new(format!(
            "the linker leads back to vsdgc; set {LINKER} to the path of gcc or clang"
        )));
    }
    let program = env::var_os(LINKER)
        .map(PathBuf::from)
        .or_else(|| ["cc", "gcc", "clang"].into_iter().find_map(find_program))
        .ok_or_else(|| {
            Error::new(
                "no `cc`, `gcc` or `clang` to link with is on the PATH; install one \
                 (Debian, Ubuntu: `apt install gcc libc6-dev`; Fedora: `dnf install gcc`)",
            )
        })?;
    let mut command = Command::new(program);
    command.env(LINKING, "1");
    Ok(command)
}

/// Links with gcc-style `arguments`, `-o` among them. The linker's own messages go to stderr.
pub fn link(arguments: &[impl AsRef<OsStr>]) -> Result<(), Error> {
    let mut command = linker_command()?;
    let status = command.args(arguments).status().map_err(|error| cannot_run(&command, error))?;
    if status.success() { Ok(()) } else { Err(Error::new(format!("linking failed ({status})"))) }
}

/// Assembles `text` into an object file's bytes. `arguments` go to the assembler.
pub fn assemble(text: &[u8], arguments: &[String]) -> Result<Vec<u8>, Error> {
    let program = find_program("as").ok_or_else(|| {
        Error::new(
            "assembly text needs `as`, which is not on the PATH; install binutils \
             (Debian, Ubuntu: `apt install binutils`; Fedora: `dnf install binutils`)",
        )
    })?;
    let scratch = |error| Error::new(format!("cannot use a temporary file: {error}"));
    let mut input = tempfile::tempfile().map_err(scratch)?;
    input.write_all(text).and_then(|()| input.rewind()).map_err(scratch)?;
    // Files without names leave nothing behind, however the process ends.
    let mut object = tempfile::tempfile().map_err(scratch)?;

    let mut command = Command::new(program);
    // Standard output stays free for the listing that `-Wa,-a` asks for.
    let object_path = format!("/proc/{}/fd/{}", own_process()?, object.as_raw_fd());
    command.arg("--64").args(arguments).args(["-o", &object_path]);
    command.stdin(input).stdout(Stdio::inherit());
    let output = command.output().map_err(|error| cannot_run(&command, error))?;
    if !output.status.success() {
        let messages = String::from_utf8_lossy(&output.stderr);
        return Err(Error::new(format!("the assembler failed:\n{}", messages.trim_end())));
    }
    let mut bytes = Vec::new();
    object.read_to_end(&mut bytes).map_err(scratch)?;
    Ok(bytes)
}

/// Our number in `/proc`, which may belong to another namespace than the process does.
fn own_process() -> Result<String, Error> {
    let link = std::fs::read_link("/proc/self");
    let link = link.map_err(|error| Error::new(format!("cannot read /proc/self: {error}")))?;
    Ok(link.display().to_string())
}

fn cannot_run(command: &Command, error: std::io::Error) -> Error {
    Error::new(format!("cannot run `{}`: {error}", command.get_program().display()))
}

/// The first program called `name` on the `PATH` that cannot lead back to vsdgc.
fn find_program(name: &str) -> Option<PathBuf> {
    let ourselves = env::current_exe().and_then(|path| path.canonicalize()).ok();
    let leads_back = |real: &Path| {
        let wrapper = |stem| ["vsdgc", "ccache", "sccache", "distcc"].iter().any(|it| stem == *it);
        Some(real) == ourselves.as_deref() || real.file_stem().is_some_and(wrapper)
    };
    env::split_paths(&env::var_os("PATH")?)
        .map(|directory| directory.join(name))
        .find(|path| path.canonicalize().is_ok_and(|real| real.is_file() && !leads_back(&real)))
}
