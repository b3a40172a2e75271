//! Node scheduling (Lawrence, chapter 6; Johnson and Mycroft §5): the order of each block's items.
//!
//! Like Johnson's snow plough, the scheduler starts at the block's end and works towards its start,
//! keeping track of the *width* of the cut above it: the number of values live across it, for each
//! class of registers. Source order is kept while the cuts fit the registers. If they do not, the
//! block is scheduled again by the [strategies](list::Strategy) that raise and clone nodes, and the
//! result with the least stack [traffic] wins. Before that, a loop that is too wide takes back some
//! of its [invariants]. What still does not fit is spilled once instructions have been selected.

mod dependences;
mod invariants;
mod list;
mod traffic;

use cranelift_entity::SecondaryMap;
use vsdgc_flow::{BlockId, Op, Reg};
use vsdgc_midend::vsdg::Graph;
use vsdgc_midend::{Context, Independence, Pass};

use self::dependences::{Dependences, Usage};
use self::list::{Order, Strategy};
use self::traffic::traffic;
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

pub(super) fn schedule(
    graph: &Graph,
    procedure: &mut Procedure,
    context: &mut Context,
) -> Schedule {
    let target = &context.settings.target;
    let registers = [target.integer_registers - RESERVED[0], target.float_registers - RESERVED[1]];
    let preserved = [target.preserved_integer_registers, target.preserved_float_registers];
    let relieve = context.allows(Pass::Pressure);
    if relieve {
        invariants::move_back(procedure, registers, &mut context.report);
    }
    let mut independence = None;
    let mut usage = Usage::new(procedure);
    let mut schedule = Schedule::with_capacity(procedure.control.blocks().len());
    for block in procedure.control.blocks() {
        if procedure.contents[block].is_empty() {
            continue;
        }
        let strict = Dependences::new(procedure, block, &mut usage, None);
        let mut best = list::schedule(&strict, Strategy::Source, registers);
        if relieve && best.overflows {
            let independence =
                independence.get_or_insert_with(|| Independence::new(graph, context));
            let loose = Dependences::new(procedure, block, &mut usage, Some(independence));
            let cost = |order: &Order| traffic(&loose, order, registers, preserved);
            let orders = Strategy::UNDER_PRESSURE
                .map(|strategy| list::schedule(&loose, strategy, registers));
            if let Some(order) =
                orders.into_iter().min_by_key(cost).filter(|order| cost(order) < cost(&best))
            {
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
