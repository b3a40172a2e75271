//! Puts a copy of a function's body in the place of a call.

use cranelift_entity::EntityRef;
use vsdgc_flow::{
    Block, BlockId, Function, Globals, Inlining, Inst, Intrinsic, Op, Passing, Pos, Reg, Slot,
    SlotId, Terminator, Type,
};

use crate::prepare::calls::returns_twice;
use crate::prepare::definitions::Site;
use crate::prepare::emit::Emitter;

/// Whether the body can stand in another function's frame. One that must be inlined expects to
/// speak of that frame.
pub(super) fn can_be_spliced(body: &Function) -> bool {
    !body.insts().any(|inst| returns_twice(inst) || inst.op == Op::Intrinsic(Intrinsic::VaStart))
        && (body.inlining == Inlining::Always || !depends_on_frame(body))
}

/// Whether it matters to `body` whose frame it runs in.
pub(super) fn depends_on_frame(body: &Function) -> bool {
    use Intrinsic::{FrameAddress, ReturnAddress, StackAllocate};
    body.insts()
        .any(|inst| matches!(inst.op, Op::Intrinsic(StackAllocate | FrameAddress | ReturnAddress)))
}

/// Replaces the call at `site`, which fits `body`. The sites before it stay valid.
pub(super) fn splice(caller: &mut Function, site: Site, body: &Function, globals: &mut Globals) {
    let needs = globals.attributes[body.symbol].clone();
    globals.attributes[caller.symbol].absorb(&needs);

    let block = &mut caller.blocks[site.block];
    let rest = Block {
        insts: block.insts.split_off(site.index() + 1),
        terminator: std::mem::take(&mut block.terminator),
        ..*block
    };
    let call = block.insts.pop().expect("the site holds a call");
    let cold = block.cold;
    let rest = caller.blocks.push(rest);

    let shift =
        Shift { regs: caller.regs.len(), slots: caller.slots.len(), blocks: caller.blocks.len() };
    caller.regs.extend(body.regs.values().copied());
    caller.slots.extend(body.slots.values().copied());
    for original in body.blocks.values() {
        let mut copy = shift.block(original);
        copy.cold |= cold;
        if let Terminator::Return(result) = copy.terminator {
            copy.insts
                .extend(result.map(|result| Inst::new(call.dest, Op::Copy, &[result], copy.pos)));
            copy.terminator = Terminator::Jump(rest);
        }
        caller.blocks.push(copy);
    }
    pass_arguments(caller, site.block, &call, body, shift, globals);
    caller.blocks[site.block].terminator = Terminator::Jump(shift.target(Function::ENTRY));
    caller.blocks[site.block].pos = call.pos;

    let release = |slot| Op::Intrinsic(Intrinsic::Release(slot));
    let slots = caller.slots.keys().skip(shift.slots);
    let releases = slots.map(|slot| Inst::new(None, release(slot), &[], Pos::NONE));
    caller.blocks[rest].insts.splice(..0, releases);
}

fn pass_arguments(
    caller: &mut Function,
    block: BlockId,
    call: &Inst,
    body: &Function,
    shift: Shift,
    globals: &Globals,
) {
    let signature = &globals.signatures[body.signature];
    let result_address = signature.returns_aggregate().then_some(&Passing::Scalar(Type::POINTER));
    let passings = result_address.into_iter().chain(&signature.params);
    for ((param, &arg), passing) in body.params.iter().zip(&call.args).zip(passings) {
        let param = shift.reg(param.reg);
        match passing {
            Passing::Scalar(_) | Passing::Pair(_) => {
                Emitter::at_end(caller, block, call.pos).assign(param, arg)
            }
            Passing::Aggregate(shape) => {
                let slot = caller.slots.push(Slot { size: shape.size as u32, align: shape.align });
                let mut emitter = Emitter::at_end(caller, block, call.pos);
                emitter.emit(Some(param), Op::Slot(slot), &[]);
                let length = emitter.constant(Type::I64, shape.size.into());
                emitter.emit(None, Op::Intrinsic(Intrinsic::MemCopy), &[param, arg, length]);
            }
        }
    }
}

/// Where the callee's registers, slots and blocks start among the caller's.
#[derive(Clone, Copy)]
struct Shift {
    regs: usize,
    slots: usize,
    blocks: usize,
}

impl Shift {
    fn reg(self, reg: Reg) -> Reg {
        Reg::new(self.regs + reg.index())
    }

    fn target(self, block: BlockId) -> BlockId {
        BlockId::new(self.blocks + block.index())
    }

    fn block(self, original: &Block) -> Block {
        let mut block = original.clone();
        for inst in &mut block.insts {
            inst.args.iter_mut().chain(&mut inst.dest).for_each(|reg| *reg = self.reg(*reg));
            if let Op::Slot(slot) | Op::Intrinsic(Intrinsic::Release(slot)) = &mut inst.op {
                *slot = SlotId::new(self.slots + slot.index());
            }
        }
        if let Some(operand) = block.terminator.operand_mut() {
            *operand = self.reg(*operand);
        }
        block.terminator.targets_mut().iter_mut().for_each(|target| *target = self.target(*target));
        block
    }
}
