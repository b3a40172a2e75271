//! Recovers variables from Cranelift's registers and spill slots.

use cranelift_entity::EntityRef;
use iced_x86::{Code as Opcode, Instruction, OpAccess, OpKind, Register};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function};

use super::program::{Action, Block, Facts, Operand, Place, Program, Step, Variable};
use super::weave::{Location, Weaver};
use crate::machine::code::{Code, Exit, Inst};
use crate::machine::effects::{self, Effects, Registers, resized};
use crate::machine::forms::{as_copy, may_read_memory, renamable_operands};
use crate::machine::frequency::Frequencies;
use crate::notes::Notes;
use vsdgc_flow::abi::{ARGUMENT_REGISTERS, RESULT_REGISTERS};

/// An indirect call's target goes here, where no argument does.
pub(super) const CALL_TARGET: Register = Register::R11;

pub(super) fn find(
    code: &Code,
    edges: &Edges,
    frequencies: &Frequencies,
    notes: &Notes,
    has_frame_pointer: bool,
) -> Option<Program> {
    let mut finder = Finder {
        weaver: Weaver::new(),
        reserved: Registers::reserved(has_frame_pointer),
        slots: FxHashMap::default(),
    };
    let mut blocks = Vec::with_capacity(edges.order().len());
    for &id in edges.order() {
        let steps = finder.steps_of(id, code, notes)?;
        blocks.push(Block { id, frequency: frequencies[id], steps, live_out: Vec::new() });
    }
    finder.weaver.finish(Registers::COUNT + finder.slots.len(), edges, blocks)
}

struct Finder {
    /// Its locations are the registers, by their indices in [`Registers`], and then the slots.
    weaver: Weaver,
    reserved: Registers,
    slots: FxHashMap<(u64, bool), Location>,
}

impl Finder {
    fn steps_of(&mut self, id: BlockId, code: &Code, notes: &Notes) -> Option<Vec<Step>> {
        self.weaver.start_block(id);
        let block = &code.blocks[id];
        let mut steps = Vec::with_capacity(block.insts.len() + 1);
        if id == Function::ENTRY {
            let operands = self.fixed(Registers::arguments(ARGUMENT_REGISTERS), true);
            steps.push(Step { action: Action::Boundary, operands });
        }
        for (inst, index) in block.insts.iter().zip(0..) {
            steps.push(self.step(inst, index, notes)?);
        }
        if block.exit == Exit::Return {
            let operands = self.fixed(Registers::results(notes.results), false);
            steps.push(Step { action: Action::Boundary, operands });
        }
        Some(steps)
    }

    fn step(&mut self, inst: &Inst, index: u32, notes: &Notes) -> Option<Step> {
        if inst.accesses_spill_slot(notes) {
            return self.spill(inst);
        }
        if let Some((destination, source)) = as_copy(inst)
            && !destination.is_gpr32()
            && !self.reserved.has(source)
        {
            let source = self.read(source);
            return Some(Step::copy(self.write(destination), source));
        }
        Some(match inst.call {
            Some(call) if call.changes_only.is_some() => Step {
                action: Action::Run { index, clobbers: Registers::changed_by(call) },
                operands: self.fixed(Registers::arguments(call.arguments), false),
            },
            Some(call) => {
                let mut operands = self.fixed(Registers::arguments(call.arguments), false);
                if inst.reference.is_none() {
                    let variable = self.read(inst.register(0)?);
                    operands.push(Operand::new(variable, Place::Fixed(CALL_TARGET), true, false));
                }
                operands.extend(self.fixed(Registers::results(RESULT_REGISTERS), true));
                Step { action: Action::Call { index }, operands }
            }
            None => self.instruction(inst, index),
        })
    }

    /// A spill or reload as a copy. Anything else there is an access beyond a stack slot.
    fn spill(&mut self, inst: &Inst) -> Option<Step> {
        let register = inst.register(0).or(inst.register(1))?;
        let is_vector = register.is_xmm();
        let is_whole = matches!(inst.x86.code(), Opcode::Mov_r64_rm64 | Opcode::Mov_rm64_r64)
            || is_vector && inst.x86.memory_size().size() == 16;
        let next = Location::new(Registers::COUNT + self.slots.len());
        let key = (inst.x86.memory_displacement64(), is_vector);
        let slot = *self.slots.entry(is_whole.then_some(key)?).or_insert(next);
        Some(if inst.effects.loads {
            let source = self.weaver.read(slot, Facts::ordinary(is_vector));
            Step::copy(self.write(register), source)
        } else {
            let source = self.read(register);
            Step::copy(self.weaver.write(slot, Facts::ordinary(is_vector)), source)
        })
    }

