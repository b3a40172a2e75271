//! Adding nodes to a graph. Each node is simplified by the [rules](super::rules) and then shared
//! with an equal one if there is one, so folding and common subexpressions (Podze §2.2 and §2.3)
//! cost one [lookup](super::sharing) for each node.

use std::ops::{Deref, RangeInclusive};
use std::sync::Arc;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{Binary, Effects, Globals, Op, Pos, SlotId, Type};

use super::graph::Node;
use super::sharing::Sharing;
use super::{Decision, Frame, Graph, Kind, KnownBits, Label, NodeId, Object, Sort, Theta, ThetaId};
use crate::{Context, Goal, Pass, Report};

/// What a builder does to the nodes it is given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rewriting {
    /// Share equal nodes.
    pub share: bool,
    /// Fold constants and apply identities.
    pub fold: bool,
    /// Push an operation into the arms of a γ where it then folds.
    pub distribute: bool,
    /// Expand multiplications and divisions by constants into what the machine does faster.
    pub expand: bool,
}

impl Rewriting {
    /// What the settings allow while the graph is being optimized.
    pub fn allowed(context: &Context) -> Rewriting {
        Rewriting {
            share: context.allows(Pass::CommonSubexpressions),
            fold: context.allows(Pass::ConstantFolding),
            distribute: context.allows(Pass::Distribution),
            expand: false,
        }
    }
}

/// A graph under construction.
pub struct Builder<'a> {
    graph: Graph,
    sharing: Sharing,
    /// The least and greatest label that each selector may hold.
    labels: FxHashMap<NodeId, (Label, Label)>,
    pub(super) globals: &'a Globals,
    pub(super) settings: &'a crate::Settings,
    pub(super) rewriting: Rewriting,
    /// The position given to new nodes.
    pub pos: Pos,
    pub(super) report: Report,
    /// How many rules are being applied, one inside another.
    nesting: u32,
}

impl Deref for Builder<'_> {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.graph
    }
}

impl<'a> Builder<'a> {
    /// Rules build their results through further rules, but only this deep.
    const NESTING_LIMIT: u32 = 12;

    /// A graph that holds only its entry, with room for `capacity` nodes.
    pub fn new(
        frame: Arc<Frame>,
        capacity: usize,
        rewriting: Rewriting,
        context: &Context<'a>,
    ) -> Self {
        let mut builder = Builder {
            pos: frame.pos,
            graph: Graph {
                frame,
                floating: context.globals.attributes[context.function].floating,
                nodes: PrimaryMap::with_capacity(capacity),
                positions: PrimaryMap::with_capacity(capacity),
                known: PrimaryMap::with_capacity(capacity),
                objects: SecondaryMap::new(),
                private: EntitySet::new(),
                inputs: Vec::with_capacity(2 * capacity),
                thetas: PrimaryMap::new(),
            },
            sharing: Sharing::with_capacity(capacity),
            labels: FxHashMap::default(),
            globals: context.globals,
            settings: context.settings,
            rewriting,
            report: Report::new(false),
            nesting: 0,
        };
        builder.append(Kind::Entry, Sort::State, &[]);
        builder
    }

    /// Ends the graph with its root, and reports what was shared and folded.
    pub fn finish(mut self, state: NodeId, result: Option<NodeId>, context: &mut Context) -> Graph {
        let inputs: SmallVec<[NodeId; 2]> = std::iter::once(state).chain(result).collect();
        self.append(Kind::Return, Sort::State, &inputs);
        context.report.absorb(self.report);
        self.graph
    }

    /// Ends a graph that serves only as a store of pure nodes.
    pub fn finish_values(self, context: &mut Context) -> Graph {
        self.finish(Graph::ENTRY, None, context)
    }

    /// How often a rule has applied.
    pub(crate) fn folds(&self) -> u64 {
        self.report.changes(Pass::ConstantFolding)
    }

    pub(super) fn favours_size(&self) -> bool {
        self.settings.goal == Goal::Size
    }

