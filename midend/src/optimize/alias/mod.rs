//! Alias analysis: which accesses may touch the same memory. It is what lets the other passes
//! loosen state edges (Lawrence §B.6).
//!
//! Two accesses may overlap unless one of the rules in [`Aliases::are_disjoint`] says why they do
//! not. Those rest on addresses, and on the [`Object`] that construction found for each access.
//!
//! Types prove less. A store may give allocated memory, or a slot that objects share, a new type
//! (C17 6.5 §6), so two accesses of different types may well touch the same bytes. Types only say
//! that a *later read* does not see a store of another type (6.5 §7). They never let a store be
//! dropped as idle, be moved past another store, or be moved before an earlier read.

mod location;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{Access, Data, Effects, Globals, Intrinsic, Linkage, Op, SymbolKind};

pub(super) use self::location::{Footprint, Location};
use crate::vsdg::{Graph, Kind, NodeId, Object, ThetaId};
use crate::{Context, Settings};

/// What some accesses may have to do with a location, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Overlap {
    /// They touch none of its bytes.
    None,
    /// They may touch them, but only as another type. No value flows from the one to the other.
    Retyped,
    /// Anything.
    Possible,
}

/// The alias analysis of one graph.
pub(super) struct Aliases<'a> {
    graph: &'a Graph,
    globals: &'a Globals,
    settings: &'a Settings,
    loop_writes: SecondaryMap<ThetaId, Footprint>,
}

impl<'a> Aliases<'a> {
    pub(super) fn new(graph: &'a Graph, globals: &'a Globals, settings: &'a Settings) -> Self {
        let mut aliases = Aliases { graph, globals, settings, loop_writes: SecondaryMap::new() };
        if graph.thetas().is_empty() {
            return aliases;
        }
        for node in graph.nodes() {
            if let (Kind::Effect(_), Some(theta)) = (graph.kind(node), graph.theta_of(node)) {
                let writes = aliases.writes(node);
                aliases.loop_writes[theta].add(&writes);
            }
        }
        for (id, theta) in graph.thetas().iter().rev() {
            if let Some(parent) = theta.parent {
                let inner = aliases.loop_writes[id].clone();
                aliases.loop_writes[parent].add(&inner);
            }
        }
        aliases
    }

    /// The bytes that `node` touches through its first or second operand.
    fn location(&self, node: NodeId, operand: usize, size: u32, access: Access) -> Location {
        let graph = self.graph;
        let (base, offset) = graph.base_and_offset(graph.operands(node)[operand]);
        // Optimization may have shown what a pointer that was loaded or passed is.
        let object = match graph.kind(base) {
            Kind::Pure(Op::Slot(slot)) => Object::Slot(slot),
            Kind::Pure(Op::Symbol(symbol)) | Kind::Anchored(Op::Symbol(symbol)) => {
                Object::named(symbol, self.globals)
            }
            _ => graph.objects(node)[operand],
        };
        Location { object, base: Some(base), offset, size, access }
    }

    /// The location of a load or store.
    pub(super) fn accessed(&self, node: NodeId) -> Option<Location> {
        let graph = self.graph;
        let (access, value) = match graph.kind(node) {
            Kind::Anchored(Op::Load(access)) => (access, node),
            Kind::Effect(Op::Store(access)) if !access.volatile => (access, graph.input(node, 2)),
            _ => return None,
        };
        Some(self.location(node, 0, graph.ty(value).bytes(), access))
    }

    /// One end of a copy or fill.
    fn range(&self, node: NodeId, operand: usize) -> Footprint {
        let length = self.graph.as_constant(self.graph.operands(node)[2]);
        let size = length.and_then(|length| u32::try_from(length).ok());
        self.location(node, operand, size.unwrap_or(Location::UNBOUNDED), Access::ANY).into()
    }

    /// What an effect may write.
    pub(super) fn writes(&self, effect: NodeId) -> Footprint {
        let escaped = match self.graph.kind(effect) {
            Kind::Effect(Op::Intrinsic(
                Intrinsic::MemCopy | Intrinsic::MemMove | Intrinsic::MemSet,
            )) => return self.range(effect, 0),
            Kind::Effect(Op::Store(access)) => {
                let size = self.graph.ty(self.graph.input(effect, 2)).bytes();
                return self.location(effect, 0, size, access).into();
            }
            Kind::Effect(Op::Load(_) | Op::Intrinsic(Intrinsic::Prefetch)) => false,
            Kind::Effect(Op::Call(call)) if call.effects == Effects::ReturnsTwice => {
                return Footprint { escaped: true, all: true, ..Footprint::default() };
            }
            Kind::Effect(Op::Call(call)) => call.effects.writes(),
            _ => true,
        };
        Footprint { escaped, ..Footprint::default() }
    }

