//! Trades switches, constant tables and chains of tests for each other, whichever way saves steps.

mod from_table;
mod from_tests;
mod to_table;

pub(super) use from_table::switch_on_indices;
pub(super) use from_tests::merge_tests;
pub(super) use to_table::look_up_constants;

use vsdgc_flow::{BlockId, Function, Terminator};

/// The blocks that end in a switch of at least so many cases.
fn switches(function: &Function, least_cases: usize) -> Vec<BlockId> {
    let is_large = |terminator: &Terminator| matches!(terminator, Terminator::Switch { cases, .. } if cases.len() >= least_cases);
    function
        .blocks
        .iter()
        .filter(|(_, block)| is_large(&block.terminator))
        .map(|(id, _)| id)
        .collect()
}
