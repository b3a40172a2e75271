//! The effects that the code generator implements itself.

use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, Value, types};
use smallvec::SmallVec;
use vsdgc_flow::{Atomic, AtomicUpdate, Inst, Intrinsic};

use super::Lowering;
use super::call::Values;
use super::entry::RETURN_ADDRESS;
use super::memory::FLAGS;
use super::operand::{Base, Operand, machine_type};
use crate::notes::{Note, Snippet};

impl Lowering<'_> {
    pub(super) fn lower_intrinsic(&mut self, intrinsic: Intrinsic, inst: &Inst) -> Option<Operand> {
        let args: SmallVec<[Operand; 3]> = inst.args.iter().map(|&arg| self.operand(arg)).collect();
        match intrinsic {
            Intrinsic::MemCopy => self.copy(args[0], args[1], args[2]),
            Intrinsic::MemMove => self.copy_overlapping(args[0], args[1], args[2]),
            Intrinsic::MemSet => self.fill(args[0], args[1], args[2]),
            Intrinsic::VaStart => self.start_unnamed_arguments(args[0]),
            Intrinsic::VaArg(signature) => {
                let passing = &self.globals.signatures[signature].params[0];
                return Some(self.next_unnamed_argument(args[0], passing).into());
            }
            Intrinsic::StackAllocate => {
                self.frame.has_objects = true;
                return Some(self.move_stack(Snippet::StackAllocate, inst));
            }
            Intrinsic::StackSave => return Some(self.move_stack(Snippet::StackSave, inst)),
            Intrinsic::StackRestore => return Some(self.move_stack(Snippet::StackRestore, inst)),
            Intrinsic::FrameAddress => {
                self.notes.keeps_frame = true;
                return Some(Operand::Address(Base::FramePointer, 0));
            }
            Intrinsic::ReturnAddress => {
                let frame = Operand::Address(Base::FramePointer, 0);
                return Some(self.load(types::I64, frame, RETURN_ADDRESS).into());
            }
            // Cranelift's optimizer would take the stand-in for a real load.
            Intrinsic::Prefetch if self.options.baseline => {}
            Intrinsic::Prefetch => {
                let address = self.materialize(args[0], types::I64);
                self.noted(Note::Prefetch, |builder| {
                    builder.ins().uload8(types::I64, FLAGS, address, 0)
                });
            }
            Intrinsic::Release(_) => {}
            Intrinsic::Barrier => self.notes.orders_loads = true,
            Intrinsic::Assembly(statement) => {
                self.call_stub(statement, args.first().copied().unwrap_or(Operand::Undefined));
            }
            Intrinsic::Atomic(operation) => return self.atomic(operation, inst).map(Operand::from),
        }
        None
    }

    fn values(&mut self, inst: &Inst) -> Values {
        inst.args.iter().map(|&arg| self.value(arg)).collect()
    }

    fn move_stack(&mut self, snippet: Snippet, inst: &Inst) -> Operand {
        self.notes.moves_stack_pointer = true;
        self.notes.keeps_frame = true;
        let args = self.values(inst);
        self.call_snippet(snippet, &args, types::I64).into()
    }

    fn atomic(&mut self, operation: Atomic, inst: &Inst) -> Option<Value> {
        self.notes.orders_loads = true;
        let args = self.values(inst);
        let ty =
            inst.dest.as_ref().or(inst.args.last()).map(|&reg| machine_type(self.type_of(reg)));
        let ins = self.builder.ins();
        Some(match operation {
            Atomic::Fence => {
                ins.fence();
                return None;
            }
            Atomic::Load => ins.atomic_load(ty?, FLAGS, args[0]),
            // An exchange orders as a store and a fence do, and costs less.
            Atomic::Store => ins.atomic_rmw(ty?, FLAGS, AtomicRmwOp::Xchg, args[0], args[1]),
            Atomic::Update(update) => {
                ins.atomic_rmw(ty?, FLAGS, combiner(update), args[0], args[1])
            }
            Atomic::CompareExchange => ins.atomic_cas(FLAGS, args[0], args[1], args[2]),
        })
    }
}

fn combiner(update: AtomicUpdate) -> AtomicRmwOp {
    match update {
        AtomicUpdate::Exchange => AtomicRmwOp::Xchg,
        AtomicUpdate::Add => AtomicRmwOp::Add,
        AtomicUpdate::Sub => AtomicRmwOp::Sub,
        AtomicUpdate::And => AtomicRmwOp::And,
        AtomicUpdate::Or => AtomicRmwOp::Or,
        AtomicUpdate::Xor => AtomicRmwOp::Xor,
        AtomicUpdate::Nand => AtomicRmwOp::Nand,
    }
}
