//! Macros, and the table of those defined.

use super::builtin::Builtin;
use crate::Name;
use crate::lexer::Lexer;
use crate::token::Token;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use vsdgc_flow::Pos;

/// What a macro name stands for.
#[derive(Clone)]
pub(super) enum Definition {
    Macro(Rc<Macro>),
    Builtin(Builtin),
}

/// A macro from a `#define`.
pub(super) struct Macro {
    /// The name in the `#define`.
    pub(super) pos: Pos,
    pub(super) parameters: Option<Parameters>,
    /// A lexer at the start of the body. Most macros of most headers are never used, so the body
    /// stays text until it is needed.
    pub(super) source: Lexer,
    /// The positions of the body.
    pub(super) extent: Range<u32>,
    pub(super) body: OnceCell<Vec<Element>>,
}

/// The parameters of a function-like macro.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Parameters {
    pub(super) names: Vec<Name>,
    /// The last name, usually `__VA_ARGS__`, takes all the remaining arguments.
    pub(super) variadic: bool,
}

/// One operand of a macro's body, with the `#` and `##` operators folded in.
pub(super) struct Element {
    /// The token as written. It has the spacing and position of a `#` before it.
    pub(super) token: Token,
    pub(super) role: Role,
    /// A `#` precedes it.
    pub(super) stringified: bool,
    /// A `##` follows it.
    pub(super) pastes: bool,
}

/// What an [`Element`] is replaced by.
pub(super) enum Role {
    /// Its token.
    Itself,
    /// The argument with this index.
    Parameter(usize),
    /// `__VA_OPT__(...)`: these elements if there are variable arguments.
    Optional(Vec<Element>),
}

#[derive(Clone, Default)]
struct Slot {
    definition: Option<Definition>,
    /// The macro's own expansion is being read.
    active: bool,
}

/// The macros in force, by name.
#[derive(Default)]
pub(super) struct Macros {
    slots: Vec<Slot>,
    /// The stacks of `#pragma push_macro`.
    saved: FxHashMap<Name, Vec<Option<Definition>>>,
}

impl Macros {
    #[inline]
    pub(super) fn get(&self, name: Name) -> Option<&Definition> {
        self.slots.get(name.index())?.definition.as_ref()
    }

    #[inline]
    pub(super) fn is_defined(&self, name: Name) -> bool {
        self.get(name).is_some()
    }

    /// Defines or undefines `name`, and returns what it stood for.
    pub(super) fn replace(
        &mut self,
        name: Name,
        definition: Option<Definition>,
    ) -> Option<Definition> {
        if name.index() >= self.slots.len() {
            self.slots.resize((name.index() + 1).next_multiple_of(256), Slot::default());
        }
        std::mem::replace(&mut self.slots[name.index()].definition, definition)
    }

    #[inline]
    pub(super) fn is_active(&self, name: Name) -> bool {
        self.slots.get(name.index()).is_some_and(|slot| slot.active)
    }

    #[inline]
    pub(super) fn set_active(&mut self, name: Name, active: bool) {
        self.slots[name.index()].active = active;
    }

    pub(super) fn save(&mut self, name: Name) {
        let definition = self.get(name).cloned();
        self.saved.entry(name).or_default().push(definition);
    }

    pub(super) fn restore(&mut self, name: Name) {
        if let Some(definition) = self.saved.get_mut(&name).and_then(Vec::pop) {
            self.replace(name, definition);
        }
    }
}