    fn append(&mut self, kind: Kind, sort: Sort, inputs: &[NodeId]) -> NodeId {
        let graph = &mut self.graph;
        // The loops in which the inputs vary enclose one another, so the innermost is the latest.
        let theta = inputs.iter().filter_map(|&input| graph.theta_of(input)).max();
        let computed = matches!(kind, Kind::Pure(_) | Kind::Gamma | Kind::TupledGamma);
        let node = graph.nodes.push(Node {
            kind,
            sort,
            halted: false,
            result: None,
            dear: computed && inputs.iter().any(|&input| graph.is_dear(input)),
            first_input: graph.inputs.len() as u32,
            input_count: inputs.len() as u32,
            theta: theta.into(),
        });
        graph.positions.push(self.pos);
        graph.known.push(KnownBits::default());
        graph.inputs.extend_from_slice(inputs);
        graph.nodes[node].dear |= graph.is_dear_call(node) || graph.is_partial(node);
        node
    }

    /// The node with these parts, made if there is none yet.
    fn intern(&mut self, kind: Kind, sort: Sort, inputs: &[NodeId], known: KnownBits) -> NodeId {
        if let Some(node) = self.sharing.find(&self.graph, (kind, sort, inputs)) {
            self.report.count(Pass::CommonSubexpressions, usize::from(!inputs.is_empty()));
            return node;
        }
        let node = self.append(kind, sort, inputs);
        self.graph.known[node] = known;
        if self.rewriting.share || inputs.is_empty() {
            self.sharing.insert(&self.graph, node);
        }
        node
    }

    /// Tries `rules`, unless folding is off or already nested too deeply.
    fn simplified(&mut self, rules: impl FnOnce(&mut Self) -> Option<NodeId>) -> Option<NodeId> {
        if !self.rewriting.fold || self.nesting == Self::NESTING_LIMIT {
            return None;
        }
        self.nesting += 1;
        let result = rules(self);
        self.nesting -= 1;
        self.report.count(Pass::ConstantFolding, usize::from(result.is_some()));
        result
    }

    /// A constant, from as many of `bits` as the type has.
    pub fn constant(&mut self, ty: Type, bits: u64) -> NodeId {
        let op = Op::Const(bits & ty.mask());
        self.intern(Kind::Pure(op), Sort::Value(ty), &[], KnownBits::of(op, ty, ty, &[]))
    }

    /// The value numbered `index` among those from outside the graph.
    pub fn param(&mut self, index: u32, ty: Type) -> NodeId {
        self.intern(Kind::Param(index), Sort::Value(ty), &[], KnownBits::default())
    }

    /// Like [`Builder::param`], for the value of `node` in `other`, zero-extended if `ty` is wider.
    pub fn stand_in(&mut self, index: u32, ty: Type, other: &Graph, node: NodeId) -> NodeId {
        let param = self.append(Kind::Param(index), Sort::Value(ty), &[]);
        let known = other.known(node);
        let extended = match other.sort(node) {
            Sort::Value(narrow) if narrow != ty => ty.mask() & !narrow.mask(),
            _ => 0,
        };
        self.assume(param, KnownBits { zeros: known.zeros | extended, ..known });
        param
    }

    /// A constant selector.
    pub fn label(&mut self, label: Label) -> NodeId {
        let node = self.intern(Kind::Label(label), Sort::Selector, &[], KnownBits::default());
        self.labels.insert(node, (label, label));
        node
    }

    /// The labels that `selector` may hold lie in this range.
    pub(crate) fn labels(&self, selector: NodeId) -> RangeInclusive<Label> {
        let (least, greatest) = self.labels.get(&selector).copied().unwrap_or((Label::MAX, 0));
        least..=greatest
    }

    /// What a path that is never taken gives.
    pub fn absent(&mut self, sort: Sort) -> NodeId {
        self.intern(Kind::Absent, sort, &[], KnownBits::default())
    }

    /// An operation that neither traps nor touches memory.
    pub fn pure(&mut self, op: Op, ty: Type, args: &[NodeId]) -> NodeId {
        self.operation(op, ty, None, args)
    }

