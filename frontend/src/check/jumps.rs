//! Labels and the jump statements (C17 6.8.1, 6.8.6), and the regions whose boundaries they cross.

use rustc_hash::FxHashMap;
use vsdgc_flow::Pos;
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::{self, Ident, LabelKind};

use super::attributes::Attributes;
use super::switch::OpenSwitch;
use super::warnings::UNUSED_LABEL;
use super::{Checked, Checker};
use crate::tree::{ExprId, Label, LabelId, Region, RegionId, Stmt};
use crate::types::Type;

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
    /// A named label stands before this point.
    past_named_label: bool,
    break_target: Option<LabelId>,
    continue_target: Option<LabelId>,
    pub(super) switches: Vec<OpenSwitch>,
}

struct NamedLabel {
    name: Name,
    id: LabelId,
    definition: Option<Pos>,
    first_use: Option<Pos>,
    may_be_unused: bool,
    address: Option<usize>,
}

impl Checker<'_> {
    pub(super) fn jumps(&mut self) -> &mut Jumps {
        &mut self.context().jumps
    }

    /// Starts a region that lasts to the end of the block.
    pub(super) fn open_region(
        &mut self,
        on_exit: Option<ExprId>,
        closed: Option<&'static str>,
    ) -> RegionId {
        let parent = self.jumps().region;
        let depth = parent.map_or(0, |parent| self.unit.regions[parent].depth + 1);
        let region =
            self.unit.regions.push(Region { parent, depth, on_exit, cleanup: None, closed });
        *self.jumps().region.insert(region)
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

    pub(super) fn check_entry(&mut self, from: Option<RegionId>, to: Option<RegionId>, pos: Pos) {
        let closed = self.unit.regions_between(to, from).find_map(|region| region.closed);
        if let Some(what) = closed {
            self.error(pos, format!("jump into {what}"));
        }
    }

    /// Whether a `goto` may bring control back to this point.
    pub(super) fn follows_named_label(&mut self) -> bool {
        self.jumps().past_named_label
    }

    /// Whether a loop or a `goto` may bring control back to this point.
    pub(super) fn may_run_again(&mut self) -> bool {
        let jumps = self.jumps();
        jumps.continue_target.is_some() || jumps.past_named_label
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
        self.jumps().past_named_label = true;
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
            let message =
                format!("label {} referenced outside of any function", self.quote(label.name));
            return self.fail(label.pos, message);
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
                    let suggestion = self.suggestion(label.name, |_| defined.collect());
                    let message = format!(
                        "label {} used but not defined{suggestion}",
                        self.quote(label.name)
                    );
                    self.error(pos, message);
                }
                (Some(pos), None) if !label.may_be_unused => {
                    let message = format!("label {} defined but not used", self.quote(label.name));
                    self.warn(UNUSED_LABEL, pos, message);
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
}
