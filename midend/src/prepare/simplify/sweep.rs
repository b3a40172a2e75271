//! Removes the instructions, registers and slots that no effect depends on, and joins the variables
//! that flow into each other into one register for each web.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{Block, Function, Inst, Intrinsic, Op, Reg, SlotId};

/// `function` assigns each register at most once; `flows` says which variables reach which.
pub(super) fn sweep(function: &mut Function, flows: &[(Reg, Reg)]) {
    let live = live_registers(function, flows);
    let mut webs = Webs(function.regs.keys().collect());
    for &(merged, arriving) in flows.iter().filter(|flow| live.contains(flow.0)) {
        webs.join(merged, arriving);
    }

    let (old_regs, old_slots) =
        (std::mem::take(&mut function.regs), std::mem::take(&mut function.slots));
    let Function { params, regs, slots, blocks, .. } = function;
    let mut numbers = SecondaryMap::with_capacity(old_regs.len());
    let mut renumber_reg =
        |reg: &mut Reg| *reg = renumber(webs.leader(*reg), &old_regs, regs, &mut numbers);
    let mut slot_numbers = SecondaryMap::new();
    params.iter_mut().for_each(|param| renumber_reg(&mut param.reg));
    for block in blocks.values_mut() {
        block.insts.retain(|inst| {
            inst.op.has_effect() || inst.dest.is_some_and(|dest| live.contains(dest))
        });
        for inst in &mut block.insts {
            inst.args.iter_mut().chain(&mut inst.dest).for_each(&mut renumber_reg);
            if let Op::Slot(slot) = &mut inst.op {
                *slot = renumber(*slot, &old_slots, slots, &mut slot_numbers);
            }
        }
        block.terminator.operand_mut().map(&mut renumber_reg);
    }
    if !old_slots.is_empty() {
        blocks.values_mut().for_each(|block| renumber_releases(block, &slot_numbers));
    }
}

/// A release does not keep its slot alive, and goes with it.
fn renumber_releases(block: &mut Block, numbers: &SecondaryMap<SlotId, Option<SlotId>>) {
    block.insts.retain_mut(|inst| match &mut inst.op {
        Op::Intrinsic(Intrinsic::Release(slot)) => numbers[*slot].map(|new| *slot = new).is_some(),
        _ => true,
    });
}

/// The new name of `key`, which moves from `old` to `new` when it is first seen.
fn renumber<K: EntityRef, V: Copy>(
    key: K,
    old: &PrimaryMap<K, V>,
    new: &mut PrimaryMap<K, V>,
    numbers: &mut SecondaryMap<K, Option<K>>,
) -> K {
    *numbers[key].get_or_insert_with(|| new.push(old[key]))
}

fn live_registers(function: &Function, flows: &[(Reg, Reg)]) -> EntitySet<Reg> {
    let arrivals = Lists::group(function.regs.len(), flows);
    let mut producers: Vec<Option<&Inst>> = vec![None; function.regs.len()];
    let mut pending = Vec::new();
    for block in function.blocks.values() {
        for inst in &block.insts {
            match inst.dest {
                Some(dest) if !inst.op.has_effect() => producers[dest.index()] = Some(inst),
                _ => pending.extend_from_slice(&inst.args),
            }
        }
        pending.extend(block.terminator.operand());
    }
    let mut live = EntitySet::with_capacity(function.regs.len());
    while let Some(reg) = pending.pop() {
        if live.insert(reg) {
            pending.extend_from_slice(
                producers[reg.index()].map_or(&arrivals[reg], |inst| &inst.args),
            );
        }
    }
    live
}

/// Disjoint sets of variables. Each register names another in its set, or itself if it leads it.
struct Webs(PrimaryMap<Reg, Reg>);

impl Webs {
    fn leader(&mut self, mut reg: Reg) -> Reg {
        while self.0[reg] != reg {
            self.0[reg] = self.0[self.0[reg]];
            reg = self.0[reg];
        }
        reg
    }

    fn join(&mut self, a: Reg, b: Reg) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }
}
