//! Builtins that ask what the compiler knows: `__builtin_constant_p` and the sizes of objects.
//!
//! What the operand's form does not settle is left, when optimizing, to the midend, as the call of
//! a routine. The operand is then computed in the flow graph, and dies with the call.

use cranelift_entity::EntitySet;
use vsdgc_flow::{Effects, Inlining, Overflow, Routine, SizeKind, with_stack};

use super::Call;
use crate::build::{Reading, SubObject};
use crate::check::{Checked, Checker};
use crate::tree::{Definition, ExprId, ExprKind, GlobalId, LocalId, PartInterest, Stmt, Unit};
use crate::types::{Integer, Type};

/// A function of up to so many expressions hands on its callers' sub-objects as if it were inline.
const LARGEST_WRAPPER: usize = 24;

/// What one function has left open.
#[derive(Default)]
pub(in crate::check) struct Inquiries {
    open: Vec<ExprId>,
    /// What it wants to know of sub-objects, and what the functions that it calls do.
    own_interest: PartInterest,
    callees_interest: PartInterest,
}

impl Inquiries {
    pub(in crate::check) fn note_call(&mut self, interest: PartInterest) {
        self.callees_interest = self.callees_interest.max(interest);
    }
}

impl Checker<'_> {
    pub(in crate::check) fn answers_late(&self) -> bool {
        self.options.late_answers && self.options.source.optimize
    }

    /// Leaves the answer to the midend, if that is possible.
    fn ask_later(&mut self, routine: Routine, args: &[ExprId], result: Type) -> Option<ExprId> {
        // Where the program tests the floating flags, no operation dies.
        let may_wait = self.answers_late() && !self.unit.floating.environment;
        let context =
            self.function.as_mut().filter(|_| may_wait && vanishes(&self.unit, args[0], false))?;
        let inquiry = self.unit.inquire(routine, args, result);
        context.inquiries.open.push(inquiry);
        Some(inquiry)
    }

    pub(super) fn constant_p(&mut self, call: Call) -> Checked {
        let [value] = self.unevaluated(|this| this.exact_arguments(call))?;
        if let ExprKind::Compose(parts) = &self.unit[value].kind
            && parts.iter().all(|&part| self.unit.constant_bits(part).is_some())
        {
            return Ok(self.unit.boolean(true));
        }
        let is_constant = self.unit.static_value(value, Reading::Certain).is_some_and(|value| {
            value.base.is_none_or(|base| {
                value.bits == 0
                    && matches!(self.unit.globals[base].definition, Definition::String(_))
            })
        });
        // As gcc documents, no inlining makes a pointer constant: the answer picks `sizeof` over
        // `strlen` for a literal.
        let ty = self.unit.ty(value);
        if is_constant || self.types().is_pointer(ty) {
            return Ok(self.unit.boolean(is_constant));
        }
        let word = self.types().machine(ty).and(Integer::of_size(self.types().size_of(ty), false));
        let late = word.filter(|_| self.types().size_of(ty) <= 8).and_then(|word| {
            let bits = self.unit.reinterpret(value, Type::integer(word));
            let bits = self.unit.convert(bits, Type::SIZE);
            self.ask_later(Routine::IsConstant, &[bits], Type::INT)
        });
        Ok(late.unwrap_or_else(|| self.unit.boolean(false)))
    }

    pub(super) fn object_size(&mut self, call: Call, routine: Routine) -> Checked {
        let [pointer, number] = self.unevaluated(|this| this.exact_arguments(call))?;
        let number @ 0..=3 = self.constant_value(number, "the kind of size")? else {
            return self.fail(self.unit[number].pos, "the kind of size must be 0, 1, 2 or 3");
        };
        let kind = SizeKind::numbered(number as u64);
        let ty = self.unit.ty(pointer);
        if !self.types().is_pointer(ty) && !self.types().is_integer(ty) && !ty.is(Type::NULLPTR) {
            return self.bad_builtin_argument(call, pointer, "a pointer");
        }
        let known = self.unit.bytes_after(pointer, kind.of_part);
        if let Some(size) = known.filter(|_| !self.unit[pointer].has_effects) {
            return Ok(self.unit.size(size));
        }
        let args =
            [self.unit.convert(pointer, Type::VOID_POINTER), self.unit.integer(Type::INT, number)];
        let Some(inquiry) = self.ask_later(routine, &args, Type::SIZE) else {
            return Ok(self.unit.size(kind.unknown()));
        };
        let interest = &mut self.context().inquiries.own_interest;
        *interest = (*interest).max(match kind {
            SizeKind { of_part: false, .. } => PartInterest::None,
            SizeKind { is_least: false, .. } => PartInterest::Greatest,
            _ => PartInterest::Least,
        });
        Ok(inquiry)
    }

    /// For the function `id`, once its `body` has been checked. It is made of `all`.
    pub(in crate::check) fn finish_inquiries(
        &mut self,
        id: GlobalId,
        inquiries: Inquiries,
        params: &[(LocalId, Type)],
        body: &Stmt,
        all: impl Iterator<Item = ExprId> + Clone,
    ) {
        let unit = &mut self.unit;
        let nested =
            |expr| matches!(&unit[expr].kind, ExprKind::Statements(it, _) if has_refusal(it));
        // What cannot be compiled is often guarded by an inquiry, so only an early answer avoids it.
        if !inquiries.open.is_empty() && (has_refusal(body) || all.clone().any(nested)) {
            for inquiry in inquiries.open {
                let answer = unit.static_bits(inquiry, Reading::Nothing).unwrap_or_default();
                unit.exprs[inquiry].kind = ExprKind::Constant(answer);
            }
        }
        let interest = inquiries.own_interest.max(inquiries.callees_interest);
        let is_wrapper = self.histories[id].inline
            || unit.globals[id].attributes.inlining == Some(Inlining::Always)
            || all.clone().nth(LARGEST_WRAPPER).is_none();
        let handed_on = if is_wrapper { interest } else { inquiries.own_interest };
        unit.globals[id].attributes.part_interest = handed_on;
        if interest != PartInterest::None {
            // A larger function may well take a first member for the whole (C17 6.7.2.1 §15).
            let unbounded = if handed_on == PartInterest::None { params } else { &[] };
            mark_sub_objects(unit, all, interest, unbounded);
        }
    }
}

