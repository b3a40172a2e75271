//! Orders blocks so that the common path falls through.
//!
//! A block is placed once all the hot blocks that jump forward to it are. Among those that are
//! ready, the one deepest in loops goes first, which keeps each loop in one piece, and cold blocks
//! go last. Ties go to a successor of the block just placed, and then to Cranelift's order, which
//! reflects the hints on branches. Loops are then mended to take fewer jumps in an iteration.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{BlockId, Function};

use super::code::{Code, Exit};
use super::frequency::equality_on_edge;
use crate::Options;

/// A block in its final place.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub block: BlockId,
    /// The block is the top of a hot loop, and worth aligning.
    pub aligned: bool,
}

pub(super) fn lay_out(code: &Code, options: &Options) -> Vec<Placed> {
    let mut order = lay_out_reachable(code, options);
    order.extend(code.landing_pad.map(|block| Placed { block, aligned: false }));
    order
}

fn lay_out_reachable(code: &Code, options: &Options) -> Vec<Placed> {
    let edges = code.edges();
    if !options.optimized {
        let reachable = code.blocks.keys().filter(|&block| edges.is_reachable(block));
        return reachable.map(|block| Placed { block, aligned: false }).collect();
    }
    let loops = Loops::new(&edges, &Dominators::new(&edges));
    let mut order = place(code, &edges, &loops);
    if !options.small {
        order = rotate_loops(code, &order, &edges, &loops);
        order = set_rare_arms_aside(code, &order, &edges, &loops);
    }
    let mut entered = EntitySet::new();
    let placed = order.into_iter().map(|block| {
        let is_top = loops.innermost(block).is_some_and(|id| entered.insert(id));
        Placed { block, aligned: is_top && !options.small && !code.blocks[block].cold }
    });
    placed.collect()
}

fn place(code: &Code, edges: &Edges, loops: &Loops) -> Vec<BlockId> {
    let is_cold = |block: BlockId| code.blocks[block].cold;
    let is_forward = |source, target| edges.rank(source) < edges.rank(target);
    let mut awaited = SecondaryMap::<BlockId, u32>::new();
    let mut waits_for_cold = EntitySet::new();
    for &block in edges.order() {
        let sources = edges.predecessors(block).iter().filter(|&&source| is_forward(source, block));
        awaited[block] = sources.clone().filter(|&&source| !is_cold(source)).count() as u32;
        if awaited[block] == 0 || is_cold(block) {
            awaited[block] = sources.count() as u32;
            waits_for_cold.insert(block);
        }
    }
    // A header ranks with the code around its loop, which has not been entered yet.
    let entry = |block| {
        let depth = loops.depth(block) - u32::from(loops.headed_by(block).is_some());
        ((is_cold(block), Reverse(depth)), code.blocks[block].rank, block)
    };

    let mut order = Vec::with_capacity(edges.order().len());
    let mut ready = BTreeSet::from([entry(Function::ENTRY)]);
    let mut follower = None;
    while let Some(&first) = ready.first() {
        let chosen = follower.filter(|next: &(_, _, _)| next.0 == first.0).unwrap_or(first);
        follower = None;
        ready.remove(&chosen);
        let block = chosen.2;
        order.push(block);
        for &target in code.successors(block) {
            if is_forward(block, target) && (!is_cold(block) || waits_for_cold.contains(target)) {
                awaited[target] -= 1;
                if awaited[target] == 0 {
                    let entry = entry(target);
                    ready.insert(entry);
                    follower = Some(follower.map_or(entry, |other| entry.min(other)));
                }
            }
        }
    }
    order
}

/// Moves in front of its header each block that follows a loop's last test only to jump back, as
/// the register allocator's moves for a back edge do. An iteration then takes one jump and not two.
fn rotate_loops(code: &Code, order: &[BlockId], edges: &Edges, loops: &Loops) -> Vec<BlockId> {
    let mut latches = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for pair in order.windows(2) {
        let (test, latch) = (pair[0], pair[1]);
        if let Exit::Jump(header) = code.blocks[latch].exit
            && let Exit::Branch { targets, .. } = code.blocks[test].exit
            && let Some(id) = loops.headed_by(header)
            && loops.innermost(latch) == Some(id)
            && edges.predecessors(latch) == [test]
            && targets.iter().any(|&target| !loops.contains(id, target))
            && !code.blocks[latch].cold
        {
            latches[header] = Some(latch);
        }
    }
    let mut moved = EntitySet::new();
    moved.extend(latches.values().flatten().copied());
    let staying = order.iter().copied().filter(|&block| !moved.contains(block));
    staying.flat_map(|block| latches[block].into_iter().chain([block])).collect()
}

/// Takes out of line each block that a loop skips unless two values are equal, and puts it in the
/// next place that nothing falls into. Skipping it then takes no jump, and running it takes two.
fn set_rare_arms_aside(
    code: &Code,
    order: &[BlockId],
    edges: &Edges,
    loops: &Loops,
) -> Vec<BlockId> {
    let is_rare_arm = |test: BlockId, arm: BlockId, join: BlockId| {
        code.blocks[arm].exit == Exit::Jump(join)
            && edges.predecessors(arm) == [test]
            && code.successors(test).contains(&join)
            && loops.innermost(arm).is_some()
            && equality_on_edge(&code.blocks[test], arm)
                .is_some_and(|comparison| !comparison.try_immediate(1).is_ok_and(|it| it == 0))
    };
    let (mut placed, mut aside) = (Vec::with_capacity(order.len()), Vec::new());
    for (index, &block) in order.iter().enumerate() {
        let next = order.get(index + 1);
        if placed.last().zip(next).is_some_and(|(&test, &join)| is_rare_arm(test, block, join)) {
            aside.push(block);
            continue;
        }
        placed.push(block);
        if next.is_none_or(|next| !code.successors(block).contains(next)) {
            placed.append(&mut aside);
        }
    }
    placed
}
