//! Jumps and branches, and the values that travel along them.

use cranelift_codegen::ir::{self, BlockArg, InstBuilder, TrapCode};
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Likely, Reg, Terminator};

use super::Lowering;
use super::operand::Operand;

type Arguments = SmallVec<[BlockArg; 8]>;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

impl Lowering<'_> {
    pub(super) fn lower_terminator(&mut self, block: BlockId) {
        match self.function.blocks[block].terminator {
            Terminator::Jump(target) => self.jump(target),
            Terminator::Branch { condition, targets, likely } => {
                self.branch(block, condition, targets, likely);
            }
            Terminator::Switch { value, ref cases, ref targets } => {
                self.switch(value, cases, targets)
            }
            Terminator::Return(result) => self.lower_return(result),
            Terminator::Unreachable => {
                self.builder.ins().trap(UNREACHABLE);
            }
        }
    }

    fn jump(&mut self, target: BlockId) {
        let (block, arguments) = (self.block(target), self.arguments(target));
        self.builder.ins().jump(block, &arguments);
    }

    /// Cranelift orders blocks in reverse postorder with a branch's second target first. Its
    /// register allocator takes loops to be contiguous in that order, so the polarity matters even
    /// though the blocks are laid out again later.
    fn branch(&mut self, source: BlockId, condition: Reg, targets: [BlockId; 2], likely: Likely) {
        let first = self.hints.first_outcome(source, targets, likely);
        let condition = self.value(condition);
        let condition = if first { self.negate(condition) } else { self.settled(condition) };
        let mut detours = Vec::new();
        let [(taken, taken_arguments), (next, next_arguments)] = [!first, first].map(|outcome| {
            let target = targets[usize::from(outcome)];
            if self.deserves_detour(source, target) {
                (self.detour(target, &mut detours), Arguments::new())
            } else {
                (self.block(target), self.arguments(target))
            }
        });
        self.builder.ins().brif(condition, taken, &taken_arguments, next, &next_arguments);
        self.fill_detours(detours);
    }

    /// Whether the constants that an edge carries should be made on the edge, not before the
    /// branch.
    fn deserves_detour(&self, source: BlockId, target: BlockId) -> bool {
        let is_constant = |&&reg: &&Reg| !matches!(self.operand(reg), Operand::Value(_));
        let is_rare = self.hints.leaves_loop(source, target) || self.hints.is_cold(target);
        self.merges.at(target).iter().filter(is_constant).count() > usize::from(!is_rare)
    }

    /// A block without parameters that leads to `target`, once `fill_detours` has seen `detours`.
    pub(super) fn detour(
        &mut self,
        target: BlockId,
        detours: &mut Vec<(ir::Block, BlockId)>,
    ) -> ir::Block {
        if self.merges.at(target).is_empty() {
            return self.block(target);
        }
        let block = self.new_block(self.site.cold || self.hints.is_cold(target));
        detours.push((block, target));
        block
    }

    pub(super) fn fill_detours(&mut self, detours: Vec<(ir::Block, BlockId)>) {
        for (block, target) in detours {
            self.builder.switch_to_block(block);
            self.jump(target);
        }
    }

    fn arguments(&mut self, target: BlockId) -> Arguments {
        self.merges.at(target).iter().map(|&reg| BlockArg::Value(self.value(reg))).collect()
    }
}
