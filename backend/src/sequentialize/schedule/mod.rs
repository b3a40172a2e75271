//! Node scheduling (Lawrence, chapter 6; Johnson and Mycroft §5): the order of each block's items.
//!
//! Like Johnson's snow plough, the scheduler starts at the block's end and works towards its start,
//! keeping track of the *width* of the cut above it: the number of values live across it, for each
//! class of registers. Source order is kept while the cuts fit the registers. If they do not, the
//! block is scheduled again by the [strategies](list::Strategy) that raise and clone nodes, and the
//! narrowest result wins. Cranelift assigns the registers and places whatever spills remain.

mod dependences;
mod list;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{BlockId, Op, Reg};
use vsdgc_midend::{Context, Pass};

use self::dependences::{Dependences, Usage};
use self::list::{Order, Strategy};
use super::proceduralize::{ItemId, Procedure};

/// The registers of each class: integer, then floating.
pub(super) type Widths = [u32; 2];

/// One step of a schedule. An item that was cloned appears in several.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) item: ItemId,
    /// The number of values that the block needs to keep after this step.
    pub(super) widths: Widths,
}

/// The steps of each block, in order.
pub(super) type Schedule = SecondaryMap<BlockId, Vec<Step>>;

/// Registers that the instructions themselves, and values that pass through, are likely to take.
const RESERVED: Widths = [2, 1];

pub(super) fn schedule(procedure: &mut Procedure, context: &mut Context) -> Schedule {
    let target = &context.settings.target;
    let registers = [target.integer_registers - RESERVED[0], target.float_registers - RESERVED[1]];
    let preserved = [target.preserved_integer_registers, target.preserved_float_registers];
    let relieve = context.allows(Pass::Pressure);
    let mut usage = Usage::new(procedure);
    let mut schedule = Schedule::with_capacity(procedure.control.blocks().len());
    for block in procedure.control.blocks() {
        if procedure.contents[block].is_empty() {
            continue;
        }
        let dependences = Dependences::new(procedure, block, &mut usage);
        let attempt = |strategy| list::schedule(&dependences, strategy, registers, preserved);
        let mut best = attempt(Strategy::Source);
        if relieve && best.overflows {
            let narrowest = [Strategy::Adaptive, Strategy::DepthFirst]
                .map(attempt)
                .into_iter()
                .min_by_key(|order| order.excess);
            if let Some(order) = narrowest.filter(|order| order.excess < best.excess) {
                let pos = procedure.items[order.steps[order.steps.len() / 2].item].inst().pos;
                context.report.remark(Pass::Pressure, pos, || {
                    "the code around here was reordered to need fewer registers".to_owned()
                });
                best = order;
            }
        }
        orient_operands(procedure, &best);
        schedule[block] = best.steps;
    }
    schedule
}

/// A two-address instruction overwrites its left operand, so that should be the one that dies.
fn orient_operands(procedure: &mut Procedure, order: &Order) {
    for (item, dying) in &order.last_uses {
        let inst = &mut procedure.items[*item].insts[0];
        let dies = |reg: Reg| dying.contains(&reg);
        if matches!(inst.op, Op::Binary(operator, _) if operator.is_commutative())
            && dies(inst.args[1])
            && !dies(inst.args[0])
        {
            inst.args.swap(0, 1);
        }
    }
}
