//! Says where the life of each stack slot ends, so that others can take its space.
//!
//! A slot belongs to a *scope*: its variable's block, or for a temporary the statement that needs
//! it (C17 6.2.4). Control that runs off the end of a scope releases its slots there. A jump out of
//! it releases them at the target, which is known only once the whole function is lowered.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashSet;
use vsdgc_flow::{BlockId, Function, Inst, Intrinsic, Op, Pos, SlotId};

use crate::tree::LocalId;

/// Scopes are numbered in the order in which they open.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct ScopeId(u32);
entity_impl!(ScopeId, "scope");

/// The scope of the whole function, which is never left.
const OUTERMOST: ScopeId = ScopeId(0);

#[derive(Default)]
struct Scope {
    parent: ScopeId,
    /// The last of the scopes inside it, once it is closed.
    last: ScopeId,
    slots: Vec<SlotId>,
}

pub(super) struct Lifetimes {
    scopes: PrimaryMap<ScopeId, Scope>,
    current: ScopeId,
    /// The variables that each open block declares, its inner blocks' among them.
    declared: Vec<(Range<usize>, ScopeId)>,
    /// The scope in which each block starts, unless it stands for no place in the source.
    starts: SecondaryMap<BlockId, Option<ScopeId>>,
    ends: SecondaryMap<BlockId, ScopeId>,
}

impl Lifetimes {
    pub(super) fn new() -> Lifetimes {
        Lifetimes {
            scopes: [Scope::default()].into_iter().collect(),
            current: OUTERMOST,
            declared: Vec::new(),
            starts: SecondaryMap::new(),
            ends: SecondaryMap::new(),
        }
    }

    pub(super) fn open(&mut self) {
        self.current = self.scopes.push(Scope { parent: self.current, ..Scope::default() });
    }

    /// Closes the innermost scope, and gives the instructions that release its slots.
    pub(super) fn close(&mut self) -> impl Iterator<Item = Inst> {
        let last = ScopeId::new(self.scopes.len() - 1);
        let scope = &mut self.scopes[self.current];
        (scope.last, self.current) = (last, scope.parent);
        scope.slots.iter().copied().map(release)
    }

    /// Makes the innermost scope the home of `locals`, until [`Lifetimes::end_declarations`].
    pub(super) fn declare(&mut self, locals: &Range<LocalId>) {
        self.declared.push((locals.start.index()..locals.end.index(), self.current));
    }

    pub(super) fn end_declarations(&mut self) {
        self.declared.pop();
    }

    pub(super) fn add_temporary(&mut self, slot: SlotId) {
        self.scopes[self.current].slots.push(slot);
    }

    pub(super) fn add_variable(&mut self, slot: SlotId, local: LocalId) {
        let block = self.declared.iter().rfind(|(locals, _)| locals.contains(&local.index()));
        self.scopes[block.map_or(OUTERMOST, |block| block.1)].slots.push(slot);
    }

    pub(super) fn start_block(&mut self, block: BlockId) {
        self.starts[block] = Some(self.current);
    }

    pub(super) fn end_block(&mut self, block: BlockId) {
        self.ends[block] = self.current;
    }

    /// For a block that only passes control on, perhaps back into the scope that it came from.
    pub(super) fn make_transparent(&mut self, block: BlockId) {
        self.starts[block] = None;
    }

    /// Releases at the start of each block the slots of the scopes that the jumps to it leave.
    pub(super) fn release_after_jumps(&self, function: &mut Function) {
        if function.slots.is_empty() {
            return;
        }
        let mut releases = SecondaryMap::<BlockId, Vec<Inst>>::new();
        let mut seen = FxHashSet::default();
        for (source, block) in &function.blocks {
            for &target in block.terminator.targets() {
                let destinations = match self.starts[target] {
                    Some(_) => std::slice::from_ref(&target),
                    None => function.blocks[target].terminator.targets(),
                };
                let is_left = |scope| {
                    let mut inner = destinations.iter().filter_map(|&block| self.starts[block]);
                    scope != OUTERMOST && !inner.any(|inner| self.encloses(scope, inner))
                };
                let mut scope = self.ends[source];
                while is_left(scope) && seen.insert((target, scope)) {
                    releases[target].extend(self.scopes[scope].slots.iter().copied().map(release));
                    scope = self.scopes[scope].parent;
                }
            }
        }
        for (target, releases) in releases.iter_mut() {
            function.blocks[target].insts.splice(..0, releases.drain(..));
        }
    }

    fn encloses(&self, outer: ScopeId, inner: ScopeId) -> bool {
        (outer..=self.scopes[outer].last).contains(&inner)
    }
}

fn release(slot: SlotId) -> Inst {
    Inst::new(None, Op::Intrinsic(Intrinsic::Release(slot)), &[], Pos::NONE)
}
