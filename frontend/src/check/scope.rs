//! Scopes and name spaces (C17 6.2.1, 6.2.3). Looking a name up is one indexing operation.

use vsdgc_flow::Pos;
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::Ident;

use crate::tree::{GlobalId, LocalId};
use crate::types::Type;

/// What an ordinary identifier stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Entity {
    Local(LocalId),
    Global(GlobalId),
    Typedef(Type),
    Enumerator(Type, i128),
    /// A name that was used without being declared, which is reported once.
    Undeclared,
}

/// Whether a name may be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Availability {
    #[default]
    Available,
    Deprecated,
    Unavailable,
}

/// A declaration that is in scope.
#[derive(Clone, Copy, Debug)]
pub(super) struct Binding<T> {
    pub(super) name: Name,
    pub(super) pos: Pos,
    pub(super) value: T,
    pub(super) availability: Availability,
    /// The binding of the same name that this one hides.
    hidden: Option<u32>,
}

/// The bindings of one name space, outermost first.
pub(super) struct NameSpace<T> {
    bindings: Vec<Binding<T>>,
    /// For each name, the index of its visible binding.
    visible: Vec<Option<u32>>,
    /// For each open scope but the file's, the index of its first binding.
    starts: Vec<usize>,
}

impl<T> Default for NameSpace<T> {
    fn default() -> Self {
        NameSpace { bindings: Vec::new(), visible: Vec::new(), starts: Vec::new() }
    }
}

impl<T: Copy> NameSpace<T> {
    fn index_of(&self, name: Name) -> Option<usize> {
        self.visible.get(name.index()).copied().flatten().map(|index| index as usize)
    }

    pub(super) fn find(&self, name: Name) -> Option<Binding<T>> {
        self.index_of(name).map(|index| self.bindings[index])
    }

    /// The binding of `name` in the innermost scope itself.
    pub(super) fn find_here(&self, name: Name) -> Option<Binding<T>> {
        let start = self.starts.last().copied().unwrap_or(0);
        self.index_of(name).filter(|&index| index >= start).map(|index| self.bindings[index])
    }

    pub(super) fn find_mut(&mut self, name: Name) -> Option<&mut Binding<T>> {
        self.index_of(name).map(|index| &mut self.bindings[index])
    }

    pub(super) fn bind(&mut self, Ident { name, pos }: Ident, value: T) -> &mut Binding<T> {
        if self.visible.len() <= name.index() {
            self.visible.resize(name.index() + 1, None);
        }
        let hidden = self.visible[name.index()].replace(self.bindings.len() as u32);
        let availability = Availability::Available;
        self.bindings.push_mut(Binding { name, pos, value, availability, hidden })
    }

    pub(super) fn bindings(&self) -> &[Binding<T>] {
        &self.bindings
    }

    /// The bindings of the innermost scope.
    pub(super) fn innermost(&self) -> &[Binding<T>] {
        &self.bindings[self.starts.last().copied().unwrap_or(0)..]
    }

    fn open(&mut self) {
        self.starts.push(self.bindings.len());
    }

    fn close(&mut self) -> Vec<Binding<T>> {
        let closed: Vec<_> = self.bindings.drain(self.starts.pop().unwrap_or(0)..).collect();
        for binding in closed.iter().rev() {
            self.visible[binding.name.index()] = binding.hidden;
        }
        closed
    }

    fn reopen(&mut self, bindings: &[Binding<T>]) {
        self.open();
        for &Binding { name, pos, value, availability, .. } in bindings {
            self.bind(Ident { name, pos }, value).availability = availability;
        }
    }
}

#[derive(Default)]
pub(super) struct Scopes {
    pub(super) ordinary: NameSpace<Entity>,
    pub(super) tags: NameSpace<Type>,
}

/// What was declared in a scope that has been closed.
pub(super) struct Closed {
    pub(super) ordinary: Vec<Binding<Entity>>,
    tags: Vec<Binding<Type>>,
}

impl Scopes {
    pub(super) fn is_file_scope(&self) -> bool {
        self.ordinary.starts.is_empty()
    }

    pub(super) fn open(&mut self) {
        self.ordinary.open();
        self.tags.open();
    }

    pub(super) fn close(&mut self) -> Closed {
        Closed { ordinary: self.ordinary.close(), tags: self.tags.close() }
    }

    /// Brings a parameter list back into scope for the body of its function.
    pub(super) fn reopen(&mut self, closed: &Closed) {
        self.ordinary.reopen(&closed.ordinary);
        self.tags.reopen(&closed.tags);
    }
}
