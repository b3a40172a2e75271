//! The memory that operations touch, as alias analysis describes it.

use smallvec::SmallVec;
use vsdgc_flow::Access;

use crate::vsdg::{NodeId, Object};

/// The bytes that one access touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::optimize) struct Location {
    pub object: Object,
    /// The address, less the offset. Without one, the offset says nothing.
    pub base: Option<NodeId>,
    pub offset: i64,
    /// The number of bytes, or [`Location::UNBOUNDED`].
    pub size: u32,
    pub access: Access,
}

impl Location {
    pub(super) const UNBOUNDED: u32 = u32::MAX;

    /// How far into `self` the bytes of `inner` start, if they all lie there.
    pub(in crate::optimize) fn covers(&self, inner: &Location) -> Option<u32> {
        let start = u32::try_from(inner.offset.wrapping_sub(self.offset)).ok()?;
        let fits = self.size != Self::UNBOUNDED && start.checked_add(inner.size)? <= self.size;
        (fits && self.base.is_some() && self.base == inner.base).then_some(start)
    }

    /// Whether `other`, which has the same base, starts among these bytes.
    pub(super) fn reaches(&self, other: &Location) -> bool {
        let distance = other.offset.wrapping_sub(self.offset);
        distance >= 0 && (self.size == Self::UNBOUNDED || distance < self.size.into())
    }
}

/// The memory that an operation or a loop reads or writes.
#[derive(Clone, Debug, Default)]
pub(in crate::optimize) struct Footprint {
    /// Everything that code outside the function can reach, and the thread's context.
    pub escaped: bool,
    /// All memory.
    pub all: bool,
    pub locations: SmallVec<[Location; 1]>,
}

impl From<Location> for Footprint {
    fn from(location: Location) -> Footprint {
        Footprint { locations: [location].into(), ..Footprint::default() }
    }
}

impl Footprint {
    /// A footprint with more locations than this counts as everything.
    const LIMIT: usize = 48;

    pub(super) fn add(&mut self, other: &Footprint) {
        self.escaped |= other.escaped;
        self.all |= other.all || self.locations.len() + other.locations.len() > Self::LIMIT;
        if !self.all {
            for location in &other.locations {
                if !self.locations.contains(location) {
                    self.locations.push(*location);
                }
            }
        }
    }

    pub(in crate::optimize) fn is_empty(&self) -> bool {
        !self.escaped && !self.all && self.locations.is_empty()
    }
}
