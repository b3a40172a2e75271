//! List scheduling of one block, from its end to its start.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use smallvec::SmallVec;
use vsdgc_flow::Reg;

use super::dependences::{Dependences, Node};
use super::{Step, Widths};
use crate::sequentialize::proceduralize::{ItemId, Role};

/// How many ready nodes, and how many live values, one decision looks at.
const LOOKAHEAD: usize = 24;

/// How to choose among the nodes whose followers are all scheduled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// In source order, but for slow nodes, which are raised while there is room (Lawrence §6.3.2).
    Source,
    /// In source order while there is room, and otherwise the node that narrows the cut most, so
    /// that all the others are raised above it (Johnson and Mycroft §5.4; Lawrence §6.4).
    Adaptive,
    /// The same, but by cuts of equal depth from the root (Johnson and Mycroft §5.1).
    Cuts,
    /// One expression at a time, the operand that needs most registers first (Sethi and Ullman).
    DepthFirst,
    /// The node whose values were touched last. Where the width cannot be lowered, that finishes
    /// with some values before it turns to the others.
    Clustered,
}

impl Strategy {
    /// Those that are tried where source order needs too many registers.
    pub(super) const UNDER_PRESSURE: [Strategy; 4] =
        [Strategy::Adaptive, Strategy::DepthFirst, Strategy::Clustered, Strategy::Cuts];
}

/// A schedule for one block.
pub(super) struct Order {
    pub(super) steps: Vec<Step>,
    /// Some cut is wider than the registers.
    pub(super) overflows: bool,
    /// The index of each step's node.
    pub(super) nodes: Vec<u32>,
    /// The operands that die in each item that has several.
    pub(super) last_uses: Vec<(ItemId, SmallVec<[Reg; 3]>)>,
}

struct Scheduler<'a> {
    graph: &'a Dependences,
    strategy: Strategy,
    registers: Widths,
    waiting: Vec<u32>,
    /// The ready nodes by priority, and each one's key there.
    ready: BTreeSet<(u32, u32)>,
    keys: Vec<Option<u32>>,
    /// The step from which each ready node can be taken without keeping its user waiting.
    due: Vec<u32>,
    /// The longest path from each node to the end of the block, through the nodes scheduled so far.
    depths: Vec<u32>,
    live: Vec<bool>,
    /// The last step that read or assigned each value.
    touched: Vec<u32>,
    /// The values that became live most recently and whose producers could be cloned.
    clonable: Vec<u32>,
    widths: Widths,
    /// The address of the store that was scheduled last.
    stored: Option<u32>,
    /// How many effects are still above the cut.
    effects_left: u32,
    clock: u32,
    order: Order,
}

pub(super) fn schedule(graph: &Dependences, strategy: Strategy, registers: Widths) -> Order {
    let mut scheduler = Scheduler {
        graph,
        strategy,
        registers,
        waiting: graph.nodes.iter().map(|node| node.followers).collect(),
        ready: BTreeSet::new(),
        keys: vec![None; graph.nodes.len()],
        live: graph.values.iter().map(|value| value.live_out).collect(),
        due: vec![0; graph.nodes.len()],
        depths: vec![0; graph.nodes.len()],
        touched: vec![0; graph.values.len()],
        clonable: Vec::new(),
        widths: [0, 1].map(|class| {
            graph.values.iter().filter(|value| value.live_out && value.class == class).count()
                as u32
        }),
        stored: None,
        effects_left: graph.nodes.iter().filter(|node| matches!(node.role, Role::Effect(_))).count()
            as u32,
        clock: 0,
        order: Order {
            steps: Vec::with_capacity(graph.nodes.len()),
            overflows: false,
            nodes: Vec::new(),
            last_uses: Vec::new(),
        },
    };
    let with_role = |role| {
        (0..graph.nodes.len() as u32)
            .rev()
            .filter(move |&index| graph.nodes[index as usize].role == role)
    };
    for index in (0..graph.nodes.len() as u32)
        .rev()
        .filter(|&index| graph.nodes[index as usize].followers == 0)
    {
        scheduler.make_ready(index);
    }
    let mut fused = None;
    for index in with_role(Role::Exit).chain(with_role(Role::Departure)) {
        fused = scheduler.take(index);
    }
    while let Some(index) = fused.or_else(|| scheduler.choose()) {
        fused = scheduler.take(index);
        if fused.is_none() && strategy != Strategy::Source {
            scheduler.clone_while_wide();
        }
    }
    with_role(Role::Arrival).for_each(|index| scheduler.record(index));
    scheduler.order.steps.reverse();
    scheduler.order.nodes.reverse();
    scheduler.order
}

