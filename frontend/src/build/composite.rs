//! Complex numbers and vectors, whose arithmetic is spelt out part by part.

use vsdgc_flow::{self as flow, Compare, Unary};
use vsdgc_syntax::ast::BinaryOp::{self, Add, Divide, Multiply, Subtract};

use super::float::Rounded;
use super::{Steps, complex};
use crate::tree::{ExprId, ExprKind, Unit};
use crate::types::Type;

/// The parts of an operand of complex arithmetic. A real operand has no imaginary part, which is
/// not the same as having a zero one (C17 G.5).
#[derive(Clone, Copy)]
struct Parts {
    real: ExprId,
    imaginary: Option<ExprId>,
}

impl Unit {
    /// A complex number or vector of type `ty`, from `parts` of any real types.
    pub(crate) fn compose(&mut self, ty: Type, parts: &[ExprId]) -> ExprId {
        let part_type = self.part_type(ty);
        let parts = parts.iter().map(|&part| self.convert(part, part_type)).collect();
        self.add(ExprKind::Compose(parts), ty.unqualified())
    }

    fn part_type(&self, ty: Type) -> Type {
        self.types.parts(ty).map_or(ty, |(part, _)| part)
    }

    /// Has `steps` evaluate a complex number or vector, and gives its parts, promoted.
    pub(crate) fn split(&mut self, mut value: ExprId, steps: &mut Steps) -> Vec<ExprId> {
        while let ExprKind::Comma(first, rest) = self[value].kind {
            steps.push(first);
            value = rest;
        }
        let (part_type, count) = self.types.parts(self.ty(value)).unwrap_or((Type::ERROR, 2));
        let parts: Vec<ExprId> = if let ExprKind::Compose(parts) = self[value].kind.clone() {
            parts.iter().map(|&part| self.save(part, steps)).collect()
        } else {
            let whole = self.spill(value, steps);
            let load = |index| {
                let part = self.add(ExprKind::Part(whole, index), part_type);
                self.load(part)
            };
            (0..count).map(load).collect()
        };
        let promoted = self.types.promote(part_type);
        parts.into_iter().map(|part| self.convert(part, promoted)).collect()
    }

    /// A value of type `ty` whose parts are what `map` makes of the parts of `value`.
    pub(crate) fn map_parts(
        &mut self,
        value: ExprId,
        ty: Type,
        mut map: impl FnMut(&mut Unit, usize, ExprId) -> ExprId,
    ) -> ExprId {
        let mut steps = Steps::new();
        let parts = self.split(value, &mut steps).into_iter().enumerate();
        let parts: Vec<ExprId> = parts.map(|(index, part)| map(self, index, part)).collect();
        let result = self.compose(ty, &parts);
        self.sequence(steps, result)
    }

    /// `-value`, for a complex number or a vector.
    pub(crate) fn negate_parts(&mut self, value: ExprId) -> ExprId {
        self.map_parts(value, self.ty(value), |unit, _, part| unit.negate(part))
    }

    /// `~value`, for a vector.
    pub(crate) fn complement_parts(&mut self, value: ExprId) -> ExprId {
        self.map_parts(value, self.ty(value), |unit, _, part| unit.machine_unary(Unary::Not, part))
    }

    pub(crate) fn conjugate(&mut self, value: ExprId) -> ExprId {
        self.map_parts(
            value,
            self.ty(value),
            |unit, index, part| {
                if index == 1 { unit.negate(part) } else { part }
            },
        )
    }

    /// The real part (0) or the imaginary part (1) of a complex value.
    pub(crate) fn complex_part(&mut self, value: ExprId, index: usize) -> ExprId {
        let mut steps = Steps::new();
        let part = self.split(value, &mut steps)[index];
        let part = self.convert(part, self.part_type(self.ty(value)));
        self.sequence(steps, part)
    }

