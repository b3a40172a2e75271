//! Finds where each slot may hold an object: from every use of its address, along every path, up to
//! a release.
//!
//! A pointer that has gone into a variable or into memory need not be followed, since the use that
//! put it there has begun the life. But the address itself, and what is computed from it, may have
//! been computed once for many lives, so such values are followed to where they are used.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Inst, Intrinsic, Op, Reg, SlotId};

use super::is_release;
use crate::prepare::definitions::Definitions;

/// How often each block may be visited on average. Slots past that are left as they are.
const VISITS_PER_BLOCK: usize = 200;

/// The first and last point of each stretch of a life, in increasing order and disjoint. Points are
/// numbered in the order of the blocks. Instructions and terminators have the odd ones, and all the
/// releases between two of them share an even one, so lives that end at a join do not meet there.
pub(super) type Life = Vec<(u32, u32)>;

/// Where a slot is used and released.
#[derive(Clone, Default)]
struct Events {
    uses: Vec<(BlockId, u32)>,
    /// In increasing order.
    releases: Vec<u32>,
}

/// The lives of the slots that are in use, as far as the budget goes.
pub(super) fn find(function: &Function) -> Vec<(SlotId, Life)> {
    let mut starts = vec![0];
    for block in function.blocks.values() {
        let length = block.insts.iter().filter(|inst| !is_release(inst)).count() as u32 + 1;
        starts.push(starts[starts.len() - 1] + 2 * length);
    }
    let mut walk = Walk {
        function,
        starts,
        left: SecondaryMap::new(),
        visits: VISITS_PER_BLOCK * function.blocks.len(),
    };
    let events = walk.events();
    // Those that are released have the short lives, and so get the budget first.
    let mut slots: Vec<_> =
        function.slots.keys().filter(|&it| !events[it].uses.is_empty()).collect();
    slots.sort_by_key(|&slot| events[slot].releases.is_empty());
    slots.into_iter().map_while(|slot| Some((slot, walk.life(slot, &events[slot])?))).collect()
}

struct Walk<'a> {
    function: &'a Function,
    /// The first point of each block, and last the number of points.
    starts: Vec<u32>,
    /// The last slot whose life was followed out of each block.
    left: SecondaryMap<BlockId, Option<SlotId>>,
    visits: usize,
}

impl Walk<'_> {
    fn events(&self) -> SecondaryMap<SlotId, Events> {
        let origins = origins(self.function);
        let mut events = SecondaryMap::<SlotId, Events>::new();
        for (id, block) in &self.function.blocks {
            let mut gap = self.starts[id.index()];
            for inst in &block.insts {
                if let Op::Intrinsic(Intrinsic::Release(slot)) = inst.op {
                    events[slot].releases.push(gap);
                    continue;
                }
                let point = gap + 1;
                gap += 2;
                match (inst.op, inst.dest) {
                    (_, Some(dest)) if origins[dest].is_some() => {}
                    (Op::Slot(slot), _) => events[slot].uses.push((id, point)),
                    _ => {
                        let used = inst.args.iter().filter_map(|&arg| origins[arg]);
                        used.for_each(|slot| events[slot].uses.push((id, point)));
                    }
                }
            }
        }
        events
    }

    fn life(&mut self, slot: SlotId, events: &Events) -> Option<Life> {
        let mut life = Life::new();
        let mut pending = events.uses.clone();
        while let Some((block, first)) = pending.pop() {
            let end = self.starts[block.index() + 1] - 1;
            let release = events.releases.get(events.releases.partition_point(|&it| it < first));
            if let Some(&release) = release.filter(|&&release| release < end) {
                life.extend((first < release).then(|| (first, release - 1)));
                continue;
            }
            life.push((first, end));
            if self.has_left(block, slot) {
                continue;
            }
            for &target in self.function.blocks[block].terminator.targets() {
                self.visits = self.visits.checked_sub(1)?;
                pending.push((target, self.starts[target.index()]));
            }
        }
        life.sort_unstable();
        life.dedup_by(|later, earlier| {
            let adjoins = later.0 <= earlier.1 + 1;
            earlier.1 = if adjoins { earlier.1.max(later.1) } else { earlier.1 };
            adjoins
        });
        Some(life)
    }

    /// Notes that the life of `slot` leaves `block`, and says whether that was known.
    fn has_left(&mut self, block: BlockId, slot: SlotId) -> bool {
        self.left[block].replace(slot) == Some(slot)
    }
}

/// The slot from whose address each register is computed, for those that are assigned once.
fn origins(function: &Function) -> SecondaryMap<Reg, Option<SlotId>> {
    let definitions = Definitions::new(function);
    let mut origins = SecondaryMap::new();
    let origin = |inst: &Inst, origins: &SecondaryMap<Reg, Option<SlotId>>| match inst.op {
        Op::Slot(slot) => Some(slot),
        Op::Copy | Op::Binary(..) => {
            let slots: SmallVec<[_; 2]> = inst.args.iter().filter_map(|&it| origins[it]).collect();
            slots.first().copied().filter(|_| slots.len() == 1)
        }
        _ => None,
    };
    for &block in Edges::new(function).order() {
        for inst in &function.blocks[block].insts {
            if let Some(dest) = inst.dest.filter(|&dest| definitions.sites(dest).len() == 1) {
                origins[dest] = origin(inst, &origins);
            }
        }
    }
    origins
}
