//! Well-formedness (Johnson and Mycroft §3.2; Lawrence §2.6.7). A graph is well formed if:
//!
//! 1. It is acyclic but for the repeat inputs of μs, and numbered in topological order.
//! 2. Each node has the inputs and sorts that its kind asks for.
//! 3. State is linear: the state nodes, in order, form properly nested sequences, γs and θs, each
//!    consuming the one before.
//! 4. What varies in a loop is used outside it only through an η.

use vsdgc_flow::{Globals, Type, verify_op};

use super::{Decision, Graph, Kind, NodeId, Sort, ThetaId};

/// Checks that `graph` is well formed.
pub fn verify(graph: &Graph, globals: &Globals) -> Result<(), String> {
    let mut skeleton = Skeleton { current: Graph::ENTRY, open: Vec::new() };
    for node in graph.nodes() {
        let checked = check_order(graph, node)
            .and_then(|()| check_sorts(graph, node, globals))
            .and_then(|()| skeleton.step(graph, node))
            .and_then(|()| check_scope(graph, node));
        checked.map_err(|fault| format!("{node} ({}): {fault}", graph.describe(node, globals)))?;
    }
    require(
        graph.kind(graph.root()) == Kind::Return && skeleton.open.is_empty(),
        "the skeleton is unfinished",
    )
}

fn require(condition: bool, fault: &str) -> Result<(), String> {
    if condition { Ok(()) } else { Err(fault.to_owned()) }
}

fn check_order(graph: &Graph, node: NodeId) -> Result<(), String> {
    let forward = if graph.kind(node) == Kind::Mu { 2 } else { usize::MAX };
    require(
        graph.inputs(node).iter().take(forward).all(|&input| input < node),
        "an input comes later",
    )
}

fn check_sorts(graph: &Graph, node: NodeId, globals: &Globals) -> Result<(), String> {
    let (sort, inputs) = (graph.sort(node), graph.inputs(node));
    let all = |nodes: &[NodeId], sort| nodes.iter().all(|&node| graph.sort(node) == sort);
    let types = |nodes: &[NodeId]| {
        let ty = |&node| {
            if let Sort::Value(ty) = graph.sort(node) {
                Ok(ty)
            } else {
                Err("an operand is not a value".to_owned())
            }
        };
        nodes.iter().map(ty).collect::<Result<Vec<_>, _>>()
    };
    let fits = match (graph.kind(node), inputs) {
        (Kind::Entry | Kind::Param(_) | Kind::Label(_) | Kind::Absent, []) => true,
        (Kind::Pure(op), args) => {
            return verify_op(op, &types(args)?, Some(graph.ty(node)), globals);
        }
        (Kind::Anchored(op), [state, args @ ..])
            if all(&[*state], Sort::State) && !op.has_effect() =>
        {
            return verify_op(op, &types(args)?, Some(graph.ty(node)), globals);
        }
        (Kind::Effect(op), [_, args @ ..]) => {
            return verify_op(op, &types(args)?, graph.result_type(node), globals);
        }
        (Kind::Result, &[effect]) => graph.result_type(effect).map(Sort::Value) == Some(sort),
        (Kind::Gamma, &[predicate, a, b]) => {
            all(&[predicate], Sort::Value(Type::Bool)) && all(&[a, b], sort)
        }
        (Kind::Test(decision), &[_, predicate]) => match (decision, graph.sort(predicate)) {
            (Decision::Switch(_), sort) => matches!(sort, Sort::Value(Type::I32 | Type::I64)),
            (Decision::Branch(_), sort) => sort == Sort::Value(Type::Bool),
            (Decision::Guard(_), sort) => sort == Sort::Selector,
        },
        (Kind::StateGamma, [test, ends @ ..]) => {
            matches!(graph.kind(*test), Kind::Test(decision) if graph.arm_count(decision) == ends.len())
        }
        (Kind::TupledGamma, [state, choices @ ..]) => {
            graph.kind(*state) == Kind::StateGamma
                && graph.operands(*state).len() == choices.len()
                && all(choices, sort)
        }
        (Kind::Mu, &[head, initial, repeat]) => {
            graph.kind(head) == Kind::ThetaHead && all(&[initial, repeat], sort)
        }
        (Kind::ThetaTail(_), &[_, _, selector]) => graph.sort(selector) == Sort::Selector,
        (Kind::Eta, &[tail, value]) => {
            matches!(graph.kind(tail), Kind::ThetaTail(_)) && graph.sort(value) == sort
        }
        (Kind::Arm(_) | Kind::ThetaHead | Kind::Unreachable, [_])
        | (Kind::Return, [_] | [_, _]) => true,
        _ => false,
    };
    require(fits, "the inputs do not suit the kind")
}

