//! Turns a function's calls to itself into jumps, where nothing is left to do after them but to
//! return, or to add or multiply the result by something that can be worked out beforehand.
//!
//! ```text
//! int f(int n) {                        int f(int n) {
//!     if (n < 2) return 1;       =>         for (int product = 1;; product *= n--)
//!     return n * f(n - 1);                      if (n < 2) return product * 1;
//! }                                     }
//! ```

use vsdgc_flow::{Binary, BlockId, Function, Inst, Intrinsic, Op, Reg, Terminator};

use super::calls::{calls_returning_twice, direct_call, fits, passes_only_scalars, self_calls};
use super::definitions::Site;
use super::emit::Emitter;
use super::environment::is_pinned;
use super::unit::Unit;
use crate::Pass;

/// How many blocks and instructions may stand between a call and the return.
const TAIL_LIMIT: usize = 24;

/// What follows a call in tail position.
struct Tail {
    site: Site,
    /// The instructions that do not depend on the call.
    independent: Vec<Inst>,
    /// How the result is combined with another value.
    accumulation: Option<(Binary, Reg)>,
}

pub(super) fn remove_tail_recursion(function: &mut Function, unit: &mut Unit) -> bool {
    if self_calls(function).next().is_none() || !can_reuse_frame(function, unit) {
        return false;
    }
    let mut tails = find_tails(function, unit);
    let accumulation = tails.iter().find_map(|tail| tail.accumulation);
    let operator = accumulation.map(|(operator, _)| operator);
    tails.retain(|tail| tail.accumulation.is_none_or(|(other, _)| Some(other) == operator));
    if tails.is_empty() {
        return false;
    }
    let accumulator = accumulation
        .map(|(operator, operand)| (operator, function.regs.push(function.regs[operand])));
    let start = function.add_block();
    for tail in tails {
        unit.report.remark(Pass::TailRecursion, tail.site.inst(function).pos, || {
            "turned a recursive call into a loop".to_owned()
        });
        jump_to_start(function, tail, start, accumulator);
    }
    function.blocks[start] = std::mem::take(&mut function.blocks[Function::ENTRY]);
    function.blocks[Function::ENTRY].terminator = Terminator::Jump(start);
    if let Some((operator, accumulator)) = accumulator {
        accumulate_results(function, operator, accumulator);
    }
    // The promise held for one call, and each iteration was a call.
    function.params.iter_mut().for_each(|param| param.restrict = false);
    true
}

fn can_reuse_frame(function: &Function, unit: &Unit) -> bool {
    use Intrinsic::{FrameAddress, ReturnAddress, StackAllocate};
    let shows_frame = |inst: &Inst| {
        matches!(inst.op, Op::Intrinsic(StackAllocate | FrameAddress | ReturnAddress))
    };
    unit.owns(function.symbol)
        && !unit.globals.attributes[function.symbol].no_tail_calls
        && function.slots.is_empty()
        && passes_only_scalars(&unit.globals.signatures[function.signature])
        && !calls_returning_twice(function)
        && !function.insts().any(shows_frame)
}

fn find_tails(function: &Function, unit: &Unit) -> Vec<Tail> {
    let is_recursive = |inst: &Inst| {
        direct_call(inst).is_some_and(|(callee, call)| {
            callee == function.symbol && fits(call, function, unit.globals)
        })
    };
    let never_writes = function.insts().all(|inst| is_recursive(inst) || !inst.op.has_effect());
    let calls = Site::all(function).filter(|(_, inst)| is_recursive(inst));
    let can_move = |inst: &Inst| {
        can_move_up(inst.op, never_writes) && !is_pinned(inst, function, unit.floating(function))
    };
    calls.filter_map(|(site, _)| follow(function, site, can_move)).collect()
}

