//! What placement needs to know about the blocks, and the flow graph that they stand for.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::ReservedValue;
use vsdgc_flow::{BlockId, Function, Likely, Op, Param, Reg, Terminator};
use vsdgc_midend::vsdg::{Decision, Graph, Kind, NodeId};

use super::control::{Control, End};
use super::values::{Leaf, Root, Values};

/// A function with the blocks of `control`, and no instructions or terminator operands.
pub(super) fn empty_function(vsdg: &Graph, control: &Control) -> Function {
    let frame = vsdg.frame();
    let mut function = Function::new(frame.symbol, frame.signature, frame.pos);
    function.slots = frame.slots.clone();
    function.params = frame
        .params
        .iter()
        .map(|&(ty, restrict)| Param { reg: function.regs.push(ty), restrict })
        .collect();
    function.blocks.clear();
    let operand = Reg::reserved_value();
    for id in control.blocks() {
        let targets = &control[id].targets;
        let branch = |likely| Terminator::Branch {
            condition: operand,
            targets: [targets[0], targets[1]],
            likely,
        };
        let terminator = match control[id].end {
            End::Jump => Terminator::Jump(targets[0]),
            End::Test(Decision::Branch(likely), _) => branch(likely),
            End::Test(Decision::Guard(_), _) => branch(Likely::Unknown),
            End::Test(Decision::Switch(table), _) => Terminator::Switch {
                value: operand,
                cases: frame.tables[table].cases.clone(),
                targets: targets.to_vec(),
            },
            End::Return => Terminator::Return(vsdg.operands(vsdg.root()).first().map(|_| operand)),
            End::Unreachable => Terminator::Unreachable,
        };
        function.blocks.push(vsdgc_flow::Block {
            insts: Vec::new(),
            terminator,
            pos: control[id].pos,
            cold: control[id].cold,
        });
    }
    function
}

/// The headers of the loops whose iterations usually make a call.
pub(super) fn calling_loops(vsdg: &Graph, control: &Control) -> SecondaryMap<BlockId, bool> {
    let mut calls = SecondaryMap::<BlockId, f64>::new();
    let mut calling = SecondaryMap::new();
    for block in control.blocks() {
        let is_call = |&effect: &NodeId| matches!(vsdg.kind(effect), Kind::Effect(Op::Call(_)));
        if let Some(header) =
            control[block].header.filter(|_| control[block].effects.iter().any(is_call))
        {
            calls[header] += control[block].frequency;
            calling[header] = 2.0 * calls[header] >= control[header].frequency;
        }
    }
    calling
}

/// The φs that carry the selector of a loop with several entries. Splitting will send each edge past
/// their blocks.
pub(super) fn entry_selectors(vsdg: &Graph, values: &Values, control: &Control) -> Vec<NodeId> {
    let picks_entry = |root: &&Root| match control[root.point.block].end {
        End::Test(Decision::Switch(table), _) => {
            root.effect.is_none() && vsdg.frame().tables[table].picks_entry
        }
        _ => false,
    };
    let mut pending: Vec<_> =
        values.roots.iter().filter(picks_entry).map(|root| root.args[0]).collect();
    let mut found = BTreeSet::new();
    while let Some(node) = pending.pop() {
        if let Some(Leaf::Phi(_, inputs)) = values.leaf(node)
            && found.insert(node)
        {
            pending.extend(inputs);
        }
    }
    found.into_iter().collect()
}