/// Whether computing `expr` leaves nothing behind once its value is unused. A branch stays, so what
/// is `tested` for one must be unable to trap.
fn vanishes(unit: &Unit, expr: ExprId, tested: bool) -> bool {
    use ExprKind::*;
    let operand = |operand| with_stack(|| vanishes(unit, operand, tested));
    let condition = |operand| with_stack(|| vanishes(unit, operand, true));
    if tested && unit.types.is_floating(unit.ty(expr)) {
        return false;
    }
    match unit[expr].kind {
        Constant(_) | Local(_) | Global(_) => true,
        Load(object) => {
            let is_variable = matches!(unit[unit.whole_object(object)].kind, Local(_));
            !unit[expr].has_effects && (is_variable || !tested) && operand(object)
        }
        Dereference(a) | Member(a, ..) | Part(a, _) | AddressOf(a) | Convert(a) => operand(a),
        Reinterpret(a) | Unary(_, a) | Not(a) | Expect(a, _) => operand(a),
        Binary(operator, _, a, b) => !(tested && operator.may_trap()) && operand(a) && operand(b),
        Compare { left: a, right: b, .. } | Comma(a, b) => operand(a) && operand(b),
        And(a, b) | Or(a, b) => condition(a) && condition(b),
        Conditional(a, b, c) => condition(a) && operand(b) && operand(c),
        Call(..)
            if unit
                .routine_called(expr)
                .is_some_and(|it| it.is_inquiry() || it == Routine::ArgumentCount) =>
        {
            true
        }
        Call(callee, ref args) => {
            let function = unit.named_function(callee).map(|id| &unit.globals[id].attributes);
            let only_reads = function.is_some_and(|it| {
                !it.library_floating && it.library_effects.is_some_and(Effects::is_removable)
            });
            only_reads && !tested && args.iter().all(|&arg| operand(arg))
        }
        _ => false,
    }
}

