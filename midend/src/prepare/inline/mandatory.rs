//! Inlining without optimization: only the functions that demand it, copied as they are.

use vsdgc_flow::{Complaint, Function, Inlining};

use super::policy::MANDATORY_SIZE_LIMIT;
use super::splice::{can_be_spliced, depends_on_frame, splice};
use crate::Pass;
use crate::prepare::calls::{Directory, direct_call, fits};
use crate::prepare::definitions::Site;
use crate::prepare::unit::Unit;

/// Has the calls reported that remain of a function which expects to run in its caller's frame.
pub(in crate::prepare) fn complain_of_own_frames(functions: &[Function], unit: &mut Unit) {
    for function in functions {
        if function.inlining == Inlining::Always && depends_on_frame(function) {
            let message =
                "it is 'always_inline' but cannot be inlined, so it has a frame of its own";
            let complaint = Complaint { is_error: false, message: message.to_owned() };
            unit.globals.attributes[function.symbol].complaint.get_or_insert(complaint);
        }
    }
}

pub(in crate::prepare) fn inline_mandatory(functions: &mut [Function], unit: &mut Unit) {
    let is_mandatory = |function: &Function| function.inlining == Inlining::Always;
    let directory = Directory::new(functions);
    // The number of instructions of each finished function that is to be inlined.
    let mut lengths = vec![None; functions.len()];
    for position in directory.callees_first(functions, is_mandatory) {
        let mandatory_callee = |(site, inst)| {
            let (symbol, call) = direct_call(inst)?;
            let callee = directory.position(symbol)?;
            let length: usize = lengths[callee]?;
            fits(call, &functions[callee], unit.globals).then_some((site, callee, length))
        };
        let calls: Vec<_> = Site::all(&functions[position]).filter_map(mandatory_callee).collect();
        if calls.iter().map(|call| call.2).sum::<usize>() > MANDATORY_SIZE_LIMIT as usize {
            unit.report.exhausted(Pass::Inline, functions[position].pos);
        } else {
            for &(site, callee, _) in calls.iter().rev() {
                let [caller, callee] =
                    functions.get_disjoint_mut([position, callee]).expect("the callee is finished");
                splice(caller, site, callee, unit.globals);
            }
            unit.report.count(Pass::Inline, calls.len());
        }
        let function = &functions[position];
        unit.verify(Pass::Inline, function);
        if is_mandatory(function) && can_be_spliced(function) {
            lengths[position] = Some(function.insts().count() + function.blocks.len());
        }
    }
}
