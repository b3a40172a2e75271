//! Alias analysis: which accesses may touch the same memory. It is what lets the other passes
//! loosen state edges (Lawrence §B.6).
//!
//! Two accesses are told apart by their offsets from one base, by the objects their addresses were
//! derived from, by a slot's address never escaping, by `restrict`, or by their types.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{
    Access, Binary, Convert, Effects, Globals, Intrinsic, Linkage, Op, SlotId, SymbolId,
    SymbolKind, Type,
};

use super::dead_nodes::Liveness;
use super::induction;
use crate::vsdg::{Graph, Kind, NodeId, Sort, ThetaId};
use crate::{Context, Settings};

/// What an integer is derived from, if it is used as an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Object {
    Slot(SlotId),
    Static(SymbolId),
    /// Memory from an allocating call.
    Fresh(NodeId),
    /// What a `restrict` parameter points to.
    Restricted(u32),
    /// Another parameter: a pointer to something older than this call, or an offset.
    Argument,
    /// A constant or an index.
    Offset,
    /// The distance between two pointers, which can lead from one object to another.
    Distance,
    #[default]
    Unknown,
}

impl Object {
    fn is_identified(self) -> bool {
        matches!(
            self,
            Object::Slot(_) | Object::Static(_) | Object::Fresh(_) | Object::Restricted(_)
        )
    }

    fn plus(self, other: Object) -> Object {
        match (self, other) {
            (Object::Offset, object) | (object, Object::Offset) => object,
            (Object::Argument, Object::Argument) => Object::Argument,
            (object, Object::Argument | Object::Unknown)
            | (Object::Argument | Object::Unknown, object)
                if object.is_identified() =>
            {
                object
            }
            _ => Object::Unknown,
        }
    }
}

/// The bytes that one access touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Location {
    pub(super) object: Object,
    /// The address, less the offset. Without one, the offset says nothing.
    pub(super) base: Option<NodeId>,
    pub(super) offset: i64,
    /// The number of bytes, or [`Location::UNBOUNDED`].
    pub(super) size: u32,
    pub(super) access: Access,
}

impl Location {
    const UNBOUNDED: u32 = u32::MAX;

    /// How far into `self` the bytes of `inner` start, if they all lie there.
    pub(super) fn covers(&self, inner: &Location) -> Option<u32> {
        let start = u32::try_from(inner.offset.wrapping_sub(self.offset)).ok()?;
        let fits = self.size != Self::UNBOUNDED && start.checked_add(inner.size)? <= self.size;
        (fits && self.base.is_some() && self.base == inner.base).then_some(start)
    }
}

/// The memory that an operation or a loop reads or writes.
#[derive(Clone, Debug, Default)]
pub(super) struct Footprint {
    /// Everything that code outside the function can reach.
    pub(super) escaped: bool,
    /// Everything.
    pub(super) all: bool,
    pub(super) locations: smallvec::SmallVec<[Location; 1]>,
}

impl From<Location> for Footprint {
    fn from(location: Location) -> Footprint {
        Footprint { locations: [location].into(), ..Footprint::default() }
    }
}

impl Footprint {
    /// A footprint with more locations than this counts as everything.
    const LIMIT: usize = 48;

