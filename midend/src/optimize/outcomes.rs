//! The ways in which an iteration of a loop may end.

use smallvec::SmallVec;

use crate::vsdg::{Graph, Kind, Label, ThetaId};

/// How many nodes of a selector are looked at.
const SEARCH_LIMIT: usize = 200;

/// What the labels in the selector of a θ's tail allow.
pub(super) struct Outcomes {
    pub(super) repeats: bool,
    /// At most this many different ways lead out.
    pub(super) exits: usize,
}

impl Outcomes {
    /// Gives nothing if the selector is too large.
    pub(super) fn of(graph: &Graph, theta: ThetaId) -> Option<Outcomes> {
        let tail = graph.tail_of(theta);
        let mut labels = SmallVec::<[Label; 4]>::new();
        let mut pending = SmallVec::<[_; 8]>::from_slice(&[graph.input(tail, 2)]);
        for _ in 0..SEARCH_LIMIT {
            let Some(selector) = pending.pop() else {
                let repeats = labels.iter().any(|&it| graph.kind(tail) == Kind::ThetaTail(it));
                return Some(Outcomes { repeats, exits: labels.len() - usize::from(repeats) });
            };
            match graph.kind(selector) {
                Kind::Label(label) if !labels.contains(&label) => labels.push(label),
                Kind::Label(_) | Kind::Absent => {}
                Kind::TupledGamma | Kind::Eta => {
                    pending.extend_from_slice(graph.operands(selector))
                }
                _ => return None,
            }
        }
        None
    }
}
