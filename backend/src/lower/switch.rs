//! Switches, as a balanced tree of comparisons over clusters of cases.
//!
//! Neighbouring cases that lie densely form a cluster, which becomes a jump table, or a few tests
//! of a bit mask if it is narrow and has few targets. The tree tracks the bounds that its
//! comparisons establish, so a leaf checks only what is still in doubt.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData, Value, types};
use vsdgc_flow::{BlockId, Case, Reg, Terminator, Type};

use super::Lowering;
use crate::notes::Note;

/// A table may have this many entries for each case that it holds: for speed, and for size.
const MAX_SPARSENESS: i128 = 12;
const MAX_SPARSENESS_IF_SMALL: i128 = 3;
const MIN_TABLE_CASES: usize = 5;
/// A table that would start this close to zero starts at zero, which saves a subtraction.
const MAX_TABLE_PADDING: i128 = 3;
const MIN_MASK_CASES: usize = 3;
const MAX_MASK_TARGETS: usize = 2;
/// This many clusters are tried one after another.
const MAX_CHAIN: usize = 3;

/// Values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    low: i128,
    high: i128,
}

impl Span {
    fn len(self) -> i128 {
        self.high - self.low + 1
    }
}

#[derive(Clone, Copy)]
struct Range {
    span: Span,
    target: ir::Block,
}

fn span_of(ranges: &[Range]) -> Span {
    Span { low: ranges[0].span.low, high: ranges[ranges.len() - 1].span.high }
}

/// The targets of a cluster that suits bit masks.
fn mask_targets(cluster: &[Range]) -> Option<Vec<ir::Block>> {
    if cluster.len() < MIN_MASK_CASES || span_of(cluster).len() > 64 {
        return None;
    }
    let mut targets: Vec<_> = cluster.iter().map(|range| range.target).collect();
    targets.sort_unstable();
    targets.dedup();
    (targets.len() <= MAX_MASK_TARGETS).then_some(targets)
}

/// Groups `ranges` into dense runs and single ranges.
fn clusters(ranges: &[Range], sparseness: i128) -> Vec<&[Range]> {
    let is_dense = |run: &[Range]| span_of(run).len() <= sparseness * run.len() as i128;
    let mut starts: Vec<usize> = Vec::new();
    for end in 0..ranges.len() {
        let mut start = end;
        while let Some(earlier) = starts.pop_if(|&mut earlier| is_dense(&ranges[earlier..=end])) {
            start = earlier;
        }
        starts.push(start);
    }
    starts.push(ranges.len());
    let runs = starts.windows(2).map(|bounds| &ranges[bounds[0]..bounds[1]]);
    let is_cluster = |run: &[Range]| run.len() >= MIN_TABLE_CASES || mask_targets(run).is_some();
    runs.flat_map(|run| run.chunks(if is_cluster(run) { run.len() } else { 1 })).collect()
}

/// What every test of one switch shares.
#[derive(Clone, Copy)]
struct Selector {
    value: Value,
    signed: bool,
    /// Where other values go, unless there are none.
    default: Option<ir::Block>,
}

