//! The VSDG, drawn as in Johnson and Mycroft, "Combined Code Motion and Register Allocation using
//! the Value State Dependence Graph", §2.
//!
//! The compiler's graph has more nodes than the papers' figures, and these are folded away:
//!
//! | in the graph | in the picture |
//! | --- | --- |
//! | a constant | written in the node that uses it |
//! | a result | the effect that gives it |
//! | a test and its arms | the C port of each γ; an arm stays if it guards an anchored node |
//! | a state γ with empty arms | the state before it |
//! | a μ | the I and L ports of the θ's head, and an R port of its tail |
//! | an η | an X port of the tail |
//! | a γ that only chooses whether a θ repeats | its predicate, at the tail's C port |

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{Compare, Globals, Op, Pos, Type};
use vsdgc_midend::vsdg::{Decision, Graph, Kind, Label, NodeId, Sort, ThetaId};

use super::notation::{self, Piece};
use crate::diagram::{Diagram, Edge, EdgeKind, End, GroupId, Shape, ShapeId, Style};

/// Stands in an operation's text for an operand that comes by an edge.
const HOLE: &str = "•";
/// The name of the ports at which the state enters and leaves.
const STATE: &str = "σ";

/// Draws the nodes that the root of `graph` depends on.
pub(super) fn draw(graph: &Graph, params: &[(&str, Pos)], globals: &Globals) -> Diagram {
    let reachable = graph.reachable();
    let live: Vec<_> = graph.nodes().filter(|&node| reachable[node]).collect();
    let mus = live.iter().copied().filter(|&node| graph.kind(node) == Kind::Mu);
    let mut sketch = Sketch {
        graph,
        globals,
        params,
        stand_ins: stand_ins(graph, &live),
        repeated: mus.map(|mu| ((graph.owner(mu), graph.input(mu, 2)), mu)).collect(),
        diagram: Diagram::default(),
        sources: SecondaryMap::new(),
        numbers: FxHashMap::default(),
        pending: VecDeque::new(),
    };
    sketch.diagram.groups = graph.thetas().values().map(|it| it.parent.map(group)).collect();
    sketch.source(graph.root());
    while let Some((lower, input)) = sketch.pending.pop_front() {
        let upper = sketch.source(input);
        let kind = if graph.sort(input) == Sort::State { EdgeKind::State } else { EdgeKind::Value };
        sketch.diagram.edges.push(Edge { upper, lower, kind, label: String::new() });
    }
    sketch.diagram
}

fn group(theta: ThetaId) -> GroupId {
    GroupId::new(theta.index())
}

/// For each state that is not drawn, the earlier state that is drawn in its place.
fn stand_ins(graph: &Graph, live: &[NodeId]) -> FxHashMap<NodeId, NodeId> {
    let anchored = live.iter().filter(|&&node| matches!(graph.kind(node), Kind::Anchored(_)));
    let anchors: FxHashSet<_> = anchored.map(|&node| graph.input(node, 0)).collect();
    let mut stand_ins = FxHashMap::default();
    for &node in live {
        let shown = |state| stand_ins.get(&state).copied().unwrap_or(state);
        let is_hidden = match graph.kind(node) {
            Kind::Test(_) => true,
            Kind::Arm(_) => !anchors.contains(&node),
            Kind::StateGamma => {
                graph.operands(node).iter().all(|&end| shown(end) == shown(graph.input(node, 0)))
            }
            _ => false,
        };
        if is_hidden {
            stand_ins.insert(node, shown(graph.input(node, 0)));
        }
    }
    stand_ins
}

/// A diagram that grows from the root towards the entry.
struct Sketch<'a> {
    graph: &'a Graph,
    globals: &'a Globals,
    params: &'a [(&'a str, Pos)],
    stand_ins: FxHashMap<NodeId, NodeId>,
    /// The μ that takes a value round a loop.
    repeated: FxHashMap<(ThetaId, NodeId), NodeId>,
    diagram: Diagram,
    /// Where the edges to each node that has been drawn end.
    sources: SecondaryMap<NodeId, Option<End>>,
    /// The number that the ports of each μ share.
    numbers: FxHashMap<NodeId, usize>,
    /// The inlets that still need an edge, and the node that it leads to.
    pending: VecDeque<(End, NodeId)>,
}