    /// A conversion from or to a complex type.
    pub(super) fn convert_complex(&mut self, value: ExprId, to: Type) -> ExprId {
        if !self.types.is_complex(self.ty(value)) {
            let zero = self.boolean(false);
            return self.compose(to, &[value, zero]);
        }
        if self.types.is_complex(to) {
            return self.map_parts(value, to, |_, _, part| part);
        }
        if self.types.is_bool(to) {
            let zero = self.number(self.ty(value), 0);
            let nonzero = self.complex_binary(BinaryOp::NotEqual, value, zero, self.ty(value));
            return self.convert(nonzero, to);
        }
        let real = self.complex_part(value, 0);
        self.convert(real, to)
    }

    /// `+ - * / == !=` on arithmetic operands whose common type is the complex type `ty`.
    pub(crate) fn complex_binary(
        &mut self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
        ty: Type,
    ) -> ExprId {
        let mut steps = Steps::new();
        let left = self.operand_parts(left, ty, &mut steps);
        let right = self.operand_parts(right, ty, &mut steps);
        let result = match operator {
            Add | Subtract => self.complex_sum(operator, left, right, ty),
            Multiply => self.complex_product(left, right, ty, &mut steps),
            Divide => self.complex_quotient(left, right, ty),
            _ => {
                let ([a, b], [c, d]) = (self.both_parts(left), self.both_parts(right));
                let (real, imaginary) = (self.binary(operator, a, c), self.binary(operator, b, d));
                let equal = operator == BinaryOp::Equal;
                self.binary(if equal { BinaryOp::BitAnd } else { BinaryOp::BitOr }, real, imaginary)
            }
        };
        self.sequence(steps, result)
    }

    fn operand_parts(&mut self, operand: ExprId, ty: Type, steps: &mut Steps) -> Parts {
        if self.types.is_complex(self.ty(operand)) {
            let converted = self.convert(operand, ty);
            let parts = self.split(converted, steps);
            return Parts { real: parts[0], imaginary: Some(parts[1]) };
        }
        let converted = self.convert(operand, self.types.promote(self.part_type(ty)));
        Parts { real: self.save(converted, steps), imaginary: None }
    }

    fn both_parts(&mut self, parts: Parts) -> [ExprId; 2] {
        [parts.real, parts.imaginary.unwrap_or_else(|| self.number(self.ty(parts.real), 0))]
    }

    fn complex_sum(&mut self, operator: BinaryOp, left: Parts, right: Parts, ty: Type) -> ExprId {
        let real = self.binary(operator, left.real, right.real);
        let imaginary = match (left.imaginary, right.imaginary) {
            (Some(left), Some(right)) => self.binary(operator, left, right),
            (None, Some(right)) if operator == Subtract => self.negate(right),
            (None, Some(only)) | (Some(only), None) => only,
            (None, None) => self.boolean(false),
        };
        self.compose(ty, &[real, imaginary])
    }

    /// Each part of `complex`, combined with the real number `scale`.
    fn scaled(&mut self, operator: BinaryOp, complex: Parts, scale: ExprId, ty: Type) -> ExprId {
        let parts = self.both_parts(complex).map(|part| self.binary(operator, part, scale));
        self.compose(ty, &parts)
    }

    /// `a * b operator c * d`
    fn products(&mut self, [a, b]: [ExprId; 2], operator: BinaryOp, [c, d]: [ExprId; 2]) -> ExprId {
        let (first, second) = (self.binary(Multiply, a, b), self.binary(Multiply, c, d));
        self.binary(operator, first, second)
    }

    /// The schoolbook product. Only when that gives NaN does the library recover infinities.
    fn complex_product(
        &mut self,
        left: Parts,
        right: Parts,
        ty: Type,
        steps: &mut Steps,
    ) -> ExprId {
        let (a, c) = (left.real, right.real);
        let Some(d) = right.imaginary else { return self.scaled(Multiply, left, c, ty) };
        let Some(b) = left.imaginary else { return self.scaled(Multiply, right, a, ty) };
        let helper = self.complex_helper("mul", a);
        if helper.is_some()
            && let Some(constant) = self.fold_complex(complex::product, [a, b, c, d], ty)
        {
            return constant;
        }
        let parts = [self.products([a, c], Subtract, [b, d]), self.products([a, d], Add, [b, c])];
        let Some(helper) = helper else {
            return self.compose(ty, &parts);
        };
        // The parts are replaced one by one, so that they never need to be in memory.
        let variables = parts.map(|part| self.spill(part, steps));
        let parts = variables.map(|variable| self.load(variable));
        let failed = self.machine_compare(Compare::FUnordered, false, parts[0], parts[1]);
        let failed = self.expect(failed, false);
        let (careful, mut repair) = (self.call_helper(&helper, &[a, b, c, d], ty), Steps::new());
        for (variable, part) in variables.into_iter().zip(self.split(careful, &mut repair)) {
            repair.push(self.assign(variable, part));
        }
        let nothing = self.nothing();
        let repair = self.sequence(repair, nothing);
        steps.push(self.when(failed, repair));
        self.compose(ty, &parts)
    }

