//! Lays the skeleton out as blocks, normalizing predicates on the way (Lawrence §3.2.3).
//!
//! The paths out of a γ are not joined until something has to run on all of them. So when the next
//! thing is a test, each path on which its predicate is known goes straight to the right arm:
//!
//! ```text
//! s = γ(a, L1, γ(b, L1, L2))          if (!a || !b) f();
//! guard s: L1 → f()
//! ```
//!
//! A selector is known on every path, so no guard is ever tested. The same step tuples a branch
//! with an earlier one on the same predicate, and splits a predicate that is itself a γ.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::{Binary, BlockId, Compare, Function, Likely, Op, Pos, evaluate, with_stack};
use vsdgc_midend::vsdg::{Decision, Graph, Kind, NodeId, View};
use vsdgc_midend::{Context, Pass};

use super::control::{Control, End, Point};
use super::narrowing::{Arms, Narrowed};

/// How far into a predicate to look.
const PREDICATE_DEPTH: u32 = 4;

/// The skeleton of a graph, as blocks.
pub(super) struct Skeleton {
    pub(super) control: Control,
    pub(super) arms: Arms,
    /// Where each state is. One that several unjoined paths are in has no point.
    pub(super) points: SecondaryMap<NodeId, Option<Point>>,
}

/// The last blocks of the paths that lead to one state.
type Paths = Vec<BlockId>;

struct Layout<'a> {
    graph: &'a Graph,
    skeleton: Skeleton,
    /// The states that a live node is anchored at.
    anchors: SecondaryMap<NodeId, bool>,
    /// The last finished branch on each predicate.
    branches: FxHashMap<Predicate, (NodeId, bool)>,
    /// Paths that end before this block may have gone on without blocks to show it.
    fresh: BlockId,
    normalize: bool,
    normalized: usize,
}

/// Identifies a predicate up to negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Predicate {
    Compare(Compare, NodeId, NodeId),
    Other(NodeId),
}

impl Predicate {
    /// The comparison, and whether it is negated.
    fn comparing(relation: Compare, left: NodeId, right: NodeId) -> (Predicate, bool) {
        match relation {
            Compare::Ne => (Predicate::Compare(Compare::Eq, left, right), true),
            Compare::SLe => (Predicate::Compare(Compare::SLt, right, left), true),
            Compare::ULe => (Predicate::Compare(Compare::ULt, right, left), true),
            _ => (Predicate::Compare(relation, left, right), false),
        }
    }

    fn of(graph: &Graph, node: NodeId) -> (Predicate, bool) {
        match graph.view(node) {
            View::Compare(relation, left, right) => Predicate::comparing(relation, left, right),
            _ => (Predicate::Other(node), false),
        }
    }
}

pub(super) fn lay_out(graph: &Graph, context: &mut Context) -> Skeleton {
    let reachable = graph.reachable();
    let mut anchors = SecondaryMap::new();
    for node in graph
        .nodes()
        .filter(|&node| reachable[node] && matches!(graph.kind(node), Kind::Anchored(_)))
    {
        anchors[graph.input(node, 0)] = true;
    }
    let skeleton =
        Skeleton { control: Control::new(), arms: Arms::default(), points: SecondaryMap::new() };
    let normalize = context.allows(Pass::Normalization);
    let mut layout = Layout {
        graph,
        skeleton,
        anchors,
        branches: FxHashMap::default(),
        fresh: Function::ENTRY,
        normalize,
        normalized: 0,
    };
    layout.sequence(graph.root(), vec![Function::ENTRY]);
    context.report.count(Pass::Normalization, layout.normalized);
    for block in layout.skeleton.control.blocks().map(|block| &layout.skeleton.control[block]) {
        if let End::Test(Decision::Guard(_), _) = block.end {
            context.report.selector_test(block.pos);
        }
    }
    layout.skeleton
}

