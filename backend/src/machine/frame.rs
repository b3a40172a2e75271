//! Prologues, epilogues and tail calls.
//!
//! From the return address downwards a frame holds the saved registers, padding, and Cranelift's
//! storage: spill slots, stack slots and, lowest, the outgoing arguments. Optimized code keeps a
//! frame pointer only where it needs one. Where the stack pointer moves, the storage is addressed
//! from the frame pointer, all but the outgoing arguments.

use iced_x86::Register::{self, RBP, RSP};
use iced_x86::{Code as Opcode, IcedError, Instruction};
use vsdgc_flow::{Function, Pos};

use super::code::{Block, Code, Exit, Inst, address};
use super::effects::{PRESERVED, Registers};
use super::expand::align_stack;
use super::shrink_wrap::FramelessRegion;
use crate::Options;
use crate::notes::{Notes, Route};
use vsdgc_flow::abi::STACK_ALIGN;

/// The room below the frame pointer for saved registers, when the storage is addressed from it.
const SAVE_AREA_BYTES: u32 = 48;

/// How to find the caller's frame at some point in a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unwind {
    /// The caller's stack pointer is this register plus `offset`.
    pub base: Register,
    pub offset: u32,
    /// How many of [`Frame::saved`] are on the stack.
    pub saved: u8,
}

impl Unwind {
    pub(crate) const AT_ENTRY: Unwind = Unwind { base: RSP, offset: 8, saved: 0 };
}

pub(crate) struct Frame {
    /// The registers that are pushed, in order.
    pub saved: Vec<Register>,
    /// The distance from the storage up to the caller's stack pointer.
    pub depth: u32,
    has_frame_pointer: bool,
}

/// Makes every access to the storage independent of the stack pointer.
pub(super) fn address_from_frame_pointer(code: &mut Code, notes: &Notes, storage_bytes: u32) {
    for inst in code.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if let Some(mut memory) = inst.memory()
            && memory.base == RSP
            && memory.displacement >= notes.outgoing_bytes.into()
        {
            memory.base = RBP;
            memory.displacement -= i64::from(SAVE_AREA_BYTES + storage_bytes);
            *inst = inst.with_memory(memory);
        }
    }
}

/// Gives `code` its prologue and epilogues.
pub(super) fn build(
    code: &mut Code,
    notes: &Notes,
    options: &Options,
    storage_bytes: u32,
    pos: Pos,
) -> Frame {
    let is_tail_call = |block: &Block| ends_in_tail_call(block, notes);
    let calls = code.blocks.values().any(|block| makes_calls(block, notes));
    let frame = Frame::new(code, notes, options, storage_bytes, calls);

    let needs_frame = |block: &Block| {
        let insts = &block.insts[..block.insts.len() - usize::from(is_tail_call(block))];
        let in_frame = Registers::preserved() | Registers::of(RSP);
        insts.iter().any(|inst| inst.effects.touched().meets(in_frame))
    };
    let may_delay =
        !frame.has_frame_pointer && !options.small && frame.depth > Unwind::AT_ENTRY.offset;
    let region = may_delay.then(|| FramelessRegion::carve(code, needs_frame)).flatten();
    for id in region.iter().flat_map(|region| region.blocks.iter()).chain([Function::ENTRY]) {
        code.blocks[id].frameless = true;
    }
    for id in region.map_or(vec![Function::ENTRY], |region| region.ends) {
        code.blocks[id].insts.splice(..0, frame.prologue(notes, pos));
    }
    for block in code.blocks.values_mut().filter(|block| block.exit == Exit::Return) {
        let leave = match is_tail_call(block).then(|| block.insts.pop()).flatten() {
            Some(call) => jump_instead(call),
            None => Inst::new(Instruction::with(Opcode::Retnq), block.exit_pos),
        };
        if !block.frameless {
            block.insts.extend(frame.epilogue(notes, leave.pos));
        }
        block.insts.push(leave);
        block.exit = Exit::Stop;
    }
    frame
}

pub(super) fn needs_frame_pointer(notes: &Notes, options: &Options) -> bool {
    !options.optimized
        || options.frame_pointers
        || notes.reads_frame_pointer
        || notes.moves_stack_pointer
}

/// Whether the block makes calls that come back to it.
pub(super) fn makes_calls(block: &Block, notes: &Notes) -> bool {
    let calls = block.insts.iter().filter(|inst| inst.call.is_some());
    calls.count() > usize::from(ends_in_tail_call(block, notes))
}