impl Sketch<'_> {
    /// Where the edges to `node` end. Draws it if this is the first.
    fn source(&mut self, node: NodeId) -> End {
        let node = self.stand_ins.get(&node).copied().unwrap_or(node);
        if let Some(end) = self.sources[node] {
            return end;
        }
        let graph = self.graph;
        let end = match graph.kind(node) {
            Kind::Result => self.source(graph.input(node, 0)),
            Kind::Pure(op) => self.operation(node, op, None, graph.inputs(node)).into(),
            Kind::Anchored(op) | Kind::Effect(op) => {
                self.operation(node, op, Some(graph.input(node, 0)), graph.operands(node)).into()
            }
            Kind::Gamma | Kind::StateGamma | Kind::TupledGamma => self.gamma(node).into(),
            Kind::Arm(index) => self.arm(node, index as usize).into(),
            Kind::ThetaHead => self.theta_end(node, "θ head", graph.input(node, 0)),
            Kind::ThetaTail(label) => self.theta_tail(node, label),
            Kind::Mu => self.mu(node),
            Kind::Eta => self.eta(node),
            Kind::Param(index) if let Some(&(name, pos)) = self.params.get(index as usize) => {
                let shape = self.add(node, Style::Boundary, name);
                self.diagram.shapes[shape].pos = pos;
                shape.into()
            }
            _ => self.boundary(node).into(),
        };
        self.sources[node] = Some(end);
        end
    }

    /// Adds a shape for `node` that has no ports yet.
    fn add(&mut self, node: NodeId, style: Style, title: &str) -> ShapeId {
        let ty = self.type_of(node).map(|ty| format!(": {ty}")).unwrap_or_default();
        self.diagram.shapes.push(Shape {
            style,
            title: title.to_owned(),
            unordered: !title.is_empty(),
            tooltip: format!("{node}{ty} = {}", self.graph.describe(node, self.globals)),
            pos: self.graph.pos(node),
            group: self.graph.theta_of(node).map(group),
            ..Shape::default()
        })
    }

    fn type_of(&self, node: NodeId) -> Option<Type> {
        match self.graph.sort(node) {
            Sort::Value(ty) => Some(ty),
            Sort::State | Sort::Selector => self.graph.result_type(node),
        }
    }

    /// The text of `node`, if it is written in its users.
    fn constant(&self, node: NodeId) -> Option<String> {
        match self.graph.kind(node) {
            Kind::Pure(op) => notation::constant(op, self.type_of(node), self.globals),
            Kind::Label(_) => Some(self.description(node).replace("label ", "")),
            Kind::Absent => Some("⊥".to_owned()),
            _ => None,
        }
    }

    fn description(&self, node: NodeId) -> String {
        self.graph.describe(node, self.globals).to_string()
    }

    /// Gives `shape` an inlet for `input`.
    fn inlet(&mut self, shape: ShapeId, name: &str, input: NodeId) {
        let constant = self.constant(input);
        let inlets = &mut self.diagram.shapes[shape].inlets;
        if constant.is_none() {
            self.pending.push_back((End { shape, port: Some(inlets.len()) }, input));
        }
        inlets.push(match constant {
            Some(constant) if name == HOLE => constant,
            Some(constant) => format!("{name}={constant}"),
            None => name.to_owned(),
        });
    }

    fn outlet(&mut self, shape: ShapeId, name: String) -> End {
        let outlets = &mut self.diagram.shapes[shape].outlets;
        outlets.push(name);
        End { shape, port: Some(outlets.len() - 1) }
    }

    /// The entry, a parameter without a name, or a node that ends execution.
    fn boundary(&mut self, node: NodeId) -> ShapeId {
        let shape = self.add(node, Style::Boundary, &self.description(node));
        for (name, &input) in [STATE, HOLE].into_iter().zip(self.graph.inputs(node)) {
            self.inlet(shape, name, input);
        }
        shape
    }

    fn operation(
        &mut self,
        node: NodeId,
        op: Op,
        state: Option<NodeId>,
        operands: &[NodeId],
    ) -> ShapeId {
        let shape = self.add(node, if state.is_some() { Style::Stateful } else { Style::Pure }, "");
        self.diagram.shapes[shape].unordered = match op {
            Op::Binary(operator, _) => operator.is_commutative(),
            _ => matches!(op, Op::Compare(Compare::Eq | Compare::Ne)),
        };
        if let Some(state) = state {
            self.inlet(shape, STATE, state);
            self.diagram.shapes[shape].inlets.push(" ".to_owned());
        }
        for piece in notation::phrase(op, operands.len(), self.type_of(node), self.globals) {
            match piece {
                Piece::Text(text) => self.diagram.shapes[shape].inlets.push(text),
                Piece::Operand(index) => self.inlet(shape, HOLE, operands[index]),
            }
        }
        shape
    }

    /// The test by which a γ chooses, unless it floats.
    fn test_of(&self, gamma: NodeId) -> Option<NodeId> {
        let first = self.graph.input(gamma, 0);
        match self.graph.kind(gamma) {
            Kind::StateGamma => Some(first),
            Kind::TupledGamma => Some(self.graph.input(first, 0)),
            _ => None,
        }
    }

    fn predicate_of(&self, gamma: NodeId) -> NodeId {
        self.test_of(gamma).map_or(self.graph.input(gamma, 0), |test| self.graph.input(test, 1))
    }

    fn arm_name(&self, test: Option<NodeId>, arm: usize) -> String {
        let graph = self.graph;
        match test {
            Some(test) if let Decision::Switch(table) = graph.decision(test) => {
                let ty = graph.ty(graph.input(test, 1));
                notation::case_name(&graph.frame().tables[table].cases, ty, arm)
            }
            _ => notation::outcome(arm).to_owned(),
        }
    }

    /// The test by which a γ chooses, if it compares a selector with a label.
    fn guard_of(&self, gamma: NodeId) -> Option<NodeId> {
        self.test_of(gamma).filter(|&test| matches!(self.graph.decision(test), Decision::Guard(_)))
    }

    fn gamma(&mut self, node: NodeId) -> ShapeId {
        let guard = self.guard_of(node).map(|test| format!(" {}", self.description(test)));
        let shape = self.add(node, Style::Gamma, &format!("γ{}", guard.unwrap_or_default()));
        self.inlet(shape, "C", self.predicate_of(node));
        for (arm, &choice) in self.graph.operands(node).iter().enumerate().rev() {
            self.inlet(shape, &self.arm_name(self.test_of(node), arm), choice);
        }
        shape
    }

    fn arm(&mut self, node: NodeId, index: usize) -> ShapeId {
        let test = self.graph.input(node, 0);
        let shape =
            self.add(node, Style::Gamma, &format!("arm {}", self.arm_name(Some(test), index)));
        self.inlet(shape, STATE, test);
        self.inlet(shape, "C", self.graph.input(test, 1));
        shape
    }

    /// The head or the tail of a θ, with the ports for the state.
    fn theta_end(&mut self, node: NodeId, title: &str, state: NodeId) -> End {
        let shape = self.add(node, Style::Theta, title);
        self.diagram.shapes[shape].group = Some(group(self.graph.owner(node)));
        self.inlet(shape, STATE, state);
        self.outlet(shape, STATE.to_owned())
    }

    fn theta_tail(&mut self, node: NodeId, repeat: Label) -> End {
        let end = self.theta_end(node, "θ tail", self.graph.input(node, 1));
        let selector = self.graph.input(node, 2);
        match self.repeating_arm(selector, repeat) {
            Some(arm) => self.inlet(end.shape, ["¬C", "C"][arm], self.predicate_of(selector)),
            None => {
                self.diagram.shapes[end.shape].title = self.description(node);
                self.inlet(end.shape, "C", selector);
            }
        }
        end
    }

    /// If `selector` is a plain choice between `repeat` and another label, the arm that repeats.
    fn repeating_arm(&self, selector: NodeId, repeat: Label) -> Option<usize> {
        let graph = self.graph;
        let is_gamma = matches!(graph.kind(selector), Kind::Gamma | Kind::TupledGamma);
        let &[if_false, if_true] = is_gamma.then(|| graph.operands(selector))? else { return None };
        let is_branch = |test| matches!(graph.decision(test), Decision::Branch(_));
        match [if_false, if_true].map(|choice| graph.kind(choice)) {
            [Kind::Label(a), Kind::Label(b)]
                if a != b && self.test_of(selector).is_none_or(is_branch) =>
            {
                [a, b].iter().position(|&label| label == repeat)
            }
            _ => None,
        }
    }

    /// Gives the tail of the θ that owns `node` an R port for `value`, and returns its number.
    fn add_variable(&mut self, node: NodeId, value: NodeId) -> usize {
        let tail = self.source(self.graph.tail_of(self.graph.owner(node))).shape;
        // The first two inlets are the state and the condition.
        let number = self.diagram.shapes[tail].inlets.len() - 1;
        self.inlet(tail, &format!("R{number}"), value);
        number
    }

    fn mu(&mut self, node: NodeId) -> End {
        let head = self.source(self.graph.input(node, 0)).shape;
        let number = self.add_variable(node, self.graph.input(node, 2));
        self.numbers.insert(node, number);
        self.inlet(head, &format!("I{number}"), self.graph.input(node, 1));
        self.outlet(head, format!("L{number}"))
    }

    fn eta(&mut self, node: NodeId) -> End {
        let value = self.graph.input(node, 1);
        let theta = self.graph.owner(node);
        let name = match self.repeated.get(&(theta, value)) {
            Some(&mu) => format!("X{}", self.number_of(mu)),
            None if self.graph.kind(value) == Kind::Mu && self.graph.owner(value) == theta => {
                format!("X=L{}", self.number_of(value))
            }
            None => format!("X{}", self.add_variable(node, value)),
        };
        let tail = self.source(self.graph.input(node, 0)).shape;
        self.outlet(tail, name)
    }

    fn number_of(&mut self, mu: NodeId) -> usize {
        self.source(mu);
        self.numbers[&mu]
    }
}
