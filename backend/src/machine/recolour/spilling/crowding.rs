//! Where more variables are live than a bank has registers, and which of them each loop touches.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_flow::analysis::{LoopId, Loops};

use super::Bank;
use crate::machine::code::Code;
use crate::machine::recolour::interference::Live;
use crate::machine::recolour::program::{Block, Program, Variable};

pub(super) struct Crowding {
    /// The most variables by which a point in each loop, outside its cold blocks, is too wide.
    pub excess: SecondaryMap<LoopId, usize>,
    touched: FxHashMap<(LoopId, Variable), bool>,
}

impl Crowding {
    /// Gives nothing if the registers suffice everywhere.
    pub(super) fn new(
        program: &Program,
        code: &Code,
        loops: &Loops,
        bank: Bank,
    ) -> Option<Crowding> {
        let mut live = Live::default();
        let widths: Vec<_> =
            program.blocks.iter().map(|block| width(block, program, bank, &mut live)).collect();
        widths.iter().find(|&&width| width > bank.size())?;

        let mut outlives_block = SecondaryMap::<Variable, bool>::new();
        for &variable in program.blocks.iter().flat_map(|block| &block.live_out) {
            outlives_block[variable] = true;
        }
        let mut crowding = Crowding { excess: SecondaryMap::new(), touched: FxHashMap::default() };
        for (block, width) in program.blocks.iter().zip(widths) {
            let excess =
                if code.blocks[block.id].cold { 0 } else { width.saturating_sub(bank.size()) };
            for id in loops.around(block.id) {
                if crowding.excess[id] >= excess {
                    break;
                }
                crowding.excess[id] = excess;
            }
            let operands = block.steps.iter().flat_map(|step| &step.operands);
            for operand in operands.filter(|operand| outlives_block[operand.variable]) {
                for id in loops.around(block.id) {
                    if crowding.writes(id, operand.variable) >= Some(operand.writes) {
                        break;
                    }
                    crowding.touched.insert((id, operand.variable), operand.writes);
                }
            }
        }
        Some(crowding)
    }

    /// Whether a loop writes `variable`, unless it does not even read it.
    pub(super) fn writes(&self, id: LoopId, variable: Variable) -> Option<bool> {
        self.touched.get(&(id, variable)).copied()
    }
}

/// The most variables of `bank` that are live at once in `block`.
fn width(block: &Block, program: &Program, bank: Bank, live: &mut Live) -> usize {
    let mut widest = 0;
    live.reset(&block.live_out);
    for step in block.steps.iter().rev() {
        if live.members.len() > widest.max(bank.size()) {
            let held = live.members.iter().filter(|&&it| bank.holds(program.variables[it]));
            widest = widest.max(held.count());
        }
        live.undo_writes(step);
        live.undo_reads(step);
    }
    widest
}
