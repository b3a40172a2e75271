//! Reorders a chain of one associative operation so that its invariants are combined first, and
//! leave the loop as one node, and the loop's own accumulator last, so that each iteration waits
//! for the one before only once.
//!
//! ```text
//! s = ((s + a[i]) + j) + k     becomes     s = ((j + k) + a[i]) + s
//! ```
//!
//! The result promises nothing about overflow, so this comes after the passes that use promises.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{Binary, Op, Type};

use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Kind, NodeId, View};

/// All the operands of a chain are live where it ends, so it may have only so many, and they may be
/// only so many nodes apart.
const OPERAND_LIMIT: usize = 6;
const SPAN_LIMIT: usize = 80;

type Operands = SmallVec<[NodeId; OPERAND_LIMIT]>;

/// The operator and ordered operands of each chain's last node.
struct Reassociation(FxHashMap<NodeId, (Binary, Operands)>);

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut chains = FxHashMap::default();
    for node in analyses.live() {
        let Some((operator, mut operands)) = chain(analyses, node) else { continue };
        let is_accumulator =
            |operand| graph.kind(operand) == Kind::Mu && graph.input(operand, 2) == node;
        let is_constant = |&&operand: &&NodeId| graph.as_constant(operand).is_some();
        let is_invariant = |&&operand: &&NodeId| graph.depth(operand) < graph.depth(node);
        let constants = operands.iter().filter(is_constant).count();
        let invariants = operands.iter().filter(is_invariant).filter(|it| !is_constant(it)).count();
        let is_buried =
            |&operand| is_accumulator(operand) && !graph.inputs(node).contains(&operand);
        if constants > 1 || invariants > 1 || operands.iter().any(is_buried) {
            operands.sort_by_key(|it| (!is_constant(&it), graph.depth(*it), is_accumulator(*it)));
            chains.insert(node, (operator, operands));
        }
    }
    (!chains.is_empty()).then(|| Box::new(Reassociation(chains)) as _)
}

/// The operands of the chain that ends in `node`, if it has more than two and is no address.
fn chain(analyses: &Analyses, node: NodeId) -> Option<(Binary, Operands)> {
    let graph = analyses.graph;
    let operator_of = |node| match graph.kind(node) {
        Kind::Pure(Op::Binary(
            operator @ (Binary::Add | Binary::Xor | Binary::Or | Binary::And),
            _,
        )) => Some(operator),
        _ => None,
    };
    let operator = operator_of(node).filter(|_| matches!(graph.ty(node), Type::I32 | Type::I64))?;
    let mut operands = Operands::from_slice(graph.inputs(node));
    let is_link = |&link: &NodeId| {
        operator_of(link) == Some(operator)
            && analyses.liveness.is_used_once(link)
            && graph.theta_of(link) == graph.theta_of(node)
            && node.index() - link.index() < SPAN_LIMIT
    };
    while let Some(index) =
        operands.iter().position(is_link).filter(|_| operands.len() < OPERAND_LIMIT)
    {
        let link = operands.remove(index);
        operands.insert_from_slice(index, graph.inputs(link));
    }
    let is_index = |&operand: &NodeId| {
        matches!(
            graph.view(operand),
            View::Immediate(Binary::Mul, ..) | View::Convert(..) | View::Const(_)
        )
    };
    let is_address =
        operator == Binary::Add && graph.ty(node) == Type::POINTER && operands.iter().any(is_index);
    (operands.len() > 2 && !is_address).then_some((operator, operands))
}

impl Rewrite for Reassociation {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let (operator, operands) = self.0.get(&node)?;
        rebuild.report.count(Pass::Reassociation, 1);
        rebuild
            .mapped(operands)
            .into_iter()
            .reduce(|sum, next| rebuild.new.binary(*operator, sum, next))
    }
}
