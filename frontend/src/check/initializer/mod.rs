//! Initializers (C17 6.7.9): from nested lists with designators and omitted braces to a flat list
//! of values at offsets.

mod list;
mod values;

use vsdgc_flow::Pos;
use vsdgc_syntax::ast;

use self::values::{Cursor, Object, Values, elements};
use super::conversions::Purpose;
use super::declarations::Source;
use super::warnings::CONSTRAINT;
use super::{Checked, Checker, Reported};
use crate::limits;
use crate::tree::{
    Definition, ExprId, ExprKind, Global, Image, Initializer, InitializerEntry, Linkage,
};
use crate::types::{Kind, Length, Qualifiers, Type};

/// An automatic object with more constant values than this is copied from a static one.
const MOST_SEPARATE_STORES: usize = 16;

/// A checked initializer.
pub(super) struct Initialized {
    /// The object's type, completed.
    pub(super) ty: Type,
    /// Its size, with whatever a flexible array member adds.
    size: u64,
    initializer: Initializer,
}

impl Checker<'_> {
    /// Checks the initializer of an object of type `ty` that is declared at `pos`.
    pub(super) fn initializer(
        &mut self,
        ty: Type,
        source: Source,
        pos: Pos,
    ) -> Checked<Initialized> {
        if ty.is_error() {
            return Err(Reported);
        }
        if !self.types().is_complete(ty) && !self.types().is_unsized_array(ty) {
            let message =
                format!("an object of incomplete type {} cannot be initialized", self.show(ty));
            return self.fail(pos, message);
        }
        let (mut values, whole) = (Values::default(), Object { ty, offset: 0, bits: None });
        match source {
            Source::Syntax(ast::Initializer::List(list)) => self.list(whole, list, &mut values)?,
            Source::Syntax(ast::Initializer::Expr(syntax)) => {
                let expr = self.expression(syntax)?;
                self.single_value(whole, expr, &mut values)?;
            }
            Source::Checked(value) => self.single_value(whole, value, &mut values)?,
        }
        let (count, end) = values.unsized_extent;
        let ty = match self.types().kind(ty) {
            Kind::Array(element, Length::Unknown) => {
                self.array_type(element, Length::Fixed(count), pos)?
            }
            _ => ty,
        };
        let initializer = Initializer { entries: values.entries.into_values().collect() };
        Ok(Initialized { ty, size: self.types().size_of(ty).max(end), initializer })
    }

    pub(super) fn static_image(&mut self, initialized: &Initialized, pos: Pos) -> Checked<Image> {
        let extent = initialized.initializer.entries.last().map_or(0, |entry| entry.offset);
        if self.initialized_bytes.saturating_add(extent) > limits::INITIALIZED_BYTES {
            let message = format!(
                "a unit may initialize at most {} bytes of static objects",
                limits::INITIALIZED_BYTES
            );
            return self.fail(pos, message);
        }
        self.initialized_bytes += extent;
        let image = self.unit.image(&initialized.initializer, initialized.size);
        image.or_else(|pos| self.fail(pos, "initializer element is not constant"))
    }

    pub(super) fn automatic_initializer(
        &mut self,
        initialized: Initialized,
        pos: Pos,
    ) -> Checked<Initializer> {
        let Initialized { ty, size, initializer } = initialized;
        if size != self.types().size_of(ty) {
            let message = "a flexible array member can be initialized only in a static object";
            return self.fail(pos, message);
        }
        self.require_room_on_stack(ty, pos)?;
        let count = initializer.entries.len();
        let is_dense = count > MOST_SEPARATE_STORES && size <= count as u64 * 64;
        let Some(image) = is_dense.then(|| self.unit.image(&initializer, size).ok()).flatten()
        else {
            return Ok(initializer);
        };
        let pattern = Global::new(
            None,
            self.unit.types.requalified(ty, Qualifiers::CONST),
            Linkage::None,
            pos,
        );
        let pattern =
            self.unit.globals.push(Global { definition: Definition::Object(image), ..pattern });
        let pattern = self.unit.global(pattern);
        let value = self.unit.load(pattern);
        Ok(Initializer { entries: vec![InitializerEntry { offset: 0, bits: None, ty, value }] })
    }

    /// The element type and the length of `expr`, if it is a string literal.
    fn string_literal_type(&self, expr: ExprId) -> Option<(Type, u64)> {
        let ExprKind::Global(global) = self.unit[expr].kind else { return None };
        let (element, count) = elements(self.types(), self.unit.ty(expr))?;
        matches!(self.unit.globals[global].definition, Definition::String(_))
            .then_some((element, count?))
    }

    /// Gives all of `object` the value of `expr`.
    fn single_value(
        &mut self,
        mut object: Object,
        expr: ExprId,
        values: &mut Values,
    ) -> Checked<()> {
        let Kind::Array(element, length) = self.types().kind(object.ty) else {
            let value = self.decay_or_load(expr)?;
            let value = self.convert_as_if_assigned(value, object.ty, Purpose::Initialization)?;
            values.set(self.types(), object, value);
            return Ok(());
        };
        let pos = self.unit[expr].pos;
        let Some((unit, count)) = self.string_literal_type(expr) else {
            return self.array_from_literal(object, expr, values);
        };
        let is_byte = |ty| {
            self.types().size_of(ty) == 1
                && self.types().is_integer(ty)
                && !self.types().is_bool(ty)
        };
        if !(is_byte(element) && is_byte(unit)
            || self.types().compatible(element.unqualified(), unit.unqualified()))
        {
            let message = format!(
                "an array of {} cannot be initialized by a string of {}",
                self.show(element),
                self.show(unit)
            );
            return self.fail(pos, message);
        }
        match length {
            Length::Fixed(room) if room + 1 < count => {
                self.warn(CONSTRAINT, pos, "the string is too long for the array")
            }
            Length::Fixed(_) => {}
            _ => {
                values.visit(self.types(), Cursor { aggregate: object, index: count - 1 });
                object.ty = self.unit.types.array_of(element, count);
            }
        }
        values.set(self.types(), object, expr);
        Ok(())
    }

    /// In GNU C, a compound literal may initialize an array as its list would.
    fn array_from_literal(
        &mut self,
        object: Object,
        expr: ExprId,
        values: &mut Values,
    ) -> Checked<()> {
        let is_literal = match self.unit[expr].kind {
            ExprKind::Global(global) => self.unit.globals[global].name.is_none(),
            ref kind => matches!(kind, ExprKind::CompoundLiteral(..)),
        };
        let ty = self.unit.ty(expr);
        if !is_literal || !self.unit.types.compatible_unqualified(object.ty, ty) {
            let message = "an array must be initialized by a list or a string literal";
            return self.fail(self.unit[expr].pos, message);
        }
        if let Some((_, Some(count @ 1..))) = elements(self.types(), ty) {
            values.visit(self.types(), Cursor { aggregate: object, index: count - 1 });
        }
        let value = self.unit.load(expr);
        values.set(self.types(), Object { ty, ..object }, value);
        Ok(())
    }
}
