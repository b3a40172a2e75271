//! Restates the values that the skeleton demands in terms of its blocks.
//!
//! The result is a second graph of pure nodes, simplified afresh and expanded for the machine. Its
//! leaves are the values that belong to a block: φs, the results of effects, and anchored nodes.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Compare, Convert, Function, Op, Type, with_stack};
use vsdgc_midend::vsdg::{Builder, Decision, Graph, Kind, NodeId, Rewriting, Sort};
use vsdgc_midend::{Context, Pass};

use super::control::{End, Point};
use super::narrowing::Narrowed;
use super::skeleton::Skeleton;

/// A node that has several translations tries this many of the latest.
const RECENT: usize = 4;

type Nodes = SmallVec<[NodeId; 4]>;

/// What a [`Kind::Param`] of the new graph stands for.
pub(super) enum Leaf {
    Param(u32),
    /// A value for each source of a block.
    Phi(BlockId, Nodes),
    /// The result of an effect of the VSDG, which ends at a point.
    Result(NodeId, Point),
    Anchored(Op, Point, Nodes),
}

/// Something that a block does, with the new nodes it needs.
pub(super) struct Root {
    /// The effect of the VSDG, or none for the block's end.
    pub(super) effect: Option<NodeId>,
    pub(super) point: Point,
    pub(super) args: Nodes,
}

pub(super) struct Values {
    pub(super) graph: Graph,
    leaves: Vec<Leaf>,
    pub(super) roots: Vec<Root>,
    /// The node of the VSDG that each new node was first made for.
    pub(super) origins: Vec<NodeId>,
    /// The new nodes that the roots need.
    pub(super) live: SecondaryMap<NodeId, bool>,
}

impl Values {
    pub(super) fn leaf(&self, node: NodeId) -> Option<&Leaf> {
        match self.graph.kind(node) {
            Kind::Param(index) => Some(&self.leaves[index as usize]),
            _ => None,
        }
    }

    /// The operands of a pure or anchored node, which are older than it.
    pub(super) fn args(&self, node: NodeId) -> &[NodeId] {
        match self.leaf(node) {
            Some(Leaf::Anchored(_, _, args)) => args,
            _ => self.graph.inputs(node),
        }
    }

    /// The live nodes, in topological order.
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        self.graph.nodes().filter(|&node| self.live[node])
    }

    /// The live φs, with their blocks and inputs.
    pub(super) fn phis(&self) -> impl Iterator<Item = (NodeId, BlockId, &[NodeId])> {
        self.nodes().filter_map(|node| match self.leaf(node)? {
            Leaf::Phi(block, inputs) => Some((node, *block, &inputs[..])),
            _ => None,
        })
    }

    /// The block in which a leaf first exists.
    pub(super) fn block_of(&self, node: NodeId) -> Option<BlockId> {
        self.leaf(node).map(|leaf| match *leaf {
            Leaf::Param(_) => Function::ENTRY,
            Leaf::Phi(block, _) => block,
            Leaf::Result(_, point) | Leaf::Anchored(_, point, _) => point.block,
        })
    }
}

struct Resolver<'a, 'g> {
    old: &'a Graph,
    skeleton: &'a mut Skeleton,
    new: Builder<'g>,
    leaves: Vec<Leaf>,
    origins: Vec<NodeId>,
    /// The translations of each old node, each with the block under which it holds.
    translations: SecondaryMap<NodeId, SmallVec<[(NodeId, BlockId); 2]>>,
    joins: FxHashMap<(NodeId, BlockId), NodeId>,
    /// The φs that lack their inputs, as a leaf's index, the old γ or μ, and the φ's type.
    unfinished: Vec<(usize, NodeId, Type)>,
    sign_extended: SecondaryMap<NodeId, bool>,
}

