//! Prologues and epilogues.
//!
//! From the return address downwards a frame holds the saved registers, padding and the
//! [`Storage`]. Optimized code keeps a frame pointer only where it needs one.

use iced_x86::Register::{self, RBP, RSP};
use iced_x86::{Code as Opcode, Instruction};
use vsdgc_flow::abi::STACK_ALIGN;
use vsdgc_flow::{BlockId, Function, Pos};

use super::code::{Block, Code, Exit, Inst, address};
use super::effects::{PRESERVED, Registers};
use super::expand::align_stack;
use super::probes::{self, PAGE};
use super::sequence::{self, Built};
use super::shrink_wrap::FramelessRegion;
use super::storage::{SAVE_AREA_BYTES, Storage};
use super::tail_calls::{ends_in_tail_call, jump_instead, makes_calls};
use super::{canary, cleanups};
use crate::Options;
use crate::notes::Notes;

/// How to find the caller's frame at some point in a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unwind {
    /// The caller's stack pointer is this register plus `offset`.
    pub base: Register,
    pub offset: u32,
    /// How many of [`Frame::saved`] are on the stack.
    pub saved: u8,
    /// Unwinding from here goes by way of the landing pad.
    pub cleans_up: bool,
    /// The frame has been given up for a long jump. The caller is then the jump's target, whose
    /// address and frame pointer are in these registers.
    pub jumps_to: Option<[Register; 2]>,
}

impl Unwind {
    pub(crate) const AT_ENTRY: Unwind =
        Unwind { base: RSP, offset: 8, saved: 0, cleans_up: false, jumps_to: None };
}

pub(crate) struct Frame {
    /// The registers that are pushed, in order.
    pub saved: Vec<Register>,
    /// The distance from the storage up to the caller's stack pointer.
    depth: u32,
    storage: Storage,
    has_frame_pointer: bool,
    has_cleanups: bool,
}

/// Gives `code` its prologue and epilogues.
pub(super) fn build(
    code: &mut Code,
    notes: &Notes,
    options: &Options,
    storage: Storage,
    pos: Pos,
) -> Frame {
    let frame = Frame::new(code, notes, options, storage);
    for id in frame.prologue_blocks(code, notes, options) {
        code.blocks[id].insts.splice(..0, frame.prologue(notes, options, pos));
    }
    let returning = code.blocks.iter_mut().filter(|(_, block)| block.exit == Exit::Return);
    let exits: Vec<_> = returning.map(|(id, block)| (id, frame.leave(block, notes))).collect();
    if let Some(offset) = notes.canary {
        canary::check(code, &exits, storage.slot(offset), options);
    }
    if let Some(offset) = notes.cleanups {
        let pad = cleanups::landing_pad(storage.slot(offset), frame.allocated_state(), options);
        code.landing_pad = Some(code.blocks.push(pad));
    }
    frame
}

pub(super) fn needs_frame_pointer(notes: &Notes, options: &Options) -> bool {
    !options.optimized
        || options.frame_pointers
        || notes.keeps_frame_pointer
        || notes.moves_stack_pointer
}

/// Whether some paths may run without the prologue.
pub(super) fn may_be_delayed(notes: &Notes, options: &Options) -> bool {
    let does_more = notes.canary.is_some() || notes.cleanups.is_some() || notes.saves_all_registers;
    !needs_frame_pointer(notes, options) && !options.small && !does_more
}

