//! The blocks of a procedure, with a dominator tree that grows as they are added.
//!
//! Blocks are numbered in the order of the skeleton, so every edge but a loop's back edge leads to
//! a greater number, and each arm and loop body is a range. No edge is critical.

use std::ops::{Index, IndexMut};

use cranelift_entity::{EntityRef, PrimaryMap};
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Function, Pos};
use vsdgc_midend::vsdg::{Decision, NodeId};

/// A place in a block: after this many of its effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sequentialize) struct Point {
    pub(super) block: BlockId,
    pub(super) effects: u32,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sequentialize) enum End {
    Unreachable,
    Jump,
    /// Picks a target by a predicate of the VSDG.
    Test(Decision, NodeId),
    Return,
}

pub(in crate::sequentialize) struct Block {
    /// For a header, the preheader and then the back edges.
    pub(in crate::sequentialize) sources: SmallVec<[BlockId; 2]>,
    pub(super) targets: SmallVec<[BlockId; 2]>,
    pub(super) end: End,
    pub(super) pos: Pos,
    /// The effects of the VSDG that run here, in order.
    pub(super) effects: Vec<NodeId>,
    /// The header of the innermost loop that holds the block.
    pub(in crate::sequentialize) header: Option<BlockId>,
    /// The estimated number of runs for each call of the function.
    pub(in crate::sequentialize) frequency: f64,
    pub(super) cold: bool,
}

/// A block's place in the dominator tree.
#[derive(Clone, Copy)]
struct Ancestry {
    parent: BlockId,
    /// An ancestor chosen so that any other is a logarithmic number of steps away (Myers, "An
    /// Applicative Random-Access Stack").
    shortcut: BlockId,
    depth: u32,
}

/// The blocks.
pub(in crate::sequentialize) struct Control {
    blocks: PrimaryMap<BlockId, Block>,
    tree: PrimaryMap<BlockId, Ancestry>,
}

impl Index<BlockId> for Control {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block]
    }
}

impl IndexMut<BlockId> for Control {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block]
    }
}

impl Control {
    /// Only the entry block.
    pub(super) fn new() -> Control {
        let mut control = Control { blocks: PrimaryMap::new(), tree: PrimaryMap::new() };
        control.push(Ancestry { parent: Function::ENTRY, shortcut: Function::ENTRY, depth: 0 });
        control
    }

    pub(in crate::sequentialize) fn blocks(
        &self,
    ) -> impl DoubleEndedIterator<Item = BlockId> + ExactSizeIterator + use<> {
        self.blocks.keys()
    }

    /// The number that the next block will have.
    pub(super) fn next_block(&self) -> BlockId {
        self.blocks.next_key()
    }

    fn push(&mut self, ancestry: Ancestry) -> BlockId {
        self.tree.push(ancestry);
        self.blocks.push(Block {
            sources: SmallVec::new(),
            targets: SmallVec::new(),
            end: End::Unreachable,
            pos: Pos::NONE,
            effects: Vec::new(),
            header: None,
            frequency: 0.0,
            cold: false,
        })
    }

    /// A block that `sources` lead to. One without an end yet gets a jump; a test gets its next
    /// target.
    pub(super) fn add(&mut self, sources: &[BlockId]) -> BlockId {
        let parent = sources
            .iter()
            .copied()
            .reduce(|a, b| self.common_dominator(a, b))
            .expect("a block has a source");
        let Ancestry { shortcut: near, depth, .. } = self.tree[parent];
        let far = self.tree[near].shortcut;
        let even = depth - self.tree[near].depth == self.tree[near].depth - self.tree[far].depth;
        let shortcut = if even { far } else { parent };
        let block = self.push(Ancestry { parent, shortcut, depth: depth + 1 });
        sources.iter().for_each(|&source| self.connect(source, block));
        block
    }

    /// Adds an edge that leaves the dominator tree as it is.
    pub(super) fn connect(&mut self, source: BlockId, target: BlockId) {
        if self[source].end == End::Unreachable {
            self[source].end = End::Jump;
        }
        self[source].targets.push(target);
        self[target].sources.push(source);
    }

    pub(super) fn end_of(&self, block: BlockId) -> Point {
        Point { block, effects: self[block].effects.len() as u32 }
    }

    pub(in crate::sequentialize) fn is_header(&self, block: BlockId) -> bool {
        self[block].sources.last().is_some_and(|&source| source >= block)
    }

    /// The block from which the innermost loop around `block` is entered.
    pub(super) fn preheader(&self, block: BlockId) -> Option<BlockId> {
        self[block].header.map(|header| self.parent(header))
    }

    /// The immediate dominator; for the entry, itself.
    pub(super) fn parent(&self, block: BlockId) -> BlockId {
        self.tree[block].parent
    }

    /// The highest dominator of `block` whose number is at least `bound`, as that of `block` is.
    pub(super) fn highest_from(&self, mut block: BlockId, bound: BlockId) -> BlockId {
        while block != Function::ENTRY && self.parent(block) >= bound {
            let Ancestry { parent, shortcut, .. } = self.tree[block];
            block = if shortcut >= bound { shortcut } else { parent };
        }
        block
    }

    /// The lowest dominator of `block` whose number is less than `bound`.
    pub(super) fn lowest_before(&self, block: BlockId, bound: BlockId) -> BlockId {
        if block < bound { block } else { self.parent(self.highest_from(block, bound)) }
    }

    pub(in crate::sequentialize) fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        above <= below && self.highest_from(below, above) == above
    }

    pub(super) fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let (earlier, later) = (a.min(b), a.max(b));
            (a, b) = (earlier, self.lowest_before(later, BlockId::new(earlier.index() + 1)));
        }
        a
    }

    /// Each block's index in a preorder of the dominator tree.
    pub(super) fn preorder(&self) -> PrimaryMap<BlockId, u32> {
        let mut sizes = vec![1; self.blocks.len()];
        for block in self.blocks().skip(1).rev() {
            sizes[self.parent(block).index()] += sizes[block.index()];
        }
        let mut indices = PrimaryMap::from_iter([0]);
        let mut next_child = vec![1; self.blocks.len()];
        for block in self.blocks().skip(1) {
            let index = next_child[self.parent(block).index()];
            next_child[self.parent(block).index()] += sizes[block.index()];
            next_child[block.index()] = index + 1;
            indices.push(index);
        }
        indices
    }
}
