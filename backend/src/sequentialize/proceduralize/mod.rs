//! Proceduralization (Lawrence, chapter 3): from a graph of demands to blocks of unordered items.
//!
//! 1. [`skeleton`] lays the state γs and θs out as blocks, and turns selectors back into jumps.
//! 2. [`values`] resolves each tupled γ and μ to the moves on the edges of a join.
//! 3. [`demand`] finds the dear calls that only some paths need.
//! 4. [`placement`] gives every other node the blocks in which it is cheapest.

mod control;
mod demand;
mod frequency;
mod narrowing;
mod outline;
mod placement;
mod procedure;
mod sites;
mod skeleton;
mod values;

use vsdgc_midend::Context;
use vsdgc_midend::vsdg::Graph;

pub(super) use self::control::Control;
pub(super) use self::procedure::{Item, ItemId, Procedure, Role};

pub(super) fn proceduralize(graph: &Graph, context: &mut Context) -> Procedure {
    let mut skeleton = skeleton::lay_out(graph, context);
    frequency::estimate(graph, &mut skeleton.control);
    let values = values::resolve(graph, &mut skeleton, context);
    let demands = demand::classify(graph, &values, &skeleton.control, context);
    placement::place(graph, skeleton, &values, &demands, context)
}
