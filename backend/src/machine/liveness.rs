//! Which registers are live at the end of each block.

use cranelift_entity::{EntitySet, SecondaryMap};
use iced_x86::{Instruction, Register};
use vsdgc_flow::BlockId;
use vsdgc_flow::analysis::Edges;

use super::code::{Block, Code, Exit};
use super::effects::{Effects, Registers};
use super::encode::conditional_jump;
use crate::notes::Notes;

/// What is live after the last instruction of each reachable block.
pub(super) fn live_out(
    code: &Code,
    edges: &Edges,
    notes: &Notes,
) -> SecondaryMap<BlockId, Registers> {
    let mut live_out = SecondaryMap::<BlockId, Registers>::with_capacity(code.blocks.len());
    let mut summaries = SecondaryMap::<BlockId, Effects>::with_capacity(code.blocks.len());
    for &id in edges.order() {
        live_out[id] = read_by_exit(&code.blocks[id], notes);
        for inst in code.blocks[id].insts.iter().rev() {
            summaries[id].reads = inst.effects.live_before(summaries[id].reads);
            summaries[id].writes |= inst.effects.writes;
        }
    }
    let mut pending = edges.order().to_vec();
    let mut is_pending = EntitySet::new();
    is_pending.extend(pending.iter().copied());
    while let Some(id) = pending.pop() {
        is_pending.remove(id);
        let live_in = summaries[id].live_before(live_out[id]);
        for &source in edges.predecessors(id) {
            if live_in - live_out[source] != Registers::NONE {
                live_out[source] |= live_in;
                if is_pending.insert(source) {
                    pending.push(source);
                }
            }
        }
    }
    live_out
}

fn read_by_exit(block: &Block, notes: &Notes) -> Registers {
    Registers::of(Register::RSP)
        | match block.exit {
            Exit::Branch { condition, .. } => {
                let mut jump = Instruction::default();
                jump.set_code(conditional_jump(condition).0);
                Registers::flags(jump.rflags_read())
            }
            Exit::Return => Registers::results(notes.results),
            Exit::Jump(_) | Exit::Table(_) | Exit::Stop => Registers::NONE,
        }
}
