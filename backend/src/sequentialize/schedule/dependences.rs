//! One block as a graph of what must precede what, with densely numbered items and values.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use vsdgc_flow::{Binary, BlockId, Op, Reg, Unary};
use vsdgc_midend::Independence;

use crate::sequentialize::proceduralize::{Item, ItemId, Procedure, Role};

/// How many stores a load may be delayed past.
const DELAY_LIMIT: usize = 32;

/// Where each register of a procedure is used.
pub(super) struct Usage {
    regs: SecondaryMap<Reg, RegUsage>,
}

#[derive(Clone, Copy, Default)]
struct RegUsage {
    assigned_in: Option<BlockId>,
    /// The last block that reads it.
    last_used_in: Option<BlockId>,
    /// Its number among the values of the block being scheduled, if it is one of them.
    number: u32,
}

impl Usage {
    pub(super) fn new(procedure: &Procedure) -> Usage {
        let mut regs = SecondaryMap::<Reg, RegUsage>::with_capacity(procedure.function.regs.len());
        for item in procedure.contents.values().flatten().map(|&id| &procedure.items[id]) {
            if let Some(dest) = item.inst().dest {
                regs[dest].assigned_in = Some(item.block);
            }
            for reg in item.operands() {
                regs[reg].last_used_in = regs[reg].last_used_in.max(Some(item.block));
            }
        }
        Usage { regs }
    }
}

/// A register that the block reads or assigns.
pub(super) struct Value {
    pub(super) reg: Reg,
    pub(super) class: usize,
    /// The node of this block that computes it.
    pub(super) producer: Option<u32>,
    pub(super) live_out: bool,
    pub(super) uses: u32,
}

/// An item of the block.
pub(super) struct Node {
    pub(super) item: ItemId,
    pub(super) role: Role,
    pub(super) rank: u32,
    pub(super) address: Option<u32>,
    pub(super) is_call: bool,
    /// How many other nodes can run while its result is awaited.
    pub(super) latency: u32,
    pub(super) is_clonable: bool,
    pub(super) result: Option<u32>,
    pub(super) operands: SmallVec<[u32; 3]>,
    /// The nodes that must come earlier, and how many must come later.
    pub(super) before: SmallVec<[u32; 4]>,
    pub(super) followers: u32,
    /// At most this many effects may precede it.
    pub(super) deadline: u32,
    /// The registers needed to compute it as a tree (Sethi and Ullman).
    pub(super) need: u32,
}

pub(super) struct Dependences {
    pub(super) nodes: Vec<Node>,
    pub(super) values: Vec<Value>,
}

impl Dependences {
    /// With `independence`, a load may follow the stores that leave its memory alone.
    pub(super) fn new(
        procedure: &Procedure,
        block: BlockId,
        usage: &mut Usage,
        independence: Option<&Independence>,
    ) -> Dependences {
        let mut graph = Dependences {
            nodes: Vec::with_capacity(procedure.contents[block].len()),
            values: Vec::new(),
        };
        let mut effects = Vec::new();
        for (index, &id) in (0..).zip(&procedure.contents[block]) {
            let item = &procedure.items[id];
            let mut number = |reg| graph.value(procedure, block, reg, usage);
            let result = item.inst().dest.filter(|_| item.role != Role::Departure).map(&mut number);
            let mut operands: SmallVec<[u32; 3]> =
                item.operands().filter(|_| item.role != Role::Arrival).map(number).collect();
            if let Some(result) = result {
                graph.values[result as usize].producer = Some(index);
            }
            operands.iter().for_each(|&operand| graph.values[operand as usize].uses += 1);
            operands.sort_unstable();
            operands.dedup();
            effects.extend(matches!(item.role, Role::Effect(_)).then_some(index));
            let op = item.inst().op;
            graph.nodes.push(Node {
                item: id,
                role: item.role,
                rank: item.rank,
                address: item.address,
                is_call: matches!(op, Op::Call(_)) && item.role != Role::Lazy,
                latency: latency(op),
                is_clonable: is_cheap(item)
                    && matches!(item.role, Role::Floating | Role::Anchored { .. }),
                result,
                operands,
                before: SmallVec::new(),
                followers: 0,
                deadline: u32::MAX,
                need: 1,
            });
        }
        let commute = |load: ItemId, effect: ItemId| match (
            independence,
            procedure.items[load].node,
            procedure.items[effect].node,
        ) {
            (Some(independence), Some(load), Some(effect)) => independence.commute(load, effect),
            _ => false,
        };
        graph.add_edges(&effects, commute);
        graph
    }

