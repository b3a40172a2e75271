//! The way of one function through the VSDG: build, optimize, sequentialize.

use vsdgc_flow::Function;
use vsdgc_midend::Context;

use crate::trace::Trace;

/// Takes `function` through the VSDG and back to a flow graph.
pub(crate) fn optimize_function(
    function: Function,
    _context: &mut Context,
    _trace: &mut Trace,
) -> Function {
    function
}
