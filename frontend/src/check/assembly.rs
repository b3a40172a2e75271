//! `asm` statements: deciding from each constraint how its operand travels.

use vsdgc_flow::{self as flow, AssemblyOperand, OperandRole};
use vsdgc_syntax::ast;

use super::{Checked, Checker};
use crate::build::{Reading, StaticValue, Steps, sign_extend};
use crate::tree::{Assembly, ExprId, ExprKind, Stmt};
use crate::types::Qualifiers;

fn text(literal: ast::StringLiteral) -> String {
    String::from_utf8_lossy(literal.bytes).into_owned()
}

fn allows_register(constraint: &str) -> bool {
    constraint.contains(|letter: char| {
        letter.is_ascii_digit() || "rabcdSDqQRlAUxvyYtufgXp[@".contains(letter)
    })
}

fn allows_memory(constraint: &str) -> bool {
    !constraint.contains(['[', '@']) && constraint.contains(['m', 'o', 'V', 'g', 'X'])
}

/// Whether `constraint` accepts the constant `value`, or that far past a symbol.
fn allows_immediate(constraint: &str, value: i64, symbolic: bool) -> bool {
    !constraint.contains('[')
        && constraint.chars().any(|letter| match letter {
            'i' | 's' if symbolic => !allows_register(constraint),
            _ if symbolic => false,
            'i' | 'n' => true,
            'g' | 'e' | 'X' => i32::try_from(value).is_ok(),
            'Z' => u32::try_from(value).is_ok(),
            'I' => (0..32).contains(&value),
            'J' => (0..64).contains(&value),
            'K' => i8::try_from(value).is_ok(),
            'M' => (0..4).contains(&value),
            'N' => u8::try_from(value).is_ok(),
            _ => false,
        })
}

fn description(syntax: &ast::Asm, operands: Vec<AssemblyOperand>) -> flow::Assembly {
    flow::Assembly {
        template: text(syntax.template),
        basic: !syntax.extended,
        operands,
        clobbers: syntax.clobbers.iter().copied().map(text).collect(),
        pos: syntax.pos,
    }
}

impl Checker<'_> {
    pub(super) fn file_assembly(&mut self, syntax: &ast::Asm) {
        let ordinal = self.next_ordinal();
        self.unit.file_assembly.push((description(syntax, Vec::new()), ordinal));
    }

    pub(super) fn assembly(&mut self, syntax: &ast::Asm) -> Checked<Stmt> {
        if syntax.goto {
            return Ok(Stmt::Refused(syntax.pos, "'asm goto' is not supported"));
        }
        let outputs = syntax.outputs.iter().map(|operand| (operand, true));
        let all = outputs.chain(syntax.inputs.iter().map(|operand| (operand, false)));
        let checked: Checked<(Vec<_>, Vec<_>)> =
            all.map(|(it, is_output)| self.assembly_operand(it, is_output)).collect();
        let (described, operands) = checked?;
        let is_impossible = |it: &AssemblyOperand| {
            it.role == OperandRole::Input && !allows_register(&it.constraint)
        };
        if described.iter().any(is_impossible) {
            return Ok(Stmt::Refused(
                syntax.pos,
                "impossible constraint in 'asm': an operand is not constant",
            ));
        }
        let volatile = syntax.volatile || syntax.outputs.is_empty();
        Ok(Stmt::Assembly(Box::new(Assembly {
            description: description(syntax, described),
            operands,
            volatile,
        })))
    }

    fn assembly_operand(
        &mut self,
        syntax: &ast::AsmOperand,
        is_output: bool,
    ) -> Checked<(AssemblyOperand, ExprId)> {
        let constraint = text(syntax.constraint);
        if constraint.contains(['=', '+']) != is_output {
            let message = "the constraint of an output, and of no input, has '=' or '+'";
            return self.fail(syntax.pos, message);
        }
        let written = self.expression(syntax.value)?;
        let (role, expr) = match is_output {
            true => (self.output_role(&constraint, written)?, written),
            false => self.input_role(&constraint, written)?,
        };
        let size = self.types().size_of(self.unit.ty(expr));
        if role == OperandRole::Memory {
            self.forbid_bit_field(expr, "m")?;
            self.unit.keep_in_memory(expr);
        } else if size > flow::Assembly::CELL_SIZE.into() {
            return self.fail(syntax.pos, "the operand is too large for a register");
        }
        let register = match self.unit[written].kind {
            ExprKind::Local(local) => {
                self.unit.locals[local].register.as_deref().map(str::to_owned)
            }
            _ => None,
        };
        let name = syntax.name.map(|name| self.names.text(name.name).to_owned());
        Ok((AssemblyOperand { name, constraint, register, size, role }, expr))
    }

    /// Whether an operand that may be in a register or in memory is better in a register.
    fn suits_register(&self, constraint: &str, operand: ExprId) -> bool {
        let is_word = self.types().machine(self.unit.ty(operand)).is_some_and(|it| it.bits() <= 64);
        allows_register(constraint) && (is_word || !allows_memory(constraint))
    }

    fn output_role(&mut self, constraint: &str, target: ExprId) -> Checked<OperandRole> {
        let (ty, pos) = (self.unit.ty(target), self.unit[target].pos);
        if !self.is_lvalue(target) || ty.has(Qualifiers::CONST) {
            return self.fail(pos, "the output of an 'asm' must be a modifiable lvalue");
        }
        if self.suits_register(constraint, target) && self.types().is_complete(ty) {
            return Ok(if constraint.contains('+') {
                OperandRole::InputOutput
            } else {
                OperandRole::Output
            });
        }
        if allows_memory(constraint) {
            Ok(OperandRole::Memory)
        } else {
            self.fail(pos, "impossible constraint in 'asm'")
        }
    }

    fn input_role(&mut self, constraint: &str, operand: ExprId) -> Checked<(OperandRole, ExprId)> {
        let prefers_memory = allows_memory(constraint) && !self.suits_register(constraint, operand);
        let decays = self.types().is_array(self.unit.ty(operand))
            || self.types().is_function(self.unit.ty(operand));
        if prefers_memory && self.is_lvalue(operand) && !(decays && allows_register(constraint)) {
            return Ok((OperandRole::Memory, operand));
        }
        let value = self.decay_or_load(operand)?;
        let (ty, pos) = (self.unit.ty(value), self.unit[value].pos);
        if let Some(StaticValue { base, bits }) =
            self.unit.static_value(value, Reading::ConstObjects)
        {
            // The assembler reads immediates as signed.
            let number = sign_extend(bits, self.types().size_of(ty) as u32 * 8) as i64;
            let mut readings =
                [number, bits as i64].into_iter().filter(|_| !self.types().is_floating(ty));
            if let Some(number) =
                readings.find(|&it| allows_immediate(constraint, it, base.is_some()))
            {
                return Ok((OperandRole::Immediate(None, number), value));
            }
        }
        if ty.is_void() {
            self.fail(pos, "void value not ignored as it ought to be")
        } else if allows_memory(constraint) && !allows_register(constraint) {
            let mut steps = Steps::new();
            let copy = self.unit.spill(value, &mut steps);
            let address = self.unit.address_of(copy);
            let address = self.unit.sequence(steps, address);
            Ok((OperandRole::Memory, self.unit.dereference(address)))
        } else {
            Ok((OperandRole::Input, value))
        }
    }
}
