//! The outcome of proceduralization: blocks that know what they compute, but not in what order.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Function, Inst, Reg};
use vsdgc_midend::vsdg::NodeId;

use super::Control;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::sequentialize) struct ItemId(u32);
entity_impl!(ItemId, "item");

/// What constrains an item's place in its block, besides its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sequentialize) enum Role {
    /// Comes first: takes a loop variable from the register that the edges assign.
    Arrival,
    /// Nothing.
    Floating,
    /// Is not computed here, but at its first demand; from here on its operands are at hand.
    Lazy,
    /// Comes after this many effects, and if it reads memory or the thread's context, before
    /// the next that may change that.
    Anchored { effects: u32, reads: bool },
    /// Is the effect with this index.
    Effect(u32),
    /// Comes last: assigns a φ of the next block.
    Departure,
    /// Comes after that: its only operand is the terminator's.
    Exit,
}

/// One instruction to be scheduled.
pub(in crate::sequentialize) struct Item {
    /// The instruction, then backwards those that are recomputed for it alone: constants,
    /// comparisons and address offsets, which the machine folds into it.
    pub(in crate::sequentialize) insts: SmallVec<[Inst; 2]>,
    pub(in crate::sequentialize) block: BlockId,
    pub(in crate::sequentialize) role: Role,
    /// The place in source order.
    pub(in crate::sequentialize) rank: u32,
    /// The node of the VSDG that it was made for.
    pub(in crate::sequentialize) node: Option<NodeId>,
    /// For a load or store, identifies its address.
    pub(in crate::sequentialize) address: Option<u32>,
}

impl Item {
    pub(in crate::sequentialize) fn inst(&self) -> &Inst {
        &self.insts[0]
    }

    /// The registers that the item reads and other items assign.
    pub(in crate::sequentialize) fn operands(&self) -> impl Iterator<Item = Reg> {
        let args = self.insts.iter().flat_map(|inst| &inst.args).copied();
        args.filter(|&arg| self.insts[1..].iter().all(|inst| inst.dest != Some(arg)))
    }
}

/// A function whose blocks are still empty, and the items that will fill them.
pub(in crate::sequentialize) struct Procedure {
    /// Has its registers and terminators; the terminators' operands come from the exit items.
    pub(in crate::sequentialize) function: Function,
    pub(in crate::sequentialize) control: Control,
    pub(in crate::sequentialize) items: PrimaryMap<ItemId, Item>,
    /// The items of each block.
    pub(in crate::sequentialize) contents: SecondaryMap<BlockId, Vec<ItemId>>,
    /// The registers that only pick the entry of a loop.
    pub(in crate::sequentialize) selectors: Vec<Reg>,
}
