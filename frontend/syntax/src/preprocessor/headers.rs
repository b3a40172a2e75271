//! Finds and caches headers. No path is tried twice, and no file read twice.
//!
//! The search path is `-iquote`, `-I`, `-isystem`, the headers embedded in the compiler, the
//! platform's directories, `-idirafter`. A name in quotes is first looked for beside the file that
//! includes it; a name in angle brackets starts at `-I`.

use crate::source::Text;
use crate::{Charset, FileSystem, Name, Options, limits};
use rustc_hash::FxHashMap;
use std::ffi::OsString;
use std::io;
use std::ops::{Index, IndexMut};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const PLATFORM_DIRECTORIES: [&str; 3] =
    ["usr/local/include", "usr/include/x86_64-linux-gnu", "usr/include"];

/// How a precompiled header starts. gcc passes such a file over.
const PRECOMPILED: &str = "/* vsdgc precompiles nothing; it includes the header itself. */\n";

/// What stands in for the precompiled form of the header at the absolute `path`.
pub fn precompiled_header(path: &Path) -> Vec<u8> {
    let path = path.as_os_str().as_encoded_bytes();
    [PRECOMPILED.as_bytes(), b"#include \"", path, b"\"\n"].concat()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct HeaderId(usize);

/// A file that has been read.
pub(super) struct Header {
    /// Its path, unless it is embedded in the compiler.
    pub(super) path: Option<PathBuf>,
    pub(super) name: Arc<str>,
    pub(super) text: Arc<Text>,
    /// While this macro is defined, including the file has no effect.
    pub(super) guard: Option<Name>,
    pub(super) was_included: bool,
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    /// `"name"`, written in a file of this directory if any.
    Quoted(Option<&'a Path>),
    /// `<name>`
    Angled,
    /// `#include_next` in a file that was found before this index of the search path.
    At(usize),
}

/// A place where a header may be.
pub(super) struct Candidate {
    /// The path to open, or none to ask the compiler's own headers.
    pub(super) path: Option<PathBuf>,
    /// Where in the search path an `#include_next` in that file would start.
    pub(super) next_directory: Option<usize>,
    /// It is in a directory of system headers.
    pub(super) system: bool,
}

struct Directory {
    path: Option<PathBuf>,
    system: bool,
}

pub(super) struct Headers<'a> {
    pub(super) files: &'a dyn FileSystem,
    trigraphs: bool,
    charset: Option<Charset>,
    search_path: Vec<Directory>,
    /// The index in the search path at which `<name>` starts.
    first_angled: usize,
    list: Vec<Header>,
    by_path: FxHashMap<OsString, Option<HeaderId>>,
    /// The files that have said `#pragma once`.
    once: Vec<HeaderId>,
}

impl<'a> Headers<'a> {
    pub(super) fn new(options: &Options, files: &'a dyn FileSystem, trigraphs: bool) -> Self {
        let (search_path, first_angled) = (search_path(options), options.quote_directories.len());
        let (list, by_path, once) = Default::default();
        let charset = options.input_charset.clone();
        Headers { files, trigraphs, charset, search_path, first_angled, list, by_path, once }
    }

    /// Adds the input, which counts as empty if there is a reason why it cannot be read.
    pub(super) fn add_main(
        &mut self,
        path: PathBuf,
        bytes: Vec<u8>,
        preprocessed: bool,
    ) -> (HeaderId, Option<io::Error>) {
        // `-E` writes UTF-8, and a cache or a build server compiles that with the same options.
        let is_decoded = preprocessed && self.charset.is_some() && str::from_utf8(&bytes).is_ok();
        let (bytes, failure) = match if is_decoded { Ok(bytes) } else { self.decode(bytes) } {
            Ok(bytes) => (bytes, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        (self.add(path.to_string_lossy().into(), Some(path), bytes), failure)
    }

    fn decode(&self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        let Some(charset) = &self.charset else { return Ok(bytes) };
        charset.decode(&bytes).map_err(|offset| {
            let line = 1 + memchr::memchr_iter(b'\n', &bytes[..offset]).count();
            io::Error::other(format!("line {line} is not valid {}", charset.name()))
        })
    }

    /// The place to look for `name` on the attempt with this index, unless all have been tried.
    pub(super) fn candidate(
        &self,
        name: &Path,
        start: Start<'_>,
        attempt: usize,
    ) -> Option<Candidate> {
        let off_path =
            |path, next_directory| Candidate { path: Some(path), next_directory, system: false };
        let index = match start {
            _ if name.is_absolute() => {
                return (attempt == 0).then(|| off_path(name.to_owned(), None));
            }
            Start::Quoted(Some(directory)) if attempt == 0 => {
                return Some(off_path(directory.join(name), Some(0)));
            }
            Start::Quoted(Some(_)) => attempt - 1,
            Start::Quoted(None) => attempt,
            Start::Angled => self.first_angled + attempt,
            Start::At(first) => first + attempt,
        };
        let Directory { path, system } = self.search_path.get(index)?;
        Some(Candidate {
            path: path.as_ref().map(|path| path.join(name)),
            next_directory: Some(index + 1),
            system: *system,
        })
    }

    /// The first candidate that exists, or the reason why it cannot be read.
    pub(super) fn find(
        &mut self,
        name: &Path,
        start: Start<'_>,
    ) -> io::Result<Option<(HeaderId, Candidate)>> {
        for attempt in 0.. {
            let Some(candidate) = self.candidate(name, start, attempt) else { break };
            let header = match &candidate.path {
                Some(path) => self.load(path)?,
                None => self.load_embedded(name),
            };
            if let Some(header) = header {
                return Ok(Some((header, candidate)));
            }
        }
        Ok(None)
    }

    /// Like [`Self::find`], but where there is no such header, its precompiled form will do.
    pub(super) fn find_to_include(
        &mut self,
        name: &Path,
        start: Start<'_>,
    ) -> io::Result<Option<(HeaderId, Candidate)>> {
        Ok(self.find(name, start)?.or_else(|| {
            let found = self.find(&name.with_added_extension("gch"), start).ok()??;
            self[found.0].text.bytes.starts_with(PRECOMPILED.as_bytes()).then_some(found)
        }))
    }

    pub(super) fn mark_once(&mut self, header: HeaderId) {
        if !self.once.contains(&header) {
            self.once.push(header);
        }
    }

    /// Whether `header`, by whatever path, has said `#pragma once`.
    pub(super) fn is_once(&self, header: HeaderId) -> bool {
        let identity =
            |header: HeaderId| self[header].path.as_ref().map(|path| self.files.canonical(path));
        let is_alias = |other: HeaderId| {
            self[other].text.bytes == self[header].text.bytes && identity(other) == identity(header)
        };
        self.once.contains(&header) || self.once.iter().copied().any(is_alias)
    }

    fn load(&mut self, path: &Path) -> io::Result<Option<HeaderId>> {
        if let Some(&known) = self.by_path.get(path.as_os_str()) {
            return Ok(known);
        }
        let bytes = read_if_present(self.files, path, limits::FILE_SIZE + 1)?;
        if bytes.as_ref().is_some_and(|bytes| bytes.len() > limits::FILE_SIZE) {
            return Err(io::Error::other(format!(
                "it exceeds the limit of {} bytes",
                limits::FILE_SIZE
            )));
        }
        let bytes = bytes.map(|bytes| self.decode(bytes)).transpose()?;
        let header = bytes
            .map(|bytes| self.add(path.to_string_lossy().into(), Some(path.to_owned()), bytes));
        self.by_path.insert(path.into(), header);
        Ok(header)
    }

    fn load_embedded(&mut self, name: &Path) -> Option<HeaderId> {
        let text = vsdgc_runtime::header(name.to_str()?)?;
        // Tools that read line markers, such as ccache, do not try to open a name in angle brackets.
        let name = format!("<vsdgc/{}>", name.display());
        let known = self.by_path.get(std::ffi::OsStr::new(&name)).copied().flatten();
        let header = known.unwrap_or_else(|| self.add(name.as_str().into(), None, text.into()));
        self.by_path.insert(name.into(), Some(header));
        Some(header)
    }

    fn add(&mut self, name: Arc<str>, path: Option<PathBuf>, bytes: Vec<u8>) -> HeaderId {
        let text = Arc::new(Text::new(bytes, self.trigraphs));
        self.list.push(Header { path, name, text, guard: None, was_included: false });
        HeaderId(self.list.len() - 1)
    }
}

impl Index<HeaderId> for Headers<'_> {
    type Output = Header;

    fn index(&self, header: HeaderId) -> &Header {
        &self.list[header.0]
    }
}

impl IndexMut<HeaderId> for Headers<'_> {
    fn index_mut(&mut self, header: HeaderId) -> &mut Header {
        &mut self.list[header.0]
    }
}

/// At most `most` bytes of `path`, or none if no file is there.
pub(super) fn read_if_present(
    files: &dyn FileSystem,
    path: &Path,
    most: usize,
) -> io::Result<Option<Vec<u8>>> {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
    match files.read(path, most) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if matches!(error.kind(), NotFound | NotADirectory | IsADirectory) => Ok(None),
        Err(error) => Err(error),
    }
}