/// Whether the block returns straight after a call that can do without the frame.
fn ends_in_tail_call(block: &Block, notes: &Notes) -> bool {
    let is_movable = |call: &Inst| {
        let target =
            call.memory().map_or([call.register(0), None], |it| [Some(it.base), Some(it.index)]);
        call.reference.is_none_or(|reference| reference.route != Route::ThreadLookup)
            && !target
                .iter()
                .flatten()
                .any(|register| *register == RSP || PRESERVED.contains(register))
    };
    block.exit == Exit::Return
        && !notes.exposes_frame
        && !notes.calls_setjmp
        && block.insts.last().is_some_and(|last| last.call.is_some() && is_movable(last))
}

fn jump_instead(call: Inst) -> Inst {
    let mut x86 = call.x86;
    x86.set_code(if x86.is_call_near() { Opcode::Jmp_rel32_64 } else { Opcode::Jmp_rm64 });
    call.replaced(x86)
}

impl Frame {
    fn new(
        code: &Code,
        notes: &Notes,
        options: &Options,
        storage_bytes: u32,
        calls: bool,
    ) -> Frame {
        let has_frame_pointer = needs_frame_pointer(notes, options);
        let mut written = code.insts().fold(Registers::NONE, |all, inst| all | inst.effects.writes);
        if has_frame_pointer {
            written |= Registers::of(RBP);
        }
        let saved: Vec<_> =
            PRESERVED.into_iter().filter(|&register| written.has(register)).collect();
        let pushed = 8 + 8 * saved.len() as u32;
        let depth = if notes.moves_stack_pointer {
            16 + SAVE_AREA_BYTES + storage_bytes
        } else if calls || storage_bytes > 0 {
            (pushed + storage_bytes).next_multiple_of(STACK_ALIGN)
        } else {
            pushed
        };
        Frame { saved, depth, has_frame_pointer }
    }

    /// The state once the prologue has run.
    pub(super) fn complete(&self) -> Unwind {
        self.state(self.saved.len(), self.depth)
    }

    /// The state with `saved` registers pushed and the stack pointer `depth` below the caller's.
    fn state(&self, saved: usize, depth: u32) -> Unwind {
        let (base, offset) =
            if self.has_frame_pointer && saved > 0 { (RBP, 16) } else { (RSP, depth) };
        Unwind { base, offset, saved: saved as u8 }
    }

    fn after_pushes(&self, saved: usize) -> Unwind {
        self.state(saved, 8 + 8 * saved as u32)
    }

    /// What the prologue takes from the stack pointer after its pushes.
    fn allocated(&self) -> u32 {
        self.depth - 8 - 8 * self.saved.len() as u32
    }

    fn prologue(&self, notes: &Notes, pos: Pos) -> Vec<Inst> {
        let mut steps = Vec::new();
        for (index, &register) in self.saved.iter().enumerate() {
            let push = Instruction::with1(Opcode::Push_r64, register);
            if self.has_frame_pointer && register == RBP {
                steps.push((push, Unwind { base: RSP, ..self.after_pushes(1) }));
                steps.push((
                    Instruction::with2(Opcode::Mov_rm64_r64, RBP, RSP),
                    self.after_pushes(1),
                ));
            } else {
                steps.push((push, self.after_pushes(index + 1)));
            }
        }
        if self.allocated() > 0 {
            let opcodes = [Opcode::Sub_rm64_imm8, Opcode::Sub_rm64_imm32];
            steps.push((move_stack_pointer(opcodes, self.allocated()), self.complete()));
        }
        if notes.outgoing_align > STACK_ALIGN {
            steps.push((align_stack(notes.outgoing_align), self.complete()));
        }
        annotated(steps, pos)
    }

    fn epilogue(&self, notes: &Notes, pos: Pos) -> Vec<Inst> {
        let mut steps = Vec::new();
        let released = self.after_pushes(self.saved.len());
        if notes.moves_stack_pointer {
            let last_saved = address(RBP, 8 - 8 * self.saved.len() as i64);
            steps.push((Instruction::with2(Opcode::Lea_r64_m, RSP, last_saved), released));
        } else if self.allocated() > 0 {
            let opcodes = [Opcode::Add_rm64_imm8, Opcode::Add_rm64_imm32];
            steps.push((move_stack_pointer(opcodes, self.allocated()), released));
        }
        for (index, &register) in self.saved.iter().enumerate().rev() {
            steps.push((Instruction::with1(Opcode::Pop_r64, register), self.after_pushes(index)));
        }
        annotated(steps, pos)
    }
}

fn move_stack_pointer([short, long]: [Opcode; 2], bytes: u32) -> Result<Instruction, IcedError> {
    Instruction::with2(if bytes < 128 { short } else { long }, RSP, bytes as i32)
}

fn annotated(steps: Vec<(Result<Instruction, IcedError>, Unwind)>, pos: Pos) -> Vec<Inst> {
    steps
        .into_iter()
        .map(|(x86, unwind)| Inst { unwind: Some(unwind), ..Inst::built(x86, pos) })
        .collect()
}
