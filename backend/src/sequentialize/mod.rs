//! Sequentialization: from a VSDG back to a flow graph, in the three phases of Lawrence,
//! "Optimizing Compilation with the Value State Dependence Graph", §2.4.
//!
//! 1. [Proceduralization](proceduralize) decides under which conditions each node runs.
//! 2. [Scheduling](schedule) orders the nodes of each block.
//! 3. [Duplication-freedom](duplication) copies the code that cannot be shared without a test at
//!    run time, and shares the code that can.
//!
//! Lawrence schedules last. Here scheduling precedes the copying, so each block is scheduled once
//! however often it is copied.

mod duplication;
mod emit;
mod proceduralize;
mod schedule;

use vsdgc_flow::Function;
use vsdgc_midend::Context;
use vsdgc_midend::vsdg::Graph;

pub use self::emit::{Listing, ListingBlock, ListingLine};

/// The registers that steer subroutines are live nearly everywhere, so the work of every later stage
/// grows with the cube of their number.
const SUBROUTINE_LIMIT: usize = 16;

/// Makes a flow graph that does what `graph` does.
pub fn sequentialize(graph: &Graph, context: &mut Context) -> Function {
    let (mut function, steering) = write_out(graph, context);
    duplication::make_duplication_free(&mut function, &steering, context);
    function
}

/// The same, unless laziness costs so much code that the graph is better built without it.
pub fn sequentialize_within_budget(graph: &Graph, context: &mut Context) -> Option<Function> {
    let (mut function, steering) = write_out(graph, context);
    (steering.subroutines <= SUBROUTINE_LIMIT).then(|| {
        duplication::make_duplication_free(&mut function, &steering, context);
        function
    })
}

fn write_out(graph: &Graph, context: &mut Context) -> (Function, emit::Steering) {
    let mut procedure = proceduralize::proceduralize(graph, context);
    let schedule = schedule::schedule(graph, &mut procedure, context);
    emit::emit(procedure, &schedule, context)
}
