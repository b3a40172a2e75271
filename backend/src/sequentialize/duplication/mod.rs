//! Duplication-freedom (Lawrence, chapter 4): a flow graph in which control alone says what has
//! happened, and no more code is copied than that takes.

mod dead_moves;
mod splitting;
mod tail_sharing;
mod tidy;
mod vertex_cover;

use rustc_hash::FxHashSet;
use vsdgc_flow::Function;
use vsdgc_midend::{Context, Goal, Pass};

use super::emit::Steering;

pub(super) fn make_duplication_free(
    function: &mut Function,
    steering: &Steering,
    context: &mut Context,
) {
    tidy::tidy(function);
    if !steering.selectors.is_empty() {
        splitting::split(function, &steering.selectors, None, context);
        let selectors: FxHashSet<_> = steering.selectors.iter().copied().collect();
        let tests = function
            .blocks
            .values()
            .filter(|block| block.terminator.operand().is_some_and(|reg| selectors.contains(&reg)));
        tests.for_each(|block| context.report.selector_test(block.pos));
    }
    if !steering.flags.is_empty() && context.allows(Pass::GammaOrdering) {
        let size = function.insts().count();
        let budget = if context.settings.goal == Goal::Size {
            0
        } else {
            size / 2 + splitting::SPARE_BUDGET
        };
        splitting::split(function, &steering.flags, Some(budget), context);
    }
    if steering.has_lazy_code || !steering.selectors.is_empty() {
        dead_moves::drop_dead_moves(function);
        tidy::tidy(function);
    }
    if context.allows(Pass::TailSharing) && tail_sharing::share_tails(function, context) {
        tidy::tidy(function);
    }
}