    fn complex_quotient(&mut self, left: Parts, right: Parts, ty: Type) -> ExprId {
        let ([a, b], c) = (self.both_parts(left), right.real);
        let Some(d) = right.imaginary else { return self.scaled(Divide, left, c, ty) };
        if let Some(helper) = self.complex_helper("div", a) {
            let constant = self.fold_complex(complex::quotient, [a, b, c, d], ty);
            return constant.unwrap_or_else(|| self.call_helper(&helper, &[a, b, c, d], ty));
        }
        let real = self.products([a, c], Add, [b, d]);
        let imaginary = Some(self.products([b, c], Subtract, [a, d]));
        let norm = self.products([c, c], Add, [d, d]);
        self.scaled(Divide, Parts { real, imaginary }, norm, ty)
    }

    fn fold_complex(
        &mut self,
        operation: fn(flow::Type, [u128; 4]) -> [Rounded; 2],
        parts: [ExprId; 4],
        ty: Type,
    ) -> Option<ExprId> {
        let (part_type, [a, b, c, d]) = (self.ty(parts[0]), parts.map(|it| self.constant_bits(it)));
        let result = operation(self.types.machine(part_type)?, [a?, b?, c?, d?]);
        result.iter().all(|part| self.may_fold(part)).then(|| {
            let parts = result.map(|part| self.add(ExprKind::Constant(part.bits), part_type));
            self.compose(ty, &parts)
        })
    }

    /// The function of libgcc for an operation on numbers like `part`, unless the schoolbook
    /// formula will do.
    fn complex_helper(&self, operation: &str, part: ExprId) -> Option<String> {
        let mode = match self.types.machine(self.ty(part))? {
            flow::Type::F16 => 'h',
            flow::Type::F32 => 's',
            flow::Type::F64 => 'd',
            flow::Type::F80 => 'x',
            flow::Type::F128 => 't',
            _ => return None,
        };
        (!self.limited_range).then(|| format!("__{operation}{mode}c3"))
    }

    /// A vector of type `ty` with `value` in every element.
    pub(crate) fn splat(&mut self, value: ExprId, ty: Type) -> ExprId {
        let mut steps = Steps::new();
        let (element, count) = self.types.parts(ty).unwrap_or((Type::ERROR, 0));
        let value = self.convert(value, element);
        let elements = vec![self.save(value, &mut steps); count as usize];
        let result = self.compose(ty, &elements);
        self.sequence(steps, result)
    }

    /// An operator on the elements of two vectors, giving a vector of type `ty`. Arithmetic wraps,
    /// and a comparison gives -1 where it holds.
    pub(crate) fn vector_binary(
        &mut self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
        ty: Type,
    ) -> ExprId {
        let mut steps = Steps::new();
        let pairs = self.split(left, &mut steps).into_iter().zip(self.split(right, &mut steps));
        let wrapping = std::mem::replace(&mut self.wrapping, true);
        let combine = |(left, right)| {
            let right = self.convert(right, self.ty(left));
            let element = self.binary(operator, left, right);
            if super::is_comparison(operator) { self.negate(element) } else { element }
        };
        let elements: Vec<ExprId> = pairs.map(combine).collect();
        self.wrapping = wrapping;
        let result = self.compose(ty, &elements);
        self.sequence(steps, result)
    }
}