pub(super) fn resolve(graph: &Graph, skeleton: &mut Skeleton, context: &mut Context) -> Values {
    let rewriting =
        Rewriting { expand: context.allows(Pass::Expansion), ..Rewriting::allowed(context) };
    let mut sign_extended = SecondaryMap::new();
    for node in graph
        .nodes()
        .filter(|&node| graph.kind(node) == Kind::Pure(Op::Convert(Convert::SignExtend)))
    {
        sign_extended[graph.input(node, 0)] = true;
    }
    let mut resolver = Resolver {
        old: graph,
        skeleton,
        new: Builder::new(graph.frame().clone(), graph.node_count(), rewriting, context),
        leaves: Vec::new(),
        origins: Vec::new(),
        translations: SecondaryMap::with_capacity(graph.node_count()),
        joins: FxHashMap::default(),
        unfinished: Vec::new(),
        sign_extended,
    };
    let mut roots = Vec::new();
    for block in resolver.skeleton.control.blocks() {
        resolver.add_roots(block, &mut roots);
    }
    while let Some((index, source, carried)) = resolver.unfinished.pop() {
        resolver.finish_phi(index, source, carried);
    }
    let Resolver { new, leaves, origins, .. } = resolver;
    let mut values = Values {
        graph: new.finish_values(context),
        leaves,
        roots,
        origins,
        live: SecondaryMap::new(),
    };
    let mut pending: Vec<_> = values.roots.iter().flat_map(|root| &root.args).copied().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut values.live[node], true) {
            pending.extend(if let Some(Leaf::Phi(_, inputs)) = values.leaf(node) {
                inputs
            } else {
                values.args(node)
            });
        }
    }
    values
}

impl Resolver<'_, '_> {
    fn add_roots(&mut self, block: BlockId, roots: &mut Vec<Root>) {
        let old = self.old;
        for effects in 0..self.skeleton.control.end_of(block).effects {
            let effect = self.skeleton.control[block].effects[effects as usize];
            let args =
                old.operands(effect).iter().map(|&arg| self.translate(arg, block).0).collect();
            roots.push(Root { effect: Some(effect), point: Point { block, effects }, args });
        }
        let operand = match self.skeleton.control[block].end {
            End::Test(Decision::Guard(label), selector) => {
                let (value, label) =
                    (self.translate(selector, block).0, self.new.constant(Type::I32, label.into()));
                let reached = self.new.compare(Compare::ULe, value, label);
                Some(self.attribute(reached, selector))
            }
            End::Test(_, predicate) => Some(self.translate(predicate, block).0),
            End::Return => {
                old.operands(old.root()).first().map(|&result| self.translate(result, block).0)
            }
            End::Jump | End::Unreachable => None,
        };
        let point = self.skeleton.control.end_of(block);
        roots.extend(operand.map(|operand| Root {
            effect: None,
            point,
            args: Nodes::from_slice(&[operand]),
        }));
    }

    fn ty(&self, node: NodeId) -> Type {
        if let Sort::Value(ty) = self.old.sort(node) { ty } else { Type::I32 }
    }

    /// Notes that `new`, and all other nodes made since the last note, were made for `node`.
    fn attribute(&mut self, new: NodeId, node: NodeId) -> NodeId {
        self.origins.resize(self.new.node_count(), node);
        new
    }

    fn add_leaf(&mut self, leaf: Leaf, node: NodeId, ty: Type) -> NodeId {
        self.leaves.push(leaf);
        self.new.pos = self.old.pos(node);
        let new = self.new.stand_in(self.leaves.len() as u32 - 1, ty, self.old, node);
        self.attribute(new, node)
    }

    /// A φ of bytes or shorts carries them zero-extended, which is how most are used and costs
    /// nothing where they are loaded.
    fn add_phi(&mut self, block: BlockId, node: NodeId) -> NodeId {
        let ty = self.ty(node);
        let extends = matches!(ty, Type::I8 | Type::I16) && !self.sign_extended[node];
        let carried = if extends { Type::I32 } else { ty };
        self.unfinished.push((self.leaves.len(), node, carried));
        let phi = self.add_leaf(Leaf::Phi(block, Nodes::new()), node, carried);
        let value = self.new.convert(Convert::Truncate, ty, phi);
        self.attribute(value, node)
    }

    fn finish_phi(&mut self, index: usize, node: NodeId, carried: Type) {
        let Leaf::Phi(block, _) = self.leaves[index] else { return };
        let sources = self.skeleton.control[block].sources.clone();
        let input = |source: BlockId| {
            let old = match self.old.kind(node) {
                Kind::Mu => self.old.input(node, if source < block { 1 } else { 2 }),
                _ => node,
            };
            let value = self.translate(old, source).0;
            let value = self.new.convert(Convert::ZeroExtend, carried, value);
            self.attribute(value, old)
        };
        self.leaves[index] = Leaf::Phi(block, sources.into_iter().map(input).collect());
    }

