//! Chooses a register for each variable.
//!
//! Variables that are sure of a register are set aside until only contested ones remain, of which
//! the one that gains least for the room it takes is set aside next. They then choose in the
//! reverse order, each taking the register that costs it least.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::SecondaryMap;
use iced_x86::Register;

use super::interference::{Affinity, Graph};
use super::program::{Program, Status, Variable};
use crate::machine::effects::Registers;

/// What a move between registers costs, where an access to the frame costs one.
const MOVE_COST: f32 = 0.4;

/// What a register that callees preserve costs when it is first used: a push and a pop.
const PRESERVING_COST: f32 = 2.0;

/// What a variable gains from a register for each rival, as the bits of a positive float, which
/// order as the float does.
type Claim = (Reverse<u32>, Variable);

pub(super) struct Colouring {
    pub registers: SecondaryMap<Variable, Option<Register>>,
    /// The variables that were to have a register, but are better off or left without.
    pub uncoloured: Vec<Variable>,
}

pub(super) fn choose(program: &Program, graph: &Graph, has_frame_pointer: bool) -> Colouring {
    let mut chooser = Chooser {
        program,
        graph,
        reserved: Registers::reserved(has_frame_pointer),
        unopened: Registers::preserved(),
        registers: SecondaryMap::new(),
        favourites: SecondaryMap::new(),
    };
    let order = chooser.order();
    for &variable in &order {
        chooser.favourites[variable] = chooser.favourite(variable);
    }
    let mut uncoloured = Vec::new();
    for variable in order.into_iter().rev() {
        chooser.registers[variable] = chooser.cheapest(variable);
        match chooser.registers[variable] {
            Some(register) => chooser.unopened = chooser.unopened - Registers::of(register),
            None => uncoloured.push(variable),
        }
    }
    Colouring { registers: chooser.registers, uncoloured }
}

struct Chooser<'a> {
    program: &'a Program,
    graph: &'a Graph,
    reserved: Registers,
    /// The preserved registers that nothing uses yet.
    unopened: Registers,
    registers: SecondaryMap<Variable, Option<Register>>,
    /// The fixed register that each variable is most often moved to or from.
    favourites: SecondaryMap<Variable, Option<(Register, f32)>>,
}

impl Chooser<'_> {
    fn status(&self, variable: Variable) -> Status {
        self.program.variables[variable].status
    }

    fn allowed(&self, variable: Variable) -> Registers {
        let bank = Registers::bank(self.program.variables[variable].is_vector);
        bank - self.reserved - self.graph.demands[variable].forbidden
    }

    /// The variables that want a register, from the last to choose to the first.
    fn order(&self) -> Vec<Variable> {
        let Graph { neighbours, demands, .. } = self.graph;
        let wants_register =
            |&it: &Variable| self.status(it) != Status::Spilled && demands[it].spill_cost() > 0.0;
        let variables: Vec<_> = self.program.variables.all().filter(wants_register).collect();

        // How many neighbours have to go before a variable is sure of a register that suits it.
        let mut excess = SecondaryMap::<Variable, Option<usize>>::new();
        let (mut sure, mut contested) = (Vec::new(), BinaryHeap::new());
        for &variable in &variables {
            let degree = neighbours[variable].iter().filter(|&other| wants_register(other)).count();
            match *excess[variable]
                .insert((degree + 1).saturating_sub(self.suitable(variable).len()))
            {
                0 => sure.push(variable),
                count => contested.push(self.claim(variable, count)),
            }
        }

        let mut order = Vec::with_capacity(variables.len());
        while let Some(variable) = sure.pop().or_else(|| self.weakest(&mut contested, &excess)) {
            excess[variable] = None;
            order.push(variable);
            for &other in &neighbours[variable] {
                if let Some(count @ 1..) = &mut excess[other] {
                    *count -= 1;
                    sure.extend((*count == 0).then_some(other));
                }
            }
        }
        order
    }

    /// The registers that would cost the variable nothing at calls.
    fn suitable(&self, variable: Variable) -> Registers {
        let crosses_calls = self.graph.demands[variable].calls_crossed > 0.0;
        self.allowed(variable) & if crosses_calls { Registers::preserved() } else { Registers::ALL }
    }

    fn claim(&self, variable: Variable, excess: usize) -> Claim {
        let rivals = excess + self.suitable(variable).len();
        let strength = match self.status(variable) {
            Status::Temporary => f32::INFINITY,
            _ => self.graph.demands[variable].spill_cost() / rivals as f32,
        };
        (Reverse(strength.to_bits()), variable)
    }

    /// Claims grow as rivals are set aside, so each is made afresh when it comes to the top.
    fn weakest(
        &self,
        contested: &mut BinaryHeap<Claim>,
        excess: &SecondaryMap<Variable, Option<usize>>,
    ) -> Option<Variable> {
        loop {
            let claim @ (_, variable) = contested.pop()?;
            match excess[variable].map(|count| self.claim(variable, count)) {
                Some(current) if current == claim => return Some(variable),
                current => contested.extend(current),
            }
        }
    }

    fn favourite(&self, variable: Variable) -> Option<(Register, f32)> {
        let fixed =
            self.graph.affinities[variable].iter().filter_map(
                |&(affinity, weight)| match affinity {
                    Affinity::Register(register) => Some((register, weight)),
                    Affinity::Variable(_) => None,
                },
            );
        fixed
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|_| self.graph.demands[variable].calls_crossed == 0.0)
    }

    fn cheapest(&self, variable: Variable) -> Option<Register> {
        let demands = &self.graph.demands[variable];
        let mut free = self.allowed(variable);
        let mut moves = [0.0; Registers::COUNT];
        for &other in &self.graph.neighbours[variable] {
            match (self.registers[other], self.favourites[other]) {
                (Some(taken), _) => free = free - Registers::of(taken),
                (None, Some((wanted, weight))) => moves[Registers::index(wanted)] += weight,
                (None, None) => {}
            }
        }
        for &(affinity, weight) in &self.graph.affinities[variable] {
            let partner = match affinity {
                Affinity::Register(register) => Some(register),
                Affinity::Variable(other) => self.registers[other],
            };
            if let Some(register) = partner {
                moves[Registers::index(register)] -= weight;
            }
        }
        let upkeep = |register| match Registers::preserved().has(register) {
            true if self.unopened.has(register) => PRESERVING_COST,
            true => 0.0,
            false => demands.save_cost(),
        };
        // Other things being equal, the preserved registers are left for those who need them.
        let cost = |register| upkeep(register) + MOVE_COST * moves[Registers::index(register)];
        let candidates =
            (free - Registers::preserved()).iter().chain((free & Registers::preserved()).iter());
        let is_worthwhile = |&register: &Register| {
            demands.calls_crossed == 0.0
                || upkeep(register) <= demands.spill_cost()
                || self.status(variable) == Status::Temporary
        };
        candidates.filter(is_worthwhile).min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
    }
}
