//! Makes the items of each block. Users are placed before their operands, so each node knows all
//! its uses when its [sites](super::sites) are chosen.

use cranelift_entity::packed_option::ReservedValue;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::{Binary, BlockId, Convert, Function, Inst, Op, Pos, Reg, Type};
use vsdgc_midend::vsdg::{Graph, Kind, NodeId, Sort, View};
use vsdgc_midend::{Context, Report};

use super::control::Point;
use super::demand::Strategy;
use super::outline;
use super::sites::Sites;
use super::skeleton::Skeleton;
use super::values::{Leaf, Values};
use super::{Item, ItemId, Procedure, Role};

/// An operand of one of an item's instructions.
#[derive(Clone, Copy)]
struct Use {
    item: ItemId,
    inst: u32,
    operand: u32,
}

struct Placement<'a> {
    values: &'a Values,
    strategies: &'a SecondaryMap<NodeId, Strategy>,
    sites: Sites<'a>,
    function: Function,
    items: PrimaryMap<ItemId, Item>,
    uses: SecondaryMap<NodeId, SmallVec<[Use; 2]>>,
    /// The block in which each node of the VSDG was written.
    written: SecondaryMap<NodeId, Option<BlockId>>,
    /// The registers of the parameters, φs and results.
    fixed: FxHashMap<NodeId, Reg>,
    report: &'a mut Report,
}

pub(super) fn place(
    vsdg: &Graph,
    skeleton: Skeleton,
    values: &Values,
    strategies: &SecondaryMap<NodeId, Strategy>,
    context: &mut Context,
) -> Procedure {
    let control = &skeleton.control;
    let selector_phis = outline::entry_selectors(vsdg, values, control);
    let sites = Sites::new(vsdg, control, values, strategies, &selector_phis, context);
    let mut placement = Placement {
        values,
        strategies,
        sites,
        function: outline::empty_function(vsdg, control),
        items: PrimaryMap::with_capacity(values.graph.node_count()),
        uses: SecondaryMap::with_capacity(values.graph.node_count()),
        written: written_blocks(vsdg, &skeleton),
        fixed: FxHashMap::default(),
        report: &mut context.report,
    };
    let carriers = placement.add_roots(vsdg);
    for node in values.nodes().rev() {
        placement.place(node);
    }

    let Placement { function, items, fixed, .. } = placement;
    let selectors = selector_phis
        .iter()
        .flat_map(|phi| [fixed[phi]].into_iter().chain(carriers.get(phi).copied()))
        .collect();
    let mut contents = SecondaryMap::<BlockId, Vec<ItemId>>::new();
    for (id, item) in items.iter() {
        contents[item.block].push(id);
    }
    Procedure { function, control: skeleton.control, items, contents, selectors }
}

/// Nodes are numbered in source order, so each was written in the block of the state before it.
fn written_blocks(vsdg: &Graph, skeleton: &Skeleton) -> SecondaryMap<NodeId, Option<BlockId>> {
    let mut written = SecondaryMap::with_capacity(vsdg.node_count());
    let mut block = None;
    for node in vsdg.nodes() {
        if vsdg.sort(node) == Sort::State {
            block = skeleton.points[node].map(|point| point.block);
        }
        written[node] = block;
    }
    written
}

