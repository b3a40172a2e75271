//! From φ-functions to the gating functions γ, μ and η (Stanier's construction, extended to jumps
//! that do not nest).
//!
//! The dominator tree gives the nesting. A block that one edge leads to is built in that edge's
//! arm. Any other *follows* its immediate dominator, or the loop that it leaves, under a guard:
//!
//! ```text
//! if (a) { if (b) goto out; }      s = γ(a, join, γ(b, join, out))
//! join: f();                       if s <= join { f() }
//! out:
//! ```
//!
//! Several followers are guarded as a balanced tree, so that a jump passes few guards.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::analysis::{Dominators, Edges, Lists, LoopId, Loops};
use vsdgc_flow::{
    BlockId, Function, Inst, Intrinsic, Likely, Op, Overflow, Pos, Reg, Terminator, with_stack,
};

use super::choices::Choices;
use super::provenance::Provenance;
use super::rename::Merges;
use crate::Context;
use crate::vsdg::{
    Builder, Decision, Frame, Graph, Label, NodeId, Rewriting, Sort, Table, TableId,
};

/// The label of the function's end, after all others.
const RETURN: Label = Label::MAX - 1;

type Values = SmallVec<[NodeId; 4]>;

/// What a piece of code leaves behind.
struct Outcome {
    state: NodeId,
    /// Which label it jumps to.
    selector: NodeId,
    /// The labels it may jump to, with the values that their blocks' parameters then have.
    jumps: FxHashMap<Label, Values>,
}

struct Gating<'a, 'g> {
    function: &'a Function,
    merges: &'a Merges,
    provenance: Provenance,
    loops: &'a Loops,
    /// The followers of each block's terminator and of each loop, in reverse postorder.
    after_block: &'a Lists<BlockId, BlockId>,
    after_loop: &'a Lists<LoopId, BlockId>,
    tables: SecondaryMap<BlockId, Option<TableId>>,
    /// The label that a jump to a block gives, unless the block is built in the jump's place.
    labels: SecondaryMap<BlockId, Option<Label>>,
    last_label: Label,
    values: SecondaryMap<Reg, Option<NodeId>>,
    graph: Builder<'g>,
}

/// The blocks from `first_added` on are those that made the function reducible.
pub(super) fn gate(
    function: &Function,
    edges: &Edges,
    dominators: &Dominators,
    merges: &Merges,
    first_added: BlockId,
    context: &mut Context,
) -> Graph {
    let loops = Loops::new(edges, dominators);
    let (after_block, after_loop) = followers(edges, dominators, &loops);
    let mut frame = Frame {
        symbol: function.symbol,
        signature: function.signature,
        params: function
            .params
            .iter()
            .map(|param| (function.regs[param.reg], param.restrict))
            .collect(),
        slots: function.slots.clone(),
        tables: PrimaryMap::new(),
        pos: function.pos,
    };
    let mut tables = SecondaryMap::new();
    for &block in edges.order() {
        if let Terminator::Switch { cases, targets, .. } = &function.blocks[block].terminator {
            let (arms, picks_entry) = (targets.len() as u32, block >= first_added);
            tables[block] =
                Some(frame.tables.push(Table { cases: cases.clone(), arms, picks_entry }));
        }
    }
    let capacity = function.insts().count() + 4 * edges.order().len();
    let mut gating = Gating {
        function,
        merges,
        provenance: Provenance::new(function, edges.order(), merges, context.globals),
        loops: &loops,
        after_block: &after_block,
        after_loop: &after_loop,
        tables,
        labels: SecondaryMap::new(),
        last_label: RETURN,
        values: SecondaryMap::with_capacity(function.regs.len()),
        graph: Builder::new(Arc::new(frame), capacity, Rewriting::allowed(context), context),
    };
    gating.graph.set_private_slots(std::mem::take(&mut gating.provenance.private));
    for (index, param) in (0..).zip(&function.params) {
        gating.values[param.reg] = Some(gating.graph.param(index, function.regs[param.reg]));
    }
    let outcome = gating.enter(Function::ENTRY, Graph::ENTRY, &[]);
    let result = outcome.jumps.get(&RETURN).and_then(|values| values.first());
    let result = result.map(|&value| gating.graph.outside_loops(value));
    gating.graph.finish(outcome.state, result, context)
}

fn followers(
    edges: &Edges,
    dominators: &Dominators,
    loops: &Loops,
) -> (Lists<BlockId, BlockId>, Lists<LoopId, BlockId>) {
    let (mut after_block, mut after_loop) = (Vec::new(), Vec::new());
    for &block in edges.order() {
        let Some(parent) = dominators.parent(block) else { continue };
        let forward = edges
            .predecessors(block)
            .iter()
            .filter(|&&source| edges.rank(source) < edges.rank(block));
        match loops.around(parent).take_while(|&around| !loops.contains(around, block)).last() {
            Some(left) => after_loop.push((left, block)),
            None if forward.count() > 1 => after_block.push((parent, block)),
            None => {}
        }
    }
    (Lists::group(edges.block_count(), &after_block), Lists::group(loops.iter().len(), &after_loop))
}

