//! Which warnings are shown, and which are errors.

/// A kind of warning. The stage that reports it defines it as a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warning {
    /// What follows `-W`, as gcc names it.
    pub name: &'static str,
    /// When it is on without being named.
    pub enabled: Enabled,
}

impl Warning {
    /// The warning `-W<name>`.
    pub const fn new(name: &'static str, enabled: Enabled) -> Warning {
        Warning { name, enabled }
    }
}

/// What turns a [`Warning`] on, besides its own name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enabled {
    /// It is on by default.
    Always,
    /// It is on by default and marks a breach of the standard: `-pedantic-errors` makes it an error.
    Violation,
    /// `-Wall`
    ByAll,
    /// `-Wextra`
    ByExtra,
    /// `-Wpedantic`
    ByPedantic,
    /// Nothing else.
    ByName,
}

/// The warning options of the command line.
#[derive(Clone, Debug, Default)]
pub struct WarningOptions {
    /// `-w`
    pub silent: bool,
    /// `-pedantic-errors`
    pub pedantic_errors: bool,
    /// What follows each `-W`, in order: `all`, `error`, `no-unused`, `error=format`, `pedantic`.
    pub flags: Vec<String>,
}
