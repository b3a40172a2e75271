//! The `-f` options.
//!
//! gcc has hundreds, and most only steer its optimizer or its messages, so one that is unknown
//! passes. Those that change what a program means, or promise code that we do not emit, are either
//! implemented or refused.

use vsdgc_flow::{ThreadModel, Visibility};
use vsdgc_frontend::{AutomaticValue, Pic};

use super::parser::{choose, unsupported};
use super::{Options, Product};
use crate::{Error, Result};

/// The beginnings of the options that are refused.
const UNSUPPORTED: &[&str] = &[
    "blocks",
    "call-saved-",
    "call-used-",
    "fixed-",
    "gnu-tm",
    "instrument-functions",
    "leading-underscore",
    "ms-extensions",
    "no-signed-bitfields",
    "non-call-exceptions",
    "openacc",
    "pack-struct",
    "patchable-function-entry",
    "pcc-struct-return",
    "plan9-extensions",
    "plugin",
    "profile-arcs",
    "profile-generate",
    "sanitize=",
    "sanitize-coverage",
    "short-wchar",
    "signaling-nans",
    "single-precision-constant",
    "split-stack",
    "sso-struct",
    "test-coverage",
    "trapv",
    "unsigned-bitfields",
];

/// Applies `-f<text>`.
pub(super) fn apply(text: &str, options: &mut Options) -> Result<()> {
    if text == "openmp" || UNSUPPORTED.iter().any(|start| text.starts_with(start)) {
        return Err(unsupported(&format!("-f{text}")));
    }
    match (text.split_once('='), text.strip_prefix("no-")) {
        (Some((name, value)), _) => return set(name, value, options),
        (None, Some(name)) => switch(name, false, options),
        (None, None) => switch(text, true, options),
    }
    Ok(())
}

fn switch(name: &str, on: bool, options: &mut Options) {
    let Options { frontend, codegen, .. } = options;
    if frontend.switch(name, on) {
        return;
    }
    let source = &mut frontend.source;
    match name {
        "syntax-only" if on => options.product = options.product.min(Product::Nothing),
        "pic" | "PIC" => source.pic = if on { Pic::Library } else { Pic::None },
        "pie" | "PIE" if on => source.pic = Pic::Executable,
        "pie" | "PIE" if source.pic == Pic::Executable => source.pic = Pic::None,
        "unsigned-char" => source.unsigned_char = on,
        "signed-char" => source.unsigned_char = !on,
        "gnu89-inline" => source.gnu89_inline = on,
        "freestanding" => (source.freestanding, frontend.builtins) = (on, !on),
        "hosted" => (source.freestanding, frontend.builtins) = (!on, on),
        "builtin" => frontend.builtins = on,
        "toplevel-reorder" => frontend.reorder = on,
        "keep-inline-functions" => frontend.keep_inline_functions = on,
        "keep-static-functions" => frontend.keep_static_functions = on,
        "zero-initialized-in-bss" => frontend.zeros_in_bss = on,
        "stack-clash-protection" | "stack-check" => codegen.stack_probes = on,
        "cf-protection" => (codegen.branch_protection, codegen.return_protection) = (on, on),
        "plt" => codegen.no_linkage_table = !on,
        "align-functions" => codegen.function_alignment = on.then_some(16),
        "common" => frontend.common = on,
        "short-enums" => frontend.short_enums = on,
        "diagnostics-color" | "color-diagnostics" => frontend.colour = on,
        "function-sections" => codegen.function_sections = on,
        "data-sections" => codegen.data_sections = on,
        _ if !on => {
            frontend.unknown_functions.extend(name.strip_prefix("builtin-").map(Into::into))
        }
        _ => {}
    }
}

fn set(name: &str, value: &str, options: &mut Options) -> Result<()> {
    let frontend = &mut options.frontend;
    match name {
        "visibility" => {
            let visibilities = [
                (Visibility::Default, "default"),
                (Visibility::Protected, "protected"),
                (Visibility::Hidden, "hidden"),
                (Visibility::Hidden, "internal"),
            ];
            frontend.visibility = choose("visibility", value, &visibilities)?;
        }
        "trivial-auto-var-init" => {
            let values = [
                (AutomaticValue::Uninitialized, "uninitialized"),
                (AutomaticValue::Zero, "zero"),
                (AutomaticValue::Pattern, "pattern"),
            ];
            frontend.automatic_value = choose("initial value", value, &values)?;
        }
        "stack-check" => options.codegen.stack_probes = value != "no",
        "cf-protection" => {
            options.codegen.branch_protection = matches!(value, "full" | "branch");
            options.codegen.return_protection = matches!(value, "full" | "return");
        }
        "align-functions" => {
            let bytes = value.split(':').next().and_then(|it| it.parse::<u32>().ok());
            options.codegen.function_alignment = bytes.and_then(u32::checked_next_power_of_two);
        }
        "tls-model" => {
            let models = [
                (ThreadModel::GlobalDynamic, "global-dynamic"),
                (ThreadModel::LocalDynamic, "local-dynamic"),
                (ThreadModel::InitialExec, "initial-exec"),
                (ThreadModel::LocalExec, "local-exec"),
            ];
            options.codegen.thread_model = Some(choose("model", value, &models)?);
        }
        "diagnostics-color" => {
            let choices = [(true, "always"), (false, "never"), (terminal_has_colour(), "auto")];
            frontend.colour = choose("colour setting", value, &choices)?;
        }
        "file-prefix-map" | "macro-prefix-map" | "debug-prefix-map" => {
            let malformed = || Error::new(format!("'-f{name}' needs a value of the form old=new"));
            let (old, new) = value.rsplit_once('=').ok_or_else(malformed)?;
            if name != "debug-prefix-map" {
                frontend.source.file_prefix_map.push((old.into(), new.into()));
            }
            if name != "macro-prefix-map" {
                options.debug_prefix_map.0.push((old.into(), new.into()));
            }
        }
        "input-charset" | "exec-charset" if value.replace('-', "").eq_ignore_ascii_case("utf8") => {
        }
        "input-charset" | "exec-charset" | "wide-exec-charset" => {
            return Err(unsupported(&format!("-f{name}={value}")));
        }
        "use-ld" => options.linker_options.push(format!("-fuse-ld={value}").into()),
        _ => {}
    }
    Ok(())
}

/// Whether diagnostics should be coloured when no option says.
pub(super) fn terminal_has_colour() -> bool {
    use std::io::IsTerminal;
    std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_some_and(|name| name != "dumb")
}