    /// An operation without effect that the program asks for in `state`. It is anchored there if
    /// it reads memory, may trap or reads the context.
    pub fn compute(&mut self, op: Op, ty: Type, state: NodeId, args: &[NodeId]) -> NodeId {
        let is_lazy = || !self.settings.disabled.contains(&Pass::Laziness);
        let anchored = match op {
            Op::Load(_) => true,
            Op::Symbol(symbol) => self.globals.symbols[symbol].thread_local,
            Op::Call(call) if call.effects == Effects::Const => !is_lazy(),
            Op::Call(call) => call.effects > Effects::Const,
            Op::Binary(operator, _) if operator.may_trap() => {
                let signed = matches!(operator, Binary::SDiv | Binary::SRem);
                self.as_constant(args[1])
                    .is_none_or(|divisor| divisor == 0 || signed && divisor == ty.mask())
            }
            // An anchor would force the call that this waits for, so demand alone holds it back.
            _ if op.may_raise() && self.floating.pins(op, ty, self.ty(args[0])) => {
                let may_wait = !self.floating.rounding && !self.floating.watched;
                !(may_wait && args.iter().any(|&arg| self.is_dear(arg)) && is_lazy())
            }
            _ => false,
        };
        self.operation(op, ty, anchored.then_some(state), args)
    }

    /// Records the objects that `access` reaches, unless it has been folded away. If it is shared,
    /// what was said of it before is as true.
    pub(crate) fn locate(&mut self, access: NodeId, objects: [Object; 2]) -> NodeId {
        let is_access = matches!(self.kind(access), Kind::Anchored(_) | Kind::Effect(_));
        if is_access && objects[0] != Object::Unknown {
            self.graph.objects[access] = objects;
        }
        access
    }

    /// Declares that every access of these slots will be [located](Builder::locate) in them, or
    /// nowhere.
    pub(crate) fn set_private_slots(&mut self, slots: EntitySet<SlotId>) {
        self.graph.private = slots;
    }

    pub(super) fn operation(
        &mut self,
        op: Op,
        ty: Type,
        anchor: Option<NodeId>,
        args: &[NodeId],
    ) -> NodeId {
        if anchor.is_some_and(|state| self.is_halted(state))
            || args.iter().any(|&arg| self.is_absent(arg))
        {
            return self.absent(Sort::Value(ty));
        }
        let mut inputs: SmallVec<[NodeId; 4]> =
            anchor.into_iter().chain(args.iter().copied()).collect();
        let args = &mut inputs[usize::from(anchor.is_some())..];
        match (op, &*args) {
            (Op::Const(bits), _) => return self.constant(ty, bits),
            (Op::Copy, &[value]) => return value,
            // Any value will do, and zero folds.
            (Op::Unary(_) | Op::Binary(..) | Op::Convert(_), _) if self.rewriting.fold => {
                for arg in args.iter_mut() {
                    if self.kind(*arg) == Kind::Pure(Op::Undefined) && self.ty(*arg).is_word() {
                        *arg = self.constant(self.ty(*arg), 0);
                    }
                }
                self.order_operands(op, args);
            }
            (Op::Select, &[condition, if_true, if_false]) => {
                return self.gamma(condition, if_false, if_true);
            }
            _ => self.order_operands(op, args),
        }
        let args = &*args;
        let known = self.known_result(op, ty, args);
        let folded = |builder: &mut Self| match known.constant(ty) {
            Some(bits) => Some(builder.constant(ty, bits)),
            None => builder.apply_rules(op, ty, anchor, args),
        };
        self.simplified(folded).unwrap_or_else(|| {
            let kind = if anchor.is_some() { Kind::Anchored(op) } else { Kind::Pure(op) };
            self.intern(kind, Sort::Value(ty), &inputs, known)
        })
    }

    /// Puts the operands of a commutative operation in age order, with a constant last.
    fn order_operands(&self, op: Op, args: &mut [NodeId]) {
        use vsdgc_flow::Compare::{Eq, FEq, FNe, Ne};
        let commutes = match op {
            Op::Binary(operator, _) => operator.is_commutative(),
            Op::Compare(relation) => matches!(relation, Eq | Ne | FEq | FNe),
            _ => false,
        };
        let key = |node| (self.as_constant(node).is_some(), node);
        if commutes && key(args[0]) > key(args[1]) {
            args.swap(0, 1);
        }
    }

