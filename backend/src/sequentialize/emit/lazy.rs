//! Call-by-need evaluation of the lazy nodes (Lawrence §2.2.4 and §3.1).
//!
//! A lazy node is written out at each demand that no earlier one dominates, and a lazy γ becomes a
//! branch. A call that may be reached twice is guarded by a flag, which γ-ordering then removes:
//!
//! ```text
//! made = 0
//! if (p) { if (!made) { t = costly(x); made = 1 }; a = t + 1 } else a = 2
//! if (q) { if (!made) { t = costly(x); made = 1 }; b = t ^ 5 } else b = 3
//! ```
//!
//! Writing shared γs out again can take exponential space. Once the budget is spent, each shared
//! node is written only once more, as a subroutine that returns through a switch.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Function, Inst, Likely, Op, Reg, Terminator, Type, with_stack};
use vsdgc_midend::{Context, Pass};

use super::Cursor;
use super::gating::Gating;
use crate::sequentialize::proceduralize::{Control, Item, ItemId, Role};

/// How many times the lazy nodes may be written out on average, and a few more for small functions.
const COPIES: usize = 4;
const SPARE_COPIES: usize = 400;
/// A node that has been computed in several blocks tries this many of the latest.
const RECENT: usize = 4;

struct Thunk<'a> {
    item: &'a Item,
    uses: u32,
    /// The blocks of the procedure in which it has been computed on every path.
    computed_in: SmallVec<[BlockId; 2]>,
    /// Whether it has been computed, and the blocks that ask.
    flag: Option<Reg>,
    tests: Vec<BlockId>,
    /// One demand may be reached several times for one set of operands.
    repeats: bool,
    subroutine: Option<Subroutine>,
}

struct Subroutine {
    entry: BlockId,
    exit: BlockId,
    /// Says which of the callers to go back to.
    link: Reg,
    callers: Vec<BlockId>,
}

pub(super) struct Thunks<'a> {
    control: &'a Control,
    thunks: FxHashMap<Reg, Thunk<'a>>,
    /// The lazy nodes, in the order of their items.
    order: Vec<Reg>,
    gating: Gating,
    /// For each open arm, the nodes computed in it. A subroutine cannot rely on those before it.
    arms: Vec<FxHashSet<Reg>>,
    subroutine_start: Option<usize>,
    predicates: Vec<Reg>,
    budget: usize,
}

/// The lazy items, operands first.
pub(super) fn lazy_items(items: &PrimaryMap<ItemId, Item>) -> impl Iterator<Item = &Item> {
    items.values().rev().filter(|item| item.role == Role::Lazy)
}

impl<'a> Thunks<'a> {
    pub(super) fn new(
        items: &'a PrimaryMap<ItemId, Item>,
        control: &'a Control,
        context: &mut Context,
    ) -> Self {
        let mut thunks = FxHashMap::default();
        let mut order = Vec::new();
        for item in lazy_items(items) {
            let Some(dest) = item.inst().dest else { continue };
            order.push(dest);
            thunks.insert(
                dest,
                Thunk {
                    item,
                    uses: 0,
                    computed_in: SmallVec::new(),
                    flag: None,
                    tests: Vec::new(),
                    repeats: false,
                    subroutine: None,
                },
            );
            if let Op::Call(_) = item.inst().op {
                context.report.remark(Pass::Laziness, item.inst().pos, || {
                    "this call is made only on the paths that need its result".to_owned()
                });
            }
        }
        if !thunks.is_empty() {
            for operand in items.values().flat_map(Item::operands) {
                thunks.entry(operand).and_modify(|thunk| thunk.uses += 1);
            }
        }
        let shared: FxHashSet<Reg> =
            order.iter().copied().filter(|reg| thunks[reg].uses > 1).collect();
        Thunks {
            control,
            budget: COPIES * thunks.len() + SPARE_COPIES,
            gating: Gating::new(lazy_items(items), move |reg| shared.contains(&reg)),
            thunks,
            order,
            arms: Vec::new(),
            subroutine_start: None,
            predicates: Vec::new(),
        }
    }

