//! Loop rotation: copies the tests at the head of a loop to its tail, and leaves the originals as a
//! guard.
//!
//! ```text
//! while (i < n && p[i]) body;   =>   if (i < n && p[i]) do body; while (i < n && p[i]);
//! ```
//!
//! The loop then has one jump an iteration instead of two, and its body is known to run, so that
//! invariant loads can move in front of it.

use vsdgc_flow::analysis::LoopId;
use vsdgc_flow::{Block, BlockId, Function, Terminator};

use super::{Nest, Replica};
use crate::Pass;
use crate::prepare::heat::Heat;
use crate::prepare::size::Scale;
use crate::prepare::unit::Unit;

/// The size that the copied tests may have.
const SIZE_LIMIT: u32 = 20;

/// The blocks to copy, and which target of the last one continues the loop.
struct Tests {
    blocks: Vec<BlockId>,
    arm: usize,
}

pub(in crate::prepare) fn rotate_loops(function: &mut Function, unit: &mut Unit) -> bool {
    let Some(nest) = Nest::new(function, unit) else { return false };
    // Outer loops come first, because an inner header may be a latch of the loop around it.
    let plans: Vec<_> = nest
        .loops
        .iter()
        .rev()
        .filter_map(|(id, _)| Some((id, leading_tests(function, &nest, id)?)))
        .collect();
    for (id, tests) in &plans {
        rotate(function, &nest, *id, tests);
    }
    unit.report.count(Pass::Rotate, plans.len());
    !plans.is_empty()
}

/// The target by which `block` stays in the loop, if its other one leaves.
fn staying_arm(function: &Function, nest: &Nest, id: LoopId, block: BlockId) -> Option<usize> {
    let Terminator::Branch { targets, .. } = function.blocks[block].terminator else { return None };
    let [if_false, if_true] = targets.map(|target| nest.loops.contains(id, target));
    (if_false != if_true).then_some(if_true.into())
}

fn leading_tests(function: &Function, nest: &Nest, id: LoopId) -> Option<Tests> {
    let header = nest.loops[id].header;
    let is_tail_test = |latch| {
        nest.loops.innermost(latch) == Some(id) && staying_arm(function, nest, id, latch).is_some()
    };
    if nest.heat[header] == Heat::Cold || nest.latches(id).all(is_tail_test) {
        return None;
    }
    let scale = Scale::new(function, &nest.constants);
    let exit = |block: BlockId, arm: usize| function.blocks[block].terminator.targets()[1 - arm];
    let mut tests = Tests { blocks: Vec::new(), arm: 0 };
    let (mut block, mut size, mut first_exit) = (header, 0, None);
    while let Some(arm) = staying_arm(function, nest, id, block) {
        let next = function.blocks[block].terminator.targets()[arm];
        size += scale.blocks([&function.blocks[block]]);
        // The parts of one condition leave for one place.
        let continues_condition = *first_exit.get_or_insert(exit(block, arm)) == exit(block, arm);
        if size > SIZE_LIMIT || next == header || !continues_condition {
            break;
        }
        tests.blocks.push(block);
        tests.arm = arm;
        if nest.edges.predecessors(next).len() > 1 {
            break;
        }
        block = next;
    }
    (!tests.blocks.is_empty()).then_some(tests)
}

fn rotate(function: &mut Function, nest: &Nest, id: LoopId, tests: &Tests) {
    // The body may start with an inner loop, which must not share its header with this one.
    let last = tests.blocks[tests.blocks.len() - 1];
    let new_header = function.blocks.next_key();
    let body = std::mem::replace(
        &mut function.blocks[last].terminator.targets_mut()[tests.arm],
        new_header,
    );
    function.blocks.push(Block {
        terminator: Terminator::Jump(body),
        pos: function.blocks[last].pos,
        ..Block::default()
    });

    let tail = Replica::new(function, &tests.blocks, None).start();
    for latch in nest.latches(id) {
        let targets = function.blocks[latch].terminator.targets_mut();
        targets
            .iter_mut()
            .filter(|target| **target == tests.blocks[0])
            .for_each(|target| *target = tail);
    }
}
