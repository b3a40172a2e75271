//! Lists in braces. A stack of cursors leads from the list's own object to the next sub-object:
//! designators replace the stack, and omitted braces deepen it.

use vsdgc_syntax::ast::{
    self, Designator, ExprKind as Syntax, InitializerItem, InitializerList, UnaryOp,
};

use vsdgc_flow::{Pos, with_stack};

use super::values::{Cursor, Object, Values, elements};
use crate::check::warnings::{CONSTRAINT, DESIGNATED_INIT};
use crate::check::{Checked, Checker, Reported};
use crate::limits;
use crate::tree::{ExprId, InitializerEntry};
use crate::types::{Kind, Type};

/// A list of numbers this long is kept as bytes.
const SHORTEST_TABLE: usize = 32;

/// `[low ... high]`: what is given to the last element goes to those before it too.
#[derive(Clone, Copy)]
struct Repeat {
    count: u64,
    stride: u64,
}

fn is_string(mut syntax: &ast::Expr) -> bool {
    while let Syntax::Parenthesized(inner) = syntax.kind {
        syntax = inner;
    }
    matches!(syntax.kind, Syntax::String(_))
}

fn position_of(item: &InitializerItem) -> Pos {
    match item.value {
        ast::Initializer::Expr(syntax) => syntax.pos,
        ast::Initializer::List(list) => list.pos,
    }
}

/// The value of an item that is an integer constant, or a negated one of signed type.
fn plain_number(item: &InitializerItem) -> Option<i128> {
    let ([], ast::Initializer::Expr(syntax)) = (item.designators, item.value) else { return None };
    match syntax.kind {
        Syntax::Integer(literal) if !literal.imaginary => Some(literal.value.into()),
        Syntax::Unary(UnaryOp::Negate, &ast::Expr { kind: Syntax::Integer(literal), .. }) => {
            let is_signed = literal.decimal && !literal.unsigned && !literal.imaginary;
            Some(-i128::from(i64::try_from(literal.value).ok().filter(|_| is_signed)?))
        }
        _ => None,
    }
}

