//! Which variables cannot share a register, and what each would gain from having one.

use cranelift_entity::{EntityRef, SecondaryMap};
use iced_x86::Register;
use vsdgc_flow::analysis::Lists;

use super::program::{Action, Operand, Program, Step, Variable};
use crate::machine::effects::Registers;

/// The most edges for each step, on average, beyond which a function is given up.
const MAX_AVERAGE_EDGES: usize = 64;

pub(super) struct Graph {
    pub neighbours: Lists<Variable, Variable>,
    pub demands: SecondaryMap<Variable, Demands>,
    /// What each variable would best share a register with, and how many moves that would save.
    pub affinities: Lists<Variable, (Affinity, f32)>,
}

#[derive(Clone, Copy)]
pub(super) enum Affinity {
    Variable(Variable),
    Register(Register),
}

/// Counts are of executions.
#[derive(Clone, Copy, Default)]
pub(super) struct Demands {
    pub reads: f32,
    pub writes: f32,
    pub calls_crossed: f32,
    /// What instructions destroy while the variable is live.
    pub forbidden: Registers,
}

impl Demands {
    pub(super) fn spill_cost(&self) -> f32 {
        self.reads + self.writes
    }

    /// The cost of a register that calls destroy: a reload after each, and a store either before
    /// each or after each write.
    pub(super) fn save_cost(&self) -> f32 {
        self.calls_crossed + self.calls_crossed.min(self.writes)
    }

    pub(super) fn is_saved_when_written(&self) -> bool {
        self.writes < self.calls_crossed
    }
}

/// The variables that are live at one point, as a set that is quick to list.
#[derive(Default)]
pub(super) struct Live {
    pub members: Vec<Variable>,
    places: SecondaryMap<Variable, u32>,
}

impl Live {
    pub(super) fn reset(&mut self, variables: &[Variable]) {
        self.members.clear();
        variables.iter().for_each(|&variable| self.insert(variable));
    }

    pub(super) fn contains(&self, variable: Variable) -> bool {
        self.members.get(self.places[variable] as usize) == Some(&variable)
    }

    fn insert(&mut self, variable: Variable) {
        if !self.contains(variable) {
            self.places[variable] = self.members.len() as u32;
            self.members.push(variable);
        }
    }

    /// Going backwards over `step`, leaves only the variables that are live right through it.
    pub(super) fn undo_writes(&mut self, step: &Step) {
        for operand in step.operands.iter().filter(|operand| operand.writes) {
            if self.contains(operand.variable) {
                let place = self.places[operand.variable];
                self.members.swap_remove(place as usize);
                if let Some(&moved) = self.members.get(place as usize) {
                    self.places[moved] = place;
                }
            }
        }
    }

    pub(super) fn undo_reads(&mut self, step: &Step) {
        step.operands
            .iter()
            .filter(|operand| operand.reads)
            .for_each(|it| self.insert(it.variable));
    }
}

impl Graph {
    /// Also drops the copies and results that nothing reads.
    pub(super) fn new(program: &mut Program) -> Option<Graph> {
        let count = program.variables.len();
        let budget =
            MAX_AVERAGE_EDGES * program.blocks.iter().map(|block| block.steps.len()).sum::<usize>();
        let mut demands = SecondaryMap::<Variable, Demands>::with_capacity(count);
        let (mut edges, mut affinities) = (Vec::new(), Vec::new());
        let mut live = Live::default();
        for block in &mut program.blocks {
            live.reset(&block.live_out);
            for step in block.steps.iter_mut().rev() {
                drop_dead_results(step, &live);
                let source = step.as_copy().map(|(_, source)| source);
                for written in step.operands.iter().filter(|it| it.writes).map(|it| it.variable) {
                    let class = program.variables[written].class();
                    let rivals = live.members.iter().filter(|&&other| {
                        other != written
                            && Some(other) != source
                            && program.variables[other].class() == class
                    });
                    edges.extend(rivals.map(|&other| (written, other)));
                }
                live.undo_writes(step);
                note_demands(step, &live, block.frequency, &mut demands);
                note_affinities(step, block.frequency, &mut affinities);
                live.undo_reads(step);
                if edges.len() > budget {
                    return None;
                }
            }
        }
        Some(Graph {
            neighbours: symmetric(count, &edges),
            demands,
            affinities: Lists::group(count, &affinities),
        })
    }
}

fn drop_dead_results(step: &mut Step, live: &Live) {
    if step.as_copy().is_some_and(|(destination, _)| !live.contains(destination)) {
        *step = Step { action: Action::Boundary, operands: Default::default() };
    }
    step.operands
        .retain(|it| it.reads || it.fixed_register().is_none() || live.contains(it.variable));
}

/// `live` holds the variables that are live right through `step`.
fn note_demands(
    step: &Step,
    live: &Live,
    frequency: f32,
    demands: &mut SecondaryMap<Variable, Demands>,
) {
    for operand in &step.operands {
        demands[operand.variable].reads += if operand.reads { frequency } else { 0.0 };
        demands[operand.variable].writes += if operand.writes { frequency } else { 0.0 };
    }
    // The registers that are filled for the instruction, other than with `variable` itself.
    let filled = |variable: Variable| -> Registers {
        let others = step.operands.iter().filter(|it| it.reads && it.variable != variable);
        others.filter_map(Operand::fixed_register).collect()
    };
    match step.action {
        Action::Call { .. } => {
            live.members.iter().for_each(|&it| demands[it].calls_crossed += frequency)
        }
        Action::Run { clobbers, .. }
            if clobbers != Registers::NONE
                || step.operands.iter().any(|it| it.fixed_register().is_some()) =>
        {
            for &variable in &live.members {
                demands[variable].forbidden |= clobbers | filled(variable);
            }
            for operand in step.operands.iter().filter(|it| it.fixed_register().is_none()) {
                let destroyed = if operand.writes { clobbers } else { Registers::NONE };
                demands[operand.variable].forbidden |= destroyed | filled(operand.variable);
            }
        }
        _ => {}
    }
}

fn note_affinities(step: &Step, frequency: f32, affinities: &mut Vec<(Variable, (Affinity, f32))>) {
    if let Some((destination, source)) = step.as_copy() {
        affinities.push((destination, (Affinity::Variable(source), frequency)));
        affinities.push((source, (Affinity::Variable(destination), frequency)));
    }
    for operand in &step.operands {
        if let Some(register) = operand.fixed_register() {
            affinities.push((operand.variable, (Affinity::Register(register), frequency)));
        }
    }
}

/// Each variable's neighbours, once each.
fn symmetric(count: usize, edges: &[(Variable, Variable)]) -> Lists<Variable, Variable> {
    let ordered: Vec<_> = edges.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
    let higher = Lists::group(count, &ordered);
    let mut last_seen_from = vec![None; count];
    let mut pairs = Vec::with_capacity(2 * edges.len());
    for variable in (0..count).map(Variable::new) {
        for &other in &higher[variable] {
            if last_seen_from[other.index()].replace(variable) != Some(variable) {
                pairs.extend([(variable, other), (other, variable)]);
            }
        }
    }
    Lists::group(count, &pairs)
}
