//! Interned spellings, so that tokens are small and compare as integers.

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use std::borrow::Cow;
use std::hash::Hasher;

/// An interned spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

/// The spellings of the constants of [`Name`], in order.
const WELL_KNOWN: [&str; 4] = ["", "defined", "__VA_ARGS__", "__VA_OPT__"];

impl Name {
    pub(crate) const EMPTY: Name = Name(0);
    pub(crate) const DEFINED: Name = Name(1);
    pub(crate) const VA_ARGS: Name = Name(2);
    pub(crate) const VA_OPT: Name = Name(3);

    /// A dense index, for tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The spellings of one translation unit. Identifiers are UTF-8; literals may be any bytes.
pub struct Names {
    /// All spellings, end to end.
    bytes: Vec<u8>,
    /// Name `n` is `bytes[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<u32>,
    /// Each name beside its hash, so that growing the table reads no spelling.
    table: HashTable<(u32, Name)>,
}

impl Default for Names {
    fn default() -> Self {
        let mut names = Names { table: HashTable::with_capacity(3000), ..Names::placeholder() };
        for text in WELL_KNOWN {
            names.intern(text);
        }
        names
    }
}

impl Names {
    /// The name spelled `text`.
    pub fn intern(&mut self, text: &str) -> Name {
        self.intern_bytes(text.as_bytes())
    }

    /// The name spelled `text`, if it has been seen.
    pub fn find(&self, text: &str) -> Option<Name> {
        self.find_hashed(hash_of(text.as_bytes()), text.as_bytes())
    }

    /// How the identifier `name` is spelled.
    pub fn text(&self, name: Name) -> &str {
        str::from_utf8(self.bytes(name)).unwrap_or("\u{fffd}")
    }

    /// One more than the greatest [`Name::index`].
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Stands in for a table that is lent out.
    pub(crate) fn placeholder() -> Names {
        Names { bytes: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.count() as u32).map(Name)
    }

    #[inline]
    pub(crate) fn intern_bytes(&mut self, spelling: &[u8]) -> Name {
        let hash = hash_of(spelling);
        self.find_hashed(hash, spelling).unwrap_or_else(|| self.add(hash, spelling))
    }

    #[inline]
    pub(crate) fn bytes(&self, name: Name) -> &[u8] {
        &self.bytes[self.bounds[name.index()] as usize..self.bounds[name.index() + 1] as usize]
    }

    /// Any spelling, fit for a message.
    pub(crate) fn lossy(&self, name: Name) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes(name))
    }

    #[inline]
    fn find_hashed(&self, hash: u32, spelling: &[u8]) -> Option<Name> {
        let matches = |&(known, name): &(u32, Name)| known == hash && self.bytes(name) == spelling;
        self.table.find(widen(hash), matches).map(|&(_, name)| name)
    }

    fn add(&mut self, hash: u32, spelling: &[u8]) -> Name {
        let name = Name(self.count() as u32);
        self.bytes.extend_from_slice(spelling);
        self.bounds.push(self.bytes.len() as u32);
        self.table.insert_unique(widen(hash), (hash, name), |&(hash, _)| widen(hash));
        name
    }
}

#[inline]
fn hash_of(spelling: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(spelling);
    hasher.finish() as u32
}

/// The table takes its bucket from the low bits of a hash and its tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