impl Options {
    /// The directories on disk in which `#include <name>` looks, in order.
    pub fn search_directories(&self) -> Vec<PathBuf> {
        let angled = search_path(self).into_iter().skip(self.quote_directories.len());
        angled.filter_map(|directory| directory.path).collect()
    }
}

/// As in gcc, a directory named twice keeps its first place, but a system directory stays one:
/// `-I/usr/include` must not put the platform's headers before the compiler's.
fn search_path(options: &Options) -> Vec<Directory> {
    let mut system: Vec<_> = options.system_directories.iter().cloned().map(Some).collect();
    if options.standard_includes {
        let root = options.sysroot.as_deref().unwrap_or(Path::new("/"));
        system.push(None);
        system.extend(PLATFORM_DIRECTORIES.map(|directory| Some(root.join(directory))));
    }
    system.extend(options.after_directories.iter().cloned().map(Some));
    let user =
        options.include_directories.iter().cloned().map(Some).filter(|path| !system.contains(path));
    let angled =
        user.map(|path| (path, false)).chain(system.iter().map(|path| (path.clone(), true)));

    let quoted = options
        .quote_directories
        .iter()
        .map(|path| Directory { path: Some(path.clone()), system: false });
    let mut directories: Vec<_> = quoted.collect();
    for (path, system) in angled {
        if directories[options.quote_directories.len()..].iter().all(|known| known.path != path) {
            directories.push(Directory { path, system });
        }
    }
    directories
}
