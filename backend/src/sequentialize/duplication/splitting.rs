//! γ-ordering (Lawrence §3.4.1), tupling (§7.1.2) and the removal of entry selectors, as one
//! transformation: a block is copied for each combination of values that the steering registers
//! are known to have on entry, and in each copy their tests are jumps.
//!
//! ```text
//! if (p) { t = A; made = 1 }                 if (p) { t = A; if (q) use(t) }
//! if (q) { if (!made) t = A; use(t) }        else   { if (q) use(A) }
//! ```
//!
//! The copies rejoin as soon as the registers that tell them apart are dead, so the result is the
//! ordered decision diagram that Lawrence describes. The code between the two tests may have
//! effects, and a loop is peeled. Where the budget does not reach, the test stays.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use vsdgc_flow::analysis::{Edges, Lists};
use vsdgc_flow::{Block, BlockId, Function, Op, Reg, Terminator};
use vsdgc_midend::{Context, Pass};

/// How many instructions even the smallest function may gain.
pub(super) const SPARE_BUDGET: usize = 400;
/// One test is not worth copying more instructions than this.
const REGION_LIMIT: usize = 160;

/// The known values of some steering registers, sorted by register.
type Known = SmallVec<[(Reg, u64); 2]>;

/// Splits `function` on `steering`. With a budget, at most that many instructions are copied.
pub(super) fn split(
    function: &mut Function,
    steering: &[Reg],
    budget: Option<usize>,
    context: &mut Context,
) {
    let region_limit = budget.map_or(usize::MAX, |_| REGION_LIMIT);
    let (live, complete) = live_regions(function, steering, region_limit);
    let mut splitter = Splitter {
        old: std::mem::take(&mut function.blocks),
        live,
        steering: steering.iter().copied().collect(),
        copies: FxHashMap::default(),
        copied: SecondaryMap::new(),
        sources: PrimaryMap::new(),
        budget,
        exhausted: !complete,
    };
    splitter.copy_for(Function::ENTRY, &Known::new());
    let mut decided = 0;
    while let Some((block, known)) = splitter.sources.get(function.blocks.next_key()).cloned() {
        function.blocks.push(splitter.specialize(block, known, &mut decided));
    }
    if budget.is_some() {
        context.report.count(Pass::GammaOrdering, decided);
        if splitter.exhausted {
            context.report.exhausted(Pass::GammaOrdering, function.pos);
        }
    }
}

fn size(block: &Block) -> usize {
    1 + block.insts.iter().filter(|inst| !matches!(inst.op, Op::Copy | Op::Const(_))).count()
}

/// For each block, the steering registers that are tested later without being assigned first. A
/// register whose region is larger than `limit` is left out, and the flag tells if none was.
fn live_regions(
    function: &Function,
    steering: &[Reg],
    limit: usize,
) -> (Lists<BlockId, Reg>, bool) {
    let edges = Edges::new(function);
    let mut readers: FxHashMap<Reg, Vec<BlockId>> =
        steering.iter().map(|&reg| (reg, Vec::new())).collect();
    let mut assigns = FxHashSet::default();
    for &id in edges.order() {
        let block = &function.blocks[id];
        let steps = block
            .insts
            .iter()
            .map(|inst| (inst.args.first().copied().filter(|_| inst.op == Op::Copy), inst.dest));
        for (read, assigned) in steps.chain([(block.terminator.operand(), None)]) {
            if let Some(reg) = read.filter(|&reg| {
                !assigns.contains(&(reg, id))
                    && assigned.is_none_or(|dest| readers.contains_key(&dest))
            }) {
                readers.entry(reg).and_modify(|blocks| blocks.push(id));
            }
            assigns.extend(assigned.filter(|reg| readers.contains_key(reg)).map(|reg| (reg, id)));
        }
    }
    let sizes: PrimaryMap<BlockId, usize> = function.blocks.values().map(size).collect();
    let mut marks = SecondaryMap::<BlockId, Option<Reg>>::new();
    let (mut pairs, mut complete) = (Vec::new(), true);
    for &reg in steering {
        let (start, mut total) = (pairs.len(), 0);
        let mut pending = readers.remove(&reg).unwrap_or_default();
        while let Some(block) = pending.pop().filter(|_| total <= limit) {
            if marks[block].replace(reg) != Some(reg) {
                pairs.push((block, reg));
                total += sizes[block];
                pending.extend(
                    edges
                        .predecessors(block)
                        .iter()
                        .filter(|&&source| !assigns.contains(&(reg, source))),
                );
            }
        }
        if total > limit {
            pairs.truncate(start);
            complete = false;
        }
    }
    (Lists::group(function.blocks.len(), &pairs), complete)
}

struct Splitter {
    old: PrimaryMap<BlockId, Block>,
    live: Lists<BlockId, Reg>,
    steering: FxHashSet<Reg>,
    copies: FxHashMap<(BlockId, Known), BlockId>,
    /// Whether each old block has a copy yet; only further ones cost.
    copied: SecondaryMap<BlockId, bool>,
    /// What each new block is a copy of.
    sources: PrimaryMap<BlockId, (BlockId, Known)>,
    budget: Option<usize>,
    exhausted: bool,
}

fn lookup(known: &Known, reg: Reg) -> Option<u64> {
    known.iter().find(|&&(other, _)| other == reg).map(|&(_, value)| value)
}

impl Splitter {
    /// The copy of `block` to go to when `known` holds.
    fn copy_for(&mut self, block: BlockId, known: &Known) -> BlockId {
        let mut known: Known =
            known.iter().copied().filter(|(reg, _)| self.live[block].contains(reg)).collect();
        known.sort_unstable();
        let mut key = (block, known);
        if !self.copies.contains_key(&key)
            && std::mem::replace(&mut self.copied[block], true)
            && let Some(budget) = &mut self.budget
        {
            match budget.checked_sub(size(&self.old[block])) {
                Some(rest) => *budget = rest,
                None => {
                    self.exhausted = true;
                    key.1.clear();
                }
            }
        }
        *self.copies.entry(key).or_insert_with_key(|key| self.sources.push(key.clone()))
    }

    fn specialize(&mut self, id: BlockId, mut known: Known, decided: &mut usize) -> Block {
        let old = &self.old[id];
        for inst in &old.insts {
            let Some(dest) = inst.dest.filter(|dest| self.steering.contains(dest)) else {
                continue;
            };
            let value = match inst.op {
                Op::Const(value) => Some(value),
                Op::Copy => lookup(&known, inst.args[0]),
                _ => None,
            };
            known.retain(|&mut (reg, _)| reg != dest);
            known.extend(value.map(|value| (dest, value)));
        }
        let operand = old.terminator.operand().filter(|reg| self.steering.contains(reg));
        let settled = operand.and_then(|reg| old.terminator.target_for(lookup(&known, reg)?));
        *decided += usize::from(settled.is_some());
        let terminator = settled.map_or_else(|| old.terminator.clone(), Terminator::Jump);
        let mut block =
            Block { insts: old.insts.clone(), terminator, pos: old.pos, cold: old.cold };
        let learnt = operand.filter(|_| matches!(block.terminator, Terminator::Branch { .. }));
        for (arm, target) in (0..).zip(block.terminator.targets_mut()) {
            let known = known.iter().copied().chain(learnt.map(|reg| (reg, arm))).collect();
            *target = self.copy_for(*target, &known);
        }
        block
    }
}
