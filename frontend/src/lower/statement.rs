//! Statements and initializers.

use rustc_hash::FxHashMap;
use vsdgc_flow::{self as flow, Binary, Case, Compare, Likely, Op, Reg, Terminator, with_stack};

use super::emit::Target;
use super::function::{FunctionLowering, Home};
use super::place::Place;
use crate::tree::{
    ExprId, Initializer, InitializerEntry, LabelId, LocalId, Loop, RegionId, Stmt, Switch,
};

impl FunctionLowering<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Stmt) {
        self.scoped(|this| this.statement_in_this_scope(statement));
    }

    /// What the statement declares outlives it, as the value of a statement expression has to.
    pub(super) fn statement_in_this_scope(&mut self, statement: &Stmt) {
        match *statement {
            // These may hold a label, at which the code becomes reachable again.
            Stmt::Block(ref statements) => {
                with_stack(|| statements.iter().for_each(|it| self.statement(it)))
            }
            Stmt::Declaring(ref locals, ref body) => {
                self.code.lifetimes.declare(locals);
                with_stack(|| self.statement_in_this_scope(body));
                self.code.lifetimes.end_declarations();
            }
            Stmt::If(ref arms, ref otherwise) => {
                with_stack(|| self.if_chain(arms, otherwise.as_deref()))
            }
            Stmt::Loop(ref details) => with_stack(|| self.repeat(details)),
            Stmt::Switch(ref details) => with_stack(|| self.switch(details)),
            Stmt::Label(label) => {
                self.enter_label(label);
                self.rebuild_cleanup_list(self.unit.labels[label].region);
            }
            _ if !self.code.is_reachable() => {}
            Stmt::Expr(expr) => self.discard(expr),
            Stmt::Initialize(local, ref initializer) => {
                self.code.pos = self.unit.locals[local].pos;
                self.initialize(local, initializer);
            }
            Stmt::Forget(local) => {
                if let Home::Register(reg) = self.home(local) {
                    self.code.append(Some(reg), Op::Undefined, &[]);
                }
            }
            Stmt::Locate(local, address) => {
                let address = self.value(address);
                self.locate(local, address);
            }
            Stmt::Goto(label, region, pos) => {
                self.leave(region, self.unit.labels[label].region);
                let target = self.label(label);
                self.code.pos = pos;
                self.code.jump(target);
            }
            Stmt::ComputedGoto(address) => self.computed_goto(address),
            Stmt::Return(value, region, pos) => {
                self.code.pos = pos;
                self.return_from(value, region);
            }
            Stmt::PushCleanup(region) => self.push_cleanup(region),
            Stmt::Leave(inner, outer) => self.leave(inner, outer),
            Stmt::Assembly(ref assembly) => self.assembly(assembly),
            Stmt::Refused(pos, message) => _ = self.module.diagnostics.error(pos, message),
        }
    }

    fn label(&mut self, label: LabelId) -> Target {
        *self.labels.entry(label).or_insert_with(|| self.code.target())
    }

    fn enter_label(&mut self, label: LabelId) {
        let target = self.label(label);
        if self.unit.labels[label].named {
            self.code.enter_open(target)
        } else {
            self.code.enter(target)
        }
    }

    fn leave(&mut self, inner: Option<RegionId>, outer: Option<RegionId>) {
        for region in self.unit.regions_between(inner, outer) {
            if region.cleanup.is_some() {
                self.set_cleanup_list(region.parent);
            }
            region.on_exit.into_iter().for_each(|action| self.discard(action));
        }
    }

    fn return_from(&mut self, value: Option<ExprId>, region: Option<RegionId>) {
        let mut result = None;
        match (value, self.result_address) {
            (None, _) => {}
            (Some(value), _) if self.result_type.is_void() => self.discard(value),
            (Some(value), Some(address)) => self.value_into(value, address),
            (Some(value), None) => result = Some(self.value(value)),
        }
        self.leave(region, None);
        self.return_value(result);
    }

    /// Continues only if `condition` holds, and otherwise goes to `otherwise`.
    fn require(&mut self, condition: ExprId, otherwise: Target) {
        let next = self.code.target();
        self.code.pos = self.unit[condition].pos;
        self.scoped(|this| this.branch(condition, next, otherwise, Likely::Unknown));
        self.code.enter(next);
    }

    fn if_chain(&mut self, arms: &[(ExprId, Stmt)], otherwise: Option<&Stmt>) {
        let end = self.code.target();
        for (index, (condition, body)) in arms.iter().enumerate() {
            let is_last = index + 1 == arms.len() && otherwise.is_none();
            let next = if is_last { end } else { self.code.target() };
            self.require(*condition, next);
            self.statement(body);
            if !is_last {
                self.code.jump(end);
                self.code.enter(next);
            }
        }
        otherwise.into_iter().for_each(|body| self.statement(body));
        self.code.enter(end);
    }

    fn repeat(&mut self, details: &Loop) {
        let (header, exit) = (self.code.target(), self.label(details.exit));
        let never_holds =
            details.condition.is_some_and(|it| self.unit.constant_truth(it) == Some(false));
        if (self.code.is_reachable() || details.has_side_entry) && !never_holds {
            self.code.enter_open(header);
        }
        if let Some(condition) = details.condition.filter(|_| details.tests_first) {
            self.require(condition, exit);
        }
        self.statement(&details.body);
        self.enter_label(details.next);
        details.step.into_iter().for_each(|step| self.scoped(|this| this.discard(step)));
        match details.condition {
            _ if never_holds => {}
            Some(condition) if !details.tests_first => {
                self.scoped(|this| this.branch(condition, header, exit, Likely::Unknown))
            }
            _ => self.code.jump(header),
        }
        self.code.enter(exit);
    }

    fn switch(&mut self, details: &Switch) {
        self.code.pos = self.unit[details.value].pos;
        if let Some(bits) = self.unit.constant_bits(details.value) {
            let case = details.cases.iter().find(|case| (case.low..=case.high).contains(&bits));
            let target = self.label(case.map_or(details.otherwise, |case| case.label));
            self.code.jump(target);
        } else if self.code.is_reachable() {
            let value = self.value(details.value);
            if self.code.type_of(value).is_word() {
                let cases =
                    details.cases.iter().map(|it| (it.low as u64, it.high as u64, it.label));
                let otherwise = self.label(details.otherwise);
                self.dispatch_on(value, cases, otherwise);
            } else {
                self.test_cases_in_turn(value, details);
            }
        }
        self.statement(&details.body);
        self.enter_label(details.exit);
    }

    fn dispatch_on(
        &mut self,
        value: Reg,
        ranges: impl Iterator<Item = (u64, u64, LabelId)>,
        otherwise: Target,
    ) {
        let mut targets = vec![self.code.block_at(otherwise)];
        let mut arms = FxHashMap::from_iter([(otherwise, 0)]);
        let mut cases: Vec<Case> = Vec::new();
        for (low, high, label) in ranges {
            let target = self.label(label);
            let arm = *arms.entry(target).or_insert_with(|| {
                targets.push(self.code.block_at(target));
                targets.len() as u32 - 1
            });
            match cases.last_mut() {
                _ if arm == 0 => {}
                Some(last) if last.arm == arm && last.high + 1 == low => last.high = high,
                _ => cases.push(Case { low, high, arm }),
            }
        }
        self.code.terminate(Terminator::Switch { value, cases, targets });
    }

    /// A switch on a value too wide for the flow graph's own.
    fn test_cases_in_turn(&mut self, value: Reg, details: &Switch) {
        for case in &details.cases {
            let distance = self.code.with_constant(Binary::Sub, value, case.low);
            let span = self.code.constant(flow::Type::I128, case.high - case.low);
            let within = self.code.compare(Compare::ULe, distance, span);
            let (target, next) = (self.label(case.label), self.code.target());
            self.code.branch(within, target, next, Likely::Unknown);
            self.code.enter(next);
        }
        let otherwise = self.label(details.otherwise);
        self.code.jump(otherwise);
    }

    fn computed_goto(&mut self, address: ExprId) {
        let (dispatch, selector) = *self
            .dispatch
            .get_or_insert_with(|| (self.code.target(), self.code.register(flow::Type::POINTER)));
        self.code.pos = self.unit[address].pos;
        let address = self.value(address);
        self.code.copy(selector, address);
        self.code.jump(dispatch);
    }

    /// Emits the switch that the computed gotos share.
    pub(super) fn finish_dispatch(&mut self) {
        let Some((dispatch, selector)) = self.dispatch else { return };
        self.code.enter(dispatch);
        let block = self.code.block_at(dispatch);
        self.code.lifetimes.make_transparent(block);
        let cases = (1..).zip(&self.source.addressed_labels).map(|(it, &label)| (it, it, label));
        let nowhere = self.code.target();
        self.dispatch_on(selector, cases, nowhere);
    }

    pub(super) fn initialize(&mut self, local: LocalId, initializer: &Initializer) -> Place {
        let (unit, types) = (self.unit, &self.unit.types);
        let (variable, place) = (&unit.locals[local], self.place_of_local(local));
        if let [entry] = initializer.entries[..]
            && unit.ty(entry.value).is(variable.ty)
            && !types.is_array(variable.ty)
        {
            if types.machine(variable.ty).is_none()
                && (variable.starts_unseen || !variable.address_taken)
            {
                let address = self.address(&place);
                self.value_into(entry.value, address);
            } else {
                let value = self.value(entry.value);
                self.store(&place, value);
            }
        } else {
            let address = self.address(&place);
            self.initialize_aggregate(Place::untyped(address, variable.ty), &initializer.entries);
        }
        place
    }

    fn initialize_aggregate(&mut self, whole: Place, entries: &[InitializerEntry]) {
        let unit = self.unit;
        let size = unit.types.size_of(whole.ty);
        let written_size = |entry: &InitializerEntry| match unit.string_of(entry) {
            Some(bytes) => bytes.len() as u64,
            None => unit.types.size_of(entry.ty),
        };
        let covered = entries.iter().try_fold(0, |end, entry| {
            (entry.offset == end && entry.bits.is_none()).then(|| end + written_size(entry))
        });
        let cleared = covered != Some(size);
        if cleared {
            let address = self.address(&whole);
            self.code.clear_memory(address, size);
        }
        // A range of elements shares one expression, which is evaluated once.
        let mut shared: FxHashMap<ExprId, Reg> = FxHashMap::default();
        let mut written_end = 0;
        for entry in entries {
            if cleared && entry.offset >= written_end && unit.constant_bits(entry.value) == Some(0)
            {
                continue;
            }
            written_end = written_end.max(entry.offset + written_size(entry));
            let place = whole.inner(entry.offset, entry.ty, entry.bits);
            if let Some(bytes) = unit.string_of(entry) {
                let source = self.place(entry.value);
                let (destination, source) = (self.address(&place), self.address(&source));
                self.code.copy_memory(destination, source, bytes.len() as u64);
                continue;
            }
            let value = match unit[entry.value].has_effects {
                true => *shared.entry(entry.value).or_insert_with(|| self.value(entry.value)),
                false => self.value(entry.value),
            };
            self.store(&place, value);
        }
    }
}
