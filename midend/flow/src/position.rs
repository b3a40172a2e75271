//! Source positions, opaque to everything but the frontend that issued them.

/// A place in the source. Positions of one translation unit are comparable only for equality.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pos(pub u32);

impl Pos {
    /// The position of code that stands for no source text.
    pub const NONE: Pos = Pos(0);
}

/// A position as people and debuggers read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, counted from 1.
    pub line: u32,
    /// The column, counted from 1.
    pub column: u32,
}

/// Turns positions into locations.
pub trait Locate: Sync {
    /// Where `pos` lies. A token that came from a macro lies at the macro's outermost use.
    fn locate(&self, pos: Pos) -> Option<Location<'_>>;
}
