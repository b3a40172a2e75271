//! Puts the busiest spill slot in `rbp`.
//!
//! Cranelift reserves `rbp` for a frame pointer, which most optimized functions do without. A spill
//! slot has no address, so turning each access into a copy is all it takes to give that register
//! back; the peephole rules then remove most of the copies.

use std::collections::BTreeMap;

use iced_x86::{Code as Opcode, Instruction, Register};
use vsdgc_flow::analysis::{Dominators, Loops};

use super::code::{Code, Inst};

/// How much more often a loop's body is taken to run than the code around it.
const LOOP_WEIGHT: u64 = 6;

/// The register has to be saved and restored, so it must spare more accesses than these two.
const SAVE_COST: u64 = 2;

/// `spills` is the displacement from the stack pointer at which the spill slots begin.
pub(super) fn use_spare_register(code: &mut Code, spills: u32) {
    if !code.insts().any(|inst| spill_slot(inst, spills).is_some()) {
        return;
    }
    let edges = code.edges();
    let loops = Loops::new(&edges, &Dominators::new(&edges));
    // A slot that holds vectors has no weight.
    let mut weights = BTreeMap::<i64, Option<u64>>::new();
    for (id, block) in &code.blocks {
        let weight = if block.cold { 0 } else { LOOP_WEIGHT.pow(loops.depth(id).min(8)) };
        for inst in &block.insts {
            if let Some(slot) = spill_slot(inst, spills) {
                let total = weights.entry(slot).or_insert(Some(0));
                *total = total.filter(|_| as_copy(inst).is_some()).map(|total| total + weight);
            }
        }
    }
    let busiest = weights.into_iter().max_by_key(|&(_, weight)| weight);
    let Some((chosen, _)) = busiest.filter(|&(_, weight)| weight > Some(SAVE_COST)) else { return };
    for inst in code.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if spill_slot(inst, spills) == Some(chosen) {
            *inst = as_copy(inst).expect("the slot holds only integers");
        }
    }
}

fn spill_slot(inst: &Inst, spills: u32) -> Option<i64> {
    let displacement = inst.x86.memory_displacement64() as i64;
    let is_spill = inst.x86.memory_base() == Register::RSP
        && displacement >= spills.into()
        && (inst.effects.loads || inst.effects.stores);
    is_spill.then_some(displacement)
}

/// The spill or reload of an integer, with the register in place of the slot.
fn as_copy(inst: &Inst) -> Option<Inst> {
    let (destination, source) = match inst.x86.code() {
        Opcode::Mov_r64_rm64 => (inst.register(0)?, Register::RBP),
        Opcode::Mov_rm64_r64 => (Register::RBP, inst.register(1)?),
        _ => return None,
    };
    Some(Inst::built(Instruction::with2(Opcode::Mov_r64_rm64, destination, source), inst.pos))
}
