//! Atomic operations on objects of any type.
//!
//! An object of 1, 2, 4 or 8 bytes travels as an integer through the machine's own operations.
//! Any other goes to libatomic, as with gcc, unless [`Unit::wide_exchange`] allows a loop around
//! the machine's exchange of 16 bytes. Each `pointer` points to the object, whose type is the
//! pointee's.

use std::rc::Rc;

use vsdgc_flow::{Atomic, AtomicUpdate, Binary, Effects, Intrinsic, Routine, Unary};
use vsdgc_syntax::ast::BinaryOp;

use super::Steps;
use crate::tree::{ExprId, ExprKind, Label, Loop, Stmt, Unit};
use crate::types::{Integer, Qualifiers, Type};

/// The memory orders that differ in cost on a machine with total store order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ordering {
    /// Relaxed, acquire or release: only the compiler has to keep the order.
    Weak,
    SequentiallyConsistent,
}

/// `__ATOMIC_SEQ_CST`
const SEQUENTIALLY_CONSISTENT: i128 = 5;

impl Ordering {
    /// The order that an argument asks for, given its value if that is a constant.
    pub(crate) fn from_argument(value: Option<i128>) -> Ordering {
        match value {
            Some(0..SEQUENTIALLY_CONSISTENT) => Ordering::Weak,
            _ => Ordering::SequentiallyConsistent,
        }
    }
}

impl Unit {
    fn atomic_type(&self, pointer: ExprId) -> Type {
        self.types.pointee(self.ty(pointer)).unwrap_or(Type::ERROR).unqualified()
    }

    /// The integer type in which the machine operates on the object, if it can.
    fn atomic_word(&self, pointer: ExprId) -> Option<Type> {
        let size = self.types.size_of(self.atomic_type(pointer));
        Integer::of_size(size, false).filter(|_| size <= 8).map(Type::integer)
    }

    /// The integer type of the object's size, if the machine can only compare and exchange that.
    fn wide_word(&self, pointer: ExprId) -> Option<Type> {
        let is_wide = self.wide_exchange && self.types.size_of(self.atomic_type(pointer)) == 16;
        is_wide.then_some(Type::integer(Integer::UnsignedInt128))
    }

    /// The machine's compare-and-exchange of `pointer, expected, new`, which gives what it found.
    fn exchange_word(&mut self, args: [ExprId; 3]) -> ExprId {
        let word = self.ty(args[1]);
        match self.wide_word(args[0]) {
            Some(_) => self.call_routine(Routine::CompareExchangeWide, Effects::Any, &args, word),
            None => self.intrinsic(Intrinsic::Atomic(Atomic::CompareExchange), &args, word),
        }
    }

    /// Calls libatomic with the object's size and address, `buffers`, and `orders` memory orders.
    fn call_libatomic(
        &mut self,
        symbol: &str,
        pointer: ExprId,
        buffers: &[ExprId],
        orders: usize,
    ) -> ExprId {
        let mut args = vec![self.size_of(self.atomic_type(pointer)), pointer];
        args.extend(buffers.iter().map(|&buffer| self.address_of(buffer)));
        args.extend(vec![self.integer(Type::INT, SEQUENTIALLY_CONSISTENT); orders]);
        self.call_helper(symbol, &args, if orders == 2 { Type::BOOL } else { Type::VOID })
    }

    pub(crate) fn atomic_load(&mut self, pointer: ExprId) -> ExprId {
        let ty = self.atomic_type(pointer);
        if let Some(word) = self.atomic_word(pointer) {
            let bits = self.intrinsic(Intrinsic::Atomic(Atomic::Load), &[pointer], word);
            return self.reinterpret(bits, ty);
        }
        if let Some(word) = self.wide_word(pointer) {
            let zero = self.integer(word, 0);
            let bits = self.exchange_word([pointer, zero, zero]);
            return self.reinterpret(bits, ty);
        }
        let result = self.temporary(ty);
        let (call, result) =
            (self.call_libatomic("__atomic_load", pointer, &[result], 1), self.load(result));
        self.comma(call, result)
    }

    pub(crate) fn atomic_store(
        &mut self,
        pointer: ExprId,
        value: ExprId,
        order: Ordering,
    ) -> ExprId {
        let mut steps = Steps::new();
        let store = match (self.atomic_word(pointer), order) {
            (Some(word), Ordering::SequentiallyConsistent) => {
                let bits = self.reinterpret(value, word);
                self.intrinsic(Intrinsic::Atomic(Atomic::Store), &[pointer, bits], Type::VOID)
            }
            (Some(mut word), Ordering::Weak) => {
                let bits = self.reinterpret(value, word);
                let (pointer, bits) = (self.save(pointer, &mut steps), self.save(bits, &mut steps));
                steps.push(self.fence(Ordering::Weak));
                (word.qualifiers, word.may_alias) = (Qualifiers::VOLATILE, true);
                let object = self.object_at(pointer, word);
                let store = self.assign(object, bits);
                self.convert(store, Type::VOID)
            }
            (None, _) if self.wide_word(pointer).is_some() => {
                let previous = self.atomic_update(AtomicUpdate::Exchange, pointer, value, true);
                self.convert(previous, Type::VOID)
            }
            (None, _) => {
                let value = self.spill(value, &mut steps);
                self.call_libatomic("__atomic_store", pointer, &[value], 1)
            }
        };
        self.sequence(steps, store)
    }

