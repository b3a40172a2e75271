//! The `__atomic` builtins, and the older `__sync` ones.

use vsdgc_flow::AtomicUpdate;

use super::Call;
use crate::build::{Ordering, Steps};
use crate::check::{Checked, Checker};
use crate::tree::{ExprId, ExprKind};
use crate::types::{Qualifiers, Type};

#[derive(Clone, Copy)]
pub(in crate::check) struct Operation {
    action: Action,
    style: Style,
}

#[derive(Clone, Copy)]
enum Action {
    Load,
    Store,
    Update {
        update: AtomicUpdate,
        gives_previous: bool,
    },
    CompareExchange,
    /// Takes the expected value itself, and gives either what was found or whether it matched.
    CompareAndSwap {
        gives_found: bool,
    },
    TestAndSet,
    Clear,
    ThreadFence,
    SignalFence,
    AlwaysLockFree,
    IsLockFree,
}

/// How a family of builtins takes its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Values, then memory orders.
    Direct,
    /// Pointers to values and to where the result goes, then memory orders.
    Indirect,
    /// Values, and no memory order.
    Sync,
}

const EXCHANGE: Action = Action::Update { update: AtomicUpdate::Exchange, gives_previous: true };

impl Action {
    /// `fetch_add` or `add_fetch`, with `joint` between the words.
    fn update(name: &str, joint: &str) -> Option<Action> {
        let (first, second) = name.split_once(joint)?;
        let gives_previous = first == "fetch";
        let update = match (first, second) {
            ("fetch", "add") | ("add", "fetch") => AtomicUpdate::Add,
            ("fetch", "sub") | ("sub", "fetch") => AtomicUpdate::Sub,
            ("fetch", "and") | ("and", "fetch") => AtomicUpdate::And,
            ("fetch", "or") | ("or", "fetch") => AtomicUpdate::Or,
            ("fetch", "xor") | ("xor", "fetch") => AtomicUpdate::Xor,
            ("fetch", "nand") | ("nand", "fetch") => AtomicUpdate::Nand,
            _ => return None,
        };
        Some(Action::Update { update, gives_previous })
    }
}

impl Operation {
    pub(super) fn named(name: &str) -> Option<Operation> {
        let suffixes = ["_n", "_1", "_2", "_4", "_8", "_16"];
        let sized = suffixes.iter().find_map(|suffix| name.strip_suffix(suffix));
        let name = sized.unwrap_or(name);
        if let Some(name) = name.strip_prefix("__sync_") {
            let action = match name {
                "bool_compare_and_swap" => Action::CompareAndSwap { gives_found: false },
                "val_compare_and_swap" => Action::CompareAndSwap { gives_found: true },
                "lock_test_and_set" => EXCHANGE,
                "lock_release" => Action::Clear,
                "synchronize" => Action::ThreadFence,
                _ => Action::update(name, "_and_")?,
            };
            return Some(Operation { action, style: Style::Sync });
        }
        let either = if sized.is_some() { Style::Direct } else { Style::Indirect };
        let (action, style) = match name.strip_prefix("__atomic_")? {
            "load" => (Action::Load, either),
            "store" => (Action::Store, either),
            "exchange" => (EXCHANGE, either),
            "compare_exchange" => (Action::CompareExchange, either),
            "test_and_set" => (Action::TestAndSet, Style::Direct),
            "clear" => (Action::Clear, Style::Direct),
            "thread_fence" => (Action::ThreadFence, Style::Direct),
            "signal_fence" => (Action::SignalFence, Style::Direct),
            "always_lock_free" => (Action::AlwaysLockFree, Style::Direct),
            "is_lock_free" => (Action::IsLockFree, Style::Direct),
            name => (Action::update(name, "_")?, Style::Direct),
        };
        Some(Operation { action, style })
    }

