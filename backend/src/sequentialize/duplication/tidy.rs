//! Bypasses empty blocks, joins straight runs of blocks, and drops the unreachable ones.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Terminator};

pub(super) fn tidy(function: &mut Function) {
    bypass_empty_blocks(function);
    let edges = Edges::new(function);
    let mut old = std::mem::take(&mut function.blocks);
    let continues = |old: &PrimaryMap<BlockId, vsdgc_flow::Block>, block: BlockId| matches!(*edges.predecessors(block), [source] if matches!(old[source].terminator, Terminator::Jump(_)));
    let starts: Vec<_> =
        old.keys().filter(|&block| edges.is_reachable(block) && !continues(&old, block)).collect();
    let mut numbers = SecondaryMap::with_default(Function::ENTRY);
    for start in starts {
        let mut block = std::mem::take(&mut old[start]);
        while let Terminator::Jump(next) = block.terminator
            && edges.predecessors(next).len() == 1
        {
            let mut next = std::mem::take(&mut old[next]);
            block.insts.append(&mut next.insts);
            (block.terminator, block.pos) = (next.terminator, next.pos);
        }
        numbers[start] = function.blocks.push(block);
    }
    for target in function.blocks.values_mut().flat_map(|block| block.terminator.targets_mut()) {
        *target = numbers[*target];
    }
}

fn bypass_empty_blocks(function: &mut Function) {
    // Going backwards, the target of a forward jump already leads to its final destination.
    let mut destinations: PrimaryMap<BlockId, BlockId> = function.blocks.keys().collect();
    for (id, block) in function.blocks.iter_mut().rev() {
        for target in block.terminator.targets_mut() {
            *target = destinations[*target];
        }
        if let [first, ref rest @ ..] = *block.terminator.targets()
            && rest.iter().all(|&other| other == first)
        {
            block.terminator = Terminator::Jump(first);
            if block.insts.is_empty() && id != Function::ENTRY {
                destinations[id] = first;
            }
        }
    }
    for target in function.blocks.values_mut().flat_map(|block| block.terminator.targets_mut()) {
        *target = destinations[*target];
    }
}
