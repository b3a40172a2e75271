//! Builds a function from renamed instructions, folding each as it arrives.
//!
//! Beyond constants, there are only the few identities that the frontend's plain translation and
//! constant arguments keep asking for.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{
    Binary, Block, BlockId, Call, Callee, Compare, Convert, Function, Inst, Op, Overflow, Param,
    Pos, Reg, Routine, Terminator, Type,
};

use crate::prepare::known::{Base, Known};
use crate::prepare::strings;
use crate::prepare::unit::Unit;

/// What the rules need to know about a value.
#[derive(Clone, Copy)]
enum Fact {
    Opaque,
    Known(Known),
    /// The zero or sign extension of a narrower value.
    Extends(Reg),
    /// The opposite of a `Bool`.
    Negates(Reg),
}

pub(super) struct Folder<'a> {
    unit: &'a Unit<'a>,
    may_fold: bool,
    function: Function,
    facts: PrimaryMap<Reg, Fact>,
    /// The register of each constant; `None` is the undefined value.
    pool: FxHashMap<(Type, Option<Known>), Reg>,
    pooled: Vec<Inst>,
    open_block: Vec<Inst>,
    pos: Pos,
    folds: usize,
}

impl<'a> Folder<'a> {
    /// Starts a copy of `old` that has the same blocks, all empty.
    pub(super) fn new(old: &Function, may_fold: bool, unit: &'a Unit<'a>) -> Folder<'a> {
        let function = Function {
            params: Vec::new(),
            regs: PrimaryMap::with_capacity(old.regs.len()),
            slots: old.slots.clone(),
            blocks: old.blocks.keys().map(|_| Block::default()).collect(),
            ..*old
        };
        Folder {
            unit,
            may_fold,
            function,
            facts: PrimaryMap::with_capacity(old.regs.len()),
            pool: FxHashMap::default(),
            pooled: Vec::new(),
            open_block: Vec::new(),
            pos: old.pos,
            folds: 0,
        }
    }

    /// Gives the function and the number of folds made.
    pub(super) fn finish(mut self, params: Vec<Param>) -> (Function, usize) {
        self.function.params = params;
        self.function.blocks[Function::ENTRY].insts.splice(..0, self.pooled);
        (self.function, self.folds)
    }

    /// Makes the instructions emitted since the last call the contents of block `id`.
    pub(super) fn end_block(&mut self, id: BlockId, old: &Block, terminator: Terminator) {
        let insts = self.open_block.drain(..).collect();
        self.function.blocks[id] = Block { insts, terminator, ..*old };
    }

    pub(super) fn fresh(&mut self, ty: Type) -> Reg {
        self.facts.push(Fact::Opaque);
        self.function.regs.push(ty)
    }

    /// Emits a copy that is not folded away, to read or write a variable.
    pub(super) fn copy(&mut self, source: Reg) -> Reg {
        let dest = self.fresh(self.function.regs[source]);
        self.open_block.push(Inst::new(Some(dest), Op::Copy, &[source], self.pos));
        dest
    }

    /// The register that holds `value`, or the undefined value for `None`.
    pub(super) fn constant(&mut self, ty: Type, value: Option<Known>) -> Reg {
        if let Some(&reg) = self.pool.get(&(ty, value)) {
            return reg;
        }
        let (op, args): (Op, &[Reg]) = match value {
            None => (Op::Undefined, &[]),
            Some(Known::Bits(bits)) => (Op::Const(bits), &[]),
            Some(Known::Address(Base::Symbol(symbol), 0)) => (Op::Symbol(symbol), &[]),
            Some(Known::Address(Base::Slot(slot), 0)) => (Op::Slot(slot), &[]),
            Some(Known::Address(base, offset)) => {
                let base = self.constant(ty, Some(Known::Address(base, 0)));
                (Op::binary(Binary::Add), &[base, self.number(ty, offset as u64)])
            }
        };
        let reg = self.fresh(ty);
        self.facts[reg] = value.map_or(Fact::Opaque, Fact::Known);
        self.pooled.push(Inst::new(Some(reg), op, args, Pos::NONE));
        self.pool.insert((ty, value), reg);
        reg
    }

    fn number(&mut self, ty: Type, bits: u64) -> Reg {
        self.constant(ty, Some(Known::Bits(bits)))
    }

    fn known(&self, reg: Reg) -> Option<Known> {
        match self.facts[reg] {
            Fact::Known(known) => Some(known),
            _ => None,
        }
    }

    fn bits(&self, reg: Reg) -> Option<u64> {
        self.known(reg)?.bits()
    }

    /// Emits an operation unless it folds, and gives the register that holds its result.
    pub(super) fn emit(
        &mut self,
        mut op: Op,
        ty: Option<Type>,
        mut args: SmallVec<[Reg; 4]>,
        pos: Pos,
    ) -> Option<Reg> {
        self.pos = pos;
        match (op, ty) {
            (Op::Copy, _) => return Some(args[0]),
            // This is no constant, since a call may move a coroutine to another thread.
            (Op::Symbol(symbol), _) if self.unit.globals.symbols[symbol].thread_local => {}
            (Op::Const(_) | Op::Symbol(_) | Op::Slot(_) | Op::Undefined, Some(ty)) => {
                return Some(self.constant(ty, Known::of_leaf(op)));
            }
            _ if !self.may_fold => {}
            (Op::Call(_), _) => {
                self.make_direct(&mut op, &mut args);
                if let Some((ty, result)) = ty.zip(self.result_of_call(op, &args)) {
                    self.folds += 1;
                    return Some(match result {
                        Known::Bits(bits) => self.number(ty, bits & ty.mask()),
                        address => self.constant(ty, Some(address)),
                    });
                }
            }
            (_, Some(ty)) => {
                self.put_constant_right(op, &mut args);
                if let Some(value) = self.fold(op, ty, &args) {
                    self.folds += 1;
                    return Some(value);
                }
            }
            (_, None) => {}
        }
        let dest = ty.map(|ty| self.fresh(ty));
        if let Some(dest) = dest {
            self.facts[dest] = self.fact(op, &args);
        }
        self.open_block.push(Inst { dest, op, args, pos });
        dest
    }

    fn fact(&self, op: Op, args: &[Reg]) -> Fact {
        match (op, args) {
            (Op::Convert(Convert::ZeroExtend | Convert::SignExtend), &[narrow]) => {
                Fact::Extends(narrow)
            }
            (Op::Binary(Binary::Xor, _), &[left, right])
                if self.function.regs[left] == Type::Bool && self.bits(right) == Some(1) =>
            {
                Fact::Negates(left)
            }
            _ => Fact::Opaque,
        }
    }

    fn make_direct(&mut self, op: &mut Op, args: &mut SmallVec<[Reg; 4]>) {
        if let Op::Call(call) = op
            && call.callee == Callee::Indirect
            && let Some(symbol) = self.known(args[0]).and_then(|target| target.function(self.unit))
        {
            call.callee = Callee::Direct(symbol);
            args.remove(0);
            self.folds += 1;
        }
    }

    fn result_of_call(&self, op: Op, args: &[Reg]) -> Option<Known> {
        let Op::Call(Call { callee: Callee::Direct(callee), effects, .. }) = op else {
            return None;
        };
        let first = *args.first().filter(|_| effects.is_removable())?;
        if Routine::named(self.unit.name(callee)) == Some(Routine::IsConstant) {
            return self.is_constant(first).map(|answer| Known::Bits(answer.into()));
        }
        let args: SmallVec<[_; 3]> =
            args.iter().map(|&arg| self.known(arg)).collect::<Option<_>>()?;
        strings::evaluate(strings::library_name(callee, self.unit)?, &args, self.unit)
    }

    /// The answer to `__builtin_constant_p`, if it is final. Of all addresses, only that of a literal
    /// counts.
    fn is_constant(&self, value: Reg) -> Option<bool> {
        let is_undefined = self.pool.get(&(self.function.regs[value], None)) == Some(&value);
        match self.known(value) {
            Some(Known::Bits(_)) => Some(true),
            Some(Known::Address(Base::Symbol(symbol), 0)) => {
                Some(self.unit.name(symbol).starts_with(".L.literal"))
            }
            Some(Known::Address(..)) => Some(false),
            None => is_undefined.then_some(false),
        }
    }

    fn put_constant_right(&self, op: Op, args: &mut [Reg]) {
        let commutes = match op {
            Op::Binary(operator, promise) => {
                operator.is_commutative() && promise != Overflow::InBounds
            }
            _ => matches!(op, Op::Compare(Compare::Eq | Compare::Ne)),
        };
        if commutes && self.bits(args[0]).is_some() && !self.function.regs[args[0]].is_float() {
            args.swap(0, 1);
        }
    }

    fn fold(&mut self, op: Op, ty: Type, args: &[Reg]) -> Option<Reg> {
        let (&first, rules) = (args.first()?, self.unit.floating(&self.function));
        if let Some(known) =
            args.iter().map(|&arg| self.known(arg)).collect::<Option<SmallVec<[_; 3]>>>()
            && let Some(result) =
                Known::of(op, ty, self.function.regs[first], &known, rules, self.unit)
        {
            return Some(self.constant(ty, Some(result)));
        }
        match (op, self.facts[first]) {
            (Op::Binary(operator, _), _) => self.identity(operator, first, args[1]),
            (Op::Compare(relation @ (Compare::Eq | Compare::Ne)), Fact::Extends(_))
                if self.bits(args[1]) == Some(0) =>
            {
                self.test(self.unextended(first), relation == Compare::Ne)
            }
            (Op::Convert(Convert::Truncate), Fact::Extends(narrow))
                if self.function.regs[narrow] == ty =>
            {
                Some(narrow)
            }
            (Op::Select, Fact::Known(Known::Bits(holds))) => {
                Some(args[if holds != 0 { 1 } else { 2 }])
            }
            _ => None,
        }
    }

    fn identity(&self, operator: Binary, left: Reg, right: Reg) -> Option<Reg> {
        use Binary::*;
        let all_ones = self.function.regs[left].mask();
        match (operator, self.bits(right)?) {
            (Add | Sub | Or | Xor | Shl | SShr | UShr, 0) | (Mul | SDiv | UDiv, 1) => Some(left),
            (Mul | And, 0) => Some(right),
            (And, bits) if bits == all_ones => Some(left),
            (Or, bits) if bits == all_ones => Some(right),
            _ => None,
        }
    }

    fn unextended(&self, mut reg: Reg) -> Reg {
        while let Fact::Extends(narrow) = self.facts[reg] {
            reg = narrow;
        }
        reg
    }

    /// A `Bool` that says whether `value` is `wanted`, if `value` is itself a `Bool`.
    fn test(&mut self, value: Reg, wanted: bool) -> Option<Reg> {
        match self.facts[value] {
            _ if self.function.regs[value] != Type::Bool => None,
            _ if wanted => Some(value),
            Fact::Negates(opposite) => Some(opposite),
            _ => {
                let args = SmallVec::from_slice(&[value, self.number(Type::Bool, 1)]);
                self.emit(Op::binary(Binary::Xor), Some(Type::Bool), args, self.pos)
            }
        }
    }

    pub(super) fn fold_terminator(&mut self, terminator: &mut Terminator) {
        if !self.may_fold {
            return;
        }
        while let Terminator::Branch { condition, targets, likely } = terminator
            && let Fact::Negates(opposite) = self.facts[*condition]
        {
            targets.reverse();
            (*condition, *likely) = (opposite, likely.negated());
        }
        let operand = terminator.operand().and_then(|operand| self.bits(operand));
        if let Some(target) = operand.and_then(|bits| terminator.target_for(bits)) {
            *terminator = Terminator::Jump(target);
            self.folds += 1;
        }
    }
}
