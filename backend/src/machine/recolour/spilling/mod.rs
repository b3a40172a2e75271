//! Spilling (Johnson and Mycroft §5.3 and §5.4): where more values are live than there are
//! registers, those that only pass through wait in the frame, for that stretch alone.
//!
//! ```text
//! n = ...                              n = ...; home = n
//! while (...) { crowded }      =>      while (...) { crowded }
//! while (...) { use(n) }               n = home; while (...) { use(n) }
//! ```
//!
//! Johnson's snow plough works on cuts of the VSDG. This one works on machine instructions, where
//! widths are exact, by the method of Braun and Hack, "Register Spilling and Live-Range Splitting
//! for SSA-Form Programs". Each stay of a variable in a register is then coloured by itself.
//!
//! 1. [`crowding`] finds whether there is anything to do, and what each loop needs.
//! 2. [`distances`] tells how soon each variable is read.
//! 3. [`residents`] plans which variables are in registers, and [`review`] improves the plan.
//! 4. [`moves`] writes the stores and reloads.

mod crowding;
mod distances;
mod moves;
mod residents;
mod review;
mod shape;

use vsdgc_flow::analysis::{Dominators, Edges, Loops};

use self::crowding::Crowding;
use self::residents::Planner;
use self::shape::Shape;
use super::program::{Action, Facts, Operand, Program, Status, Step};
use super::weave::reweave;
use crate::machine::code::Code;
use crate::machine::effects::Registers;

/// How often a plan is reviewed and made again.
const REVIEWS: usize = 4;

/// The registers of one class.
#[derive(Clone, Copy)]
struct Bank {
    is_vector: bool,
    registers: Registers,
}

impl Bank {
    fn size(self) -> usize {
        self.registers.len()
    }

    fn holds(self, facts: Facts) -> bool {
        facts.is_vector == self.is_vector && facts.status != Status::Spilled
    }

    /// How many registers `step` leaves alone. Calls are left to colouring, which weighs a
    /// preserved register against saving another around them.
    fn room_across(self, step: &Step) -> usize {
        let Action::Run { clobbers, .. } = step.action else { return self.size() };
        let fixed = step.operands.iter().filter_map(Operand::fixed_register).collect();
        (self.registers - clobbers - fixed).len()
    }
}

/// Fits the variables into the registers that are not `reserved`, and gives the number that were
/// spilled. `code` may gain blocks, which outdates `edges` and `loops`.
pub(super) fn spill(
    program: &mut Program,
    code: &mut Code,
    mut edges: Edges,
    mut loops: Loops,
    reserved: Registers,
) -> Option<usize> {
    let mut total = 0;
    for is_vector in [false, true] {
        let bank = Bank { is_vector, registers: Registers::bank(is_vector) - reserved };
        let spilled = spill_bank(program, code, &edges, &loops, bank);
        if spilled > 0 {
            total += spilled;
            edges = code.edges();
            loops = Loops::new(&edges, &Dominators::new(&edges));
            *program = reweave(std::mem::take(program), &edges)?;
        }
    }
    Some(total)
}

fn spill_bank(
    program: &mut Program,
    code: &mut Code,
    edges: &Edges,
    loops: &Loops,
    bank: Bank,
) -> usize {
    let Some(crowding) = &Crowding::new(program, code, loops, bank) else { return 0 };
    let shape = &Shape::new(program, code, edges, loops);
    let reads = &distances::next_reads(program, shape, bank);
    let unwanted = vec![Default::default(); program.blocks.len()];
    let mut planner = Planner { program, shape, crowding, reads, bank, unwanted };
    let mut plans = planner.plan();
    for _ in 0..REVIEWS {
        if !review::review(&mut planner, &plans) {
            break;
        }
        plans = planner.plan();
    }
    moves::write(program, code, shape, reads, &plans)
}
