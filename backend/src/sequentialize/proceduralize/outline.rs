//! What placement needs to know about the blocks, and the flow graph that they stand for.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::ReservedValue;
use vsdgc_flow::{BlockId, Function, Likely, Op, Param, Reg, Terminator};
use vsdgc_midend::vsdg::{Decision, Graph, Kind, NodeId};

use super::control::{Control, End};
use super::values::{Leaf, Values};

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

/// The φs that carry constants to a loop header which does nothing but switch on them. A loop with
/// several entries has such a header, and splitting will send each edge past it.
pub(super) fn dispatches(values: &Values, control: &Control) -> Vec<NodeId> {
    let is_constant = |&input: &NodeId| values.graph.as_constant(input).is_some();
    let mut found = Vec::new();
    for root in &values.roots {
        let block = root.point.block;
        if !matches!(control[block].end, End::Test(Decision::Switch(_), _))
            || !control[block].effects.is_empty()
        {
            continue;
        }
        let Some(Leaf::Phi(header, inputs)) = values.leaf(root.args[0]) else { continue };
        if *header == block && control.is_header(block) && inputs[1..].iter().all(is_constant) {
            found.push(root.args[0]);
            let entering = values.block_of(inputs[0]).filter(|&join| {
                control[join].effects.is_empty() && join == control.parent(control.parent(block))
            });
            found.extend(
                entering
                    .filter(|_| matches!(values.leaf(inputs[0]), Some(Leaf::Phi(..))))
                    .map(|_| inputs[0]),
            );
        }
    }
    found
}
