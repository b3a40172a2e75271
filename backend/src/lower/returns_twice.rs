//! Keeps values alive across `setjmp`.
//!
//! The register allocator sees no edge from a `longjmp` back to the call, so it reuses the spill
//! slot of a value that only the second return needs. Each register that is live across such a call
//! is therefore stored in a slot of its own before the call, and loaded again after it.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Edges, Lists};
use vsdgc_flow::{Access, BlockId, Effects, Function, Inst, Op, Reg, Slot, Type};

use crate::notes::WORD;

fn returns_twice(inst: &Inst) -> bool {
    matches!(inst.op, Op::Call(call) if call.effects == Effects::ReturnsTwice)
}

/// A copy of `function` with the stores and loads, if it has a call that returns twice.
pub(super) fn protect_registers(function: &Function) -> Option<Function> {
    if !function.insts().any(returns_twice) {
        return None;
    }
    let mut protected = function.clone();
    let live_out = live_out_of_callers(function);
    for (id, block) in function.blocks.iter().filter(|(_, it)| it.insts.iter().any(returns_twice)) {
        let mut live = EntitySet::new();
        live.extend(live_out[id].iter().copied());
        live.extend(block.terminator.operand());
        let mut reversed = Vec::new();
        for inst in block.insts.iter().rev() {
            if let Some(dest) = inst.dest {
                live.remove(dest);
            }
            if returns_twice(inst) {
                reversed.extend(surround(&mut protected, inst, &live).into_iter().rev());
            } else {
                reversed.push(inst.clone());
            }
            live.extend(inst.args.iter().copied());
        }
        protected.blocks[id].insts = reversed.into_iter().rev().collect();
    }
    Some(protected)
}

/// `call`, between the stores and the loads of the `live` registers.
fn surround(function: &mut Function, call: &Inst, live: &EntitySet<Reg>) -> Vec<Inst> {
    let (mut before, mut after) = (Vec::new(), vec![call.clone()]);
    for reg in live.iter() {
        let size = function.regs[reg].bytes();
        let slot = function.slots.push(Slot { size, align: size.min(WORD) });
        let address = function.regs.push(Type::POINTER);
        before.push(Inst::new(Some(address), Op::Slot(slot), &[], call.pos));
        before.push(Inst::new(None, Op::Store(Access::ANY), &[address, reg], call.pos));
        after.push(Inst::new(Some(reg), Op::Load(Access::ANY), &[address], call.pos));
    }
    before.append(&mut after);
    before
}

/// The registers that are live at the end of each block with a call that returns twice.
fn live_out_of_callers(function: &Function) -> SecondaryMap<BlockId, Vec<Reg>> {
    let edges = Edges::new(function);
    let (mut assignments, mut exposed_uses) = (Vec::new(), Vec::new());
    let mut last_assigned_in = SecondaryMap::<Reg, Option<BlockId>>::new();
    let mut callers = EntitySet::new();
    for &id in edges.order() {
        let block = &function.blocks[id];
        let steps = block.insts.iter().map(|inst| (&inst.args[..], inst.dest));
        let operand = block.terminator.operand();
        for (args, dest) in steps.chain([(operand.as_slice(), None)]) {
            let exposed = args.iter().filter(|&&arg| last_assigned_in[arg] != Some(id));
            exposed_uses.extend(exposed.map(|&arg| (arg, id)));
            if let Some(dest) = dest {
                last_assigned_in[dest] = Some(id);
                assignments.push((dest, id));
            }
        }
        if block.insts.iter().any(returns_twice) {
            callers.insert(id);
        }
    }
    let assignments = Lists::group(function.regs.len(), &assignments);
    let exposed_uses = Lists::group(function.regs.len(), &exposed_uses);

    let mut live_out = SecondaryMap::<BlockId, Vec<Reg>>::new();
    let mut assigns = SecondaryMap::<BlockId, Option<Reg>>::new();
    let mut visited = SecondaryMap::<BlockId, Option<Reg>>::new();
    for reg in function.regs.keys() {
        for &block in &assignments[reg] {
            assigns[block] = Some(reg);
        }
        let mut live_in = exposed_uses[reg].to_vec();
        while let Some(block) = live_in.pop() {
            for &source in edges.predecessors(block) {
                if visited[source].replace(reg) == Some(reg) {
                    continue;
                }
                if callers.contains(source) {
                    live_out[source].push(reg);
                }
                if assigns[source] != Some(reg) {
                    live_in.push(source);
                }
            }
        }
    }
    live_out
}
