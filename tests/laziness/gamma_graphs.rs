//! Random graphs of γs and dear calls, against a model of call-by-need.

use std::collections::BTreeSet;

use fastrand::Rng;
use vsdgc_midend::Pass;

use crate::support::{Argument, Program, Run};

/// A value, made of earlier ones. A choice tests a bit of the mask that no other tests.
#[derive(Clone, Copy)]
enum Node {
    Parameter,
    Call(usize, usize),
    Sum(usize, usize),
    Choice {
        bit: u32,
        if_set: usize,
        if_clear: usize,
    },
    /// A choice with a call of `if_set` written inside its arm.
    GuardedCall {
        bit: u32,
        if_set: usize,
        if_clear: usize,
    },
    /// A choice that divides `if_set` by its own bit, and so traps if it is speculated.
    GuardedDivision {
        bit: u32,
        if_set: usize,
        if_clear: usize,
    },
}

struct GammaGraph {
    nodes: Vec<Node>,
    predicates: u32,
}

impl GammaGraph {
    /// Operands are among the latest nodes, so that most nodes are live and many are shared.
    fn random(rng: &mut Rng, predicates: u32, divides: bool) -> GammaGraph {
        let (mut nodes, mut bit) = (vec![Node::Parameter], 0);
        while bit < predicates {
            let [a, b] = [(); 2].map(|()| rng.usize(nodes.len().saturating_sub(5)..nodes.len()));
            let node = match rng.u32(..if divides { 10 } else { 9 }) {
                0..4 => Node::Call(a, b),
                4 => Node::Sum(a, b),
                5..8 => Node::Choice { bit, if_set: a, if_clear: b },
                8 => Node::GuardedCall { bit, if_set: a, if_clear: b },
                _ => Node::GuardedDivision { bit, if_set: a, if_clear: b },
            };
            bit += u32::from(!matches!(node, Node::Call(..) | Node::Sum(..)));
            nodes.push(node);
        }
        nodes.push(Node::Sum(nodes.len() - 1, nodes.len().saturating_sub(3)));
        GammaGraph { nodes, predicates }
    }

    fn source(&self) -> String {
        let bits = (0..self.predicates).map(|bit| format!("int p{bit} = mask >> {bit} & 1;\n"));
        let values = self.nodes.iter().enumerate().map(|(id, &node)| {
            let value = match node {
                Node::Parameter => "x".to_owned(),
                Node::Call(a, b) => format!("node({id}, v{a}, v{b})"),
                Node::Sum(a, b) => format!("v{a} + v{b}"),
                Node::Choice { bit, if_set, if_clear } => {
                    format!("p{bit} ? v{if_set} : v{if_clear}")
                }
                Node::GuardedCall { bit, if_set, if_clear } => {
                    format!("p{bit} ? node({id}, v{if_set}, 0) : v{if_clear}")
                }
                Node::GuardedDivision { bit, if_set, if_clear } => {
                    format!("p{bit} ? v{if_set} / p{bit} : v{if_clear}")
                }
            };
            format!("unsigned v{id} = {value};\n")
        });
        let body: String = bits.chain(values).collect();
        format!("int f(unsigned long mask, int x) {{\n{body}return v{}; }}", self.nodes.len() - 1)
    }

    /// The calls that the result needs, in increasing order.
    fn needed(&self, mask: i64) -> Vec<i32> {
        let mut demanded = BTreeSet::from([self.nodes.len() - 1]);
        let mut calls = Vec::new();
        while let Some(id) = demanded.pop_last() {
            let is_set = |bit| mask >> bit & 1 == 1;
            match self.nodes[id] {
                Node::Parameter => {}
                Node::Call(a, b) | Node::Sum(a, b) => demanded.extend([a, b]),
                Node::Choice { bit, if_set, if_clear }
                | Node::GuardedCall { bit, if_set, if_clear }
                | Node::GuardedDivision { bit, if_set, if_clear } => {
                    demanded.insert(if is_set(bit) { if_set } else { if_clear });
                }
            }
            match self.nodes[id] {
                Node::Call(..) => calls.push(id as i32),
                Node::GuardedCall { bit, .. } if is_set(bit) => calls.push(id as i32),
                _ => {}
            }
        }
        calls.reverse();
        calls
    }
}

/// The calls that were made, in increasing order and with any repeats.
fn made(run: &Run) -> Vec<i32> {
    let mut calls: Vec<_> = run.const_calls.iter().map(|&(_, id)| id).collect();
    calls.sort_unstable();
    calls
}

fn arguments(mask: i64) -> [Argument; 2] {
    [Argument::Int(mask), Argument::Int(3)]
}

/// Running checks that no division traps; a `const` call may trap too, so it must be one that the
/// source makes. Whatever the budget, none is made twice.
fn assert_nothing_is_speculated(program: &Program, mask: i64) {
    let allowed = made(&program.run_as_written(&arguments(mask)));
    let calls = made(&program.run(&arguments(mask)));
    assert!(calls.iter().all(|call| allowed.contains(call)), "mask {mask:#b}\n{program}");
    assert!(calls.is_sorted_by(|a, b| a < b), "a call is repeated: mask {mask:#b}\n{program}");
}

#[test]
fn within_budget_each_needed_call_is_made_once_and_no_other() {
    for seed in 0..200 {
        let graph = GammaGraph::random(&mut Rng::with_seed(seed), 2 + seed as u32 % 5, false);
        let program = Program::optimized(&graph.source());
        assert_eq!(program.report.exhaustions(Pass::Laziness), 0, "seed {seed}");
        for mask in 0..1 << graph.predicates {
            let calls = made(&program.run(&arguments(mask)));
            assert_eq!(calls, graph.needed(mask), "seed {seed}, mask {mask:#b}\n{program}");
        }
    }
}

#[test]
fn within_budget_nothing_unsafe_is_speculated() {
    for seed in 0..100 {
        let graph = GammaGraph::random(&mut Rng::with_seed(seed), 6, true);
        let program = Program::optimized(&graph.source());
        (0..1 << graph.predicates).for_each(|mask| assert_nothing_is_speculated(&program, mask));
    }
}

/// These graphs have too many predicates to try every mask.
#[test]
fn out_of_budget_nothing_unsafe_is_speculated() {
    let mut exhaustions = [0; 2];
    for seed in 0..16 {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::optimized(&GammaGraph::random(rng, 62, seed % 2 == 0).source());
        exhaustions[0] += program.report.exhaustions(Pass::Laziness);
        exhaustions[1] += program.report.exhaustions(Pass::GammaOrdering);
        (0..40).for_each(|_| assert_nothing_is_speculated(&program, rng.i64(0..)));
    }
    assert!(!exhaustions.contains(&0), "a budget never ran out: {exhaustions:?}");
}
