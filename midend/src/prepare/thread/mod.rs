//! Jump threading: where the values that arrive by one edge decide a later branch, that edge gets its
//! own copy of the few instructions between, and goes straight to the branch's target.
//!
//! ```text
//! if (p) { rc = 0; } else { rc = f(); }        if (p) { rc = 0; n++; goto fine; }
//! n++;                                    =>   rc = f(); n++;
//! if (rc == 0) goto fine;                      if (rc == 0) goto fine;
//! ```
//!
//! A path through a loop's header into its body would give the loop a second entry. That is accepted
//! only to decide a switch, which turns a state machine into plain jumps.

mod tracer;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{Block, BlockId, Function, Terminator};

use self::tracer::Tracer;
use super::calls::returns_twice;
use super::known::Constants;
use super::size::Scale;
use super::unit::Unit;
use crate::{Goal, Pass};

/// How many blocks, and how many instructions of each, are examined before and after an edge.
const BLOCK_LIMIT: usize = 5;
const INSTRUCTION_LIMIT: usize = 40;
/// How many instructions may be copied to save a branch, and to save a switch.
const SIZE_LIMIT: u32 = 6;
const SIZE_LIMIT_FOR_SWITCH: u32 = 20;
/// By how much even a small function may grow.
const ALLOWANCE: u32 = 100;

/// Blocks that control is certain to run through, and where it goes next.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Path {
    blocks: SmallVec<[BlockId; BLOCK_LIMIT]>,
    target: BlockId,
}

/// An edge, as a block and the index of one of its targets, and the path that follows it.
struct Thread {
    source: BlockId,
    arm: usize,
    path: Path,
    size: u32,
}

pub(super) fn thread_jumps(function: &mut Function, unit: &mut Unit) -> bool {
    if function.blocks.len() < 4 {
        return false;
    }
    let (threads, mut budget) = find_threads(function, unit);
    let mut copies = FxHashMap::<Path, BlockId>::default();
    for Thread { source, arm, path, size } in threads {
        if !copies.contains_key(&path) {
            let Some(rest) = budget.checked_sub(size) else {
                unit.report.exhausted(Pass::ThreadJumps, function.pos);
                break;
            };
            budget = rest;
        }
        let copy = *copies.entry(path).or_insert_with_key(|path| copy_path(function, path));
        function.blocks[source].terminator.targets_mut()[arm] = copy;
        unit.report.count(Pass::ThreadJumps, 1);
    }
    !copies.is_empty()
}

fn copy_path(function: &mut Function, path: &Path) -> BlockId {
    let mut copy = Block { terminator: Terminator::Jump(path.target), ..Block::default() };
    for &id in &path.blocks {
        let block = &function.blocks[id];
        copy.insts.extend_from_slice(&block.insts);
        copy.cold |= block.cold;
        copy.pos = block.pos;
    }
    function.blocks.push(copy)
}

/// Gives the threads, and by how much they may grow the function.
fn find_threads(function: &Function, unit: &Unit) -> (Vec<Thread>, u32) {
    let constants = Constants::new(function);
    let edges = Edges::new(function);
    let mut finder = Finder {
        function,
        edges: &edges,
        loops: None,
        scale: Scale::new(function, &constants),
        tracer: Tracer::new(function, &constants, unit),
        goal: unit.goal(),
    };
    let mut threads = Vec::new();
    for (source, block) in &function.blocks {
        for (arm, &target) in block.terminator.targets().iter().enumerate() {
            if edges.predecessors(target).len() > 1 && finder.leads_to_choice(target) {
                finder.arrive_by(source, arm);
                threads.extend(finder.follow(target).map(|(path, size)| Thread {
                    source,
                    arm,
                    path,
                    size,
                }));
            }
        }
    }
    let budget = if threads.is_empty() {
        0
    } else {
        ALLOWANCE + finder.scale.blocks(function.blocks.values()) / 2
    };
    (threads, budget)
}

struct Finder<'a> {
    function: &'a Function,
    edges: &'a Edges,
    loops: Option<Loops>,
    scale: Scale<'a>,
    tracer: Tracer<'a>,
    goal: Goal,
}

impl Finder<'_> {
    /// A quick test: whether a few short blocks lead from `block` to a branch or switch.
    fn leads_to_choice(&self, mut block: BlockId) -> bool {
        for _ in 0..BLOCK_LIMIT {
            match self.function.blocks[block].terminator {
                _ if self.function.blocks[block].insts.len() > INSTRUCTION_LIMIT => break,
                Terminator::Jump(next) => block = next,
                Terminator::Branch { .. } | Terminator::Switch { .. } => return true,
                Terminator::Return(_) | Terminator::Unreachable => break,
            }
        }
        false
    }

    /// Traces the end of the only way to the edge `arm` of `source`.
    fn arrive_by(&mut self, source: BlockId, arm: usize) {
        let blocks = &self.function.blocks;
        let mut way: SmallVec<[_; BLOCK_LIMIT]> = smallvec![(source, arm)];
        let mut first = source;
        while let &[earlier] = self.edges.predecessors(first)
            && way.len() < BLOCK_LIMIT
            && blocks[first].insts.len() <= INSTRUCTION_LIMIT
        {
            let arm = usize::from(blocks[earlier].terminator.targets()[0] != first);
            way.push((earlier, arm));
            first = earlier;
        }
        self.tracer.forget();
        for &(id, arm) in way.iter().rev() {
            let Block { insts, terminator, .. } = &blocks[id];
            for inst in &insts[insts.len().saturating_sub(INSTRUCTION_LIMIT)..] {
                self.tracer.execute(inst);
            }
            self.tracer.assume(terminator, arm);
        }
    }

    /// The longest acceptable path from `start` that ends in a decided choice, and its size.
    fn follow(&mut self, start: BlockId) -> Option<(Path, u32)> {
        let mut path = Path { blocks: SmallVec::new(), target: start };
        let mut remaining = Vec::new();
        let mut decides_switch = false;
        let mut best = None;
        while path.blocks.len() < BLOCK_LIMIT && !path.blocks.contains(&path.target) {
            let block = &self.function.blocks[path.target];
            if block.insts.len() > INSTRUCTION_LIMIT || block.insts.iter().any(returns_twice) {
                break;
            }
            remaining.extend(block.insts.iter().filter(|inst| !self.tracer.execute(inst)));
            path.blocks.push(path.target);
            if let Terminator::Jump(next) = block.terminator {
                path.target = next;
                continue;
            }
            let Some(target) = self.tracer.outcome(&block.terminator) else { break };
            path.target = target;
            decides_switch |= matches!(block.terminator, Terminator::Switch { .. });
            let size = self.scale.insts(remaining.iter().copied());
            if self.is_acceptable(&path, size, decides_switch) {
                best = Some((path.clone(), size));
            }
        }
        best
    }

    fn is_acceptable(&mut self, path: &Path, size: u32, decides_switch: bool) -> bool {
        let limit = match self.goal {
            Goal::Speed if decides_switch => return size <= SIZE_LIMIT_FOR_SWITCH,
            Goal::Speed => SIZE_LIMIT,
            Goal::Modest => SIZE_LIMIT / 2,
            Goal::Size => 0,
        };
        size <= limit && !self.enters_loop(path)
    }

    fn enters_loop(&mut self, path: &Path) -> bool {
        let loops =
            self.loops.get_or_insert_with(|| Loops::new(self.edges, &Dominators::new(self.edges)));
        path.blocks
            .iter()
            .filter_map(|&block| loops.headed_by(block))
            .any(|id| loops.contains(id, path.target))
    }
}