    fn add(&mut self, other: &Footprint) {
        self.escaped |= other.escaped;
        self.all |= other.all || self.locations.len() + other.locations.len() > Self::LIMIT;
        if !self.all {
            for location in &other.locations {
                if !self.locations.contains(location) {
                    self.locations.push(*location);
                }
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.escaped && !self.all && self.locations.is_empty()
    }
}

/// The alias analysis of one graph.
pub(super) struct Aliases<'a> {
    graph: &'a Graph,
    globals: &'a Globals,
    settings: &'a Settings,
    objects: SecondaryMap<NodeId, Object>,
    escapes: SecondaryMap<SlotId, bool>,
    loop_writes: SecondaryMap<ThetaId, Footprint>,
}

impl<'a> Aliases<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        globals: &'a Globals,
        settings: &'a Settings,
        live: &[NodeId],
    ) -> Self {
        let objects = SecondaryMap::with_capacity(graph.node_count());
        let mut aliases = Aliases {
            graph,
            globals,
            settings,
            objects,
            escapes: SecondaryMap::new(),
            loop_writes: SecondaryMap::new(),
        };
        for &node in live.iter().filter(|&&node| graph.sort(node) == Sort::Value(Type::POINTER)) {
            aliases.objects[node] = aliases.derive(node);
        }
        for &node in live {
            if !graph.frame().slots.is_empty() {
                aliases.note_escapes(node);
            }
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

    fn derive(&self, node: NodeId) -> Object {
        let graph = self.graph;
        let of = |index| self.objects[graph.input(node, index)];
        match graph.kind(node) {
            Kind::Pure(Op::Slot(slot)) => Object::Slot(slot),
            Kind::Pure(Op::Symbol(symbol))
                if matches!(self.globals.symbols[symbol].kind, SymbolKind::Data(_)) =>
            {
                Object::Static(symbol)
            }
            Kind::Pure(
                Op::Const(_)
                | Op::Binary(Binary::Mul, _)
                | Op::Convert(Convert::SignExtend | Convert::ZeroExtend),
            ) => Object::Offset,
            Kind::Pure(Op::Binary(Binary::Add, _)) => of(0).plus(of(1)),
            Kind::Pure(Op::Binary(Binary::Sub, _)) => {
                if of(1) == Object::Offset {
                    of(0)
                } else {
                    Object::Distance
                }
            }
            Kind::Param(index) if graph.frame().params[index as usize].1 => {
                Object::Restricted(index)
            }
            Kind::Param(_) => Object::Argument,
            Kind::Result => match graph.kind(graph.input(node, 0)) {
                Kind::Effect(Op::Call(call)) if call.effects == Effects::Allocates => {
                    Object::Fresh(node)
                }
                _ => Object::Unknown,
            },
            // A walking pointer stays in its object, if its step was classified before it.
            Kind::Mu => match induction::step(graph, node) {
                Some(step)
                    if graph.as_constant(step).is_some()
                        || step < node && of(1).plus(self.objects[step]) == of(1) =>
                {
                    of(1)
                }
                _ => Object::Unknown,
            },
            Kind::Eta => of(1),
            Kind::Gamma | Kind::TupledGamma => {
                let present =
                    graph.operands(node).iter().filter(|&&choice| !graph.is_absent(choice));
                let objects = present.map(|&choice| self.objects[choice]);
                objects.reduce(|a, b| if a == b { a } else { Object::Unknown }).unwrap_or_default()
            }
            _ => Object::Unknown,
        }
    }

    /// A slot escapes when its address goes anywhere but into an access, a comparison, or a value
    /// that is known to point into it.
    fn note_escapes(&mut self, node: NodeId) {
        let graph = self.graph;
        for (index, &input) in graph.inputs(node).iter().enumerate() {
            let Object::Slot(slot) = self.objects[input] else { continue };
            let contained = match graph.kind(node) {
                Kind::Anchored(Op::Load(_)) | Kind::Pure(Op::Compare(_)) => true,
                Kind::Effect(Op::Load(access) | Op::Store(access)) => {
                    index == 1 && !access.volatile
                }
                Kind::Effect(Op::Intrinsic(
                    Intrinsic::MemCopy | Intrinsic::MemMove | Intrinsic::MemSet,
                )) => index < 3,
                _ => self.objects[node] == Object::Slot(slot),
            };
            self.escapes[slot] |= !contained;
        }
    }

    fn location(&self, address: NodeId, size: u32, access: Access) -> Location {
        let (base, offset) = self.graph.base_and_offset(address);
        Location { object: self.objects[address], base: Some(base), offset, size, access }
    }

    /// The location of a load or store.
    pub(super) fn accessed(&self, node: NodeId) -> Option<Location> {
        let graph = self.graph;
        let (access, value) = match graph.kind(node) {
            Kind::Anchored(Op::Load(access)) => (access, node),
            Kind::Effect(Op::Store(access)) if !access.volatile => (access, graph.input(node, 2)),
            _ => return None,
        };
        Some(self.location(graph.input(node, 1), graph.ty(value).bytes(), access))
    }

    fn range(&self, node: NodeId, operand: usize) -> Footprint {
        let length = self
            .graph
            .as_constant(self.graph.input(node, 3))
            .and_then(|length| u32::try_from(length).ok());
        self.location(
            self.graph.input(node, operand),
            length.unwrap_or(Location::UNBOUNDED),
            Access::ANY,
        )
        .into()
    }

    /// What an effect may write.
    pub(super) fn writes(&self, effect: NodeId) -> Footprint {
        let escaped = match self.graph.kind(effect) {
            Kind::Effect(Op::Intrinsic(
                Intrinsic::MemCopy | Intrinsic::MemMove | Intrinsic::MemSet,
            )) => return self.range(effect, 1),
            Kind::Effect(Op::Store(access)) => {
                let size = self.graph.ty(self.graph.input(effect, 2)).bytes();
                return self.location(self.graph.input(effect, 1), size, access).into();
            }
            Kind::Effect(Op::Load(_) | Op::Intrinsic(Intrinsic::Prefetch)) => false,
            Kind::Effect(Op::Call(call)) if call.effects == Effects::ReturnsTwice => {
                return Footprint { all: true, ..Footprint::default() };
            }
            Kind::Effect(Op::Call(call)) => call.effects.writes(),
            _ => true,
        };
        Footprint { escaped, ..Footprint::default() }
    }

    /// What an effect or an anchored node may read.
    pub(super) fn reads(&self, node: NodeId) -> Footprint {
        match self.graph.kind(node) {
            Kind::Anchored(Op::Load(_)) => Footprint {
                locations: self.accessed(node).into_iter().collect(),
                ..Footprint::default()
            },
            Kind::Effect(Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove)) => {
                self.range(node, 2)
            }
            Kind::Anchored(Op::Binary(..))
            | Kind::Effect(Op::Intrinsic(Intrinsic::MemSet | Intrinsic::Prefetch)) => {
                Footprint::default()
            }
            Kind::Effect(Op::Store(access)) if !access.volatile => Footprint::default(),
            _ => Footprint { escaped: true, ..Footprint::default() },
        }
    }

    /// What the effects in a loop may write.
    pub(super) fn loop_writes(&self, theta: ThetaId) -> &Footprint {
        &self.loop_writes[theta]
    }

    /// Whether code outside the function, or a pointer of unknown origin, may reach the slot.
    pub(super) fn escapes(&self, slot: SlotId) -> bool {
        self.escapes[slot]
    }

    /// Whether only this function's own accesses can reach the location.
    pub(super) fn is_private(&self, location: &Location) -> bool {
        matches!(location.object, Object::Slot(slot) if !self.escapes[slot])
    }

    fn static_data(&self, location: &Location) -> Option<&'a vsdgc_flow::Data> {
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
            Some(Kind::Pure(Op::Symbol(_))) => self.static_data(location).map(|data| data.size),
            _ => None,
        };
        let end = u64::try_from(location.offset).ok().map(|start| start + u64::from(location.size));
        end.zip(size).is_some_and(|(end, size)| end <= size)
    }

    /// Whether two locations may share a byte. A base stands for one value in both.
    pub(super) fn may_overlap(&self, a: &Location, b: &Location) -> bool {
        if a.base.is_some() && a.base == b.base {
            let reaches = |from: &Location, to: &Location| {
                let distance = to.offset.wrapping_sub(from.offset);
                distance >= 0 && (from.size == Location::UNBOUNDED || distance < from.size.into())
            };
            return reaches(a, b) || reaches(b, a);
        }
        let distinct = match (a.object, b.object) {
            (x, y) if x == y => false,
            (x, y) if x.is_identified() && y.is_identified() => true,
            (Object::Argument, other) | (other, Object::Argument) if other.is_identified() => {
                !matches!(other, Object::Static(_))
            }
            _ => self.is_private(a) || self.is_private(b),
        };
        !distinct && a.access.may_overlap(b.access)
    }

    /// Whether `footprint` may include a byte of `location`.
    pub(super) fn touches(&self, footprint: &Footprint, location: &Location) -> bool {
        footprint.all
            || footprint.escaped && !self.is_private(location)
            || footprint.locations.iter().any(|other| self.may_overlap(other, location))
    }

    /// Whether `writes` may change `location`.
    pub(super) fn clobbers(&self, writes: &Footprint, location: &Location) -> bool {
        self.touches(writes, location)
            && !self.static_data(location).is_some_and(|data| data.read_only)
    }
}

/// Says which effects a load may be delayed past.
pub struct Independence<'a>(Aliases<'a>);

impl<'a> Independence<'a> {
    /// Analyses `graph`.
    pub fn new(graph: &'a Graph, context: &Context<'a>) -> Self {
        Independence(Aliases::new(
            graph,
            context.globals,
            context.settings,
            Liveness::new(graph, true).nodes(),
        ))
    }

    /// Whether `effect` is a store that leaves alone what `load` reads, in the same iteration.
    pub fn commute(&self, load: NodeId, effect: NodeId) -> bool {
        self.0
            .accessed(load)
            .zip(self.0.accessed(effect))
            .is_some_and(|(read, written)| !self.0.may_overlap(&read, &written))
    }
}
