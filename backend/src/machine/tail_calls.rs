//! Which calls can become jumps, after the epilogue.

use iced_x86::Code as Opcode;
use iced_x86::Register::RSP;

use super::canary;
use super::code::{Block, Exit, Inst};
use super::effects::PRESERVED;
use crate::notes::Notes;

/// Whether the block makes calls that come back to it.
pub(super) fn makes_calls(block: &Block, notes: &Notes) -> bool {
    let calls = block.insts.iter().filter(|inst| inst.call.is_some());
    calls.count() > usize::from(ends_in_tail_call(block, notes))
}

/// Whether the block returns straight after a call that can do without the frame.
pub(super) fn ends_in_tail_call(block: &Block, notes: &Notes) -> bool {
    let is_lost = |register| {
        register == RSP
            || PRESERVED.contains(&register)
            || notes.canary.is_some() && register == canary::SCRATCH
    };
    let is_movable = |call: &Inst| {
        let target =
            call.memory().map_or([call.register(0), None], |it| [Some(it.base), Some(it.index)]);
        call.reference.is_none_or(|reference| !reference.route.is_thread_lookup())
            && !target.into_iter().flatten().any(is_lost)
    };
    block.exit == Exit::Return
        && !notes.keeps_frame
        && block.insts.last().is_some_and(|last| last.call.is_some() && is_movable(last))
}

pub(super) fn jump_instead(call: Inst) -> Inst {
    let mut x86 = call.x86;
    x86.set_code(if x86.is_call_near() { Opcode::Jmp_rel32_64 } else { Opcode::Jmp_rm64 });
    call.replaced(x86)
}
