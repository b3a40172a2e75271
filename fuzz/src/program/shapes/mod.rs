//! Everything the generator can write, as tables of templates (see [`super::template`]).
//!
//! To make the fuzzer reach a new optimization, add a row that invites it, and a near miss where
//! it would be wrong. A row must be free of undefined behaviour for every filling of its holes.

mod addresses;
mod expressions;
mod helpers;
mod loops;
mod probes;
mod records;
mod retypings;
mod scopes;
mod statements;

pub(super) use addresses::{BUFFERS, DETOURS, ROUND_TRIPS, ROUNDINGS};
pub(super) use expressions::{COMPOUND_TESTS, EFFECTS, SIMPLE_TESTS, VALUES};
pub(super) use helpers::HELPERS;
pub(super) use loops::{KERNELS, LOOPS};
pub(super) use probes::{OPERATIONS, PROBES, QUIET_TESTS, STRICT_PROBES};
pub(super) use records::{RECORD_STATEMENTS, RECORD_VALUES};
pub(super) use retypings::RETYPINGS;
pub(super) use scopes::{SCOPES, TENANTS};
pub(super) use statements::{ASSIGNMENTS, BRANCHES, GUARDS, MEMORY, TRACES};

use super::generator::Generator;
use super::tree::{Kind, Node};
use crate::c::Scalar;

/// A weight, the types that `T` may be, and a template.
pub(super) type Shape = (u32, Types, &'static str);

#[derive(Clone, Copy)]
pub(super) enum Types {
    All,
    /// Signed and unsigned integers of any width.
    Integer,
    /// Integers of at most 64 bits.
    Word,
    /// Signed integers that are not promoted.
    Signed,
    /// Unsigned integers that are not promoted, and so wrap.
    Unsigned,
    Float,
    Only(Scalar),
}

impl Types {
    fn admit(self, scalar: Scalar) -> bool {
        match self {
            Types::All => true,
            Types::Integer => scalar.is_integer(),
            Types::Word => scalar.is_integer() && scalar.bits() <= 64,
            Types::Signed => matches!(scalar, Scalar::Signed(32..)),
            Types::Unsigned => matches!(scalar, Scalar::Unsigned(32..)),
            Types::Float => scalar.is_float(),
            Types::Only(only) => scalar == only,
        }
    }
}

impl Generator {
    /// A template from `table` that suits `scalar`.
    pub(super) fn choose_shape(&mut self, table: &[Shape], scalar: Scalar) -> Option<&'static str> {
        let weight = |&(weight, types, _): &Shape| if types.admit(scalar) { weight } else { 0 };
        self.choose(table, weight).map(|&(_, _, template)| template)
    }

    /// A row of `table`, expanded for `scalar`.
    pub(super) fn shaped(&mut self, kind: Kind, table: &[Shape], scalar: Scalar) -> Option<Node> {
        let template = self.choose_shape(table, scalar)?;
        self.expand(kind, template, scalar)
    }
}