impl<'a> Scheduler<'a> {
    fn node(&self, index: u32) -> &'a Node {
        &self.graph.nodes[index as usize]
    }

    fn make_ready(&mut self, index: u32) {
        let node = self.node(index);
        if matches!(node.role, Role::Arrival | Role::Departure | Role::Exit) {
            return;
        }
        self.due[index as usize] = self.order.nodes.len() as u32 + node.latency;
        self.clock += 1;
        let key = match self.strategy {
            Strategy::Source | Strategy::Adaptive => node.rank,
            Strategy::Cuts => !self.depths[index as usize],
            Strategy::DepthFirst | Strategy::Clustered => self.clock,
        };
        self.keys[index as usize] = Some(key);
        // Of two nodes with one rank, the user was made first.
        self.ready.insert((key, !index));
    }

    fn is_crowded(&self, class: usize) -> bool {
        self.widths[class] + 1 >= self.registers[class]
    }

    fn choose(&self) -> Option<u32> {
        let mut candidates = self.ready.iter().rev().map(|&(_, index)| !index);
        if !self.is_crowded(0) && !self.is_crowded(1) {
            let is_due = |&index: &u32| self.due[index as usize] <= self.order.nodes.len() as u32;
            let nearby = candidates
                .clone()
                .take(LOOKAHEAD)
                .take_while(|&index| !self.node(index).is_call)
                .find(is_due);
            return nearby.or(candidates.next());
        }
        let growth = |index| {
            let node = self.node(index);
            let counts = |&&value: &&u32| self.is_crowded(self.graph.values[value as usize].class);
            let born = node
                .operands
                .iter()
                .filter(counts)
                .filter(|&&value| !self.live[value as usize])
                .count() as i32;
            born - node
                .result
                .iter()
                .filter(counts)
                .filter(|&&value| self.live[value as usize])
                .count() as i32
        };
        let recency = |index| {
            let node = self.node(index);
            let mut steps: SmallVec<[u32; 4]> = node
                .operands
                .iter()
                .chain(&node.result)
                .map(|&value| self.touched[value as usize])
                .collect();
            steps.sort_unstable_by_key(|&step| Reverse(step));
            Reverse(steps)
        };
        match self.strategy {
            Strategy::Source => candidates.next(),
            Strategy::Clustered => candidates.take(LOOKAHEAD).min_by_key(|&index| recency(index)),
            Strategy::Adaptive | Strategy::Cuts => candidates
                .take(LOOKAHEAD)
                .min_by_key(|&index| (growth(index), self.node(index).need)),
            Strategy::DepthFirst => candidates
                .clone()
                .take(LOOKAHEAD)
                .find(|&index| growth(index) < 0)
                .or(candidates.next()),
        }
    }

    /// Schedules a node. Gives the load that should come directly before it, if there is one that
    /// the machine can fold into it.
    fn take(&mut self, index: u32) -> Option<u32> {
        let node = self.node(index);
        if let Some(key) = self.keys[index as usize].take() {
            self.ready.remove(&(key, !index));
        }
        if let Role::Effect(_) = node.role {
            self.stored = node.address;
            self.effects_left -= 1;
        }
        self.record(index);
        let mut freed: SmallVec<[u32; 4]> = SmallVec::new();
        for &earlier in &node.before {
            let depth = self.depths[index as usize] + 1;
            self.depths[earlier as usize] = self.depths[earlier as usize].max(depth);
            self.waiting[earlier as usize] -= 1;
            freed.extend((self.waiting[earlier as usize] == 0).then_some(earlier));
        }
        // The node made ready last is taken first, and so runs last.
        freed.sort_by_key(|&earlier| {
            (!matches!(self.node(earlier).role, Role::Effect(_)), !self.node(earlier).need)
        });
        freed.iter().for_each(|&earlier| self.make_ready(earlier));

        let values = node.operands.iter().map(|&value| &self.graph.values[value as usize]);
        let private = values
            .filter(|value| value.uses == 1 && !value.live_out)
            .filter_map(|value| value.producer);
        let loads = private.filter(|&load| {
            self.keys[load as usize].is_some() && self.node(load).address.is_some()
        });
        let loads = loads.filter(|&load| matches!(self.node(load).role, Role::Anchored { .. }));
        loads
            .max_by_key(|&load| (self.node(load).address == self.stored, self.node(load).rank))
            .filter(|_| node.role != Role::Departure)
    }

    /// Adds a step, and moves the cut above it.
    fn record(&mut self, index: u32) {
        let (node, values) = (self.node(index), &self.graph.values);
        self.order.steps.push(Step { item: node.item, widths: self.widths });
        if let Some(result) =
            node.result.filter(|&result| std::mem::take(&mut self.live[result as usize]))
        {
            self.widths[values[result as usize].class] -= 1;
        }
        self.order.overflows |= (0..2).any(|class| self.widths[class] > self.registers[class]);
        self.order.nodes.push(index);
        for &value in node.operands.iter().chain(&node.result) {
            self.touched[value as usize] = self.order.nodes.len() as u32;
        }
        let mut dying = SmallVec::new();
        for &operand in &node.operands {
            let value = &values[operand as usize];
            if !std::mem::replace(&mut self.live[operand as usize], true) {
                self.widths[value.class] += 1;
                dying.push(value.reg);
                let is_clonable =
                    value.producer.is_some_and(|producer| self.node(producer).is_clonable);
                self.clonable
                    .extend((is_clonable && self.strategy != Strategy::Source).then_some(operand));
            }
        }
        if node.operands.len() > 1 {
            self.order.last_uses.push((node.item, dying));
        }
    }

    /// Node cloning: ends the live range of a value that passes through the cut by computing it
    /// again here, if its operands are live anyway.
    fn clone_while_wide(&mut self) {
        let values = &self.graph.values;
        while (0..2).any(|class| self.widths[class] > self.registers[class]) {
            let start = self.clonable.len().saturating_sub(4 * LOOKAHEAD);
            let candidates = self.clonable[start..]
                .iter()
                .filter(|&&value| self.live[value as usize])
                .map(|&value| &values[value as usize]);
            let crowding =
                candidates.filter(|value| self.widths[value.class] > self.registers[value.class]);
            let is_possible = |&producer: &u32| {
                let node = self.node(producer);
                self.effects_left <= node.deadline
                    && self.waiting[producer as usize] > 0
                    && node.operands.iter().all(|&operand| self.live[operand as usize])
            };
            // The one that was written first is likely to be the longest in being needed again.
            let Some(producer) = crowding
                .filter_map(|value| value.producer)
                .filter(is_possible)
                .min_by_key(|&producer| self.node(producer).rank)
            else {
                return;
            };
            self.record(producer);
        }
    }
}
