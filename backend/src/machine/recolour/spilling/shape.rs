//! The flow of control between the blocks of a program, which are known by their indices in it.

use smallvec::SmallVec;
use vsdgc_flow::analysis::{Edges, LoopId, Loops};

use crate::machine::code::Code;
use crate::machine::frequency;
use crate::machine::recolour::program::Program;

/// All the ways from one block straight to another.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// The share of the source's runs that take it, and their number.
    pub chance: f32,
    pub frequency: f32,
}

pub(super) struct Shape {
    pub entering: Vec<SmallVec<[Edge; 2]>>,
    pub leaving: Vec<SmallVec<[Edge; 2]>>,
    /// The loop of which each block is the header.
    pub headed: Vec<Option<LoopId>>,
}

impl Shape {
    pub(super) fn new(program: &Program, code: &Code, edges: &Edges, loops: &Loops) -> Shape {
        let mut entering = vec![SmallVec::<[Edge; 2]>::new(); program.blocks.len()];
        let mut leaving = entering.clone();
        for (source, block) in program.blocks.iter().enumerate() {
            for (target, chance) in frequency::chances(code, edges, loops, block.id) {
                let (target, frequency) = (edges.rank(target) as usize, chance * block.frequency);
                match entering[target].last_mut().filter(|edge| edge.source == source) {
                    Some(edge) => {
                        edge.chance += chance;
                        edge.frequency += frequency;
                    }
                    None => entering[target].push(Edge { source, target, chance, frequency }),
                }
            }
        }
        entering.iter().flatten().for_each(|&edge| leaving[edge.source].push(edge));
        let headed = program.blocks.iter().map(|block| loops.headed_by(block.id)).collect();
        Shape { entering, leaving, headed }
    }

    pub(super) fn has_cycle(&self) -> bool {
        self.entering.iter().flatten().any(|edge| edge.source >= edge.target)
    }
}