    fn narrow(&mut self, node: NodeId, block: BlockId) -> (Narrowed, BlockId) {
        self.skeleton.arms.narrow(self.old, &self.skeleton.control, node, block)
    }

    /// The new node for the old `node` in `block`, and a dominator under which it is the same.
    fn translate(&mut self, node: NodeId, block: BlockId) -> (NodeId, BlockId) {
        let (narrowed, valid) = self.narrow(node, block);
        let (new, below) = with_stack(|| self.translate_narrowed(narrowed, node, block));
        (new, valid.max(below))
    }

    fn translate_narrowed(
        &mut self,
        narrowed: Narrowed,
        original: NodeId,
        block: BlockId,
    ) -> (NodeId, BlockId) {
        match narrowed {
            Narrowed::Node(node) => {
                let control = &self.skeleton.control;
                let mut recent = self.translations[node].iter().rev().take(RECENT);
                recent
                    .find(|&&(_, valid)| {
                        valid == Function::ENTRY || control.dominates(valid, block)
                    })
                    .copied()
                    .unwrap_or_else(|| {
                        let translation = self.build(node, block);
                        self.translations[node].push(translation);
                        translation
                    })
            }
            Narrowed::Join(gamma, join) => (self.join(gamma, join), join),
            Narrowed::Absent => (self.undefined(original), Function::ENTRY),
        }
    }

    fn undefined(&mut self, like: NodeId) -> NodeId {
        let new = self.new.pure(Op::Undefined, self.ty(like), &[]);
        self.attribute(new, like)
    }

    /// The φ for `gamma` at `join`, unless every edge brings the same thing.
    fn join(&mut self, gamma: NodeId, join: BlockId) -> NodeId {
        if let Some(&new) = self.joins.get(&(gamma, join)) {
            return new;
        }
        let sources = self.skeleton.control[join].sources.clone();
        let first = self.narrow(gamma, sources[0]).0;
        let new = if sources[1..].iter().all(|&source| self.narrow(gamma, source).0 == first) {
            with_stack(|| self.translate_narrowed(first, gamma, join).0)
        } else {
            self.add_phi(join, gamma)
        };
        self.joins.insert((gamma, join), new);
        new
    }

    fn build(&mut self, node: NodeId, block: BlockId) -> (NodeId, BlockId) {
        let old = self.old;
        let point = old.inputs(node).first().and_then(|&state| self.skeleton.points[state]);
        let leaf = match (old.kind(node), point) {
            (Kind::Pure(_) | Kind::Gamma, _) => return self.build_pure(node, block),
            (Kind::Label(label), _) => {
                let new = self.new.constant(Type::I32, label.into());
                self.attribute(new, node)
            }
            (Kind::Param(index), _) => self.add_leaf(Leaf::Param(index), node, old.ty(node)),
            (Kind::Result, Some(point)) => {
                self.add_leaf(Leaf::Result(old.input(node, 0), point), node, old.ty(node))
            }
            (Kind::Anchored(op), Some(point)) => {
                let args = old
                    .operands(node)
                    .iter()
                    .map(|&arg| self.translate(arg, point.block).0)
                    .collect();
                self.add_leaf(Leaf::Anchored(op, point, args), node, old.ty(node))
            }
            (Kind::Mu, Some(point)) => self.add_phi(point.block, node),
            // It belongs to code that no path enters.
            _ => self.undefined(node),
        };
        (leaf, Function::ENTRY)
    }

    fn build_pure(&mut self, node: NodeId, block: BlockId) -> (NodeId, BlockId) {
        let mut valid = Function::ENTRY;
        let mut args = Nodes::new();
        for &input in self.old.inputs(node) {
            let (arg, below) = self.translate(input, block);
            args.push(arg);
            valid = valid.max(below);
        }
        self.new.pos = self.old.pos(node);
        let new = match self.old.kind(node) {
            Kind::Pure(op) => self.new.pure(op, self.ty(node), &args),
            _ => self.new.gamma(args[0], args[1], args[2]),
        };
        (self.attribute(new, node), valid)
    }
}
