//! Labels, `switch` and the jump statements (C17 6.8.1, 6.8.4.2, 6.8.6), and the regions whose
//! boundaries they cross.

use rustc_hash::FxHashMap;
use vsdgc_flow::Pos;
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::{self, Ident, LabelKind};

use super::attributes::Attributes;
use super::warnings::{CONSTRAINT, SWITCH, UNUSED_LABEL};
use super::{Checked, Checker};
use crate::build::low_bits;
use crate::tree::{Case, ExprId, Label, LabelId, Region, RegionId, Stmt, Switch};
use crate::types::{Kind, Type};

/// The state of a function's jumps.
#[derive(Default)]
pub(super) struct Jumps {
    /// The innermost region around this point.
    pub(super) region: Option<RegionId>,
    /// How many labels have been written.
    pub(super) written_labels: usize,
    /// The labels whose addresses are taken.
    pub(super) addressed: Vec<LabelId>,
    /// Every named label, in order of first mention.
    named: Vec<NamedLabel>,
    /// The index in `named` of each name.
    visible: FxHashMap<Name, usize>,
    /// The names that `__label__` has declared, with what they meant before.
    hidden: Vec<(Name, Option<usize>)>,
    gotos: Vec<(LabelId, Option<RegionId>, Pos)>,
    break_target: Option<LabelId>,
    continue_target: Option<LabelId>,
    switches: Vec<OpenSwitch>,
}

struct NamedLabel {
    name: Name,
    id: LabelId,
    definition: Option<Pos>,
    first_use: Option<Pos>,
    may_be_unused: bool,
    address: Option<usize>,
}

struct OpenSwitch {
    /// The promoted type of the value.
    ty: Type,
    region: Option<RegionId>,
    cases: Vec<(Case, Pos)>,
    default: Option<(LabelId, Pos)>,
}

