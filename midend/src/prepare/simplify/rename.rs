//! Copies a function in one walk of its dominator tree, giving each value a register of its own and
//! skipping the blocks that constant branches cut off.
//!
//! A register that has merge points gets a new variable for each assignment and each merge point.
//! The flows between those are recorded, so that the sweep can drop the dead ones and join the rest.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;
use vsdgc_flow::analysis::{Bindings, Dominators, Edges, MergePoints};
use vsdgc_flow::{BlockId, Function, Param, Reg};

use super::fold::Folder;
use crate::prepare::known::Known;
use crate::prepare::unit::Unit;

pub(super) struct Renamed {
    pub(super) function: Function,
    /// The variable of a merge point, and a variable whose value reaches it.
    pub(super) flows: Vec<(Reg, Reg)>,
    pub(super) folds: usize,
    /// A variable was taken to vary in a loop, but turned out to keep its value.
    pub(super) is_worth_repeating: bool,
}

/// What an old register holds.
#[derive(Clone, Copy)]
struct Binding {
    value: Reg,
    /// Holds the value too, if the old register has merge points.
    variable: Option<Reg>,
}

/// The values that have arrived at a merge point.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrivals {
    None,
    Only(Reg),
    Several,
}

struct Merge {
    variable: Reg,
    arrivals: Arrivals,
    /// The value read from the variable before all arrivals were seen.
    provisional: Option<Reg>,
}

struct Renamer<'a> {
    old: &'a Function,
    edges: &'a Edges,
    dominators: &'a Dominators,
    merge_points: &'a MergePoints,
    folder: Folder<'a>,
    bindings: Bindings<Binding>,
    merged: EntitySet<Reg>,
    merges: Vec<Merge>,
    first_merge: SecondaryMap<BlockId, usize>,
    flows: Vec<(Reg, Reg)>,
    reached: EntitySet<BlockId>,
    passed: EntitySet<BlockId>,
}

pub(super) fn rename(
    old: &Function,
    arguments: &[Option<Known>],
    may_fold: bool,
    unit: &Unit,
) -> Renamed {
    let edges = Edges::new(old);
    let dominators = Dominators::new(&edges);
    let merge_points = MergePoints::new(old, &edges, &dominators);
    let mut renamer = Renamer {
        old,
        edges: &edges,
        dominators: &dominators,
        merge_points: &merge_points,
        folder: Folder::new(old, may_fold, unit),
        bindings: Bindings::new(old),
        merged: EntitySet::with_capacity(old.regs.len()),
        merges: Vec::new(),
        first_merge: SecondaryMap::with_capacity(old.blocks.len()),
        flows: Vec::new(),
        reached: EntitySet::with_capacity(old.blocks.len()),
        passed: EntitySet::with_capacity(old.blocks.len()),
    };
    renamer.create_merges();
    let params = renamer.bind_params(arguments);
    for &block in dominators.preorder() {
        if renamer.may_be_reached(block) {
            renamer.copy_block(block);
        }
        renamer.passed.insert(block);
    }
    let is_worth_repeating = renamer
        .merges
        .iter()
        .any(|merge| merge.provisional.is_some() && merge.arrivals != Arrivals::Several);
    let (function, folds) = renamer.folder.finish(params);
    Renamed { function, flows: renamer.flows, folds, is_worth_repeating }
}

impl Renamer<'_> {
    fn create_merges(&mut self) {
        for &block in self.edges.order() {
            self.first_merge[block] = self.merges.len();
            for &reg in self.merge_points.at(block) {
                self.merged.insert(reg);
                let variable = self.folder.fresh(self.old.regs[reg]);
                self.merges.push(Merge { variable, arrivals: Arrivals::None, provisional: None });
            }
        }
    }

    fn bind_params(&mut self, arguments: &[Option<Known>]) -> Vec<Param> {
        self.reached.insert(Function::ENTRY);
        let mut params = self.old.params.clone();
        for (index, param) in params.iter_mut().enumerate() {
            let ty = self.old.regs[param.reg];
            let reg = self.folder.fresh(ty);
            let known = arguments.get(index).copied().flatten();
            let value = known.map_or(reg, |known| self.folder.constant(ty, Some(known)));
            self.assign(std::mem::replace(&mut param.reg, reg), value);
        }
        params
    }

    /// Only an irreducible loop can be entered by an edge that the walk has not yet come to.
    fn may_be_reached(&self, block: BlockId) -> bool {
        let enters_later = |&source: &BlockId| {
            !self.passed.contains(source) && !self.dominators.dominates(block, source)
        };
        self.reached.contains(block)
            || self.dominators.parent(block).is_some_and(|parent| self.reached.contains(parent))
                && self.edges.predecessors(block).iter().any(enters_later)
    }

    fn copy_block(&mut self, id: BlockId) {
        let block = &self.old.blocks[id];
        self.reached.insert(id);
        self.bindings.enter(id, self.dominators);
        self.read_merges(id);
        for inst in &block.insts {
            let args: SmallVec<_> = inst.args.iter().map(|&arg| self.lookup(arg).value).collect();
            let ty = inst.dest.map(|dest| self.old.regs[dest]);
            if let (Some(value), Some(dest)) =
                (self.folder.emit(inst.op, ty, args, inst.pos), inst.dest)
            {
                self.assign(dest, value);
            }
        }
        let mut terminator = block.terminator.clone();
        if let Some(operand) = terminator.operand_mut() {
            *operand = self.lookup(*operand).value;
        }
        self.folder.fold_terminator(&mut terminator);
        for &target in terminator.targets() {
            self.leave_for(target);
        }
        self.folder.end_block(id, block, terminator);
    }

    fn read_merges(&mut self, block: BlockId) {
        let is_complete = self.edges.predecessors(block).iter().all(|&p| self.passed.contains(p));
        let merges = &mut self.merges[self.first_merge[block]..];
        for (&reg, merge) in self.merge_points.at(block).iter().zip(merges) {
            let value = match merge.arrivals {
                Arrivals::Only(value) if is_complete => value,
                _ => self.folder.copy(merge.variable),
            };
            merge.provisional = (!is_complete).then_some(value);
            self.bindings.bind(reg, Binding { value, variable: Some(merge.variable) });
        }
    }

    fn leave_for(&mut self, target: BlockId) {
        self.reached.insert(target);
        for (index, &reg) in (self.first_merge[target]..).zip(self.merge_points.at(target)) {
            let Binding { value, variable } = self.lookup(reg);
            let merge = &mut self.merges[index];
            self.flows.extend(variable.map(|variable| (merge.variable, variable)));
            merge.arrivals = match merge.arrivals {
                unchanged if merge.provisional == Some(value) => unchanged,
                Arrivals::None => Arrivals::Only(value),
                Arrivals::Only(earlier) if earlier == value => Arrivals::Only(value),
                _ => Arrivals::Several,
            };
        }
    }

    /// An undefined variable is assigned explicitly, so that it does not become live around a loop
    /// into which the function is inlined.
    fn lookup(&mut self, reg: Reg) -> Binding {
        self.bindings.get(reg).unwrap_or_else(|| {
            let undefined = self.folder.constant(self.old.regs[reg], None);
            self.assign(reg, undefined)
        })
    }

    fn assign(&mut self, reg: Reg, value: Reg) -> Binding {
        let variable = self.merged.contains(reg).then(|| self.folder.copy(value));
        let binding = Binding { value, variable };
        self.bindings.bind(reg, binding);
        binding
    }
}
