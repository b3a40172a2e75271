//! Runs a VSDG by its call-by-need semantics (Lawrence §2.7): the skeleton runs in order, and a
//! pure node is evaluated when something demands it, once for each iteration of its loop.
//!
//! An anchored node is evaluated when its state is reached, since memory may change afterwards.
//! Guards are not counted as branches, because they stand for jumps.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::interpret::{Bodies, Machine, Stop, Value};
use vsdgc_flow::{Globals, Op, SymbolId, Type, with_stack};

use super::{Decision, Graph, Kind, NodeId, ThetaId};

/// Function bodies that are VSDGs.
pub struct Graphs<'a> {
    globals: &'a Globals,
    bodies: FxHashMap<SymbolId, Body<'a>>,
}

struct Body<'a> {
    graph: &'a Graph,
    /// The live anchored nodes, results and μs that hang on each state.
    attached: Lists<NodeId, NodeId>,
}

impl<'a> Graphs<'a> {
    /// The bodies `graphs`, which must be well formed.
    pub fn new(globals: &'a Globals, graphs: &'a [Graph]) -> Graphs<'a> {
        let body = |graph: &'a Graph| {
            let reachable = graph.reachable();
            let hangs = |&node: &NodeId| {
                reachable[node]
                    && matches!(graph.kind(node), Kind::Anchored(_) | Kind::Result | Kind::Mu)
            };
            let pairs: Vec<_> =
                graph.nodes().filter(hangs).map(|node| (graph.input(node, 0), node)).collect();
            (
                graph.frame().symbol,
                Body { graph, attached: Lists::group(graph.node_count(), &pairs) },
            )
        };
        Graphs { globals, bodies: graphs.iter().map(body).collect() }
    }
}

impl Bodies for Graphs<'_> {
    fn defines(&self, symbol: SymbolId) -> bool {
        self.bodies.contains_key(&symbol)
    }

    fn run(&self, machine: &mut Machine, symbol: SymbolId, args: &[Value]) -> Result<Value, Stop> {
        let body = &self.bodies[&symbol];
        let (graph, frame) = (body.graph, body.graph.frame());
        machine.enter(&frame.slots, self.globals.signatures[frame.signature].params.len())?;
        let mut run = Run {
            body,
            machine,
            args,
            values: SecondaryMap::new(),
            iterations: SecondaryMap::new(),
            clock: 0,
        };
        run.sequence(graph.input(graph.root(), 0))?;
        graph.operands(graph.root()).first().map_or(Ok(0), |&result| run.demand(result))
    }
}

struct Run<'a, 'm> {
    body: &'a Body<'a>,
    machine: &'a mut Machine<'m>,
    args: &'a [Value],
    /// Each node's last value, with the iteration it belongs to. A state γ holds the arm it took.
    values: SecondaryMap<NodeId, Option<(Value, u64)>>,
    iterations: SecondaryMap<ThetaId, u64>,
    clock: u64,
}

impl Run<'_, '_> {
    fn iteration(&self, node: NodeId) -> u64 {
        self.body.graph.theta_of(node).map_or(0, |theta| self.iterations[theta])
    }

    fn set(&mut self, node: NodeId, value: Value) -> Value {
        self.values[node] = Some((value, self.iteration(node)));
        value
    }

    fn demand(&mut self, node: NodeId) -> Result<Value, Stop> {
        let graph = self.body.graph;
        if let Some((value, _)) =
            self.values[node].filter(|&(_, iteration)| iteration == self.iteration(node))
        {
            return Ok(value);
        }
        let value = with_stack(|| match graph.kind(node) {
            Kind::Param(index) => Ok(self.args.get(index as usize).copied().unwrap_or(0)),
            Kind::Label(label) => Ok(label.into()),
            Kind::Pure(op) => self.execute(op, graph.inputs(node), Some(graph.ty(node))),
            Kind::Gamma | Kind::TupledGamma => {
                let arm = self.demand(graph.input(node, 0))?;
                if graph.kind(node) == Kind::Gamma {
                    self.machine.branch()?;
                }
                self.demand(graph.operands(node)[arm as usize])
            }
            Kind::Eta => self.demand(graph.input(node, 1)),
            _ => Err(Stop::Trap(format!("{node} is demanded on a path that does not give it"))),
        })?;
        Ok(self.set(node, value))
    }

    fn demand_all(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Result<Vec<Value>, Stop> {
        nodes.into_iter().map(|node| self.demand(node)).collect()
    }

    fn execute(&mut self, op: Op, args: &[NodeId], result: Option<Type>) -> Result<Value, Stop> {
        let graph = self.body.graph;
        let types: Vec<_> = args.iter().map(|&arg| graph.ty(arg)).collect();
        let values = self.demand_all(args.iter().copied())?;
        self.machine.execute(op, &types, result, &values)
    }

    fn attached(&self, state: NodeId, kind: Kind) -> Vec<NodeId> {
        self.body.attached[state]
            .iter()
            .copied()
            .filter(|&node| self.body.graph.kind(node) == kind)
            .collect()
    }

    /// Runs the sequence that ends in `end`.
    fn sequence(&mut self, end: NodeId) -> Result<(), Stop> {
        let Body { graph, attached } = self.body;
        for state in graph.sequence(end) {
            match graph.kind(state) {
                Kind::Effect(op) => {
                    let results = self.attached(state, Kind::Result);
                    let value =
                        self.execute(op, graph.operands(state), graph.result_type(state))?;
                    results.into_iter().for_each(|result| _ = self.set(result, value));
                }
                Kind::StateGamma => with_stack(|| self.gamma(state))?,
                Kind::ThetaTail(repeat) => with_stack(|| self.theta(state, repeat.into()))?,
                Kind::Unreachable => {
                    return Err(Stop::Trap("unreachable code was reached".to_owned()));
                }
                _ => {}
            }
            for &node in &attached[state] {
                if let Kind::Anchored(op) = graph.kind(node) {
                    let value = self.execute(op, graph.operands(node), Some(graph.ty(node)))?;
                    self.set(node, value);
                }
            }
        }
        Ok(())
    }

    fn gamma(&mut self, state: NodeId) -> Result<(), Stop> {
        let graph = self.body.graph;
        let test = graph.input(state, 0);
        let arm = graph.arm_for(graph.decision(test), self.demand(graph.input(test, 1))? as u64);
        if !matches!(graph.decision(test), Decision::Guard(_)) {
            self.machine.branch()?;
        }
        self.set(state, arm as Value);
        self.sequence(graph.operands(state)[arm])
    }

    fn theta(&mut self, tail: NodeId, repeat: Value) -> Result<(), Stop> {
        let graph = self.body.graph;
        let variables = self.attached(graph.input(tail, 0), Kind::Mu);
        let mut port = 1;
        loop {
            let values = self.demand_all(variables.iter().map(|&mu| graph.input(mu, port)))?;
            self.clock += 1;
            self.iterations[graph.owner(tail)] = self.clock;
            variables.iter().zip(values).for_each(|(&mu, value)| _ = self.set(mu, value));
            self.sequence(graph.input(tail, 1))?;
            if self.demand(graph.input(tail, 2))? != repeat {
                return Ok(());
            }
            self.machine.step()?;
            port = 2;
        }
    }
}
