//! Partial unrolling of small counted loops, whose counting and jumping is much of their work.
//!
//! ```text
//! do body; while (++i < n);   =>   if (i < n && n - i > 4)
//!                                      do { body; ++i; ... four times } while (i < n - 4);
//!                                  do body; while (++i < n);
//! ```
//!
//! The original loop always runs last, so the values that leave the loop come from one place.

use vsdgc_flow::{Binary, BlockId, Compare, Function, Inst, Op, Terminator};

use super::counted::Counted;
use super::{Allowance, Innermost, Nest, Replica, replace_header};
use crate::Pass;
use crate::prepare::emit::{Emitter, branch};
use crate::prepare::unit::Unit;

/// The most blocks that the loop may have: enough for one choice, which may become a selection.
const BLOCK_LIMIT: usize = 4;
/// The size that the unrolled loop may have.
const SIZE_LIMIT: u32 = 64;
/// By how much even a small function may grow.
const ALLOWANCE: u32 = 200;

struct Unrolling {
    counted: Counted,
    factor: u32,
    growth: u32,
}

pub(in crate::prepare) fn unroll_partly(function: &mut Function, unit: &mut Unit) -> bool {
    let Some(nest) = Nest::new(function, unit) else { return false };
    let mut plans = nest.plan(function, plan);
    let mut allowance = Allowance::new(function, &nest, ALLOWANCE);
    plans.retain(|(_, unrolling)| {
        allowance.spend(unrolling.growth, Pass::Unroll, function.pos, unit.report)
    });
    let changed = !plans.is_empty();
    for (blocks, Unrolling { counted, factor, .. }) in plans {
        unit.report.remark(Pass::Unroll, function.blocks[counted.latch].pos, || {
            format!("unrolled a loop {factor} times")
        });
        unroll(function, blocks, counted, factor);
    }
    changed
}

fn plan(body: Innermost) -> Option<Unrolling> {
    let is_plain = |inst: &Inst| match inst.op {
        Op::Binary(operator, _) => !operator.may_trap(),
        op => !matches!(op, Op::Call(_) | Op::Intrinsic(_)),
    };
    if body.is_cold() || body.blocks.len() > BLOCK_LIMIT || !body.insts().all(is_plain) {
        return None;
    }
    let mut early_blocks = body.contents().take(body.blocks.len() - 1);
    // A loop that can be left in the middle is a search, and is often over soon.
    if early_blocks.any(|block| block.terminator.targets().iter().any(|&to| !body.contains(to))) {
        return None;
    }
    let size = body.size();
    let factor = [4, 2].into_iter().find(|factor| size * factor <= SIZE_LIMIT)?;
    Some(Unrolling { counted: Counted::recognize(body)?, factor, growth: size * factor })
}

fn unroll(function: &mut Function, blocks: &[BlockId], counted: Counted, factor: u32) {
    let Counted { counter, step, bound, recipe, order, latch, repeating_arm } = counted;
    let (header, pos) = (blocks[0], function.blocks[latch].pos);
    let latch_index =
        blocks.iter().position(|&block| block == latch).expect("the latch is in the loop");
    let rest = Replica::new(function, blocks, None).start();
    let (measure, repeat) = (function.add_block(), function.add_block());
    let unrolled = (0..factor).fold(repeat, |next, _| {
        let replica = Replica::new(function, blocks, Some(next));
        replica.decide(function, latch_index, repeating_arm);
        replica.start()
    });
    let ordered = |end| if step > 0 { (counter, end) } else { (end, counter) };
    let (lesser, greater) = ordered(bound);
    let stride = step * i64::from(factor);

    replace_header(function, header, recipe, Terminator::Unreachable);
    let is_short_of_bound = Emitter::at_end(function, header, pos).compare(order, lesser, greater);
    function.blocks[header].terminator = branch(is_short_of_bound, measure, rest);

    let mut emitter = Emitter::at_end(function, measure, pos);
    let distance = emitter.binary(Binary::Sub, greater, lesser);
    let needed = emitter.constant(emitter.type_of(distance), stride.unsigned_abs().into());
    let has_room = emitter.compare(Compare::ULt, needed, distance);
    let (lesser, greater) = ordered(emitter.immediate(Binary::Sub, bound, stride as u128));
    function.blocks[measure].terminator = branch(has_room, unrolled, rest);

    let still_has_room = Emitter::at_end(function, repeat, pos).compare(order, lesser, greater);
    function.blocks[repeat].terminator = branch(still_has_room, unrolled, rest);
}
