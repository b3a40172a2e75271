//! Appends instructions and blocks to a function, dropping whatever control cannot reach.

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use vsdgc_flow::{
    Binary, BlockId, Compare, Convert, Function, Inst, Intrinsic, Likely, Op, Pos, Reg, Slot,
    SlotId, Terminator, Type,
};

use super::lifetimes::Lifetimes;

/// A place in the code. It gets a block only once something jumps to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Target(u32);
entity_impl!(Target, "target");

pub(super) struct Emitter {
    pub(super) function: Function,
    /// The position that new instructions get.
    pub(super) pos: Pos,
    /// Where instructions go; nowhere while the code is unreachable.
    current: Option<BlockId>,
    targets: PrimaryMap<Target, Option<BlockId>>,
    /// The registers that stand for the program's variables, and so may be assigned again.
    variables: EntitySet<Reg>,
    pub(super) lifetimes: Lifetimes,
}

impl Emitter {
    pub(super) fn new(function: Function) -> Emitter {
        Emitter {
            pos: function.pos,
            function,
            current: Some(Function::ENTRY),
            targets: PrimaryMap::new(),
            variables: EntitySet::new(),
            lifetimes: Lifetimes::new(),
        }
    }

    pub(super) fn finish(mut self) -> Function {
        self.lifetimes.release_after_jumps(&mut self.function);
        self.function
    }

    /// Ends the lives of the slots of the innermost scope.
    pub(super) fn close_scope(&mut self) {
        let releases = self.lifetimes.close();
        if let Some(block) = self.current {
            self.function.blocks[block].insts.extend(releases);
        }
    }

    pub(super) fn is_reachable(&self) -> bool {
        self.current.is_some()
    }

    pub(super) fn target(&mut self) -> Target {
        self.targets.push(None)
    }

    /// The block at `target`, which from now on counts as reachable.
    pub(super) fn block_at(&mut self, target: Target) -> BlockId {
        *self.targets[target].get_or_insert_with(|| self.function.add_block())
    }

    /// Continues at `target`, falling into it. Nothing after this may be the first to jump to it.
    pub(super) fn enter(&mut self, target: Target) {
        if let Some(block) = self.targets[target] {
            self.terminate(Terminator::Jump(block));
            self.current = Some(block);
            self.lifetimes.start_block(block);
        }
    }

    /// Continues at `target`, to which later code may jump back.
    pub(super) fn enter_open(&mut self, target: Target) {
        self.block_at(target);
        self.enter(target);
    }

