//! What asks about the attributes of another declaration: `copy` and `__builtin_has_attribute`.

use vsdgc_flow::Inlining;
use vsdgc_syntax::ast;

use super::{Attributes, Written, table};
use crate::check::{Checked, Checker};
use crate::tree::{ExprId, ExprKind, GlobalAttributes, GlobalId};
use crate::types::Type;

/// The attributes that `copy` leaves behind, as they bear on linkage or on the name itself.
const NOT_COPIED: &str = "alias always_inline deprecated gnu_inline ifunc noinline symver unavailable visibility weak \
     weakref";

impl Checker<'_> {
    pub(super) fn copy(&mut self, attribute: &ast::Attribute, all: &mut Attributes) -> Checked<()> {
        let [syntax] = attribute.arguments else {
            return Err(self.bad_argument(attribute, "one expression"));
        };
        let mut source = self.unevaluated(|this| this.expression(syntax))?;
        if let ExprKind::AddressOf(object) = self.unit[source].kind {
            source = object;
        }
        let ty = self.unit.ty(source);
        let mut found = self.attributes_of_type(self.types().pointee(ty).unwrap_or(ty));
        self.add_attributes_of_object(source, &mut found);

        all.alignment = all.alignment.max(found.alignment);
        all.packed |= found.packed;
        all.microsoft_layout = all.microsoft_layout.or(found.microsoft_layout);
        all.may_alias |= found.may_alias;
        all.designated_init |= found.designated_init;
        all.unused |= found.written.has("unused maybe_unused");
        all.result_must_be_used |= found.result_must_be_used;
        all.format = all.format.or(found.format);
        all.tuning.absorb(&found.tuning);
        all.written.add(Written(found.written.0 & !table::set_of(NOT_COPIED)));
        found.global.flow.versions.clear();
        all.global.absorb(&GlobalAttributes {
            visibility: None,
            weak: false,
            inlining: found.global.flow.opaque.then_some(Inlining::Never),
            ..found.global
        });
        Ok(())
    }

    fn attributes_of_type(&self, ty: Type) -> Attributes {
        let record = self.types().as_record(self.types().innermost_element(ty));
        let mut found =
            record.and_then(|it| self.record_attributes.get(&it)).cloned().unwrap_or_default();
        found.alignment = ty.given_alignment().or(found.alignment);
        found.may_alias |= ty.may_alias;
        found
    }

    fn add_attributes_of_object(&self, object: ExprId, found: &mut Attributes) {
        match self.unit[object].kind {
            ExprKind::Global(id) => self.add_attributes_of_global(id, found),
            ExprKind::Local(id) => {
                found.alignment = self.unit.locals[id].alignment.or(found.alignment)
            }
            _ => {}
        }
    }

    fn add_attributes_of_global(&self, id: GlobalId, found: &mut Attributes) {
        let history = &self.histories[id];
        found.global = self.unit.globals[id].attributes.clone();
        found.alignment = found.global.alignment.or(found.alignment);
        (found.result_must_be_used, found.format) = (history.result_must_be_used, history.format);
        found.tuning = history.tuning.clone();
        found.written.add(history.written);
    }
}
