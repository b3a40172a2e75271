//! Which ordinary identifiers are typedef names (C17 6.2.1, 6.7.8).

use crate::Name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Undeclared,
    Typedef,
    /// An object, a function or an enumeration constant.
    Value,
}

/// The innermost meaning of each name, and a log by which leaving a scope restores the outer ones.
pub(super) struct Scopes {
    meanings: Vec<Meaning>,
    hidden: Vec<(Name, Meaning)>,
}

/// The start of a scope.
pub(super) struct Scope(usize);

impl Scopes {
    pub(super) fn new(name_count: usize) -> Scopes {
        Scopes { meanings: vec![Meaning::Undeclared; name_count], hidden: Vec::new() }
    }

    #[inline]
    pub(super) fn meaning(&self, name: Name) -> Meaning {
        self.meanings.get(name.index()).copied().unwrap_or(Meaning::Undeclared)
    }

    pub(super) fn declare(&mut self, name: Name, meaning: Meaning) {
        self.hidden.push((name, std::mem::replace(&mut self.meanings[name.index()], meaning)));
    }

    pub(super) fn enter(&self) -> Scope {
        Scope(self.hidden.len())
    }

    pub(super) fn leave(&mut self, scope: Scope) {
        for (name, meaning) in self.hidden.drain(scope.0..).rev() {
            self.meanings[name.index()] = meaning;
        }
    }
}
