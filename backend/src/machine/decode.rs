//! Recovers a graph of blocks from Cranelift's output.
//!
//! Decoding follows control from the entry, so it never mistakes for code the tables and constants
//! that lie among the instructions; those move to the pool. Cranelift's prologue and epilogues are
//! dropped, to be built again once the code is final.

use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::unwind::UnwindInst;
use cranelift_codegen::{CompiledCode, FinalizedRelocTarget};
use cranelift_entity::EntityRef;
use iced_x86::{
    Code as Opcode, ConditionCode, Decoder, DecoderOptions, FlowControl, Instruction, OpKind,
    Register, RflagsBits,
};
use vsdgc_flow::{BlockId, Pos};

use super::code::{Block, Code, Exit, Inst, Table, thread_word};
use super::storage;
use crate::notes::{Note, Notes, Reference, Route, Site};

/// The code, and the size of its spills.
pub(super) fn decode(compiled: &CompiledCode, notes: &Notes) -> (Code, u32) {
    let frame = CraneliftFrame::new(compiled);
    let output = Output { compiled, notes };
    let mut decoder = Decoder::new(64, compiled.buffer.data(), DecoderOptions::NONE);
    let prologue = decoder.iter().take(frame.prologue_length()).last();
    let (steps, leaders) = output.explore(prologue.expect("there is a prologue").next_ip32());

    // Block 0 is left for the new prologue.
    let block_at = |offset| BlockId::new(1 + leaders.partition_point(|&leader| leader < offset));
    let mut code = Code::default();
    code.blocks.push(Block { exit: Exit::Jump(BlockId::new(1)), ..Block::default() });
    let mut temperatures = vec![Some(false)];
    for run in steps.chunk_by(|_, step| leaders.binary_search(&step.x86.ip32()).is_err()) {
        let block = output.build_block(run, &frame, block_at, &mut code);
        code.blocks.push(block);
        temperatures.push(run.iter().rev().find_map(|step| step.site).map(|site| site.cold));
    }
    mark_cold_blocks(&mut code, &temperatures);
    if notes.hides_slots {
        storage::reveal_slots(&mut code, notes);
        return (code, frame.storage_bytes);
    }
    (code, frame.storage_bytes - notes.spills.start)
}

/// The frame as Cranelift made it: the frame pointer, the saved registers, then storage.
struct CraneliftFrame {
    storage_bytes: u32,
    /// The instructions that move the stack pointer and save registers, or undo that.
    adjustments: usize,
}

impl CraneliftFrame {
    fn new(compiled: &CompiledCode) -> CraneliftFrame {
        let layout = compiled.buffer.frame_layout().expect("a function has a frame");
        let mut frame = CraneliftFrame {
            storage_bytes: layout.frame_to_fp_offset,
            adjustments: usize::from(layout.frame_to_fp_offset > 0),
        };
        for (_, step) in &compiled.buffer.unwind_info {
            match step {
                UnwindInst::DefineNewFrame { offset_downward_to_clobbers, .. } => {
                    frame.storage_bytes -= offset_downward_to_clobbers;
                }
                UnwindInst::SaveReg { .. } => frame.adjustments += 1,
                _ => {}
            }
        }
        frame
    }

    /// The number of instructions in the prologue, and in an epilogue before its `ret`.
    fn prologue_length(&self) -> usize {
        2 + self.adjustments
    }
}

/// A decoded instruction.
struct Step {
    x86: Instruction,
    site: Option<Site>,
    transfer: Transfer,
}

/// What an instruction does to the flow of control. Targets are offsets in the code.
enum Transfer {
    None,
    Jump(u32),
    Branch(ConditionCode, [u32; 2]),
    Table(Vec<u32>),
    Return,
    Trap,
}

impl Transfer {
    fn targets(&self) -> &[u32] {
        match self {
            Transfer::Jump(target) => std::slice::from_ref(target),
            Transfer::Branch(_, targets) => targets,
            Transfer::Table(targets) => targets,
            Transfer::None | Transfer::Return | Transfer::Trap => &[],
        }
    }
}

struct Output<'a> {
    compiled: &'a CompiledCode,
    notes: &'a Notes,
}

