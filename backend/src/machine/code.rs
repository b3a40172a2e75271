//! A function's machine code as a graph of blocks, with no addresses and no jumps.

use cranelift_entity::PrimaryMap;
use iced_x86::{
    Code as Opcode, ConditionCode, IcedError, Instruction, MemoryOperand, Mnemonic, OpKind,
    Register,
};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Pos};

use super::effects::Effects;
use super::frame::Unwind;
use crate::Options;
use crate::notes::{CallNote, Name, Notes, Reference, Route};

#[derive(Default)]
pub(super) struct Code {
    pub blocks: PrimaryMap<BlockId, Block>,
    pub tables: Vec<Table>,
    pub pool: Pool,
    /// A block that only the unwinder enters.
    pub landing_pad: Option<BlockId>,
}

impl Code {
    pub(super) fn successors(&self, block: BlockId) -> &[BlockId] {
        match &self.blocks[block].exit {
            Exit::Jump(target) => std::slice::from_ref(target),
            Exit::Branch { targets, .. } => targets,
            &Exit::Table(index) => &self.tables[index].targets,
            Exit::Return | Exit::Stop => &[],
        }
    }

    pub(super) fn edges(&self) -> Edges {
        Edges::of_graph(self.blocks.len(), |block| self.successors(block))
    }

    /// Sends every edge from `source` to `target` through one new block.
    pub(super) fn split_edge(&mut self, source: BlockId, target: BlockId) -> BlockId {
        let (from, to) = (&self.blocks[source], &self.blocks[target]);
        let (cold, rank) = (from.cold || to.cold, from.rank.max(to.rank));
        let between =
            self.blocks.push(Block { exit: Exit::Jump(target), cold, rank, ..Block::default() });
        let targets = match &mut self.blocks[source].exit {
            Exit::Table(index) => &mut self.tables[*index].targets[..],
            exit => exit.targets_mut(),
        };
        targets.iter_mut().filter(|it| **it == target).for_each(|it| *it = between);
        between
    }

    pub(super) fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }
}

#[derive(Clone, Default)]
pub(super) struct Block {
    pub insts: Vec<Inst>,
    pub exit: Exit,
    pub exit_pos: Pos,
    pub cold: bool,
    /// Where Cranelift placed the block, which breaks ties in the layout.
    pub rank: u32,
    /// The prologue has not run when the block starts.
    pub frameless: bool,
}

impl Block {
    /// A block that is hardly ever run, and from which there is no way on.
    pub(super) fn last_resort(insts: Vec<Inst>) -> Block {
        Block { insts, cold: true, rank: u32::MAX, ..Block::default() }
    }

    pub(super) fn has_call(&self) -> bool {
        self.insts.iter().any(|inst| inst.call.is_some())
    }
}

/// Where control goes after a block's instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Exit {
    Jump(BlockId),
    /// To the second target if the flags meet the condition, and otherwise to the first.
    Branch {
        condition: ConditionCode,
        targets: [BlockId; 2],
    },
    /// The last instruction jumps through this one of [`Code::tables`].
    Table(usize),
    /// To the caller, by an epilogue that has yet to be made.
    Return,
    /// The last instruction leaves the function or traps.
    #[default]
    Stop,
}

impl Exit {
    /// The targets, other than those in a table.
    pub(super) fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Exit::Jump(target) => std::slice::from_mut(target),
            Exit::Branch { targets, .. } => targets,
            Exit::Table(_) | Exit::Return | Exit::Stop => &mut [],
        }
    }
}

/// A jump table. Each entry is the distance from the table to its target.
pub(super) struct Table {
    pub pool_offset: u32,
    pub targets: Vec<BlockId>,
}

/// A function's read-only data.
#[derive(Default)]
pub(super) struct Pool {
    pub bytes: Vec<u8>,
    constants: rustc_hash::FxHashMap<Vec<u8>, Reference>,
}

impl Pool {
    /// The place of a constant, which is aligned to its size.
    pub(super) fn constant(&mut self, bytes: &[u8]) -> Reference {
        if let Some(&reference) = self.constants.get(bytes) {
            return reference;
        }
        let reference = self.reserve(bytes.len(), bytes.len());
        self.bytes[reference.addend as usize..].copy_from_slice(bytes);
        self.constants.insert(bytes.to_vec(), reference);
        reference
    }

    pub(super) fn reserve(&mut self, size: usize, align: usize) -> Reference {
        let offset = self.bytes.len().next_multiple_of(align);
        self.bytes.resize(offset + size, 0);
        Reference { name: Name::Pool, addend: offset as i32, route: Route::Direct }
    }
}