    /// The number of operands, and of the orders and other hints that follow them.
    fn arity(self) -> (usize, usize) {
        let result = usize::from(self.style == Style::Indirect);
        let (operands, hints) = match self.action {
            Action::Load => (1 + result, 1),
            Action::Store => (2, 1),
            Action::Update { .. } => (2 + result, 1),
            Action::CompareExchange => (3, 3),
            Action::CompareAndSwap { .. } => (3, 0),
            Action::TestAndSet | Action::Clear => (1, 1),
            Action::AlwaysLockFree | Action::IsLockFree => (2, 0),
            Action::ThreadFence | Action::SignalFence => (0, 1),
        };
        (operands, if self.style == Style::Sync { 0 } else { hints })
    }
}

impl Checker<'_> {
    pub(super) fn atomic_builtin(&mut self, operation: Operation, call: Call) -> Checked {
        let (operand_count, hint_count) = operation.arity();
        // A `__sync` builtin may end with a list of the variables that it protects.
        let least = operand_count + hint_count;
        self.require_count(
            call,
            if operation.style == Style::Sync { call.args.len().max(least) } else { least },
        )?;
        let ([], args) = self.leading_arguments(call)?;
        let (operands, hints) = args.split_at(operand_count);
        let order = match (operation.style, operation.action) {
            (Style::Sync, Action::Clear) => Ordering::Weak,
            (Style::Sync, _) => Ordering::SequentiallyConsistent,
            _ => Ordering::from_argument(
                hints.last().and_then(|&order| self.unit.integer_value(order)),
            ),
        };
        let result = match operation.action {
            Action::ThreadFence => self.unit.fence(order),
            Action::SignalFence => self.unit.fence(Ordering::Weak),
            Action::AlwaysLockFree => {
                let size = self.constant_value(operands[0], "the size")?;
                let answer = self.is_always_lock_free(size, operands[1]);
                self.unit.integer(Type::BOOL, answer.into())
            }
            Action::IsLockFree => self.is_lock_free(call, operands[0], operands[1])?,
            _ => {
                self.unit.wide_exchange =
                    operation.style == Style::Sync && self.options.wide_exchange;
                let access = self.atomic_access(operation, call, operands, order);
                self.unit.wide_exchange = false;
                access?
            }
        };
        Ok(self.unit.after_effects_of(hints, result))
    }

    /// A constant `object` stands for any address with its alignment.
    fn is_always_lock_free(&self, size: i128, mut object: ExprId) -> bool {
        while let ExprKind::Convert(inner) = self.unit[object].kind {
            object = inner;
        }
        let is_aligned = |address: u128| address as i128 % size == 0;
        let pointee = self.types().pointee(self.unit.ty(object));
        matches!(size, 1 | 2 | 4 | 8)
            && match self.unit.constant_bits(object) {
                Some(address) => is_aligned(address),
                None => is_aligned(pointee.map_or(1, |it| self.types().align_of(it)).into()),
            }
    }

    /// What is not always so is for libatomic to say, as with gcc.
    fn is_lock_free(&mut self, call: Call, size: ExprId, object: ExprId) -> Checked {
        let size = self.pass(call, 0, size, Type::SIZE)?;
        if self.unit.integer_value(size).is_some_and(|it| self.is_always_lock_free(it, object)) {
            let yes = self.unit.integer(Type::BOOL, 1);
            return Ok(self.unit.after_effects_of(&[object], yes));
        }
        let args = [size, self.cast(object, Type::VOID_POINTER)?];
        Ok(self.unit.call_helper("__atomic_is_lock_free", &args, Type::BOOL))
    }

    fn atomic_access(
        &mut self,
        Operation { action, style }: Operation,
        call: Call,
        operands: &[ExprId],
        order: Ordering,
    ) -> Checked {
        let (pointer, ty) = self.atomic_object(action, style, call, operands[0])?;
        let mut steps = Steps::new();
        let result = match action {
            Action::Load => self.unit.atomic_load(pointer),
            Action::Store => {
                let value = self.atomic_operand(style, call, operands, 1, ty)?;
                return Ok(self.unit.atomic_store(pointer, value, order));
            }
            Action::Update { update, gives_previous } => {
                let is_arithmetic = update != AtomicUpdate::Exchange && self.types().is_pointer(ty);
                let operand = if is_arithmetic {
                    self.cast(operands[1], ty)?
                } else {
                    self.atomic_operand(style, call, operands, 1, ty)?
                };
                self.unit.atomic_update(update, pointer, operand, gives_previous)
            }
            Action::CompareExchange => {
                let address = self.unit.save(operands[1], &mut steps);
                let expected = self.atomic_buffer(call, address, ty)?;
                let desired = self.atomic_operand(style, call, operands, 2, ty)?;
                let swapped = self.unit.atomic_compare_exchange(pointer, expected, desired);
                return Ok(self.unit.sequence(steps, swapped));
            }
            Action::CompareAndSwap { gives_found } => {
                let expected = self.atomic_operand(style, call, operands, 1, ty)?;
                let (found, desired) = (
                    self.unit.spill(expected, &mut steps),
                    self.atomic_operand(style, call, operands, 2, ty)?,
                );
                let swapped = self.unit.atomic_compare_exchange(pointer, found, desired);
                let found = self.unit.load(found);
                if gives_found { self.unit.comma(swapped, found) } else { swapped }
            }
            Action::TestAndSet => {
                let one = self.unit.number(ty, 1);
                let previous = self.unit.atomic_update(AtomicUpdate::Exchange, pointer, one, true);
                self.unit.convert(previous, Type::BOOL)
            }
            _ => {
                let zero = self.unit.number(ty, 0);
                self.unit.atomic_store(pointer, zero, order)
            }
        };
        if style != Style::Indirect {
            return Ok(self.unit.sequence(steps, result));
        }
        let destination = self.atomic_buffer(call, operands[operands.len() - 1], ty)?;
        let delivery = self.unit.assign(destination, result);
        Ok(self.unit.convert(delivery, Type::VOID))
    }

    /// The pointer to the object operated on, and the object's type.
    fn atomic_object(
        &mut self,
        action: Action,
        style: Style,
        call: Call,
        pointer: ExprId,
    ) -> Checked<(ExprId, Type)> {
        let Some(ty) = self.types().pointee(self.unit.ty(pointer)) else {
            return self.bad_builtin_argument(call, pointer, "a pointer");
        };
        if matches!(action, Action::TestAndSet | Action::Clear) && style != Style::Sync {
            let byte_pointer = self.unit.types.pointer_to(Type::UNSIGNED_CHAR);
            return Ok((self.unit.convert(pointer, byte_pointer), Type::UNSIGNED_CHAR));
        }
        let types = self.types();
        if ty.has(Qualifiers::CONST) && !matches!(action, Action::Load) {
            self.bad_builtin_argument(call, pointer, "a pointer to something modifiable")
        } else if style != Style::Indirect && !types.is_integer(ty) && !types.is_pointer(ty) {
            self.bad_builtin_argument(call, pointer, "a pointer to an integer or a pointer")
        } else if !types.is_complete(ty) || types.is_array(ty) {
            self.bad_builtin_argument(
                call,
                pointer,
                "a pointer to a complete type that is no array",
            )
        } else {
            Ok((pointer, ty.unqualified()))
        }
    }

    /// The value of type `ty` that the operand at `index` supplies.
    fn atomic_operand(
        &mut self,
        style: Style,
        call: Call,
        operands: &[ExprId],
        index: usize,
        ty: Type,
    ) -> Checked {
        match style {
            Style::Direct => self.pass(call, index, operands[index], ty),
            Style::Sync => self.cast(operands[index], ty),
            Style::Indirect => {
                self.atomic_buffer(call, operands[index], ty).map(|buffer| self.unit.load(buffer))
            }
        }
    }

    /// What `pointer` points to, as an object of type `ty`.
    fn atomic_buffer(&mut self, call: Call, pointer: ExprId, mut ty: Type) -> Checked {
        let types = self.types();
        match types.pointee(self.unit.ty(pointer)) {
            Some(pointee) if pointee.is_void() || types.size_of(pointee) == types.size_of(ty) => {
                ty.may_alias |= !pointee.is(ty);
                Ok(self.unit.object_at(pointer, ty))
            }
            _ => {
                self.bad_builtin_argument(call, pointer, "a pointer to an object of the same size")
            }
        }
    }
}
