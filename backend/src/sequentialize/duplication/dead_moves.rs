//! Drops the moves and constants that splitting has left without a purpose: flags that nothing
//! tests, and values that were carried round a loop for the sake of some other entry.
//!
//! Such moves feed each other in cycles, so the search starts from the real uses.

use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Inst, Op, Reg};

/// Where a register that is read got its value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Inst(BlockId, usize),
    /// Before the block.
    Entry(BlockId, Reg),
}

fn is_move(inst: &Inst) -> bool {
    matches!(inst.op, Op::Copy | Op::Const(_) | Op::Undefined)
}

pub(super) fn drop_dead_moves(function: &mut Function) {
    let edges = Edges::new(function);
    let moved: FxHashSet<Reg> =
        function.insts().filter(|inst| is_move(inst)).filter_map(|inst| inst.dest).collect();
    let mut last_assignments = FxHashMap::default();
    let mut copied = FxHashMap::default();
    let mut pending = Vec::new();
    let source = |assignments: &FxHashMap<_, _>, block, reg| {
        let assignment = assignments.get(&(block, reg));
        assignment.map_or(Source::Entry(block, reg), |&index| Source::Inst(block, index))
    };
    for &id in edges.order() {
        let block = &function.blocks[id];
        for (index, inst) in block.insts.iter().enumerate() {
            let sources = inst
                .args
                .iter()
                .filter(|arg| moved.contains(arg))
                .map(|&arg| source(&last_assignments, id, arg));
            if is_move(inst) {
                copied.extend(sources.map(|source| (Source::Inst(id, index), source)));
            } else {
                pending.extend(sources);
            }
            last_assignments.extend(
                inst.dest.filter(|dest| moved.contains(dest)).map(|dest| ((id, dest), index)),
            );
        }
        let operand = block.terminator.operand().filter(|reg| moved.contains(reg));
        pending.extend(operand.map(|reg| source(&last_assignments, id, reg)));
    }

    let mut needed = FxHashSet::default();
    while let Some(next) = pending.pop() {
        match next {
            _ if !needed.insert(next) => {}
            Source::Inst(..) => pending.extend(copied.get(&next)),
            Source::Entry(block, reg) => {
                pending.extend(
                    edges
                        .predecessors(block)
                        .iter()
                        .map(|&before| source(&last_assignments, before, reg)),
                );
            }
        }
    }
    for (id, block) in function.blocks.iter_mut() {
        let mut sources = (0..).map(|index| Source::Inst(id, index));
        block.insts.retain(|inst| {
            sources.next().is_some_and(|source| !is_move(inst) || needed.contains(&source))
        });
    }
}
