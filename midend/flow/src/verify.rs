//! Checks that a flow graph is well formed:
//!
//! - every register, slot, block, symbol and signature that is named exists;
//! - the parameters match the signature;
//! - every operation has the operands and the result that [`Op`] describes;
//! - branches test a `Bool`, a switch has ordered and disjoint cases, and a return gives what the
//!   signature promises;
//! - nothing jumps to the entry;
//! - a symbol has at most one body, and only if it stands for a function.
//!
//! A register may be read before it is assigned, so that is not checked.

use cranelift_entity::EntitySet;

use crate::{
    Atomic, Binary, Block, Call, Callee, Case, Compare, Convert, Function, Globals, Inst,
    Intrinsic, Module, Op, Overflow, Reg, Signature, SymbolKind, Terminator, Type, Unary,
};

const POINTER: Type = Type::POINTER;

fn require(holds: bool, complaint: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint.to_owned()) }
}

/// Checks every function of `module`, and describes the first fault.
pub fn verify_module(module: &Module) -> Result<(), String> {
    let mut defined = EntitySet::new();
    for function in &module.functions {
        let symbol = &module.globals.symbols[function.symbol];
        if !matches!(symbol.kind, SymbolKind::Function) || !defined.insert(function.symbol) {
            return Err(format!("@{} has a body that it should not have", symbol.name));
        }
        verify_function(function, &module.globals)?;
    }
    Ok(())
}

/// Checks one function, and describes the first fault.
pub fn verify_function(function: &Function, globals: &Globals) -> Result<(), String> {
    let name = &globals.symbols[function.symbol].name;
    let checker = Checker { function, globals, signature: &globals.signatures[function.signature] };
    checker.params().map_err(|fault| format!("in @{name}: {fault}"))?;
    function.blocks.iter().try_for_each(|(id, block)| {
        checker.block(block).map_err(|fault| format!("in @{name}, {id}: {fault}"))
    })
}

struct Checker<'a> {
    function: &'a Function,
    globals: &'a Globals,
    signature: &'a Signature,
}

impl Checker<'_> {
    fn type_of(&self, reg: Reg) -> Result<Type, String> {
        self.function.regs.get(reg).copied().ok_or_else(|| format!("{reg} does not exist"))
    }

    fn params(&self) -> Result<(), String> {
        let mut seen = EntitySet::new();
        let regs = self.function.params.iter().map(|param| param.reg);
        let types = regs.clone().map(|reg| self.type_of(reg)).collect::<Result<Vec<_>, _>>()?;
        require(regs.into_iter().all(|reg| seen.insert(reg)), "two parameters share a register")?;
        require(operand_types(self.signature).eq(types), "the parameters differ from the signature")
    }

    fn block(&self, block: &Block) -> Result<(), String> {
        let mut operands = Vec::new();
        for inst in &block.insts {
            self.inst(inst, &mut operands).map_err(|fault| {
                format!("`{}`: {fault}", inst.display(self.function, self.globals))
            })?;
        }
        self.terminator(&block.terminator)
    }

    fn inst(&self, inst: &Inst, operands: &mut Vec<Type>) -> Result<(), String> {
        operands.clear();
        for &arg in &inst.args {
            operands.push(self.type_of(arg)?);
        }
        if let Op::Slot(slot) | Op::Intrinsic(Intrinsic::Release(slot)) = inst.op {
            require(self.function.slots.is_valid(slot), "the slot does not exist")?;
        }
        let result = inst.dest.map(|dest| self.type_of(dest)).transpose()?;
        verify_op(inst.op, operands, result, self.globals)
    }

    fn terminator(&self, terminator: &Terminator) -> Result<(), String> {
        for &target in terminator.targets() {
            require(self.function.blocks.is_valid(target), "a target does not exist")?;
            require(target != Function::ENTRY, "the entry is jumped to")?;
        }
        let operand = terminator.operand().map(|reg| self.type_of(reg)).transpose()?;
        match (terminator, operand) {
            (Terminator::Branch { .. }, _) => {
                require(operand == Some(Type::Bool), "the condition is not a bool")
            }
            (Terminator::Switch { cases, targets, .. }, Some(ty @ (Type::I32 | Type::I64))) => {
                verify_cases(cases, targets.len(), ty)
            }
            (Terminator::Switch { .. }, _) => Err("the switch is not on an i32 or i64".to_owned()),
            (Terminator::Return(_), _) => require(
                operand == self.signature.result_type(),
                "the value returned differs from the signature",
            ),
            (Terminator::Jump(_) | Terminator::Unreachable, _) => Ok(()),
        }
    }
}

