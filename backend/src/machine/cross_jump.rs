//! Cross-jumping: blocks that end alike share one copy of their ending.
//!
//! That costs a jump, so it is done where size matters more than speed: everywhere for `-Os`, and
//! otherwise in cold blocks.

use iced_x86::Instruction;
use rustc_hash::FxHashMap;
use vsdgc_flow::{BlockId, Function};

use super::code::{Block, Code, Exit, Inst};
use crate::notes::{CallNote, Reference};

/// All that an instruction does.
type Meaning = (Instruction, Option<Reference>, Option<CallNote>);

fn meaning(inst: &Inst) -> Meaning {
    (inst.x86, inst.reference, inst.call)
}

pub(super) fn share_endings(code: &mut Code, everywhere: bool) {
    let is_candidate =
        |id: BlockId, block: &Block| id != Function::ENTRY && (everywhere || block.cold);
    let mut pending = vec![
        code.blocks.iter().filter(|&(id, block)| is_candidate(id, block)).map(|it| it.0).collect(),
    ];
    while let Some(blocks) = pending.pop() {
        for group in ending_alike(code, blocks) {
            split_off_ending(code, &group);
            pending.push(group);
        }
    }
}

/// The groups of several `blocks` that have the same last instruction and go the same way.
fn ending_alike(code: &Code, blocks: Vec<BlockId>) -> Vec<Vec<BlockId>> {
    let mut indices = FxHashMap::<(Exit, Meaning), usize>::default();
    let mut groups = Vec::new();
    for id in blocks {
        let block = &code.blocks[id];
        if let Some(last) = block.insts.last() {
            let index = *indices.entry((block.exit, meaning(last))).or_insert(groups.len());
            groups.resize(groups.len().max(index + 1), Vec::new());
            groups[index].push(id);
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

/// Moves the longest ending that all of `group` have to a block of its own.
fn split_off_ending(code: &mut Code, group: &[BlockId]) {
    let backwards = |id: BlockId| code.blocks[id].insts.iter().rev().map(meaning);
    let common =
        |&other| backwards(group[0]).zip(backwards(other)).take_while(|(a, b)| a == b).count();
    let length = group[1..].iter().map(common).min().unwrap_or(0);

    let last = &code.blocks[group[group.len() - 1]];
    let cold = group.iter().all(|&id| code.blocks[id].cold);
    let ending = Block { insts: last.insts[last.insts.len() - length..].to_vec(), cold, ..*last };
    let ending = code.blocks.push(ending);
    for &id in group {
        let block = &mut code.blocks[id];
        block.insts.truncate(block.insts.len() - length);
        block.exit = Exit::Jump(ending);
    }
}
