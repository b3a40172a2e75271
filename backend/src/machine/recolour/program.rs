//! Machine code whose operands are variables.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use iced_x86::Register;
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
    /// The variable that this one was merged into, or else itself.
    parent: Variable,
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
pub(super) struct Variables(pub PrimaryMap<Variable, Facts>);

impl Variables {
    pub(super) fn add(&mut self, is_vector: bool, status: Status) -> Variable {
        self.0.push(Facts { is_vector, status, parent: self.0.next_key() })
    }

    pub(super) fn find(&mut self, mut variable: Variable) -> Variable {
        while self.0[variable].parent != variable {
            let grandparent = self.0[self.0[variable].parent].parent;
            self.0[variable].parent = grandparent;
            variable = grandparent;
        }
        variable
    }

    pub(super) fn merge(&mut self, kept: Variable, absorbed: Variable) {
        let (kept, absorbed) = (self.find(kept), self.find(absorbed));
        self.0[absorbed].parent = kept;
    }
}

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
    pub(super) fn fixed_register(&self) -> Option<Register> {
        if let Place::Fixed(register) = self.place { Some(register) } else { None }
    }
}

impl Step {
    pub(super) fn copy(destination: Variable, source: Variable) -> Step {
        let operands = smallvec![
            Operand { variable: destination, place: Place::Named(0), reads: false, writes: true },
            Operand { variable: source, place: Place::Named(1), reads: true, writes: false },
        ];
        Step { action: Action::Copy, operands }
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
            block.steps.retain(|step| step.as_copy().is_none_or(|(to, from)| to != from));
        }
    }

    /// Gives the `chosen` variables stand-ins within `region`, and copies those to them where the
    /// region ends, so that what they need later does not force a frame on it.
    pub(super) fn split_at(&mut self, region: &FramelessRegion, chosen: impl Fn(Variable) -> bool) {
        let mut stand_ins = SecondaryMap::<Variable, Option<Variable>>::new();
        let mut stand_in = |variable: Variable| {
            let is_vector = self.variables.0[variable].is_vector;
            *stand_ins[variable]
                .get_or_insert_with(|| self.variables.add(is_vector, Status::Ordinary))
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
            let status = &mut self.variables.0[variable].status;
            *status = (*status == Status::Ordinary).then_some(Status::Spilled)?;
        }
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
        |variables: &Variables, variable| variables.0[variable].status == Status::Spilled;
    if step
        .as_copy()
        .is_some_and(|(to, from)| !is_spilled(variables, to) || !is_spilled(variables, from))
    {
        return steps.push(step);
    }
    let needs_register = |variables: &Variables, operand: &Operand| {
        is_spilled(variables, operand.variable) && operand.fixed_register().is_none()
    };
    let mut stores = SmallVec::<[Step; 1]>::new();
    while let Some(operand) =
        step.operands.iter().find(|operand| needs_register(variables, operand))
    {
        let spilled = operand.variable;
        let temporary = variables.add(variables.0[spilled].is_vector, Status::Temporary);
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