fn verify_cases(cases: &[Case], targets: usize, ty: Type) -> Result<(), String> {
    require(targets > 0, "the switch has no default")?;
    require(cases.iter().all(|case| (case.arm as usize) < targets), "a case has no target")?;
    let in_range = cases.iter().all(|case| case.low <= case.high && case.high <= ty.mask());
    require(in_range, "a case is empty or does not fit the type")?;
    require(cases.is_sorted_by(|a, b| a.high < b.low), "the cases overlap or are out of order")
}

/// The types of the registers that carry the result's address, if any, and the arguments.
fn operand_types(signature: &Signature) -> impl Iterator<Item = Type> {
    let params = signature.params.iter().map(|param| param.value_type().unwrap_or(POINTER));
    signature.returns_aggregate().then_some(POINTER).into_iter().chain(params)
}

/// Checks that `op` can take `operands` and give `result`.
pub fn verify_op(
    op: Op,
    operands: &[Type],
    result: Option<Type>,
    globals: &Globals,
) -> Result<(), String> {
    let well_typed = match (op, operands, result) {
        (Op::Const(bits), [], Some(ty)) => ty.bits() <= 64 && bits <= ty.mask(),
        (Op::Undefined, [], Some(_)) | (Op::Slot(_), [], Some(POINTER)) => true,
        (Op::Symbol(symbol), [], Some(POINTER)) => globals.symbols.is_valid(symbol),
        (Op::Copy, &[operand], Some(ty)) => operand == ty,
        (Op::Unary(operator), &[operand], Some(ty)) => operand == ty && unary_fits(operator, ty),
        (Op::Binary(operator, overflow), &[left, right], Some(ty)) => {
            let may_promise = matches!(operator, Binary::Add | Binary::Sub | Binary::Mul);
            binary_fits(operator, left, right, ty) && (overflow == Overflow::Wraps || may_promise)
        }
        (Op::Compare(relation), &[left, right], Some(Type::Bool)) => {
            left == right && comparison_fits(relation, left)
        }
        (Op::Convert(conversion), &[from], Some(to)) => conversion_fits(conversion, from, to),
        (Op::Select, &[Type::Bool, if_true, if_false], Some(ty)) => if_true == ty && if_false == ty,
        (Op::Load(_), &[POINTER], Some(ty)) | (Op::Store(_), &[POINTER, ty], None) => {
            ty != Type::Bool
        }
        (Op::Call(call), ..) => call_fits(call, operands, result, globals),
        (Op::Intrinsic(intrinsic), ..) => intrinsic_fits(intrinsic, operands, result, globals),
        _ => false,
    };
    if well_typed {
        return Ok(());
    }
    Err(format!("{op:?} cannot take {operands:?} and give {result:?}"))
}

fn is_integer(ty: Type) -> bool {
    ty != Type::Bool && !ty.is_float()
}

fn has_float_arithmetic(ty: Type) -> bool {
    ty.is_float() && ty != Type::F16
}

fn unary_fits(operator: Unary, ty: Type) -> bool {
    match operator {
        Unary::FNeg | Unary::FAbs => has_float_arithmetic(ty),
        Unary::FSqrt => matches!(ty, Type::F32 | Type::F64),
        _ => is_integer(ty),
    }
}

