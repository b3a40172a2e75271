//! Finishing Cranelift's machine code.
//!
//! Cranelift selects instructions and assigns registers. Its output is then decoded into a graph of
//! blocks, for two reasons. C needs things that Cranelift IR cannot say, which arrive here as
//! [`Notes`]: variadic calls, the x87 stack, `alloca`, the faster models of thread-local storage.
//! And Cranelift leaves work undone that is easy once registers are known: choosing them again by
//! block frequency, merging loads into their users, lean prologues, tail calls, block layout, short
//! jumps.

mod branch_protection;
mod canary;
mod cleanups;
mod code;
mod cross_jump;
mod decode;
mod effects;
mod encode;
mod expand;
mod forms;
mod frame;
mod frequency;
mod layout;
mod linkage;
mod liveness;
mod peephole;
mod probes;
mod recolour;
mod routines;
mod sequence;
mod shrink_wrap;
mod storage;
mod tail_calls;
mod tidy;
mod x87;

use cranelift_codegen::CompiledCode;
use vsdgc_flow::Pos;
use vsdgc_midend::Context;

pub(crate) use self::branch_protection::unmark_entry;
use self::code::Code;
pub(crate) use self::encode::MachineCode;
pub(crate) use self::frame::Unwind;
use self::storage::Storage;
use crate::Options;
use crate::notes::Notes;

/// Turns Cranelift's output for the function at `pos` into the code that goes into the object.
/// Given a context, assigns its registers again, and fails if the function is too large for that.
pub(crate) fn finish(
    compiled: &CompiledCode,
    mut notes: Notes,
    options: &Options,
    pos: Pos,
    recolouring: Option<&mut Context>,
) -> Option<MachineCode> {
    let (mut code, mut spill_bytes) = decode::decode(compiled, &notes);
    if options.optimized {
        prepare(&mut code, options);
    }
    if let Some(context) = recolouring {
        spill_bytes = recolour::recolour(&mut code, &notes, options, context)?;
    }
    let storage = Storage::arrange(&mut code, &mut notes, spill_bytes);
    if options.optimized {
        tighten(&mut code, &notes, options);
    }
    expand::expand(&mut code, &notes, options);
    let frame = frame::build(&mut code, &notes, options, storage, pos);
    if options.branch_protection {
        branch_protection::mark_landings(&mut code, &notes, pos);
    }
    let order = layout::lay_out(&code, options);
    Some(encode::encode(&code, &order, frame, options))
}

fn prepare(code: &mut Code, options: &Options) {
    tidy::join_blocks(code);
    for inst in code.blocks.values_mut().flat_map(|block| &mut block.insts) {
        *inst = forms::canonical(*inst);
    }
    if !options.small {
        tidy::duplicate_returns(code);
    }
}

fn tighten(code: &mut Code, notes: &Notes, options: &Options) {
    tidy::join_blocks(code);
    if !options.small {
        tidy::duplicate_returns(code);
        tidy::duplicate_dispatches(code);
    }
    peephole::simplify(code, notes);
    tidy::join_blocks(code);
    cross_jump::share_endings(code, options.small);
    tidy::join_blocks(code);
}