impl Frame {
    fn new(code: &Code, notes: &Notes, options: &Options, storage: Storage) -> Frame {
        let has_frame_pointer = needs_frame_pointer(notes, options);
        let has_cleanups = notes.cleanups.is_some();
        let mut written = code.insts().fold(Registers::NONE, |all, inst| all | inst.effects.writes);
        if has_frame_pointer {
            written |= Registers::of(RBP);
        }
        if has_cleanups {
            written |= Registers::of(cleanups::EXCEPTION);
        }
        let is_saved = |&register: &Register| notes.saves_all_registers || written.has(register);
        let saved: Vec<_> = PRESERVED.into_iter().filter(is_saved).collect();

        let calls = has_cleanups
            || notes.canary.is_some()
            || code.blocks.values().any(|block| makes_calls(block, notes));
        let align = if calls { STACK_ALIGN } else { notes.slot_align };
        let depth = match notes.moves_stack_pointer {
            true => 16 + SAVE_AREA_BYTES + storage.bytes,
            false => (pushed_bytes(saved.len()) + storage.bytes).next_multiple_of(align),
        };
        Frame { saved, depth, storage, has_frame_pointer, has_cleanups }
    }

    /// The distance from the caller's stack pointer to the slots.
    pub(crate) fn slots_offset(&self) -> i64 {
        i64::from(self.storage.slots) - i64::from(self.depth)
    }

    /// The state once the prologue has run.
    pub(super) fn complete(&self) -> Unwind {
        Unwind { cleans_up: self.has_cleanups, ..self.allocated_state() }
    }

    fn allocated_state(&self) -> Unwind {
        self.state(self.saved.len(), self.depth)
    }

    /// The state with `saved` registers pushed and the stack pointer `depth` below the caller's.
    fn state(&self, saved: usize, depth: u32) -> Unwind {
        let (base, offset) =
            if self.has_frame_pointer && saved > 0 { (RBP, 16) } else { (RSP, depth) };
        Unwind { base, offset, saved: saved as u8, ..Unwind::AT_ENTRY }
    }

    fn after_pushes(&self, saved: usize) -> Unwind {
        self.state(saved, pushed_bytes(saved))
    }

    /// What the prologue takes from the stack pointer after its pushes.
    fn allocated(&self) -> u32 {
        self.depth - pushed_bytes(self.saved.len())
    }

    fn probed_pages(&self, options: &Options) -> u32 {
        if options.stack_probes { self.allocated() / PAGE } else { 0 }
    }

    /// Chooses the blocks that start with a prologue, and marks all that start without a frame.
    fn prologue_blocks(&self, code: &mut Code, notes: &Notes, options: &Options) -> Vec<BlockId> {
        let needs_frame = |block: &Block| {
            let before_tail_call = block.insts.len() - usize::from(ends_in_tail_call(block, notes));
            let in_frame = Registers::preserved() | Registers::of(RSP);
            block.insts[..before_tail_call].iter().any(|it| it.effects.touched().meets(in_frame))
        };
        // A loop of probes takes a register, which is sure to be free only on entry.
        let may_delay = may_be_delayed(notes, options)
            && self.depth > Unwind::AT_ENTRY.offset
            && self.probed_pages(options) <= probes::MAX_UNROLLED_PAGES;
        let region = may_delay.then(|| FramelessRegion::carve(code, needs_frame)).flatten();
        for id in region.iter().flat_map(|region| region.blocks.iter()).chain([Function::ENTRY]) {
            code.blocks[id].frameless = true;
        }
        region.map_or(vec![Function::ENTRY], |region| region.ends)
    }

    fn prologue(&self, notes: &Notes, options: &Options, pos: Pos) -> Vec<Inst> {
        let mut steps = Steps { insts: Vec::new(), pos };
        self.push_registers(&mut steps);
        let pages = self.probed_pages(options);
        self.probe(pages, &mut steps);
        if let rest @ 1.. = self.allocated() - pages * PAGE {
            let opcodes = [Opcode::Sub_rm64_imm8, Opcode::Sub_rm64_imm32];
            steps.push(move_stack_pointer(opcodes, rest), self.allocated_state());
        }
        match notes.stack_realignment {
            Some(align) if options.stack_probes => steps.extend(probes::align_stack(align)),
            align => steps.extend(align.map(align_stack)),
        }
        if let Some(offset) = notes.canary {
            steps.extend(canary::set(self.storage.slot(offset)));
        }
        if let Some(offset) = notes.cleanups {
            steps.push(cleanups::empty_list(self.storage.slot(offset)), self.complete());
        }
        steps.insts
    }

