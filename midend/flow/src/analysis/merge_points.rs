//! Where different assignments of a register meet: the φ-functions of pruned single-assignment
//! form (Cytron and others, "Efficiently Computing Static Single Assignment Form and the Control
//! Dependence Graph").
//!
//! To rename, walk [`Dominators::preorder`] with [`Bindings`]: bind a block's merged registers to
//! new values, bind each instruction's destination, and hand each successor the current values of
//! its merged registers. A register with no binding is undefined there.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Dominators, Edges, Lists};
use crate::{BlockId, Function, Reg};

/// For each block, the registers that are live on entry and whose value depends on the edge taken.
pub struct MergePoints(Lists<BlockId, Reg>);

impl MergePoints {
    /// Finds the merge points. The cost is the total length of the live ranges of those registers
    /// that are assigned in several blocks or whose assignment does not dominate their uses.
    pub fn new(function: &Function, edges: &Edges, dominators: &Dominators) -> MergePoints {
        let (assignments, exposed_uses) = occurrences(function, edges);
        let frontiers = dominance_frontiers(edges, dominators);
        let mut marks = SecondaryMap::<BlockId, Marks>::with_capacity(edges.block_count());
        let mut merges = Vec::new();
        let mut pending = Vec::new();
        for reg in function.regs.keys() {
            let (assigned, used) = (&assignments[reg], &exposed_uses[reg]);
            let below = |above, block| above != block && dominators.dominates(above, block);
            match *assigned {
                [] => continue,
                [only] if used.iter().all(|&block| below(only, block)) => continue,
                _ if used.is_empty() => continue,
                _ => {}
            }
            let mark = Some(reg);
            for &block in assigned {
                marks[block].assigns = mark;
            }
            pending.extend(used);
            while let Some(block) = pending.pop() {
                if std::mem::replace(&mut marks[block].live, mark) != mark {
                    pending.extend(
                        edges
                            .predecessors(block)
                            .iter()
                            .filter(|&&source| marks[source].assigns != mark),
                    );
                }
            }
            pending.extend(assigned);
            while let Some(block) = pending.pop() {
                for &join in &frontiers[block] {
                    if marks[join].live == mark
                        && std::mem::replace(&mut marks[join].merges, mark) != mark
                    {
                        merges.push((join, reg));
                        pending.push(join);
                    }
                }
            }
        }
        MergePoints(Lists::group(edges.block_count(), &merges))
    }

    /// The registers merged on entry to `block`, in increasing order.
    pub fn at(&self, block: BlockId) -> &[Reg] {
        &self.0[block]
    }
}

/// The last register found to be assigned in, live into and merged at a block.
#[derive(Clone, Copy, Default)]
struct Marks {
    assigns: Option<Reg>,
    live: Option<Reg>,
    merges: Option<Reg>,
}

/// For each register, the blocks that assign it and the blocks that read it before they do.
fn occurrences(function: &Function, edges: &Edges) -> (Lists<Reg, BlockId>, Lists<Reg, BlockId>) {
    let count = function.regs.len();
    let mut assigned_in = vec![None; count];
    let mut assignments = Vec::with_capacity(count);
    let mut exposed_uses = Vec::new();
    for param in &function.params {
        assigned_in[param.reg.index()] = Some(Function::ENTRY);
        assignments.push((param.reg, Function::ENTRY));
    }
    for &id in edges.order() {
        let block = &function.blocks[id];
        for inst in &block.insts {
            exposed_uses.extend(
                inst.args
                    .iter()
                    .filter(|arg| assigned_in[arg.index()] != Some(id))
                    .map(|&arg| (arg, id)),
            );
            if let Some(dest) = inst.dest
                && assigned_in[dest.index()].replace(id) != Some(id)
            {
                assignments.push((dest, id));
            }
        }
        let operand = block.terminator.operand();
        exposed_uses.extend(
            operand.filter(|reg| assigned_in[reg.index()] != Some(id)).map(|reg| (reg, id)),
        );
    }
    (Lists::group(count, &assignments), Lists::group(count, &exposed_uses))
}

fn dominance_frontiers(edges: &Edges, dominators: &Dominators) -> Lists<BlockId, BlockId> {
    let mut last_join = vec![None; edges.block_count()];
    let mut pairs = Vec::new();
    for &join in edges.order() {
        for &source in edges.predecessors(join) {
            let mut runner = Some(source);
            while let Some(block) = runner
                && runner != dominators.parent(join)
                && last_join[block.index()].replace(join) != Some(join)
            {
                pairs.push((block, join));
                runner = dominators.parent(block);
            }
        }
    }
    Lists::group(edges.block_count(), &pairs)
}

/// The current value of each register during a walk of the dominator tree.
pub struct Bindings<V> {
    values: Vec<Option<V>>,
    /// The bindings that were shadowed, and for each open block how many there were on entry.
    shadowed: Vec<(Reg, Option<V>)>,
    open: Vec<(BlockId, usize)>,
}

impl<V: Copy> Bindings<V> {
    /// No bindings for the registers of `function`.
    pub fn new(function: &Function) -> Self {
        Bindings { values: vec![None; function.regs.len()], shadowed: Vec::new(), open: Vec::new() }
    }

    /// Moves to `block`, forgetting the bindings of blocks that do not dominate it.
    pub fn enter(&mut self, block: BlockId, dominators: &Dominators) {
        while let Some((_, kept)) =
            self.open.pop_if(|(open, _)| !dominators.dominates(*open, block))
        {
            for (reg, value) in self.shadowed.drain(kept..).rev() {
                self.values[reg.index()] = value;
            }
        }
        self.open.push((block, self.shadowed.len()));
    }

    /// Records an assignment in the current block.
    pub fn bind(&mut self, reg: Reg, value: V) {
        self.shadowed.push((reg, self.values[reg.index()].replace(value)));
    }

    /// The value that `reg` has here, unless it is undefined.
    pub fn get(&self, reg: Reg) -> Option<V> {
        self.values[reg.index()]
    }
}
