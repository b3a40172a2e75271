//! Removes loads whose value is at hand, stores that change nothing, and repeated operations.
//!
//! ```text
//! p->x = v; q->y = 0; return p->x;     becomes     p->x = v; q->y = 0; return v;
//! ```
//!
//! Each state has a short list of what memory is known to hold in it. A γ keeps what all its arms
//! know, as γs of their values; a guard asks only the arms that lead to its label; and a loop starts
//! with what none of its effects may change.

use std::ops::RangeInclusive;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use vsdgc_flow::{Access, AliasClass, Binary, Convert, Op, Type};

use super::alias::{Aliases, Footprint, Location, Overlap};
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Builder, Decision, Kind, Label, NodeId, Sort};

/// How many contents of memory a state remembers, and how many results; the oldest goes first.
const CAPACITY: usize = 24;
/// How many arms a guard's search may visit.
const SEARCH_BUDGET: usize = 48;
/// A γ with more arms than this keeps only what they agree on.
const MERGED_ARMS: usize = 4;

/// A value of the new graph that need not be computed again.
#[derive(Clone, Copy, PartialEq)]
struct Known {
    value: NodeId,
    /// Where memory holds it; otherwise it is the result of an anchored operation.
    location: Option<Location>,
    /// It has outlived a write only thanks to its type. A load of that type would give it, but the
    /// bytes may have changed.
    aged: bool,
}

type Memory = Rc<Vec<Known>>;

struct Forwarding<'a> {
    aliases: &'a Aliases<'a>,
    memories: SecondaryMap<NodeId, Memory>,
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    Some(Box::new(Forwarding { aliases: analyses.aliases(), memories: SecondaryMap::new() }))
}

/// An old location with its base in the new graph, if that is older than `before`.
fn translated(rebuild: &Rebuild, location: Location, before: NodeId) -> Location {
    match location
        .base
        .filter(|&base| base < before)
        .map(|base| rebuild.new.base_and_offset(rebuild.get(base)))
    {
        Some((base, offset)) => {
            Location { base: Some(base), offset: location.offset.wrapping_add(offset), ..location }
        }
        None => Location { base: None, ..location },
    }
}

/// The `ty` that starts `start` bytes into `value`.
fn extract(graph: &mut Builder, value: NodeId, start: u32, ty: Type) -> Option<NodeId> {
    let whole = graph.ty(value);
    if whole == ty {
        return Some(value);
    }
    if whole.bits() > 64 {
        return None;
    }
    let bits = graph.convert(Convert::Reinterpret, Type::integer(whole.bytes().into())?, value);
    let shifted = graph.immediate(Binary::UShr, bits, u64::from(8 * start));
    let part = graph.convert(Convert::Truncate, Type::integer(ty.bytes().into())?, shifted);
    Some(graph.convert(Convert::Reinterpret, ty, part))
}