/// One instruction.
#[derive(Clone, Copy)]
pub(super) struct Inst {
    pub x86: Instruction,
    /// What the instruction calls, or what its operand relative to `rip` stands for.
    pub reference: Option<Reference>,
    /// Present for every call.
    pub call: Option<CallNote>,
    /// The state of the frame afterwards, if the instruction changes it.
    pub unwind: Option<Unwind>,
    pub effects: Effects,
    pub pos: Pos,
}

impl Inst {
    pub(super) fn new(x86: Instruction, pos: Pos) -> Inst {
        Inst {
            x86,
            reference: None,
            call: None,
            unwind: None,
            effects: Effects::of(&x86, None),
            pos,
        }
    }

    /// An instruction that one of iced's constructors made from operands that are known to suit it.
    pub(super) fn built(x86: Result<Instruction, IcedError>, pos: Pos) -> Inst {
        Inst::new(x86.expect("the operands suit the instruction"), pos)
    }

    /// A call of a library's function that never returns.
    pub(super) fn call_for_good(name: &'static str, options: &Options) -> Vec<Inst> {
        let callee =
            Reference { name: Name::Library(name), addend: 0, route: Route::far_call(options) };
        let call = Inst::built(Instruction::with_branch(Opcode::Call_rel32_64, 0), Pos::NONE);
        vec![call.referring_to(Some(callee)), Inst::new(Instruction::with(Opcode::Ud2), Pos::NONE)]
    }

    /// This instruction, after which the frame is in `state`.
    pub(super) fn leaving(self, state: Unwind) -> Inst {
        Inst { unwind: Some(state), ..self }
    }

    /// This instruction's annotations on another operation.
    pub(super) fn replaced(self, x86: Instruction) -> Inst {
        Inst { x86, effects: Effects::of(&x86, self.call), ..self }
    }

    pub(super) fn referring_to(self, reference: Option<Reference>) -> Inst {
        Inst { reference, ..self }
    }

    /// The register that is the operand with this index, if it is one.
    pub(super) fn register(&self, index: u32) -> Option<Register> {
        let is_register =
            index < self.x86.op_count() && self.x86.op_kind(index) == OpKind::Register;
        is_register.then(|| self.x86.op_register(index))
    }

    /// Whether a first operand that is written is sure to have zeros above its low 32 bits.
    pub(super) fn clears_upper_half(&self) -> bool {
        let may_keep_old =
            matches!(self.x86.mnemonic(), Mnemonic::Bsf | Mnemonic::Bsr | Mnemonic::Cmpxchg);
        !may_keep_old && self.register(0).is_some_and(Register::is_gpr32)
    }

    /// Whether the instruction accesses a spill slot, which nothing else can reach.
    pub(super) fn accesses_spill_slot(&self, notes: &Notes) -> bool {
        self.x86.memory_base() == Register::RSP
            && self.x86.memory_index() == Register::None
            && notes.is_spill(self.x86.memory_displacement64() as i64)
            && (self.effects.loads || self.effects.stores)
            && self.call.is_none()
    }

    /// The memory operand, if there is one. An `lea` has one too.
    pub(super) fn memory(&self) -> Option<MemoryOperand> {
        let x86 = &self.x86;
        x86.op_kinds().any(|kind| kind == OpKind::Memory).then(|| MemoryOperand {
            index: x86.memory_index(),
            scale: x86.memory_index_scale(),
            segment_prefix: x86.segment_prefix(),
            ..address(x86.memory_base(), x86.memory_displacement64() as i64)
        })
    }

    /// This instruction with `memory` for its memory operand.
    pub(super) fn with_memory(self, memory: MemoryOperand) -> Inst {
        let mut x86 = self.x86;
        x86.set_memory_base(memory.base);
        x86.set_memory_index(memory.index);
        x86.set_memory_index_scale(memory.scale);
        self.replaced(x86).with_displacement(memory.displacement)
    }

    pub(super) fn with_displacement(mut self, displacement: i64) -> Inst {
        self.x86.set_memory_displacement64(displacement as u64);
        self.x86.set_memory_displ_size(address(self.x86.memory_base(), displacement).displ_size);
        self
    }
}

/// The word at `offset` from the thread pointer.
pub(super) fn thread_word(offset: i64) -> MemoryOperand {
    MemoryOperand { segment_prefix: Register::FS, ..address(Register::None, offset) }
}

/// The operand `displacement(base)`, in its shortest encoding.
pub(super) fn address(base: Register, displacement: i64) -> MemoryOperand {
    let size = match base {
        Register::None | Register::RIP => 8,
        _ => u32::from(displacement != 0),
    };
    MemoryOperand::with_base_displ_size(base, displacement, size)
}