impl Checker<'_> {
    /// Whether `ty` is an array that a string literal of some kind could initialize.
    fn is_character_array(&self, ty: Type) -> bool {
        matches!(self.types().kind(ty), Kind::Array(element, _) if self.types().is_integer(element))
    }

    pub(super) fn list(
        &mut self,
        object: Object,
        list: &InitializerList,
        values: &mut Values,
    ) -> Checked<()> {
        if object.ty.is_error() {
            return Err(Reported);
        }
        values.clear(self.types(), object);
        let opens_with_string = list.items.first().is_some_and(|item| {
            item.designators.is_empty()
                && matches!(item.value, ast::Initializer::Expr(it) if is_string(it))
        });
        if self.types().is_scalar(object.ty)
            || opens_with_string && self.is_character_array(object.ty)
        {
            return self.braced_single_value(object, list, values);
        }
        if let Some((element, bytes)) = self.table_of_numbers(object.ty, list) {
            let table = self.unit.constant_array(element, bytes.into());
            let (table, ty) = (self.unit.global(table), self.unit.globals[table].ty);
            values.visit(
                self.types(),
                Cursor { aggregate: object, index: list.items.len() as u64 - 1 },
            );
            values.set(self.types(), Object { ty, ..object }, table);
            return Ok(());
        }
        let mut path = vec![Cursor { aggregate: object, index: 0 }];
        let needs_designators =
            self.types().as_record(object.ty).is_some_and(|it| self.types()[it].needs_designators);
        let mut outcome = Ok(());
        for item in list.items {
            if values.entries.len() as u64 > limits::INITIALIZER_VALUES {
                return outcome;
            }
            if needs_designators && item.designators.is_empty() {
                let message =
                    format!("{} should be initialized with designators", self.show(object.ty));
                self.warn(DESIGNATED_INIT, position_of(item), message);
            }
            outcome = self.item(item, &mut path, values).and(outcome);
            outcome = outcome.and_then(|()| self.require_room_for(0, values));
        }
        outcome
    }

    /// The element type and the bytes of a long list of plain integer constants that fit an array.
    /// Generated tables and `#embed` bring millions, which need no expression each.
    fn table_of_numbers(&self, array: Type, list: &InitializerList) -> Option<(Type, Vec<u8>)> {
        let (element, room) =
            elements(self.types(), array).filter(|_| self.is_character_array(array))?;
        if list.items.len() < SHORTEST_TABLE
            || room.is_some_and(|room| room < list.items.len() as u64)
        {
            return None;
        }
        let size = self.types().size_of(element) as usize;
        let wrap = 1i128 << (size * 8).min(65);
        let range = if self.types().is_bool(element) { 0..2 } else { -wrap / 2..wrap };
        let mut bytes = Vec::with_capacity(list.items.len() * size);
        for item in list.items {
            let value = plain_number(item).filter(|value| range.contains(value))?;
            bytes.extend_from_slice(&value.to_le_bytes()[..size]);
        }
        Some((element, bytes))
    }

    fn braced_single_value(
        &mut self,
        object: Object,
        list: &InitializerList,
        values: &mut Values,
    ) -> Checked<()> {
        let Some((first, excess)) = list.items.split_first() else {
            let zero = self.unit.number(object.ty, 0);
            values.set(self.types(), object, zero);
            return Ok(());
        };
        if !first.designators.is_empty() {
            let message = format!("a designator cannot select from {}", self.show(object.ty));
            return self.fail(list.pos, message);
        }
        if let Some(item) = excess.first() {
            self.warn_of_excess(item);
        }
        match first.value {
            ast::Initializer::List(inner) => {
                self.warn(CONSTRAINT, inner.pos, "too many braces around a scalar initializer");
                with_stack(|| self.list(object, inner, values))
            }
            ast::Initializer::Expr(syntax) => {
                let expr = self.expression(syntax)?;
                self.single_value(object, expr, values)
            }
        }
    }

    fn warn_of_excess(&mut self, item: &InitializerItem) {
        self.warn(CONSTRAINT, position_of(item), "excess elements in initializer");
    }

    fn item(
        &mut self,
        item: &InitializerItem,
        path: &mut Vec<Cursor>,
        values: &mut Values,
    ) -> Checked<()> {
        let repeats = self.follow_designators(item.designators, path)?;
        let Some(object) = self.next_object(path) else {
            self.warn_of_excess(item);
            return Ok(());
        };
        path.iter().for_each(|&cursor| values.visit(self.types(), cursor));
        let outcome = if repeats.is_empty() {
            self.fill(object, item, path, values)
        } else {
            let mut last = Values::default();
            let filled = self.fill(object, item, path, &mut last);
            filled.and_then(|()| self.repeat(object, item, &last, &repeats, values))
        };
        if let Some(cursor) = path.last_mut() {
            cursor.advance(self.types());
        }
        outcome
    }

    /// Steps out of the aggregates that are full and whose braces were omitted.
    fn next_object(&self, path: &mut Vec<Cursor>) -> Option<Object> {
        loop {
            let object = path.last_mut()?.current(self.types());
            if object.is_some() || path.len() == 1 {
                return object;
            }
            path.pop();
            path.last_mut()?.advance(self.types());
        }
    }

    /// Gives the value of `item` to `object`, or to its first sub-object if braces were omitted.
    fn fill(
        &mut self,
        mut object: Object,
        item: &InitializerItem,
        path: &mut Vec<Cursor>,
        values: &mut Values,
    ) -> Checked<()> {
        let expr = match item.value {
            ast::Initializer::List(list) => return with_stack(|| self.list(object, list, values)),
            ast::Initializer::Expr(syntax) => self.expression(syntax)?,
        };
        while !self.takes_whole(object.ty, expr) {
            let mut cursor = Cursor { aggregate: object, index: 0 };
            let Some(first) = cursor.current(self.types()) else {
                self.warn_of_excess(item);
                return Ok(());
            };
            values.visit(self.types(), cursor);
            path.push(cursor);
            object = first;
        }
        self.single_value(object, expr, values)
    }

    /// Whether `expr` initializes all of an object of type `ty`, rather than its first scalar.
    fn takes_whole(&self, ty: Type, expr: ExprId) -> bool {
        match self.types().kind(ty) {
            Kind::Record(_) => self.unit.ty(expr).is(ty),
            Kind::Vector(..) => self.types().is_vector(self.unit.ty(expr)),
            Kind::Array(..) => {
                self.is_character_array(ty) && self.string_literal_type(expr).is_some()
            }
            _ => true,
        }
    }

    fn require_room_for(&mut self, added: u64, values: &Values) -> Checked<()> {
        if added.saturating_add(values.entries.len() as u64) <= limits::INITIALIZER_VALUES {
            return Ok(());
        }
        let message =
            format!("an initializer may give at most {} values", limits::INITIALIZER_VALUES);
        self.fail(self.unit.pos, message)
    }

    /// Gives every element of the ranges what their last element, `object`, got in `last`.
    fn repeat(
        &mut self,
        object: Object,
        item: &InitializerItem,
        last: &Values,
        repeats: &[Repeat],
        values: &mut Values,
    ) -> Checked<()> {
        let count = repeats.iter().fold(1, |count, repeat| repeat.count.saturating_mul(count));
        let added = count.saturating_mul(last.entries.len().max(1) as u64);
        self.require_room_for(added, values)?;
        for ordinal in (0..count).rev() {
            let step_back = |(rest, distance): (u64, u64), it: &Repeat| {
                (rest / it.count, distance + rest % it.count * it.stride)
            };
            let (_, distance) = repeats.iter().rfold((ordinal, 0), step_back);
            if let ast::Initializer::List(_) = item.value {
                values.clear(self.types(), Object { offset: object.offset - distance, ..object });
            }
            for &InitializerEntry { offset, bits, ty, value } in last.entries.values() {
                values.set(self.types(), Object { ty, offset: offset - distance, bits }, value);
            }
        }
        Ok(())
    }

    /// Makes `path` lead to what `designators` select, if there are any.
    fn follow_designators(
        &mut self,
        designators: &[Designator],
        path: &mut Vec<Cursor>,
    ) -> Checked<Vec<Repeat>> {
        let (mut repeats, mut selected) = (Vec::new(), Vec::new());
        let mut aggregate = path[0].aggregate;
        for designator in designators {
            let indices = match *designator {
                Designator::Member(name) => {
                    self.member_path(aggregate.ty, name)?.iter().map(|step| step.1.into()).collect()
                }
                Designator::Index(index) => vec![self.designated_index(aggregate.ty, index)?],
                Designator::Range(first, last) => {
                    let (low, high) = (
                        self.designated_index(aggregate.ty, first)?,
                        self.designated_index(aggregate.ty, last)?,
                    );
                    if low > high {
                        return self.fail(last.pos, "the range of indices is empty");
                    }
                    let stride = elements(self.types(), aggregate.ty)
                        .map_or(0, |it| self.types().size_of(it.0));
                    repeats.push(Repeat { count: high - low + 1, stride });
                    vec![high]
                }
            };
            for index in indices {
                let cursor = selected.push_mut(Cursor { aggregate, index });
                aggregate = cursor.current(self.types()).ok_or(Reported)?;
            }
        }
        if !selected.is_empty() {
            *path = selected;
        }
        Ok(repeats)
    }

    fn designated_index(&mut self, array: Type, index: &ast::Expr) -> Checked<u64> {
        let Some((element, count)) = elements(self.types(), array) else {
            let message = format!("an index cannot select from {}", self.show(array));
            return self.fail(index.pos, message);
        };
        let count = count.unwrap_or(limits::TYPE_SIZE / self.types().size_of(element).max(1));
        let value = u64::try_from(self.integer_constant(index, "the index in a designator")?).ok();
        value
            .filter(|&value| value < count)
            .ok_or_else(|| self.error(index.pos, "the index exceeds the bounds of the array"))
    }
}
