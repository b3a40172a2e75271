//! The rewrite rules: constant folding and algebra (Podze §2.3).
//!
//! A rule is one arm of a `match` over [`View`]s, under the identity it implements. It builds its
//! result through the builder, so the result is simplified in turn. The rules for one family of
//! operations share a file, and `tests.rs` checks all of them against unsimplified graphs.
//!
//! A rule may make a result more defined, never less, and may not demand a value on a path that
//! did not demand it before. No-overflow promises are part of a node's identity, and a rule keeps
//! one only where it follows from the promises it matched.

mod arithmetic;
mod bitwise;
mod bytes;
mod compare;
mod convert;
mod expand;
mod floating;
mod gamma;
mod static_data;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;
use vsdgc_flow::{Binary, Compare, Convert, Op, Overflow, Type, Unary};

use super::{Builder, Graph, Kind, NodeId};

/// A pure node, opened for pattern matching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// A constant.
    Const(u64),
    /// A unary operation.
    Unary(Unary, NodeId),
    /// A binary operation whose right operand is a constant.
    Immediate(Binary, NodeId, u64),
    /// Any other binary operation.
    Binary(Binary, NodeId, NodeId),
    /// A comparison.
    Compare(Compare, NodeId, NodeId),
    /// A conversion.
    Convert(Convert, NodeId),
    /// A floating γ: the predicate, the value if false, and the value if true.
    Gamma(NodeId, NodeId, NodeId),
    /// Anything else.
    Other,
}

impl Graph {
    /// Opens `node` for pattern matching.
    pub fn view(&self, node: NodeId) -> View {
        self.view_as(self.kind(node), self.inputs(node))
    }

    /// Like [`Graph::view`], but opens an anchored operation too. What is built from its parts
    /// needs the same anchor.
    pub(crate) fn view_anchored(&self, node: NodeId) -> View {
        match self.kind(node) {
            Kind::Anchored(op) => self.view_as(Kind::Pure(op), self.operands(node)),
            _ => self.view(node),
        }
    }

    fn view_as(&self, kind: Kind, inputs: &[NodeId]) -> View {
        match (kind, inputs) {
            (Kind::Pure(Op::Const(bits)), _) => View::Const(bits),
            (Kind::Pure(Op::Unary(operator)), &[value]) => View::Unary(operator, value),
            (Kind::Pure(Op::Binary(operator, _)), &[left, right]) => {
                match self.as_constant(right) {
                    Some(bits) => View::Immediate(operator, left, bits),
                    None => View::Binary(operator, left, right),
                }
            }
            (Kind::Pure(Op::Compare(relation)), &[left, right]) => {
                View::Compare(relation, left, right)
            }
            (Kind::Pure(Op::Convert(conversion)), &[value]) => View::Convert(conversion, value),
            (Kind::Gamma, &[predicate, if_false, if_true]) => {
                View::Gamma(predicate, if_false, if_true)
            }
            _ => View::Other,
        }
    }

    /// Whether `node` is an operation that promises no signed overflow.
    pub(crate) fn is_exact(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Pure(Op::Binary(_, Overflow::Impossible)))
    }

    /// Whether the sign bit of `node` is known to be clear.
    pub(crate) fn is_non_negative(&self, node: NodeId) -> bool {
        self.known(node).is_non_negative(self.ty(node))
    }

    /// Splits an address into a base and a constant offset.
    pub fn base_and_offset(&self, address: NodeId) -> (NodeId, i64) {
        match self.view(address) {
            View::Immediate(Binary::Add, base, offset) => (base, offset as i64),
            _ => (address, 0),
        }
    }
}

