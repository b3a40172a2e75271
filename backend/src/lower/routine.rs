//! The routines, which the flow graph calls and no object defines.

use vsdgc_flow::{Call, Reg, Routine};

use super::Lowering;
use super::call::Target;
use super::operand::Operand;
use crate::notes::Snippet;

impl Lowering<'_> {
    pub(super) fn lower_routine(
        &mut self,
        routine: Routine,
        call: Call,
        args: &[Reg],
    ) -> Option<Operand> {
        let snippet = match routine {
            Routine::Cleanups => return Some(self.cleanup_list()),
            Routine::SaveRegisters => {
                self.save_all_registers();
                return None;
            }
            // The jump back restores no registers, so the epilogue has to.
            Routine::SetJump => {
                self.save_all_registers();
                Snippet::SetJump
            }
            Routine::LongJump => Snippet::LongJump,
            Routine::CompareExchangeWide => {
                self.notes.orders_loads = true;
                Snippet::CompareExchangeWide
            }
            Routine::ThreadPointer => Snippet::ThreadPointer,
            Routine::SpeculationBarrier => {
                self.notes.orders_loads = true;
                Snippet::SpeculationBarrier
            }
            Routine::Trap => Snippet::Trap,
            // The call stays, and no object is written that has one.
            _ => return self.call_function(call, args),
        };
        self.call_with(Target::Snippet(snippet), call, args)
    }

    fn save_all_registers(&mut self) {
        self.notes.saves_all_registers = true;
        self.notes.keeps_frame = true;
    }
}