impl Checker<'_> {
    fn jumps(&mut self) -> &mut Jumps {
        &mut self.context().jumps
    }

    /// Starts a region that lasts to the end of the block.
    pub(super) fn open_region(&mut self, on_exit: Option<ExprId>, closed: Option<&'static str>) {
        let parent = self.jumps().region;
        let depth = parent.map_or(0, |parent| self.unit.regions[parent].depth + 1);
        self.jumps().region =
            Some(self.unit.regions.push(Region { parent, depth, on_exit, closed }));
    }

    /// Runs `fill`, and then leaves the regions that it opened.
    pub(super) fn in_region(
        &mut self,
        body: &mut Vec<Stmt>,
        fill: impl FnOnce(&mut Self, &mut Vec<Stmt>),
    ) {
        let outer = self.jumps().region;
        fill(self, body);
        let inner = std::mem::replace(&mut self.jumps().region, outer);
        if self.unit.regions_between(inner, outer).any(|region| region.on_exit.is_some()) {
            body.push(Stmt::Leave(inner, outer));
        }
    }

    fn check_entry(&mut self, from: Option<RegionId>, to: Option<RegionId>, pos: Pos) {
        let closed = self.unit.regions_between(to, from).find_map(|region| region.closed);
        if let Some(what) = closed {
            self.error(pos, format!("jump into {what}"));
        }
    }

    /// A label in the current region that only the checker refers to.
    pub(super) fn new_label(&mut self) -> LabelId {
        let region = self.jumps().region;
        self.unit.labels.push(Label { region, named: false })
    }

    /// Gives `name` a new label, and tells what it meant before.
    fn add_named_label(&mut self, name: Name) -> Option<usize> {
        let id = self.unit.labels.push(Label { region: None, named: true });
        let jumps = self.jumps();
        jumps.named.push(NamedLabel {
            name,
            id,
            definition: None,
            first_use: None,
            may_be_unused: false,
            address: None,
        });
        jumps.visible.insert(name, jumps.named.len() - 1)
    }

    fn named_label(&mut self, name: Name) -> &mut NamedLabel {
        if !self.jumps().visible.contains_key(&name) {
            self.add_named_label(name);
        }
        let jumps = self.jumps();
        &mut jumps.named[jumps.visible[&name]]
    }

    fn use_label(&mut self, label: Ident) -> &mut NamedLabel {
        let named = self.named_label(label.name);
        named.first_use.get_or_insert(label.pos);
        named
    }

    pub(super) fn declare_local_labels(&mut self, names: &[Ident]) {
        for label in names {
            let earlier = self.add_named_label(label.name);
            self.jumps().hidden.push((label.name, earlier));
        }
    }

    /// Runs `check` on a block, and then forgets the labels that it declared.
    pub(super) fn with_local_labels<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.jumps().hidden.len();
        let result = check(self);
        let jumps = self.jumps();
        for (name, earlier) in jumps.hidden.drain(outer..).rev() {
            jumps.visible.remove(&name);
            jumps.visible.extend(earlier.map(|index| (name, index)));
        }
        result
    }

    /// A run of labels. Its cases share one target.
    pub(super) fn labels(&mut self, labels: &[ast::Label], output: &mut Vec<Stmt>) {
        let mut case_target = None;
        for label in labels {
            self.jumps().written_labels += 1;
            if let LabelKind::Named(name, attributes) = label.kind {
                output.push(Stmt::Label(self.define_label(name, attributes)));
                continue;
            }
            let target = *case_target.get_or_insert_with(|| self.new_label());
            // A label in error has been reported, and selects nothing.
            let _ = self.switch_label(label, target);
        }
        output.extend(case_target.map(Stmt::Label));
    }

    fn define_label(&mut self, name: Ident, list: &[ast::Attribute]) -> LabelId {
        let mut attributes = Attributes::default();
        self.attributes(list, &mut attributes);
        let label = self.named_label(name.name);
        label.may_be_unused = attributes.unused;
        let id = label.id;
        if let Some(earlier) = label.definition.replace(name.pos) {
            self.conflict(name.pos, format!("duplicate label {}", self.quote(name.name)), earlier);
        }
        self.unit.labels[id].region = self.jumps().region;
        id
    }

    pub(super) fn goto(&mut self, label: Ident, pos: Pos) -> Stmt {
        let (id, region) = (self.use_label(label).id, self.jumps().region);
        self.jumps().gotos.push((id, region, pos));
        Stmt::Goto(id, region, pos)
    }

    /// `&&label`, which is the label's number among those whose addresses are taken.
    pub(super) fn label_address(&mut self, label: Ident) -> Checked {
        let Some(context) = &self.function else {
            return self.fail(
                label.pos,
                format!("label {} referenced outside of any function", self.quote(label.name)),
            );
        };
        let next = context.jumps.addressed.len() + 1;
        let named = self.use_label(label);
        let (id, address) = (named.id, *named.address.get_or_insert(next));
        if address == next {
            self.jumps().addressed.push(id);
        }
        Ok(self.unit.integer(Type::VOID_POINTER, address as i128))
    }

    pub(super) fn computed_goto(&mut self, address: &ast::Expr) -> Checked<Stmt> {
        let value = self.value(address)?;
        if !self.types().is_pointer(self.unit.ty(value)) {
            return self.fail(address.pos, "a computed goto needs a pointer");
        }
        Ok(Stmt::ComputedGoto(value))
    }

    /// Checks the labels and gotos of a function whose body has been seen.
    pub(super) fn finish_jumps(&mut self) {
        let named = std::mem::take(&mut self.jumps().named);
        for label in &named {
            match (label.definition, label.first_use) {
                (None, Some(pos)) => {
                    let defined =
                        named.iter().filter(|it| it.definition.is_some()).map(|it| it.name);
                    let suggestion = self.suggestion(label.name, defined.collect());
                    self.error(
                        pos,
                        format!(
                            "label {} used but not defined{suggestion}",
                            self.quote(label.name)
                        ),
                    );
                }
                (Some(pos), None) if !label.may_be_unused => {
                    self.warn(
                        UNUSED_LABEL,
                        pos,
                        format!("label {} defined but not used", self.quote(label.name)),
                    );
                }
                _ => {}
            }
        }
        for (label, region, pos) in std::mem::take(&mut self.jumps().gotos) {
            self.check_entry(region, self.unit.labels[label].region, pos);
        }
    }

    /// Runs `check` with the targets of `break` and, if one is given, of `continue`.
    pub(super) fn with_jump_targets<T>(
        &mut self,
        exit: LabelId,
        next: Option<LabelId>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let jumps = self.jumps();
        let outer = (jumps.break_target, jumps.continue_target);
        (jumps.break_target, jumps.continue_target) = (Some(exit), next.or(outer.1));
        let result = check(self);
        let jumps = self.jumps();
        (jumps.break_target, jumps.continue_target) = outer;
        result
    }

    pub(super) fn break_statement(&mut self, pos: Pos) -> Checked<Stmt> {
        let target = self
            .jumps()
            .break_target
            .ok_or_else(|| self.error(pos, "'break' is not within a loop or switch"))?;
        Ok(Stmt::Goto(target, self.jumps().region, pos))
    }

    pub(super) fn continue_statement(&mut self, pos: Pos) -> Checked<Stmt> {
        let target = self
            .jumps()
            .continue_target
            .ok_or_else(|| self.error(pos, "'continue' is not within a loop"))?;
        Ok(Stmt::Goto(target, self.jumps().region, pos))
    }

    pub(super) fn switch(
        &mut self,
        syntax: &ast::Expr,
        body: &ast::Statement,
        output: &mut Vec<Stmt>,
    ) {
        let written = self.value(syntax).and_then(|value| match self.unit.ty(value) {
            ty if self.types().is_integer(ty) => Ok(value),
            ty => self.fail(
                syntax.pos,
                format!("the value of a switch has non-integer type {}", self.show(ty)),
            ),
        });
        let written = written.unwrap_or_else(|_| self.unit.size(0));
        let value = self.promote(written);
        let (ty, region, exit) = (self.unit.ty(value), self.jumps().region, self.new_label());
        self.jumps().switches.push(OpenSwitch { ty, region, cases: Vec::new(), default: None });
        let body = self.with_jump_targets(exit, None, |this| this.substatement(body));
        let Some(OpenSwitch { cases, default, .. }) = self.jumps().switches.pop() else { return };
        let cases = self.sorted_cases(cases);
        if default.is_none() {
            self.warn_of_missing_cases(self.unit.ty(written), ty, &cases, syntax.pos);
        }
        let otherwise = default.map_or(exit, |(label, _)| label);
        output.push(Stmt::Switch(Box::new(Switch { value, cases, otherwise, body, exit })));
    }

    fn switch_label(&mut self, label: &ast::Label, target: LabelId) -> Checked<()> {
        let Some(&OpenSwitch { ty, region, default, .. }) = self.jumps().switches.last() else {
            return self.fail(label.pos, "the label is not within a switch statement");
        };
        self.check_entry(region, self.unit.labels[target].region, label.pos);
        let ranges = match (label.kind, default) {
            (LabelKind::Case(low, high), _) => Some(self.case_ranges(low, high, ty)?),
            (_, Some((_, earlier))) => {
                return Err(self.conflict(
                    label.pos,
                    "multiple default labels in one switch".to_owned(),
                    earlier,
                ));
            }
            (_, None) => None,
        };
        if let Some(switch) = self.jumps().switches.last_mut() {
            match ranges {
                Some(ranges) => switch.cases.extend(
                    ranges
                        .into_iter()
                        .map(|(low, high)| (Case { low, high, label: target }, label.pos)),
                ),
                None => switch.default = Some((target, label.pos)),
            }
        }
        Ok(())
    }

    /// The bit patterns of type `ty` that a case selects. A range across zero makes two.
    fn case_ranges(
        &mut self,
        low: &ast::Expr,
        high: Option<&ast::Expr>,
        ty: Type,
    ) -> Checked<Vec<(u128, u128)>> {
        let all = low_bits(self.types().size_of(ty) as u32 * 8);
        let mut bits_of =
            |bound| self.integer_constant(bound, "the case label").map(|value| value as u128 & all);
        let first = bits_of(low)?;
        let last = high.map_or(Ok(first), bits_of)?;
        let sign = if self.types().is_signed(ty) { all / 2 + 1 } else { 0 };
        if first ^ sign > last ^ sign {
            self.warn(CONSTRAINT, low.pos, "the range of the case is empty");
            return Ok(Vec::new());
        }
        Ok(if first <= last { vec![(first, last)] } else { vec![(first, all), (0, last)] })
    }

    fn sorted_cases(&mut self, cases: Vec<(Case, Pos)>) -> Vec<Case> {
        let mut order: Vec<usize> = (0..cases.len()).collect();
        order.sort_by_key(|&index| cases[index].0.low);
        for pair in order.windows(2).filter(|pair| cases[pair[1]].0.low <= cases[pair[0]].0.high) {
            let (earlier, later) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            self.conflict(cases[later].1, "duplicate case value".to_owned(), cases[earlier].1);
        }
        order.into_iter().map(|index| cases[index].0).collect()
    }

    fn warn_of_missing_cases(&mut self, written: Type, promoted: Type, cases: &[Case], pos: Pos) {
        let Kind::Enum(id) = self.types().kind(written) else { return };
        let all = low_bits(self.types().size_of(promoted) as u32 * 8);
        let is_handled = |bits| {
            cases
                .get(cases.partition_point(|case| case.high < bits))
                .is_some_and(|case| case.low <= bits)
        };
        let mut enumerators = self.types().enums[id].enumerators.iter();
        if let Some(&(name, _)) = enumerators.find(|(_, value)| !is_handled(*value as u128 & all)) {
            self.warn(
                SWITCH,
                pos,
                format!("enumeration value {} not handled in switch", self.quote(name)),
            );
        }
    }
}
