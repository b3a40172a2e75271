//! Clears the bits of an object that belong to no value.

use std::ops::Range;
use std::rc::Rc;

use vsdgc_flow::{self as flow, Binary, Intrinsic, with_stack};
use vsdgc_syntax::ast::BinaryOp;

use super::Steps;
use crate::tree::{ExprId, ExprKind, Label, Loop, Stmt, Unit};
use crate::types::{Field, Kind, Type, Types};

/// Positions of bits, from the start of an object.
type Bits = Range<u128>;

impl Unit {
    /// Clears the padding of the object that `pointer` points to.
    pub(crate) fn clear_padding(&mut self, pointer: ExprId) -> ExprId {
        let ty = self.types.pointee(self.ty(pointer)).unwrap_or(Type::ERROR);
        let mut steps = Steps::new();
        let start = self.convert(pointer, Type::VOID_POINTER);
        let start = self.save(start, &mut steps);
        self.clear_within(start, ty, &mut steps);
        let nothing = self.nothing();
        self.sequence(steps, nothing)
    }

    fn clear_within(&mut self, start: ExprId, ty: Type, steps: &mut Steps) {
        let mut used = Vec::new();
        match self.types.kind(ty) {
            Kind::Array(..) => return self.clear_elements(start, ty, steps),
            Kind::Record(record) if !self.types[record].is_union => {
                for field in self.types.fields(record).to_vec() {
                    used.extend(bits_of(&self.types, &field));
                    if field.bits.is_none() {
                        let member = self.bytes_on(start, field.offset.into());
                        with_stack(|| self.clear_within(member, field.ty, steps));
                    }
                }
            }
            _ => find_values(&self.types, ty, 0, &mut used),
        }
        for gap in gaps(used, width(&self.types, ty)) {
            self.clear_bits(start, gap, steps);
        }
    }

    fn clear_elements(&mut self, start: ExprId, array: Type, steps: &mut Steps) {
        let (element, mut body) = (self.types.innermost_element(array), Steps::new());
        let cursor = self.temporary(Type::VOID_POINTER);
        let here = self.load(cursor);
        self.clear_within(here, element, &mut body);
        if body.is_empty() {
            return;
        }
        let size = self.size_of(array);
        let end = self.advance(start, size, false);
        let following = self.bytes_on(here, self.types.size_of(element).into());
        let [next, exit] = [(); 2].map(|()| self.labels.push(Label { region: None, named: false }));
        let each = Loop {
            condition: Some(self.binary(BinaryOp::NotEqual, here, end)),
            tests_first: true,
            body: Stmt::Block(body.into_iter().map(Stmt::Expr).collect()),
            next,
            step: Some(self.assign(cursor, following)),
            exit,
            has_side_entry: false,
        };
        let (first, nothing) = (self.assign(cursor, start), self.nothing());
        let all = Stmt::Block(vec![Stmt::Expr(first), Stmt::Loop(Box::new(each))]);
        steps.push(self.add(ExprKind::Statements(Rc::new(all), nothing), Type::VOID));
    }

    fn clear_bits(&mut self, start: ExprId, mut gap: Bits, steps: &mut Steps) {
        while !gap.is_empty() {
            let (place, shift) = (self.bytes_on(start, gap.start / 8), gap.start % 8);
            let whole_bytes = (gap.end - gap.start) / 8;
            if shift == 0 && whole_bytes > 0 {
                let args = [place, self.integer(Type::CHAR, 0), self.size(whole_bytes as u64)];
                steps.push(self.intrinsic(Intrinsic::MemSet, &args, Type::VOID));
                gap.start += 8 * whole_bytes;
                continue;
            }
            let count = (gap.end - gap.start).min(8 - shift);
            let byte = self.object_at(place, Type::UNSIGNED_CHAR);
            let old = self.load(byte);
            let old = self.convert(old, Type::INT);
            let mask = self.integer(Type::INT, !(((1 << count) - 1) << shift));
            let kept = self.machine_binary(Binary::And, old, mask);
            let kept = self.convert(kept, Type::UNSIGNED_CHAR);
            steps.push(self.assign(byte, kept));
            gap.start += count;
        }
    }

    fn bytes_on(&mut self, start: ExprId, offset: u128) -> ExprId {
        let offset = self.size(offset as u64);
        self.advance(start, offset, false)
    }
}

fn width(types: &Types, ty: Type) -> u128 {
    8 * u128::from(types.size_of(ty))
}

/// Where `field` lies. A bit-field without a name is padding.
fn bits_of(types: &Types, field: &Field) -> Option<Bits> {
    let start = 8 * u128::from(field.offset);
    match field.bits {
        Some(bits) => {
            let start = start + u128::from(bits.start);
            field.name.map(|_| start..start + u128::from(bits.width))
        }
        None => Some(start..start + width(types, field.ty)),
    }
}

/// Adds the bits that hold values in an object of type `ty` at `start`.
fn find_values(types: &Types, ty: Type, start: u128, used: &mut Vec<Bits>) {
    let end = start + width(types, ty);
    match types.kind(ty) {
        Kind::Record(record) => {
            for field in types.fields(record) {
                let Some(bits) = bits_of(types, field) else { continue };
                match field.bits {
                    Some(_) => used.push(start + bits.start..start + bits.end),
                    None => with_stack(|| find_values(types, field.ty, start + bits.start, used)),
                }
            }
        }
        Kind::Array(element, _) | Kind::Complex(element) | Kind::Vector(element, _) => {
            let (stride, mut inner) = (width(types, element), Vec::new());
            with_stack(|| find_values(types, element, 0, &mut inner));
            if gaps(inner.clone(), stride).is_empty() {
                return used.push(start..end);
            }
            for base in (start..end).step_by(stride as usize) {
                used.extend(inner.iter().map(|bits| base + bits.start..base + bits.end));
            }
        }
        _ if types.machine(ty) == Some(flow::Type::F80) => used.push(start..start + 80),
        _ => used.push(start..end),
    }
}

/// The bits below `end` that none of `used` covers.
fn gaps(mut used: Vec<Bits>, end: u128) -> Vec<Bits> {
    used.sort_by_key(|bits| bits.start);
    let (mut gaps, mut covered) = (Vec::new(), 0);
    for bits in used.into_iter().chain(std::iter::once(end..end)) {
        if covered < bits.start {
            gaps.push(covered..bits.start);
        }
        covered = covered.max(bits.end);
    }
    gaps
}
