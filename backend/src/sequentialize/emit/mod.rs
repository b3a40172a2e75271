//! Fills the blocks with their scheduled items, and writes lazy nodes out where they are demanded.

mod gating;
mod lazy;
mod listing;

use vsdgc_flow::{BlockId, Function, Inst, Op, Reg, Terminator};
use vsdgc_midend::{Context, Pass};

use self::lazy::Thunks;
pub use self::listing::{Listing, ListingBlock, ListingLine};
use super::proceduralize::{Item, Procedure, Role};
use super::schedule::Schedule;

/// The registers that exist only to steer control, which splitting tries to make needless.
pub(super) struct Steering {
    /// They pick the entry of a loop.
    pub(super) selectors: Vec<Reg>,
    /// They say whether a lazy call has been made, or are the predicates of lazy γs.
    pub(super) flags: Vec<Reg>,
    pub(super) has_lazy_code: bool,
    /// How many lazy nodes are subroutines, each with a register that says where to go back to.
    pub(super) subroutines: usize,
}

pub(super) fn emit(
    procedure: Procedure,
    schedule: &Schedule,
    context: &mut Context,
) -> (Function, Steering) {
    let Procedure { mut function, control, items, selectors, .. } = procedure;
    let mut thunks = Thunks::new(&items, &control, context);
    let fold = context.allows(Pass::BranchFolding);
    for block in control.blocks() {
        let mut terminator = std::mem::take(&mut function.blocks[block].terminator);
        let mut cursor = Cursor { function: &mut function, home: block, block };
        let steps = schedule[block].iter().map(|step| &items[step.item]);
        let sure = thunks.sure_demands(steps.clone());
        for item in steps {
            if item.role == Role::Lazy {
                thunks.suspend(item, &mut cursor);
                if let Some(reg) = item.inst().dest.filter(|reg| sure.contains(reg)) {
                    thunks.force(reg, &mut cursor);
                }
                continue;
            }
            thunks.force_operands(item, &mut cursor);
            cursor.write(item);
            if item.role == Role::Exit {
                complete(&mut terminator, item, fold);
            }
        }
        let last = cursor.block;
        function.blocks[last].terminator = terminator;
    }
    let subroutines = thunks.subroutine_count();
    let flags = thunks.finish(&mut function, context);
    let has_lazy_code = lazy::lazy_items(&items).next().is_some();
    (function, Steering { selectors, flags, has_lazy_code, subroutines })
}

/// Gives a terminator its operand, which may have become constant on the paths that are left.
fn complete(terminator: &mut Terminator, exit: &Item, fold: bool) {
    if let [_, Inst { op: Op::Const(value), .. }] = exit.insts[..]
        && let Some(target) = terminator.target_for(value).filter(|_| fold)
    {
        *terminator = Terminator::Jump(target);
    } else if let Some(operand) = terminator.operand_mut() {
        *operand = exit.inst().args[0];
    }
}

/// The place at which code is being written.
struct Cursor<'a> {
    function: &'a mut Function,
    /// The block of the procedure, and the last of the blocks that lazy code has split it into.
    home: BlockId,
    block: BlockId,
}

impl Cursor<'_> {
    fn write(&mut self, item: &Item) {
        let insts = &mut self.function.blocks[self.block].insts;
        match (item.role, &item.insts[..]) {
            // A constant goes straight into the register of its φ.
            (Role::Departure, [copy, constant])
                if matches!(constant.op, Op::Const(_) | Op::Undefined) =>
            {
                insts.push(Inst { dest: copy.dest, ..constant.clone() });
            }
            (Role::Exit, [_, recomputed @ ..]) => insts.extend(recomputed.iter().rev().cloned()),
            (_, all) => insts.extend(all.iter().rev().cloned()),
        }
    }

    /// A new block that is as cold as this one.
    fn add_block(&mut self) -> BlockId {
        let block = self.function.add_block();
        let (cold, pos) =
            (self.function.blocks[self.home].cold, self.function.blocks[self.home].pos);
        (self.function.blocks[block].cold, self.function.blocks[block].pos) = (cold, pos);
        block
    }
}
