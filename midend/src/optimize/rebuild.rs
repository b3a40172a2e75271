//! Copies a graph's live nodes into a new graph, giving rewrites the chance to replace each.
//!
//! A test whose predicate has become constant is replaced by its arm on the way, and a θ that
//! never repeats by its body (Podze §2.5).

use std::cell::OnceCell;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;
use vsdgc_flow::{Globals, Op};

use super::alias::Aliases;
use super::dead_nodes::Liveness;
use super::outcomes::Outcomes;
use crate::vsdg::{Builder, Decision, Graph, Kind, NodeId, Rewriting, Sort, ThetaId};
use crate::{Context, Pass, Report, Settings};

/// What is known about the old graph.
pub(super) struct Analyses<'a> {
    pub(super) graph: &'a Graph,
    pub(super) globals: &'a Globals,
    pub(super) settings: &'a Settings,
    pub(super) liveness: Liveness,
    aliases: OnceCell<Aliases<'a>>,
}

impl<'a> Analyses<'a> {
    pub(super) fn new<'c: 'a>(graph: &'a Graph, context: &Context<'c>) -> Self {
        let liveness = Liveness::new(graph, context.allows(Pass::DeadNodes));
        Analyses {
            graph,
            globals: context.globals,
            settings: context.settings,
            liveness,
            aliases: OnceCell::new(),
        }
    }

    pub(super) fn aliases(&self) -> &Aliases<'a> {
        self.aliases.get_or_init(|| Aliases::new(self.graph, self.globals, self.settings))
    }

    /// Whether each loop makes a call with effects, leaving aside the loops inside it.
    pub(super) fn calling_loops(&self) -> SecondaryMap<ThetaId, bool> {
        let (graph, mut calling) = (self.graph, SecondaryMap::new());
        let calls = self.live().filter(|&it| matches!(graph.kind(it), Kind::Effect(Op::Call(_))));
        calls.filter_map(|call| graph.theta_of(call)).for_each(|theta| calling[theta] = true);
        calling
    }

    /// The live nodes, in topological order.
    pub(super) fn live(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<'_> {
        self.liveness.nodes().iter().copied()
    }
}

/// A transformation that takes part in a rebuild.
pub(super) trait Rewrite {
    /// The new node that stands for the live, reachable `node`, if it is not to be simply copied.
    fn replace(&mut self, _rebuild: &mut Rebuild, _node: NodeId) -> Option<NodeId> {
        None
    }

    /// Called when the old `node` has been copied to the new node `copy`, of the same kind.
    fn copied(&mut self, _rebuild: &mut Rebuild, _node: NodeId, _copy: NodeId) {}

    /// Called after each old state, whatever became of it.
    fn visited_state(&mut self, _rebuild: &mut Rebuild, _state: NodeId) {}
}

/// What became of a test or of a θ's head.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Fate {
    #[default]
    Kept,
    /// Only this arm is left.
    Taken(u32),
    /// The arms had no effects, and the γs now float; or the loop body runs once.
    Dissolved,
}

/// A copy in progress.
pub(super) struct Rebuild<'a, 'g> {
    pub(super) old: &'a Graph,
    pub(super) new: Builder<'g>,
    pub(super) report: &'a mut Report,
    map: SecondaryMap<NodeId, PackedOption<NodeId>>,
    fates: SecondaryMap<NodeId, Fate>,
    /// The old and new μs of the loops that are open.
    variables: Vec<(NodeId, NodeId)>,
    fold_branches: bool,
    changes: u64,
}

/// Gives the new graph, and how many changes, other than dropping dead nodes, made it.
pub(super) fn rebuild(
    analyses: &Analyses,
    mut rewrites: Vec<Box<dyn Rewrite + '_>>,
    context: &mut Context,
) -> (Graph, u64) {
    let (old, liveness) = (analyses.graph, &analyses.liveness);
    let order = visiting_order(analyses, context.allows(Pass::LoopInvariants));
    let mut rebuild = Rebuild {
        old,
        new: Builder::new(
            old.frame().clone(),
            liveness.nodes().len(),
            Rewriting::allowed(context),
            context,
        ),
        fold_branches: context.allows(Pass::BranchFolding),
        report: &mut context.report,
        map: SecondaryMap::with_capacity(old.node_count()),
        fates: SecondaryMap::new(),
        variables: Vec::new(),
        changes: 0,
    };
    rebuild.new.set_private_slots(old.private_slots().clone());
    rebuild.report.count(Pass::DeadNodes, old.node_count() - liveness.nodes().len());
    for node in order {
        rebuild.new.pos = old.pos(node);
        let new = rebuild.visit(node, liveness.is_live(node), &mut rewrites);
        rebuild.map[node] = new.into();
        if old.sort(node) == Sort::State {
            rewrites.iter_mut().for_each(|rewrite| rewrite.visited_state(&mut rebuild, node));
        }
    }
    let root = rebuild.mapped(old.inputs(old.root()));
    let changes = rebuild.changes + rebuild.new.folds();
    let result = root.get(1).copied().filter(|&result| !rebuild.new.is_absent(result));
    (rebuild.new.finish(root[0], result, context), changes)
}

