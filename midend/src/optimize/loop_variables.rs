//! Optimistic propagation of constants and known bits through γs and θs, and the merging of
//! congruent loop variables (after Wegman and Zadeck, "Constant Propagation with Conditional
//! Branches").
//!
//! The analysis starts by assuming that no loop repeats and no μ changes, and gives up assumptions
//! until those left support each other. That finds what folding alone cannot:
//!
//! ```text
//! x = 1; do { if (x != 1) x = 2; } while (f());     x is 1 throughout
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{Op, Type, evaluate};

use super::induction;
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Decision, Graph, Kind, KnownBits, NodeId, Sort, ThetaId};

/// If assumptions are still failing after this many sweeps, all are dropped.
const SWEEP_LIMIT: usize = 12;

/// What is assumed of a value: a node it always equals, which may be itself, and its bits.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fact {
    equal: NodeId,
    known: KnownBits,
}

/// What a μ has been seen to do.
#[derive(Clone, Copy, Default)]
struct Variable {
    varies: bool,
    /// What holds of the repeat values so far, and how often that was weakened.
    repeats: Option<KnownBits>,
    weakenings: u8,
}

struct LoopVariables<'a> {
    graph: &'a Graph,
    facts: SecondaryMap<NodeId, Fact>,
    variables: FxHashMap<NodeId, Variable>,
    repeats: SecondaryMap<ThetaId, bool>,
    /// The new variable for each behaviour.
    congruent: FxHashMap<Behaviour, NodeId>,
}

/// Two μs that agree in this are equal in every iteration.
#[derive(PartialEq, Eq, Hash)]
struct Behaviour {
    head: NodeId,
    initial: NodeId,
    /// The step of an induction variable, or else the repeat value.
    change: NodeId,
    is_step: bool,
}

impl Behaviour {
    fn of(graph: &Graph, mu: NodeId) -> Behaviour {
        let step = induction::step(graph, mu);
        Behaviour {
            head: graph.input(mu, 0),
            initial: graph.input(mu, 1),
            change: step.unwrap_or(graph.input(mu, 2)),
            is_step: step.is_some(),
        }
    }
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let mus: Vec<_> = analyses.live().filter(|&node| graph.kind(node) == Kind::Mu).collect();
    if mus.is_empty() {
        return None;
    }
    let mut pass = LoopVariables {
        graph,
        facts: SecondaryMap::with_default(Fact {
            equal: Graph::ENTRY,
            known: KnownBits::default(),
        }),
        variables: mus.iter().map(|&mu| (mu, Variable::default())).collect(),
        repeats: SecondaryMap::new(),
        congruent: FxHashMap::default(),
    };
    let mut values: Vec<_> =
        analyses.live().filter(|&node| graph.sort(node) != Sort::State).collect();
    for sweep in 0..SWEEP_LIMIT {
        for &node in &values {
            pass.facts[node] = pass.evaluate(node);
        }
        if sweep == 0 {
            values.retain(|&node| !graph.inputs(node).is_empty());
        }
        if !pass.revise(&mus) {
            return Some(Box::new(pass));
        }
    }
    for theta in graph.thetas().keys() {
        pass.repeats[theta] = true;
    }
    for mu in mus {
        pass.variables
            .insert(mu, Variable { varies: graph.input(mu, 2) != mu, ..Variable::default() });
        pass.facts[mu].known = graph.known(mu);
    }
    Some(Box::new(pass))
}

