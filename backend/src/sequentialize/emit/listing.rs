//! The schedule in a form that people can read.

use std::fmt;

use vsdgc_flow::{BlockId, Function, Globals, Inst, Op};
use vsdgc_midend::vsdg::Graph;
use vsdgc_midend::{Context, Settings};

use super::gating::{Demands, Gating, unite};
use super::lazy::lazy_items;
use crate::sequentialize::proceduralize::{Procedure, Role, proceduralize};
use crate::sequentialize::schedule::{Step, schedule};

/// The blocks of a function after proceduralization and scheduling.
#[derive(Clone, Debug)]
pub struct Listing {
    /// The function's name.
    pub name: String,
    /// The number of integer and of floating registers.
    pub registers: [u32; 2],
    /// The function with its registers and terminators, but no instructions.
    pub skeleton: Function,
    /// The blocks, in the order of the skeleton.
    pub blocks: Vec<ListingBlock>,
}

/// One block of a [`Listing`].
#[derive(Clone, Debug)]
pub struct ListingBlock {
    /// The block's name.
    pub id: BlockId,
    /// The estimated number of runs for each call of the function.
    pub frequency: f64,
    /// What it does, in order. A block that only passes control on has no lines.
    pub lines: Vec<ListingLine>,
}

/// One node of a [`ListingBlock`].
#[derive(Clone, Debug)]
pub struct ListingLine {
    /// The instruction, after those that the machine folds into it.
    pub text: String,
    /// The same as instructions. The line of a terminator has only those that are folded into it.
    pub insts: Vec<Inst>,
    /// For a lazy node, the gating condition under which it is demanded. Other nodes run whenever
    /// their block does.
    pub gate: Option<String>,
    /// How many integer and floating values that the block touches are live afterwards.
    pub widths: [u32; 2],
}

impl Listing {
    /// Proceduralizes and schedules `graph`.
    pub fn of(graph: &Graph, globals: &Globals, settings: &Settings) -> Listing {
        let context = &mut Context::new(globals, settings, graph.frame().symbol);
        let mut procedure = proceduralize(graph, context);
        let schedule = schedule(graph, &mut procedure, context);
        let Procedure { function, control, items, .. } = &procedure;
        let gating = Gating::new(lazy_items(items), |_| true);
        let block = |id: BlockId| {
            let mut demands = Demands::new();
            for step in schedule[id].iter().filter(|step| items[step.item].role != Role::Lazy) {
                unite(&mut demands, gating.of_item(&items[step.item]));
            }
            let line = |step: &Step| {
                let item = &items[step.item];
                let text = |inst: &Inst| match (inst.dest, inst.op) {
                    (None, Op::Copy) if function.blocks[id].terminator.targets().is_empty() => {
                        format!("return {}", inst.args[0])
                    }
                    (None, Op::Copy) => format!("branch on {}", inst.args[0]),
                    _ => inst.display(function, context.globals).to_string(),
                };
                let condition = demands.iter().find(|(reg, _)| Some(*reg) == item.inst().dest);
                let gate = condition.map_or_else(
                    || "demand in a later block".to_owned(),
                    |(_, condition)| condition.to_string(),
                );
                ListingLine {
                    text: item.insts.iter().rev().map(text).collect::<Vec<_>>().join("; "),
                    insts: item.insts[usize::from(item.role == Role::Exit)..]
                        .iter()
                        .rev()
                        .cloned()
                        .collect(),
                    gate: (item.role == Role::Lazy).then_some(gate),
                    widths: step.widths,
                }
            };
            ListingBlock {
                id,
                frequency: control[id].frequency,
                lines: schedule[id].iter().map(line).collect(),
            }
        };
        let target = &context.settings.target;
        let registers = [target.integer_registers, target.float_registers];
        Listing {
            name: context.name().to_owned(),
            registers,
            skeleton: skeleton(&procedure),
            blocks: control.blocks().map(block).collect(),
        }
    }
}

/// The function of `procedure`, with each terminator given its operand.
fn skeleton(procedure: &Procedure) -> Function {
    let mut function = procedure.function.clone();
    for exit in procedure.items.values().filter(|item| item.role == Role::Exit) {
        if let Some(operand) = function.blocks[exit.block].terminator.operand_mut() {
            *operand = exit.inst().args[0];
        }
    }
    function
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "schedule {} {{", self.name)?;
        for block in &self.blocks {
            let targets = self.skeleton.blocks[block.id].terminator.targets();
            let targets: Vec<_> = targets.iter().map(|target| format!(" {target}")).collect();
            writeln!(f, "{} (runs {:.2}) ->{}", block.id, block.frequency, targets.concat())?;
            for ListingLine { text, gate, widths: [integers, floats], .. } in &block.lines {
                let gate = gate.as_ref().map(|gate| format!("  when {gate}")).unwrap_or_default();
                writeln!(f, "  [{integers:2} {floats:2}] {text}{gate}")?;
            }
        }
        writeln!(f, "}}")
    }
}
