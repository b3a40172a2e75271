//! Removes a test whose outcome follows from the tests around it (Lawrence §7.1.1).
//!
//! ```text
//! if (x > 5) { if (x > 0) f(); }     becomes     if (x > 5) f();
//! ```
//!
//! What a predicate says holds only in its arm, so it decides tests there and never rewrites the
//! shared nodes. An arm that is declared unreachable decides its own test.

use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{Compare, Type};

use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Decision, Graph, Kind, NodeId, View};

/// What a fact is about. Each has an interval of possible values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    /// A value, read as signed or not.
    Value(NodeId, bool),
    /// How an older value compares with a newer one, signed or not: -1, 0 or 1.
    Order(NodeId, NodeId, bool),
}

type Interval = (i128, i128);

#[derive(Default)]
struct ImpliedTests {
    facts: FxHashMap<Subject, Interval>,
    /// The facts that were replaced, and for each open arm how many there were at its start.
    replaced: Vec<(Subject, Option<Interval>)>,
    open: Vec<usize>,
    /// The old arms that do nothing before they are unreachable, as their test and index.
    impossible: FxHashSet<(NodeId, u32)>,
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let ends = analyses
        .live()
        .filter(|&node| graph.kind(node) == Kind::Unreachable)
        .map(|node| graph.input(node, 0));
    let as_arm = |state| match graph.kind(state) {
        Kind::Arm(index) => Some((graph.input(state, 0), index)),
        _ => None,
    };
    Some(Box::new(ImpliedTests {
        impossible: ends.filter_map(as_arm).collect(),
        ..Default::default()
    }))
}

/// A comparison as a sign, and the interval in which `left - right` must lie.
fn meaning(relation: Compare) -> Option<(bool, Interval)> {
    match relation {
        Compare::SLt => Some((true, (-1, -1))),
        Compare::SLe => Some((true, (-1, 0))),
        Compare::ULt => Some((false, (-1, -1))),
        Compare::ULe => Some((false, (-1, 0))),
        _ => None,
    }
}

fn reversed((low, high): Interval) -> Interval {
    (-high, -low)
}

impl ImpliedTests {
    fn range(&self, graph: &Graph, node: NodeId, signed: bool) -> Interval {
        self.facts.get(&Subject::Value(node, signed)).copied().unwrap_or_else(|| {
            let (known, ty) = (graph.known(node), graph.ty(node));
            let (low, high) = known.signed_bounds(ty);
            let (least, greatest) = known.unsigned_bounds(ty);
            if signed { (low.into(), high.into()) } else { (least.into(), greatest.into()) }
        })
    }

    /// The possible signs of `left - right`.
    fn order(&self, graph: &Graph, left: NodeId, right: NodeId, signed: bool) -> Interval {
        if left > right {
            return reversed(self.order(graph, right, left, signed));
        }
        let (a, b) = (self.range(graph, left, signed), self.range(graph, right, signed));
        let (low, high) =
            self.facts.get(&Subject::Order(left, right, signed)).copied().unwrap_or((-1, 1));
        (low.max((a.0 - b.1).signum()), high.min((a.1 - b.0).signum()))
    }

    fn record(&mut self, subject: Subject, interval: Interval) {
        self.replaced.push((subject, self.facts.insert(subject, interval)));
    }

    /// Records that `node` lies in an interval. One without negative values holds for either sign.
    fn bound(&mut self, graph: &Graph, node: NodeId, signed: bool, (low, high): Interval) {
        let (old_low, old_high) = self.range(graph, node, signed);
        let interval = (low.max(old_low), high.min(old_high));
        if interval != (old_low, old_high) && interval.0 <= interval.1 {
            self.record(Subject::Value(node, signed), interval);
            if interval.0 >= 0 && interval.1 <= (graph.ty(node).mask() >> 1).into() {
                self.bound(graph, node, !signed, interval);
            }
        }
    }

    /// Records that the sign of `left - right` lies in an interval.
    fn relate(
        &mut self,
        graph: &Graph,
        left: NodeId,
        right: NodeId,
        signed: bool,
        signs: Interval,
    ) {
        if left > right {
            return self.relate(graph, right, left, signed, reversed(signs));
        }
        let (low, high) = self.order(graph, left, right, signed);
        self.record(Subject::Order(left, right, signed), (low.max(signs.0), high.min(signs.1)));
        for (node, other, (low, high)) in [(left, right, signs), (right, left, reversed(signs))] {
            let (least, greatest) = self.range(graph, other, signed);
            let interval = (
                if low < 0 { i128::MIN } else { least + low },
                if high > 0 { i128::MAX } else { greatest + high },
            );
            self.bound(graph, node, signed, interval);
        }
    }