impl Output<'_> {
    /// The instructions reachable from `start` and the offsets at which blocks begin, in order.
    fn explore(&self, start: u32) -> (Vec<Step>, Vec<u32>) {
        let bytes = self.compiled.buffer.data();
        let mut decoder = Decoder::new(64, bytes, DecoderOptions::NONE);
        let mut seen = vec![false; bytes.len()];
        let mut steps = Vec::with_capacity(bytes.len() / 4);
        let (mut leaders, mut pending) = (vec![start], vec![start]);
        while let Some(offset) = pending.pop() {
            if std::mem::replace(&mut seen[offset as usize], true) {
                continue;
            }
            decoder.set_position(offset as usize).expect("control stays within the function");
            decoder.set_ip(offset.into());
            let x86 = decoder.decode();
            let site = self.site_at(offset);
            let transfer = self.transfer(&x86, site.unwrap_or_default().note);
            leaders.extend(transfer.targets());
            pending.extend(transfer.targets().iter().rev());
            pending.extend(matches!(transfer, Transfer::None).then(|| x86.next_ip32()));
            steps.push(Step { x86, site, transfer });
        }
        steps.sort_by_key(|step| step.x86.ip32());
        make_orderings_signal(&mut steps);
        leaders.sort_unstable();
        leaders.dedup();
        (steps, leaders)
    }

    fn site_at(&self, offset: u32) -> Option<Site> {
        let ranges = self.compiled.buffer.get_srclocs_sorted();
        let range = ranges.get(ranges.partition_point(|range| range.end <= offset))?;
        self.notes.sites.get(range.loc.bits() as usize).copied().filter(|_| range.start <= offset)
    }

    fn transfer(&self, x86: &Instruction, note: Note) -> Transfer {
        let targets = [x86.next_ip32(), x86.near_branch_target() as u32];
        match (x86.flow_control(), note) {
            (FlowControl::UnconditionalBranch, _) => Transfer::Jump(targets[1]),
            (FlowControl::ConditionalBranch, Note::Guard { condition, taken })
                if condition == x86.condition_code() =>
            {
                Transfer::Jump(targets[usize::from(taken)])
            }
            (FlowControl::ConditionalBranch, _) => Transfer::Branch(x86.condition_code(), targets),
            (FlowControl::IndirectBranch, Note::Table(length)) => {
                let table = x86.next_ip32();
                let (entries, _) = self.compiled.buffer.data()[table as usize..].as_chunks();
                let target = |&entry| table.wrapping_add(u32::from_le_bytes(entry));
                Transfer::Table(entries[..length as usize].iter().map(target).collect())
            }
            (FlowControl::IndirectBranch, _) => unreachable!("every table has a note"),
            (FlowControl::Return, _) => Transfer::Return,
            (FlowControl::Exception, _) => Transfer::Trap,
            _ => Transfer::None,
        }
    }

    fn build_block(
        &self,
        run: &[Step],
        frame: &CraneliftFrame,
        block_at: impl Fn(u32) -> BlockId,
        code: &mut Code,
    ) -> Block {
        let last = run.last().expect("a block is not empty");
        let (exit, dropped) = match last.transfer {
            Transfer::None => (Exit::Jump(block_at(last.x86.next_ip32())), 0),
            Transfer::Jump(target) => (Exit::Jump(block_at(target)), 1),
            Transfer::Branch(condition, targets) => {
                (Exit::Branch { condition, targets: targets.map(&block_at) }, 1)
            }
            Transfer::Table(_) => (Exit::Table(code.tables.len()), 0),
            Transfer::Return => (Exit::Return, frame.prologue_length() + 1),
            Transfer::Trap => (Exit::Stop, 0),
        };
        let mut insts = Vec::with_capacity(run.len());
        for step in &run[..run.len() - dropped] {
            self.translate(step, code, &mut insts);
        }
        if let (Transfer::Table(targets), Some(table)) = (&last.transfer, code.tables.last_mut()) {
            table.targets = targets.iter().copied().map(block_at).collect();
        }
        let exit_pos = last.site.filter(|_| dropped > 0).map_or(Pos::NONE, |site| site.pos);
        Block { insts, exit, exit_pos, rank: last.x86.ip32(), ..Block::default() }
    }

    fn translate(&self, step: &Step, code: &mut Code, insts: &mut Vec<Inst>) {
        let Site { pos, note, .. } = step.site.unwrap_or_default();
        let mut x86 = step.x86;
        let mut reference = None;
        if x86.is_call_near() || x86.is_ip_rel_memory_operand() {
            reference = self.relocated(&x86).or_else(|| Some(self.pooled(&x86, note, code)));
        }
        match (x86.code(), reference.map(|reference| reference.route), note) {
            (Opcode::Mov_r64_rm64, Some(Route::Direct), _) if self.relocated(&x86).is_some() => {
                x86.set_code(Opcode::Lea_r64_m);
            }
            (Opcode::Movzx_r64_rm8 | Opcode::Movzx_r32_rm8, _, Note::Prefetch) => {
                x86.set_code(Opcode::Prefetcht0_m8);
                x86.set_op0_kind(OpKind::Memory);
                x86.set_op0_register(Register::None);
                x86.set_op1_kind(OpKind::Register);
            }
            (Opcode::Cmove_r32_rm32 | Opcode::Cmove_r64_rm64, _, Note::BitScan { .. }) => return,
            // `tzcnt` is much the faster on some processors, and the older ones take it for `bsf`.
            (Opcode::Bsf_r32_rm32 | Opcode::Tzcnt_r32_rm32, _, Note::BitScan { reversed }) => {
                x86.set_code(if reversed { Opcode::Bsr_r32_rm32 } else { Opcode::Tzcnt_r32_rm32 });
            }
            (Opcode::Bsf_r64_rm64 | Opcode::Tzcnt_r64_rm64, _, Note::BitScan { reversed }) => {
                x86.set_code(if reversed { Opcode::Bsr_r64_rm64 } else { Opcode::Tzcnt_r64_rm64 });
            }
            // The index needs no clamping.
            (Opcode::Cmovb_r32_rm32, _, Note::Table(_)) => x86.set_code(Opcode::Mov_r32_rm32),
            _ => {}
        }
        if x86.is_ip_rel_memory_operand() {
            x86.set_memory_displacement64(0);
        }
        let inst = Inst::new(x86, pos).referring_to(reference);
        insts.push(match note {
            Note::Call(call) if x86.is_call_near() || x86.is_call_near_indirect() => {
                Inst { call: Some(call), ..inst }.replaced(x86)
            }
            _ => inst,
        });
        if reference.is_some_and(|reference| reference.route.is_thread_offset()) {
            let add = Instruction::with2(Opcode::Add_r64_rm64, x86.op0_register(), thread_word(0));
            insts.push(Inst::built(add, pos));
        }
    }

    /// What the instruction's relocation refers to.
    fn relocated(&self, x86: &Instruction) -> Option<Reference> {
        let relocations = self.compiled.buffer.relocs();
        let relocation = relocations
            .get(relocations.partition_point(|relocation| relocation.offset < x86.ip32()))
            .filter(|relocation| relocation.offset < x86.next_ip32())?;
        match relocation.target {
            FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => {
                Some(self.notes.references[name.index()])
            }
            ref other => unreachable!("nothing lowered makes Cranelift refer to {other:?}"),
        }
    }

    /// Moves to the pool the table or constant that the instruction refers to.
    fn pooled(&self, x86: &Instruction, note: Note, code: &mut Code) -> Reference {
        // A constant index is read from the pool under the same note as the table's address.
        if let (Note::Table(length), Opcode::Lea_r64_m) = (note, x86.code()) {
            let reference = code.pool.reserve(4 * length as usize, 4);
            code.tables.push(Table { pool_offset: reference.addend as u32, targets: Vec::new() });
            return reference;
        }
        let constant = &self.compiled.buffer.data()[x86.ip_rel_memory_address() as usize..];
        code.pool.constant(&constant[..x86.memory_size().size()])
    }
}