impl Gating<'_, '_> {
    fn read(&mut self, reg: Reg) -> NodeId {
        match self.values[reg] {
            Some(value) => self.graph.outside_loops(value),
            None => self.graph.pure(Op::Undefined, self.function.regs[reg], &[]),
        }
    }

    /// Gives `blocks` labels that come before all those given so far.
    fn label(&mut self, blocks: &[BlockId]) {
        for &block in blocks.iter().rev() {
            self.last_label -= 1;
            self.labels[block] = Some(self.last_label);
        }
    }

    fn label_of(&self, block: BlockId) -> Label {
        self.labels[block].expect("followers and headers are labelled before the jumps to them")
    }

    /// Builds `block` and all that it dominates, given the values of its parameters.
    fn enter(&mut self, block: BlockId, state: NodeId, args: &[NodeId]) -> Outcome {
        if self.graph.is_halted(state) {
            return self.halt(state);
        }
        let args: Values = args.iter().map(|&arg| self.graph.outside_loops(arg)).collect();
        with_stack(|| match self.loops.headed_by(block) {
            Some(id) => self.theta(id, state, &args),
            None => self.block(block, state, &args),
        })
    }

    fn theta(&mut self, id: LoopId, state: NodeId, initial: &[NodeId]) -> Outcome {
        let (header, followers) = (self.loops[id].header, &self.after_loop[id]);
        self.label(followers);
        self.label(&[header]);
        let repeat = self.label_of(header);
        let block = &self.function.blocks[header];
        let pos = block
            .insts
            .iter()
            .map(|inst| inst.pos)
            .find(|&pos| pos != Pos::NONE)
            .unwrap_or(block.pos);
        self.graph.pos = pos;
        let head = self.graph.theta_head(state);
        let variables: Values = initial.iter().map(|&value| self.graph.mu(head, value)).collect();
        let mut body = self.block(header, head, &variables);
        for (&mu, value) in variables.iter().zip(body.jumps.remove(&repeat).unwrap_or_default()) {
            let value = self.graph.outside_loops(value);
            self.graph.set_repeat(mu, value);
        }
        self.graph.pos = pos;
        let state = self.graph.theta_tail(head, body.state, body.selector, repeat);
        let selector =
            self.only_label(&body.jumps).unwrap_or_else(|| self.graph.eta(state, body.selector));
        self.follow(Outcome { state, selector, jumps: body.jumps }, followers)
    }

    fn block(&mut self, id: BlockId, mut state: NodeId, args: &[NodeId]) -> Outcome {
        for (&param, &arg) in self.merges.params[id].iter().zip(args) {
            self.values[param] = Some(arg);
        }
        let block = &self.function.blocks[id];
        for inst in &block.insts {
            state = self.instruction(inst, state);
        }
        let followers = &self.after_block[id];
        self.label(followers);
        self.graph.pos = block.pos;
        let operand = block.terminator.operand().map(|reg| self.read(reg));
        let outcome = match (&block.terminator, operand) {
            _ if self.graph.is_halted(state) => self.halt(state),
            (Terminator::Jump(_), _) => self.edge(id, 0, state),
            (Terminator::Return(_), result) => {
                self.jump(state, RETURN, result.into_iter().collect())
            }
            (&Terminator::Branch { targets, likely, .. }, Some(predicate)) => {
                let likely = match targets.map(|target| self.function.blocks[target].cold) {
                    [a, b] if a != b => Likely::Nearly(a),
                    _ => likely,
                };
                self.fork(id, Decision::Branch(likely), state, predicate)
            }
            (Terminator::Switch { .. }, Some(value)) => {
                let table = self.tables[id].expect("every reachable switch has a table");
                self.fork(id, Decision::Switch(table), state, value)
            }
            _ => self.halt(state),
        };
        self.follow(outcome, followers)
    }

    fn instruction(&mut self, inst: &Inst, state: NodeId) -> NodeId {
        // The graph may reorder the accesses of two slots, so their lives no longer tell anything.
        if let Op::Intrinsic(Intrinsic::Release(_)) = inst.op {
            return state;
        }
        self.graph.pos = inst.pos;
        let args: Values = inst.args.iter().map(|&arg| self.read(arg)).collect();
        let result = inst.dest.map(|dest| self.function.regs[dest]);
        let objects = self.provenance.accessed(inst);
        let (after, value) = if inst.op.has_effect() {
            let effect = self.graph.effect(inst.op, result, state, &args);
            (self.graph.locate(effect, objects), result.map(|ty| self.graph.result(effect, ty)))
        } else {
            let value =
                result.map(|ty| self.graph.compute(without_bounds(inst.op), ty, state, &args));
            (state, value.map(|value| self.graph.locate(value, objects)))
        };
        if let Some(dest) = inst.dest {
            self.values[dest] = value;
        }
        after
    }

    fn halt(&mut self, state: NodeId) -> Outcome {
        let selector = self.graph.absent(Sort::Selector);
        Outcome { state: self.graph.unreachable(state), selector, jumps: FxHashMap::default() }
    }