/// Follows the result of the call at `site` to a return.
fn follow(function: &Function, site: Site, can_move: impl Fn(&Inst) -> bool) -> Option<Tail> {
    let (insts, returned) = path_to_return(function, site)?;
    let mut tail = Tail { site, independent: Vec::new(), accumulation: None };
    // The registers that hold the result, and those that held it before it was accumulated.
    let mut holders: Vec<Reg> = site.inst(function).dest.into_iter().collect();
    let mut outdated = Vec::new();
    for inst in insts {
        let dest = inst.dest?;
        let depends = |reg: &Reg| holders.contains(reg) || outdated.contains(reg);
        match (inst.op, &inst.args[..]) {
            (Op::Copy, [source]) if holders.contains(source) => holders.push(dest),
            (Op::Binary(operator @ (Binary::Add | Binary::Mul), _), &[left, right])
                if tail.accumulation.is_none() && depends(&left) != depends(&right) =>
            {
                tail.accumulation = Some((operator, if depends(&left) { right } else { left }));
                outdated = std::mem::replace(&mut holders, vec![dest]);
            }
            (_, args) if args.iter().any(depends) || depends(&dest) => return None,
            _ if can_move(inst) => tail.independent.push(inst.clone()),
            _ => return None,
        }
    }
    returned.is_none_or(|reg| holders.contains(&reg)).then_some(tail)
}

/// Whether an operation after the call can be made before it.
fn can_move_up(op: Op, never_writes: bool) -> bool {
    match op {
        Op::Load(access) => never_writes && !access.volatile,
        Op::Binary(operator, _) => !operator.may_trap(),
        // The only addresses that are computed in place are those of thread-locals.
        _ => !matches!(op, Op::Symbol(_) | Op::Call(_) | Op::Store(_) | Op::Intrinsic(_)),
    }
}

/// The instructions from after `site` to a return that only jumps lead to, and its operand.
fn path_to_return(function: &Function, site: Site) -> Option<(Vec<&Inst>, Option<Reg>)> {
    let (mut block, mut skipped) = (site.block, site.index() + 1);
    let mut insts = Vec::new();
    for _ in 0..TAIL_LIMIT {
        let rest = &function.blocks[block].insts[std::mem::take(&mut skipped)..];
        if insts.len() + rest.len() > TAIL_LIMIT {
            return None;
        }
        insts.extend(rest);
        match function.blocks[block].terminator {
            Terminator::Jump(next) => block = next,
            Terminator::Return(result) => return Some((insts, result)),
            _ => return None,
        }
    }
    None
}

fn jump_to_start(
    function: &mut Function,
    tail: Tail,
    start: BlockId,
    accumulator: Option<(Binary, Reg)>,
) {
    let call = tail.site.inst(function).clone();
    let params = function.params.clone();
    let block = &mut function.blocks[tail.site.block];
    block.insts.splice(tail.site.index().., tail.independent);
    block.terminator = Terminator::Jump(start);
    let mut emitter = Emitter::at_end(function, tail.site.block, call.pos);
    if let (Some((operator, accumulator)), Some((_, operand))) = (accumulator, tail.accumulation) {
        emitter.emit(Some(accumulator), Op::binary(operator), &[accumulator, operand]);
    }
    let held: Vec<_> = call
        .args
        .iter()
        .map(|&arg| emitter.compute(emitter.type_of(arg), Op::Copy, &[arg]))
        .collect();
    for (param, value) in params.iter().zip(held) {
        emitter.assign(param.reg, value);
    }
}

/// Starts the accumulator at the operator's identity, and combines it into every result.
fn accumulate_results(function: &mut Function, operator: Binary, accumulator: Reg) {
    let ty = function.regs[accumulator];
    let mut emitter = Emitter::at_end(function, Function::ENTRY, function.pos);
    let identity = emitter.constant(ty, (operator == Binary::Mul).into());
    emitter.assign(accumulator, identity);
    for id in function.blocks.keys() {
        if let Terminator::Return(Some(result)) = function.blocks[id].terminator {
            let combined = Emitter::at_end(function, id, function.blocks[id].pos).binary(
                operator,
                accumulator,
                result,
            );
            function.blocks[id].terminator = Terminator::Return(Some(combined));
        }
    }
}
