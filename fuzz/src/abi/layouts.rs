//! The types that signatures pass and return.

use std::rc::Rc;

use crate::c::{Field, Record, Scalar, Type};
use crate::random::Random;

/// Makes the types of one signature.
pub(super) struct TypeGenerator {
    random: Random,
    /// Some signatures exhaust the vector registers and some the integer ones.
    float_percent: u32,
    record_count: u32,
}

impl TypeGenerator {
    pub(super) fn new(mut random: Random) -> TypeGenerator {
        TypeGenerator { float_percent: random.pick(&[0, 30, 50, 90]), random, record_count: 0 }
    }

    fn scalar(&mut self) -> Type {
        match self.random.chance(self.float_percent) {
            true if self.random.chance(8) => Type::Complex(Scalar::random_float(&mut self.random)),
            true => Type::Scalar(Scalar::random_float(&mut self.random)),
            false => Type::Scalar(Scalar::random(&mut self.random)),
        }
    }

    pub(super) fn passed_type(&mut self, record_percent: u32) -> Type {
        if self.random.chance(record_percent) { self.record(2) } else { self.scalar() }
    }

    /// Mostly small: the rules of classification are all about the first sixteen bytes.
    fn record(&mut self, nesting: u32) -> Type {
        let field_count = self.random.pick(&[1, 1, 2, 2, 2, 2, 3, 3, 4]);
        let mut fields: Vec<Field> = (0..field_count).map(|_| self.field(nesting)).collect();
        let is_union = self.random.chance(15);
        if !is_union && self.random.chance(4) {
            fields.insert(1, Field { ty: Type::Scalar(Scalar::INT), width: Some(0) });
        }
        let attributes = ["packed", "packed", "packed", "aligned(8)", "aligned(16)", "aligned(32)"];
        let attribute = self.random.chance(12).then(|| self.random.pick(&attributes));
        self.record_count += 1;
        let tag = format!("@S{}", self.record_count);
        Type::Record(Rc::new(Record { tag, is_union, attribute, fields }))
    }

    fn field(&mut self, nesting: u32) -> Field {
        match self.random.below(12) {
            0 => Field::random_bit_field(&mut self.random),
            1 => Field::plain(Type::array(self.scalar(), self.random.within(1..=4))),
            2 => Field::plain(Type::array(
                Type::Scalar(Scalar::Unsigned(8)),
                self.random.within(1..=7),
            )),
            3 if nesting > 0 => Field::plain(self.record(nesting - 1)),
            4 if nesting > 1 => {
                Field::plain(Type::array(self.record(0), self.random.within(1..=2)))
            }
            _ => Field::plain(self.scalar()),
        }
    }
}
