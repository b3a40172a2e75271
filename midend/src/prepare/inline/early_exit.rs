//! Partial inlining: copies into the caller only the tests by which a callee returns at once.
//!
//! ```text
//! void release(T *p) { if (!p) return; ... }
//! release(q);                                  =>   if (q) release(q);
//! ```
//!
//! The tests have no effects, so when they fail the whole callee runs from its start. It is done for
//! calls in loops, and for recursive calls, of which half in a walk of a tree find it empty.

use vsdgc_flow::{Block, BlockId, Call, Callee, Effects, Function, Inlining, Inst, Op, Terminator};

use super::splice::splice;
use crate::Pass;
use crate::prepare::calls::{
    Directory, calls_returning_twice, direct_call, fits, passes_only_scalars,
};
use crate::prepare::definitions::Site;
use crate::prepare::heat::{Heat, estimate_heat, expected_targets};
use crate::prepare::known::Constants;
use crate::prepare::simplify::simplify;
use crate::prepare::size::{Scale, function_size};
use crate::prepare::unit::Unit;

/// The most instructions on the way to an early exit.
const PATH_LIMIT: u32 = 6;
/// The most in all that is copied.
const SIZE_LIMIT: u32 = 20;

pub(in crate::prepare) fn inline_early_exits(functions: &mut [Function], unit: &mut Unit) {
    let directory = Directory::new(functions);
    let heads: Vec<_> = functions.iter().map(|function| head(function, unit)).collect();
    for function in functions {
        unit.apply(Pass::EarlyExits, function, |function, unit| {
            let with_head = |(site, inst)| {
                let (callee, call) = direct_call(inst)?;
                let head = heads[directory.position(callee)?].as_ref()?;
                // A call that is declared pure is worth more to the VSDG as it is.
                (call.effects == Effects::Any && fits(call, head, unit.globals))
                    .then_some((site, head))
            };
            let mut calls: Vec<_> = Site::all(function).filter_map(with_head).collect();
            if calls.is_empty() || calls_returning_twice(function) {
                return false;
            }
            let heat = estimate_heat(function);
            // Elsewhere, an early exit is too often the check for an error that never happens.
            calls.retain(|(site, head)| match heat[site.block] {
                Heat::Cold => false,
                Heat::Cool | Heat::Warm => head.symbol == function.symbol,
                Heat::Hot => true,
            });
            for &(site, head) in calls.iter().rev() {
                let name = &unit.globals.symbols[head.symbol].name;
                unit.report.remark(Pass::EarlyExits, site.inst(function).pos, || {
                    format!("inlined the early exit of `{name}`")
                });
                splice(function, site, head, unit.globals);
            }
            !calls.is_empty()
        });
    }
}

/// A function that takes the early exits of `function` and otherwise calls it.
fn head(function: &Function, unit: &mut Unit) -> Option<Function> {
    let signature = &unit.globals.signatures[function.signature];
    let is_eligible = function.inlining != Inlining::Never
        && unit.trusts(function.symbol)
        && passes_only_scalars(signature)
        && !signature.variadic;
    if !is_eligible {
        return None;
    }
    let constants = Constants::new(function);
    let mut builder = HeadBuilder {
        function,
        scale: Scale::new(function, &constants),
        blocks: vec![Block::default(); 2],
    };
    let start = builder.copy_towards_exit(Function::ENTRY, PATH_LIMIT, true)?;
    let mut head = Function {
        params: function.params.clone(),
        regs: function.regs.clone(),
        slots: function.slots.clone(),
        blocks: builder.blocks.into_iter().collect(),
        ..*function
    };
    head.blocks[Function::ENTRY].terminator = Terminator::Jump(start);

    let result = signature.result_type().map(|ty| head.regs.push(ty));
    let call = Call {
        callee: Callee::Direct(function.symbol),
        signature: function.signature,
        effects: Effects::Any,
    };
    let args: Vec<_> = function.params.iter().map(|param| param.reg).collect();
    let fallback = &mut head.blocks[HeadBuilder::fallback()];
    fallback.insts.push(Inst::new(result, Op::Call(call), &args, function.pos));
    fallback.terminator = Terminator::Return(result);
    simplify(&mut head, unit);
    (head.slots.is_empty() && function_size(&head) <= SIZE_LIMIT).then_some(head)
}

struct HeadBuilder<'a> {
    function: &'a Function,
    scale: Scale<'a>,
    /// The entry, the block that makes the call, and the copies.
    blocks: Vec<Block>,
}

impl HeadBuilder<'_> {
    fn fallback() -> BlockId {
        BlockId::from_u32(1)
    }

    /// Copies the paths from `id` that return within `budget` instructions and without a call. The
    /// other paths go to the fallback, which is possible only while `may_restart`.
    fn copy_towards_exit(
        &mut self,
        id: BlockId,
        budget: u32,
        may_restart: bool,
    ) -> Option<BlockId> {
        let block = &self.function.blocks[id];
        let budget = budget.checked_sub(self.scale.blocks([block]).max(1))?;
        let is_call = |inst: &Inst| matches!(inst.op, Op::Call(_) | Op::Intrinsic(_));
        if block.cold || block.insts.iter().any(is_call) {
            return None;
        }
        let may_restart = may_restart && !block.insts.iter().any(|inst| inst.op.has_effect());
        let mut terminator = block.terminator.clone();
        let mut exits = matches!(terminator, Terminator::Return(_));
        for target in terminator.targets_mut() {
            let is_expected = expected_targets(&block.terminator).contains(target);
            let copy =
                is_expected.then(|| self.copy_towards_exit(*target, budget, may_restart)).flatten();
            exits |= copy.is_some();
            *target = copy.or(may_restart.then(Self::fallback))?;
        }
        exits.then(|| {
            self.blocks.push(Block { insts: block.insts.clone(), terminator, ..*block });
            BlockId::from_u32(self.blocks.len() as u32 - 1)
        })
    }
}
