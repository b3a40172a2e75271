//! Delays the prologue, so that a path which needs no frame makes none.
//!
//! A block needs the frame if it calls, or touches the stack or a register that callees preserve.
//! Whatever follows such a block has the frame too. The other blocks run without one, and the
//! prologue goes on each edge from those to these. The idea is Chow's, in "Minimizing Register
//! Usage Penalty at Procedure Calls".

use cranelift_entity::EntitySet;

use vsdgc_flow::BlockId;

use super::code::{Block, Code, Exit};
use super::effects::Registers;

/// Each further copy of the prologue costs code.
const MAX_PROLOGUES: usize = 4;

/// The most instructions in a returning block that is copied to run both with and without a frame.
const MAX_RETURN_COPY: usize = 4;

/// The blocks that can run before the function has a frame.
pub(super) struct FramelessRegion {
    pub blocks: EntitySet<BlockId>,
    /// The empty blocks through which control leaves the region.
    pub ends: Vec<BlockId>,
}

impl FramelessRegion {
    /// Finds the region and gives it its ends. Changes nothing unless a hot path gets to return
    /// from within it.
    pub(super) fn carve(
        code: &mut Code,
        needs_frame: impl Fn(&Block) -> bool,
    ) -> Option<FramelessRegion> {
        let needs_frame =
            |block: &Block| matches!(block.exit, Exit::Table(_)) || needs_frame(block);
        let is_copyable = |block: &Block| {
            block.exit == Exit::Return
                && block.insts.len() <= MAX_RETURN_COPY
                && !needs_frame(block)
        };

        let reachable = code.edges().order().to_vec();
        let mut framed = EntitySet::new();
        let mut pending: Vec<_> =
            reachable.iter().copied().filter(|&id| needs_frame(&code.blocks[id])).collect();
        while let Some(id) = pending.pop() {
            if framed.insert(id) {
                pending.extend(code.successors(id));
            }
        }
        let frameless: Vec<_> = reachable.into_iter().filter(|&id| !framed.contains(id)).collect();
        let targets = frameless.iter().flat_map(|&id| code.successors(id)).copied();
        let mut borders: Vec<_> = targets.filter(|&target| framed.contains(target)).collect();
        borders.sort_unstable();
        borders.dedup();

        let (copied, wrapped): (Vec<_>, Vec<_>) =
            borders.iter().partition(|&&id| is_copyable(&code.blocks[id]));
        let leaves = |&id: &BlockId| code.blocks[id].exit == Exit::Return && !code.blocks[id].cold;
        if wrapped.len() > MAX_PROLOGUES
            || wrapped.iter().any(|&id| expects_flags(&code.blocks[id]))
            || !frameless.iter().chain(&copied).any(leaves)
        {
            return None;
        }

        let first_new = code.blocks.next_key().as_u32();
        let mut region = FramelessRegion { blocks: EntitySet::new(), ends: Vec::new() };
        for &id in &borders {
            let original = &code.blocks[id];
            let stand_in = if wrapped.contains(&id) {
                region.ends.push(code.blocks.next_key());
                Block {
                    exit: Exit::Jump(id),
                    cold: original.cold,
                    rank: original.rank,
                    ..Block::default()
                }
            } else {
                original.clone()
            };
            region.blocks.insert(code.blocks.push(stand_in));
        }
        for id in frameless {
            region.blocks.insert(id);
            for target in code.blocks[id].exit.targets_mut() {
                if let Ok(index) = borders.binary_search(target) {
                    *target = BlockId::from_u32(first_new + index as u32);
                }
            }
        }
        Some(region)
    }
}

/// Whether the block may read flags that were set before it, which a prologue would destroy.
fn expects_flags(block: &Block) -> bool {
    let first = block.insts.iter().find(|inst| inst.effects.touched().meets(Registers::FLAGS));
    first.map_or(matches!(block.exit, Exit::Branch { .. }), |inst| {
        inst.effects.reads.meets(Registers::FLAGS)
    })
}