/// Cranelift compares floats quietly, but `<` and `<=` must raise "invalid" for a NaN. Of all the
/// relations only they, negated or not, go on to read the carry flag.
fn make_orderings_signal(steps: &mut [Step]) {
    for index in 0..steps.len() {
        let signalling = match steps[index].x86.code() {
            Opcode::Ucomiss_xmm_xmmm32 => Opcode::Comiss_xmm_xmmm32,
            Opcode::Ucomisd_xmm_xmmm64 => Opcode::Comisd_xmm_xmmm64,
            Opcode::VEX_Vucomiss_xmm_xmmm32 => Opcode::VEX_Vcomiss_xmm_xmmm32,
            Opcode::VEX_Vucomisd_xmm_xmmm64 => Opcode::VEX_Vcomisd_xmm_xmmm64,
            _ => continue,
        };
        let mut later = steps[index + 1..].iter().map(|step| &step.x86);
        let reader = later.find(|x86| x86.rflags_read() | x86.rflags_modified() != 0);
        if reader.is_some_and(|x86| {
            x86.rflags_read() & RflagsBits::CF != 0 && x86.rflags_modified() == 0
        }) {
            steps[index].x86.set_code(signalling);
        }
    }
}

/// A block with no site holds the register allocator's moves for one edge, and is cold if either
/// end of that edge is.
fn mark_cold_blocks(code: &mut Code, temperatures: &[Option<bool>]) {
    let edges = code.edges();
    let known_cold = |block: &BlockId| temperatures[block.index()] == Some(true);
    for &id in edges.order() {
        code.blocks[id].cold = temperatures[id.index()].unwrap_or_else(|| {
            code.successors(id).first().is_some_and(known_cold)
                || edges.predecessors(id).iter().all(known_cold)
        });
    }
}
