//! Structs and unions: their layouts, and expressions whose values they are.

use std::rc::Rc;

use super::generator::Generator;
use super::places::{Place, Usage};
use super::shapes;
use super::tree::{Kind, Node};
use crate::c::{Field, Record, Scalar, Type};

impl Generator {
    /// Defines a struct or union for later declarations to use.
    pub(super) fn record_definition(&mut self) -> Node {
        let is_union = self.random.chance(20);
        let fields = match self.random.chance(50) {
            true if is_union => self.floating_union_members(),
            false if is_union => self.integer_union_members(),
            true => self.small_struct_members(),
            false => (0..self.random.within(2..=5)).map(|_| self.struct_member()).collect(),
        };
        let attribute = (!is_union && self.random.chance(12)).then_some("packed");
        let record = Record { tag: self.fresh_name("S"), is_union, attribute, fields };
        let definition = Node::fixed(record.definition());
        self.records.push(Rc::new(record));
        definition
    }

    /// Integers that each fill the union, so that any may be read after any was written.
    fn integer_union_members(&mut self) -> Vec<Field> {
        let member = |_| {
            let scalar = self.integer_type();
            Field::plain(match 64 / scalar.bits() {
                1 => Type::Scalar(scalar),
                length => Type::array(Type::Scalar(scalar), length),
            })
        };
        (0..3).map(member).collect()
    }

    /// An array laid over a complex number. That is never accessed, as the bits of a NaN would
    /// show through it, but it has a say in which registers the union travels in.
    fn floating_union_members(&mut self) -> Vec<Field> {
        let bits = self.random.pick(&[32, 64]);
        let element = self.random.pick(&[Scalar::Float(bits), Scalar::Signed(bits)]);
        let members = [Type::array(Type::Scalar(element), 2), Type::Complex(Scalar::Float(bits))];
        members.map(Field::plain).into()
    }

    /// Members that mostly fit two registers, of either class.
    fn small_struct_members(&mut self) -> Vec<Field> {
        if self.random.chance(20) {
            let bytes = Type::array(Type::Scalar(Scalar::Unsigned(8)), self.random.within(1..=17));
            return vec![Field::plain(bytes)];
        }
        let count = self.random.pick(&[1, 2, 2, 2, 3, 3, 4]);
        let member = |_| match self.random.below(10) {
            0 => Field::random_bit_field(&mut self.random),
            1..=3 => Field::plain(Type::Scalar(Scalar::Float(32))),
            4 | 5 => Field::plain(Type::Scalar(Scalar::random_float(&mut self.random))),
            _ => Field::plain(Type::Scalar(Scalar::random_integer(&mut self.random))),
        };
        (0..count).map(member).collect()
    }

    fn struct_member(&mut self) -> Field {
        let scalar = Type::Scalar(self.scalar_type());
        match self.random.below(10) {
            0..=2 => Field::random_bit_field(&mut self.random),
            3 => Field::plain(Type::array(scalar, self.random.pick(&[2, 2, 4, 9]))),
            4 => Field::plain(self.record_type().unwrap_or(scalar)),
            _ => Field::plain(scalar),
        }
    }

    pub(super) fn record_type(&mut self) -> Option<Type> {
        self.random.pick_recent(&self.records).cloned().map(Type::Record)
    }

    /// Runs `generate` with `record` as the type that templates call `%RECORD`.
    fn with_record<T>(&mut self, record: &Type, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.record.replace(record.clone());
        let result = generate(self);
        self.frame.record = outer;
        result
    }

    /// An expression of the type `record`.
    pub(super) fn record_value(&mut self, record: &Type) -> Node {
        let operator = |this: &mut Self| match this.random.chance(15) {
            true => this.pure_call_returning(record),
            false => this.operator(Kind::Fixed, shapes::RECORD_VALUES, Scalar::INT),
        };
        if self.frame.operator_depth > 0
            && self.random.chance(60)
            && let Some(value) = self.with_record(record, |this| this.retry(operator))
        {
            return value;
        }
        match self.place(Usage::Read, &|ty| ty == record) {
            Some(place) if self.random.chance(85) => place.node,
            _ => Node::fixed(format!("(({})$braces)", record.name()))
                .with("braces", self.braced_initializer(record)),
        }
    }

    /// A member of a record that is no lvalue, as a `scalar`.
    pub(super) fn member_of_value(&mut self, scalar: Scalar) -> Option<Node> {
        let converts = |ty: &Type| ty.converts_to(scalar);
        let record = self.record_type().filter(|record| record.contains(&converts))?;
        let value = Place::temporary(self.record_value(&record), record);
        Some(self.descend(value, &converts)?.read(scalar))
    }

    pub(super) fn record_statement(&mut self) -> Option<Node> {
        let record = self.record_type()?;
        self.frame.operator_depth = self.random.pick(&[1, 2, 2, 3]);
        let statement = self.with_record(&record, |this| {
            this.shaped(Kind::Statement, shapes::RECORD_STATEMENTS, Scalar::INT)
        })?;
        self.frame.statements_left = self.frame.statements_left.saturating_sub(1);
        Some(statement)
    }
}