    fn known_result(&self, op: Op, ty: Type, args: &[NodeId]) -> KnownBits {
        match *args {
            [value] => KnownBits::of(op, ty, self.ty(value), &[self.known(value)]),
            [left, right] => {
                KnownBits::of(op, ty, self.ty(left), &[self.known(left), self.known(right)])
            }
            _ => KnownBits::default(),
        }
    }

    /// A floating γ.
    pub fn gamma(&mut self, predicate: NodeId, if_false: NodeId, if_true: NodeId) -> NodeId {
        let sort = self.sort(if_false);
        if self.is_absent(predicate) {
            return self.absent(sort);
        }
        self.only_choice(&[if_false, if_true])
            .or_else(|| {
                self.simplified(|builder| builder.simplify_gamma(predicate, if_false, if_true))
            })
            .unwrap_or_else(|| {
                let known = self.known(if_false).either(self.known(if_true));
                self.intern(Kind::Gamma, sort, &[predicate, if_false, if_true], known)
            })
    }

    /// The γ that picks one of `choices` by the arm that `state_gamma` took.
    pub fn tupled_gamma(&mut self, state_gamma: NodeId, choices: &[NodeId]) -> NodeId {
        let sort = self.sort(choices[0]);
        let mut inputs: SmallVec<[NodeId; 4]> = SmallVec::from_slice(&[state_gamma]);
        for (arm, &choice) in choices.iter().enumerate() {
            let finishes = !self.is_halted(self.operands(state_gamma)[arm]);
            inputs.push(if finishes { choice } else { self.absent(sort) });
        }
        if let Some(only) = self.only_choice(&inputs[1..]) {
            return only;
        }
        let present = || inputs[1..].iter().copied().filter(|&choice| !self.is_absent(choice));
        let known = present()
            .map(|choice| self.known(choice))
            .reduce(KnownBits::either)
            .unwrap_or_default();
        if sort != Sort::Selector {
            return self.intern(Kind::TupledGamma, sort, &inputs, known);
        }
        let ranges = present().map(|choice| self.labels(choice).into_inner());
        let range = ranges.fold((Label::MAX, 0), |all, one| (all.0.min(one.0), all.1.max(one.1)));
        let node = self.intern(Kind::TupledGamma, sort, &inputs, known);
        self.labels.insert(node, range);
        node
    }

    /// The one value among `choices` that is not absent, if they do not differ.
    fn only_choice(&self, choices: &[NodeId]) -> Option<NodeId> {
        let mut present = choices.iter().copied().filter(|&choice| !self.is_absent(choice));
        let first = present.next().unwrap_or(choices[0]);
        present.all(|choice| choice == first).then_some(first)
    }

    /// The state after `op`. Nothing happens in a halted state, or with an absent operand.
    pub fn effect(
        &mut self,
        op: Op,
        result: Option<Type>,
        state: NodeId,
        args: &[NodeId],
    ) -> NodeId {
        if self.is_halted(state) || args.iter().any(|&arg| self.is_absent(arg)) {
            return self.unreachable(state);
        }
        let inputs: SmallVec<[NodeId; 8]> =
            std::iter::once(state).chain(args.iter().copied()).collect();
        let effect = self.append(Kind::Effect(op), Sort::State, &inputs);
        self.graph.nodes[effect].result = result;
        effect
    }

    /// The value that `effect` gives.
    pub fn result(&mut self, effect: NodeId, ty: Type) -> NodeId {
        if self.is_halted(effect) {
            return self.absent(Sort::Value(ty));
        }
        self.append(Kind::Result, Sort::Value(ty), &[effect])
    }

    /// A halted state that follows `state`.
    pub fn unreachable(&mut self, state: NodeId) -> NodeId {
        if self.is_halted(state) {
            return state;
        }
        let node = self.append(Kind::Unreachable, Sort::State, &[state]);
        self.graph.nodes[node].halted = true;
        node
    }

    /// The halted state that stands for code which is never entered.
    pub(crate) fn never(&mut self) -> NodeId {
        let node = self.absent(Sort::State);
        self.graph.nodes[node].halted = true;
        node
    }

