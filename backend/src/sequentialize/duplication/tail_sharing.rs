//! Tail sharing (Lawrence §3.2.2 and §4.2): paths that end alike before they meet, meet earlier.
//!
//! ```text
//! if (p) r = A; else if (q) r = A; else r = B;     becomes     if (p || q) r = A; else r = B;
//! ```
//!
//! A path that ends in two independent computations can share only the one it does last. Which one
//! each path should keep for itself is a minimum-weight vertex cover of the sharing conflict graph.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Inst, Op, Reg, Terminator, Type};
use vsdgc_midend::{Context, Goal, Pass};

use super::vertex_cover::minimum_cover;

/// How many instructions at a block's end are considered at a time.
const WINDOW: usize = 32;
/// The weight of a call, and the least that is worth a further jump on a path that may be hot.
const CALL_WEIGHT: u32 = 8;
/// With more conflicts than this at one join, each path simply shares its later computation.
const CONFLICT_LIMIT: usize = 100;

/// A register as two blocks must agree on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Shared(Reg),
    /// Assigned and used up within the tail.
    Local(usize, Type),
}

/// Instructions that can be moved to the end of their block together.
#[derive(Clone)]
struct Tail {
    /// Bit `i` stands for the instruction that has `i` others after it.
    members: u32,
    weight: u32,
    /// What equal tails have in common.
    shape: Vec<(Op, SmallVec<[Name; 4]>)>,
}

struct Sharing<'a> {
    function: &'a mut Function,
    /// How often each register is assigned and read.
    counts: SecondaryMap<Reg, (u32, u32)>,
    for_size: bool,
    shared: usize,
}

/// Tells whether anything was shared.
pub(super) fn share_tails(function: &mut Function, context: &mut Context) -> bool {
    let edges = Edges::new(function);
    let mut counts = SecondaryMap::<Reg, (u32, u32)>::with_capacity(function.regs.len());
    for block in function.blocks.values() {
        block.insts.iter().filter_map(|inst| inst.dest).for_each(|dest| counts[dest].0 += 1);
        block
            .insts
            .iter()
            .flat_map(|inst| inst.args.iter().copied())
            .chain(block.terminator.operand())
            .for_each(|reg| counts[reg].1 += 1);
    }
    let ends_with =
        |block: BlockId, terminator: Terminator| function.blocks[block].terminator == terminator;
    let jumping = |&join: &BlockId| {
        edges
            .predecessors(join)
            .iter()
            .copied()
            .filter(|&source| ends_with(source, Terminator::Jump(join)))
            .collect()
    };
    let mut pending: Vec<Vec<BlockId>> = edges
        .order()
        .iter()
        .filter(|&&join| edges.predecessors(join).len() > 1)
        .map(jumping)
        .collect();
    pending.push(
        edges
            .order()
            .iter()
            .copied()
            .filter(|&block| ends_with(block, Terminator::Unreachable))
            .collect(),
    );

    let mut sharing =
        Sharing { function, counts, for_size: context.settings.goal == Goal::Size, shared: 0 };
    while let Some(paths) = pending.pop() {
        if paths.len() > 1 {
            pending.extend(sharing.share_among(&paths));
        }
    }
    context.report.count(Pass::TailSharing, sharing.shared);
    sharing.shared > 0
}

fn weight(inst: &Inst) -> u32 {
    match inst.op {
        Op::Call(_) | Op::Intrinsic(_) => CALL_WEIGHT,
        Op::Copy | Op::Undefined | Op::Const(_) | Op::Slot(_) | Op::Symbol(_) => 0,
        _ => 1,
    }
}

/// Whether `later` has to stay after `earlier`.
fn conflicts(earlier: &Inst, later: &Inst) -> bool {
    let is_ordered = |inst: &Inst| inst.op.has_effect() || matches!(inst.op, Op::Load(_));
    let assigns = |inst: &Inst, regs: &[Reg]| inst.dest.is_some_and(|dest| regs.contains(&dest));
    assigns(earlier, &later.args)
        || assigns(later, &earlier.args)
        || assigns(later, earlier.dest.as_slice())
        || earlier.op.has_effect()
        || later.op.has_effect() && (is_ordered(earlier) || matches!(earlier.op, Op::Call(_)))
        || (earlier.op.may_raise() || matches!(earlier.op, Op::Symbol(_)))
            && matches!(later.op, Op::Call(_) | Op::Intrinsic(_))
}

