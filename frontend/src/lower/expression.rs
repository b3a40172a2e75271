//! Expressions, for their value or for their effects.
//!
//! The value of a scalar is a register, and that of an aggregate is its address. Reading a
//! variable that lives in a register gives that very register, so a value that must outlast an
//! expression with effects is first [held](FunctionLowering::held_across).

use vsdgc_flow::{self as flow, Convert, Likely, Op, Reg, Terminator, with_stack};

use super::function::{FunctionLowering, widened};
use super::place::Place;
use crate::tree::{ExprId, ExprKind, GlobalId};
use crate::types::Type;

impl FunctionLowering<'_, '_> {
    /// Runs `lower` with instructions attributed to `expr`.
    pub(super) fn at<T>(&mut self, expr: ExprId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.code.pos, self.unit[expr].pos);
        let result = with_stack(|| lower(self));
        self.code.pos = outer;
        result
    }

    pub(super) fn value(&mut self, expr: ExprId) -> Reg {
        self.evaluate(expr).expect("the checker lets no void value be used")
    }

    /// The value of `expr`, unless it is void.
    fn evaluate(&mut self, expr: ExprId) -> Option<Reg> {
        self.at(expr, |this| {
            let ty = this.unit.ty(expr);
            match this.unit[expr].kind {
                ExprKind::Conditional(condition, yes, no) => {
                    this.conditional(condition, yes, no, ty)
                }
                ExprKind::Comma(first, result) => {
                    this.discard(first);
                    this.evaluate(result)
                }
                ExprKind::Statements(ref body, result) if this.is_self_contained(ty) => this
                    .scoped(|this| {
                        this.statement_in_this_scope(body);
                        this.evaluate(result)
                    }),
                ExprKind::Statements(ref body, result) => {
                    this.statement_in_this_scope(body);
                    this.evaluate(result)
                }
                ExprKind::Call(callee, ref args) => {
                    this.call_keeping_cleanups(callee, args, ty, None)
                }
                ExprKind::Intrinsic(intrinsic, ref args) => {
                    let args = this.values(args);
                    let dest = this.unit.types.machine(ty).map(|ty| this.code.register(ty));
                    this.code.append(dest, Op::Intrinsic(intrinsic), &args);
                    dest
                }
                _ if ty.is_void() => {
                    this.discard(expr);
                    None
                }
                _ => Some(this.operation(expr, ty)),
            }
        })
    }

    /// Whether a value of type `ty` needs no memory. Programs let a statement expression give a
    /// pointer to its own variable, and use that in the expression around it.
    fn is_self_contained(&self, ty: Type) -> bool {
        let types = &self.unit.types;
        ty.is_void() || types.machine(ty).is_some() && !types.is_pointer(ty)
    }

    /// Evaluates `expr` for its effects alone.
    pub(super) fn discard(&mut self, expr: ExprId) {
        if !self.unit[expr].has_effects {
            return;
        }
        self.at(expr, |this| match this.unit[expr].kind {
            ExprKind::Unreachable => this.code.terminate(Terminator::Unreachable),
            // Under `FENV_ACCESS`, the flags that a conversion raises are an effect.
            ExprKind::Convert(_)
                if this.options.floating.environment && !this.unit.ty(expr).is_void() =>
            {
                _ = this.evaluate(expr)
            }
            ExprKind::Convert(operand) | ExprKind::Expect(operand, _) => this.discard(operand),
            ExprKind::Comma(first, second) => {
                [first, second].into_iter().for_each(|it| this.discard(it))
            }
            ExprKind::Conditional(condition, yes, no) => {
                _ = this.conditional(condition, yes, no, Type::VOID);
            }
            ExprKind::And(..) | ExprKind::Or(..) => {
                let end = this.code.target();
                this.short_circuit(expr, end, Likely::Unknown, Self::discard);
                this.code.enter(end);
            }
            ExprKind::Assign(target, value) => _ = this.assign(target, value),
            ExprKind::Modify { target, value, .. } => _ = this.modify(target, value, false),
            ExprKind::Load(object) if this.unit.ty(expr).is_void() => _ = this.place(object),
            _ => _ = this.evaluate(expr),
        });
    }

    /// The values of `exprs`, evaluated in order.
    pub(super) fn values(&mut self, exprs: &[ExprId]) -> Vec<Reg> {
        let last_with_effects = exprs.iter().rposition(|&expr| self.unit[expr].has_effects);
        let evaluate = |(index, &expr)| {
            let value = self.value(expr);
            if Some(index) < last_with_effects { self.code.snapshot(value) } else { value }
        };
        exprs.iter().enumerate().map(evaluate).collect()
    }

    /// A register that will still hold `value` once `later` has been evaluated.
    pub(super) fn held_across(&mut self, value: Reg, later: ExprId) -> Reg {
        if self.unit[later].has_effects { self.code.snapshot(value) } else { value }
    }

    pub(super) fn operands(&mut self, left: ExprId, right: ExprId) -> [Reg; 2] {
        let left = self.value(left);
        [self.held_across(left, right), self.value(right)]
    }

    pub(super) fn machine(&self, ty: Type) -> flow::Type {
        self.unit.types.machine(ty).expect("the checker allows only scalars here")
    }

    pub(super) fn zero(&mut self, ty: Type) -> Reg {
        self.code.constant(self.machine(ty), 0)
    }

    pub(super) fn address_of_global(&mut self, global: GlobalId) -> Reg {
        let op = if self.code.is_reachable() {
            Op::Symbol(self.module.symbol(global))
        } else {
            Op::Undefined
        };
        self.code.compute(flow::Type::POINTER, op, &[])
    }

    /// An expression that has a value and no control flow of its own but short circuits.
    fn operation(&mut self, expr: ExprId, ty: Type) -> Reg {
        match self.unit[expr].kind {
            ExprKind::Constant(bits) => self.code.constant(self.machine(ty), bits),
            ExprKind::Load(object) => {
                let place = self.place(object);
                self.load(&place)
            }
            ExprKind::AddressOf(object) => {
                let place = self.place(object);
                self.address(&place)
            }
            ExprKind::Assign(target, value) => {
                let is_private = matches!(
                    self.unit[value].kind,
                    ExprKind::Call(..) | ExprKind::Assign(..) | ExprKind::Conditional(..)
                );
                let (place, value) = self.assign(target, value);
                // The source of a copy may change before this value is used.
                if self.unit.types.machine(ty).is_none() && !is_private {
                    return self.preserved(value, ty);
                }
                self.stored_value(&place, value)
            }
            ExprKind::Modify { target, value, gives_previous } => {
                let (place, result) = self.modify(target, value, gives_previous);
                if gives_previous { result } else { self.stored_value(&place, result) }
            }
            ExprKind::Previous => self.previous.expect("`Previous` stands inside a `Modify`"),
            ExprKind::Convert(operand) if self.unit.types.is_bool(ty) => self.truth_as(operand, ty),
            ExprKind::Convert(operand) => {
                let value = self.value(operand);
                self.convert(value, self.unit.ty(operand), ty)
            }
            ExprKind::Reinterpret(operand) => self.reinterpret(operand, ty),
            ExprKind::Compose(ref parts) => self.compose(parts, ty),
            ExprKind::Unary(operator, operand) => {
                let operand = [self.value(operand)];
                self.arithmetic(Op::Unary(operator), operand, ty)
            }
            ExprKind::Binary(operator, overflow, left, right) => {
                let operands = self.operands(left, right);
                self.arithmetic(Op::Binary(operator, overflow), operands, ty)
            }
            ExprKind::Compare { .. } | ExprKind::Not(_) => self.truth_as(expr, ty),
            ExprKind::And(..) | ExprKind::Or(..) => self.logical_value(expr),
            ExprKind::Expect(operand, _) => self.value(operand),
            ExprKind::NextArgument(list) => self.next_argument(list, ty),
            ref other => unreachable!("{other:?} is not a value"),
        }
    }

    fn arithmetic<const N: usize>(&mut self, op: Op, operands: [Reg; N], ty: Type) -> Reg {
        let operands = operands.map(|operand| self.code.widen_half(operand));
        let result = self.code.compute(self.code.type_of(operands[0]), op, &operands);
        self.code.convert(Convert::FloatToFloat, result, self.machine(ty))
    }

    /// Converts between scalar types.
    pub(super) fn convert(&mut self, value: Reg, from: Type, to: Type) -> Reg {
        let types = &self.unit.types;
        let (source, target) = (self.machine(from), self.machine(to));
        if types.is_bool(to) && !types.is_bool(from) {
            let truth = self.compare_with_zero(value, true);
            return self.code.resize(truth, false, target);
        }
        match (source.is_float(), target.is_float()) {
            (false, false) => self.code.resize(value, types.is_signed(from), target),
            (true, true) => self.code.convert(Convert::FloatToFloat, value, target),
            (false, true) => {
                let wide = self.code.resize(value, types.is_signed(from), widened(source));
                let signed = types.is_signed(types.promote(from));
                let conversion =
                    if signed { Convert::SignedToFloat } else { Convert::UnsignedToFloat };
                self.code.convert(conversion, wide, target)
            }
            (true, false) => {
                let signed = types.is_signed(types.promote(to));
                let conversion =
                    if signed { Convert::FloatToSigned } else { Convert::FloatToUnsigned };
                let wide = self.code.convert(conversion, value, widened(target));
                self.code.resize(wide, signed, target)
            }
        }
    }

    fn reinterpret(&mut self, operand: ExprId, to: Type) -> Reg {
        let (from, value) = (self.unit.ty(operand), self.value(operand));
        match (self.unit.types.machine(from), self.unit.types.machine(to)) {
            (Some(_), Some(target)) => self.code.convert(Convert::Reinterpret, value, target),
            (None, _) => self.load(&Place::untyped(value, to)),
            (Some(_), None) => {
                let address = self.temporary(to);
                self.store(&Place::untyped(address, from), value);
                address
            }
        }
    }

    fn compose(&mut self, parts: &[ExprId], ty: Type) -> Reg {
        let address = self.temporary(ty);
        for (index, &part) in parts.iter().enumerate() {
            let (part_type, value) = (self.unit.ty(part), self.value(part));
            let offset = index as u64 * self.unit.types.size_of(part_type);
            self.store(&Place::untyped(address, ty).inner(offset, part_type, None), value);
        }
        address
    }

    /// Gives the target and the value that was stored.
    fn assign(&mut self, target: ExprId, value: ExprId) -> (Place, Reg) {
        let value = self.value(value);
        let value = self.held_across(value, target);
        let place = self.place(target);
        self.store(&place, value);
        (place, value)
    }

    /// Gives the target, and what it held or else the value that was stored.
    fn modify(&mut self, target: ExprId, value: ExprId, gives_previous: bool) -> (Place, Reg) {
        let place = self.place(target);
        let place = self.pinned(place);
        let mut previous = self.load(&place);
        if gives_previous {
            previous = self.preserved(previous, place.ty);
        }
        self.previous = Some(previous);
        let value = self.value(value);
        self.store(&place, value);
        (place, if gives_previous { previous } else { value })
    }

    /// A copy of `value` that no assignment affects.
    pub(super) fn preserved(&mut self, value: Reg, ty: Type) -> Reg {
        if self.unit.types.machine(ty).is_some() {
            return self.code.snapshot(value);
        }
        let copy = self.temporary(ty);
        self.code.copy_memory(copy, value, self.unit.types.size_of(ty));
        copy
    }

    /// With `ty` void, the arms are evaluated only for their effects.
    fn conditional(&mut self, condition: ExprId, yes: ExprId, no: ExprId, ty: Type) -> Option<Reg> {
        let machine = self.unit.types.machine(ty);
        let result = (!ty.is_void()).then(|| match machine {
            Some(machine) => self.code.register(machine),
            None => self.temporary(ty),
        });
        self.choose(condition, yes, no, result, machine.is_some());
        result
    }

    /// Puts the value of one arm in `result`, or unless it `is_scalar` in the memory there.
    fn choose(
        &mut self,
        condition: ExprId,
        yes: ExprId,
        no: ExprId,
        result: Option<Reg>,
        is_scalar: bool,
    ) {
        let [on_yes, on_no, end] = [(); 3].map(|()| self.code.target());
        self.branch(condition, on_yes, on_no, Likely::Unknown);
        for (target, arm) in [(on_yes, yes), (on_no, no)] {
            self.code.enter(target);
            match (result, is_scalar) {
                (None, _) => self.discard(arm),
                (Some(result), false) => self.value_into(arm, result),
                (Some(result), true) => {
                    let value = self.value(arm);
                    self.code.copy(result, value);
                }
            }
            self.code.jump(end);
        }
        self.code.enter(end);
    }

    /// Computes an aggregate into memory that nothing else can reach.
    pub(super) fn value_into(&mut self, expr: ExprId, address: Reg) {
        let ty = self.unit.ty(expr);
        match self.unit[expr].kind {
            ExprKind::Call(callee, ref args) => {
                self.unnamed.push(ty);
                self.at(expr, |this| this.call(callee, args, ty, Some(address)));
            }
            ExprKind::Conditional(condition, yes, no) => {
                self.at(expr, |this| this.choose(condition, yes, no, Some(address), false));
            }
            _ => {
                let value = self.value(expr);
                self.code.copy_memory(address, value, self.unit.types.size_of(ty));
            }
        }
    }
}