fn binary_fits(operator: Binary, left: Type, right: Type, result: Type) -> bool {
    use Binary::*;
    let uniform = left == result && right == result;
    match operator {
        Concat => (left, right, result) == (Type::I64, Type::I64, Type::I128),
        _ if operator.is_shift() => left == result && right == Type::I32 && is_integer(result),
        SMulHigh | UMulHigh => uniform && matches!(result, Type::I32 | Type::I64),
        And | Or | Xor => uniform && !result.is_float(),
        FAdd | FSub | FMul | FDiv | FCopySign => uniform && has_float_arithmetic(result),
        _ => uniform && is_integer(result),
    }
}

fn comparison_fits(relation: Compare, ty: Type) -> bool {
    use Compare::*;
    match relation {
        Eq | Ne | SLt | SLe | ULt | ULe => is_integer(ty),
        FEq | FNe | FLt | FLe | FUnordered => has_float_arithmetic(ty),
    }
}

fn conversion_fits(conversion: Convert, from: Type, to: Type) -> bool {
    let is_wide_integer = |ty: Type| is_integer(ty) && ty >= Type::I32;
    match conversion {
        Convert::ZeroExtend => is_integer(to) && from < to,
        Convert::SignExtend => is_integer(from) && is_integer(to) && from < to,
        Convert::Truncate => is_integer(from) && is_integer(to) && from > to,
        Convert::SignedToFloat | Convert::UnsignedToFloat => is_wide_integer(from) && to.is_float(),
        Convert::FloatToSigned | Convert::FloatToUnsigned => from.is_float() && is_wide_integer(to),
        Convert::FloatToFloat => from.is_float() && to.is_float() && from != to,
        Convert::Reinterpret => from.is_float() != to.is_float() && from.bytes() == to.bytes(),
    }
}

fn call_fits(call: Call, operands: &[Type], result: Option<Type>, globals: &Globals) -> bool {
    let Some(signature) = globals.signatures.get(call.signature) else { return false };
    let target = match call.callee {
        Callee::Direct(symbol) if !globals.symbols.is_valid(symbol) => return false,
        Callee::Direct(_) => None,
        Callee::Indirect => Some(POINTER),
    };
    result == signature.result_type()
        && target.into_iter().chain(operand_types(signature)).eq(operands.iter().copied())
}

fn intrinsic_fits(
    intrinsic: Intrinsic,
    operands: &[Type],
    result: Option<Type>,
    globals: &Globals,
) -> bool {
    use Intrinsic::*;
    match (intrinsic, operands, result) {
        (MemCopy | MemMove, [POINTER, POINTER, Type::I64], None)
        | (MemSet, [POINTER, Type::I8, Type::I64], None)
        | (VaStart | StackRestore, [POINTER], None)
        | (StackAllocate, [Type::I64], Some(POINTER))
        | (StackSave | FrameAddress | ReturnAddress, [], Some(POINTER))
        | (Prefetch, [POINTER], None)
        | (Release(_), [], None)
        | (Barrier, _, None) => true,
        (VaArg(signature), [POINTER], Some(POINTER)) => {
            globals.signatures.get(signature).is_some_and(|signature| signature.params.len() == 1)
        }
        (Assembly(id), [POINTER], None) => globals.assemblies.is_valid(id),
        (Atomic(atomic), ..) => atomic_fits(atomic, operands, result),
        _ => false,
    }
}

fn atomic_fits(atomic: Atomic, operands: &[Type], result: Option<Type>) -> bool {
    let ty = match (atomic, operands, result) {
        (Atomic::Fence, [], None) => return true,
        (Atomic::Load, &[POINTER], Some(ty)) | (Atomic::Store, &[POINTER, ty], None) => ty,
        (Atomic::Update(_), &[POINTER, value], Some(ty)) if value == ty => ty,
        (Atomic::CompareExchange, &[POINTER, old, new], Some(ty)) if old == ty && new == ty => ty,
        _ => return false,
    };
    is_integer(ty) && ty.is_word()
}
