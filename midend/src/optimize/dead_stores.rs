//! Removes stores that nothing reads.
//!
//! ```text
//! p->x = 0; p->y = 1; p->x = 2;     becomes     p->y = 1; p->x = 2;
//! ```
//!
//! A backward scan gives each state a short list of locations that will be overwritten before they
//! are read. The function's slots are all overwritten, in effect, when it returns.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{Intrinsic, Op, SlotId};

use super::alias::{Aliases, Footprint, Location};
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Kind, NodeId, Object, Sort};

/// How many locations a state remembers.
const CAPACITY: usize = 12;

/// The memory whose contents no longer matter.
#[derive(Clone, Default)]
struct Doomed {
    locations: Vec<Location>,
    /// One bit for all the slots whose numbers agree modulo 64.
    slots: u64,
}

fn bit(slot: SlotId) -> u64 {
    1 << (slot.index() % 64)
}

impl Doomed {
    fn read(&mut self, aliases: &Aliases, reads: &Footprint, escaped_slots: u64) {
        self.locations.retain(|location| !aliases.may_flow(reads, location));
        self.slots &= !slots_in(reads, escaped_slots);
    }

    fn includes(&self, location: &Location) -> bool {
        matches!(location.object, Object::Slot(slot) if self.slots & bit(slot) != 0)
            || self
                .locations
                .iter()
                .any(|doomed| doomed.covers(location).is_some() && doomed.access == location.access)
    }

    fn intersect(&mut self, other: &Doomed) {
        self.locations.retain(|location| other.includes(location));
        self.slots &= other.slots;
    }
}

/// The slots that `footprint` may include.
fn slots_in(footprint: &Footprint, escaped_slots: u64) -> u64 {
    let slots = footprint.locations.iter().map(|location| match location.object {
        Object::Slot(slot) => bit(slot),
        Object::Unknown => u64::MAX,
        _ => escaped_slots,
    });
    slots.fold(if footprint.escaped { escaped_slots } else { 0 }, |all, slots| all | slots)
}

struct DeadStores(FxHashSet<NodeId>);

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let is_store = |node| match graph.kind(node) {
        Kind::Effect(Op::Store(access)) => !access.volatile,
        kind => matches!(
            kind,
            Kind::Effect(Op::Intrinsic(
                Intrinsic::MemCopy | Intrinsic::MemMove | Intrinsic::MemSet
            ))
        ),
    };
    analyses.live().find(|&node| is_store(node))?;
    let aliases = analyses.aliases();
    let escaped_slots = graph
        .frame()
        .slots
        .keys()
        .filter(|&slot| !graph.is_private(slot))
        .fold(0, |all, slot| all | bit(slot));
    let mut anchored = Vec::new();
    let mut read_slots = escaped_slots;
    for node in analyses.live() {
        match graph.kind(node) {
            Kind::Anchored(_) => anchored.push((graph.input(node, 0), node)),
            Kind::Effect(_) => {}
            _ => continue,
        }
        read_slots |= slots_in(&aliases.reads(node), escaped_slots);
    }
    let anchored = Lists::group(graph.node_count(), &anchored);
    let never_read = Doomed { locations: Vec::new(), slots: !read_slots };

    let mut dead = FxHashSet::default();
    let mut after = SecondaryMap::<NodeId, Option<Box<Doomed>>>::new();
    after[graph.root()] = Some(Box::new(Doomed { locations: Vec::new(), slots: u64::MAX }));
    for state in graph.nodes().rev().filter(|&node| graph.sort(node) == Sort::State) {
        let mut doomed = after[state].take().unwrap_or_else(|| Box::new(never_read.clone()));
        for &node in &anchored[state] {
            doomed.read(aliases, &aliases.reads(node), escaped_slots);
        }
        match graph.kind(state) {
            Kind::Effect(_) => {
                let written = is_store(state).then(|| aliases.writes(state).locations[0]);
                if written.is_some_and(|location| doomed.includes(&location)) {
                    dead.insert(state);
                } else {
                    let room = doomed.locations.len() < CAPACITY;
                    doomed.locations.extend(written.filter(|_| room));
                    doomed.read(aliases, &aliases.reads(state), escaped_slots);
                }
            }
            Kind::StateGamma => {
                for &end in graph.operands(state) {
                    after[end] = Some(doomed.clone());
                }
                continue;
            }
            Kind::ThetaHead => {
                let theta = graph.owner(state);
                doomed.locations.retain(|location| {
                    location.base.is_some_and(|base| graph.is_invariant(base, theta))
                });
            }
            Kind::Arm(_) | Kind::Test(_) | Kind::Return => {}
            _ => continue,
        }
        match &mut after[graph.input(state, 0)] {
            Some(other_arms) => other_arms.intersect(&doomed),
            before => *before = Some(doomed),
        }
    }
    (!dead.is_empty()).then(|| Box::new(DeadStores(dead)) as _)
}

impl Rewrite for DeadStores {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        (matches!(rebuild.old.kind(node), Kind::Effect(_)) && self.0.contains(&node)).then(|| {
            rebuild.report.remark(Pass::DeadStores, rebuild.old.pos(node), || {
                "nothing reads what is stored here".to_owned()
            });
            rebuild.input(node, 0)
        })
    }
}
