//! `__builtin_tgmath`, which picks one of several functions by the rules of `<tgmath.h>` (C17 7.25).

use std::rc::Rc;

use super::Call;
use crate::check::{Checked, Checker};
use crate::tree::ExprId;
use crate::types::{FunctionType, Kind, Type};

impl Checker<'_> {
    /// The functions come first, and then as many arguments as each of them takes.
    pub(super) fn type_generic_call(&mut self, call: Call) -> Checked {
        let ([first], rest) = self.leading_arguments(call)?;
        let count = self.candidate(call, first)?.params.len();
        if count == 0 || rest.len() <= count {
            return Err(self.wrong_argument_count(Some(call.name), count + 2, call.args.len()));
        }
        let (others, args) = rest.split_at(rest.len() - count);
        let functions = [&[first], others].concat();
        let candidates = functions.iter().map(|&it| self.candidate(call, it));
        let candidates = candidates.collect::<Checked<Vec<_>>>()?;
        let Some(chosen) = self.choose_function(&candidates, args) else {
            return self.fail(self.unit.pos, "no function fits the type-generic call");
        };
        self.call_with(functions[chosen], args.iter().copied().map(Ok).collect())
    }

    fn candidate(&mut self, call: Call, function: ExprId) -> Checked<Rc<FunctionType>> {
        let pointee = self.types().pointee(self.unit.ty(function));
        match pointee.and_then(|it| self.types().as_function(it)) {
            Some(ty) if ty.prototyped && !ty.variadic => Ok(ty),
            _ => self.bad_builtin_argument(call, function, "a function with fixed parameters"),
        }
    }

    /// A parameter is generic if its type differs between the functions.
    fn choose_function(&mut self, all: &[Rc<FunctionType>], args: &[ExprId]) -> Option<usize> {
        if all.iter().any(|function| function.params.len() != args.len()) {
            return None;
        }
        let varies =
            |&index: &usize| all.iter().any(|it| !it.params[index].is(all[0].params[index]));
        let generic: Vec<usize> = (0..args.len()).filter(varies).collect();
        let offered: Vec<Type> = all
            .iter()
            .map(|function| self.generic_type(generic.iter().map(|&index| function.params[index])))
            .collect::<Option<_>>()?;
        let given: Vec<Type> = generic.iter().map(|&index| self.unit.ty(args[index])).collect();
        let mut wanted = self.generic_type(given.into_iter())?;
        if offered.iter().all(|&ty| self.types().is_complex(ty)) {
            wanted = self.unit.types.intern(Kind::Complex(self.types().real_type(wanted)));
        }
        // Functions that round to one narrower type may also take a wider argument.
        let narrows = self.types().is_floating(all[0].result)
            && all.iter().all(|function| function.result.is(all[0].result));
        let exact = offered.iter().position(|ty| ty.is(wanted));
        let holds = |&ty: &Type| narrows && self.unit.types.common(ty, wanted).is(ty);
        exact.or_else(|| offered.iter().position(holds))
    }

    /// The common type of some numbers, among which an integer counts as a `double`.
    fn generic_type(&mut self, all: impl Iterator<Item = Type>) -> Option<Type> {
        let (types, mut common) = (&mut self.unit.types, None);
        for ty in all {
            let ty = match types.real_type(ty) {
                real if types.is_integer(real) => types.common(ty, Type::DOUBLE),
                real if types.is_floating(real) => ty,
                _ => return None,
            };
            common = Some(types.common(common.unwrap_or(ty), ty));
        }
        common
    }
}
