//! Machine code whose operands are variables.

use std::ops::Index;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use iced_x86::Register;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::BlockId;

use crate::machine::effects::Registers;
use crate::machine::shrink_wrap::FramelessRegion;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Variable(u32);
entity_impl!(Variable, "v");

#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub is_vector: bool,
    pub status: Status,
    /// Variables of one family are a single one that spilling has split. They never hold different
    /// values at once, so any that are in the frame can share a slot.
    family: Option<Variable>,
}

impl Facts {
    pub(super) fn ordinary(is_vector: bool) -> Facts {
        Facts { is_vector, status: Status::Ordinary, family: None }
    }

    /// Only variables of one class compete for room: in a bank of registers, or in the frame.
    pub(super) fn class(self) -> (bool, bool) {
        (self.is_vector, self.status == Status::Spilled)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Ordinary,
    /// It lives in the frame, and no instruction names it.
    Spilled,
    /// It carries a spilled variable to or from one instruction, and must have a register.
    Temporary,
}

/// The variables, as sets that can be merged.
#[derive(Default)]
pub(super) struct Variables {
    facts: PrimaryMap<Variable, Facts>,
    /// The variable that each was merged into, or else itself.
    parents: PrimaryMap<Variable, Variable>,
}

impl Index<Variable> for Variables {
    type Output = Facts;

    fn index(&self, variable: Variable) -> &Facts {
        &self.facts[variable]
    }
}

impl Variables {
    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Variable> + use<> {
        self.facts.keys()
    }

    pub(super) fn add(&mut self, facts: Facts) -> Variable {
        self.parents.push(self.facts.push(facts))
    }

    /// A variable in the frame, of the same family as `variable`.
    pub(super) fn add_home(&mut self, variable: Variable) -> Variable {
        // A family keeps its name when the variables are numbered afresh.
        self.facts[variable].family = Some(variable);
        self.add(Facts { status: Status::Spilled, ..self[variable] })
    }

    pub(super) fn find(&mut self, mut variable: Variable) -> Variable {
        while self.parents[variable] != variable {
            let grandparent = self.parents[self.parents[variable]];
            self.parents[variable] = grandparent;
            variable = grandparent;
        }
        variable
    }

    pub(super) fn merge(&mut self, kept: Variable, absorbed: Variable) {
        let (kept, absorbed) = (self.find(kept), self.find(absorbed));
        self.parents[absorbed] = kept;
    }

