//! Under `-fexceptions`, keeps the list from which unwinding runs a frame's cleanups.
//!
//! Each variable with a `cleanup` has a record in the frame; see [`Routine::Cleanups`]. What the
//! list holds at any point follows from the regions around that point, so it is only ever written,
//! never read: a jump into a region leaves nothing undefined. The list ends with what it held on
//! entry, which is the caller's once the function is inlined.

use rustc_hash::FxHashMap;
use vsdgc_flow::{
    self as flow, Access, Call, Callee, Effects, Op, Reg, Routine, SlotId, Symbol, SymbolId,
    SymbolKind,
};

use super::ModuleLowering;
use super::function::FunctionLowering;
use crate::tree::{ExprId, RegionId};
use crate::types::Type;

const WORD: u64 = 8;

/// The list of a function that has cleanups.
pub(super) struct CleanupList {
    /// The address of its head.
    head: Reg,
    /// What the head held on entry.
    inherited: Reg,
    /// The record of each region with a cleanup.
    records: FxHashMap<RegionId, SlotId>,
}

impl ModuleLowering<'_> {
    fn cleanups_routine(&mut self) -> SymbolId {
        *self.cleanups_routine.get_or_insert_with(|| {
            let name = Routine::Cleanups.name();
            self.globals.symbols.push(Symbol::new(
                name,
                SymbolKind::Function,
                flow::Linkage::External,
            ))
        })
    }
}

impl FunctionLowering<'_, '_> {
    pub(super) fn begin_cleanup_list(&mut self) {
        let head = self.list_head();
        let inherited = self.code.compute(flow::Type::POINTER, Op::Load(Access::ANY), &[head]);
        self.cleanups = Some(CleanupList { head, inherited, records: FxHashMap::default() });
    }

    fn list_head(&mut self) -> Reg {
        let call = Call {
            callee: Callee::Direct(self.module.cleanups_routine()),
            signature: self.module.signature(std::iter::empty(), Type::VOID_POINTER, false),
            effects: Effects::Any,
        };
        self.code.compute(flow::Type::POINTER, Op::Call(call), &[])
    }

    fn store_word(&mut self, address: Reg, value: Reg) {
        self.code.append(None, Op::Store(Access::ANY), &[address, value]);
    }

    /// `region` and those around it that have cleanups, from the innermost out.
    fn with_cleanups(&self, region: Option<RegionId>) -> impl Iterator<Item = RegionId> {
        let regions = &self.unit.regions;
        std::iter::successors(region, |&it| regions[it].parent)
            .filter(|&it| regions[it].cleanup.is_some())
    }

    /// The address of the first record that the list holds in `region`.
    fn first_record(&mut self, region: Option<RegionId>) -> Option<Reg> {
        let innermost = self.with_cleanups(region).next();
        let list = self.cleanups.as_mut()?;
        let Some(innermost) = innermost else { return Some(list.inherited) };
        let slot = *list.records.entry(innermost).or_insert_with(|| self.code.slot(3 * WORD, 8));
        Some(self.code.slot_address(slot))
    }

    fn fill_record(&mut self, region: RegionId) {
        let details = &self.unit.regions[region];
        let (Some(cleanup), Some(record), Some(next)) =
            (details.cleanup, self.first_record(Some(region)), self.first_record(details.parent))
        else {
            return;
        };
        // An inline definition need have no external counterpart where gcc would inline it.
        let function = match self.unit.globals[cleanup.function].attributes.inline_only {
            true => self.module.inline_copy(cleanup.function),
            false => self.module.symbol(cleanup.function),
        };
        let function = self.code.compute(flow::Type::POINTER, Op::Symbol(function), &[]);
        let variable = self.place_of_local(cleanup.variable);
        for (index, word) in (0..).zip([next, function, self.address(&variable)]) {
            let address = self.code.offset(record, index * WORD);
            self.store_word(address, word);
        }
    }

    /// Makes the list that of `region`, whose records have been filled.
    pub(super) fn set_cleanup_list(&mut self, region: Option<RegionId>) {
        if let Some(head) = self.cleanups.as_ref().map(|list| list.head)
            && let Some(record) = self.first_record(region)
        {
            self.store_word(head, record);
        }
    }

    /// For the declaration that opens `region`.
    pub(super) fn push_cleanup(&mut self, region: RegionId) {
        self.fill_record(region);
        self.set_cleanup_list(Some(region));
    }

    /// For a label in `region`, to which control may come from any other.
    pub(super) fn rebuild_cleanup_list(&mut self, region: Option<RegionId>) {
        if self.cleanups.is_some() && self.code.is_reachable() {
            let regions: Vec<RegionId> = self.with_cleanups(region).collect();
            regions.into_iter().for_each(|it| self.fill_record(it));
            self.set_cleanup_list(region);
        }
    }

    /// Lowers a call. `longjmp` runs no cleanups, so if the callee returns twice, the records that
    /// were added in between must go. They may be those of a function that is inlined here.
    pub(super) fn call_keeping_cleanups(
        &mut self,
        callee: ExprId,
        args: &[ExprId],
        result: Type,
        destination: Option<Reg>,
    ) -> Option<Reg> {
        let unwinds = self.options.exceptions || self.module.options.exceptions;
        let returns_twice = |function| {
            let attributes = &self.unit.globals[function].attributes;
            [attributes.effects, attributes.library_effects].contains(&Some(Effects::ReturnsTwice))
        };
        if !unwinds
            || !self.code.is_reachable()
            || !self.unit.named_function(callee).is_some_and(returns_twice)
        {
            return self.call(callee, args, result, destination);
        }
        let head = self.list_head();
        let first = self.code.compute(flow::Type::POINTER, Op::Load(Access::ANY), &[head]);
        let value = self.call(callee, args, result, destination);
        self.store_word(head, first);
        value
    }
}