impl Placement<'_> {
    /// An instruction whose operands are filled in when their nodes are placed.
    fn instruction(
        &mut self,
        item: ItemId,
        index: usize,
        dest: Option<Reg>,
        op: Op,
        args: &[NodeId],
        pos: Pos,
    ) -> Inst {
        for (operand, &arg) in (0..).zip(args) {
            self.uses[arg].push(Use { item, inst: index as u32, operand });
        }
        Inst { dest, op, args: smallvec![Reg::reserved_value(); args.len()], pos }
    }

    fn add_item(
        &mut self,
        (block, role, rank): (BlockId, Role, u32),
        dest: Option<Reg>,
        op: Op,
        args: &[NodeId],
        pos: Pos,
    ) -> ItemId {
        let inst = self.instruction(self.items.next_key(), 0, dest, op, args, pos);
        let address = matches!(op, Op::Load(_) | Op::Store(_)).then(|| args[0].as_u32());
        self.items.push(Item { insts: smallvec![inst], block, role, rank, address, node: None })
    }

    fn register(&mut self, node: NodeId) -> Reg {
        self.function.regs.push(self.values.graph.ty(node))
    }

    /// Adds the effects, exits and φ moves, and gives the register that carries each loop variable
    /// along the edges. It is apart from the variable's own, so that the moves act in parallel.
    fn add_roots(&mut self, vsdg: &Graph) -> FxHashMap<NodeId, Reg> {
        let (values, control) = (self.values, self.sites.control);
        let mut results = FxHashMap::default();
        for node in values.nodes() {
            let reg = match values.leaf(node) {
                Some(&Leaf::Param(index)) => self.function.params[index as usize].reg,
                Some(&Leaf::Result(effect, _)) => {
                    *results.entry(effect).or_insert_with(|| self.register(node))
                }
                Some(Leaf::Phi(..)) => self.register(node),
                _ => continue,
            };
            self.fixed.insert(node, reg);
        }
        for root in &values.roots {
            let Point { block, effects } = root.point;
            match root.effect.map(|effect| (effect, vsdg.kind(effect))) {
                Some((effect, Kind::Effect(op))) => {
                    let dest = results
                        .get(&effect)
                        .copied()
                        .or_else(|| vsdg.result_type(effect).map(|ty| self.function.regs.push(ty)));
                    let item = self.add_item(
                        (block, Role::Effect(effects), effect.as_u32()),
                        dest,
                        op,
                        &root.args,
                        vsdg.pos(effect),
                    );
                    self.items[item].node = Some(effect);
                    item
                }
                _ => self.add_item(
                    (block, Role::Exit, u32::MAX),
                    None,
                    Op::Copy,
                    &root.args,
                    control[block].pos,
                ),
            };
        }
        let mut carriers = FxHashMap::default();
        for (phi, block, inputs) in values.phis() {
            let mut carrier = self.fixed[&phi];
            if control.is_header(block) {
                let variable = std::mem::replace(&mut carrier, self.register(phi));
                let arrival = Inst::new(Some(variable), Op::Copy, &[carrier], Pos::NONE);
                self.items.push(Item {
                    insts: smallvec![arrival],
                    block,
                    role: Role::Arrival,
                    rank: 0,
                    address: None,
                    node: None,
                });
                carriers.insert(phi, carrier);
            }
            for (&source, &input) in control[block].sources.iter().zip(inputs) {
                self.add_item(
                    (source, Role::Departure, u32::MAX),
                    Some(carrier),
                    Op::Copy,
                    &[input],
                    Pos::NONE,
                );
            }
        }
        carriers
    }

    fn satisfy(&mut self, uses: &[Use], reg: Reg) {
        for &Use { item, inst, operand } in uses {
            self.items[item].insts[inst as usize].args[operand as usize] = reg;
        }
    }

    fn block_of(&self, use_: &Use) -> BlockId {
        self.items[use_.item].block
    }

    fn place(&mut self, node: NodeId) {
        let values = self.values;
        let mut uses = std::mem::take(&mut self.uses[node]);
        if let Some(&reg) = values.leaf(node).and_then(|_| self.fixed.get(&node)) {
            return self.satisfy(&uses, reg);
        }
        let (op, args): (_, SmallVec<[NodeId; 4]>) =
            match (values.leaf(node), values.graph.kind(node), values.args(node)) {
                (Some(&Leaf::Anchored(op, ..)), _, args) | (_, Kind::Pure(op), args) => {
                    (op, args.into())
                }
                (_, _, args) => (Op::Select, smallvec![args[0], args[2], args[1]]),
            };
        let pos = values.graph.pos(node);
        uses.retain(|use_| {
            let recomputed = self.is_recomputed(node, *use_);
            if recomputed {
                let reg = self.register(node);
                let inst = self.instruction(
                    use_.item,
                    self.items[use_.item].insts.len(),
                    Some(reg),
                    op,
                    &args,
                    pos,
                );
                self.items[use_.item].insts.push(inst);
                self.satisfy(&[*use_], reg);
            }
            !recomputed
        });
        if uses.is_empty() {
            return;
        }

        uses.sort_by_key(|use_| self.sites.preorder[self.block_of(use_)]);
        // A loop variable's next value comes last, so that the two are never live together.
        let origin = values.origins[node.index()];
        let written =
            self.written[origin].filter(|_| !uses.iter().any(|use_| self.is_back_edge(use_)));
        let blocks: SmallVec<[BlockId; 8]> = uses.iter().map(|use_| self.block_of(use_)).collect();
        let stays = written.filter(|_| !self.sites.sink || self.frees_registers(node));
        for (block, served) in self.sites.choose(node, &blocks, stays, self.report) {
            let served = &uses[served];
            let users =
                served.iter().map(|use_| &self.items[use_.item]).filter(|user| user.block == block);
            let first_user = users.map(|user| user.rank).min().unwrap_or(u32::MAX);
            // A step comes after the other uses of its operand, and can then take its register.
            let is_step = matches!(values.graph.view(node), View::Immediate(Binary::Add, ..));
            let rank =
                if written == Some(block) && !is_step { origin.as_u32() } else { first_user };
            let reg = self.register(node);
            self.satisfy(served, reg);
            let item =
                self.add_item((block, self.role(node, block), rank), Some(reg), op, &args, pos);
            self.items[item].node = Some(origin);
        }
    }

    /// Whether computing `node` early is likely to end more live ranges than it starts: it has
    /// several operands in registers, or one that so far nothing else uses.
    fn frees_registers(&self, node: NodeId) -> bool {
        let values = self.values;
        let is_computed = |arg: NodeId| !values.args(arg).is_empty();
        let mut args = values.args(node).iter().copied();
        args.clone().filter(|&arg| is_computed(arg) || values.leaf(arg).is_some()).count() > 1
            || args.any(|arg| is_computed(arg) && self.uses[arg].is_empty())
    }

    fn is_back_edge(&self, use_: &Use) -> bool {
        let item = &self.items[use_.item];
        item.role == Role::Departure && self.sites.control[item.block].targets[0] <= item.block
    }

    /// Whether the machine gets `node` for nothing as this operand, or for less than a register
    /// that keeps it would cost.
    fn is_recomputed(&self, node: NodeId, use_: Use) -> bool {
        let (graph, item) = (&self.values.graph, &self.items[use_.item]);
        let Kind::Pure(op) = graph.kind(node) else { return false };
        if self.strategies[node] != Strategy::Free {
            return false;
        }
        match (op, graph.view(node), item.insts[use_.inst as usize].op) {
            (Op::Const(_) | Op::Undefined | Op::Slot(_) | Op::Symbol(_), ..) => true,
            // Lazy γs on one predicate share its register, which lets them be tupled.
            _ if item.role == Role::Lazy => false,
            (Op::Compare(_), ..) => graph.cost(node) <= 3,
            (Op::Convert(Convert::Truncate), ..) => true,
            (_, View::Immediate(Binary::Add, base, _), user) if graph.ty(node) == Type::POINTER => {
                let is_address = matches!(user, Op::Load(_) | Op::Store(_)) && use_.operand == 0;
                is_address
                    || matches!(user, Op::Call(_))
                    || matches!(graph.kind(base), Kind::Pure(Op::Slot(_) | Op::Symbol(_)))
            }
            _ => false,
        }
    }

    fn role(&self, node: NodeId, block: BlockId) -> Role {
        let after = |point: Point| if point.block == block { point.effects } else { 0 };
        match (self.values.leaf(node), self.strategies[node]) {
            (Some(&Leaf::Anchored(op, point, _)), _) => {
                let divides = matches!(op, Op::Binary(operator, _) if operator.may_trap());
                Role::Anchored { effects: after(point), reads: !divides }
            }
            (_, Strategy::Eager(point)) => Role::Anchored { effects: after(point), reads: false },
            (_, Strategy::Lazy) => Role::Lazy,
            (_, Strategy::Free) => Role::Floating,
        }
    }
}
