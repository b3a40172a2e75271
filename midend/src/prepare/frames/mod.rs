//! Lets objects whose lives do not overlap share a stack slot.
//!
//! ```text
//! { char a[4096]; use(a); }          char shared[4096];
//! { long b[100]; use(b); }     =>    use(shared); use(shared);
//! ```
//!
//! The sharing is written into the flow graph before the VSDG is built, since that reorders the
//! accesses of different slots. Afterwards there is one object whose type changes when it is stored
//! to, like allocated memory, which alias analysis allows for.

mod lives;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::debug::{Home, Scope, Variable};
use vsdgc_flow::{Function, Inst, Intrinsic, Op, SlotId};

use self::lives::Life;
use super::calls::calls_returning_twice;
use super::unit::Unit;
use crate::Pass;

/// How many occupied slots each may be tried against, on average.
const TRIALS_PER_SLOT: usize = 100;

/// The slot that each slot moves into, if it moves.
type Moves = SecondaryMap<SlotId, Option<SlotId>>;

/// Merges slots and removes every release. Says whether any slots were merged.
pub(super) fn share_slots(function: &mut Function, unit: &mut Unit) -> bool {
    if function.slots.is_empty() || !function.insts().any(is_release) {
        return false;
    }
    // `longjmp` takes edges that the flow graph does not show.
    let may_share = function.slots.len() > 1
        && !calls_returning_twice(function)
        && !unit.settings.disabled.contains(&Pass::ShareSlots);
    let moves = if may_share { assign(function, unit) } else { Moves::new() };
    for block in function.blocks.values_mut() {
        block.insts.retain(|inst| !is_release(inst));
        for inst in &mut block.insts {
            if let Op::Slot(slot) = &mut inst.op {
                *slot = moves[*slot].unwrap_or(*slot);
            }
        }
    }
    if let Some(subprogram) = unit.globals.debug.functions.get_mut(&function.symbol) {
        move_variables(&mut subprogram.params, &moves);
        move_scope(&mut subprogram.body, &moves);
    }
    let moved = moves.values().flatten().count();
    unit.report.count(Pass::ShareSlots, moved);
    moved > 0
}

fn is_release(inst: &Inst) -> bool {
    matches!(inst.op, Op::Intrinsic(Intrinsic::Release(_)))
}

/// Puts each slot, from the largest down, into the first that is free throughout its life.
fn assign(function: &mut Function, unit: &mut Unit) -> Moves {
    let mut lives = lives::find(function);
    lives.sort_by_key(|(slot, _)| Reverse(function.slots[*slot].size));
    let mut trials = TRIALS_PER_SLOT * lives.len();
    let mut hosts: Vec<Host> = Vec::new();
    let mut moves = Moves::new();
    for (slot, life) in lives {
        let tried = hosts.len().min(trials);
        let free = hosts[..tried].iter().position(|host| host.is_free(&life));
        trials -= free.map_or(tried, |index| index + 1);
        match free.map(|index| &mut hosts[index]) {
            Some(host) => {
                host.busy.extend(life);
                moves[slot] = Some(host.slot);
                let align = function.slots[slot].align.max(function.slots[host.slot].align);
                function.slots[host.slot].align = align;
            }
            None => hosts.push(Host { slot, busy: life.into_iter().collect() }),
        }
    }
    if trials == 0 && !hosts.is_empty() {
        unit.report.exhausted(Pass::ShareSlots, function.pos);
    }
    moves
}

/// A slot that stays, and the disjoint stretches in which it holds some object.
struct Host {
    slot: SlotId,
    busy: BTreeMap<u32, u32>,
}

impl Host {
    fn is_free(&self, life: &Life) -> bool {
        life.iter().all(|&(first, last)| {
            self.busy.range(..=last).next_back().is_none_or(|(_, &end)| end < first)
        })
    }
}

fn move_scope(outermost: &mut Scope, moves: &Moves) {
    let mut pending = vec![outermost];
    while let Some(scope) = pending.pop() {
        move_variables(&mut scope.variables, moves);
        pending.extend(&mut scope.scopes);
    }
}

fn move_variables(variables: &mut [Variable], moves: &Moves) {
    for variable in variables {
        if let Home::Slot(slot) | Home::BehindSlot(slot) = &mut variable.home {
            *slot = moves[*slot].unwrap_or(*slot);
        }
    }
}