fn has_refusal(statement: &Stmt) -> bool {
    with_stack(|| match statement {
        Stmt::Refused(..) => true,
        Stmt::Block(statements) => statements.iter().any(has_refusal),
        Stmt::Declaring(_, body) => has_refusal(body),
        Stmt::If(arms, last) => {
            arms.iter().map(|arm| &arm.1).chain(last.as_deref()).any(has_refusal)
        }
        Stmt::Loop(it) => has_refusal(&it.body),
        Stmt::Switch(it) => has_refusal(&it.body),
        _ => false,
    })
}

/// The flow graph has no members, so each of the addresses among `exprs` that the program may hand
/// on is made to say how large its sub-object is. The parameters in `unbounded` forget their callers'.
fn mark_sub_objects(
    unit: &mut Unit,
    exprs: impl Iterator<Item = ExprId> + Clone,
    interest: PartInterest,
    unbounded: &[(LocalId, Type)],
) {
    let accessed = only_accessed(unit, exprs.clone());
    let mut marks = Vec::new();
    for expr in exprs.filter(|&expr| !accessed.contains(expr)) {
        marks.extend(unit.row_around(expr));
        marks.extend(size_to_mark(unit, expr, interest, unbounded).map(|size| (expr, size)));
    }
    for (address, size) in marks {
        let args = [unit.exprs.push(unit[address].clone()), unit.size(size)];
        let mark = unit.inquire(Routine::SubObject, &args, Type::VOID_POINTER);
        unit.exprs[address].kind = unit[mark].kind.clone();
    }
}

/// What the mark on `pointer` says: a size, the greatest number for all that is left of the whole
/// object, or zero for a part that is unknown.
fn size_to_mark(
    unit: &Unit,
    pointer: ExprId,
    interest: PartInterest,
    unbounded: &[(LocalId, Type)],
) -> Option<u64> {
    use ExprKind::*;
    match unit.sub_object(pointer) {
        Some(SubObject::Sized(size)) => return Some(size),
        Some(SubObject::OpenEnded) => return Some(u64::MAX),
        None => unit.types.pointee(unit.ty(pointer)).filter(|&it| !unit.types.is_function(it))?,
    };
    match unit[pointer].kind {
        // A lower bound needs to be told that this is no part.
        AddressOf(object) if interest == PartInterest::Least => {
            matches!(unit[object].kind, Local(_) | Global(_)).then_some(u64::MAX)
        }
        // Once inlined, a function that makes no marks may have chosen another part.
        Load(object) => match unit[object].kind {
            Local(local) if unbounded.iter().any(|param| param.0 == local) => Some(0),
            Local(local) if !unit.locals[local].address_taken => None,
            _ => Some(0),
        },
        Call(..) if unit.routine_called(pointer).is_none() => Some(0),
        _ => None,
    }
}

/// The expressions that only lead to an object which is read or written on the spot.
fn only_accessed(unit: &Unit, exprs: impl Iterator<Item = ExprId>) -> EntitySet<ExprId> {
    use ExprKind::*;
    let mut accessed = EntitySet::new();
    for expr in exprs {
        let (Load(mut step) | Assign(mut step, _) | Modify { target: mut step, .. }) =
            unit[expr].kind
        else {
            continue;
        };
        while accessed.insert(step)
            && let Member(inner, ..)
            | Part(inner, _)
            | Dereference(inner)
            | AddressOf(inner)
            | Binary(_, Overflow::InBounds, inner, _) = unit[step].kind
        {
            step = inner;
        }
    }
    accessed
}
