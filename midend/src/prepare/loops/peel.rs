//! Full unrolling of loops that run a small, constant number of times.
//!
//! ```text
//! for (i = 0; i < 3; i++) s += a[i];   =>   s += a[0]; s += a[1]; s += a[2];
//! ```
//!
//! The loop is rehearsed on what is known, to count its iterations and the instructions that would
//! remain of them. That many iterations are then peeled off in front of the loop, which the
//! simplifier finds unreachable. So correctness does not rest on the count.

use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{Binary, BlockId, Function, Inst, Op, Reg, Terminator};

use super::{Allowance, Innermost, Nest, Replica, replace_header};
use crate::prepare::known::{Base, Known};
use crate::prepare::size::terminator_size;
use crate::prepare::unit::Unit;
use crate::{Goal, Pass};

/// The most passes through the header: sixteen iterations and the test that ends them.
const PASS_LIMIT: u32 = 17;
/// The most branches that may remain undecided in all iterations together.
const BRANCH_LIMIT: u32 = 8;
/// The size that an unrolled loop may have, and the same for one that indexes a local array.
const SIZE_LIMIT: u32 = 120;
const SIZE_LIMIT_WITH_ARRAY: u32 = 320;
/// By how much even a small function may grow.
const ALLOWANCE: u32 = 1000;

struct Peeling {
    passes: u32,
    growth: u32,
}

pub(in crate::prepare) fn unroll_fully(function: &mut Function, unit: &mut Unit) -> bool {
    let Some(nest) = Nest::new(function, unit) else { return false };
    let mut plans = nest.plan(function, |body| plan(body, unit));
    let mut allowance = Allowance::new(function, &nest, ALLOWANCE);
    plans.retain(|(_, peeling)| {
        allowance.spend(peeling.growth, Pass::Unroll, function.pos, unit.report)
    });
    for (blocks, peeling) in &plans {
        let mut start = Replica::new(function, blocks, None).start();
        for _ in 0..peeling.passes {
            start = Replica::new(function, blocks, Some(start)).start();
        }
        unit.report.remark(Pass::Unroll, function.blocks[blocks[0]].pos, || {
            "unrolled a loop completely".to_owned()
        });
        replace_header(function, blocks[0], Vec::new(), Terminator::Jump(start));
    }
    !plans.is_empty()
}

fn plan(body: Innermost, unit: &Unit) -> Option<Peeling> {
    let size = body.size();
    let limit = match unit.goal() {
        Goal::Speed if body.is_cold() || body.has_call() => size,
        Goal::Speed if indexes_slot(body) => size.max(SIZE_LIMIT_WITH_ARRAY),
        Goal::Speed => size.max(SIZE_LIMIT),
        Goal::Modest | Goal::Size => size,
    };
    let mut rehearsal =
        Rehearsal { body, unit, values: initial_values(body), remaining: Vec::new(), branches: 0 };
    for passes in 1..=PASS_LIMIT {
        let repeats = rehearsal.iterate()?;
        let unrolled = body.scale().insts(rehearsal.remaining.iter().copied()) + rehearsal.branches;
        if unrolled > limit || rehearsal.branches > BRANCH_LIMIT {
            break;
        }
        if !repeats {
            return Some(Peeling { passes, growth: unrolled.saturating_sub(size) });
        }
    }
    None
}

/// Whether the loop indexes a local array, which may become registers if the indices are constants.
fn indexes_slot(body: Innermost) -> bool {
    body.insts().any(|inst| {
        matches!(inst.op, Op::Binary(Binary::Add, _))
            && matches!(
                body.nest.constants.get(inst.args[0]),
                Some(Known::Address(Base::Slot(_), _))
            )
    })
}

/// The variables read in the header whose only assignment outside the loop is a constant made on
/// the way in.
fn initial_values(body: Innermost) -> FxHashMap<Reg, Known> {
    let nest = body.nest;
    let initial = |inst: &Inst| {
        let variable = *inst.args.first().filter(|_| inst.op == Op::Copy)?;
        let mut outside =
            nest.definitions.sites(variable).iter().filter(|site| !body.contains(site.block));
        let (Some(site), None) = (outside.next(), outside.next()) else { return None };
        let is_on_the_way = nest.loops.innermost(site.block) == nest.loops[body.id].parent;
        let value = nest.constants.get(*site.inst(body.function).args.first()?)?;
        is_on_the_way.then_some((variable, value))
    };
    body.function.blocks[body.header()].insts.iter().filter_map(initial).collect()
}

struct Rehearsal<'a> {
    body: Innermost<'a>,
    unit: &'a Unit<'a>,
    values: FxHashMap<Reg, Known>,
    /// The instructions met so far whose results are not known.
    remaining: Vec<&'a Inst>,
    /// The size of the branches met so far that are not decided.
    branches: u32,
}

impl<'a> Rehearsal<'a> {
    fn known(&self, reg: Reg) -> Option<Known> {
        self.body.nest.constants.get(reg).or_else(|| self.values.get(&reg).copied())
    }

    /// Runs one iteration and says whether another may follow. Gives up if it decides no branch.
    fn iterate(&mut self) -> Option<bool> {
        let body = self.body;
        let mut reached = FxHashSet::<BlockId>::default();
        let (mut has_forked, mut has_decided) = (false, false);
        for (&id, block) in body.blocks.iter().zip(body.contents()) {
            if id != body.header() && !reached.contains(&id) {
                continue;
            }
            let is_certain = !has_forked || body.always_runs(id);
            block.insts.iter().for_each(|inst| self.execute(inst, is_certain));
            let operand = block.terminator.operand().and_then(|reg| self.known(reg)?.bits());
            if let Some(target) = operand.and_then(|bits| block.terminator.target_for(bits)) {
                has_decided = true;
                reached.insert(target);
            } else {
                let targets = block.terminator.targets();
                has_forked |= targets.iter().filter(|&&target| body.contains(target)).count() > 1;
                self.branches += terminator_size(&block.terminator);
                reached.extend(targets);
            }
        }
        has_decided.then(|| reached.contains(&body.header()))
    }

    fn execute(&mut self, inst: &'a Inst, is_certain: bool) {
        let result = Known::of_inst(inst, self.body.function, self.unit, |arg| self.known(arg));
        if result.is_none() && inst.op != Op::Copy {
            self.remaining.push(inst);
        }
        let Some(dest) = inst.dest else { return };
        let is_variable = self.body.nest.definitions.sites(dest).len() > 1;
        match result.filter(|_| is_certain || !is_variable) {
            Some(known) => self.values.insert(dest, known),
            None => self.values.remove(&dest),
        };
    }
}
