//! Where included files come from.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A source of files.
pub trait FileSystem {
    /// The contents of the file at `path`, cut off after `most` bytes.
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>>;

    /// One path for all those that lead to the same file as `path`.
    fn canonical(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// The real file system.
pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let mut file = File::open(path)?;
        let size = most.min(file.metadata()?.len() as usize);
        // Asking for a byte too many shows in one call that the file is as long as it says.
        let mut bytes = vec![0; most.min(size + 1)];
        let count = file.read(&mut bytes)?;
        bytes.truncate(count);
        if count != size {
            file.take((most - count) as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// Files held in memory, by path.
impl FileSystem for BTreeMap<PathBuf, Vec<u8>> {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let bytes = self.get(path).ok_or(io::ErrorKind::NotFound)?;
        Ok(bytes[..bytes.len().min(most)].to_vec())
    }
}
