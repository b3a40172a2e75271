//! The `-f` options that are implemented.

use vsdgc_flow::{ThreadModel, Visibility};
use vsdgc_frontend::{AutomaticValue, Pic};
use vsdgc_midend::Pass;
use vsdgc_syntax::Charset;

use super::environment::terminal_has_colour;
use super::parser::{Parser, choose, meaningless};
use super::table::polarity;
use super::{Options, Product};
use crate::{Error, Result};

/// What `-falign-functions` means without a number, and the most that gcc takes.
const USUAL_ALIGNMENT: u32 = 16;
const GREATEST_ALIGNMENT: u32 = 1 << 16;

impl Parser {
    /// Applies `-f<text>`.
    pub(super) fn feature(&mut self, text: &str) -> Result<()> {
        match (text.split_once('='), polarity(text)) {
            (_, (name, false)) if let Some(function) = name.strip_prefix("builtin-") => {
                self.options.frontend.unknown_functions.push(function.to_owned());
                Ok(())
            }
            (Some((name, value)), _) => self.feature_value(name, value),
            (None, (name, on)) => self.feature_switch(name, on),
        }
    }

    fn feature_switch(&mut self, name: &str, on: bool) -> Result<()> {
        let Options { frontend, codegen, product, preprocessed, .. } = &mut self.options;
        if frontend.switch(name, on) {
            self.switches.push((name.to_owned(), on));
            return Ok(());
        }
        let source = &mut frontend.source;
        match name {
            "syntax-only" if on => *product = Product::Nothing.min(*product),
            "pic" | "PIC" | "pie" | "PIE" if on => {
                source.pic =
                    if name.ends_with(['c', 'C']) { Pic::Library } else { Pic::Executable };
                self.small_tables = name.starts_with('p');
            }
            "pie" | "PIE" if source.pic == Pic::Library => {}
            "pic" | "PIC" | "pie" | "PIE" => source.pic = Pic::None,
            "syntax-only" => {}
            "preprocessed" => *preprocessed = Some(on),
            "asm" => source.gnu_keywords = Some(on),
            "dollars-in-identifiers" => source.dollars = Some(on),
            "unsigned-char" => source.unsigned_char = on,
            "signed-char" => source.unsigned_char = !on,
            "gnu89-inline" => source.gnu89_inline = on,
            "freestanding" => (source.freestanding, frontend.builtins) = (on, !on),
            "hosted" => (source.freestanding, frontend.builtins) = (!on, on),
            "builtin" => frontend.builtins = on,
            "common" => frontend.common = on,
            "short-enums" => frontend.short_enums = on,
            "toplevel-reorder" => self.reorder = Some(on),
            "keep-inline-functions" => frontend.keep_inline_functions = on,
            "keep-static-functions" => frontend.keep_static_functions = on,
            "zero-initialized-in-bss" => frontend.zeros_in_bss = on,
            "diagnostics-color" | "color-diagnostics" => frontend.colour = on,
            "diagnostics-plain-output" => frontend.colour = false,
            "semantic-interposition" => self.no_interposition = !on,
            "stack-clash-protection" => codegen.stack_probes = on,
            "stack-check" => self.stack_check = on,
            "cf-protection" => (codegen.branch_protection, codegen.return_protection) = (on, on),
            "plt" => codegen.no_linkage_table = !on,
            "align-functions" => codegen.function_alignment = on.then_some(USUAL_ALIGNMENT),
            "function-sections" => codegen.function_sections = on,
            "data-sections" => codegen.data_sections = on,
            _ => return Err(meaningless(name)),
        }
        Ok(())
    }

