//! Facts about a whole function that steer the choice of instructions: which blocks are cold, which
//! way each branch should fall through, how each loaded integer is extended, and which sums are
//! better computed than folded into addresses.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_flow::{Binary, BlockId, Convert, Function, Likely, Op, Reg, Terminator};

/// A branch's target that dominates this many blocks more than the other one comes after it.
const FAR: u32 = 1000;

pub(super) struct Hints<'a> {
    dominators: &'a Dominators,
    loops: Loops,
    cold: EntitySet<BlockId>,
    extensions: SecondaryMap<Reg, Option<Convert>>,
    uses: SecondaryMap<Reg, Uses>,
}

/// How a register is used.
#[derive(Clone, Copy, Default)]
struct Uses {
    count: u32,
    /// Some use is not as an address, or as the base of one.
    as_value: bool,
    /// Some use is in another block than the assignment.
    elsewhere: bool,
}

impl<'a> Hints<'a> {
    pub(super) fn new(function: &Function, edges: &Edges, dominators: &'a Dominators) -> Self {
        let mut hints = Hints {
            dominators,
            loops: Loops::new(edges, dominators),
            cold: doomed_blocks(function, edges),
            extensions: SecondaryMap::new(),
            uses: survey_uses(function, edges),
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

    /// Whether the sum in `reg` should be computed once. Cranelift would fold it into each address
    /// that uses it, which keeps its operands alive that long: a loss if the sum is needed anyway,
    /// or if two operands stay alive for one sum.
    pub(super) fn is_worth_computing(&self, reg: Reg, adds_constant: bool) -> bool {
        let uses = self.uses[reg];
        uses.as_value && uses.count > 1 || uses.elsewhere && !adds_constant
    }

    pub(super) fn has_several_uses(&self, reg: Reg) -> bool {
        self.uses[reg].count > 1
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
        // To Cranelift's allocators, a value is live in all the blocks before its last use.
        let sizes = targets.map(|target| match self.dominators.parent(target) == Some(block) {
            true => self.dominators.subtree_size(target),
            false => 0,
        });
        match likely {
            _ if sizes[0].abs_diff(sizes[1]) > FAR && !sizes.contains(&0) => sizes[1] < sizes[0],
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

/// Goes backwards, so that a sum's own uses are known when it is reached.
fn survey_uses(function: &Function, edges: &Edges) -> SecondaryMap<Reg, Uses> {
    let mut uses = SecondaryMap::<Reg, Uses>::with_capacity(function.regs.len());
    let mut used_in = SecondaryMap::<Reg, Option<BlockId>>::with_capacity(function.regs.len());
    for &id in edges.order().iter().rev() {
        let block = &function.blocks[id];
        for inst in block.insts.iter().rev() {
            if let Some(dest) = inst.dest {
                uses[dest].elsewhere |= used_in[dest].is_some_and(|user| user != id);
            }
            for (index, &arg) in inst.args.iter().enumerate() {
                let is_address = match (inst.op, inst.dest) {
                    (Op::Load(_) | Op::Store(_), _) => index == 0,
                    (Op::Binary(Binary::Add, _), Some(sum)) => !uses[sum].as_value,
                    _ => false,
                };
                uses[arg].count += 1;
                uses[arg].as_value |= !is_address;
                used_in[arg].get_or_insert(id);
            }
        }
    }
    uses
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