    fn instruction(&mut self, inst: &Inst, index: u32) -> Step {
        let x86 = &inst.x86;
        let implicit = implicit_effects(inst);
        let mut operands = self.fixed(implicit.reads - self.reserved, false);
        for (place, register) in
            [(Place::Base, x86.memory_base()), (Place::Index, x86.memory_index())]
        {
            if register.is_gpr() && !self.reserved.has(register) {
                operands.push(Operand::new(self.read(register), place, true, false));
            }
        }
        let accesses = effects::operand_accesses(x86);
        let reserved = self.reserved;
        let named = renamable_operands(inst).filter(|&(_, register)| !reserved.has(register));
        let named: SmallVec<[_; 3]> =
            named.map(|(index, register)| (index, register, accesses[index as usize])).collect();
        for &(index, register, access) in &named {
            let (reads, writes) = effects::reads_and_writes(x86, register, access);
            if reads {
                let operand =
                    Operand::new(self.read(register), Place::Named(index as u8), reads, writes);
                let may_be_memory = !writes && may_read_memory(inst, index);
                operands.push(Operand { may_be_memory, ..operand });
            }
        }
        let mut result = None;
        for &(index, register, access) in &named {
            let (reads, writes) = effects::reads_and_writes(x86, register, access);
            // The sources of `xor a, a` are not read, but have to stay the same as each other. So do
            // the two results of a `mulx` that keeps only the upper half.
            let variable = match result {
                _ if reads => continue,
                Some((first, variable)) if access == OpAccess::None || first == register => {
                    variable
                }
                _ => result.insert((register, self.write(register))).1,
            };
            operands.push(Operand::new(variable, Place::Named(index as u8), reads, writes));
        }
        let clobbers = implicit.writes - Registers::FLAGS;
        operands.extend(self.fixed(clobbers, true));
        Step { action: Action::Run { index, clobbers }, operands }
    }

    fn fixed(&mut self, registers: Registers, writes: bool) -> SmallVec<[Operand; 3]> {
        let operand = |register| {
            let variable = if writes { self.write(register) } else { self.read(register) };
            Operand::new(variable, Place::Fixed(register), !writes, writes)
        };
        registers.iter().map(operand).collect()
    }

    fn read(&mut self, register: Register) -> Variable {
        self.weaver
            .read(Location::new(Registers::index(register)), Facts::ordinary(register.is_xmm()))
    }

    fn write(&mut self, register: Register) -> Variable {
        self.weaver
            .write(Location::new(Registers::index(register)), Facts::ordinary(register.is_xmm()))
    }
}

/// The registers that an instruction reads and writes whatever its operands are.
fn implicit_effects(inst: &Inst) -> Effects {
    let named: Registers = renamable_operands(inst).map(|(_, register)| register).collect();
    let addressing: Registers =
        [inst.x86.memory_base(), inst.x86.memory_index()].into_iter().collect();
    // Only these registers are ever implied.
    let implied: Registers =
        [Register::RAX, Register::RCX, Register::RDX, Register::XMM0].into_iter().collect();
    let effects = match (named | addressing).meets(implied) {
        true => Effects::of(&with_neutral_operands(inst), None),
        false => inst.effects,
    };
    Effects { reads: effects.reads & implied, writes: effects.writes & implied, ..effects }
}

fn with_neutral_operands(inst: &Inst) -> Instruction {
    let mut x86 = inst.x86;
    for (index, register) in renamable_operands(inst) {
        let neutral = if register.is_xmm() {
            Register::XMM15
        } else {
            resized(Register::R15, register.size())
        };
        x86.set_op_register(index, neutral);
    }
    if x86.op_kinds().any(|kind| kind == OpKind::Memory) {
        x86.set_memory_base(Register::R15);
        x86.set_memory_index(Register::None);
    }
    x86
}
