//! Writes the stores and reloads that a plan calls for.

use cranelift_entity::SecondaryMap;

use super::distances::NextReads;
use super::residents::{Event, Plan, find};
use super::shape::{Edge, Shape};
use crate::machine::code::{Code, Exit};
use crate::machine::recolour::program::{Block, Program, Step, Variable, Variables};

/// The variable in the frame that stands in for each one that is evicted.
#[derive(Default)]
struct Homes(SecondaryMap<Variable, Option<Variable>>);

impl Homes {
    fn of(&mut self, variable: Variable, variables: &mut Variables) -> Variable {
        *self.0[variable].get_or_insert_with(|| variables.add_home(variable))
    }

    /// The variable that `step` stores in its home.
    fn stored_by(&self, step: &Step) -> Option<Variable> {
        step.as_copy().filter(|&(to, from)| self.0[from] == Some(to)).map(|(_, from)| from)
    }

    /// The variables to which `step` gives new values, with their homes.
    fn changed_by(&self, step: &Step) -> impl Iterator<Item = (Variable, Variable)> {
        let is_reload = step.as_copy().is_some_and(|(to, from)| self.0[to] == Some(from));
        let written = step.operands.iter().filter(move |operand| operand.writes && !is_reload);
        written.filter_map(|operand| Some((operand.variable, self.0[operand.variable]?)))
    }
}

/// Carries out `plans`, and gives the number of variables that now have homes.
pub(super) fn write(
    program: &mut Program,
    code: &mut Code,
    shape: &Shape,
    reads: &[NextReads],
    plans: &[Plan],
) -> usize {
    let mut homes = Homes::default();
    let mut home = |variable| homes.of(variable, &mut program.variables);
    for (block, plan) in program.blocks.iter_mut().zip(plans) {
        if !plan.events.is_empty() {
            follow(block, plan, &mut home);
        }
    }
    let mut transfers = Vec::new();
    for &edge in shape.entering.iter().flatten() {
        let steps =
            reconcile(&plans[edge.source], &plans[edge.target], &reads[edge.target], &mut home);
        transfers.extend((!steps.is_empty()).then_some((edge, steps)));
    }
    store_early(program, &mut transfers, &homes);
    for (edge, steps) in transfers.into_iter().filter(|(_, steps)| !steps.is_empty()) {
        place(edge, steps, program, code, shape);
    }
    homes.0.values().flatten().count()
}

fn follow(block: &mut Block, plan: &Plan, mut home: impl FnMut(Variable) -> Variable) {
    let mut events = plan.events.iter().peekable();
    for (position, mut step) in std::mem::take(&mut block.steps).into_iter().enumerate() {
        while let Some(&(_, event)) = events.next_if(|event| event.0 == position) {
            match event {
                Event::Evict(it) if !it.dirty => {}
                Event::Evict(it) => block.steps.push(Step::copy(home(it.variable), it.variable)),
                Event::Reload(variable) => block.steps.push(Step::copy(variable, home(variable))),
                Event::Bypass(index) => {
                    step.operands[index].variable = home(step.operands[index].variable);
                }
            }
        }
        block.steps.push(step);
    }
}

/// The steps that turn the residents at the end of `source` into those at the start of `target`.
fn reconcile(
    source: &Plan,
    target: &Plan,
    reads: &NextReads,
    mut home: impl FnMut(Variable) -> Variable,
) -> Vec<Step> {
    let mut steps = Vec::new();
    for variable in source.exit.iter().filter(|it| it.dirty).map(|it| it.variable) {
        let is_live = || reads.entry.iter().any(|&(live, _)| live == variable);
        if find(&target.entry, variable).map_or_else(is_live, |it| !it.dirty) {
            steps.push(Step::copy(home(variable), variable));
        }
    }
    for variable in target.entry.iter().map(|it| it.variable) {
        if find(&source.exit, variable).is_none() {
            steps.push(Step::copy(variable, home(variable)));
        }
    }
    steps
}

/// Stores a variable whenever it changes instead, if that is rarer than its evictions.
fn store_early(program: &mut Program, transfers: &mut [(Edge, Vec<Step>)], homes: &Homes) {
    let mut gains = SecondaryMap::<Variable, f32>::new();
    let in_blocks = program.blocks.iter().map(|block| (block.frequency, &block.steps));
    let on_edges = transfers.iter().map(|(edge, steps)| (edge.frequency, steps));
    for (frequency, steps) in in_blocks.chain(on_edges) {
        for step in steps {
            homes.stored_by(step).into_iter().for_each(|variable| gains[variable] += frequency);
            homes.changed_by(step).for_each(|(variable, _)| gains[variable] -= frequency);
        }
    }
    let is_early = |variable| gains[variable] >= 0.0;
    let in_blocks = program.blocks.iter_mut().map(|block| &mut block.steps);
    for steps in in_blocks.chain(transfers.iter_mut().map(|(_, steps)| steps)) {
        for step in std::mem::replace(steps, Vec::with_capacity(steps.len())) {
            if !homes.stored_by(&step).is_some_and(is_early) {
                let changed = homes.changed_by(&step).filter(|&(variable, _)| is_early(variable));
                let stores: Vec<_> = changed.map(|(it, home)| Step::copy(home, it)).collect();
                steps.push(step);
                steps.extend(stores);
            }
        }
    }
}

/// Puts the steps of an edge at one of its ends, or else in a block of their own.
fn place(edge: Edge, steps: Vec<Step>, program: &mut Program, code: &mut Code, shape: &Shape) {
    let (source, target) = (program.blocks[edge.source].id, program.blocks[edge.target].id);
    if code.blocks[source].exit == Exit::Jump(target) {
        program.blocks[edge.source].steps.extend(steps);
    } else if shape.entering[edge.target].len() == 1 {
        program.blocks[edge.target].steps.splice(..0, steps);
    } else {
        let id = code.split_edge(source, target);
        program.blocks.push(Block { id, frequency: edge.frequency, steps, live_out: Vec::new() });
    }
}