    fn push_registers(&self, steps: &mut Steps) {
        for (index, &register) in self.saved.iter().enumerate() {
            let push = Instruction::with1(Opcode::Push_r64, register);
            if self.has_frame_pointer && register == RBP {
                steps.push(push, Unwind { base: RSP, ..self.after_pushes(1) });
                let link = Instruction::with2(Opcode::Mov_rm64_r64, RBP, RSP);
                steps.push(link, self.after_pushes(1));
            } else {
                steps.push(push, self.after_pushes(index + 1));
            }
        }
    }

    /// Allocates the first `pages` of the storage, and touches each.
    fn probe(&self, pages: u32, steps: &mut Steps) {
        let saved = self.saved.len();
        let after = |pages| self.state(saved, pushed_bytes(saved) + pages * PAGE);
        if pages <= probes::MAX_UNROLLED_PAGES {
            for page in 1..=pages {
                probes::next_page().into_iter().for_each(|x86| steps.push(x86, after(page)));
            }
            return;
        }
        // While the stack pointer is on its way, the unwinder goes by where it will end.
        let mut meanwhile = after(pages);
        if !self.has_frame_pointer {
            meanwhile.base = probes::LIMIT;
        }
        let limit = address(RSP, -i64::from(pages * PAGE));
        steps.push(Instruction::with2(Opcode::Lea_r64_m, probes::LIMIT, limit), meanwhile);
        steps.extend(probes::descend_to_limit());
        steps.reach(after(pages));
    }

    /// Ends a returning block with an epilogue, and gives the index at which that starts.
    fn leave(&self, block: &mut Block, notes: &Notes) -> usize {
        let last = match ends_in_tail_call(block, notes).then(|| block.insts.pop()).flatten() {
            Some(call) => jump_instead(call),
            None => Inst::new(Instruction::with(Opcode::Retnq), block.exit_pos),
        };
        let start = block.insts.len();
        if !block.frameless {
            block.insts.extend(self.epilogue(notes, last.pos));
        }
        block.insts.push(last);
        block.exit = Exit::Stop;
        start
    }

    fn epilogue(&self, notes: &Notes, pos: Pos) -> Vec<Inst> {
        let mut steps = Steps { insts: Vec::new(), pos };
        let released = self.after_pushes(self.saved.len());
        if notes.moves_stack_pointer {
            let last_saved = address(RBP, 8 - 8 * self.saved.len() as i64);
            steps.push(Instruction::with2(Opcode::Lea_r64_m, RSP, last_saved), released);
        } else if self.allocated() > 0 {
            let opcodes = [Opcode::Add_rm64_imm8, Opcode::Add_rm64_imm32];
            steps.push(move_stack_pointer(opcodes, self.allocated()), released);
        }
        for (index, &register) in self.saved.iter().enumerate().rev() {
            steps.push(Instruction::with1(Opcode::Pop_r64, register), self.after_pushes(index));
        }
        steps.insts
    }
}

/// The size of the return address and `saved` registers.
fn pushed_bytes(saved: usize) -> u32 {
    8 + 8 * saved as u32
}

fn move_stack_pointer([short, long]: [Opcode; 2], bytes: u32) -> Built {
    Instruction::with2(if bytes < 128 { short } else { long }, RSP, bytes as i32)
}

/// A prologue or epilogue in the making.
struct Steps {
    insts: Vec<Inst>,
    pos: Pos,
}

impl Steps {
    fn push(&mut self, x86: Built, state: Unwind) {
        self.insts.push(Inst::built(x86, self.pos).leaving(state));
    }

    /// Adds instructions that leave the state as it is.
    fn extend(&mut self, x86: impl IntoIterator<Item = Built>) {
        self.insts.extend(sequence::insts(x86, self.pos));
    }

    /// Sets the state that the last instruction leaves.
    fn reach(&mut self, state: Unwind) {
        if let Some(last) = self.insts.last_mut() {
            last.unwind = Some(state);
        }
    }
}
