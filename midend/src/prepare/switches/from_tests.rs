//! Merges consecutive tests of one value against constants into a range test or a switch.
//!
//! ```text
//! if (c >= '0' && c <= '9')             =>   if (c - '0' <= 9u)
//! if (c == 1 || c == 5 || c == 9)       =>   switch (c) { case 1: case 5: case 9: }
//! ```
//!
//! A switch is made only where the code generator can use a bit mask or a jump table for it.

use cranelift_entity::{EntitySet, SecondaryMap};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{
    Binary, BlockId, Case, Compare, Convert, Function, Inst, Likely, Op, Reg, Terminator, Type,
    evaluate,
};

use crate::Pass;
use crate::prepare::definitions::Definitions;
use crate::prepare::emit::{Emitter, branch};
use crate::prepare::known::Constants;
use crate::prepare::unit::Unit;

/// The most tests that are merged into one.
const TEST_LIMIT: usize = 32;
/// The fewest cases worth a bit mask, and the fewest worth a jump table.
const LEAST_MASK_CASES: usize = 3;
const LEAST_TABLE_CASES: usize = 5;
/// A jump table may have so many entries for each case.
const SPARSENESS_LIMIT: u64 = 8;

/// A branch on how a value compares with a constant.
#[derive(Clone, Copy)]
struct Test {
    value: Reg,
    /// The operation and operand that `value` comes from, which equal extensions share.
    subject: (Op, Reg, Type),
    relation: Compare,
    bits: u64,
    constant_is_left: bool,
    targets: [BlockId; 2],
}

/// Values from `low` to `high` that all go one way.
#[derive(Clone, Copy)]
struct Segment {
    low: u64,
    high: u64,
    target: BlockId,
}

/// What replaces the tests.
enum Merged {
    Range { inside: Segment, outside: BlockId },
    Switch { cases: Vec<Segment>, default: BlockId },
}

type Tests = SecondaryMap<BlockId, Option<Test>>;

pub(in crate::prepare) fn merge_tests(function: &mut Function, unit: &mut Unit) -> bool {
    if function.blocks.len() < 4 {
        return false;
    }
    let (constants, definitions) = (Constants::new(function), Definitions::new(function));
    let edges = Edges::new(function);
    let mut tests = Tests::new();
    let mut followers = EntitySet::new();
    for (id, block) in &function.blocks {
        tests[id] = Test::ending(&block.terminator, function, &constants, &definitions);
        let only_tests = block.insts.len() <= 2 && block.insts.iter().all(is_part_of_test);
        if only_tests && !block.cold && edges.predecessors(id).len() == 1 {
            followers.insert(id);
        }
    }
    let mut count = 0;
    for &head in edges.order() {
        let Some(test) = tests[head] else { continue };
        let follows = |block| {
            followers.contains(block)
                && tests[block].is_some_and(|next| next.subject == test.subject)
        };
        let pairs =
            test.targets.into_iter().filter(|&next| follows(next)).map(|next| vec![head, next]);
        let mut groups = [gather(head, &tests, follows)]
            .into_iter()
            .chain(pairs)
            .filter(|group| group.len() > 1);
        if let Some((merged, group)) =
            groups.find_map(|group| Some((Merged::of(segments(&group, &tests))?, group)))
        {
            group.iter().for_each(|&block| tests[block] = None);
            replace(function, &group, test.value, merged);
            count += 1;
        }
    }
    unit.report.count(Pass::MergeTests, count);
    count > 0
}

fn is_extension(op: Op) -> bool {
    matches!(op, Op::Convert(Convert::ZeroExtend | Convert::SignExtend))
}

fn is_part_of_test(inst: &Inst) -> bool {
    is_extension(inst.op) || matches!(inst.op, Op::Compare(_))
}

impl Test {
    fn ending(
        terminator: &Terminator,
        function: &Function,
        constants: &Constants,
        definitions: &Definitions,
    ) -> Option<Test> {
        let Terminator::Branch { condition, targets, likely: Likely::Unknown } = *terminator else {
            return None;
        };
        let inst = definitions.sole(condition, function)?;
        let (Op::Compare(relation), &[left, right]) = (inst.op, &inst.args[..]) else {
            return None;
        };
        let constant_is_left = constants.get(left).is_some();
        let (value, constant) = if constant_is_left { (right, left) } else { (left, right) };
        let ty = Some(function.regs[value]).filter(|ty| matches!(ty, Type::I32 | Type::I64))?;
        let extension = definitions.sole(value, function).filter(|inst| is_extension(inst.op));
        let subject = extension.map_or((Op::Copy, value, ty), |inst| (inst.op, inst.args[0], ty));
        Some(Test {
            value,
            subject,
            relation,
            bits: constants.bits(constant)?,
            constant_is_left,
            targets,
        })
    }