    pub(super) fn terminate(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.lifetimes.end_block(block);
            let block = &mut self.function.blocks[block];
            (block.terminator, block.pos) = (terminator, self.pos);
        }
    }

    pub(super) fn jump(&mut self, target: Target) {
        if self.is_reachable() {
            let block = self.block_at(target);
            self.terminate(Terminator::Jump(block));
        }
    }

    pub(super) fn branch(&mut self, condition: Reg, yes: Target, no: Target, likely: Likely) {
        if self.is_reachable() {
            let (yes, no) = (self.block_at(yes), self.block_at(no));
            self.terminate(Terminator::Branch { condition, targets: [no, yes], likely });
        }
    }

    pub(super) fn mark_cold(&mut self) {
        if let Some(block) = self.current.filter(|&block| block != Function::ENTRY) {
            self.function.blocks[block].cold = true;
        }
    }

    pub(super) fn register(&mut self, ty: Type) -> Reg {
        self.function.regs.push(ty)
    }

    /// A register for one of the program's variables.
    pub(super) fn variable(&mut self, ty: Type) -> Reg {
        let reg = self.register(ty);
        self.variables.insert(reg);
        reg
    }

    /// A register with the present value of `reg`, whatever is assigned later.
    pub(super) fn snapshot(&mut self, reg: Reg) -> Reg {
        if self.variables.contains(reg) {
            self.compute(self.type_of(reg), Op::Copy, &[reg])
        } else {
            reg
        }
    }

    pub(super) fn type_of(&self, reg: Reg) -> Type {
        self.function.regs[reg]
    }

    pub(super) fn slot(&mut self, size: u64, align: u32) -> SlotId {
        self.function.slots.push(Slot { size: size as u32, align })
    }

    pub(super) fn append(&mut self, dest: Option<Reg>, op: Op, args: &[Reg]) {
        if let Some(block) = self.current {
            self.function.blocks[block].insts.push(Inst::new(dest, op, args, self.pos));
        }
    }

    pub(super) fn compute(&mut self, ty: Type, op: Op, args: &[Reg]) -> Reg {
        let dest = self.register(ty);
        self.append(Some(dest), op, args);
        dest
    }

    pub(super) fn copy(&mut self, dest: Reg, value: Reg) {
        self.append(Some(dest), Op::Copy, &[value]);
    }

    pub(super) fn constant(&mut self, ty: Type, bits: u128) -> Reg {
        if ty.bits() <= 64 {
            return self.compute(ty, Op::Const(bits as u64 & ty.mask()), &[]);
        }
        let halves = [bits, bits >> 64].map(|half| self.constant(Type::I64, half));
        let whole = self.compute(Type::I128, Op::binary(Binary::Concat), &halves);
        self.convert(Convert::Reinterpret, whole, ty)
    }

    /// `left operator right`, wrapping.
    pub(super) fn binary(&mut self, operator: Binary, left: Reg, right: Reg) -> Reg {
        self.compute(self.type_of(left), Op::binary(operator), &[left, right])
    }

    /// `left operator bits`, or just `left` where zero is the operator's identity.
    pub(super) fn with_constant(&mut self, operator: Binary, left: Reg, bits: u128) -> Reg {
        if bits == 0 && operator != Binary::And {
            return left;
        }
        let ty = if operator.is_shift() { Type::I32 } else { self.type_of(left) };
        let right = self.constant(ty, bits);
        self.binary(operator, left, right)
    }

    pub(super) fn compare(&mut self, relation: Compare, left: Reg, right: Reg) -> Reg {
        let operands = [left, right].map(|operand| self.widen_half(operand));
        self.compute(Type::Bool, Op::Compare(relation), &operands)
    }

    /// `value` in a type that has arithmetic, which `F16` has not.
    pub(super) fn widen_half(&mut self, value: Reg) -> Reg {
        match self.type_of(value) {
            Type::F16 => self.convert(Convert::FloatToFloat, value, Type::F32),
            _ => value,
        }
    }

    /// Applies `conversion`, unless `value` already has the type `to`.
    pub(super) fn convert(&mut self, conversion: Convert, value: Reg, to: Type) -> Reg {
        if self.type_of(value) == to {
            value
        } else {
            self.compute(to, Op::Convert(conversion), &[value])
        }
    }

    /// The integer `value`, extended or truncated to `to`.
    pub(super) fn resize(&mut self, value: Reg, signed: bool, to: Type) -> Reg {
        let conversion = match (self.type_of(value) > to, signed) {
            (true, _) => Convert::Truncate,
            (false, true) => Convert::SignExtend,
            (false, false) => Convert::ZeroExtend,
        };
        self.convert(conversion, value, to)
    }

    pub(super) fn slot_address(&mut self, slot: SlotId) -> Reg {
        self.compute(Type::POINTER, Op::Slot(slot), &[])
    }

    pub(super) fn offset(&mut self, address: Reg, bytes: u64) -> Reg {
        self.with_constant(Binary::Add, address, bytes.into())
    }

    pub(super) fn copy_memory(&mut self, destination: Reg, source: Reg, size: u64) {
        self.on_range(Intrinsic::MemCopy, destination, source, size);
    }

    pub(super) fn clear_memory(&mut self, destination: Reg, size: u64) {
        let zero = self.constant(Type::I8, 0);
        self.on_range(Intrinsic::MemSet, destination, zero, size);
    }

    fn on_range(&mut self, intrinsic: Intrinsic, destination: Reg, source: Reg, size: u64) {
        if size != 0 {
            let size = self.constant(Type::I64, size.into());
            self.append(None, Op::Intrinsic(intrinsic), &[destination, source, size]);
        }
    }
}