    pub(crate) fn fence(&mut self, order: Ordering) -> ExprId {
        let fence = match order {
            Ordering::Weak => Intrinsic::Barrier,
            Ordering::SequentiallyConsistent => Intrinsic::Atomic(Atomic::Fence),
        };
        self.intrinsic(fence, &[], Type::VOID)
    }

    /// If the object holds what `expected` designates, stores `desired` and gives true. Otherwise
    /// copies the object to `expected` and gives false. `expected` has no effects.
    pub(crate) fn atomic_compare_exchange(
        &mut self,
        pointer: ExprId,
        expected: ExprId,
        desired: ExprId,
    ) -> ExprId {
        let mut steps = Steps::new();
        let Some(word) = self.atomic_word(pointer).or(self.wide_word(pointer)) else {
            let desired = self.spill(desired, &mut steps);
            let call =
                self.call_libatomic("__atomic_compare_exchange", pointer, &[expected, desired], 2);
            return self.sequence(steps, call);
        };
        let (pointer, desired) = (self.save(pointer, &mut steps), self.save(desired, &mut steps));
        let wanted = self.load(expected);
        let [wanted, desired] = [wanted, desired].map(|value| self.reinterpret(value, word));
        let wanted = self.save(wanted, &mut steps);
        let found = self.exchange_word([pointer, wanted, desired]);
        let found = self.save(found, &mut steps);
        let failed = self.binary(BinaryOp::NotEqual, found, wanted);
        let found = self.reinterpret(found, self.ty(expected));
        let report = self.assign(expected, found);
        steps.push(self.when(failed, report));
        let succeeded = self.not(failed);
        let succeeded = self.convert(succeeded, Type::BOOL);
        self.sequence(steps, succeeded)
    }

    /// Combines `operand`, of the object's type, into the object.
    pub(crate) fn atomic_update(
        &mut self,
        update: AtomicUpdate,
        pointer: ExprId,
        operand: ExprId,
        gives_previous: bool,
    ) -> ExprId {
        let mut steps = Steps::new();
        let ty = self.atomic_type(pointer);
        let (pointer, operand) = (self.save(pointer, &mut steps), self.save(operand, &mut steps));
        let result = if let Some(word) = self.atomic_word(pointer) {
            let args = [pointer, self.reinterpret(operand, word)];
            let previous = self.intrinsic(Intrinsic::Atomic(Atomic::Update(update)), &args, word);
            let previous = self.reinterpret(previous, ty);
            if gives_previous { previous } else { self.updated(update, previous, operand) }
        } else {
            let previous = self.temporary(ty);
            let value = self.load(previous);
            let value = self.updated(update, value, operand);
            self.atomic_modify(pointer, previous, value, gives_previous)
        };
        self.sequence(steps, result)
    }

    /// What `update` leaves in an object that held `previous`.
    fn updated(&mut self, update: AtomicUpdate, previous: ExprId, operand: ExprId) -> ExprId {
        let operator = match update {
            AtomicUpdate::Exchange => return self.after_effects_of(&[previous], operand),
            AtomicUpdate::Add => Binary::Add,
            AtomicUpdate::Sub => Binary::Sub,
            AtomicUpdate::And | AtomicUpdate::Nand => Binary::And,
            AtomicUpdate::Or => Binary::Or,
            AtomicUpdate::Xor => Binary::Xor,
        };
        let ty = self.ty(previous);
        let [previous, operand] =
            [previous, operand].map(|it| self.convert(it, self.types.promote(ty)));
        let mut result = self.machine_binary(operator, previous, operand);
        if update == AtomicUpdate::Nand {
            result = self.machine_unary(Unary::Not, result);
        }
        self.convert(result, ty)
    }

    /// Stores `value`, which is computed from the temporary `previous`, trying until no other
    /// thread intervenes. `pointer` has no effects.
    pub(crate) fn atomic_modify(
        &mut self,
        pointer: ExprId,
        previous: ExprId,
        value: ExprId,
        gives_previous: bool,
    ) -> ExprId {
        let first_guess = self.atomic_load(pointer);
        let start = self.assign(previous, first_guess);
        let new = self.temporary(self.ty(previous));
        let (compute, desired) = (self.assign(new, value), self.load(new));
        let stored = self.atomic_compare_exchange(pointer, previous, desired);
        let [next, exit] = [(); 2].map(|()| self.labels.push(Label { region: None, named: false }));
        let retry = Loop {
            condition: Some(self.not(stored)),
            tests_first: false,
            body: Stmt::Expr(compute),
            next,
            step: None,
            exit,
            has_side_entry: false,
        };
        let body = Stmt::Block(vec![Stmt::Expr(start), Stmt::Loop(Box::new(retry))]);
        let result = if gives_previous { self.load(previous) } else { desired };
        self.add(ExprKind::Statements(Rc::new(body), result), self.ty(result))
    }
}
