//! Finds each block's loop and estimates how often it runs, by a few of the heuristics in Ball and
//! Larus, "Branch Prediction for Free".

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{BlockId, Compare, Function, Likely};
use vsdgc_midend::vsdg::{Decision, Graph, View};

use super::control::{Control, End};

/// How many times a loop is taken to run.
const ITERATIONS: f64 = 8.0;
/// The weights of edges, against 1 for an ordinary one.
const TO_A_HALT: f64 = 0.001;
const UNLIKELY: f64 = 0.03;
const OUT_OF_A_LOOP: f64 = 1.0 / ITERATIONS;
const ON_EQUALITY: f64 = 0.6;
/// Estimates stay in this range, however deep the nesting.
const RANGE: (f64, f64) = (1e-100, 1e100);

pub(super) fn estimate(graph: &Graph, control: &mut Control) {
    find_loops(control);
    let mut halts = SecondaryMap::<BlockId, bool>::new();
    for block in control.blocks().rev() {
        let targets = &control[block].targets;
        halts[block] = control[block].end != End::Return
            && targets.iter().all(|&target| target > block && halts[target]);
    }

    // A loop is left as often as it is entered, so the exits share the preheader's frequency. They
    // are scaled once all are known, which is at the loop's last block.
    let mut exits = SecondaryMap::<BlockId, Vec<BlockId>>::new();
    let mut shares = SecondaryMap::<BlockId, f64>::new();
    control[Function::ENTRY].frequency = 1.0;
    for block in control.blocks() {
        let sources = &control[block].sources;
        if control.is_header(block) {
            control[block].cold = control[sources[0]].cold;
            control[block].frequency = control[control.parent(block)].frequency * ITERATIONS;
        } else if block != Function::ENTRY {
            let inherited = sources.iter().all(|&source| control[source].cold);
            let total: f64 = sources.iter().map(|&source| control[source].frequency).sum();
            control[block].frequency =
                total * if shares[block] > 0.0 { shares[block] } else { 1.0 };
            control[block].cold |= inherited;
        }
        control[block].frequency = control[block].frequency.clamp(RANGE.0, RANGE.1);

        let targets = control[block].targets.clone();
        let leaves = |control: &Control, target: BlockId| {
            control[block].header.is_some() && control[target].header < control[block].header
        };
        if let End::Test(decision, predicate) = control[block].end {
            let weigh = |(arm, &target): (usize, &BlockId)| match (decision, graph.view(predicate))
            {
                _ if halts[target] && !halts[block] => TO_A_HALT,
                (Decision::Branch(Likely::Nearly(value)), _) => {
                    if value == (arm == 1) {
                        1.0
                    } else {
                        UNLIKELY
                    }
                }
                _ if leaves(control, target) => OUT_OF_A_LOOP,
                (_, View::Compare(relation @ (Compare::Eq | Compare::Ne), ..))
                    if (relation == Compare::Eq) == (arm == 1) =>
                {
                    ON_EQUALITY
                }
                _ => 1.0,
            };
            let weights: Vec<f64> = targets.iter().enumerate().map(weigh).collect();
            let total: f64 = weights.iter().sum();
            for (&target, &weight) in targets.iter().zip(&weights) {
                shares[target] = weight / total;
                control[target].cold = weight == UNLIKELY && !leaves(control, target);
                if let Some(header) = control[block].header.filter(|_| leaves(control, target)) {
                    exits[header].push(target);
                }
            }
        }
        if let [header] = *targets
            && control[header].sources.last() == Some(&block)
            && header <= block
        {
            rescale(control, header, block, &exits[header]);
        }
    }
}

/// Scales the blocks between `header` and its `last` latch that have left the loop.
fn rescale(control: &mut Control, header: BlockId, last: BlockId, exits: &[BlockId]) {
    let total: f64 = exits.iter().map(|&exit| control[exit].frequency).sum();
    let factor = control[control.parent(header)].frequency / total;
    let mut pending = exits.to_vec();
    while let Some(block) = pending.pop() {
        control[block].frequency = (control[block].frequency * factor).clamp(RANGE.0, RANGE.1);
        let is_next = |&&target: &&BlockId| {
            block < target && target <= last && control[target].sources[0] == block
        };
        pending.extend(control[block].targets.iter().filter(is_next));
    }
}

/// A block is in the innermost loop that one of its edges stays in.
fn find_loops(control: &mut Control) {
    let mut outer = SecondaryMap::<BlockId, Option<BlockId>>::new();
    let mut open: Vec<BlockId> = Vec::new();
    for header in control.blocks().filter(|&block| control.is_header(block)) {
        while open.pop_if(|&mut around| control[around].sources.last() < Some(&header)).is_some() {}
        outer[header] = open.last().copied();
        open.push(header);
    }
    for block in control.blocks().rev() {
        let through = |&target: &BlockId| match target {
            _ if target <= block => Some(target),
            _ if control.is_header(target) => outer[target],
            _ => control[target].header,
        };
        let innermost = control[block].targets.iter().filter_map(through).max();
        control[block].header = if control.is_header(block) { Some(block) } else { innermost };
    }
}