impl Sharing<'_> {
    /// The tail of `block` that starts with the instruction `distance` from its end.
    fn tail(&self, block: BlockId, distance: usize) -> Tail {
        let insts = &self.function.blocks[block].insts;
        let window = insts.len().min(WINDOW);
        let at = |distance: usize| &insts[insts.len() - 1 - distance];
        let mut members = 1u32 << distance;
        let within =
            |members: u32| (0..window).rev().filter(move |distance| members >> distance & 1 == 1);
        for later in (0..distance).rev() {
            members |= u32::from(within(members).any(|earlier| conflicts(at(earlier), at(later))))
                << later;
        }
        let is_local = |members: u32, reg: Reg| {
            let reads = within(members)
                .flat_map(|distance| &at(distance).args)
                .filter(|&&arg| arg == reg)
                .count();
            self.counts[reg] == (1, reads as u32)
        };
        // What only the tail reads goes with it, if it may move that far.
        for earlier in 1..window {
            let is_private = members >> earlier & 1 == 0
                && !at(earlier).op.has_effect()
                && at(earlier).dest.is_some_and(|dest| is_local(members, dest));
            let is_free = || {
                (0..earlier)
                    .all(|later| members >> later & 1 == 1 || !conflicts(at(earlier), at(later)))
            };
            members |= u32::from(is_private && is_free()) << earlier;
        }
        let name = |&reg: &Reg| {
            let position = within(members)
                .position(|distance| at(distance).dest == Some(reg))
                .filter(|_| is_local(members, reg));
            position.map_or(Name::Shared(reg), |position| {
                Name::Local(position, self.function.regs[reg])
            })
        };
        let shape = within(members)
            .map(at)
            .map(|inst| (inst.op, inst.dest.iter().chain(&inst.args).map(name).collect()))
            .collect();
        Tail { members, weight: within(members).map(at).map(weight).sum(), shape }
    }

    /// The last tail of `block` that is worth sharing, and one that is independent of it.
    fn tails(&self, block: BlockId) -> SmallVec<[Tail; 2]> {
        let data = &self.function.blocks[block];
        let is_cold = self.for_size || data.cold || data.terminator == Terminator::Unreachable;
        let least = if is_cold { 1 } else { CALL_WEIGHT };
        let mut found = SmallVec::<[Tail; 2]>::new();
        for (distance, inst) in data
            .insts
            .iter()
            .rev()
            .take(WINDOW / 2)
            .enumerate()
            .filter(|(_, inst)| weight(inst) >= least)
        {
            let taken = found.first().map_or(0, |first| first.members);
            if taken >> distance & 1 == 0 {
                found.extend(
                    Some(self.tail(block, distance)).filter(|tail| tail.members & taken == 0),
                );
            }
            if found.len() == 2 || inst.op.has_effect() {
                break;
            }
        }
        found
    }

    /// Shares what `paths` end with, and gives the sets of paths that now meet at a shared tail.
    fn share_among(&mut self, paths: &[BlockId]) -> Vec<Vec<BlockId>> {
        let tails: Vec<_> = paths.iter().map(|&path| self.tails(path)).collect();
        let mut numbers = FxHashMap::default();
        let mut number = |tail: &Tail| {
            let next = numbers.len();
            *numbers.entry(tail.shape.clone()).or_insert(next)
        };
        let kinds: Vec<SmallVec<[usize; 2]>> =
            tails.iter().map(|tails| tails.iter().map(&mut number).collect()).collect();
        let mut groups = vec![Vec::new(); numbers.len()];
        for (path, choice) in choose(&tails, &kinds, numbers.len()).into_iter().enumerate() {
            if let Some(choice) = choice {
                groups[kinds[path][choice]].push((paths[path], tails[path][choice].members));
            }
        }
        groups.iter().filter(|group| group.len() > 1).map(|group| self.merge(group)).collect()
    }

    /// Moves the equal tails of some paths into one new block.
    fn merge(&mut self, group: &[(BlockId, u32)]) -> Vec<BlockId> {
        let shared = self.function.add_block();
        let cold = group.iter().all(|&(path, _)| self.function.blocks[path].cold);
        for (index, &(path, members)) in group.iter().enumerate() {
            let block = &mut self.function.blocks[path];
            let mut distance = block.insts.len().min(WINDOW);
            let is_member = |_: &mut Inst| {
                distance -= 1;
                members >> distance & 1 == 1
            };
            let insts: Vec<_> = block
                .insts
                .extract_if(block.insts.len().saturating_sub(WINDOW).., is_member)
                .collect();
            let (terminator, pos) =
                (std::mem::replace(&mut block.terminator, Terminator::Jump(shared)), block.pos);
            if index == 0 {
                self.function.blocks[shared] = vsdgc_flow::Block { insts, terminator, pos, cold };
            }
        }
        self.shared += group.len() - 1;
        group.iter().map(|&(path, _)| path).collect()
    }
}

/// Which of its tails each path does last. `kinds` numbers the tails so that equal ones agree.
///
/// The conflict graph has a vertex for the shared copy of each kind and one for each path's own
/// copy. A path needs one or the other, and of two tails it needs its own copy of at least one.
fn choose(
    tails: &[SmallVec<[Tail; 2]>],
    kinds: &[SmallVec<[usize; 2]>],
    kind_count: usize,
) -> Vec<Option<usize>> {
    let first_choices = || kinds.iter().map(|kinds| (!kinds.is_empty()).then_some(0)).collect();
    let conflicts = kinds.iter().filter(|kinds| kinds.len() == 2).count();
    if conflicts == 0 || kinds.len() > CONFLICT_LIMIT {
        return first_choices();
    }
    // The graph is bipartite if the tails are told apart by the register that they end by assigning.
    let target = |tail: &Tail| tail.shape.last().and_then(|(_, names)| names.first().copied());
    let left_target = tails.iter().find(|tails| tails.len() == 2).map(|tails| target(&tails[0]));
    let is_left = |tail: &Tail| Some(target(tail)) == left_target;
    if tails.iter().any(|tails| tails.len() == 2 && is_left(&tails[0]) == is_left(&tails[1])) {
        return first_choices();
    }
    let mut weights = vec![0; kind_count];
    let mut edges = Vec::new();
    let mut own_copies = Vec::new();
    for (tails, kinds) in tails.iter().zip(kinds) {
        let own = weights.len();
        own_copies.push(own..own + tails.len());
        for (tail, &kind) in tails.iter().zip(kinds) {
            weights[kind] = tail.weight;
            edges.push(if is_left(tail) { (kind, weights.len()) } else { (weights.len(), kind) });
            weights.push(tail.weight);
        }
        if let [first, _] = &tails[..] {
            edges.push(if is_left(first) { (own + 1, own) } else { (own, own + 1) });
        }
    }
    let cover = minimum_cover(&weights, &edges);
    own_copies.into_iter().map(|own| cover[own].iter().position(|&kept| !kept)).collect()
}