impl LoopVariables<'_> {
    fn constant(&self, node: NodeId) -> Option<u64> {
        match (self.graph.kind(self.facts[node].equal), self.graph.sort(node)) {
            (Kind::Label(label), _) => Some(label.into()),
            (_, Sort::Value(ty)) => self.facts[node].known.constant(ty),
            _ => None,
        }
    }

    fn evaluate(&self, node: NodeId) -> Fact {
        let graph = self.graph;
        let itself = |known| Fact { equal: node, known };
        let inputs = graph.inputs(node);
        match graph.kind(node) {
            Kind::Pure(op) if !inputs.is_empty() && graph.ty(node).is_word() => {
                itself(self.operation(node, op))
            }
            Kind::Gamma => self.choice(node, Decision::Branch(Default::default()), inputs[0]),
            Kind::TupledGamma => {
                let test = graph.input(inputs[0], 0);
                self.choice(node, graph.decision(test), graph.input(test, 1))
            }
            Kind::Mu => match self.variables[&node] {
                Variable { varies: true, repeats: Some(repeats), .. } => {
                    itself(self.facts[inputs[1]].known.either(repeats))
                }
                _ => self.facts[inputs[1]],
            },
            Kind::Eta if graph.is_invariant(self.facts[inputs[1]].equal, graph.owner(node)) => {
                self.facts[inputs[1]]
            }
            Kind::Eta => itself(self.facts[inputs[1]].known),
            _ => itself(graph.known(node)),
        }
    }

    fn operation(&self, node: NodeId, op: Op) -> KnownBits {
        let (ty, args) = (self.graph.ty(node), self.graph.inputs(node));
        let operand = self.graph.ty(args[0]);
        let constants: Option<SmallVec<[u128; 2]>> =
            args.iter().map(|&arg| self.constant(arg).map(u128::from)).collect();
        if let Some(value) =
            constants.and_then(|constants| evaluate::pure(op, ty, operand, &constants))
        {
            return KnownBits::exactly(ty, value as u64);
        }
        let known: SmallVec<[KnownBits; 2]> =
            args.iter().map(|&arg| self.facts[arg].known).collect();
        KnownBits::of(op, ty, operand, &known)
    }

    fn choice(&self, node: NodeId, decision: Decision, predicate: NodeId) -> Fact {
        let mut choices = self.graph.operands(node);
        if let Some(value) = self.constant(predicate) {
            choices = std::slice::from_ref(&choices[self.graph.arm_for(decision, value)]);
        }
        let facts = choices.iter().map(|&choice| self.facts[choice]);
        let either = |a: Fact, b: Fact| Fact {
            equal: if a.equal == b.equal { a.equal } else { node },
            known: a.known.either(b.known),
        };
        facts
            .filter(|fact| !self.graph.is_absent(fact.equal))
            .reduce(either)
            .unwrap_or(self.facts[choices[0]])
    }

    /// Gives up the assumptions that the last sweep contradicts, and tells whether there were any.
    fn revise(&mut self, mus: &[NodeId]) -> bool {
        let graph = self.graph;
        let mut revised = false;
        for theta in graph.thetas().keys() {
            let tail = graph.tail_of(theta);
            let leaves = |label| graph.kind(tail) != Kind::ThetaTail(label as u32);
            self.repeats[theta] |= !self.constant(graph.input(tail, 2)).is_some_and(leaves);
        }
        for &mu in mus.iter().filter(|&&mu| self.repeats[graph.owner(mu)]) {
            let repeat = graph.input(mu, 2);
            let (now, next) = (self.facts[mu], self.facts[repeat]);
            let stays = now.equal == next.equal
                || self.constant(mu).is_some_and(|value| self.constant(repeat) == Some(value));
            let mut variable = self.variables[&mu];
            let mut known = now.known.either(next.known);
            if graph.is_absent(next.equal) || known == now.known && (stays || variable.varies) {
                continue;
            }
            if variable.weakenings > 0 || induction::step(graph, mu).is_some() {
                known = widened(graph.ty(mu), now.known, known);
            }
            variable = Variable {
                varies: true,
                repeats: Some(known),
                weakenings: variable.weakenings + 1,
            };
            self.variables.insert(mu, variable);
            revised = true;
        }
        revised
    }
}

/// A count loses one more bit in each sweep, so give up at once all between that bit and the sign.
fn widened(ty: Type, before: KnownBits, after: KnownBits) -> KnownBits {
    let lost = before.zeros ^ after.zeros | before.ones ^ after.ones;
    let kept = !(lost | lost.wrapping_neg()) | !(ty.mask() >> 1);
    KnownBits { zeros: after.zeros & kept, ones: after.ones & kept }
}

impl Rewrite for LoopVariables<'_> {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let graph = self.graph;
        let new = match graph.kind(node) {
            Kind::ThetaHead if !self.repeats[graph.owner(node)] => rebuild.dissolve(node),
            Kind::Mu if !self.variables[&node].varies => rebuild.input(node, 1),
            Kind::Mu => *self.congruent.get(&Behaviour::of(graph, node))?,
            _ => return None,
        };
        rebuild.report.count(Pass::LoopVariables, 1);
        Some(new)
    }

    fn copied(&mut self, rebuild: &mut Rebuild, node: NodeId, copy: NodeId) {
        let graph = self.graph;
        if graph.kind(node) == Kind::Mu && rebuild.is_loop(graph.input(node, 0)) {
            rebuild.new.assume(copy, self.facts[node].known);
            self.congruent.insert(Behaviour::of(graph, node), copy);
        }
    }
}
