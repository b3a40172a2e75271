//! Inlines a small recursive function into itself, so that one call does the work of several levels.

use vsdgc_flow::{Function, Inlining};

use super::policy::Summary;
use super::splice::splice;
use crate::Pass;
use crate::prepare::calls::{direct_call, fits};
use crate::prepare::definitions::Site;
use crate::prepare::unit::Unit;

/// The most levels that are added.
const DEPTH_LIMIT: usize = 3;
/// The size that the function may reach.
const SIZE_LIMIT: u32 = 200;

pub(in crate::prepare) fn inline_into_itself(function: &mut Function, unit: &mut Unit) -> bool {
    let may_grow = function.inlining != Inlining::Never && unit.trusts(function.symbol);
    if !may_grow || recursive_calls(function, unit).is_empty() {
        return false;
    }
    let summary = Summary::new(function, unit);
    if !summary.can_be_spliced || summary.frame > 0 {
        return false;
    }
    let body = function.clone();
    let mut size = summary.size;
    let mut levels = 0;
    while levels < DEPTH_LIMIT {
        let calls = recursive_calls(function, unit);
        size = size.saturating_add(summary.size.saturating_mul(calls.len() as u32));
        if size > SIZE_LIMIT {
            break;
        }
        calls.into_iter().rev().for_each(|site| splice(function, site, &body, unit.globals));
        levels += 1;
    }
    if levels > 0 {
        let name = &unit.globals.symbols[function.symbol].name;
        unit.report.remark(Pass::Inline, function.pos, || {
            format!("inlined `{name}` into itself to a depth of {levels}")
        });
    }
    levels > 0
}

fn recursive_calls(function: &Function, unit: &Unit) -> Vec<Site> {
    let recursive = |(site, inst)| {
        let (callee, call) = direct_call(inst)?;
        (callee == function.symbol && fits(call, function, unit.globals)).then_some(site)
    };
    Site::all(function).filter_map(recursive).collect()
}
