//! Symbolic execution of one path, knowing only constants and whether a value equals one.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use vsdgc_flow::{BlockId, Compare, Function, Inst, Op, Reg, Terminator};

use crate::prepare::known::{Constants, Known};
use crate::prepare::unit::Unit;

/// A value met on the path. Copies share it, and with it what is learnt about it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Value(u32);
entity_impl!(Value);

#[derive(Clone, Copy)]
enum Knowledge {
    Nothing,
    Is(Known),
    IsNot(u64),
    /// A `Bool` that is `if_equal` exactly when `subject` equals `bits`.
    Tests {
        subject: Value,
        bits: u64,
        if_equal: bool,
    },
}

pub(super) struct Tracer<'a> {
    function: &'a Function,
    constants: &'a Constants,
    unit: &'a Unit<'a>,
    knowledge: PrimaryMap<Value, Knowledge>,
    held: SecondaryMap<Reg, Option<Value>>,
    holders: Vec<Reg>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(
        function: &'a Function,
        constants: &'a Constants,
        unit: &'a Unit<'a>,
    ) -> Tracer<'a> {
        let held = SecondaryMap::with_capacity(function.regs.len());
        Tracer {
            function,
            constants,
            unit,
            knowledge: PrimaryMap::new(),
            held,
            holders: Vec::new(),
        }
    }

    /// Starts a new path.
    pub(super) fn forget(&mut self) {
        self.knowledge.clear();
        self.holders.drain(..).for_each(|reg| self.held[reg] = None);
    }

    fn hold(&mut self, reg: Reg, value: Value) -> Value {
        self.held[reg] = Some(value);
        self.holders.push(reg);
        value
    }

    fn value(&mut self, reg: Reg) -> Value {
        self.held[reg].unwrap_or_else(|| {
            let value = self
                .knowledge
                .push(self.constants.get(reg).map_or(Knowledge::Nothing, Knowledge::Is));
            self.hold(reg, value)
        })
    }

    fn known(&self, reg: Reg) -> Option<Known> {
        match self.held[reg].map(|value| self.knowledge[value]) {
            Some(Knowledge::Is(known)) => Some(known),
            _ => self.constants.get(reg),
        }
    }

    /// Steps over `inst`, and says whether its result is known.
    pub(super) fn execute(&mut self, inst: &Inst) -> bool {
        let Some(dest) = inst.dest else { return false };
        let value = match inst.op {
            Op::Copy => self.value(inst.args[0]),
            _ => {
                let known = Known::of_inst(inst, self.function, self.unit, |arg| self.known(arg));
                let knowledge = known.map(Knowledge::Is).or_else(|| self.equality(inst));
                self.knowledge.push(knowledge.unwrap_or(Knowledge::Nothing))
            }
        };
        self.hold(dest, value);
        matches!(self.knowledge[value], Knowledge::Is(_))
    }

    fn equality(&mut self, inst: &Inst) -> Option<Knowledge> {
        let Op::Compare(relation @ (Compare::Eq | Compare::Ne)) = inst.op else { return None };
        let (bits, if_equal) = (self.known(inst.args[1])?.bits()?, relation == Compare::Eq);
        let subject = self.value(inst.args[0]);
        Some(match self.knowledge[subject] {
            Knowledge::IsNot(excluded) if excluded == bits => {
                Knowledge::Is(Known::Bits((!if_equal).into()))
            }
            _ => Knowledge::Tests { subject, bits, if_equal },
        })
    }

    /// Learns that `terminator` went to its target number `arm`.
    pub(super) fn assume(&mut self, terminator: &Terminator, arm: usize) {
        let Terminator::Branch { condition, .. } = *terminator else { return };
        let condition = self.value(condition);
        let outcome = Knowledge::Is(Known::Bits(arm as u64));
        if let Knowledge::Tests { subject, bits, if_equal } =
            std::mem::replace(&mut self.knowledge[condition], outcome)
        {
            let is_equal = if_equal == (arm == 1);
            self.knowledge[subject] =
                if is_equal { Knowledge::Is(Known::Bits(bits)) } else { Knowledge::IsNot(bits) };
        }
    }

    /// Where a branch or switch goes, if that is known.
    pub(super) fn outcome(&self, terminator: &Terminator) -> Option<BlockId> {
        terminator.target_for(self.known(terminator.operand()?)?.bits()?)
    }
}
