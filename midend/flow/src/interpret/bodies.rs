//! The control flow inside functions.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Machine, Stop, Value};
use crate::{Function, Module, SymbolId, Terminator};

/// The function definitions of a program, in some intermediate form.
pub trait Bodies {
    /// Whether `symbol` has a body here.
    fn defines(&self, symbol: SymbolId) -> bool;

    /// Runs the body of `symbol` and gives its result, or zero if it has none.
    ///
    /// `args` line up with [`Function::params`], but a careless caller may pass more or fewer. An
    /// implementation calls [`Machine::enter`] first, and then [`Machine::execute`] for each
    /// operation and [`Machine::branch`] for each choice.
    fn run(&self, machine: &mut Machine, symbol: SymbolId, args: &[Value]) -> Result<Value, Stop>;
}

/// Bodies that are flow graphs.
pub struct FlowBodies<'a>(SecondaryMap<SymbolId, Option<&'a Function>>);

impl<'a> FlowBodies<'a> {
    /// The functions of `module`, which must be well formed.
    pub fn new(module: &'a Module) -> FlowBodies<'a> {
        let mut bodies = SecondaryMap::new();
        for function in &module.functions {
            bodies[function.symbol] = Some(function);
        }
        FlowBodies(bodies)
    }
}

impl Bodies for FlowBodies<'_> {
    fn defines(&self, symbol: SymbolId) -> bool {
        self.0[symbol].is_some()
    }

    fn run(&self, machine: &mut Machine, symbol: SymbolId, args: &[Value]) -> Result<Value, Stop> {
        let function = self.0[symbol].ok_or_else(|| Stop::trap("a call without a body"))?;
        machine
            .enter(&function.slots, machine.globals.signatures[function.signature].params.len())?;
        let mut regs = vec![0; function.regs.len()];
        for (param, &arg) in function.params.iter().zip(args) {
            regs[param.reg.index()] = arg;
        }
        let (mut types, mut values) = (Vec::new(), Vec::new());
        let mut block = &function.blocks[Function::ENTRY];
        loop {
            for inst in &block.insts {
                types.clear();
                types.extend(inst.args.iter().map(|&arg| function.regs[arg]));
                values.clear();
                values.extend(inst.args.iter().map(|arg| regs[arg.index()]));
                let result = inst.dest.map(|dest| function.regs[dest]);
                let value = machine.execute(inst.op, &types, result, &values)?;
                if let Some(dest) = inst.dest {
                    regs[dest.index()] = value;
                }
            }
            let operand = block.terminator.operand().map_or(0, |reg| regs[reg.index()]);
            let next = match block.terminator {
                Terminator::Return(_) => return Ok(operand),
                Terminator::Jump(target) => machine.step().map(|()| Some(target))?,
                _ => machine.branch().map(|()| block.terminator.target_for(operand as u64))?,
            };
            block =
                &function.blocks[next.ok_or_else(|| Stop::trap("unreachable code was reached"))?];
        }
    }
}
