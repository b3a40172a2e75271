//! The γs of one state γ, gathered before any is built.
//!
//! A γ has a choice for each arm, even if few arms jump to where it is used. A wide switch with
//! many such places would so be quadratic in size. But only one arm runs, so there the values that
//! come from different arms can share a γ:
//!
//! ```text
//! γ(s, a, b, absent, absent) and γ(s, absent, absent, c, d)     become     γ(s, a, b, c, d)
//! ```

use crate::vsdg::{Builder, NodeId, Sort};

/// Sharing blurs what is known of the values, so it takes more arms than this.
const ARM_LIMIT: usize = 256;

/// How many of the latest γs a value tries to share.
const RECENT: usize = 16;

pub(super) struct Choices {
    arms: usize,
    gammas: Vec<(Sort, Vec<Option<NodeId>>)>,
}

impl Choices {
    pub(super) fn new(arms: usize) -> Choices {
        Choices { arms, gammas: Vec::new() }
    }

    /// The index of a γ that gives each of `values` after its arm.
    pub(super) fn add(&mut self, sort: Sort, values: &[(usize, NodeId)]) -> usize {
        let has_room = |&index: &usize| {
            let (other, choices) = &self.gammas[index];
            let is_free = |&(arm, value): &(usize, _)| choices[arm].is_none_or(|it| it == value);
            *other == sort && values.iter().all(is_free)
        };
        let count = self.gammas.len();
        let tried = if self.arms > ARM_LIMIT { RECENT } else { 0 };
        let index = (count.saturating_sub(tried)..count).find(has_room).unwrap_or(count);
        if index == count {
            self.gammas.push((sort, vec![None; self.arms]));
        }
        for &(arm, value) in values {
            self.gammas[index].1[arm] = Some(value);
        }
        index
    }

    /// Builds the γs, in the order of their indices.
    pub(super) fn build(self, state_gamma: NodeId, graph: &mut Builder) -> Vec<NodeId> {
        let gamma = |(sort, choices): (Sort, Vec<Option<NodeId>>)| {
            let absent = graph.absent(sort);
            let choices: Vec<_> = choices.into_iter().map(|it| it.unwrap_or(absent)).collect();
            graph.tupled_gamma(state_gamma, &choices)
        };
        self.gammas.into_iter().map(gamma).collect()
    }
}
