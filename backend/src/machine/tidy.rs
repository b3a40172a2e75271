//! Removes jumps: by joining blocks, and by copying short ones into their predecessors.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{BlockId, Function};

use super::code::{Block, Code, Exit};

/// The most instructions that are copied to save a jump to a return, and to a table jump. Each copy
/// of an interpreter's dispatch also gets a history of its own in the branch predictor.
const MAX_RETURN_COPY: usize = 3;
const MAX_DISPATCH_COPY: usize = 16;

/// A run of empty blocks may be a cycle, so only this many are skipped.
const MAX_SKIPPED: usize = 8;

/// Skips empty blocks, appends each block to a predecessor that is its only way in, and empties the
/// blocks that nothing reaches.
pub(super) fn join_blocks(code: &mut Code) {
    skip_empty_blocks(code);
    let edges = code.edges();
    for id in code.blocks.keys() {
        if !edges.is_reachable(id) {
            code.blocks[id] = Default::default();
        }
    }
    for &id in &edges.order()[1..] {
        while let Exit::Jump(next) = code.blocks[id].exit
            && edges.predecessors(next).len() == 1
        {
            let mut next = std::mem::take(&mut code.blocks[next]);
            let block = &mut code.blocks[id];
            block.insts.append(&mut next.insts);
            (block.exit, block.exit_pos) = (next.exit, next.exit_pos);
        }
    }
}

fn skip_empty_blocks(code: &mut Code) {
    let mut destinations = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for id in code.blocks.keys() {
        let step = |&id: &BlockId| match code.blocks[id].exit {
            Exit::Jump(next) if code.blocks[id].insts.is_empty() => Some(next),
            _ => None,
        };
        destinations[id] = std::iter::successors(step(&id), step).take(MAX_SKIPPED).last();
    }
    let redirect = |target: &mut BlockId| *target = destinations[*target].unwrap_or(*target);
    for block in code.blocks.values_mut() {
        block.exit.targets_mut().iter_mut().for_each(redirect);
        if let Exit::Branch { targets: [unmet, met], .. } = block.exit
            && unmet == met
        {
            block.exit = Exit::Jump(met);
        }
    }
    code.tables.iter_mut().flat_map(|table| &mut table.targets).for_each(redirect);
}

pub(super) fn duplicate_returns(code: &mut Code) {
    duplicate_tails(code, |tail| tail.exit == Exit::Return && tail.insts.len() <= MAX_RETURN_COPY);
}

pub(super) fn duplicate_dispatches(code: &mut Code) {
    duplicate_tails(code, |tail| {
        matches!(tail.exit, Exit::Table(_)) && tail.insts.len() <= MAX_DISPATCH_COPY
    });
}

/// Replaces the hot jumps to the `chosen` blocks by copies of those blocks.
fn duplicate_tails(code: &mut Code, chosen: impl Fn(&Block) -> bool) {
    // A copy of a dispatch has as many edges as its table has entries.
    let mut spare_edges = 256 * code.blocks.len();
    for id in code.blocks.keys().filter(|&id| id != Function::ENTRY) {
        let Exit::Jump(target) = code.blocks[id].exit else { continue };
        if !code.blocks[id].cold
            && chosen(&code.blocks[target])
            && let Some(left) = spare_edges.checked_sub(code.successors(target).len())
        {
            spare_edges = left;
            let tail = code.blocks[target].clone();
            let block = &mut code.blocks[id];
            block.insts.extend(tail.insts);
            (block.exit, block.exit_pos) = (tail.exit, tail.exit_pos);
        }
    }
}