    fn feature_value(&mut self, name: &str, value: &str) -> Result<()> {
        let Options { frontend, codegen, linker_options, settings, .. } = &mut self.options;
        match name {
            "visibility" => frontend.visibility = choose("visibility", value, VISIBILITIES)?,
            "trivial-auto-var-init" => {
                frontend.automatic_value = choose("initial value", value, AUTOMATIC_VALUES)?;
            }
            "tls-model" => codegen.thread_model = Some(choose("model", value, THREAD_MODELS)?),
            "stack-check" => self.stack_check = value != "no",
            "stack-reuse" => {
                settings.disabled.retain(|&pass| pass != Pass::ShareSlots);
                settings.disabled.extend((value != "all").then_some(Pass::ShareSlots));
            }
            "cf-protection" => {
                codegen.branch_protection = matches!(value, "full" | "branch");
                codegen.return_protection = matches!(value, "full" | "return");
            }
            "align-functions" => match function_alignment(value) {
                Some(bytes) => codegen.function_alignment = Some(bytes),
                None => self.unrecognized(&format!("-f{name}={value}"))?,
            },
            "diagnostics-color" => {
                let choices = [(true, "always"), (false, "never"), (terminal_has_colour(), "auto")];
                frontend.colour = choose("colour setting", value, &choices)?;
            }
            "file-prefix-map" | "macro-prefix-map" | "debug-prefix-map" => {
                self.map_prefix(name, value)?;
            }
            "input-charset" => frontend.source.input_charset = charset(value, "UTF8")?,
            "exec-charset" => {
                frontend.source.execution_charset = charset(value, "UTF8")?;
                self.announce_charset("__GNUC_EXECUTION_CHARSET_NAME", value);
            }
            "wide-exec-charset" => {
                frontend.source.wide_charset = charset(value, "UTF32LE")?;
                self.announce_charset("__GNUC_WIDE_EXECUTION_CHARSET_NAME", value);
            }
            "use-ld" => linker_options.push(format!("-fuse-ld={value}").into()),
            _ => return Err(meaningless(name)),
        }
        Ok(())
    }

    fn map_prefix(&mut self, name: &str, value: &str) -> Result<()> {
        let malformed = || Error::new(format!("'-f{name}' needs a value of the form old=new"));
        let (old, new) = value.rsplit_once('=').ok_or_else(malformed)?;
        if name != "debug-prefix-map" {
            self.options.frontend.source.file_prefix_map.push((old.into(), new.into()));
        }
        if name != "macro-prefix-map" {
            self.options.debug_prefix_map.0.push((old.into(), new.into()));
        }
        Ok(())
    }

    fn announce_charset(&mut self, name: &str, charset: &str) {
        self.options.frontend.source.option_macros.push(format!("{name} {charset:?}"));
    }
}

const VISIBILITIES: &[(Visibility, &str)] = &[
    (Visibility::Default, "default"),
    (Visibility::Protected, "protected"),
    (Visibility::Hidden, "hidden"),
    (Visibility::Hidden, "internal"),
];

const AUTOMATIC_VALUES: &[(AutomaticValue, &str)] = &[
    (AutomaticValue::Uninitialized, "uninitialized"),
    (AutomaticValue::Zero, "zero"),
    (AutomaticValue::Pattern, "pattern"),
];

const THREAD_MODELS: &[(ThreadModel, &str)] = &[
    (ThreadModel::GlobalDynamic, "global-dynamic"),
    (ThreadModel::LocalDynamic, "local-dynamic"),
    (ThreadModel::InitialExec, "initial-exec"),
    (ThreadModel::LocalExec, "local-exec"),
];

/// `n[:m...]`, of which `m` only permits less alignment than we give.
fn function_alignment(value: &str) -> Option<u32> {
    match value.split(':').next()?.parse().ok()? {
        0 => Some(USUAL_ALIGNMENT),
        bytes @ ..=GREATEST_ALIGNMENT => Some(u32::next_power_of_two(bytes)),
        _ => None,
    }
}

/// The character set called `name`, or none if that is `default`, which needs no conversion.
fn charset(name: &str, default: &str) -> Result<Option<Charset>> {
    if name.replace('-', "").eq_ignore_ascii_case(default) {
        return Ok(None);
    }
    let unknown = || Error::new(format!("unknown character set '{name}'; `iconv -l` lists them"));
    Charset::named(name).map(Some).ok_or_else(unknown)
}
