//! Inlining, from the leaves of the call graph upwards, so that each callee is judged and copied
//! with its own callees inlined and simplified.
//!
//! A large callee is first simplified for the constant arguments of the call. What they make dead
//! is then neither counted nor copied, which matters to programs that use `always_inline` functions
//! as templates.

mod early_exit;
mod mandatory;
mod policy;
mod recursive;
mod splice;

use std::cmp::Reverse;
use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use vsdgc_flow::{Function, Inlining, Inst, SymbolId};

pub(super) use self::early_exit::inline_early_exits;
pub(super) use self::mandatory::{complain_of_own_frames, inline_mandatory};
use self::policy::{Budget, Grounds, Situation, Summary};
pub(super) use self::recursive::inline_into_itself;
use self::splice::splice;
use super::calls::{Directory, callees, calls_returning_twice, direct_call, fits};
use super::definitions::Site;
use super::heat::{Heat, estimate_heat};
use super::known::{Arguments, Constants, Known};
use super::scalars::replace_scalars;
use super::simplify::simplified;
use super::size::call_size;
use super::unit::Unit;
use crate::Pass;

/// Inlining uncovers more to inline: calls that became direct, or that now stand in a loop. After
/// this many rounds only mandatory inlining goes on.
const DISCRETIONARY_ROUNDS: usize = 2;
const ROUNDS: usize = 8;

/// Constant arguments are expected to shrink a callee to no less than one part in so many.
const GREATEST_SHRINKAGE: u32 = 6;

/// Inlines into the functions that `is_wanted` accepts, and calls `finish` on each afterwards.
pub(super) fn inline_calls(
    functions: &mut [Function],
    unit: &mut Unit,
    is_wanted: impl Fn(&Function) -> bool,
    finish: fn(&mut Function, &mut Unit),
) {
    let directory = Directory::new(functions);
    let order = directory.callees_first(functions, |_| true);
    let mut inliner = Inliner {
        exposed: directory.exposed(functions, unit.globals),
        retired: EntitySet::new(),
        directory,
        summaries: vec![None; functions.len()],
        functions,
        calls: SecondaryMap::new(),
        variants: FxHashMap::default(),
    };
    for callee in inliner.functions.iter().flat_map(callees) {
        inliner.calls[callee] += 1;
    }
    for position in order {
        if is_wanted(&inliner.functions[position]) {
            inliner.process(position, unit, finish);
        }
    }
}

struct Inliner<'a> {
    functions: &'a mut [Function],
    directory: Directory,
    exposed: EntitySet<SymbolId>,
    /// The functions that nothing needs any more.
    retired: EntitySet<SymbolId>,
    summaries: Vec<Option<Summary>>,
    /// How often each function is called by those that are still needed.
    calls: SecondaryMap<SymbolId, u32>,
    /// Callees simplified for constant arguments.
    variants: FxHashMap<(usize, Arguments), (Rc<Function>, Summary)>,
}

/// The function being inlined into.
struct Caller {
    summary: Summary,
    budget: Budget,
    only_mandatory: bool,
    /// Every call is to be inlined, as far as that is possible.
    flattens: bool,
    inlined: Vec<usize>,
}

/// A call that is worth inlining.
struct Candidate {
    site: Site,
    heat: Heat,
    grounds: Grounds,
    callee: usize,
    variant: Option<Rc<Function>>,
    summary: Summary,
}

