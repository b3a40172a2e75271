//! What the corpus runner remembers between runs: a folder of small text files named by hash.
//!
//! Several runs may share the folder, so an entry appears whole or not at all.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::PathBuf;

pub(super) struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub(super) fn open(folder: PathBuf) -> io::Result<Cache> {
        std::fs::create_dir_all(&folder)?;
        Ok(Cache { folder })
    }

    pub(super) fn get(&self, key: impl Hash) -> Option<String> {
        std::fs::read_to_string(self.path(key)).ok()
    }

    pub(super) fn set(&self, key: impl Hash, value: &str) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(value.as_bytes())?;
        file.persist(self.path(key))?;
        Ok(())
    }

    pub(super) fn remove(&self, key: impl Hash) -> io::Result<()> {
        match std::fs::remove_file(self.path(key)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    fn path(&self, key: impl Hash) -> PathBuf {
        self.folder.join(digest(key))
    }
}

/// A short text that stands for `value`.
pub(super) fn digest(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