    /// Starts a state γ. Build each arm in turn, from [`Builder::arm`].
    pub fn test(&mut self, decision: Decision, state: NodeId, predicate: NodeId) -> NodeId {
        self.append(Kind::Test(decision), Sort::State, &[state, predicate])
    }

    /// The state at the start of an arm.
    pub fn arm(&mut self, test: NodeId, index: usize) -> NodeId {
        self.append(Kind::Arm(index as u32), Sort::State, &[test])
    }

    /// Ends a state γ, given the final state of each arm.
    pub fn state_gamma(&mut self, test: NodeId, ends: &[NodeId]) -> NodeId {
        let inputs: SmallVec<[NodeId; 4]> =
            std::iter::once(test).chain(ends.iter().copied()).collect();
        let node = self.append(Kind::StateGamma, Sort::State, &inputs);
        self.graph.nodes[node].halted = ends.iter().all(|&end| self.is_halted(end));
        node
    }

    /// Starts a θ.
    pub fn theta_head(&mut self, state: NodeId) -> NodeId {
        let head = self.append(Kind::ThetaHead, Sort::State, &[state]);
        let theta =
            Theta { head, tail: None, parent: self.theta_of(state), depth: self.depth(state) + 1 };
        self.graph.nodes[head].theta = self.graph.thetas.push(theta).into();
        head
    }

    /// A loop variable, which keeps its value until [`Builder::set_repeat`] says otherwise.
    pub fn mu(&mut self, head: NodeId, initial: NodeId) -> NodeId {
        let mu = self.append(Kind::Mu, self.sort(initial), &[head, initial, initial]);
        self.graph.nodes[mu].theta = self.theta_of(head).into();
        self.set_repeat(mu, mu);
        mu
    }

    /// Records what is known of a loop variable in every iteration, before it is used.
    pub(crate) fn assume(&mut self, mu: NodeId, known: KnownBits) {
        self.graph.known[mu] = known;
    }

    /// Gives a loop variable its value for the next iteration.
    pub fn set_repeat(&mut self, mu: NodeId, repeat: NodeId) {
        self.graph.inputs[self.graph.nodes[mu].first_input as usize + 2] = repeat;
    }

    /// Ends a θ, which repeats while `selector` holds `repeat`.
    pub fn theta_tail(
        &mut self,
        head: NodeId,
        state: NodeId,
        selector: NodeId,
        repeat: Label,
    ) -> NodeId {
        let tail = self.append(Kind::ThetaTail(repeat), Sort::State, &[head, state, selector]);
        let theta = self.owner(head);
        self.graph.thetas[theta].tail = Some(tail);
        self.graph.nodes[tail].theta = self.graph.thetas[theta].parent.into();
        self.graph.nodes[tail].halted =
            self.is_halted(state) || *self.labels(selector).end() <= repeat;
        tail
    }

    /// What `value` was in the last iteration of the θ that `tail` ends.
    pub fn eta(&mut self, tail: NodeId, value: NodeId) -> NodeId {
        let sort = self.sort(value);
        if self.is_halted(tail) {
            return self.absent(sort);
        }
        if self.is_invariant(value, self.owner(tail)) {
            return value;
        }
        let mut range = None;
        if let (Sort::Selector, Kind::ThetaTail(repeat)) = (sort, self.kind(tail)) {
            let (least, greatest) = self.labels(value).into_inner();
            range = Some((least.max(repeat + 1), greatest));
        }
        let eta = self.intern(Kind::Eta, sort, &[tail, value], self.known(value));
        self.graph.nodes[eta].theta = self.theta_of(tail).into();
        self.labels.extend(range.map(|range| (eta, range)));
        eta
    }

    /// `value` as seen from outside every finished loop in which it varies.
    pub(crate) fn outside_loops(&mut self, mut value: NodeId) -> NodeId {
        while let Some(tail) =
            self.theta_of(value).and_then(|theta: ThetaId| self.thetas()[theta].tail)
        {
            value = self.eta(tail, value);
        }
        value
    }
}
