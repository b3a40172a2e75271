//! Facts about a whole function that steer the choice of instructions: which blocks are cold, which
//! way each branch should fall through, and how each loaded integer is extended.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{BlockId, Convert, Function, Likely, Op, Reg, Terminator};

pub(super) struct Hints {
    loops: Loops,
    cold: EntitySet<BlockId>,
    extensions: SecondaryMap<Reg, Option<Convert>>,
}

impl Hints {
    pub(super) fn new(function: &Function, edges: &Edges, dominators: &Dominators) -> Hints {
        let mut hints = Hints {
            loops: Loops::new(edges, dominators),
            cold: doomed_blocks(function, edges),
            extensions: SecondaryMap::new(),
        };
        for &block in &edges.order()[1..] {
            let mut entries = edges
                .predecessors(block)
                .iter()
                .filter(|&&source| !dominators.dominates(block, source));
            if function.blocks[block].cold
                || entries.all(|&source| hints.is_rare_edge(function, source, block))
            {
                hints.cold.insert(block);
            }
        }
        for inst in function.insts() {
            if let Op::Convert(extension @ (Convert::ZeroExtend | Convert::SignExtend)) = inst.op {
                hints.extensions[inst.args[0]] = Some(extension);
            }
        }
        hints
    }

    pub(super) fn is_cold(&self, block: BlockId) -> bool {
        self.cold.contains(block)
    }

    /// One of the extensions that are applied to `reg`.
    pub(super) fn extension(&self, reg: Reg) -> Option<Convert> {
        self.extensions[reg]
    }

    pub(super) fn leaves_loop(&self, source: BlockId, target: BlockId) -> bool {
        self.loops.innermost(source).is_some_and(|id| !self.loops.contains(id, target))
    }

    /// The outcome of the branch in `block` whose target should be laid out first.
    pub(super) fn first_outcome(
        &self,
        block: BlockId,
        targets: [BlockId; 2],
        likely: Likely,
    ) -> bool {
        let [if_false, if_true] =
            targets.map(|target| (self.leaves_loop(block, target), self.is_cold(target)));
        match likely {
            _ if if_false != if_true => if_true < if_false,
            Likely::Nearly(outcome) => outcome,
            Likely::Unknown => true,
        }
    }

    /// An unlikely exit from a loop is not rare: the loop has to end somehow.
    fn is_rare_edge(&self, function: &Function, source: BlockId, target: BlockId) -> bool {
        self.is_cold(source)
            || matches!(
                function.blocks[source].terminator,
                Terminator::Branch { targets, likely: Likely::Nearly(outcome), .. }
                    if targets[usize::from(outcome)] != target && !self.leaves_loop(source, target)
            )
    }
}

/// The blocks from which every path soon ends in a call that does not return.
fn doomed_blocks(function: &Function, edges: &Edges) -> EntitySet<BlockId> {
    let mut doomed = EntitySet::new();
    for &block in edges.order()[1..].iter().rev() {
        let terminator = &function.blocks[block].terminator;
        let returns = matches!(terminator, Terminator::Return(_));
        if !returns && terminator.targets().iter().all(|&target| doomed.contains(target)) {
            doomed.insert(block);
        }
    }
    doomed
}