    fn target_for(self, value: u64) -> BlockId {
        let args = if self.constant_is_left { [self.bits, value] } else { [value, self.bits] };
        let holds = evaluate::pure(
            Op::Compare(self.relation),
            Type::Bool,
            self.subject.2,
            &args.map(u128::from),
        );
        self.targets[usize::from(holds == Some(1))]
    }
}

/// `head` and the tree of tests that follow it, each after its predecessor.
fn gather(head: BlockId, tests: &Tests, follows: impl Fn(BlockId) -> bool) -> Vec<BlockId> {
    let mut group = vec![head];
    for index in 0..TEST_LIMIT / 2 {
        let Some(test) = group.get(index).and_then(|&block| tests[block]) else { break };
        group.extend(test.targets.into_iter().filter(|&next| follows(next)));
    }
    group
}

/// Where the tests of `group` send every value, in increasing order. An outcome can change only at a
/// constant, just after one, and where the sign does.
fn segments(group: &[BlockId], tests: &Tests) -> Vec<Segment> {
    let members: Vec<Test> = group.iter().filter_map(|&block| tests[block]).collect();
    let greatest = members[0].subject.2.mask();
    let mut starts = vec![0, greatest / 2 + 1];
    starts
        .extend(members.iter().flat_map(|test| [test.bits, test.bits.wrapping_add(1) & greatest]));
    starts.sort_unstable();
    let destination = |value| {
        let step = |block, (&member, test): (_, &Test)| {
            if block == member { test.target_for(value) } else { block }
        };
        group.iter().zip(&members).fold(group[0], step)
    };
    let mut segments: Vec<_> = starts
        .into_iter()
        .map(|low| Segment { low, high: greatest, target: destination(low) })
        .collect();
    segments.dedup_by_key(|segment| segment.target);
    for index in 1..segments.len() {
        segments[index - 1].high = segments[index].low - 1;
    }
    segments
}

impl Merged {
    fn of(mut segments: Vec<Segment>) -> Option<Merged> {
        if let [below, inside, above] = segments[..]
            && below.target == above.target
        {
            return Some(Merged::Range { inside, outside: below.target });
        }
        if let [inside, above] = segments[..] {
            return Some(Merged::Range { inside, outside: above.target });
        }
        let default = segments.iter().max_by_key(|segment| segment.high - segment.low)?.target;
        segments.retain(|segment| segment.target != default);
        let (first, last) = (segments.first()?, segments.last()?);
        let (span, count) = (last.high - first.low, segments.len());
        let suits_mask = count >= LEAST_MASK_CASES
            && span < 64
            && segments.iter().all(|case| case.target == first.target);
        let suits_table = count >= LEAST_TABLE_CASES && span < SPARSENESS_LIMIT * count as u64;
        (suits_mask || suits_table).then_some(Merged::Switch { cases: segments, default })
    }
}

fn replace(function: &mut Function, group: &[BlockId], value: Reg, merged: Merged) {
    // Later blocks may use what the tests computed.
    let insts: Vec<_> =
        group[1..].iter().flat_map(|&block| function.blocks[block].insts.clone()).collect();
    let head = group[0];
    function.blocks[head].insts.extend(insts);
    function.blocks[head].terminator = match merged {
        Merged::Range { inside, outside } => {
            let mut emitter = Emitter::at_end(function, head, function.blocks[head].pos);
            let distance = emitter.immediate(Binary::Sub, value, inside.low.into());
            let width = emitter.constant(emitter.type_of(value), (inside.high - inside.low).into());
            branch(emitter.compare(Compare::ULe, distance, width), inside.target, outside)
        }
        Merged::Switch { cases, default } => switch(value, &cases, default),
    };
}

fn switch(value: Reg, segments: &[Segment], default: BlockId) -> Terminator {
    let mut targets = vec![default];
    let case = |&Segment { low, high, target }: &Segment| {
        let arm = targets.iter().position(|&known| known == target).unwrap_or_else(|| {
            targets.push(target);
            targets.len() - 1
        });
        Case { low, high, arm: arm as u32 }
    };
    Terminator::Switch { value, cases: segments.iter().map(case).collect(), targets }
}