    fn assume(&mut self, graph: &Graph, predicate: NodeId, truth: bool, depth: u32) {
        self.record(Subject::Value(predicate, false), (truth.into(), truth.into()));
        match graph.view(predicate) {
            View::Compare(relation, left, right) if graph.ty(left).is_word() => {
                match meaning(relation) {
                    Some((signed, signs)) => self.relate(
                        graph,
                        left,
                        right,
                        signed,
                        if truth { signs } else { (signs.1 + 1, 1) },
                    ),
                    None => {
                        for signed in [false, true] {
                            let signs = match self.order(graph, left, right, signed) {
                                _ if truth == (relation == Compare::Eq) => (0, 0),
                                (0, 1) => (1, 1),
                                (-1, 0) => (-1, -1),
                                _ => continue,
                            };
                            self.relate(graph, left, right, signed, signs);
                        }
                    }
                }
            }
            // If one choice has the wrong value, the other was chosen.
            View::Gamma(inner, if_false, if_true) if depth > 0 => {
                for (wrong, chosen, outcome) in
                    [(if_false, if_true, true), (if_true, if_false, false)]
                {
                    if graph.as_constant(wrong) == Some((!truth).into()) {
                        self.assume(graph, inner, outcome, depth - 1);
                        self.assume(graph, chosen, truth, depth - 1);
                    }
                }
            }
            _ => {}
        }
    }

    fn value(&self, graph: &Graph, node: NodeId) -> Option<u64> {
        let (low, high) = self.range(graph, node, false);
        if low == high {
            return Some(low as u64);
        }
        let View::Compare(relation, left, right) = graph.view(node) else { return None };
        if !graph.ty(left).is_word() {
            return None;
        }
        let within = |signed, (low, high): Interval| {
            let (least, greatest) = self.order(graph, left, right, signed);
            let always = low <= least && greatest <= high;
            (always || greatest < low || high < least).then_some(always)
        };
        let truth = match meaning(relation) {
            Some((signed, signs)) => within(signed, signs)?,
            None => {
                within(false, (0, 0)).or_else(|| within(true, (0, 0)))? == (relation == Compare::Eq)
            }
        };
        Some(truth.into())
    }

    fn close_arm(&mut self) {
        let start = self.open.pop().expect("an arm is open");
        for (subject, interval) in self.replaced.drain(start..).rev() {
            match interval {
                Some(interval) => self.facts.insert(subject, interval),
                None => self.facts.remove(&subject),
            };
        }
    }
}

impl Rewrite for ImpliedTests {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let Kind::Test(decision @ (Decision::Branch(_) | Decision::Switch(_))) =
            rebuild.old.kind(node)
        else {
            return None;
        };
        let predicate = rebuild.input(node, 1);
        if rebuild.new.is_absent(predicate) || rebuild.new.as_constant(predicate).is_some() {
            return None;
        }
        let possible = (0..2).find(|&arm| {
            rebuild.new.ty(predicate) == Type::Bool && self.impossible.contains(&(node, 1 - arm))
        });
        let value = possible.map(u64::from).or_else(|| self.value(&rebuild.new, predicate))?;
        rebuild.report.remark(Pass::ImpliedTests, rebuild.old.pos(node), || {
            "the outcome of this test is already known".to_owned()
        });
        Some(rebuild.take_arm(node, rebuild.old.arm_for(decision, value)))
    }

    fn copied(&mut self, rebuild: &mut Rebuild, _: NodeId, copy: NodeId) {
        /// How far into a compound predicate to look.
        const DEPTH: u32 = 4;
        let graph = &*rebuild.new;
        match graph.kind(copy) {
            Kind::Arm(index) => {
                if index > 0 {
                    self.close_arm();
                }
                self.open.push(self.replaced.len());
                let test = graph.input(copy, 0);
                if let Decision::Branch(_) = graph.decision(test) {
                    self.assume(graph, graph.input(test, 1), index == 1, DEPTH);
                }
            }
            Kind::StateGamma => self.close_arm(),
            _ => {}
        }
    }
}