impl Builder<'_> {
    /// A wrapping binary operation.
    pub fn binary(&mut self, operator: Binary, left: NodeId, right: NodeId) -> NodeId {
        self.pure(Op::binary(operator), self.ty(left), &[left, right])
    }

    /// A wrapping binary operation with a constant on the right.
    pub fn immediate(&mut self, operator: Binary, left: NodeId, right: u64) -> NodeId {
        let right =
            self.constant(if operator.is_shift() { Type::I32 } else { self.ty(left) }, right);
        self.binary(operator, left, right)
    }

    /// A unary operation.
    pub fn unary(&mut self, operator: Unary, value: NodeId) -> NodeId {
        self.pure(Op::Unary(operator), self.ty(value), &[value])
    }

    /// A comparison.
    pub fn compare(&mut self, relation: Compare, left: NodeId, right: NodeId) -> NodeId {
        self.pure(Op::Compare(relation), Type::Bool, &[left, right])
    }

    /// A conversion, or the value itself if it has the type already.
    pub fn convert(&mut self, conversion: Convert, ty: Type, value: NodeId) -> NodeId {
        if self.ty(value) == ty { value } else { self.pure(Op::Convert(conversion), ty, &[value]) }
    }

    /// An integer made wider by `extension`, or narrower.
    pub(crate) fn resize(&mut self, extension: Convert, ty: Type, value: NodeId) -> NodeId {
        self.convert(if ty < self.ty(value) { Convert::Truncate } else { extension }, ty, value)
    }

    /// The negation of a `Bool`.
    pub fn not(&mut self, predicate: NodeId) -> NodeId {
        self.immediate(Binary::Xor, predicate, 1)
    }

    /// The result of the first rule that matches.
    pub(super) fn apply_rules(
        &mut self,
        op: Op,
        ty: Type,
        anchor: Option<NodeId>,
        args: &[NodeId],
    ) -> Option<NodeId> {
        let simpler = self.evaluate(op, ty, args).or_else(|| match (op, args) {
            (Op::Unary(operator), &[value]) => self.simplify_unary(operator, value),
            (Op::Binary(operator, _), &[left, right]) if ty.is_float() => {
                self.simplify_float(operator, anchor, left, right)
            }
            (Op::Binary(operator, _), &[left, right]) if ty == Type::I128 => {
                self.simplify_double_word(operator, left, right)
            }
            (Op::Binary(operator, _), &[left, right]) if operator.may_trap() => {
                self.simplify_division(operator, anchor, left, right)
            }
            (Op::Binary(operator, overflow), &[left, right]) => self
                .simplify_arithmetic(operator, overflow, left, right)
                .or_else(|| self.simplify_bitwise(operator, left, right)),
            (Op::Compare(relation), &[left, right]) if self.ty(left).is_float() => {
                self.simplify_float_compare(relation, left, right)
            }
            (Op::Compare(relation), &[left, right]) => self.simplify_compare(relation, left, right),
            (Op::Convert(conversion), &[value]) => {
                self.simplify_convert(conversion, ty, anchor, value)
            }
            (Op::Load(_), &[address]) => self.read_static(ty, address),
            _ => None,
        });
        if anchor.is_some() {
            return simpler;
        }
        simpler.or_else(|| self.distribute(op, ty, args)).or_else(|| self.expand(op, ty, args))
    }

    /// Folds an operation on constants.
    fn evaluate(&mut self, op: Op, ty: Type, args: &[NodeId]) -> Option<NodeId> {
        let operand = self.ty(*args.first()?);
        let constant = |&arg| self.as_constant(arg).map(u128::from);
        let values: SmallVec<[u128; 2]> = args.iter().map(constant).collect::<Option<_>>()?;
        let value = self.floating.fold(op, ty, operand, &values).filter(|_| ty.bits() <= 64)?;
        Some(self.constant(ty, value as u64))
    }
}

/// The operand that two commutative operations share, and the other one of each.
fn common_factor([a, b]: [NodeId; 2], [c, d]: [NodeId; 2]) -> Option<(NodeId, NodeId, NodeId)> {
    let pairings = [(b, d, a, c), (b, c, a, d), (a, d, b, c), (a, c, b, d)];
    pairings.into_iter().find_map(|(x, other, y, z)| (x == other).then_some((x, y, z)))
}