    fn jump(&mut self, state: NodeId, label: Label, values: Values) -> Outcome {
        Outcome {
            state,
            selector: self.graph.label(label),
            jumps: FxHashMap::from_iter([(label, values)]),
        }
    }

    fn edge(&mut self, source: BlockId, index: usize, state: NodeId) -> Outcome {
        let target = self.function.blocks[source].terminator.targets()[index];
        let args: Values =
            self.merges.args[source][index].iter().map(|&arg| self.read(arg)).collect();
        match self.labels[target] {
            Some(label) => self.jump(state, label, args),
            None => self.enter(target, state, &args),
        }
    }

    fn fork(
        &mut self,
        source: BlockId,
        decision: Decision,
        state: NodeId,
        predicate: NodeId,
    ) -> Outcome {
        let test = self.graph.test(decision, state, predicate);
        let count = self.graph.arm_count(decision);
        let build = |index| {
            let arm = self.graph.arm(test, index);
            self.edge(source, index, arm)
        };
        let arms = (0..count).map(build).collect();
        self.join(test, arms)
    }

    /// Runs, after `before`, those of `followers` that it or an earlier follower jumps to.
    fn follow(&mut self, mut before: Outcome, followers: &[BlockId]) -> Outcome {
        let (first, second) = followers.split_at(followers.len().div_ceil(2));
        for half in [first, second] {
            before = self.guarded(before, half);
        }
        before
    }

    fn guarded(&mut self, mut before: Outcome, followers: &[BlockId]) -> Outcome {
        let labels = followers.iter().map(|&block| self.label_of(block));
        let mut jumps: FxHashMap<_, _> =
            labels.filter_map(|label| before.jumps.remove_entry(&label)).collect();
        let Some(&last) = followers.last().filter(|_| !jumps.is_empty()) else { return before };
        let last = self.label_of(last);
        let test = (!before.jumps.is_empty())
            .then(|| self.graph.test(Decision::Guard(last), before.state, before.selector));
        let passing = test.map(|test| Outcome {
            state: self.graph.arm(test, 0),
            selector: self.only_label(&before.jumps).unwrap_or(before.selector),
            jumps: before.jumps,
        });
        let state = test.map_or(before.state, |test| self.graph.arm(test, 1));
        let landed = match *followers {
            [only] => self.enter(only, state, &jumps.remove(&last).unwrap_or_default()),
            _ => self.follow(Outcome { state, selector: before.selector, jumps }, followers),
        };
        match test.zip(passing) {
            Some((test, passing)) => self.join(test, vec![passing, landed]),
            None => landed,
        }
    }

    fn only_label(&mut self, jumps: &FxHashMap<Label, Values>) -> Option<NodeId> {
        (jumps.len() == 1)
            .then(|| jumps.keys().next())
            .flatten()
            .map(|&label| self.graph.label(label))
    }

    /// Ends a state γ. Only a label that several arms jump to needs γs for its values, and the
    /// largest set of jumps is reused, so deep nests stay near-linear.
    fn join(&mut self, test: NodeId, mut arms: Vec<Outcome>) -> Outcome {
        self.graph.pos = self.graph.pos(test);
        let ends: Values = arms.iter().map(|arm| arm.state).collect();
        let state = self.graph.state_gamma(test, &ends);
        let selectors: Values = arms.iter().map(|arm| arm.selector).collect();
        let selector = self.graph.tupled_gamma(state, &selectors);

        let largest = (0..arms.len()).max_by_key(|&arm| arms[arm].jumps.len()).unwrap_or(0);
        let mut jumps = std::mem::take(&mut arms[largest].jumps);
        let by_arm = arms.into_iter().enumerate();
        let mut others: Vec<_> = by_arm
            .flat_map(|(arm, outcome)| outcome.jumps.into_iter().map(move |jump| (arm, jump)))
            .collect();
        others.sort_by_key(|&(_, (label, _))| label);
        let (mut choices, mut gated) = (Choices::new(ends.len()), Vec::new());
        for group in others.chunk_by(|a, b| a.1.0 == b.1.0) {
            let (label, first) = &group[0].1;
            let from_largest = jumps.remove(label);
            let sources = || {
                group
                    .iter()
                    .map(|(arm, (_, values))| (*arm, values))
                    .chain(from_largest.iter().map(|values| (largest, values)))
            };
            for (index, &value) in first.iter().enumerate() {
                if sources().any(|(_, values)| values[index] != value) {
                    let values: SmallVec<[_; 2]> = sources()
                        .map(|(arm, values)| (arm, self.graph.outside_loops(values[index])))
                        .collect();
                    gated.push((*label, index, choices.add(self.graph.sort(value), &values)));
                }
            }
            jumps.insert(*label, first.clone());
        }
        let gammas = choices.build(state, &mut self.graph);
        for (label, index, gamma) in gated {
            jumps.entry(label).and_modify(|values| values[index] = gammas[gamma]);
        }
        Outcome { state, selector, jumps }
    }
}

/// The rules regroup sums freely, so the graph does not tell pointer arithmetic from any other.
fn without_bounds(op: Op) -> Op {
    match op {
        Op::Binary(operator, Overflow::InBounds) => Op::binary(operator),
        _ => op,
    }
}