impl Layout<'_> {
    /// Lays out the sequence that ends in `end`, entered by `paths`, and gives the paths out of it.
    fn sequence(&mut self, end: NodeId, mut paths: Paths) -> Paths {
        let graph = self.graph;
        for state in graph.sequence(end) {
            if paths.is_empty() {
                break;
            }
            match graph.kind(state) {
                Kind::Effect(_) => {
                    let block = self.join(graph.input(state, 0), &mut paths);
                    self.skeleton.control[block].effects.push(state);
                }
                Kind::StateGamma => paths = with_stack(|| self.gamma(state, paths)),
                Kind::ThetaTail(_) => paths = with_stack(|| self.theta(state, paths)),
                Kind::Unreachable => paths.clear(),
                Kind::Return => {
                    let block = self.join(graph.input(state, 0), &mut paths);
                    self.finish(block, End::Return, graph.pos(state));
                }
                _ => {}
            }
            if paths.len() == 1 || self.anchors[state] && !paths.is_empty() {
                self.join(state, &mut paths);
            }
        }
        paths
    }

    /// Makes `paths` one.
    fn merge(&mut self, paths: &mut Paths) -> BlockId {
        if paths.len() > 1 || paths[0] < self.fresh {
            paths.sort_unstable();
            *paths = vec![self.skeleton.control.add(paths)];
        }
        paths[0]
    }

    /// Merges all the paths that are in `state`, and gives it its point there.
    fn join(&mut self, state: NodeId, paths: &mut Paths) -> BlockId {
        let block = self.merge(paths);
        self.skeleton.points[state] = Some(self.skeleton.control.end_of(block));
        block
    }

    /// Whether `block` has no end yet.
    fn is_open(&self, block: BlockId) -> bool {
        self.skeleton.control[block].end == End::Unreachable
    }

    fn finish(&mut self, block: BlockId, end: End, pos: Pos) {
        self.skeleton.control[block].end = end;
        self.skeleton.control[block].pos = pos;
    }

    fn gamma(&mut self, state: NodeId, paths: Paths) -> Paths {
        let graph = self.graph;
        let test = graph.input(state, 0);
        let (decision, predicate) = (graph.decision(test), graph.input(test, 1));
        let routes = self.route(test, decision, predicate, paths, PREDICATE_DEPTH);
        let mut bounds = SmallVec::new();
        let mut leaving = Paths::new();
        for (sources, &end) in routes.into_iter().zip(graph.operands(state)) {
            bounds.push(self.skeleton.control.next_block());
            let are_jumps = sources.iter().all(|&source| self.is_open(source));
            let mut paths =
                if matches!(decision, Decision::Guard(_)) && sources.len() > 1 && are_jumps {
                    self.guarded(state, end, sources)
                } else {
                    let entering = self.land(&sources);
                    self.sequence(end, entering)
                };
            // Appending the shorter list keeps deep nests linear.
            if paths.len() > leaving.len() {
                std::mem::swap(&mut paths, &mut leaving);
            }
            leaving.append(&mut paths);
        }
        bounds.push(self.skeleton.control.next_block());
        self.skeleton.arms.record(state, bounds);
        if let Decision::Branch(_) = decision {
            let (key, negated) = Predicate::of(graph, predicate);
            self.branches.insert(key, (state, negated));
        }
        leaving
    }

    /// Lays out the arm of `guard` that ends in `end`. A jump meets a guard for each level of a
    /// tree of them, so it gets a block only in an arm that does something with it.
    fn guarded(&mut self, guard: NodeId, end: NodeId, sources: Paths) -> Paths {
        let start = self.skeleton.control.next_block();
        self.fresh = start;
        if self.graph.kind(end) == Kind::Arm(0) && !self.anchors[end] {
            self.skeleton.arms.record_bypasses(guard, sources.clone());
            return sources;
        }
        let mut paths = self.sequence(end, sources.clone());
        if sources.iter().any(|&source| self.is_open(source)) {
            let idle: Paths = paths.extract_if(.., |path| *path < start).collect();
            paths.extend(self.land(&idle));
        }
        paths
    }

    fn theta(&mut self, tail: NodeId, mut paths: Paths) -> Paths {
        let graph = self.graph;
        let (Kind::ThetaTail(repeat), &[head, end, selector]) =
            (graph.kind(tail), graph.inputs(tail))
        else {
            return paths;
        };
        let before = self.join(graph.input(head, 0), &mut paths);
        let preheader = self.skeleton.control.add(&[before]);
        let header = self.skeleton.control.add(&[preheader]);
        let paths = self.sequence(end, vec![header]);
        let routes = self.route(tail, Decision::Guard(repeat), selector, paths, 0);
        let leaving = self.land(&routes[0]);
        for latch in self.land(&routes[1]) {
            self.skeleton.control.connect(latch, header);
        }
        leaving
    }

    /// A new block after each of `sources`.
    fn land(&mut self, sources: &[BlockId]) -> Paths {
        sources.iter().map(|&source| self.skeleton.control.add(&[source])).collect()
    }

    /// Sends `paths` to the arms that `predicate` picks, and gives the sources of the edges into
    /// each. The arms must be landed in order.
    fn route(
        &mut self,
        origin: NodeId,
        decision: Decision,
        predicate: NodeId,
        mut paths: Paths,
        depth: u32,
    ) -> SmallVec<[Paths; 2]> {
        let graph = self.graph;
        let mut routes: SmallVec<[Paths; 2]> = smallvec![Paths::new(); graph.arm_count(decision)];
        let is_guard = matches!(decision, Decision::Guard(_));
        paths.sort_unstable();
        if is_guard || self.normalize {
            paths.retain(|&path| {
                let known = self.value_on(predicate, path, PREDICATE_DEPTH);
                known.inspect(|&value| routes[graph.arm_for(decision, value)].push(path)).is_none()
            });
            self.normalized += if is_guard { 0 } else { routes.iter().map(Vec::len).sum() };
        }
        if paths.is_empty() {
            return routes;
        }
        let is_settled = |choice| graph.as_constant(choice).is_some() || graph.is_dear(choice);
        match (decision, graph.view(predicate)) {
            (Decision::Branch(likely), View::Gamma(inner, if_false, if_true))
                if self.normalize && depth > 0 && (is_settled(if_false) || is_settled(if_true)) =>
            {
                let is_unlikely = |choice| {
                    graph
                        .as_constant(choice)
                        .is_some_and(|value| likely == Likely::Nearly(value == 0))
                };
                let inner_likely = match (is_unlikely(if_false), is_unlikely(if_true)) {
                    (a, b) if a != b => Likely::Nearly(a),
                    _ => Likely::Unknown,
                };
                let outcomes =
                    self.route(origin, Decision::Branch(inner_likely), inner, paths, depth - 1);
                let outcomes = [self.land(&outcomes[0]), self.land(&outcomes[1])];
                for (choice, paths) in [if_false, if_true].into_iter().zip(outcomes) {
                    let found = self.route(origin, decision, choice, paths, depth - 1);
                    routes.iter_mut().zip(found).for_each(|(all, found)| all.extend(found));
                }
            }
            (Decision::Branch(likely), View::Immediate(Binary::Xor, inner, 1))
                if self.normalize && depth > 0 =>
            {
                let outcomes =
                    self.route(origin, Decision::Branch(likely.negated()), inner, paths, depth - 1);
                let outcomes = [self.land(&outcomes[0]), self.land(&outcomes[1])];
                routes
                    .iter_mut()
                    .zip(outcomes.into_iter().rev())
                    .for_each(|(all, found)| all.extend(found));
            }
            _ => {
                let is_whole = depth == PREDICATE_DEPTH && routes.iter().all(Vec::is_empty);
                let block = if is_whole {
                    self.join(graph.input(origin, 0), &mut paths)
                } else {
                    self.merge(&mut paths)
                };
                self.finish(block, End::Test(decision, predicate), graph.pos(origin));
                routes.iter_mut().for_each(|route| route.push(block));
            }
        }
        routes
    }

    /// The constant that `node` is on every path to `block`.
    fn value_on(&mut self, node: NodeId, block: BlockId, depth: u32) -> Option<u64> {
        let graph = self.graph;
        let node = self.node_on(node, block)?;
        let op = match graph.kind(node) {
            Kind::Label(label) => return Some(label.into()),
            Kind::Pure(Op::Const(bits)) => return Some(bits),
            Kind::Pure(op @ (Op::Compare(_) | Op::Convert(_) | Op::Binary(..)))
                if depth > 0 && graph.ty(node).is_word() =>
            {
                op
            }
            _ => return self.outcome(Predicate::of(graph, node), block),
        };
        let args = graph.inputs(node);
        if let Op::Compare(relation) = op {
            let narrowed = self.node_on(args[0], block).zip(self.node_on(args[1], block));
            for (left, right) in [(args[0], args[1])].into_iter().chain(narrowed) {
                if let Some(outcome) =
                    self.outcome(Predicate::comparing(relation, left, right), block)
                {
                    return Some(outcome);
                }
            }
            // No unsigned value is below zero.
            let is_zero = |node| graph.as_constant(node) == Some(0);
            match (relation, narrowed) {
                (Compare::ULt, Some((_, right))) if is_zero(right) => return Some(0),
                (Compare::ULe, Some((left, _))) if is_zero(left) => return Some(1),
                _ => {}
            }
        }
        let values: SmallVec<[u128; 2]> = args
            .iter()
            .map(|&arg| self.value_on(arg, block, depth - 1).map(u128::from))
            .collect::<Option<_>>()?;
        Some(evaluate::pure(op, graph.ty(node), graph.ty(args[0]), &values)? as u64)
    }

    fn node_on(&mut self, node: NodeId, block: BlockId) -> Option<NodeId> {
        match self.skeleton.arms.narrow(self.graph, &self.skeleton.control, node, block).0 {
            Narrowed::Node(node) => Some(node),
            _ => None,
        }
    }

    /// What a predicate was when it was last tested, if every path to `block` agrees.
    fn outcome(&self, (key, negated): (Predicate, bool), block: BlockId) -> Option<u64> {
        let &(state_gamma, was_negated) = self.branches.get(&key)?;
        let arm = self.skeleton.arms.taken(&self.skeleton.control, state_gamma, block)?;
        Some(((arm == 1) ^ negated ^ was_negated).into())
    }
}
