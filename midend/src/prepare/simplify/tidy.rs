//! Bypasses empty blocks, merges straight runs of blocks and removes the unreachable ones.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Terminator};

/// The number of edges into each block from reachable ones. The entry counts its caller.
type Entrances = SecondaryMap<BlockId, u32>;

pub(super) fn tidy(function: &mut Function) {
    let edges = Edges::new(function);
    bypass_empty_blocks(function, &edges);
    let mut entrances = Entrances::with_capacity(function.blocks.len());
    entrances[Function::ENTRY] = 1;
    for &block in edges.order() {
        if entrances[block] > 0 {
            function.blocks[block].terminator.targets().iter().for_each(|&to| entrances[to] += 1);
        }
    }
    for &block in edges.order() {
        absorb_successors(function, block, &mut entrances);
    }
    remove_unreachable(function, &entrances);
}

/// An empty loop header stays, or its loop would become one with the loop it leads to. An empty
/// cold block stays for what it says about the edge.
fn bypass_empty_blocks(function: &mut Function, edges: &Edges) {
    let mut destinations: PrimaryMap<BlockId, BlockId> = function.blocks.keys().collect();
    for &id in edges.order().iter().rev() {
        let block = &mut function.blocks[id];
        block.terminator.targets_mut().iter_mut().for_each(|to| *to = destinations[*to]);
        if let [first, rest @ ..] = block.terminator.targets()
            && rest.iter().all(|other| other == first)
        {
            let target = *first;
            block.terminator = Terminator::Jump(target);
            let is_header =
                edges.predecessors(id).iter().any(|&from| edges.rank(from) >= edges.rank(id));
            if block.insts.is_empty() && !block.cold && !is_header {
                destinations[id] = target;
            }
        }
    }
}

fn absorb_successors(function: &mut Function, id: BlockId, entrances: &mut Entrances) {
    while let Terminator::Jump(next) = function.blocks[id].terminator
        && entrances[id] > 0
        && entrances[next] == 1
    {
        entrances[next] = 0;
        let next = std::mem::take(&mut function.blocks[next]);
        let block = &mut function.blocks[id];
        block.insts.extend(next.insts);
        (block.terminator, block.pos) = (next.terminator, next.pos);
        block.cold |= next.cold && id != Function::ENTRY;
    }
}

fn remove_unreachable(function: &mut Function, entrances: &Entrances) {
    let mut numbers: PrimaryMap<BlockId, BlockId> = function.blocks.keys().collect();
    for (id, block) in std::mem::take(&mut function.blocks) {
        if entrances[id] > 0 {
            numbers[id] = function.blocks.push(block);
        }
    }
    for block in function.blocks.values_mut() {
        block.terminator.targets_mut().iter_mut().for_each(|to| *to = numbers[*to]);
    }
}
