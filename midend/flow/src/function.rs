//! Functions: blocks of instructions over virtual registers.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use crate::{Op, Pos, SignatureId, SymbolId, Type};

/// A virtual register. Reading one that has not been assigned gives an arbitrary value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(u32);
entity_impl!(Reg, "r");

/// A basic block.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "b");

/// A stack slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SlotId(u32);
entity_impl!(SlotId, "slot");

/// A function definition.
#[derive(Clone, Debug)]
pub struct Function {
    /// The symbol defined.
    pub symbol: SymbolId,
    /// How the function is called.
    pub signature: SignatureId,
    /// The registers assigned on entry: the address for the result if that is an aggregate, then
    /// one for each of the signature's parameters.
    pub params: Vec<Param>,
    /// The type of each register.
    pub regs: PrimaryMap<Reg, Type>,
    /// The stack slots. Those that no instruction names take no space.
    pub slots: PrimaryMap<SlotId, Slot>,
    /// The blocks. Nothing jumps to [`Function::ENTRY`], and some may be unreachable.
    pub blocks: PrimaryMap<BlockId, Block>,
    /// What the source says about inlining.
    pub inlining: Inlining,
    /// Where the definition stands.
    pub pos: Pos,
}

impl Function {
    /// The block in which every function starts.
    pub const ENTRY: BlockId = BlockId(0);

    /// A function with no parameters and an empty entry block.
    pub fn new(symbol: SymbolId, signature: SignatureId, pos: Pos) -> Function {
        Function {
            symbol,
            signature,
            params: Vec::new(),
            regs: PrimaryMap::new(),
            slots: PrimaryMap::new(),
            blocks: [Block::default()].into_iter().collect(),
            inlining: Inlining::Unspecified,
            pos,
        }
    }

    /// Adds an empty block that ends in [`Terminator::Unreachable`].
    pub fn add_block(&mut self) -> BlockId {
        self.blocks.push(Block::default())
    }

    /// Appends to `block` an instruction that assigns a new register of type `ty`.
    pub fn compute(&mut self, block: BlockId, ty: Type, op: Op, args: &[Reg], pos: Pos) -> Reg {
        let dest = self.regs.push(ty);
        self.blocks[block].insts.push(Inst::new(Some(dest), op, args, pos));
        dest
    }

    /// Every instruction of every block.
    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }
}

/// A parameter of a definition.
#[derive(Clone, Copy, Debug)]
pub struct Param {
    /// The register that receives it.
    pub reg: Reg,
    /// What is modified through this pointer is reached through no other during the call.
    pub restrict: bool,
}

/// What the source says about inlining a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inlining {
    /// Nothing.
    Unspecified,
    /// It is declared `inline`.
    Suggested,
    /// It must be inlined wherever that is possible.
    Always,
    /// It must be neither inlined nor cloned.
    Never,
}

/// Memory that lasts for one activation of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The size in bytes, possibly zero.
    pub size: u32,
    /// The alignment in bytes: any power of two.
    pub align: u32,
}

/// A run of instructions and the transfer of control that ends it.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The instructions, in order.
    pub insts: Vec<Inst>,
    /// Where control goes next.
    pub terminator: Terminator,
    /// The terminator's position.
    pub pos: Pos,
    /// The block is expected to run rarely, and is laid out after the others.
    pub cold: bool,
}

/// One operation.
#[derive(Clone, Debug)]
pub struct Inst {
    /// The register assigned, whose type is the result's. Present whenever there is a result.
    pub dest: Option<Reg>,
    /// The operation.
    pub op: Op,
    /// The operands.
    pub args: SmallVec<[Reg; 4]>,
    /// The source of the operation.
    pub pos: Pos,
}

impl Inst {
    /// An instruction with the given parts.
    pub fn new(dest: Option<Reg>, op: Op, args: &[Reg], pos: Pos) -> Inst {
        Inst { dest, op, args: SmallVec::from_slice(args), pos }
    }
}

