//! Renames registers into single-assignment form, and drops copies on the way.

use cranelift_entity::SecondaryMap;
use vsdgc_flow::analysis::{Bindings, Dominators, Edges, MergePoints};
use vsdgc_flow::{BlockId, Function, Op, Reg};

/// The φ-functions of a renamed function.
#[derive(Default)]
pub(super) struct Merges {
    /// The registers that each block assigns on entry.
    pub(super) params: SecondaryMap<BlockId, Vec<Reg>>,
    /// For each target of each block, the values for the target's parameters.
    pub(super) args: SecondaryMap<BlockId, Vec<Vec<Reg>>>,
}

/// Afterwards each register is assigned at most once, and one that never is stands for an undefined
/// value.
pub(super) fn rename(function: &mut Function, edges: &Edges, dominators: &Dominators) -> Merges {
    let points = MergePoints::new(function, edges, dominators);
    let mut bindings = Bindings::new(function);
    let mut merges = Merges::default();
    let Function { regs, blocks, params, .. } = function;
    for &id in dominators.preorder() {
        bindings.enter(id, dominators);
        let mut assign = |bindings: &mut Bindings<Reg>, reg: Reg| {
            let renamed = regs.push(regs[reg]);
            bindings.bind(reg, renamed);
            renamed
        };
        // The old names are never assigned again, so an unbound one is its own undefined value.
        let read = |bindings: &Bindings<Reg>, reg: Reg| bindings.get(reg).unwrap_or(reg);
        if id == Function::ENTRY {
            for param in params.iter_mut() {
                param.reg = assign(&mut bindings, param.reg);
            }
        }
        merges.params[id] = points.at(id).iter().map(|&reg| assign(&mut bindings, reg)).collect();
        let block = &mut blocks[id];
        block.insts.retain_mut(|inst| {
            for arg in &mut inst.args {
                *arg = read(&bindings, *arg);
            }
            match inst.dest {
                Some(dest) if inst.op == Op::Copy => bindings.bind(dest, inst.args[0]),
                Some(dest) => inst.dest = Some(assign(&mut bindings, dest)),
                None => {}
            }
            inst.op != Op::Copy
        });
        if let Some(operand) = block.terminator.operand_mut() {
            *operand = read(&bindings, *operand);
        }
        let args =
            |&target: &BlockId| points.at(target).iter().map(|&reg| read(&bindings, reg)).collect();
        merges.args[id] = block.terminator.targets().iter().map(args).collect();
    }
    merges
}