    fn value(&mut self, procedure: &Procedure, block: BlockId, reg: Reg, usage: &mut Usage) -> u32 {
        let usage = &mut usage.regs[reg];
        if self.values.get(usage.number as usize).is_some_and(|value| value.reg == reg) {
            return usage.number;
        }
        let control = &procedure.control;
        let is_invariant =
            usage.assigned_in.and_then(|source| control[source].header) < control[block].header;
        let class = class_of(procedure, reg);
        self.values.push(Value {
            reg,
            class,
            producer: None,
            live_out: is_invariant || usage.last_used_in > Some(block),
            uses: 0,
        });
        usage.number = self.values.len() as u32 - 1;
        usage.number
    }

    fn add_edges(&mut self, effects: &[u32], commute: impl Fn(ItemId, ItemId) -> bool) {
        // Items were made users first, so going backwards meets most operands before their users.
        for index in (0..self.nodes.len() as u32).rev() {
            let operands = self.nodes[index as usize].operands.clone();
            let producers: SmallVec<[u32; 3]> = operands
                .iter()
                .filter_map(|&operand| self.values[operand as usize].producer)
                .collect();
            let mut needs: SmallVec<[u32; 3]> =
                producers.iter().map(|&producer| self.nodes[producer as usize].need).collect();
            needs.sort_unstable_by(|a, b| b.cmp(a));
            self.nodes[index as usize].need =
                (0..).zip(needs).map(|(held, need)| held + need).max().unwrap_or(1);
            producers.into_iter().for_each(|producer| self.order(producer, index));

            let (after, reads) = match self.nodes[index as usize].role {
                Role::Effect(effects) => (effects as usize, false),
                Role::Anchored { effects, reads } => (effects as usize, reads),
                _ => continue,
            };
            if after > 0 {
                self.order(effects[after - 1], index);
            }
            if reads {
                let passes = |&&effect: &&u32| {
                    commute(self.nodes[index as usize].item, self.nodes[effect as usize].item)
                };
                let deadline =
                    after + effects[after..].iter().take(DELAY_LIMIT).take_while(passes).count();
                self.nodes[index as usize].deadline = deadline as u32;
                effects.get(deadline).into_iter().for_each(|&effect| self.order(index, effect));
            }
        }
    }

    fn order(&mut self, earlier: u32, later: u32) {
        self.nodes[later as usize].before.push(earlier);
        self.nodes[earlier as usize].followers += 1;
    }
}

/// The index in [`Widths`](super::Widths) of the registers that can hold `reg`.
pub(super) fn class_of(procedure: &Procedure, reg: Reg) -> usize {
    usize::from(procedure.function.regs[reg].is_float())
}

/// Whether computing `item` again costs no more than reloading it from the stack.
pub(super) fn is_cheap(item: &Item) -> bool {
    match item.inst().op {
        Op::Binary(operator, _) => !operator.may_trap() && item.insts.len() > 1,
        op => matches!(op, Op::Load(_) | Op::Convert(_) | Op::Unary(Unary::Not | Unary::Neg)),
    }
}

/// The processor reorders around short delays by itself, so only long ones count.
fn latency(op: Op) -> u32 {
    match op {
        Op::Binary(operator, _) if operator.may_trap() || operator == Binary::FDiv => 8,
        Op::Unary(Unary::FSqrt) => 8,
        _ => 0,
    }
}
