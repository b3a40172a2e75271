//! Seeded random choices, in the forms that the generators use.

use std::ops::RangeInclusive;

pub(crate) struct Random(fastrand::Rng);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(fastrand::Rng::with_seed(seed))
    }

    pub(crate) fn bits(&mut self) -> u128 {
        self.0.u128(..)
    }

    pub(crate) fn within(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.0.u32(range)
    }

    /// A number from 0 to `bound - 1`.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0.usize(..bound)
    }

    pub(crate) fn chance(&mut self, percent: u32) -> bool {
        self.0.u32(..100) < percent
    }

    /// One of `items`, which must not be empty.
    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of `items` if there are any, the later ones being likelier.
    pub(crate) fn pick_recent<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        self.pick_weighted((4..).zip(items))
    }

    /// One of `items`, in proportion to its weight. There is none if the weights are all zero.
    pub(crate) fn pick_weighted<T>(
        &mut self,
        items: impl IntoIterator<Item = (u32, T)>,
    ) -> Option<T> {
        let (mut total, mut chosen) = (0, None);
        for (weight, item) in items.into_iter().filter(|&(weight, _)| weight > 0) {
            total += weight;
            if self.0.u32(..total) < weight {
                chosen = Some(item);
            }
        }
        chosen
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        self.0.shuffle(items);
    }
}