    fn thunk(&mut self, reg: Reg) -> &mut Thunk<'a> {
        self.thunks.get_mut(&reg).expect("the register is a lazy node's")
    }

    /// Marks a lazy node as not yet computed. Flags that turn out to be needless are dropped later.
    pub(super) fn suspend(&mut self, item: &Item, cursor: &mut Cursor) {
        let Some(reg) = item.inst().dest else { return };
        if self.thunks[&reg].uses > 1 || matches!(item.inst().op, Op::Call(_)) {
            self.thunk(reg).flag = Some(cursor.function.compute(
                cursor.block,
                Type::Bool,
                Op::Const(0),
                &[],
                item.inst().pos,
            ));
        }
    }

    /// The lazy nodes among `steps` that a later one is sure to demand, before anything that can be
    /// observed. To wait for that demand would only keep their operands live for longer.
    pub(super) fn sure_demands<'i>(
        &self,
        steps: impl DoubleEndedIterator<Item = &'i Item>,
    ) -> FxHashSet<Reg> {
        let (mut sure, mut demanded) = (FxHashSet::default(), FxHashSet::default());
        for item in steps.rev().take_while(|_| !self.thunks.is_empty()) {
            let inst = item.inst();
            match (item.role, inst.op, inst.dest) {
                (Role::Lazy, op, Some(dest)) => {
                    if !demanded.contains(&dest) {
                        continue;
                    }
                    sure.insert(dest);
                    if op == Op::Select {
                        demanded.insert(inst.args[0]);
                        demanded.extend(self.gating.certain(dest));
                        continue;
                    }
                }
                (_, Op::Store(access), _) if !access.volatile => {}
                (Role::Effect(_), ..) => demanded = FxHashSet::default(),
                _ => {}
            }
            demanded.extend(item.operands());
        }
        sure
    }

    pub(super) fn force_operands(&mut self, item: &Item, cursor: &mut Cursor) {
        if !self.thunks.is_empty() {
            item.operands().for_each(|operand| self.force(operand, cursor));
        }
    }

    fn is_computed(&self, reg: Reg, cursor: &Cursor) -> bool {
        let Some(thunk) = self.thunks.get(&reg) else { return true };
        let dominates = |&block: &BlockId| self.control.dominates(block, cursor.home);
        self.arms[self.subroutine_start.unwrap_or(0)..]
            .iter()
            .rev()
            .take(RECENT * RECENT)
            .any(|arm| arm.contains(&reg))
            || self.subroutine_start.is_none()
                && thunk.computed_in.iter().rev().take(RECENT).any(dominates)
    }

    /// Makes sure that `reg` holds its value.
    pub(super) fn force(&mut self, reg: Reg, cursor: &mut Cursor) {
        if self.is_computed(reg, cursor) {
            return;
        }
        let thunk = &self.thunks[&reg];
        let (is_call, is_shared) = (matches!(thunk.item.inst().op, Op::Call(_)), thunk.uses > 1);
        self.budget = self.budget.saturating_sub(1);
        with_stack(|| match (is_shared && self.budget == 0, is_call) {
            (true, _) => self.once(reg, cursor, Self::call_subroutine),
            (false, true) => self.once(reg, cursor, Self::compute),
            (false, false) => self.compute(reg, cursor),
        });
        match self.arms.last_mut() {
            Some(arm) => _ = arm.insert(reg),
            None => self.thunk(reg).computed_in.push(cursor.home),
        }
    }

    /// Writes a two-way branch whose arms `write` fills.
    fn branch(
        &mut self,
        condition: Reg,
        cursor: &mut Cursor,
        mut write: impl FnMut(&mut Self, &mut Cursor, bool),
    ) {
        let (targets, join) = ([cursor.add_block(), cursor.add_block()], cursor.add_block());
        cursor.function.blocks[cursor.block].terminator =
            Terminator::Branch { condition, targets, likely: Likely::Unknown };
        for outcome in [false, true] {
            cursor.block = targets[usize::from(outcome)];
            self.arms.push(FxHashSet::default());
            write(self, cursor, outcome);
            self.arms.pop();
            cursor.function.blocks[cursor.block].terminator = Terminator::Jump(join);
        }
        cursor.block = join;
    }

    /// Writes `body` so that it runs only if the node has not been computed.
    fn once(&mut self, reg: Reg, cursor: &mut Cursor, body: fn(&mut Self, Reg, &mut Cursor)) {
        let repeats = self.subroutine_start.is_some()
            || self.control[cursor.home].header > self.control[self.thunks[&reg].item.block].header;
        let thunk = self.thunk(reg);
        let (flag, pos) = (
            thunk.flag.expect("a lazy node is suspended before it is demanded"),
            thunk.item.inst().pos,
        );
        thunk.tests.push(cursor.block);
        thunk.repeats |= repeats;
        self.branch(flag, cursor, |thunks, cursor, computed| {
            if !computed {
                body(thunks, reg, cursor);
                cursor.function.blocks[cursor.block].insts.push(Inst::new(
                    Some(flag),
                    Op::Const(1),
                    &[],
                    pos,
                ));
            }
        });
    }

    fn compute(&mut self, reg: Reg, cursor: &mut Cursor) {
        let item = self.thunks[&reg].item;
        if item.inst().op == Op::Select {
            return self.choose(item, reg, cursor);
        }
        self.force_operands(item, cursor);
        cursor.write(item);
    }

    /// Computes a lazy γ into `dest`. The γs below it that nothing else uses share that register
    /// (γ-coalescing, §3.4.2), so all the leaves of the tree meet at one join.
    fn choose(&mut self, gamma: &Item, dest: Reg, cursor: &mut Cursor) {
        let inst = gamma.inst();
        let (Some(reg), &[predicate, if_true, if_false]) = (inst.dest, &inst.args[..]) else {
            return;
        };
        self.force(predicate, cursor);
        self.gating.certain(reg).into_iter().for_each(|needed| self.force(needed, cursor));
        let is_ready = self.is_computed(if_true, cursor) && self.is_computed(if_false, cursor);
        let insts = &mut cursor.function.blocks[cursor.block].insts;
        insts.extend(gamma.insts[1..].iter().rev().cloned());
        if is_ready {
            return insts.push(Inst { dest: Some(dest), ..inst.clone() });
        }
        self.predicates.push(predicate);
        self.branch(predicate, cursor, |thunks, cursor, outcome| {
            let choice = if outcome { if_true } else { if_false };
            match thunks.thunks.get(&choice) {
                Some(&Thunk { item, uses: 1, .. }) if item.inst().op == Op::Select => {
                    with_stack(|| thunks.choose(item, dest, cursor));
                }
                _ => {
                    thunks.force(choice, cursor);
                    cursor.function.blocks[cursor.block].insts.push(Inst::new(
                        Some(dest),
                        Op::Copy,
                        &[choice],
                        inst.pos,
                    ));
                }
            }
        });
    }

    fn call_subroutine(&mut self, reg: Reg, cursor: &mut Cursor) {
        let caller = cursor.block;
        let mut subroutine = self.thunk(reg).subroutine.take().unwrap_or_else(|| {
            let entry = cursor.add_block();
            cursor.block = entry;
            let outer = self.subroutine_start.replace(self.arms.len());
            self.arms.push(FxHashSet::default());
            self.compute(reg, cursor);
            self.arms.pop();
            self.subroutine_start = outer;
            Subroutine {
                entry,
                exit: cursor.block,
                link: cursor.function.regs.push(Type::I32),
                callers: Vec::new(),
            }
        });
        let index = Inst::new(
            Some(subroutine.link),
            Op::Const(subroutine.callers.len() as u64),
            &[],
            Default::default(),
        );
        cursor.function.blocks[caller].insts.push(index);
        cursor.function.blocks[caller].terminator = Terminator::Jump(subroutine.entry);
        cursor.block = cursor.add_block();
        subroutine.callers.push(cursor.block);
        self.thunk(reg).subroutine = Some(subroutine);
    }

    pub(super) fn subroutine_count(&self) -> usize {
        self.thunks.values().filter(|thunk| thunk.subroutine.is_some()).count()
    }

    /// Ends the subroutines, and gives the registers whose tests γ-ordering may remove.
    pub(super) fn finish(mut self, function: &mut Function, context: &mut Context) -> Vec<Reg> {
        if self.budget == 0 {
            context.report.exhausted(Pass::Laziness, function.pos);
        }
        self.predicates.sort_unstable();
        let mut flags: Vec<Reg> = self
            .predicates
            .chunk_by(|a, b| a == b)
            .filter(|tests| tests.len() > 1)
            .map(|tests| tests[0])
            .collect();
        for reg in &self.order {
            let thunk = &self.thunks[reg];
            if let Some(Subroutine { exit, link, callers, .. }) = &thunk.subroutine {
                function.blocks[*exit].terminator = Terminator::indexed(*link, callers.clone());
            }
            match thunk.tests[..] {
                [] => {}
                [only] if !thunk.repeats => {
                    let terminator = &mut function.blocks[only].terminator;
                    *terminator = Terminator::Jump(terminator.targets()[0]);
                }
                _ => flags.extend(thunk.flag),
            }
        }
        flags
    }
}
