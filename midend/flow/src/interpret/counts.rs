//! What a run did.

use rustc_hash::FxHashMap;

use crate::Op;

/// The operations, branches and calls executed.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub(super) operations: FxHashMap<Op, u64>,
    pub(super) calls: FxHashMap<String, u64>,
    pub(super) branches: u64,
}

impl Counts {
    /// How many of the operations executed are of the kind that `is_wanted` accepts.
    pub fn operations(&self, is_wanted: impl Fn(Op) -> bool) -> u64 {
        self.operations.iter().filter(|(op, _)| is_wanted(**op)).map(|(_, count)| count).sum()
    }

    /// How often the function `name` was called.
    pub fn calls(&self, name: &str) -> u64 {
        self.calls.get(name).copied().unwrap_or(0)
    }

    /// How often control chose between several ways.
    pub fn branches(&self) -> u64 {
        self.branches
    }

    pub(super) fn count_call(&mut self, name: &str) {
        match self.calls.get_mut(name) {
            Some(count) => *count += 1,
            None => drop(self.calls.insert(name.to_owned(), 1)),
        }
    }
}
