//! Gating conditions (Lawrence §3.3.2): under which outcomes of the γs one node demands another.
//!
//! For `r = (p ? t + 1 : 2) * (q ? t ^ 5 : 3)`, `r` demands `t` under `p ⊕ q`: the redundancy is
//! independent. For `r = p ? t : q ? t : 0` it is `p ? Λ : q`, and exclusive.

use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use vsdgc_flow::{Op, Reg};

use crate::sequentialize::proceduralize::Item;

/// How many shared nodes one node keeps conditions for, and how large each may be. Dropping a
/// condition only loses the chance to compute its node once for both arms of a γ.
const NODE_LIMIT: usize = 16;
const SIZE_LIMIT: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    /// ∅
    Never,
    /// Λ
    Always,
    /// One condition if a predicate is false, and another if it is true.
    Switch(Reg, Rc<[Condition; 2]>),
    /// ⊕, of switches on different predicates.
    Either(Rc<[Condition]>),
}

impl Condition {
    fn switch(predicate: Reg, if_false: Condition, if_true: Condition) -> Condition {
        if if_false == if_true {
            if_false
        } else {
            Condition::Switch(predicate, Rc::new([if_false, if_true]))
        }
    }

    fn alternatives(&self) -> &[Condition] {
        match self {
            Condition::Never => &[],
            Condition::Either(alternatives) => alternatives,
            _ => std::slice::from_ref(self),
        }
    }

    fn union(&self, other: &Condition) -> Condition {
        let mut all = self.alternatives().to_vec();
        for alternative in other.alternatives() {
            let merged = all.iter().enumerate().find_map(|(index, existing)| {
                match (existing, alternative) {
                    (Condition::Switch(p, a), Condition::Switch(q, b)) if p == q => {
                        Some((index, Condition::switch(*p, a[0].union(&b[0]), a[1].union(&b[1]))))
                    }
                    _ => None,
                }
            });
            match merged {
                Some((index, condition)) => all[index] = condition,
                None => all.push(alternative.clone()),
            }
        }
        match &all[..] {
            _ if all.contains(&Condition::Always) => Condition::Always,
            [] => Condition::Never,
            [only] => only.clone(),
            _ => Condition::Either(all.iter().flat_map(Condition::alternatives).cloned().collect()),
        }
    }

    fn size(&self) -> usize {
        match self {
            Condition::Never | Condition::Always => 1,
            Condition::Switch(_, arms) => 1 + arms.iter().map(Condition::size).sum::<usize>(),
            Condition::Either(alternatives) => alternatives.iter().map(Condition::size).sum(),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Condition::Never => f.write_str("∅"),
            Condition::Always => f.write_str("Λ"),
            Condition::Switch(predicate, arms) => match &**arms {
                [Condition::Never, Condition::Always] => write!(f, "{predicate}"),
                [Condition::Always, Condition::Never] => write!(f, "¬{predicate}"),
                [if_false, if_true] => write!(f, "({predicate} ? {if_true} : {if_false})"),
            },
            Condition::Either(alternatives) => {
                let names: Vec<_> = alternatives.iter().map(ToString::to_string).collect();
                f.write_str(&names.join(" ⊕ "))
            }
        }
    }
}

/// Some lazy nodes, each with the condition under which it is demanded.
pub(super) type Demands = Vec<(Reg, Condition)>;

/// What each lazy node demands of the nodes that are tracked.
pub(super) struct Gating {
    demands: FxHashMap<Reg, Demands>,
    tracked: Box<dyn Fn(Reg) -> bool>,
}

impl Gating {
    /// `lazy` are the lazy items, operands first.
    pub(super) fn new<'a>(
        lazy: impl Iterator<Item = &'a Item>,
        tracked: impl Fn(Reg) -> bool + 'static,
    ) -> Gating {
        let mut gating = Gating { demands: FxHashMap::default(), tracked: Box::new(tracked) };
        for item in lazy {
            let demands = gating.of_item(item);
            gating.demands.extend(item.inst().dest.map(|dest| (dest, demands)));
        }
        gating
    }

    /// What a demand for `reg` demands, itself included.
    fn of_operand(&self, reg: Reg) -> Demands {
        let Some(below) = self.demands.get(&reg) else { return Demands::new() };
        below
            .iter()
            .cloned()
            .chain((self.tracked)(reg).then_some((reg, Condition::Always)))
            .collect()
    }

    /// What running `item` demands.
    pub(super) fn of_item(&self, item: &Item) -> Demands {
        let mut demands = Demands::new();
        match (item.inst().op, &item.inst().args[..]) {
            (Op::Select, &[predicate, if_true, if_false]) => {
                unite(&mut demands, self.of_operand(predicate));
                let gated = |demands: Demands, gate: &dyn Fn(Condition) -> Condition| {
                    demands.into_iter().map(|(reg, condition)| (reg, gate(condition))).collect()
                };
                unite(
                    &mut demands,
                    gated(self.of_operand(if_false), &|inner| {
                        Condition::switch(predicate, inner, Condition::Never)
                    }),
                );
                unite(
                    &mut demands,
                    gated(self.of_operand(if_true), &|inner| {
                        Condition::switch(predicate, Condition::Never, inner)
                    }),
                );
            }
            _ => item.operands().for_each(|operand| unite(&mut demands, self.of_operand(operand))),
        }
        demands.retain(|(_, condition)| condition.size() <= SIZE_LIMIT);
        demands.drain(..demands.len().saturating_sub(NODE_LIMIT));
        demands
    }

    /// The tracked nodes that the lazy node `reg` demands whatever the predicates say.
    pub(super) fn certain(&self, reg: Reg) -> Vec<Reg> {
        self.demands[&reg]
            .iter()
            .filter(|(_, condition)| *condition == Condition::Always)
            .map(|&(reg, _)| reg)
            .collect()
    }
}

pub(super) fn unite(demands: &mut Demands, more: Demands) {
    for (reg, condition) in more {
        match demands.iter_mut().find(|(other, _)| *other == reg) {
            Some((_, existing)) => *existing = existing.union(&condition),
            None => demands.push((reg, condition)),
        }
    }
}
