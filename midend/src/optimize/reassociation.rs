//! Reorders a chain of one associative operation so that the operands which are ready last are
//! combined last. That shortens the critical path, and gathers invariants into one node.
//!
//! ```text
//! t = ((h + slow(e)) + k[i]) + w[i]     becomes     t = ((k[i] + w[i]) + h) + slow(e)
//! ```
//!
//! The result promises nothing about overflow, so this comes after the passes that use promises.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{Binary, Op, Type};

use super::induction;
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Kind, NodeId, View};

/// All the operands of a chain are live where it ends, so it may have only so many, and they may be
/// only so many nodes apart.
const OPERAND_LIMIT: usize = 6;
const SPAN_LIMIT: usize = 80;
/// The cycles after an iteration's start at which a value from the last one is taken to be ready.
const RECURRENCE: u32 = 8;

type Operands = SmallVec<[NodeId; OPERAND_LIMIT]>;

/// The operator and ordered operands of each chain's last node.
struct Reassociation(FxHashMap<NodeId, (Binary, Operands)>);

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mut ready = SecondaryMap::<NodeId, u32>::with_capacity(graph.node_count());
    let mut chains = FxHashMap::default();
    for node in analyses.live() {
        let arrival = |input: NodeId| {
            if graph.theta_of(input) == graph.theta_of(node) { ready[input] } else { 0 }
        };
        let latest = |inputs: &[NodeId]| inputs.iter().copied().map(arrival).max().unwrap_or(0);
        let mut time = match graph.kind(node) {
            Kind::Mu if induction::step(graph, node).is_none() => RECURRENCE,
            Kind::Pure(_) | Kind::Gamma => latest(graph.inputs(node)) + graph.cost(node),
            Kind::Anchored(_) | Kind::TupledGamma => {
                latest(graph.operands(node)) + graph.cost(node)
            }
            _ => 0,
        };
        if let Some((operator, mut operands)) = chain(analyses, node) {
            operands.sort_by_key(|&operand| arrival(operand));
            let sooner = operands
                .iter()
                .copied()
                .map(arrival)
                .reduce(|sum, next| sum.max(next) + 1)
                .unwrap_or(time);
            let extends_reordered = graph
                .inputs(node)
                .iter()
                .any(|input| chains.contains_key(input) && !operands.contains(input));
            if sooner < time || extends_reordered {
                time = sooner;
                chains.insert(node, (operator, operands));
            }
        }
        ready[node] = time;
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
