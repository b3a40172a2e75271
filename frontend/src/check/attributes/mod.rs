//! GNU and standard attributes: what a list of them says.

mod arguments;
mod inquiries;
mod optimize;
mod table;
mod types;

use std::rc::Rc;

use vsdgc_flow::{Complaint, Effects, Inlining, Pos};
use vsdgc_syntax::ast::{self, Ident};

pub(super) use inquiries::{Subject, Written};
pub(super) use optimize::Tuning;
use table::Treatment;
pub(super) use table::exists;

use super::aliases::AliasKind;
use super::scope::Availability;
use super::warnings::{ATTRIBUTES, UNSUPPORTED_ATTRIBUTE};
use super::{Checked, Checker};
use crate::tree::{GlobalAttributes, Preservation};
use crate::types::Format;

/// What `aligned` without an argument asks for.
const BIGGEST_ALIGNMENT: u32 = 16;

/// What the attributes of one declaration or type say.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes {
    pub(super) alignment: Option<u32>,
    pub(super) packed: bool,
    /// `ms_struct` or `gcc_struct`
    pub(super) microsoft_layout: Option<bool>,
    pub(super) may_alias: bool,
    pub(super) transparent_union: bool,
    pub(super) designated_init: bool,
    mode: Option<Ident>,
    vector_size: Option<(u64, Pos)>,
    pub(super) cleanup: Option<Ident>,
    pub(super) uninitialized: bool,
    pub(super) unused: bool,
    pub(super) availability: Availability,
    /// The symbol that this one is defined in terms of.
    pub(super) alias: Option<Rc<str>>,
    pub(super) alias_kind: AliasKind,
    pub(super) gnu_inline: bool,
    pub(super) result_must_be_used: bool,
    pub(super) format: Option<Format>,
    pub(super) tuning: Tuning,
    /// What lowering needs, if a function or a static object is declared.
    pub(super) global: GlobalAttributes,
    /// Which attributes were written.
    pub(super) written: Written,
}

