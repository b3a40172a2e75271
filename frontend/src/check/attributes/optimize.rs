//! The options that one function has apart from the command line's: those of the `optimize`
//! attribute and pragma, and of the standard's floating-point pragmas.

use std::rc::Rc;

use vsdgc_syntax::ast;

use crate::check::warnings::ATTRIBUTES;
use crate::check::{Checked, Checker};
use crate::{AutomaticValue, Options};

/// The options for single functions that would change their meaning, and are not implemented.
/// The rest of those that [`Options::switch`] does not know only steer gcc's optimizer.
const UNSUPPORTED: [&str; 17] = [
    "harden-compares",
    "harden-conditional-branches",
    "no-delete-null-pointer-checks",
    "no-jump-tables",
    "non-call-exceptions",
    "pack-struct",
    "patchable-function-entry",
    "short-enums",
    "short-wchar",
    "signaling-nans",
    "single-precision-constant",
    "stack-check",
    "stack-clash-protection",
    "stack-reuse",
    "strict-volatile-bitfields",
    "trapv",
    "zero-call-used-regs",
];

/// How a function's options differ from the command line's.
#[derive(Clone, Debug, Default)]
pub(in crate::check) struct Tuning {
    /// What follows the last `-O`.
    level: Option<Rc<str>>,
    /// What follows each `-f`.
    flags: Vec<Rc<str>>,
    /// `#pragma STDC FENV_ACCESS ON`
    environment: bool,
    /// `#pragma STDC CX_LIMITED_RANGE`
    limited_range: Option<bool>,
}

impl Tuning {
    /// Adds what a later declaration says.
    pub(in crate::check) fn absorb(&mut self, later: &Tuning) {
        self.level = later.level.clone().or(self.level.take());
        self.flags.extend_from_slice(&later.flags);
        self.environment |= later.environment;
        self.limited_range = later.limited_range.or(self.limited_range);
    }

    /// Takes in the attribute `name` if it is one that the parser makes of a pragma, and says so.
    pub(super) fn take_pragma(&mut self, name: &str) -> bool {
        match name {
            ast::Attribute::FENV_ACCESS => self.environment = true,
            ast::Attribute::LIMITED_RANGE => self.limited_range = Some(true),
            ast::Attribute::FULL_RANGE => self.limited_range = Some(false),
            _ => return false,
        }
        true
    }

    pub(in crate::check) fn is_unoptimized(&self) -> bool {
        self.level.as_deref() == Some("0")
    }

    /// What `align-functions=n[:m...]` asks for.
    pub(in crate::check) fn alignment(&self) -> Option<u32> {
        let value = self.flags.iter().rev().find_map(|it| it.strip_prefix("align-functions="))?;
        let bytes: u16 = value.split(':').next()?.parse().ok()?;
        Some(u32::from(bytes).next_power_of_two())
    }

    /// The function's options, if they are not just `usual`.
    pub(in crate::check) fn options(&self, usual: &Options) -> Option<Box<Options>> {
        let has_pragma = self.environment || self.limited_range.is_some();
        if self.level.is_none() && self.flags.is_empty() && !has_pragma {
            return None;
        }
        let mut options = Box::new(usual.clone());
        if let Some(level) = self.level.as_deref() {
            set_level(&mut options, level);
        }
        self.flags.iter().for_each(|flag| set_flag(&mut options, flag));
        options.limited_range = self.limited_range.unwrap_or(options.limited_range);
        if self.environment {
            options.floating = options.floating.with_environment();
        }
        Some(options)
    }
}

/// A level takes away the liberties that gcc's does not imply. It cannot be told here whether they
/// came from the command line's level or were asked for by name, and to do without them is safe.
fn set_level(options: &mut Options, level: &str) {
    let is_fast = level == "fast";
    if is_fast || !options.floating.grouping {
        options.switch("fast-math", is_fast);
        options.limited_range = is_fast;
    }
    if matches!(level, "0" | "" | "1" | "g") {
        (options.strict_aliasing, options.tail_calls) = (false, false);
    }
    options.frame_pointers |= level == "0";
}

fn set_flag(options: &mut Options, flag: &str) {
    match flag.strip_prefix("trivial-auto-var-init=") {
        Some("zero") => options.automatic_value = AutomaticValue::Zero,
        Some("pattern") => options.automatic_value = AutomaticValue::Pattern,
        Some(_) => options.automatic_value = AutomaticValue::Uninitialized,
        None => {
            let negated = flag.strip_prefix("no-");
            options.switch(negated.unwrap_or(flag), negated.is_none());
        }
    }
}

impl Checker<'_> {
    /// Each word is a level or a flag, with or without its `-O` or `-f`.
    pub(super) fn optimize(
        &mut self,
        attribute: &ast::Attribute,
        tuning: &mut Tuning,
    ) -> Checked<()> {
        for word in self.word_list(attribute)? {
            let bare_level = (word.parse::<u32>().is_ok() || &*word == "s").then_some(&*word);
            if let Some(level) = word.trim_start_matches('-').strip_prefix('O').or(bare_level) {
                tuning.level = Some(level.into());
                continue;
            }
            let flag = word.strip_prefix("-f").unwrap_or(&word);
            if flag.split('=').next().is_some_and(|name| UNSUPPORTED.contains(&name)) {
                self.warn_unsupported(&format!("optimize(\"{word}\")"), attribute.name.pos);
            } else if !word.is_empty() && !word.starts_with("--") && !(self.options.is_flag)(flag) {
                let message = format!("bad option '{word}' to attribute 'optimize'");
                self.warn(ATTRIBUTES, attribute.name.pos, message);
            }
            tuning.flags.push(flag.into());
        }
        Ok(())
    }
}
