//! Interned spellings, so that tokens are small and compare as integers.

/// An interned spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

impl Name {
    /// A dense index, for tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The spellings of one translation unit.
#[derive(Default)]
pub struct Names {
    list: Vec<String>,
}

impl Names {
    /// The name spelled `text`.
    pub fn intern(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            self.list.push(text.into());
            Name(self.list.len() as u32 - 1)
        })
    }

    /// The name spelled `text`, if it has been seen.
    pub fn find(&self, text: &str) -> Option<Name> {
        self.list.iter().position(|known| known == text).map(|index| Name(index as u32))
    }

    /// How the identifier `name` is spelled.
    pub fn text(&self, name: Name) -> &str {
        &self.list[name.index()]
    }

    /// One more than the greatest [`Name::index`].
    pub fn count(&self) -> usize {
        self.list.len()
    }
}