/// The state that the next state node must consume, and the γs and θs around it.
struct Skeleton {
    current: NodeId,
    /// For each open γ its test and the final states of its arms so far; for each open θ its head.
    open: Vec<Vec<NodeId>>,
}

impl Skeleton {
    fn step(&mut self, graph: &Graph, node: NodeId) -> Result<(), String> {
        let (kind, inputs) = (graph.kind(node), graph.inputs(node));
        if graph.sort(node) != Sort::State || inputs.is_empty() {
            return Ok(());
        }
        let previous = std::mem::replace(&mut self.current, node);
        let linear = match kind {
            Kind::Arm(index) => self.open.last_mut().is_some_and(|ends| {
                ends.push(previous);
                ends[0] == inputs[0] && ends.len() == index as usize + 1
            }),
            Kind::StateGamma | Kind::ThetaTail(_) => self.open.pop().is_some_and(|mut ends| {
                if kind != Kind::StateGamma {
                    return inputs[..2] == [ends[0], previous];
                }
                ends.push(previous);
                ends == inputs
            }),
            _ => inputs[0] == previous,
        };
        match kind {
            Kind::Test(_) => self.open.push(Vec::new()),
            Kind::ThetaHead => self.open.push(vec![node]),
            _ => {}
        }
        require(linear, "state is not used linearly")
    }
}

fn check_scope(graph: &Graph, node: NodeId) -> Result<(), String> {
    let inside = match graph.kind(node) {
        Kind::Eta | Kind::ThetaTail(_) => Some(graph.owner(node)),
        Kind::Effect(_) | Kind::Test(_) | Kind::Anchored(_) | Kind::TupledGamma | Kind::Return => {
            graph.theta_of(graph.input(node, 0))
        }
        _ => graph.theta_of(node),
    };
    let encloses = |outer: ThetaId| {
        let mut around = std::iter::successors(inside, |&theta| graph.thetas()[theta].parent);
        around.find(|&theta| theta <= outer) == Some(outer)
    };
    let visible =
        graph.inputs(node).iter().all(|&input| graph.theta_of(input).is_none_or(encloses));
    let starts_outside =
        graph.kind(node) != Kind::Mu || graph.is_invariant(graph.input(node, 1), graph.owner(node));
    require(visible && starts_outside, "a value leaves its loop without an η")
}

#[cfg(test)]
mod tests {
    use vsdgc_flow::{Access, Binary, Likely, Op};

    use super::*;
    use crate::vsdg::testing::with_builder;
    use crate::vsdg::{Builder, Rewriting};

    /// Verifies the graph whose final state and result `build` makes from a pointer.
    fn check(build: impl FnOnce(&mut Builder, NodeId) -> (NodeId, NodeId)) -> Result<(), String> {
        with_builder(Rewriting::default(), |mut graph, context| {
            let pointer = graph.param(0, Type::POINTER);
            let (state, result) = build(&mut graph, pointer);
            verify(&graph.finish(state, Some(result), context), context.globals)
        })
    }

    fn store(graph: &mut Builder, state: NodeId, pointer: NodeId) -> NodeId {
        graph.effect(Op::Store(Access::ANY), None, state, &[pointer, pointer])
    }

    /// A loop that counts, and its counter's next value.
    fn counting_loop(graph: &mut Builder, start: NodeId) -> (NodeId, NodeId) {
        let head = graph.theta_head(Graph::ENTRY);
        let counter = graph.mu(head, start);
        let next = graph.immediate(Binary::Add, counter, 1);
        graph.set_repeat(counter, next);
        let leave = graph.label(1);
        (graph.theta_tail(head, head, leave, 0), next)
    }

    #[test]
    fn a_state_is_consumed_once() {
        let fault = check(|graph, pointer| {
            store(graph, Graph::ENTRY, pointer);
            (store(graph, Graph::ENTRY, pointer), pointer)
        });
        assert_eq!(fault, Err("n3 (store): state is not used linearly".to_owned()));
    }

    #[test]
    fn a_value_leaves_its_loop_only_through_an_eta() {
        assert_eq!(
            check(counting_loop),
            Err("n8 (return): a value leaves its loop without an η".to_owned())
        );
        let through_eta = check(|graph, start| {
            let (tail, next) = counting_loop(graph, start);
            (tail, graph.eta(tail, next))
        });
        assert_eq!(through_eta, Ok(()));
    }

    #[test]
    fn a_branch_tests_a_truth_value() {
        let fault = check(|graph, pointer| {
            (graph.test(Decision::Branch(Likely::Unknown), Graph::ENTRY, pointer), pointer)
        });
        assert_eq!(fault, Err("n2 (test): the inputs do not suit the kind".to_owned()));
    }
}
