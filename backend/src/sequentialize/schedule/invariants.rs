//! Moves invariants back into a loop that is wider than the registers (Johnson and Mycroft §5.4).
//!
//! ```text
//! e = p + 8; do { ... *p ... q < e }     becomes     do { ... *p ... q < p + 8 }
//! ```
//!
//! That frees a register if the invariant's operands are live in the loop anyway, and costs no more
//! than the reload that it replaces if it is one cheap instruction with one user.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Reg};
use vsdgc_midend::{Pass, Report};

use super::Widths;
use super::dependences::{class_of, is_cheap};
use crate::sequentialize::proceduralize::{ItemId, Procedure, Role};

/// What is live all through a loop, leaving aside the loops inside it.
#[derive(Default)]
struct Loop {
    variables: Widths,
    /// The values from outside, each with the items that read it.
    invariants: BTreeMap<Reg, SmallVec<[ItemId; 2]>>,
}

pub(super) fn move_back(procedure: &mut Procedure, registers: Widths, report: &mut Report) {
    if !procedure.items.values().any(|item| item.role == Role::Arrival) {
        return;
    }
    let mut producers = SecondaryMap::<Reg, Option<ItemId>>::new();
    let mut readers = SecondaryMap::<Reg, u32>::new();
    for (id, item) in procedure.items.iter() {
        item.inst().dest.into_iter().for_each(|dest| producers[dest] = Some(id));
        item.operands().for_each(|operand| readers[operand] += 1);
    }
    for Loop { variables: mut widths, invariants } in survey(procedure, &producers).into_values() {
        invariants.keys().for_each(|&reg| widths[class_of(procedure, reg)] += 1);
        for (&reg, users) in &invariants {
            let (class, items) = (class_of(procedure, reg), &procedure.items);
            if widths[class] > registers[class]
                && let (Some(producer), &[user]) = (producers[reg], &users[..])
                && items[producer].role == Role::Floating
                && items[user].role != Role::Lazy
                && is_cheap(&items[producer])
                && items[producer].operands().all(|operand| invariants.contains_key(&operand))
            {
                report.remark(Pass::Pressure, items[producer].inst().pos, || {
                    "this invariant was moved back into its loop, to free a register".to_owned()
                });
                items[producer].operands().for_each(|operand| readers[operand] += 1);
                recompute(procedure, reg, producer, user);
                widths[class] -= 1;
                readers[reg] -= 1;
                if readers[reg] == 0 {
                    procedure.contents[procedure.items[producer].block]
                        .retain(|&id| id != producer);
                }
            }
        }
    }
}

/// The loops, by their headers.
fn survey(
    procedure: &Procedure,
    producers: &SecondaryMap<Reg, Option<ItemId>>,
) -> BTreeMap<BlockId, Loop> {
    let Procedure { control, items, .. } = procedure;
    let mut loops = BTreeMap::<BlockId, Loop>::new();
    for (id, item) in items.iter() {
        let Some(header) = control[item.block].header else { continue };
        let found = loops.entry(header).or_default();
        for reg in item.operands() {
            if item.role == Role::Arrival {
                found.variables[class_of(procedure, reg)] += 1;
            } else if producers[reg].is_none_or(|producer| items[producer].block < header) {
                found.invariants.entry(reg).or_default().push(id);
            }
        }
    }
    loops
}

/// Gives `user` a copy of `producer` of its own, in place of `reg`.
fn recompute(procedure: &mut Procedure, reg: Reg, producer: ItemId, user: ItemId) {
    let copy = procedure.function.regs.push(procedure.function.regs[reg]);
    let mut insts = procedure.items[producer].insts.clone();
    insts[0].dest = Some(copy);
    let user = &mut procedure.items[user].insts;
    user.iter_mut()
        .flat_map(|inst| &mut inst.args)
        .filter(|arg| **arg == reg)
        .for_each(|arg| *arg = copy);
    user.extend(insts);
}