impl Forwarding<'_> {
    fn remember(&mut self, state: NodeId, value: NodeId, location: Option<Location>) {
        let memory = Rc::make_mut(&mut self.memories[state]);
        let is_alike = |known: &Known| known.location.is_some() == location.is_some();
        if memory.len() >= CAPACITY
            && memory.iter().filter(|known| is_alike(known)).count() == CAPACITY
            && let Some(oldest) = memory.iter().position(is_alike)
        {
            memory.remove(oldest);
        }
        memory.push(Known { value, location, aged: false });
    }

    /// The known value that holds the bytes of `location`, and where in it they start.
    fn find(&self, state: NodeId, location: &Location) -> Option<(NodeId, u32)> {
        self.memories[state].iter().rev().find_map(|known| {
            let held = known.location.as_ref()?;
            let start = held.covers(location)?;
            (!known.aged || held.access == location.access || held.access == Access::ANY)
                .then_some((known.value, start))
        })
    }

    /// What is left of `memory` after `writes`, whose bases are in the old graph.
    fn surviving(
        &self,
        rebuild: &Rebuild,
        memory: &Memory,
        writes: &Footprint,
        before: NodeId,
    ) -> Memory {
        if memory.is_empty() || writes.is_empty() {
            return memory.clone();
        }
        let locations = writes
            .locations
            .iter()
            .map(|&location| translated(rebuild, location, before))
            .collect();
        let writes = Footprint { locations, ..*writes };
        let survivor = |&known: &Known| {
            let change = match (&known.location, rebuild.new.kind(known.value)) {
                (Some(location), _) => self.aliases.change(&writes, location),
                _ if rebuild.new.reads_context(known.value) && !writes.escaped => Overlap::None,
                (None, Kind::Anchored(Op::Binary(operator, _))) if operator.may_trap() => {
                    Overlap::None
                }
                (None, _) => Overlap::Possible,
            };
            let aged = known.aged || change == Overlap::Retyped;
            (change != Overlap::Possible).then_some(Known { aged, ..known })
        };
        Rc::new(memory.iter().filter_map(survivor).collect())
    }

    /// What all of `arms` know. An arm without a memory does not lead here.
    fn merged(graph: &mut Builder, state_gamma: NodeId, arms: &[Option<Memory>]) -> Option<Memory> {
        let mut present = arms.iter().flatten();
        let first = present.next()?;
        if present.all(|other| Rc::ptr_eq(other, first)) {
            return Some(first.clone());
        }
        let merge = |known: &Known| {
            let sort = graph.sort(known.value);
            let mut aged = false;
            let mut choices = SmallVec::<[NodeId; MERGED_ARMS]>::new();
            for arm in arms {
                let Some(memory) = arm else {
                    choices.push(graph.absent(sort));
                    continue;
                };
                let may_differ = known.location.is_some() && arms.len() <= MERGED_ARMS;
                let agrees =
                    |value| value == known.value || may_differ && graph.sort(value) == sort;
                let twin = memory
                    .iter()
                    .rev()
                    .find(|other| other.location == known.location && agrees(other.value))?;
                aged |= twin.aged;
                choices.push(twin.value);
            }
            Some(Known { value: graph.tupled_gamma(state_gamma, &choices), aged, ..*known })
        };
        Some(Rc::new(first.iter().filter_map(merge).collect()))
    }

    /// What is known in `state` on the paths where `selector` holds one of `wanted`, if there are any.
    fn memory_for(
        &self,
        graph: &mut Builder,
        state: NodeId,
        selector: NodeId,
        wanted: &RangeInclusive<Label>,
        budget: &mut usize,
    ) -> Option<Memory> {
        let possible = graph.labels(selector);
        if possible.start() > wanted.end()
            || possible.end() < wanted.start()
            || graph.is_halted(state)
        {
            return None;
        }
        let mixed = possible.start() < wanted.start() || possible.end() > wanted.end();
        let arms = graph.inputs(state).len().saturating_sub(1);
        let tupled = graph.kind(selector) == Kind::TupledGamma && graph.input(selector, 0) == state;
        if !mixed || !tupled || *budget < arms {
            return Some(self.memories[state].clone());
        }
        *budget -= arms;
        let mut memories = SmallVec::<[_; MERGED_ARMS]>::new();
        for input in 1..=arms {
            let (end, choice) = (graph.input(state, input), graph.input(selector, input));
            memories.push(self.memory_for(graph, end, choice, wanted, budget));
        }
        Self::merged(graph, state, &memories)
    }

    fn memory_after(&self, rebuild: &mut Rebuild, node: NodeId, copy: NodeId) -> Option<Memory> {
        let before = &self.memories[*rebuild.new.inputs(copy).first()?];
        let graph = &mut rebuild.new;
        match graph.kind(copy) {
            Kind::Effect(_) => {
                Some(self.surviving(rebuild, before, &self.aliases.writes(node), node))
            }
            Kind::ThetaHead => Some(self.surviving(
                rebuild,
                before,
                self.aliases.loop_writes(rebuild.old.owner(node)),
                node,
            )),
            Kind::Test(_) => Some(before.clone()),
            Kind::Arm(index) => {
                let test = graph.input(copy, 0);
                let Decision::Guard(label) = graph.decision(test) else {
                    return Some(before.clone());
                };
                let wanted = if index == 1 { 0..=label } else { label + 1..=Label::MAX };
                let (state, selector) = (graph.input(test, 0), graph.input(test, 1));
                self.memory_for(graph, state, selector, &wanted, &mut { SEARCH_BUDGET })
            }
            Kind::StateGamma => {
                let memory =
                    |&end: &NodeId| (!graph.is_halted(end)).then(|| self.memories[end].clone());
                let arms: SmallVec<[_; MERGED_ARMS]> =
                    graph.operands(copy).iter().map(memory).collect();
                Self::merged(graph, copy, &arms)
            }
            Kind::ThetaTail(repeat) => {
                let (end, selector, theta) =
                    (graph.input(copy, 1), graph.input(copy, 2), graph.owner(copy));
                let last =
                    self.memory_for(graph, end, selector, &(repeat + 1..=Label::MAX), &mut {
                        SEARCH_BUDGET
                    })?;
                let leave = |known: &Known| {
                    let address =
                        known.location.map_or(Some(known.value), |location| location.base)?;
                    graph
                        .is_invariant(address, theta)
                        .then(|| Known { value: graph.eta(copy, known.value), ..*known })
                };
                Some(Rc::new(last.iter().filter_map(leave).collect()))
            }
            _ => None,
        }
    }
}