/// The state nodes and the live values in source order, except that with `hoist` each invariant
/// comes before the outermost loop that it is invariant in.
fn visiting_order(analyses: &Analyses, hoist: bool) -> Vec<NodeId> {
    let graph = analyses.graph;
    let mut open = Vec::new();
    let mut order = Vec::with_capacity(graph.node_count());
    for node in graph.nodes().take(graph.node_count() - 1) {
        match graph.kind(node) {
            Kind::ThetaHead => open.push(node),
            Kind::ThetaTail(_) => drop(open.pop()),
            _ => {}
        }
        if graph.sort(node) == Sort::State {
            order.extend((!graph.is_absent(node)).then_some((node, node)));
        } else if analyses.liveness.is_live(node) {
            // The node's own loop may have ended already, so its depth does not say which hold it.
            let holding =
                open.partition_point(|&head| Some(graph.owner(head)) <= graph.theta_of(node));
            order.push((open.get(holding).copied().filter(|_| hoist).unwrap_or(node), node));
        }
    }
    if !graph.thetas().is_empty() {
        order.sort_by_key(|&(before, node)| (before, before == node));
    }
    order.into_iter().map(|(_, node)| node).collect()
}

impl Rebuild<'_, '_> {
    /// The new node for an old one that has been visited.
    pub(super) fn get(&self, node: NodeId) -> NodeId {
        self.map[node].expect("a node is visited after its inputs")
    }

    pub(super) fn mapped(&self, nodes: &[NodeId]) -> SmallVec<[NodeId; 4]> {
        nodes.iter().map(|&node| self.get(node)).collect()
    }

    /// The new node for one of an old node's inputs.
    pub(super) fn input(&self, node: NodeId, index: usize) -> NodeId {
        self.get(self.old.input(node, index))
    }

    /// Replaces `test` by one of its arms.
    pub(super) fn take_arm(&mut self, test: NodeId, arm: usize) -> NodeId {
        self.fates[test] = Fate::Taken(arm as u32);
        self.input(test, 0)
    }

    /// Removes a two-way test whose arms are empty, or the head of a θ that never repeats.
    pub(super) fn dissolve(&mut self, node: NodeId) -> NodeId {
        self.fates[node] = Fate::Dissolved;
        self.input(node, 0)
    }

    /// The value among the new `choices` that belongs to the arm an old state γ took.
    pub(super) fn select(&mut self, state_gamma: NodeId, choices: &[NodeId]) -> NodeId {
        let test = self.old.input(state_gamma, 0);
        match self.fates[test] {
            Fate::Kept => self.new.tupled_gamma(self.get(state_gamma), choices),
            Fate::Taken(arm) => choices[arm as usize],
            Fate::Dissolved => self.new.gamma(self.input(test, 1), choices[0], choices[1]),
        }
    }

    /// The last value of the new `value` in the loop that an old tail ends.
    pub(super) fn leave(&mut self, tail: NodeId, value: NodeId) -> NodeId {
        match self.fates[self.old.input(tail, 0)] {
            Fate::Kept => {
                let head = self.input(tail, 0);
                self.new.eta(self.new.tail_of(self.new.owner(head)), value)
            }
            _ => value,
        }
    }

    /// The old anchored `node` over the new `args`, anchored at the new `state`.
    pub(super) fn anchor_at(&mut self, node: NodeId, state: NodeId, args: &[NodeId]) -> NodeId {
        let Kind::Anchored(op) = self.old.kind(node) else { unreachable!("{node} has no anchor") };
        let new = self.new.compute(op, self.old.ty(node), state, args);
        self.new.locate(new, self.old.objects(node))
    }

    /// Adds an effect that follows the old `state` and precedes all that uses it.
    pub(super) fn append_effect(&mut self, state: NodeId, op: Op, args: &[NodeId]) -> NodeId {
        let effect = self.new.effect(op, None, self.get(state), args);
        self.map[state] = effect.into();
        effect
    }

    /// Whether an old head still starts a loop.
    pub(super) fn is_loop(&self, head: NodeId) -> bool {
        self.fates[head] == Fate::Kept
    }

