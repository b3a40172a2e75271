//! Calls, and the signatures that tell the ABI what is passed.

use vsdgc_flow::{
    self as flow, Call, Callee, Effects, Intrinsic, Op, Passing, Reg, Shape, Signature,
    SignatureId, Terminator,
};

use super::function::{FunctionLowering, widened};
use super::place::Place;
use super::shape::groups_within;
use super::{ModuleLowering, is_defined};
use crate::Options;
use crate::tree::{ExprId, GlobalId};
use crate::types::Type;

impl ModuleLowering<'_> {
    pub(super) fn signature(
        &mut self,
        params: impl Iterator<Item = Type>,
        result: Type,
        variadic: bool,
    ) -> SignatureId {
        let params = params.map(|param| self.passing(param)).collect();
        let result = (!result.is_void()).then(|| self.passing(result));
        self.globals.signature(Signature { params, result, variadic })
    }

    fn passing(&self, ty: Type) -> Passing {
        let types = &self.unit.types;
        if let Some(machine) = types.machine(ty) {
            return Passing::Scalar(widened(machine));
        }
        let size = types.size_of(ty);
        let groups =
            if size <= Shape::DESCRIBED_SIZE { groups_within(types, ty) } else { Vec::new() };
        let align = types.align_of(ty.without_alignment());
        Passing::Aggregate(Shape { size, align, groups, complex: types.is_complex(ty) })
    }

    /// What a call of `id` may do, in a function that has `options`.
    fn effects(&mut self, id: GlobalId, options: &Options) -> Effects {
        let attributes = &self.unit.globals[id].attributes;
        let defined_here = is_defined(&self.unit.globals[self.owner(id)]);
        let library = attributes.library_effects.filter(|_| !defined_here).map(|usual| {
            if attributes.library_floating { mathematical_effects(usual, options) } else { usual }
        });
        library.or(attributes.effects).filter(|_| !attributes.no_return).unwrap_or(Effects::Any)
    }
}

/// What a function of `<math.h>` may do under `options`, given what it does under the default ones.
fn mathematical_effects(usual: Effects, options: &Options) -> Effects {
    let rules = options.floating;
    if rules.environment || usual.writes() && options.math_errno {
        Effects::Any
    } else if rules.rounding || rules.trapping || options.math_errno || usual == Effects::Reads {
        Effects::Raises
    } else {
        Effects::Total
    }
}

impl FunctionLowering<'_, '_> {
    /// Extends a narrow integer argument or result.
    pub(super) fn send(&mut self, value: Reg, ty: Type) -> Reg {
        let wide = widened(self.code.type_of(value));
        self.code.resize(value, self.unit.types.is_signed(ty), wide)
    }

    /// Undoes [`Self::send`].
    pub(super) fn receive(&mut self, value: Reg, ty: Type) -> Reg {
        self.unit.types.machine(ty).map_or(value, |machine| self.code.resize(value, false, machine))
    }

    /// An aggregate result goes to `destination`, if that is given.
    pub(super) fn call(
        &mut self,
        callee: ExprId,
        args: &[ExprId],
        result: Type,
        destination: Option<Reg>,
    ) -> Option<Reg> {
        let (unit, types) = (self.unit, &self.unit.types);
        let named = unit.named_function(callee);
        // The order is unspecified. gcc's is from the last argument to the first.
        let pointer = named.is_none().then_some(callee);
        let in_order: Vec<ExprId> = pointer.into_iter().chain(args.iter().rev().copied()).collect();
        let mut operands = self.values(&in_order);
        let first_arg = operands.len() - args.len();
        operands[first_arg..].reverse();
        for (operand, &arg) in operands[first_arg..].iter_mut().zip(args) {
            *operand = self.send(*operand, unit.ty(arg));
        }
        let scalar = types.machine(result).map(|machine| self.code.register(widened(machine)));
        let is_aggregate = scalar.is_none() && !result.is_void();
        let aggregate = is_aggregate.then(|| destination.unwrap_or_else(|| self.temporary(result)));
        operands.splice(first_arg..first_arg, aggregate);
        if self.code.is_reachable() {
            let call = self.describe_call(callee, args, result);
            self.code.append(scalar, Op::Call(call), &operands);
        }
        if let Some(attributes) = named.map(|global| &unit.globals[global].attributes) {
            if attributes.cold {
                self.code.mark_cold();
            }
            if attributes.no_return || attributes.library_no_return {
                self.code.terminate(Terminator::Unreachable);
            }
        }
        scalar.map(|value| self.receive(value, result)).or(aggregate)
    }

    fn describe_call(&mut self, callee: ExprId, args: &[ExprId], result: Type) -> Call {
        let (unit, types) = (self.unit, &self.unit.types);
        let named = unit.named_function(callee);
        let global = named.map(|id| &unit.globals[id]);
        let ty = global.map(|global| global.ty).or(types.pointee(unit.ty(callee)));
        let ty = ty.and_then(|ty| types.as_function(ty)).expect("only functions are called");
        let variadic = ty.variadic || !ty.prototyped && !global.is_some_and(is_defined);
        let arg_types = args.iter().map(|&arg| unit.ty(arg));
        let signature = self.module.signature(arg_types.clone(), result, variadic);
        let mut effects = named.map_or(Effects::Any, |id| self.module.effects(id, self.options));
        if arg_types.into_iter().any(|ty| types.machine(ty).is_none()) {
            effects = effects.max(Effects::Reads);
        }
        if self.module.globals.signatures[signature].returns_aggregate() {
            effects = effects.max(Effects::Any);
        }
        let callee =
            named.map_or(Callee::Indirect, |id| Callee::Direct(self.module.callee_symbol(id)));
        Call { callee, signature, effects }
    }

    pub(super) fn next_argument(&mut self, list: ExprId, ty: Type) -> Reg {
        let list = self.value(list);
        let signature = self.module.signature(std::iter::once(ty), Type::VOID, false);
        let step = Op::Intrinsic(Intrinsic::VaArg(signature));
        let address = self.code.compute(flow::Type::POINTER, step, &[list]);
        let value = self.load(&Place::untyped(address, ty));
        self.preserved(value, ty)
    }
}