    /// Merges the members of each family that are in the frame.
    fn merge_homes(&mut self) {
        let mut homes = FxHashMap::default();
        for variable in self.all() {
            if let Facts { is_vector, status: Status::Spilled, family: Some(family) } =
                self[variable]
            {
                self.merge(*homes.entry((is_vector, family)).or_insert(variable), variable);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Program {
    pub variables: Variables,
    pub blocks: Vec<Block>,
}

pub(super) struct Block {
    pub id: BlockId,
    pub frequency: f32,
    pub steps: Vec<Step>,
    pub live_out: Vec<Variable>,
}

impl Block {
    fn variables_mut(&mut self) -> impl Iterator<Item = &mut Variable> {
        let operands = self.steps.iter_mut().flat_map(|step| &mut step.operands);
        operands.map(|operand| &mut operand.variable).chain(&mut self.live_out)
    }
}

pub(super) struct Step {
    pub action: Action,
    pub operands: SmallVec<[Operand; 3]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// Gives the first operand the value of the second.
    Copy,
    /// The block's instruction with this index, which destroys the `clobbers`.
    Run { index: u32, clobbers: Registers },
    /// The block's instruction with this index, which is a call.
    Call { index: u32 },
    /// Only moves the operands to or from their fixed registers, on entry or return.
    Boundary,
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub variable: Variable,
    pub place: Place,
    pub reads: bool,
    pub writes: bool,
    /// The instruction has a form that reads it from memory, if no other operand is there.
    pub may_be_memory: bool,
}

/// Where an instruction takes an operand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// As its register operand with this index.
    Named(u8),
    Base,
    Index,
    /// In this register and no other, to or from which the variable is moved.
    Fixed(Register),
}

impl Operand {
    pub(super) fn new(variable: Variable, place: Place, reads: bool, writes: bool) -> Operand {
        Operand { variable, place, reads, writes, may_be_memory: false }
    }

    pub(super) fn fixed_register(&self) -> Option<Register> {
        if let Place::Fixed(register) = self.place { Some(register) } else { None }
    }
}

impl Step {
    pub(super) fn copy(destination: Variable, source: Variable) -> Step {
        let operands = smallvec![
            Operand::new(destination, Place::Named(0), false, true),
            Operand::new(source, Place::Named(1), true, false),
        ];
        Step { action: Action::Copy, operands }
    }

    fn is_idle(&self) -> bool {
        self.as_copy().is_some_and(|(to, from)| to == from)
            || self.action == Action::Boundary && self.operands.is_empty()
    }

    pub(super) fn as_copy(&self) -> Option<(Variable, Variable)> {
        (self.action == Action::Copy)
            .then(|| (self.operands[0].variable, self.operands[1].variable))
    }
}

impl Program {
    /// Gives every variable the name of its set, and drops the copies that this makes idle.
    pub(super) fn rename(&mut self) {
        for block in &mut self.blocks {
            for variable in block.variables_mut() {
                *variable = self.variables.find(*variable);
            }
            block.steps.retain(|step| !step.is_idle());
        }
    }

    /// Gives the `chosen` variables stand-ins within `region`, and copies those to them where the
    /// region ends, so that what they need later does not force a frame on it.
    pub(super) fn split_at(&mut self, region: &FramelessRegion, chosen: impl Fn(Variable) -> bool) {
        let mut stand_ins = SecondaryMap::<Variable, Option<Variable>>::new();
        let mut stand_in = |variable: Variable| {
            *stand_ins[variable].get_or_insert_with(|| self.variables.add(self.variables[variable]))
        };
        for block in &mut self.blocks {
            if region.ends.contains(&block.id) {
                let handed_on = block.live_out.iter().copied().filter(|&variable| chosen(variable));
                let mut handed_on: Vec<_> = handed_on.collect();
                handed_on.sort_unstable();
                handed_on.dedup();
                block.steps.extend(handed_on.into_iter().map(|it| Step::copy(it, stand_in(it))));
            } else if region.blocks.contains(block.id) {
                block.variables_mut().filter(|it| chosen(**it)).for_each(|it| *it = stand_in(*it));
            }
        }
    }

    /// Moves `variables` to the frame. That cannot help a temporary.
    pub(super) fn spill(&mut self, variables: &[Variable]) -> Option<()> {
        for &variable in variables {
            let status = &mut self.variables.facts[variable].status;
            *status = (*status == Status::Ordinary).then_some(Status::Spilled)?;
        }
        self.variables.merge_homes();
        self.rename();
        for block in &mut self.blocks {
            let mut steps = Vec::with_capacity(block.steps.len());
            for step in block.steps.drain(..) {
                push_with_temporaries(step, &mut self.variables, &mut steps);
            }
            block.steps = steps;
        }
        Some(())
    }
}

/// Appends `step`, with copies through temporaries for the spilled variables that it names.
fn push_with_temporaries(mut step: Step, variables: &mut Variables, steps: &mut Vec<Step>) {
    let is_spilled =
        |variables: &Variables, variable| variables[variable].status == Status::Spilled;
    if step
        .as_copy()
        .is_some_and(|(to, from)| !is_spilled(variables, to) || !is_spilled(variables, from))
    {
        return steps.push(step);
    }
    let mut has_memory_operand = false;
    for operand in step.operands.iter_mut().filter(|it| is_spilled(variables, it.variable)) {
        operand.may_be_memory &= !has_memory_operand;
        has_memory_operand |= operand.may_be_memory;
    }
    let needs_register = |variables: &Variables, operand: &Operand| {
        is_spilled(variables, operand.variable)
            && operand.fixed_register().is_none()
            && !operand.may_be_memory
    };
    let mut stores = SmallVec::<[Step; 1]>::new();
    while let Some(operand) =
        step.operands.iter().find(|operand| needs_register(variables, operand))
    {
        let spilled = operand.variable;
        let temporary =
            variables.add(Facts { status: Status::Temporary, family: None, ..variables[spilled] });
        let (mut reads, mut writes) = (false, false);
        for operand in &mut step.operands {
            if operand.variable == spilled && needs_register(variables, operand) {
                operand.variable = temporary;
                (reads, writes) = (reads || operand.reads, writes || operand.writes);
            }
        }
        steps.extend(reads.then(|| Step::copy(temporary, spilled)));
        stores.extend(writes.then(|| Step::copy(spilled, temporary)));
    }
    steps.push(step);
    steps.extend(stores);
}
