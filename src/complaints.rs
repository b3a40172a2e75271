//! The `error` and `warning` attributes, which speak of the calls that optimization leaves.

use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{Call, Callee, Function, Globals, Op, Pos, SymbolId};
use vsdgc_syntax::{Diagnostics, Enabled, Warning};

const ATTRIBUTE_WARNING: Warning = Warning::new("attribute-warning", Enabled::Always);

/// The position and the callee of each of some calls.
pub(crate) type Calls = Vec<(Pos, SymbolId)>;

/// The calls in `function`, which is final, of functions that have a complaint.
pub(crate) fn calls(function: &Function, globals: &Globals) -> Calls {
    let mut calls = Vec::new();
    for (id, block) in function.blocks.iter() {
        for inst in &block.insts {
            if let Op::Call(Call { callee: Callee::Direct(callee), .. }) = inst.op
                && globals.attributes[callee].complaint.is_some()
            {
                calls.push((id, inst.pos, callee));
            }
        }
    }
    if calls.is_empty() {
        return Vec::new();
    }
    let edges = Edges::new(function);
    calls.into_iter().filter(|call| edges.is_reachable(call.0)).map(|it| (it.1, it.2)).collect()
}

/// One diagnostic for each of `calls`, however often it has been copied.
pub(crate) fn diagnose(mut calls: Calls, globals: &Globals) -> Diagnostics {
    calls.sort_by_key(|&(pos, callee)| (pos.0, callee));
    calls.dedup();
    let mut diagnostics = Diagnostics::default();
    for (pos, callee) in calls {
        let Some(complaint) = &globals.attributes[callee].complaint else { continue };
        // What follows a dot only tells apart the symbols that the compiler makes.
        let name = globals.symbols[callee].name.split('.').next().unwrap_or_default();
        let text = &complaint.message;
        let message = |kind| format!("call to '{name}' declared with attribute {kind}: {text}");
        if complaint.is_error {
            diagnostics.error(pos, message("error"));
        } else {
            diagnostics.warning(ATTRIBUTE_WARNING, pos, message("warning"));
        }
    }
    diagnostics
}