impl Inliner<'_> {
    fn summary(&mut self, position: usize, unit: &mut Unit) -> Summary {
        *self.summaries[position]
            .get_or_insert_with(|| Summary::new(&self.functions[position], unit))
    }

    fn process(&mut self, position: usize, unit: &mut Unit, finish: fn(&mut Function, &mut Unit)) {
        let summary = self.summary(position, unit);
        let Function { symbol, signature, pos, .. } = self.functions[position];
        let mut function =
            std::mem::replace(&mut self.functions[position], Function::new(symbol, signature, pos));
        let only_mandatory =
            calls_returning_twice(&function) || unit.globals.attributes[symbol].unoptimized;
        let flattens = unit.globals.attributes[symbol].flatten;
        let budget = Budget::new(&summary);
        let mut caller = Caller { summary, budget, only_mandatory, flattens, inlined: Vec::new() };
        for round in 0..ROUNDS {
            caller.only_mandatory |= round >= DISCRETIONARY_ROUNDS && !flattens;
            let former_callees: Vec<_> = callees(&function).collect();
            if !unit.apply(Pass::Inline, &mut function, |function, unit| {
                self.round(function, &mut caller, unit)
            }) {
                break;
            }
            replace_scalars(&mut function, unit);
            self.recount(&former_callees, &function);
            self.retire(std::mem::take(&mut caller.inlined));
        }
        let former_callees: Vec<_> = callees(&function).collect();
        finish(&mut function, unit);
        self.recount(&former_callees, &function);
        self.functions[position] = function;
        self.summaries[position] = None;
    }

    fn recount(&mut self, former_callees: &[SymbolId], function: &Function) {
        callees(function).for_each(|callee| self.calls[callee] += 1);
        former_callees
            .iter()
            .for_each(|&callee| self.calls[callee] = self.calls[callee].saturating_sub(1));
    }

    /// Stops counting the calls made by those of `inlined` that nothing calls any more.
    fn retire(&mut self, inlined: Vec<usize>) {
        for position in inlined {
            let function = &self.functions[position];
            let is_needed =
                self.calls[function.symbol] > 0 || self.exposed.contains(function.symbol);
            if !is_needed && self.retired.insert(function.symbol) {
                callees(function)
                    .for_each(|callee| self.calls[callee] = self.calls[callee].saturating_sub(1));
            }
        }
    }

    fn round(&mut self, function: &mut Function, caller: &mut Caller, unit: &mut Unit) -> bool {
        let mut candidates = self.candidates(function, caller, unit);
        candidates.sort_by_key(|call| (call.grounds, Reverse(call.heat), call.summary.size));
        let wanted = candidates.len();
        candidates.retain(|call| caller.budget.spend(&call.summary, call.grounds));
        if candidates.len() < wanted {
            unit.report.exhausted(Pass::Inline, function.pos);
        }
        candidates.sort_by_key(|call| Reverse(call.site));
        for call in &candidates {
            let body = call.variant.as_deref().unwrap_or(&self.functions[call.callee]);
            let name = |symbol| &unit.globals.symbols[symbol].name;
            unit.report.remark(Pass::Inline, call.site.inst(function).pos, || {
                format!("inlined `{}` into `{}`", name(body.symbol), name(function.symbol))
            });
            splice(function, call.site, body, unit.globals);
            caller.inlined.push(call.callee);
        }
        !candidates.is_empty()
    }

    fn candidates(
        &mut self,
        function: &Function,
        caller: &Caller,
        unit: &mut Unit,
    ) -> Vec<Candidate> {
        let possible =
            |(site, inst)| Some((site, self.possible_callee(inst, function, caller, unit)?));
        let calls: Vec<_> = Site::all(function).filter_map(possible).collect();
        if calls.is_empty() {
            return Vec::new();
        }
        let (heat, constants) = (estimate_heat(function), Constants::new(function));
        let judge = |(site, callee): (Site, usize)| {
            let args = &site.inst(function).args;
            let symbol = self.functions[callee].symbol;
            let is_slot = |&&arg: &&_| constants.get(arg).is_some_and(Known::is_slot);
            let situation = Situation {
                heat: heat[site.block],
                operands: args.len(),
                slot_arguments: args.iter().filter(is_slot).count() as u32,
                calls: self.calls[symbol],
                callee_is_private: unit.is_internal(symbol) && !self.exposed.contains(symbol),
                caller_is_shared: self.calls[function.symbol] > 1,
                caller_flattens: caller.flattens,
            };
            let arguments =
                constants.arguments(args, self.functions[callee].signature, unit.globals);
            let (variant, summary) = self.variant(callee, arguments, &situation, unit);
            let grounds = policy::grounds(&caller.summary, &summary, &situation, unit.goal())?;
            Some(Candidate { site, heat: situation.heat, grounds, callee, variant, summary })
        };
        calls.into_iter().filter_map(judge).collect()
    }

    /// The position of the function that `inst` calls, if it can be inlined there.
    fn possible_callee(
        &mut self,
        inst: &Inst,
        function: &Function,
        caller: &Caller,
        unit: &mut Unit,
    ) -> Option<usize> {
        let (symbol, call) = direct_call(inst).filter(|call| call.0 != function.symbol)?;
        let position = self.directory.position(symbol)?;
        let callee = self.summary(position, unit);
        let is_permitted = match callee.inlining {
            Inlining::Always => true,
            Inlining::Never => false,
            Inlining::Unspecified | Inlining::Suggested => {
                let section = |symbol| &unit.globals.symbols[symbol].section;
                let stays_in_section =
                    section(symbol).is_none() || section(symbol) == section(function.symbol);
                !caller.only_mandatory && unit.trusts(symbol) && stays_in_section
            }
        };
        let is_possible = callee.can_be_spliced
            && !callee.is_recursive
            && fits(call, &self.functions[position], unit.globals);
        (is_permitted && is_possible).then_some(position)
    }

    /// The callee simplified for `arguments`, where that may change the decision or save work.
    fn variant(
        &mut self,
        callee: usize,
        arguments: Arguments,
        situation: &Situation,
        unit: &mut Unit,
    ) -> (Option<Rc<Function>>, Summary) {
        let general = self.summary(callee, unit);
        let affordable = policy::growth_worth_paying(&general, situation, unit.goal())
            + call_size(situation.operands);
        let is_within_reach =
            general.inlining == Inlining::Always || general.size <= affordable * GREATEST_SHRINKAGE;
        if general.size <= affordable || !is_within_reach || arguments.iter().all(Option::is_none) {
            return (None, general);
        }
        let (body, summary) =
            self.variants.entry((callee, arguments)).or_insert_with_key(|(_, arguments)| {
                let body = simplified(&self.functions[callee], arguments, unit);
                let summary = Summary::new(&body, unit);
                (Rc::new(body), summary)
            });
        (Some(Rc::clone(body)), *summary)
    }
}
