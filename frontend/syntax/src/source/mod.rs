//! Source files and positions in them.

use std::io;
use std::path::{Path, PathBuf};
use vsdgc_flow::{Locate, Location, Pos};

/// Where included files come from.
pub trait FileSystem {
    /// The contents of the file at `path`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
}

/// The real file system.
pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}

/// A file that was included or embedded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    /// The path by which it was opened.
    pub path: PathBuf,
    /// It is a system header, which `-MM` leaves out.
    pub system: bool,
}

/// Knows what every [`Pos`] stands for.
#[derive(Default)]
pub struct SourceMap {
    dependencies: Vec<Dependency>,
}

impl SourceMap {
    /// Whether the token at `pos` was written in a system header.
    pub fn in_system_header(&self, _pos: Pos) -> bool {
        false
    }

    /// Whether the token at `pos` comes from the body of a macro.
    pub fn in_macro(&self, _pos: Pos) -> bool {
        false
    }

    /// Whether `pos` lies in the file being compiled rather than in a header.
    pub fn in_main_file(&self, _pos: Pos) -> bool {
        true
    }

    /// The text of the file in which [`Locate::locate`] finds `pos`, and the offset of `pos` in it.
    pub fn file_text(&self, _pos: Pos) -> Option<(&[u8], usize)> {
        None
    }

    /// The files read besides the input itself and the compiler's own headers, each once, in order.
    pub fn dependencies(&self) -> &[Dependency] {
        &self.dependencies
    }
}

impl Locate for SourceMap {
    fn locate(&self, _pos: Pos) -> Option<Location<'_>> {
        None
    }
}
