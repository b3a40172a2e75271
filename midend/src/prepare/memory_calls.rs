//! Turns copies, fills and comparisons of a few bytes into loads and stores.
//!
//! ```text
//! memcpy(p, q, 7)   =>   store p, (i32 load q); store p + 3, (i32 load q + 3)
//! ```
//!
//! It runs after scalar replacement, which does better with a copy that is still whole.

use cranelift_entity::EntitySet;
use vsdgc_flow::{Binary, Compare, Convert, Function, Inst, Intrinsic, Op, Reg, Type};

use super::calls::direct_call;
use super::emit::{Emitter, rewrite};
use super::known::Constants;
use super::strings::library_name;
use super::unit::Unit;
use crate::{Goal, Pass};

/// What an instruction is to be replaced with.
enum Expansion {
    Copy(Chunks),
    /// A copy that reads everything first.
    Move(Chunks),
    Fill(Chunks),
    /// A `memcmp` of which it only matters whether the result is zero.
    Differ(Chunks),
}

/// The offsets and types of the accesses that cover a range.
type Chunks = Vec<(u64, Type)>;

pub(super) fn expand_memory_calls(function: &mut Function, unit: &mut Unit) {
    let constants = Constants::new(function);
    let ordered = results_used_beyond_zero_tests(function, &constants, unit);
    let expansion = |inst: &Inst| expansion(inst, &constants, &ordered, unit);
    let count = function.insts().filter_map(expansion).count();
    if count > 0 {
        rewrite(function, |inst, emitter| match expansion(&inst) {
            Some(expansion) => expand(expansion, &inst, emitter),
            None => emitter.keep(inst),
        });
    }
    unit.report.count(Pass::MemoryCalls, count);
}

fn calls_memcmp(inst: &Inst, unit: &Unit) -> bool {
    direct_call(inst).is_some_and(|(callee, call)| {
        call.effects.is_removable() && library_name(callee, unit) == Some("memcmp")
    })
}

fn results_used_beyond_zero_tests(
    function: &Function,
    constants: &Constants,
    unit: &Unit,
) -> EntitySet<Reg> {
    let mut used = EntitySet::new();
    if function.insts().any(|inst| calls_memcmp(inst, unit)) {
        let is_zero_test = |inst: &Inst| {
            matches!(inst.op, Op::Compare(Compare::Eq | Compare::Ne))
                && constants.bits(inst.args[1]) == Some(0)
        };
        used.extend(
            function.insts().filter(|inst| !is_zero_test(inst)).flat_map(|inst| inst.args.clone()),
        );
        used.extend(function.blocks.values().filter_map(|block| block.terminator.operand()));
    }
    used
}

fn expansion(
    inst: &Inst,
    constants: &Constants,
    ordered: &EntitySet<Reg>,
    unit: &Unit,
) -> Option<Expansion> {
    let limit = if unit.goal() == Goal::Size { 2 } else { 8 };
    let chunks = |widest, limit| chunks(constants.bits(inst.args[2])?, widest, limit);
    match inst.op {
        Op::Intrinsic(Intrinsic::MemCopy) => chunks(Type::F128, limit).map(Expansion::Copy),
        Op::Intrinsic(Intrinsic::MemMove) => chunks(Type::F128, limit).map(Expansion::Move),
        Op::Intrinsic(Intrinsic::MemSet) => {
            let is_zero = constants.bits(inst.args[1]) == Some(0);
            let vectors = || chunks(Type::F128, 2 * limit).filter(|_| is_zero);
            chunks(Type::I64, 2)
                .or_else(vectors)
                .or_else(|| chunks(Type::I64, limit))
                .map(Expansion::Fill)
        }
        _ if calls_memcmp(inst, unit) && inst.args.len() == 3 && !ordered.contains(inst.dest?) => {
            chunks(Type::I64, limit / 2).map(Expansion::Differ)
        }
        _ => None,
    }
}

/// Covers `length` bytes with at most `limit` accesses. The last may overlap the one before.
fn chunks(length: u64, widest: Type, limit: u64) -> Option<Chunks> {
    let of_size =
        |size| if size == u64::from(widest.bytes()) { Some(widest) } else { Type::integer(size) };
    let Some(logarithm) = length.checked_ilog2() else { return Some(Vec::new()) };
    let size = u64::from(widest.bytes()).min(1 << logarithm);
    if length.div_ceil(size) > limit {
        return None;
    }
    let whole = (0..length / size).map(|index| (index * size, size));
    let rest = Some(length % size).filter(|&rest| rest > 0).map(u64::next_power_of_two);
    let last = rest.map(|size| (length - size, size));
    whole.chain(last).map(|(offset, size)| Some((offset, of_size(size)?))).collect()
}

fn expand(expansion: Expansion, inst: &Inst, emitter: &mut Emitter) {
    let args = &inst.args;
    let result = match expansion {
        Expansion::Copy(chunks) => {
            return chunks.into_iter().for_each(|(offset, ty)| {
                let value = emitter.load(ty, args[1], offset);
                emitter.store(args[0], offset, value);
            });
        }
        Expansion::Move(chunks) => {
            let load = |(offset, ty)| (offset, emitter.load(ty, args[1], offset));
            let values: Vec<_> = chunks.into_iter().map(load).collect();
            return values
                .into_iter()
                .for_each(|(offset, value)| emitter.store(args[0], offset, value));
        }
        Expansion::Fill(chunks) => {
            return chunks.into_iter().for_each(|(offset, ty)| {
                let value = emitter.repeat_byte(args[1], ty);
                emitter.store(args[0], offset, value);
            });
        }
        Expansion::Differ(chunks) => differ(args[0], args[1], chunks, emitter),
    };
    if let Some(dest) = inst.dest {
        let result = emitter.reinterpret(result, emitter.type_of(dest));
        emitter.assign(dest, result);
    }
}

/// An `I32` that is one if the ranges differ and zero if not.
fn differ(left: Reg, right: Reg, chunks: Chunks, emitter: &mut Emitter) -> Reg {
    let mut differs = emitter.constant(Type::Bool, 0);
    for (offset, ty) in chunks {
        let (left, right) = (emitter.load(ty, left, offset), emitter.load(ty, right, offset));
        let here = emitter.compare(Compare::Ne, left, right);
        differs = emitter.binary(Binary::Or, differs, here);
    }
    emitter.compute(Type::I32, Op::Convert(Convert::ZeroExtend), &[differs])
}
