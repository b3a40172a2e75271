//! Unswitching: a small loop that tests the same thing in every iteration is copied for each outcome.
//!
//! ```text
//! do { if (c) a; else b; } while (more);   =>   if (c) do a; while (more); else do b; while (more);
//! ```

use vsdgc_flow::{Function, Inst, Likely, Reg, Terminator};

use super::{Allowance, Innermost, Nest, Replica, replace_header};
use crate::Pass;
use crate::prepare::heat::Heat;
use crate::prepare::unit::Unit;

/// The largest loop that is copied.
const SIZE_LIMIT: u32 = 50;
/// By how much even a small function may grow.
const ALLOWANCE: u32 = 150;

struct InvariantTest {
    /// The position among the loop's blocks of the one that branches.
    index: usize,
    condition: Reg,
    likely: Likely,
    /// Computes the condition in front of the loop.
    recipe: Vec<Inst>,
    loop_size: u32,
}

pub(in crate::prepare) fn unswitch_loops(function: &mut Function, unit: &mut Unit) -> bool {
    let Some(nest) = Nest::new(function, unit) else { return false };
    let mut plans = nest.plan(function, invariant_test);
    let mut allowance = Allowance::new(function, &nest, ALLOWANCE);
    plans.retain(|(_, test)| {
        allowance.spend(test.loop_size, Pass::Unswitch, function.pos, unit.report)
    });
    let changed = !plans.is_empty();
    for (blocks, InvariantTest { index, condition, likely, recipe, .. }) in plans {
        let targets = [0, 1].map(|arm| {
            let replica = Replica::new(function, blocks, None);
            replica.decide(function, index, arm);
            replica.start()
        });
        unit.report.remark(Pass::Unswitch, function.blocks[blocks[index]].pos, || {
            "moved an invariant test out of a loop, and copied the loop for each outcome".to_owned()
        });
        replace_header(
            function,
            blocks[0],
            recipe,
            Terminator::Branch { condition, targets, likely },
        );
    }
    changed
}

fn invariant_test(body: Innermost) -> Option<InvariantTest> {
    let loop_size = body.size();
    if body.is_cold() || body.has_call() || loop_size > SIZE_LIMIT {
        return None;
    }
    body.contents().enumerate().find_map(|(index, block)| {
        let Terminator::Branch { condition, likely, .. } = block.terminator else { return None };
        let mut recipe = Vec::new();
        let is_wanted = body.nest.heat[body.blocks[index]] != Heat::Cold
            && body.is_invariant(condition, &mut recipe);
        is_wanted.then_some(InvariantTest { index, condition, likely, recipe, loop_size })
    })
}