impl Rewrite for Forwarding<'_> {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let kind @ (Kind::Anchored(_) | Kind::Effect(Op::Store(_))) = old.kind(node) else {
            return None;
        };
        let state = rebuild.input(node, 0);
        let location =
            self.aliases.accessed(node).map(|location| translated(rebuild, location, node));
        let (new, message) = match (kind, location) {
            (Kind::Anchored(_), Some(location)) => {
                let (value, start) = self.find(state, &location)?;
                (
                    extract(&mut rebuild.new, value, start, old.ty(node))?,
                    "this load reuses a value already at hand",
                )
            }
            (Kind::Anchored(_), None) => {
                let args = rebuild.mapped(old.operands(node));
                let mut values = self.memories[state]
                    .iter()
                    .filter(|known| known.location.is_none())
                    .map(|known| known.value);
                let twin = values.find(|&value| {
                    rebuild.new.kind(value) == kind
                        && rebuild.new.ty(value) == old.ty(node)
                        && rebuild.new.operands(value) == &args[..]
                })?;
                (twin, "this result is shared with an earlier one")
            }
            (_, location) => {
                // A store of another type, or of any type, changes what later accesses may assume,
                // if not the bytes.
                let stored = (rebuild.input(node, 2), location);
                let unchanged = location.is_some_and(|it| it.access.class != AliasClass::Any)
                    && self.memories[state]
                        .iter()
                        .any(|known| (known.value, known.location) == stored && !known.aged);
                (unchanged.then_some(state)?, "memory already holds the value stored here")
            }
        };
        rebuild.report.remark(Pass::Forwarding, old.pos(node), || message.to_owned());
        Some(new)
    }

    fn copied(&mut self, rebuild: &mut Rebuild, node: NodeId, copy: NodeId) {
        let location = |rebuild: &Rebuild| {
            self.aliases.accessed(node).map(|location| translated(rebuild, location, node))
        };
        match rebuild.new.kind(copy) {
            // A rule may have given some other anchored node in this one's place.
            Kind::Anchored(op) => {
                let location = location(rebuild);
                if location.is_some() == matches!(op, Op::Load(_))
                    && rebuild.new.input(copy, 0) == rebuild.input(node, 0)
                {
                    self.remember(rebuild.input(node, 0), copy, location);
                }
            }
            _ if rebuild.new.sort(copy) != Sort::State => {}
            _ => {
                let stored = location(rebuild);
                if let Some(memory) = self.memory_after(rebuild, node, copy) {
                    self.memories[copy] = memory;
                }
                if stored.is_some() {
                    self.remember(copy, rebuild.input(node, 2), stored);
                }
            }
        }
    }
}