    /// What an effect or an anchored node may read.
    pub(super) fn reads(&self, node: NodeId) -> Footprint {
        let escaped = match self.graph.kind(node) {
            Kind::Anchored(Op::Load(_)) => {
                return self.accessed(node).map(Footprint::from).unwrap_or_default();
            }
            Kind::Effect(Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove)) => {
                return self.range(node, 1);
            }
            Kind::Anchored(op) => matches!(op, Op::Call(call) if call.effects >= Effects::Reads),
            Kind::Effect(Op::Intrinsic(Intrinsic::MemSet | Intrinsic::Prefetch)) => false,
            Kind::Effect(Op::Store(access)) => access.volatile,
            _ => true,
        };
        Footprint { escaped, ..Footprint::default() }
    }

    /// What the effects in a loop may write.
    pub(super) fn loop_writes(&self, theta: ThetaId) -> &Footprint {
        &self.loop_writes[theta]
    }

    /// Whether only this function's own accesses can reach the location.
    pub(super) fn is_private(&self, location: &Location) -> bool {
        matches!(location.object, Object::Slot(slot) if self.graph.is_private(slot))
    }

    fn static_data(&self, location: &Location) -> Option<&'a Data> {
        let Object::Static(symbol) = location.object else { return None };
        let symbol = &self.globals.symbols[symbol];
        let SymbolKind::Data(Some(data)) = &symbol.kind else { return None };
        (self.settings.trusts_definition(symbol) || symbol.linkage == Linkage::Common)
            .then_some(data)
    }

    /// Whether reading a location of this graph never traps.
    pub(super) fn is_dereferenceable(&self, location: &Location) -> bool {
        let size = match location.base.map(|base| self.graph.kind(base)) {
            Some(Kind::Pure(Op::Slot(slot))) => Some(self.graph.frame().slots[slot].size.into()),
            Some(Kind::Pure(Op::Symbol(_)) | Kind::Anchored(Op::Symbol(_))) => {
                self.static_data(location).map(|data| data.size)
            }
            _ => None,
        };
        let end = u64::try_from(location.offset).ok().map(|start| start + u64::from(location.size));
        end.zip(size).is_some_and(|(end, size)| end <= size)
    }

    /// Whether two locations are sure to share no byte. A base stands for one value in both.
    fn are_disjoint(&self, a: &Location, b: &Location) -> bool {
        use Object::*;
        // Two offsets from one address can be compared.
        if a.base.is_some() && a.base == b.base {
            return !a.reaches(b) && !b.reaches(a);
        }
        match (a.object, b.object) {
            (x, y) if x == y => false,
            (Unknown, _) | (_, Unknown) => false,
            // Nothing can have rebuilt the address of a slot that was never exposed.
            (Exposed, _) | (_, Exposed) => self.is_private(a) || self.is_private(b),
            // What is modified through a `restrict` pointer is reached only through what is based
            // on it (C17 6.7.3.1 §4), and these are based on something else.
            (Restricted(_), _) | (_, Restricted(_)) => true,
            // An argument was computed before the call's slots and allocations existed.
            (Argument, Slot(_) | Fresh(_)) | (Slot(_) | Fresh(_), Argument) => true,
            (Argument, _) | (_, Argument) => false,
            // Different objects have different addresses while they live (6.5.9 §6, 7.22.3 §1).
            (Slot(_) | Static(_) | Fresh(_), Slot(_) | Static(_) | Fresh(_)) => true,
        }
    }

    /// How two locations may be related.
    pub(super) fn relation(&self, a: &Location, b: &Location) -> Overlap {
        if self.are_disjoint(a, b) {
            Overlap::None
        } else if a.access.may_overlap(b.access) || a.base.is_some() && a.base == b.base {
            // Programs pun types where the compiler can see it, and gcc lets them.
            Overlap::Possible
        } else {
            Overlap::Retyped
        }
    }

    /// How `footprint` may be related to `location`.
    pub(super) fn overlap(&self, footprint: &Footprint, location: &Location) -> Overlap {
        if footprint.all || footprint.escaped && !self.is_private(location) {
            return Overlap::Possible;
        }
        let relations = footprint.locations.iter().map(|other| self.relation(other, location));
        relations.max().unwrap_or(Overlap::None)
    }

    /// Whether a value may flow between `footprint` and `location`, from the one that is written to
    /// the one that is read later.
    pub(super) fn may_flow(&self, footprint: &Footprint, location: &Location) -> bool {
        self.overlap(footprint, location) == Overlap::Possible
    }

    /// What `writes` may do to `location`.
    pub(super) fn change(&self, writes: &Footprint, location: &Location) -> Overlap {
        match self.overlap(writes, location) {
            Overlap::None => Overlap::None,
            // No program writes to constant data (C17 6.7.3 §7).
            _ if self.static_data(location).is_some_and(|data| data.read_only) => Overlap::None,
            overlap => overlap,
        }
    }
}

/// Says which effects an anchored node may be delayed past.
pub struct Independence<'a>(Aliases<'a>);

impl<'a> Independence<'a> {
    /// Analyses `graph`.
    pub fn new(graph: &'a Graph, context: &Context<'a>) -> Self {
        let (globals, settings) = (context.globals, context.settings);
        Independence(Aliases { graph, globals, settings, loop_writes: SecondaryMap::new() })
    }

    /// Whether `effect` is a store that leaves alone what `load` reads, in the same iteration. A
    /// call may set `errno`, and so is never delayed.
    pub fn commute(&self, load: NodeId, effect: NodeId) -> bool {
        let (read, written) = (self.0.accessed(load), self.0.accessed(effect));
        written.is_some_and(|written| match read {
            Some(read) => self.0.are_disjoint(&read, &written),
            None => {
                let graph = self.0.graph;
                graph.reads_context(load)
                    && !matches!(graph.kind(load), Kind::Anchored(Op::Call(_)))
            }
        })
    }
}