impl Lowering<'_> {
    pub(super) fn switch(&mut self, selector: Reg, cases: &[Case], targets: &[BlockId]) {
        let mut detours = Vec::new();
        let mut arms = vec![None; targets.len()];
        let mut arm = |this: &mut Self, index: usize| {
            *arms[index].get_or_insert_with(|| this.detour(targets[index], &mut detours))
        };

        // Read as signed, the usual cases from -1 upwards are neighbours.
        let ty = self.type_of(selector);
        let signed = cases.iter().all(|case| ty.signed(case.low) <= ty.signed(case.high));
        let read = |bits| if signed { i128::from(ty.signed(bits)) } else { i128::from(bits) };
        let mut ranges: Vec<Range> = cases
            .iter()
            .map(|case| Range {
                span: Span { low: read(case.low), high: read(case.high) },
                target: arm(self, case.arm as usize),
            })
            .collect();
        ranges.sort_unstable_by_key(|range| range.span.low);
        ranges.dedup_by(|next, kept| {
            let adjoins = kept.target == next.target && kept.span.high + 1 == next.span.low;
            kept.span.high = if adjoins { next.span.high } else { kept.span.high };
            adjoins
        });

        let fallback = &self.function.blocks[targets[0]];
        let impossible =
            fallback.insts.is_empty() && fallback.terminator == Terminator::Unreachable;
        let default = (!impossible || ranges.is_empty()).then(|| arm(self, 0));
        if ranges.len() >= MIN_TABLE_CASES && (1..=MAX_TABLE_PADDING).contains(&ranges[0].span.low)
        {
            let span = Span { low: 0, high: ranges[0].span.low - 1 };
            ranges.insert(0, Range { span, target: default.unwrap_or(ranges[0].target) });
        }
        let selector = Selector { value: self.value(selector), signed, default };
        let sparseness = if self.options.small { MAX_SPARSENESS_IF_SMALL } else { MAX_SPARSENESS };
        self.search(selector, &clusters(&ranges, sparseness), all_values(ty, signed));
        self.fill_detours(detours);
    }

    /// Finds the selector, which lies within `bounds`, among `clusters`.
    fn search(&mut self, selector: Selector, clusters: &[&[Range]], mut bounds: Span) {
        if clusters.len() > MAX_CHAIN {
            let (lower, upper) = clusters.split_at(clusters.len() / 2);
            let pivot = span_of(upper[0]).low;
            let upper_half = self.new_block(self.site.cold);
            let relation = match selector.signed {
                true => IntCC::SignedGreaterThanOrEqual,
                false => IntCC::UnsignedGreaterThanOrEqual,
            };
            let is_upper = self.compare_with(relation, selector.value, pivot);
            self.leave_if(is_upper, upper_half);
            self.search(selector, lower, Span { high: pivot - 1, ..bounds });
            self.builder.switch_to_block(upper_half);
            return self.search(selector, upper, Span { low: pivot, ..bounds });
        }
        for (index, &cluster) in clusters.iter().enumerate() {
            let span = span_of(cluster);
            if span == bounds || selector.default.is_none() && index + 1 == clusters.len() {
                return self.dispatch(selector, cluster);
            }
            self.dispatch_if_within(selector, cluster);
            if span.low == bounds.low {
                bounds.low = span.high + 1;
            }
        }
        self.builder.ins().jump(selector.default.expect("the last cluster took the rest"), &[]);
    }

    fn dispatch_if_within(&mut self, selector: Selector, cluster: &[Range]) {
        let span = span_of(cluster);
        if let [only] = cluster {
            let is_within = if span.len() == 1 {
                self.compare_with(IntCC::Equal, selector.value, span.low)
            } else {
                let index = self.index_in(selector, span);
                self.compare_with(IntCC::UnsignedLessThanOrEqual, index, span.len() - 1)
            };
            return self.leave_if(is_within, only.target);
        }
        let outside = self.new_block(self.site.cold);
        let index = self.index_in(selector, span);
        let is_outside = self.compare_with(IntCC::UnsignedGreaterThan, index, span.len() - 1);
        self.leave_if(is_outside, outside);
        self.dispatch_on_index(selector, cluster, index);
        self.builder.switch_to_block(outside);
    }

    /// Leaves the block for the selector's target, given that it lies within the cluster's span.
    fn dispatch(&mut self, selector: Selector, cluster: &[Range]) {
        if let [only] = cluster {
            self.builder.ins().jump(only.target, &[]);
        } else {
            let index = self.index_in(selector, span_of(cluster));
            self.dispatch_on_index(selector, cluster, index);
        }
    }

    fn dispatch_on_index(&mut self, selector: Selector, cluster: &[Range], index: Value) {
        let origin = span_of(cluster).low;
        let gaps = selector.default.unwrap_or(cluster[0].target);
        let indices = |range: &Range| range.span.low - origin..=range.span.high - origin;
        if let Some(targets) = mask_targets(cluster) {
            for target in targets.into_iter().filter(|&target| target != gaps) {
                let chosen = cluster.iter().filter(|range| range.target == target);
                let mask = chosen.flat_map(indices).map(|bit| 1u64 << bit).sum();
                let (mask, one) = (self.constant(types::I64, mask), self.constant(types::I64, 1));
                let bit = self.builder.ins().ishl(one, index);
                let is_set = self.builder.ins().band(mask, bit);
                self.leave_if(is_set, target);
            }
            self.builder.ins().jump(gaps, &[]);
            return;
        }
        let pool = &mut self.builder.func.dfg.value_lists;
        let mut entries = Vec::new();
        for range in cluster {
            let indices = indices(range);
            entries.resize(*indices.start() as usize, ir::BlockCall::new(gaps, [], pool));
            entries.resize(*indices.end() as usize + 1, ir::BlockCall::new(range.target, [], pool));
        }
        let note = Note::Table(entries.len() as u32);
        let beyond = entries.pop().expect("a cluster is not empty");
        let table = self.builder.create_jump_table(JumpTableData::new(beyond, &entries));
        let index = self.truncate(index, types::I32);
        self.noted(note, |builder| builder.ins().br_table(index, table));
    }

    fn index_in(&mut self, selector: Selector, span: Span) -> Value {
        if span.low == 0 {
            return selector.value;
        }
        let distance = self.constant(self.value_type(selector.value), -span.low as u64);
        self.builder.ins().iadd(selector.value, distance)
    }

    fn compare_with(&mut self, relation: IntCC, value: Value, bound: i128) -> Value {
        let bound = self.constant(self.value_type(value), bound as u64);
        self.builder.ins().icmp(relation, value, bound)
    }
}

fn all_values(ty: Type, signed: bool) -> Span {
    let low = if signed { -(1 << (ty.bits() - 1)) } else { 0 };
    Span { low, high: low + i128::from(ty.mask()) }
}
