//! Recognizes loops that step a counter towards a fixed bound and test it at their tail.

use vsdgc_flow::{Binary, BlockId, Compare, Inst, Op, Reg, Terminator, Type};

use super::Innermost;

/// A loop that certainly repeats while its counter is more than one step short of its bound.
pub(super) struct Counted {
    /// The variable that holds the counter on entry to the header.
    pub(super) counter: Reg,
    pub(super) step: i64,
    pub(super) bound: Reg,
    /// Computes the bound in front of the loop.
    pub(super) recipe: Vec<Inst>,
    /// The strict order, signed or unsigned, in which the counter approaches the bound.
    pub(super) order: Compare,
    /// The only block that jumps back, and which of its targets does.
    pub(super) latch: BlockId,
    pub(super) repeating_arm: usize,
}

impl Counted {
    pub(super) fn recognize(body: Innermost) -> Option<Counted> {
        let mut latches = body.nest.latches(body.id);
        let (Some(latch), None) = (latches.next(), latches.next()) else { return None };
        let Terminator::Branch { condition, targets, .. } = body.function.blocks[latch].terminator
        else {
            return None;
        };
        let repeats_if = targets[1] == body.header();
        let test = body.nest.definitions.sole(condition, body.function)?;
        let Op::Compare(relation) = test.op else { return None };
        [0, 1].into_iter().find_map(|side| {
            let (counter, step) = induction(body, test.args[side])?;
            // The counter must be on the lesser side when it rises, and on the greater when it falls.
            let approaches = (step > 0) == ((side == 0) == repeats_if);
            let order = match relation {
                Compare::SLt | Compare::SLe if approaches => Compare::SLt,
                Compare::ULt | Compare::ULe if approaches => Compare::ULt,
                Compare::Ne if repeats_if => Compare::ULt,
                Compare::Eq if !repeats_if => Compare::ULt,
                _ => return None,
            };
            let (bound, mut recipe) = (test.args[1 - side], Vec::new());
            let counted = |recipe| Counted {
                counter,
                step,
                bound,
                recipe,
                order,
                latch,
                repeating_arm: repeats_if.into(),
            };
            body.is_invariant(bound, &mut recipe).then(|| counted(recipe))
        })
    }
}

/// The variable and its step, if `tested` is the value of a counter before or after it is stepped.
fn induction(body: Innermost, tested: Reg) -> Option<(Reg, i64)> {
    let definition = |reg| body.nest.definitions.sole(reg, body.function);
    let before = match definition(tested)? {
        Inst { op: Op::Binary(..), args, .. } => args[0],
        _ => tested,
    };
    let ([read], ty @ (Type::I32 | Type::I64)) =
        (body.nest.definitions.sites(before), body.function.regs[before])
    else {
        return None;
    };
    let read = Some(read).filter(|site| site.block == body.header())?.inst(body.function);
    let counter = *read.args.first().filter(|_| read.op == Op::Copy)?;

    let mut writes =
        body.nest.definitions.sites(counter).iter().filter(|site| body.contains(site.block));
    let (Some(write), None) = (writes.next(), writes.next()) else { return None };
    let after = *write.inst(body.function).args.first()?;
    let (Op::Binary(operator, _), &[stepped, amount]) =
        (definition(after)?.op, &definition(after)?.args[..])
    else {
        return None;
    };
    let amount = i64::from(i16::try_from(ty.signed(body.nest.constants.bits(amount)?)).ok()?);
    let step = match operator {
        Binary::Add => amount,
        Binary::Sub => -amount,
        _ => return None,
    };
    let is_counter =
        stepped == before && (tested == before || tested == after) && body.always_runs(write.block);
    (is_counter && step != 0).then_some((counter, step))
}
