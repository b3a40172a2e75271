//! The graph's nodes and their storage.

use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use vsdgc_flow::{
    Binary, Case, Effects, FloatRules, Likely, Op, Pos, SignatureId, Slot, SlotId, SymbolId, Type,
};

use super::{KnownBits, Object};

/// A node. Its inputs have smaller identifiers, except the repeat value of a [`Kind::Mu`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "n");

/// A loop. Outer loops have smaller identifiers than the loops inside them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ThetaId(u32);
entity_impl!(ThetaId, "θ");

/// A switch's cases in [`Frame::tables`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(u32);
entity_impl!(TableId, "table");

/// The target of a jump that is under way. Of two labels pending at once, the smaller comes first.
pub type Label = u32;

/// What a node is. Each description starts with the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The state on entry.
    Entry,
    /// A value from outside the graph.
    Param(u32),
    /// A constant selector.
    Label(Label),
    /// What a path that is never taken would give, or one on which nobody asks.
    Absent,
    /// `operands`: a function of its operands, run wherever the sequentializer chooses. A call of
    /// a `const` function, or floating arithmetic on its result, may be unsafe to speculate, and
    /// runs only where it is demanded.
    Pure(Op),
    /// `state, operands`: has no effect, but reads memory as it is in that state, may trap, or
    /// [reads the context](Graph::reads_context). It can be shared, delayed or dropped, but never run before the
    /// state is reached.
    Anchored(Op),
    /// `state, operands`: gives the next state.
    Effect(Op),
    /// `effect`: the value that an effect gives.
    Result,
    /// `predicate, if_false, if_true`: a floating γ, which demands only the value it selects.
    Gamma,
    /// `state, predicate`: the start of a state γ.
    Test(Decision),
    /// `test`: the state at the start of one arm.
    Arm(u32),
    /// `test, each arm's final state`: the state after whichever arm ran.
    StateGamma,
    /// `state γ, a value for each arm`: a γ tupled with a state γ.
    TupledGamma,
    /// `state`: the state at the start of each iteration of a θ.
    ThetaHead,
    /// `head, initial, repeat`: a loop variable; the θ's L port, with its I and R ports as inputs.
    Mu,
    /// `head, state, selector`: the state after a θ, which repeats while the selector holds this
    /// label.
    ThetaTail(Label),
    /// `tail, value`: the value in the last iteration; the θ's X port.
    Eta,
    /// `state`: execution does not get past here.
    Unreachable,
    /// `state` and the result, if any: the root of the graph.
    Return,
}

/// How a test picks its arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    /// Arm 1 if a `Bool` is true, otherwise arm 0.
    Branch(Likely),
    /// By a table of cases.
    Switch(TableId),
    /// Arm 1 if a selector holds this label or an earlier one, otherwise arm 0.
    Guard(Label),
}

/// What flows out of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// The state of memory and of the world.
    State,
    /// A label.
    Selector,
    /// A value.
    Value(Type),
}

/// The cases of a switch.
#[derive(Clone, Debug)]
pub struct Table {
    /// Disjoint ranges in increasing order; other values take arm 0.
    pub cases: Vec<Case>,
    /// The number of arms.
    pub arms: u32,
    /// The source has no such switch: it picks the entry of a loop that has several.
    pub picks_entry: bool,
}

/// What stays the same while a function's graph is rewritten.
#[derive(Debug)]
pub struct Frame {
    /// The symbol defined.
    pub symbol: SymbolId,
    /// How the function is called.
    pub signature: SignatureId,
    /// Each parameter's type, and whether it is a `restrict` pointer.
    pub params: Vec<(Type, bool)>,
    /// The stack slots.
    pub slots: PrimaryMap<SlotId, Slot>,
    /// The switches.
    pub tables: PrimaryMap<TableId, Table>,
    /// Where the definition stands.
    pub pos: Pos,
}

/// The extent of a loop.
#[derive(Clone, Copy, Debug)]
pub struct Theta {
    /// Its [`Kind::ThetaHead`].
    pub head: NodeId,
    /// Its [`Kind::ThetaTail`], once the body is built.
    pub tail: Option<NodeId>,
    /// The next loop out.
    pub parent: Option<ThetaId>,
    /// The number of loops around the body, this one included.
    pub depth: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) sort: Sort,
    /// For a state, that it is never reached.
    pub(super) halted: bool,
    /// For an effect, the type of the value it gives.
    pub(super) result: Option<Type>,
    /// For a value, that computing it may call a function that runs only on demand.
    pub(super) dear: bool,
    pub(super) first_input: u32,
    pub(super) input_count: u32,
    pub(super) theta: PackedOption<ThetaId>,
}