impl Checker<'_> {
    /// Adds what `list` says to `attributes`.
    pub(super) fn attributes(&mut self, list: &[ast::Attribute], attributes: &mut Attributes) {
        for attribute in list {
            // An attribute in error has been reported, and says nothing.
            let _ = self.attribute(attribute, attributes);
        }
    }

    fn attribute(&mut self, attribute: &ast::Attribute, all: &mut Attributes) -> Checked<()> {
        let (name, pos) = (self.names.text(attribute.name.name), attribute.name.pos);
        let Some(entry) = table::find(name) else {
            if !all.tuning.take_pragma(name) {
                self.warn(ATTRIBUTES, pos, format!("unknown attribute '{name}' ignored"));
            }
            return Ok(());
        };
        self.note_written(attribute, entry.alone, &mut all.written)?;
        match entry.treatment {
            Treatment::Implemented => self.apply(name, attribute, all)?,
            Treatment::MostlyHarmless if name == "target" => self.check_target(attribute)?,
            Treatment::Harmless | Treatment::MostlyHarmless => {}
            Treatment::Warned => self.warn_unsupported(name, pos),
            Treatment::Refused => {
                return self.fail(pos, format!("the attribute '{name}' is not supported"));
            }
        }
        Ok(())
    }

    pub(super) fn warn_unsupported(&mut self, attribute: &str, pos: Pos) {
        let message = format!("the attribute '{attribute}' is not supported, and is ignored");
        self.warn(UNSUPPORTED_ATTRIBUTE, pos, message);
    }

    /// More instructions need not be used, but a function that must do without some might get them.
    fn check_target(&mut self, attribute: &ast::Attribute) -> Checked<()> {
        for word in self.word_list(attribute)? {
            let restricts = ["no-", "arch=", "fpmath=", "general-regs-only", "cld"];
            if restricts.iter().any(|start| word.starts_with(start)) && &*word != "cldemote" {
                self.warn_unsupported(&format!("target(\"{word}\")"), attribute.name.pos);
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        name: &str,
        attribute: &ast::Attribute,
        all: &mut Attributes,
    ) -> Checked<()> {
        let (pos, has_arguments) = (attribute.name.pos, !attribute.arguments.is_empty());
        match name {
            "aligned" if has_arguments => {
                all.alignment = all.alignment.max(self.alignment(&attribute.arguments[0])?)
            }
            "aligned" => all.alignment = all.alignment.max(Some(BIGGEST_ALIGNMENT)),
            "packed" => all.packed = true,
            "ms_struct" | "gcc_struct" => {
                all.microsoft_layout = all.microsoft_layout.or(Some(name == "ms_struct"))
            }
            "may_alias" => all.may_alias = true,
            "transparent_union" => all.transparent_union = true,
            "designated_init" => all.designated_init = true,
            "mode" => all.mode = Some(self.word_argument(attribute)?),
            "vector_size" => all.vector_size = Some((self.number_argument(attribute, 0)?, pos)),
            "cleanup" => all.cleanup = Some(self.word_argument(attribute)?),
            "uninitialized" => all.uninitialized = true,
            "unused" | "maybe_unused" => all.unused = true,
            "deprecated" => all.availability = all.availability.max(Availability::Deprecated),
            "unavailable" => all.availability = Availability::Unavailable,
            "alias" => all.alias = Some(self.string_argument(attribute)?),
            "weakref" | "ifunc" => {
                let is_reference = name == "weakref";
                all.alias_kind = if is_reference { AliasKind::Weak } else { AliasKind::Resolved };
                if has_arguments || !is_reference {
                    all.alias = Some(self.string_argument(attribute)?);
                }
            }
            "gnu_inline" => all.gnu_inline = true,
            "warn_unused_result" | "nodiscard" => all.result_must_be_used = true,
            "alloc_size" => all.global.flow.size_arguments = self.parameter_indices(attribute)?,
            "format" => all.format = self.format_parameter(attribute)?,
            "optimize" => self.optimize(attribute, &mut all.tuning)?,
            "copy" => self.copy(attribute, all)?,
            _ => self.apply_for_lowering(name, attribute, &mut all.global)?,
        }
        Ok(())
    }

    fn apply_for_lowering(
        &mut self,
        name: &str,
        attribute: &ast::Attribute,
        global: &mut GlobalAttributes,
    ) -> Checked<()> {
        match name {
            "weak" => global.weak = true,
            "common" | "nocommon" => global.common = Some(name == "common"),
            "section" => global.section = Some((*self.string_argument(attribute)?).into()),
            "noinit" => global.preservation = Some(Preservation::NoInit),
            "persistent" => global.preservation = Some(Preservation::Persistent),
            "visibility" => global.visibility = Some(self.visibility(attribute)?),
            "constructor" => global.constructor = Some(self.priority(attribute)?),
            "destructor" => global.destructor = Some(self.priority(attribute)?),
            "used" => global.used = true,
            "retain" => (global.used, global.flow.retained) = (true, true),
            "no_reorder" => global.keeps_order = true,
            "symver" => global.flow.versions.push(self.versioned_name(attribute)?),
            "tls_model" => global.flow.thread_model = Some(self.thread_model(attribute)?),
            "always_inline" => global.inlining = global.inlining.or(Some(Inlining::Always)),
            "noinline" => global.inlining = Some(Inlining::Never),
            "noipa" => (global.inlining, global.flow.opaque) = (Some(Inlining::Never), true),
            "flatten" => global.flow.flatten = true,
            "const" => global.effects = Some(Effects::Const),
            "pure" => global.effects = global.effects.or(Some(Effects::Reads)),
            // With arguments, it only names the function that frees the result.
            "malloc" if !attribute.arguments.is_empty() => {}
            "malloc" => global.effects = Some(Effects::Allocates),
            "returns_twice" => global.effects = Some(Effects::ReturnsTwice),
            "noreturn" | "_Noreturn" => global.no_return = true,
            "cold" => global.cold = true,
            "error" | "warning" => {
                let message = self.string_argument(attribute)?.to_string();
                global.flow.complaint = Some(Complaint { is_error: name == "error", message });
            }
            "stack_protect" | "no_stack_protector" => {
                global.protected = global.protected.or(Some(name == "stack_protect"))
            }
            "force_align_arg_pointer" => global.flow.realigns_stack = true,
            "nocf_check" => global.flow.unmarked_entry = true,
            _ => unreachable!("the table says that '{name}' is implemented"),
        }
        Ok(())
    }
}
