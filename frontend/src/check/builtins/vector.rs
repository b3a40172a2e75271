//! Builtins that rearrange and convert vectors.

use vsdgc_syntax::ast::{self, BinaryOp};

use super::Call;
use crate::build::Steps;
use crate::check::{Checked, Checker};
use crate::tree::ExprId;
use crate::types::{Kind, Type};

impl Checker<'_> {
    fn vector_shape(&self, value: ExprId) -> Option<(Type, u32)> {
        self.types()
            .parts(self.unit.ty(value))
            .filter(|_| self.types().is_vector(self.unit.ty(value)))
    }

    /// `__builtin_convertvector`
    pub(in crate::check) fn convert_vector(&mut self, vector: &ast::Expr, ty: Type) -> Checked {
        let vector = self.value(vector)?;
        match (self.vector_shape(vector), self.types().kind(ty)) {
            (Some((_, count)), Kind::Vector(_, wanted)) if count == wanted => {
                Ok(self.unit.map_parts(vector, ty, |_, _, part| part))
            }
            _ => self.fail(
                self.unit.pos,
                "'__builtin_convertvector' needs vectors with equally many elements",
            ),
        }
    }

    /// The elements of one or two vectors, in order, and their type.
    fn joined_elements(
        &mut self,
        call: Call,
        sources: &[ExprId],
        steps: &mut Steps,
    ) -> Checked<(Type, Vec<ExprId>)> {
        let element_of =
            |this: &Self, source| this.vector_shape(source).map(|(element, _)| element);
        let mut elements = Vec::new();
        for &source in sources {
            if element_of(self, source).is_none()
                || element_of(self, source) != element_of(self, sources[0])
            {
                return self.bad_builtin_argument(call, source, "vectors of one element type");
            }
            elements.extend(self.unit.split(source, steps));
        }
        Ok((element_of(self, sources[0]).unwrap_or(Type::ERROR), elements))
    }

    /// `__builtin_shuffle`, whose indices are a vector and wrap around.
    pub(super) fn shuffle(&mut self, call: Call) -> Checked {
        self.require_count(call, call.args.len().clamp(2, 3))?;
        let ([], args) = self.leading_arguments(call)?;
        let (mask, sources) = (args[args.len() - 1], &args[..args.len() - 1]);
        let mut steps = Steps::new();
        let (element, elements) = self.joined_elements(call, sources, &mut steps)?;
        let is_mask = |(index, count)| {
            self.types().is_integer(index)
                && sources.iter().all(|&it| self.vector_shape(it) == Some((element, count)))
        };
        if !self.vector_shape(mask).is_some_and(is_mask) {
            return self.bad_builtin_argument(
                call,
                mask,
                "a vector with an integer for each element",
            );
        }
        let count = elements.len() as u32;
        let pool = self.unit.types.intern(Kind::Vector(element, count));
        let pool = self.unit.compose(pool, &elements);
        let pool = self.unit.spill(pool, &mut steps);
        let indices = self.unit.split(mask, &mut steps);
        let select = |index| {
            let index = self.unit.with_number(BinaryOp::BitAnd, index, count as i32 - 1);
            let selected = self.vector_element(pool, index, element, count);
            self.unit.load(selected)
        };
        let selected: Vec<ExprId> = indices.into_iter().map(select).collect();
        let result = self.unit.compose(self.unit.ty(sources[0]), &selected);
        Ok(self.unit.sequence(steps, result))
    }

    /// `__builtin_shufflevector`, whose indices are constants; -1 selects anything.
    pub(super) fn shuffle_vector(&mut self, call: Call) -> Checked {
        let (sources, indices) = self.leading_arguments::<2>(call)?;
        let mut steps = Steps::new();
        let (element, elements) = self.joined_elements(call, &sources, &mut steps)?;
        if !indices.len().is_power_of_two() {
            return self.fail(self.unit.pos, "the number of indices must be a power of 2");
        }
        let mut selected = Vec::new();
        for index in indices {
            let position = self.constant_value(index, "the index")?;
            let found = usize::try_from(if position == -1 { 0 } else { position })
                .ok()
                .and_then(|it| elements.get(it));
            selected
                .push(*found.ok_or_else(|| {
                    self.error(self.unit[index].pos, "the index is out of range")
                })?);
        }
        let ty = self.unit.types.intern(Kind::Vector(element, selected.len() as u32));
        let result = self.unit.compose(ty, &selected);
        Ok(self.unit.sequence(steps, result))
    }
}
