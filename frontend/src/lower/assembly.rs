//! `asm` statements. Text that does nothing is dropped, so that its operands stay in registers.

use vsdgc_flow::{self as flow, Intrinsic, Op, OperandRole, Reg};

use super::function::FunctionLowering;
use super::place::Place;
use crate::build::Reading;
use crate::tree::{Assembly, ExprId};
use crate::types::Type;

/// An operand that has been evaluated.
#[derive(Clone, Copy, Default)]
struct Operand {
    /// What the text receives: a value, or the address of a memory operand.
    input: Option<Reg>,
    output: Option<Place>,
}

impl FunctionLowering<'_, '_> {
    pub(super) fn assembly(&mut self, assembly: &Assembly) {
        self.code.pos = assembly.description.pos;
        let described = assembly.description.operands.iter().zip(&assembly.operands);
        let operands: Vec<Operand> =
            described.map(|(it, &expr)| self.assembly_operand(it.role, expr)).collect();
        if does_nothing(&assembly.description.template) {
            self.empty_assembly(assembly, &operands);
        } else if self.code.is_reachable() {
            self.real_assembly(assembly, &operands);
        }
    }

    fn assembly_operand(&mut self, role: OperandRole, expr: ExprId) -> Operand {
        let (input, output) = match role {
            OperandRole::Immediate(..) => (None, None),
            OperandRole::Input => (Some(self.value(expr)), None),
            OperandRole::Memory => {
                let place = self.place(expr);
                (Some(self.address(&place)), None)
            }
            OperandRole::Output | OperandRole::InputOutput => {
                let place = self.place(expr);
                let place = self.pinned(place);
                ((role == OperandRole::InputOutput).then(|| self.load(&place)), Some(place))
            }
        };
        Operand { input: input.map(|input| self.code.snapshot(input)), output }
    }

    fn empty_assembly(&mut self, assembly: &Assembly, operands: &[Operand]) {
        let description = &assembly.description;
        let touches_memory = description.clobbers.iter().any(|clobber| clobber == "memory")
            || description.operands.iter().any(|operand| operand.role == OperandRole::Memory);
        let is_hint = operands.is_empty() && !description.template.trim().is_empty();
        if touches_memory || assembly.volatile && !is_hint {
            let inputs: Vec<Reg> = operands.iter().filter_map(|operand| operand.input).collect();
            self.code.append(None, Op::Intrinsic(Intrinsic::Barrier), &inputs);
        }
        // An output that shares a register with an input receives its bits.
        for ((described, operand), &expr) in
            description.operands.iter().zip(operands).zip(&assembly.operands)
        {
            let tied = tied_output(description, described).and_then(|index| operands[index].output);
            if let (Some(output), Some(input)) = (tied, operand.input) {
                let (from, types) = (self.unit.ty(expr), &self.unit.types);
                let value = match (types.machine(from), types.machine(output.ty)) {
                    (Some(source), Some(target)) if source.is_float() == target.is_float() => {
                        self.convert(input, from, output.ty)
                    }
                    _ => {
                        let cell = self.cells(1);
                        self.store(&Place::untyped(cell, from), input);
                        self.load(&Place::untyped(cell, output.ty.unqualified()))
                    }
                };
                self.store(&output, value);
            }
        }
    }

    fn cells(&mut self, count: usize) -> Reg {
        let size = flow::Assembly::CELL_SIZE;
        let slot = self.code.slot(count as u64 * u64::from(size), size);
        self.code.slot_address(slot)
    }

    fn real_assembly(&mut self, assembly: &Assembly, operands: &[Operand]) {
        let mut description = assembly.description.clone();
        let cells = self.cells(operands.len());
        let cell = |index: usize, ty| {
            Place::untyped(cells, ty).inner(
                index as u64 * u64::from(flow::Assembly::CELL_SIZE),
                ty,
                None,
            )
        };
        for (index, described) in description.operands.iter_mut().enumerate() {
            let expr = assembly.operands[index];
            match (&mut described.role, operands[index].input) {
                (OperandRole::Immediate(symbol, _), _) => {
                    let base =
                        self.unit.static_value(expr, Reading::ConstObjects).and_then(|it| it.base);
                    *symbol = base.map(|base| self.module.symbol(base));
                }
                (OperandRole::Memory, Some(address)) => {
                    self.store(&cell(index, Type::VOID_POINTER), address)
                }
                (_, Some(value)) => {
                    self.store(&cell(index, self.unit.ty(expr).unqualified()), value)
                }
                (_, None) => {}
            }
        }
        let id = self.module.globals.assemblies.push(description);
        self.code.append(None, Op::Intrinsic(Intrinsic::Assembly(id)), &[cells]);
        for (index, operand) in operands.iter().enumerate() {
            if let Some(output) = operand.output {
                let value = self.load(&cell(index, output.ty.unqualified()));
                self.store(&output, value);
            }
        }
    }
}

/// The index of the output whose register the input `operand` must share.
fn tied_output(assembly: &flow::Assembly, operand: &flow::AssemblyOperand) -> Option<usize> {
    let constraint = operand.constraint.as_str();
    let name = constraint.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let by_name =
        || assembly.operands.iter().position(|it| name.is_some() && it.name.as_deref() == name);
    let by_letter = || {
        let same_register =
            |it: &flow::AssemblyOperand| it.constraint.strip_prefix('=') == Some(constraint);
        let names_one_register = ["a", "b", "c", "d", "S", "D"].contains(&constraint);
        assembly.operands.iter().position(|it| names_one_register && same_register(it))
    };
    let index = constraint.parse().ok().or_else(by_name).or_else(by_letter);
    index.filter(|&index| index < assembly.operands.len())
}

/// Whether `text` holds only comments, alignment directives and `nop`s.
fn does_nothing(text: &str) -> bool {
    let code = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    code.flat_map(|line| line.split(';')).map(str::trim).all(|statement| {
        let is_comment =
            statement.starts_with("/*") && statement.find("*/") == Some(statement.len() - 2);
        let word = statement.split_whitespace().next().unwrap_or_default();
        is_comment || ["", "nop", ".align", ".p2align", ".balign"].contains(&word)
    })
}
