//! Building the VSDG of a flow graph, whatever its shape, without copying any code.
//!
//! 1. [`reducible`] gives every cycle a single entry.
//! 2. [`rename`] gives every assignment its own register.
//! 3. [`provenance`] finds the object that each access touches.
//! 4. [`gating`] turns the blocks into nested γs and θs.

mod choices;
mod gating;
mod provenance;
mod reducible;
mod rename;

use vsdgc_flow::Function;

use super::Graph;
use crate::Context;

/// Builds the VSDG of `function`.
pub fn construct(mut function: Function, context: &mut Context) -> Graph {
    let first_added = function.blocks.next_key();
    let (edges, dominators) = reducible::make_reducible(&mut function);
    let merges = rename::rename(&mut function, &edges, &dominators);
    gating::gate(&function, &edges, &dominators, &merges, first_added, context)
}