/// The transfer of control at the end of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Terminator {
    /// Goes to one block.
    Jump(BlockId),
    /// Goes to one of two blocks.
    Branch {
        /// A `Bool`.
        condition: Reg,
        /// The target when the condition is false, then the target when it is true.
        targets: [BlockId; 2],
        /// Which way the branch is expected to go.
        likely: Likely,
    },
    /// Goes to the target of the case that holds a value.
    Switch {
        /// An `I32` or `I64`.
        value: Reg,
        /// Disjoint ranges in increasing order.
        cases: Vec<Case>,
        /// The default target, then the targets that the cases index.
        targets: Vec<BlockId>,
    },
    /// Returns, with the result if the signature has a scalar one.
    Return(Option<Reg>),
    /// Is never reached in a valid program, and traps if it is.
    #[default]
    Unreachable,
}

impl Terminator {
    /// A switch that goes to the one of `targets` whose index is `value`.
    pub fn indexed(value: Reg, targets: Vec<BlockId>) -> Terminator {
        let case = |arm: u32| Case { low: arm.into(), high: arm.into(), arm };
        Terminator::Switch { value, cases: (1..targets.len() as u32).map(case).collect(), targets }
    }

    /// The blocks that control may go to. One block may appear several times.
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Terminator::Jump(target) => std::slice::from_ref(target),
            Terminator::Branch { targets, .. } => targets,
            Terminator::Switch { targets, .. } => targets,
            Terminator::Return(_) | Terminator::Unreachable => &[],
        }
    }

    /// [`Terminator::targets`], for redirecting.
    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Terminator::Jump(target) => std::slice::from_mut(target),
            Terminator::Branch { targets, .. } => targets,
            Terminator::Switch { targets, .. } => targets,
            Terminator::Return(_) | Terminator::Unreachable => &mut [],
        }
    }

    /// The register read.
    pub fn operand(&self) -> Option<Reg> {
        match *self {
            Terminator::Branch { condition: reg, .. } | Terminator::Switch { value: reg, .. } => {
                Some(reg)
            }
            Terminator::Return(result) => result,
            Terminator::Jump(_) | Terminator::Unreachable => None,
        }
    }

    /// [`Terminator::operand`], for renaming.
    pub fn operand_mut(&mut self) -> Option<&mut Reg> {
        match self {
            Terminator::Branch { condition: reg, .. } | Terminator::Switch { value: reg, .. } => {
                Some(reg)
            }
            Terminator::Return(result) => result.as_mut(),
            Terminator::Jump(_) | Terminator::Unreachable => None,
        }
    }

    /// The target of a branch or switch whose operand is `value`.
    pub fn target_for(&self, value: u64) -> Option<BlockId> {
        match self {
            Terminator::Branch { targets, .. } => Some(targets[usize::from(value != 0)]),
            Terminator::Switch { cases, targets, .. } => Some(targets[Case::select(cases, value)]),
            _ => None,
        }
    }
}

/// A range of values that a switch sends one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// The least value, read as unsigned.
    pub low: u64,
    /// The greatest value, read as unsigned.
    pub high: u64,
    /// The index of the target.
    pub arm: u32,
}

impl Case {
    /// The index of the target for `value`: 0, the default, if no case holds it.
    pub fn select(cases: &[Case], value: u64) -> usize {
        let case = cases.get(cases.partition_point(|case| case.high < value));
        case.filter(|case| case.low <= value).map_or(0, |case| case.arm as usize)
    }
}

/// The expected outcome of a two-way branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Likely {
    /// Nothing is known.
    #[default]
    Unknown,
    /// The condition nearly always has this value.
    Nearly(bool),
}

impl Likely {
    /// The expectation for the negated condition.
    pub fn negated(self) -> Likely {
        match self {
            Likely::Unknown => Likely::Unknown,
            Likely::Nearly(value) => Likely::Nearly(!value),
        }
    }
}