/// The VSDG of one function.
#[derive(Clone)]
pub struct Graph {
    pub(super) frame: Arc<Frame>,
    pub(super) floating: FloatRules,
    pub(super) nodes: PrimaryMap<NodeId, Node>,
    /// These are apart from the nodes, so that a sweep which needs neither reads less memory.
    pub(super) positions: PrimaryMap<NodeId, Pos>,
    pub(super) known: PrimaryMap<NodeId, KnownBits>,
    pub(super) objects: SecondaryMap<NodeId, [Object; 2]>,
    /// The slots whose addresses are not exposed.
    pub(super) private: EntitySet<SlotId>,
    pub(super) inputs: Vec<NodeId>,
    pub(super) thetas: PrimaryMap<ThetaId, Theta>,
}

impl Graph {
    /// The [`Kind::Entry`] node.
    pub const ENTRY: NodeId = NodeId(0);

    /// The function's interface and storage.
    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// The number of nodes, dead ones included.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, in topological order.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.nodes.keys()
    }

    /// The [`Kind::Return`] node.
    pub fn root(&self) -> NodeId {
        NodeId::new(self.nodes.len() - 1)
    }

    /// For each node, in order, whether the root depends on it.
    pub fn reachable(&self) -> SecondaryMap<NodeId, bool> {
        let mut reached = SecondaryMap::with_capacity(self.node_count());
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.inputs(node));
            }
        }
        reached
    }

    /// What `node` is.
    pub fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node].kind
    }

    /// What flows out of `node`.
    pub fn sort(&self, node: NodeId) -> Sort {
        self.nodes[node].sort
    }

    /// The type of a value.
    pub fn ty(&self, node: NodeId) -> Type {
        match self.sort(node) {
            Sort::Value(ty) => ty,
            sort => panic!("{node} gives {sort:?}, not a value"),
        }
    }

    /// The type of the value that an effect gives, whether or not anything uses it.
    pub fn result_type(&self, effect: NodeId) -> Option<Type> {
        self.nodes[effect].result
    }

    /// The source of `node`.
    pub fn pos(&self, node: NodeId) -> Pos {
        self.positions[node]
    }

    /// The nodes that `node` depends on.
    pub fn inputs(&self, node: NodeId) -> &[NodeId] {
        let node = &self.nodes[node];
        &self.inputs[node.first_input as usize..][..node.input_count as usize]
    }

    /// One of [`Graph::inputs`].
    pub fn input(&self, node: NodeId, index: usize) -> NodeId {
        self.inputs(node)[index]
    }

    /// The inputs after the first: an effect's or anchored node's operands, or a γ's choices.
    pub fn operands(&self, node: NodeId) -> &[NodeId] {
        &self.inputs(node)[1..]
    }

    /// The bits of `node` if it is a constant.
    pub fn as_constant(&self, node: NodeId) -> Option<u64> {
        match self.kind(node) {
            Kind::Pure(Op::Const(bits)) => Some(bits),
            _ => None,
        }
    }

    /// Whether `node` is [`Kind::Absent`].
    pub fn is_absent(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Absent)
    }

    /// Whether a state is never reached, because what precedes it does not finish.
    pub fn is_halted(&self, state: NodeId) -> bool {
        self.nodes[state].halted
    }

    /// Whether computing a value may call a function that runs only on demand.
    pub fn is_dear(&self, node: NodeId) -> bool {
        self.nodes[node].dear
    }

    /// Whether `node` itself is a call that runs only on demand. A total function of no arguments,
    /// such as the one that finds `errno`, is too cheap to count.
    pub fn is_dear_call(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Pure(Op::Call(call)) if call.effects == Effects::Const || !self.inputs(node).is_empty())
    }

    /// Whether `node` has no anchor, and yet must not run unless it is demanded: it may trap, loop
    /// or raise an exception.
    pub fn is_partial(&self, node: NodeId) -> bool {
        match (self.kind(node), self.inputs(node)) {
            (Kind::Pure(Op::Call(call)), _) => call.effects != Effects::Total,
            (Kind::Pure(op), &[operand, ..]) if op.may_raise() => {
                self.floating.pins(op, self.ty(node), self.ty(operand))
            }
            _ => false,
        }
    }

    /// Whether `node` is anchored because it depends on the floating environment, or on which
    /// thread is running. No store changes those, but a call may: it may test the flags, set the
    /// rounding mode, or move a coroutine.
    pub fn reads_context(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Anchored(op) if op.may_raise() || matches!(op, Op::Symbol(_)))
    }

    /// The objects that a load, store, copy or fill reaches through its first two operands.
    pub(crate) fn objects(&self, node: NodeId) -> [Object; 2] {
        self.objects[node]
    }

    /// Whether only the accesses whose object is `slot` can touch it.
    pub(crate) fn is_private(&self, slot: SlotId) -> bool {
        self.private.contains(slot)
    }

    pub(crate) fn private_slots(&self) -> &EntitySet<SlotId> {
        &self.private
    }

    pub(crate) fn known(&self, node: NodeId) -> KnownBits {
        self.known[node]
    }

    /// The innermost loop in which `node` varies; for a state, the loop that holds it.
    pub fn theta_of(&self, node: NodeId) -> Option<ThetaId> {
        self.nodes[node].theta.expand()
    }

    /// The number of loops in which `node` may vary.
    pub fn depth(&self, node: NodeId) -> u32 {
        self.theta_of(node).map_or(0, |theta| self.thetas[theta].depth)
    }

    /// Whether a node that is used inside `theta` has one value in all its iterations.
    pub fn is_invariant(&self, node: NodeId, theta: ThetaId) -> bool {
        self.depth(node) < self.thetas[theta].depth
    }

    /// The loops.
    pub fn thetas(&self) -> &PrimaryMap<ThetaId, Theta> {
        &self.thetas
    }

    /// The [`Kind::ThetaTail`] of a finished loop.
    pub fn tail_of(&self, theta: ThetaId) -> NodeId {
        self.thetas[theta].tail.expect("the loop is finished")
    }

    /// The loop that a head starts, a tail ends, or a μ or η belongs to.
    pub fn owner(&self, node: NodeId) -> ThetaId {
        let head = match self.kind(node) {
            Kind::ThetaTail(_) => self.input(node, 0),
            Kind::Eta => self.input(self.input(node, 0), 0),
            _ => node,
        };
        self.theta_of(head).expect("a head or μ lies in its loop")
    }

    /// How a [`Kind::Test`] decides.
    pub fn decision(&self, test: NodeId) -> Decision {
        match self.kind(test) {
            Kind::Test(decision) => decision,
            kind => panic!("{test} is {kind:?}, not a test"),
        }
    }

    /// The number of arms that `decision` picks from.
    pub fn arm_count(&self, decision: Decision) -> usize {
        match decision {
            Decision::Switch(table) => self.frame.tables[table].arms as usize,
            Decision::Branch(_) | Decision::Guard(_) => 2,
        }
    }

    /// The arm that `decision` picks for a predicate value or label.
    pub fn arm_for(&self, decision: Decision, value: u64) -> usize {
        match decision {
            Decision::Branch(_) => usize::from(value != 0),
            Decision::Switch(table) => Case::select(&self.frame.tables[table].cases, value),
            Decision::Guard(label) => usize::from(value <= label.into()),
        }
    }

    /// The state before `state` in its sequence, taking a whole γ or θ as one step. There is none
    /// at the start of the function, of an arm or of a loop body.
    pub fn previous(&self, state: NodeId) -> Option<NodeId> {
        match self.kind(state) {
            Kind::StateGamma | Kind::ThetaTail(_) => Some(self.input(self.input(state, 0), 0)),
            Kind::Effect(_) | Kind::Test(_) | Kind::Unreachable | Kind::Return => {
                Some(self.input(state, 0))
            }
            _ => None,
        }
    }

    /// The sequence that ends in `state`, from its start.
    pub fn sequence(&self, state: NodeId) -> Vec<NodeId> {
        let mut states: Vec<_> =
            std::iter::successors(Some(state), |&state| self.previous(state)).collect();
        states.reverse();
        states
    }

    /// Roughly how many cycles `node` adds to a path that runs it.
    pub fn cost(&self, node: NodeId) -> u32 {
        let (Kind::Pure(op) | Kind::Anchored(op)) = self.kind(node) else {
            return if self.kind(node) == Kind::Gamma { 2 } else { 0 };
        };
        let in_library =
            |node| matches!(self.sort(node), Sort::Value(Type::F16 | Type::F80 | Type::F128));
        let is_float = |node| matches!(self.sort(node), Sort::Value(ty) if ty.is_float());
        match op {
            Op::Const(_) | Op::Undefined | Op::Symbol(_) | Op::Slot(_) => 0,
            Op::Convert(vsdgc_flow::Convert::Truncate) => 0,
            Op::Load(_) => 2,
            Op::Call(_) => 40,
            _ if in_library(node) || self.inputs(node).iter().copied().any(in_library) => 20,
            Op::Binary(operator, _) => match operator {
                _ if operator.may_trap() && matches!(self.kind(node), Kind::Pure(_)) => 6,
                _ if operator.may_trap() => 20,
                Binary::FDiv => 12,
                Binary::Mul
                    if self.as_constant(self.input(node, 1)).is_some_and(u64::is_power_of_two) =>
                {
                    1
                }
                Binary::Mul | Binary::SMulHigh | Binary::UMulHigh => 3,
                _ if self.ty(node).is_float() => 3,
                _ => 1,
            },
            Op::Unary(vsdgc_flow::Unary::FSqrt) => 15,
            Op::Convert(_)
                if self.ty(node).is_float() || self.inputs(node).iter().any(|&it| is_float(it)) =>
            {
                4
            }
            _ => 1,
        }
    }
}
