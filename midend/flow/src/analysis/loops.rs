//! The forest of natural loops.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use super::{Dominators, Edges};
use crate::BlockId;

/// A natural loop. Inner loops have smaller identifiers than the loops around them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(u32);
entity_impl!(LoopId, "loop");

/// The blocks that can reach a back edge without passing the header that dominates it.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    /// The only block that is entered from outside.
    pub header: BlockId,
    /// The next loop out.
    pub parent: Option<LoopId>,
    /// The number of loops around the header, this one included.
    pub depth: u32,
}

/// The natural loops of a function. A cycle with several entries is not one.
pub struct Loops {
    loops: PrimaryMap<LoopId, Loop>,
    innermost: SecondaryMap<BlockId, Option<LoopId>>,
}

impl Loops {
    /// Finds the loops.
    pub fn new(edges: &Edges, dominators: &Dominators) -> Loops {
        let mut loops = PrimaryMap::<LoopId, Loop>::new();
        let mut innermost = SecondaryMap::<BlockId, Option<LoopId>>::new();
        let mut pending = Vec::new();
        for &header in edges.order().iter().rev() {
            pending.extend(
                edges
                    .predecessors(header)
                    .iter()
                    .filter(|&&source| dominators.dominates(header, source)),
            );
            if pending.is_empty() {
                continue;
            }
            let id = loops.push(Loop { header, parent: None, depth: 1 });
            innermost[header] = Some(id);
            while let Some(block) = pending.pop() {
                let Some(mut outermost) = innermost[block] else {
                    innermost[block] = Some(id);
                    pending.extend(edges.predecessors(block));
                    continue;
                };
                while let Some(parent) = loops[outermost].parent {
                    outermost = parent;
                }
                if outermost != id {
                    loops[outermost].parent = Some(id);
                    pending.extend(edges.predecessors(loops[outermost].header));
                }
            }
        }
        for id in loops.keys().rev() {
            loops[id].depth += loops[id].parent.map_or(0, |parent| loops[parent].depth);
        }
        Loops { loops, innermost }
    }

    /// Every loop, inner ones first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (LoopId, &Loop)> + ExactSizeIterator {
        self.loops.iter()
    }

    /// The innermost loop that holds `block`.
    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }

    /// The loop whose header is `block`.
    pub fn headed_by(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block].filter(|&id| self.loops[id].header == block)
    }

    /// The loops that hold `block`, from the innermost outwards.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.innermost[block], |&id| self.loops[id].parent)
    }

    /// Whether the loop holds `block`, directly or in an inner loop.
    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        self.around(block).find(|&around| around >= id) == Some(id)
    }

    /// The number of loops that hold `block`.
    pub fn depth(&self, block: BlockId) -> u32 {
        self.innermost[block].map_or(0, |id| self.loops[id].depth)
    }
}

impl std::ops::Index<LoopId> for Loops {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        &self.loops[id]
    }
}
