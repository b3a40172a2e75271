//! Gives each cycle one entry, as in Bahmann, Reissmann, Jahre and Meyer, "Perfect
//! Reconstructability of Control Flow from Demand Dependence Graphs".
//!
//! Every jump to one of a cycle's several entries instead sets a register and goes to a new header,
//! which switches on it. The sequentializer's splitting phase turns that back into direct jumps.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_flow::analysis::{Dominators, Edges, MergePoints};
use vsdgc_flow::{BlockId, Function, Inst, Op, Pos, Reg, Terminator, Type};

/// Within cycles nested this deeply, all remaining cycles share one header. That bounds the work.
const NESTING_LIMIT: u32 = 6;

/// Makes `function` reducible, and analyses the result.
pub(super) fn make_reducible(function: &mut Function) -> (Edges, Dominators) {
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    let enters_sideways = |&block: &BlockId| {
        let mut sources = edges.predecessors(block).iter();
        sources.any(|&source| {
            edges.rank(source) >= edges.rank(block) && !dominators.dominates(block, source)
        })
    };
    if !edges.order().iter().any(enters_sideways) {
        return (edges, dominators);
    }

    let merged = MergePoints::new(function, &edges, &dominators);
    let mut components = Components { edges: &edges, groups: SecondaryMap::new(), count: 0 };
    let mut pending = vec![(edges.order().to_vec(), 0)];
    while let Some((blocks, depth)) = pending.pop() {
        for mut cycle in components.cycles(&blocks) {
            let entries = components.entries(&cycle, depth >= NESTING_LIMIT);
            if entries.len() > 1 {
                add_header(function, &edges, &merged, &entries);
            }
            for &entry in &entries {
                components.groups[entry] = None;
            }
            cycle.retain(|&block| components.groups[block].is_some());
            pending.push((cycle, depth + 1));
        }
    }
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    (edges, dominators)
}

/// Finds strongly connected components, by the second search of Kosaraju's algorithm.
struct Components<'a> {
    edges: &'a Edges,
    groups: SecondaryMap<BlockId, Option<u32>>,
    count: u32,
}

impl Components<'_> {
    /// The components of `blocks` that have several blocks. All lists are in reverse postorder.
    fn cycles(&mut self, blocks: &[BlockId]) -> Vec<Vec<BlockId>> {
        let unassigned = self.new_group();
        for &block in blocks {
            self.groups[block] = unassigned;
        }
        let mut cycles = Vec::new();
        for &first in blocks {
            if self.groups[first] != unassigned {
                continue;
            }
            let group = self.new_group();
            self.groups[first] = group;
            let mut members = vec![first];
            let mut visited = 0;
            while let Some(&block) = members.get(visited) {
                visited += 1;
                for &source in self.edges.predecessors(block) {
                    if self.groups[source] == unassigned {
                        self.groups[source] = group;
                        members.push(source);
                    }
                }
            }
            if members.len() > 1 {
                members.sort_unstable_by_key(|&block| self.edges.rank(block));
                cycles.push(members);
            }
        }
        cycles
    }

    fn new_group(&mut self) -> Option<u32> {
        self.count += 1;
        Some(self.count)
    }

    /// The blocks of `cycle` that are entered from outside it, and if `all`, those entered backwards.
    fn entries(&self, cycle: &[BlockId], all: bool) -> Vec<BlockId> {
        let enters = |source: BlockId, block: BlockId| {
            self.groups[source] != self.groups[block]
                || all && self.edges.rank(source) >= self.edges.rank(block)
        };
        let is_entry = |&block: &BlockId| {
            self.edges.predecessors(block).iter().any(|&source| enters(source, block))
        };
        cycle.iter().copied().filter(is_entry).collect()
    }
}

/// Sends every jump to one of `entries` through a new block that switches to it.
///
/// The registers that an entry merges travel in carriers that all the entries share. Otherwise the
/// loop would have a variable for each register of each entry, and be quadratic in size.
fn add_header(function: &mut Function, edges: &Edges, merged: &MergePoints, entries: &[BlockId]) {
    let selector = function.regs.push(Type::I32);
    let header = function.add_block();
    let mut carriers = FxHashMap::<(Type, usize), Reg>::default();
    let mut departures = FxHashMap::default();
    let mut targets = Vec::new();
    for (index, &entry) in (0..).zip(entries) {
        let mut counts = FxHashMap::<Type, usize>::default();
        let mut departure = vec![Inst::new(Some(selector), Op::Const(index), &[], Pos::NONE)];
        let arrival = function.add_block();
        for &reg in merged.at(entry) {
            let ty = function.regs[reg];
            let count = counts.entry(ty).and_modify(|count| *count += 1).or_default();
            let carrier = *carriers.entry((ty, *count)).or_insert_with(|| function.regs.push(ty));
            departure.push(Inst::new(Some(carrier), Op::Copy, &[reg], Pos::NONE));
            function.blocks[arrival].insts.push(Inst::new(
                Some(reg),
                Op::Copy,
                &[carrier],
                Pos::NONE,
            ));
        }
        function.blocks[arrival].terminator = Terminator::Jump(entry);
        departures.insert(entry, departure);
        targets.push(arrival);
    }
    function.blocks[header].terminator = Terminator::indexed(selector, targets);

    let mut sources: Vec<_> =
        entries.iter().flat_map(|&entry| edges.predecessors(entry)).copied().collect();
    sources.sort_unstable();
    sources.dedup();
    for source in sources {
        for position in 0..function.blocks[source].terminator.targets().len() {
            let Some(insts) =
                departures.get(&function.blocks[source].terminator.targets()[position])
            else {
                continue;
            };
            let departure = function.add_block();
            function.blocks[departure].insts = insts.clone();
            function.blocks[departure].terminator = Terminator::Jump(header);
            function.blocks[source].terminator.targets_mut()[position] = departure;
        }
    }
}