    fn visit(
        &mut self,
        node: NodeId,
        live: bool,
        rewrites: &mut [Box<dyn Rewrite + '_>],
    ) -> NodeId {
        let kind = self.old.kind(node);
        let takes_state =
            matches!(kind, Kind::Anchored(_) | Kind::Effect(_) | Kind::Test(_) | Kind::ThetaHead);
        if !live {
            // A γ or θ that nothing needs leaves the state as it found it.
            self.fates[node] = Fate::Taken(0);
            return self.input(node, 0);
        }
        let reachable = !takes_state || !self.new.is_halted(self.input(node, 0));
        if reachable
            && let Some(new) = rewrites.iter_mut().find_map(|rewrite| rewrite.replace(self, node))
        {
            self.changes += 1;
            return new;
        }
        let count = self.new.node_count();
        let new = self.copy(node);
        let fresh = self.old.sort(node) != Sort::State || new.index() >= count;
        if fresh && std::mem::discriminant(&self.new.kind(new)) == std::mem::discriminant(&kind) {
            rewrites.iter_mut().for_each(|rewrite| rewrite.copied(self, node, new));
        }
        new
    }

    /// Builds `node` again over the new inputs.
    pub(super) fn copy(&mut self, node: NodeId) -> NodeId {
        let old = self.old;
        let fate = old.inputs(node).first().map_or(Fate::Kept, |&first| self.fates[first]);
        match old.kind(node) {
            Kind::Entry => Graph::ENTRY,
            Kind::Param(index) => self.new.param(index, old.ty(node)),
            Kind::Label(label) => self.new.label(label),
            Kind::Absent => self.new.absent(old.sort(node)),
            Kind::Pure(op) => self.new.pure(op, old.ty(node), &self.mapped(old.inputs(node))),
            Kind::Anchored(_) => {
                self.anchor_at(node, self.input(node, 0), &self.mapped(old.operands(node)))
            }
            Kind::Effect(op) => {
                let (state, args) = (self.input(node, 0), self.mapped(old.operands(node)));
                let effect = self.new.effect(op, old.result_type(node), state, &args);
                self.new.locate(effect, old.objects(node))
            }
            Kind::Result => self.new.result(self.input(node, 0), old.ty(node)),
            Kind::Gamma => {
                self.new.gamma(self.input(node, 0), self.input(node, 1), self.input(node, 2))
            }
            Kind::Test(decision) => self.copy_test(node, decision),
            Kind::Arm(index) => match fate {
                Fate::Kept => self.new.arm(self.input(node, 0), index as usize),
                Fate::Taken(arm) if arm != index => self.new.never(),
                _ => self.input(node, 0),
            },
            Kind::StateGamma => match fate {
                Fate::Kept => {
                    self.new.state_gamma(self.input(node, 0), &self.mapped(old.operands(node)))
                }
                Fate::Taken(arm) => self.input(node, 1 + arm as usize),
                Fate::Dissolved => self.input(node, 0),
            },
            Kind::TupledGamma => self.select(old.input(node, 0), &self.mapped(old.operands(node))),
            Kind::ThetaHead => self.copy_head(node),
            Kind::Mu if fate == Fate::Kept => {
                let mu = self.new.mu(self.input(node, 0), self.input(node, 1));
                self.new.assume(mu, old.known(node));
                self.variables.push((node, mu));
                mu
            }
            Kind::ThetaTail(repeat) if fate == Fate::Kept => {
                while let Some((mu, new)) =
                    self.variables.pop_if(|(mu, _)| old.input(*mu, 0) == old.input(node, 0))
                {
                    self.new.set_repeat(new, self.input(mu, 2));
                }
                self.new.theta_tail(
                    self.input(node, 0),
                    self.input(node, 1),
                    self.input(node, 2),
                    repeat,
                )
            }
            Kind::Mu | Kind::ThetaTail(_) => self.input(node, 1),
            Kind::Eta => self.leave(old.input(node, 0), self.input(node, 1)),
            Kind::Unreachable => self.new.unreachable(self.input(node, 0)),
            Kind::Return => unreachable!("the root is made last, by the builder"),
        }
    }

    fn copy_test(&mut self, test: NodeId, decision: Decision) -> NodeId {
        let (state, predicate) = (self.input(test, 0), self.input(test, 1));
        if self.new.is_halted(state) || self.new.is_absent(predicate) {
            self.fates[test] = Fate::Taken(0);
            return self.new.unreachable(state);
        }
        let known = match decision {
            Decision::Guard(label) => {
                let labels = self.new.labels(predicate);
                (*labels.start() > label || *labels.end() <= label)
                    .then_some((*labels.end()).into())
            }
            _ => self.new.as_constant(predicate),
        };
        match known.filter(|_| self.fold_branches) {
            Some(value) => {
                self.changes += 1;
                self.report.count(Pass::BranchFolding, 1);
                self.take_arm(test, self.old.arm_for(decision, value))
            }
            None => self.new.test(decision, state, predicate),
        }
    }

    fn copy_head(&mut self, head: NodeId) -> NodeId {
        if self.new.is_halted(self.input(head, 0)) {
            return self.dissolve(head);
        }
        let theta = self.old.owner(head);
        let leaves = self.old.is_halted(self.old.input(self.old.tail_of(theta), 1))
            || Outcomes::of(self.old, theta).is_some_and(|outcomes| !outcomes.repeats);
        if leaves && self.fold_branches {
            self.changes += 1;
            self.report.remark(Pass::BranchFolding, self.old.pos(head), || {
                "this loop never repeats".to_owned()
            });
            return self.dissolve(head);
        }
        self.new.theta_head(self.input(head, 0))
    }
}
