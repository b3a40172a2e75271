//! Expressions: values and tests, which have no side effects, and effects, which may.

use super::generator::{Generator, Role};
use super::places::Usage;
use super::shapes::{self, Shape};
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type};

/// The longest expression, in characters, that is worth repeating.
const REPEATED_LENGTH: usize = 90;

impl Generator {
    /// Runs `generate` with room for `levels` fewer nested operators.
    pub(super) fn shallower<T>(&mut self, levels: u32, generate: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.frame.operator_depth;
        self.frame.operator_depth = depth.saturating_sub(levels);
        let result = generate(self);
        self.frame.operator_depth = depth;
        result
    }

    /// An expression of type `scalar`, or of `int` within its range if that is promoted.
    pub(super) fn value(&mut self, scalar: Scalar) -> Node {
        if self.frame.operator_depth == 0 || self.random.chance(20) {
            return self.leaf(scalar);
        }
        if scalar.is_promoted() {
            let computed_in = self.random.pick(&[Scalar::INT, Scalar::Unsigned(32)]);
            return self.value(computed_in).cast(scalar);
        }
        self.repeated_or_new(Kind::Value(scalar), |this| {
            let operator =
                |this: &mut Self| this.operator(Kind::Value(scalar), shapes::VALUES, scalar);
            this.retry(operator).unwrap_or_else(|| this.leaf(scalar))
        })
    }

    /// An expression that is 0 or 1.
    pub(super) fn test(&mut self) -> Node {
        self.repeated_or_new(Kind::Test, |this| {
            let table = match this.frame.operator_depth > 0 && this.random.chance(45) {
                true => shapes::COMPOUND_TESTS,
                false => shapes::SIMPLE_TESTS,
            };
            let test = this.retry(|this| {
                let scalar = this.scalar_type();
                this.operator(Kind::Test, table, scalar)
            });
            test.unwrap_or_else(|| Node::new(Kind::Test, "1"))
        })
    }

    /// A test that may have side effects, and so must be a full expression.
    pub(super) fn effect(&mut self) -> Node {
        if self.frame.operator_depth == 0 || self.random.chance(50) {
            return self.test();
        }
        let scalar = self.scalar_type();
        self.operator(Kind::Test, shapes::EFFECTS, scalar).unwrap_or_else(|| self.test())
    }

    /// A row of `table` in parentheses, with operands that are one level shallower.
    pub(super) fn operator(&mut self, kind: Kind, table: &[Shape], scalar: Scalar) -> Option<Node> {
        let template = format!("({})", self.choose_shape(table, scalar)?);
        self.shallower(1, |this| this.expand(kind, &template, scalar))
    }

    fn repeated_or_new(&mut self, kind: Kind, generate: impl FnOnce(&mut Self) -> Node) -> Node {
        let earlier = self.remembered.iter().filter(|expression| expression.kind == kind);
        if self.random.chance(25)
            && let Some(expression) = self.random.pick_recent(earlier)
        {
            return expression.clone();
        }
        let expression = generate(self);
        if expression.draft().len() <= REPEATED_LENGTH {
            self.remembered.push(expression.clone());
        }
        expression
    }

    pub(super) fn constant(&mut self, scalar: Scalar) -> Node {
        Node::new(Kind::Value(scalar), scalar.random_literal(&mut self.random))
    }

    /// A constant, or the contents of some object.
    fn leaf(&mut self, scalar: Scalar) -> Node {
        if self.random.chance(6) {
            return self.constant(scalar);
        }
        let is_same = |ty: &Type| ty.scalar() == Some(scalar);
        let converts = |ty: &Type| ty.converts_to(scalar);
        let same = self.random.chance(65).then(|| self.place(Usage::Read, &is_same)).flatten();
        match same.or_else(|| self.place(Usage::Read, &converts)) {
            Some(place) => place.read(scalar),
            None => self.constant(scalar),
        }
    }

    /// A variable that an enclosing guard has shown not to be zero, as a `scalar`.
    pub(super) fn known_divisor(&mut self, scalar: Scalar) -> Option<Node> {
        let divisors = self.variables.iter().filter(|variable| {
            let fits = variable.ty.scalar().is_some_and(|own| own.bits() <= scalar.bits());
            variable.role == Role::Divisor && fits
        });
        let divisor = self.random.pick_recent(divisors)?;
        Some(Node::fixed(format!("({scalar}){}", divisor.name)))
    }

    pub(super) fn volatile_variable(&mut self, scalar: Scalar) -> Option<Node> {
        let candidates = self.variables.iter().filter(|variable| {
            variable.role == Role::Volatile && variable.ty.scalar() == Some(scalar)
        });
        let variable = self.random.pick_recent(candidates)?;
        self.has_effects().then(|| Node::fixed(&variable.name))
    }
}
