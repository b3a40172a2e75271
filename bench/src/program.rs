//! The programs that are measured: six real ones, and kernels of one file each.
//!
//! Every program takes the size of its workload, in percent, as its first argument, and prints
//! something that depends on all the work it did.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::sources::crate_directory;
use crate::{Result, bench_directory};

/// The names of the real programs.
pub const REAL_PROGRAMS: [&str; 6] = ["lua", "sqlite", "zlib", "bzip2", "lz4", "zstd"];

/// Keeps every compiler on the portable C paths, with assertions off.
const COMMON_FLAGS: [&str; 5] = ["-w", "-DNDEBUG", "-U__SSE2__", "-U__SSE__", "-U__MMX__"];

/// A C program with a workload.
#[derive(Clone, Debug)]
pub struct Program {
    /// The name in tables and filters.
    pub name: String,
    /// The translation units.
    pub sources: Vec<PathBuf>,
    /// What every compiler is given for each of them.
    pub flags: Vec<OsString>,
    /// The file that the workload reads.
    pub input: Option<PathBuf>,
}

/// Where a library's sources lie in its crate, and how it is configured.
struct Library {
    package: &'static str,
    root: &'static str,
    /// Files, and folders of which every C file counts, relative to the root.
    sources: &'static str,
    flags: &'static str,
}

impl Library {
    fn named(name: &str) -> Option<Library> {
        let (package, root, sources, flags) = match name {
            // A fixed seed for the string hash makes each run do the same work.
            "lua" => ("lua-src", "lua-5.4.9", ".", "-DLUA_USE_POSIX -Dluai_makeseed(L)=1"),
            "sqlite" => (
                "libsqlite3-sys",
                "sqlite3",
                "sqlite3.c",
                "-DSQLITE_THREADSAFE=0 -DSQLITE_OMIT_LOAD_EXTENSION",
            ),
            "zlib" => ("libz-sys", "src/zlib", ".", "-DHAVE_UNISTD_H"),
            "bzip2" => (
                "bzip2-sys",
                "bzip2-1.0.8",
                "blocksort.c bzlib.c compress.c crctable.c decompress.c huffman.c randtable.c",
                "",
            ),
            "lz4" => ("lz4-sys", "liblz4/lib", ".", ""),
            "zstd" => (
                "zstd-sys",
                "zstd/lib",
                "common compress decompress",
                "-DZSTD_DISABLE_ASM -DZSTD_NO_INTRINSICS -DDYNAMIC_BMI2=0 -DZSTD_TRACE=0",
            ),
            _ => return None,
        };
        Some(Library { package, root, sources, flags })
    }
}

impl Program {
    /// The real program called `name`: a library, and our driver for it.
    pub fn real(name: &str) -> Result<Program> {
        let library = Library::named(name).ok_or_else(|| format!("no program is called {name}"))?;
        let root = crate_directory(library.package)?.join(library.root);
        let drivers = bench_directory().join("c/programs");

        let mut program = Program::single(&drivers.join(name).with_extension("c"));
        for source in library.sources.split_whitespace().map(|source| root.join(source)) {
            program.sources.extend(if source.is_dir() { c_files(&source)? } else { vec![source] });
        }
        program.flags.extend(library.flags.split_whitespace().map(OsString::from));
        program.flags.extend(["-I".into(), root.into()]);
        program.input = match name {
            "lua" => Some(drivers.join("workload.lua")),
            "sqlite" => None,
            // The compressors want megabytes of real text, which SQLite's source is.
            _ => Some(crate_directory("libsqlite3-sys")?.join("sqlite3/sqlite3.c")),
        };
        Ok(program)
    }

    /// The kernels in the folder `c/<group>`.
    pub fn kernels(group: &str) -> Result<Vec<Program>> {
        let files = c_files(&bench_directory().join("c").join(group))?;
        Ok(files.iter().map(|file| Program::single(file)).collect())
    }

    /// The program made of one file, and named after it.
    pub fn single(file: &Path) -> Program {
        Program {
            name: file.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            sources: vec![file.to_owned()],
            flags: COMMON_FLAGS.map(OsString::from).into(),
            input: None,
        }
    }

    /// The arguments that run `scale` percent of the workload.
    pub fn arguments(&self, scale: u32) -> Vec<OsString> {
        let input = self.input.iter().map(OsString::from);
        [scale.to_string().into()].into_iter().chain(input).collect()
    }
}

fn c_files(directory: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        files.push(entry?.path());
    }
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    Ok(files)
}
