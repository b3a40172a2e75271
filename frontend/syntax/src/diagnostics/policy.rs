//! Which warnings are shown, and which are errors.

/// A kind of warning. The stage that reports it defines it as a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warning {
    /// What follows `-W`, as gcc names it.
    pub name: &'static str,
    /// When it is on without being named.
    pub enabled: Enabled,
}

impl Warning {
    /// The warning `-W<name>`.
    pub const fn new(name: &'static str, enabled: Enabled) -> Warning {
        Warning { name, enabled }
    }
}

/// What turns a [`Warning`] on, besides its own name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enabled {
    /// It is on by default.
    Always,
    /// It is on by default and marks a breach of the standard: `-pedantic-errors` makes it an error.
    Violation,
    /// `-Wall`
    ByAll,
    /// `-Wextra`
    ByExtra,
    /// `-Wpedantic`
    ByPedantic,
    /// Nothing else.
    ByName,
    /// It is on by default, but speaks of what vsdgc lacks and not of the program, so only
    /// `-Werror=` and its name make it an error.
    Notice,
}

/// The warning options of the command line.
#[derive(Clone, Debug, Default)]
pub struct WarningOptions {
    /// `-w`
    pub silent: bool,
    /// `-pedantic-errors`
    pub pedantic_errors: bool,
    /// What follows each `-W`, in order: `all`, `error`, `no-unused`, `error=format`, `pedantic`.
    pub flags: Vec<String>,
}

/// What becomes of a diagnostic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Ignored,
    Warning,
    Error,
}

/// A `#pragma GCC diagnostic`.
#[derive(Clone, Debug)]
pub(crate) enum PolicyChange {
    Push,
    Pop,
    Set(String, Severity),
}

/// The options, and the pragmas in force at some point of the source.
pub(super) struct Policy<'a> {
    options: &'a WarningOptions,
    overrides: Vec<(&'a str, Severity)>,
    /// The length of `overrides` at each `push`.
    saved: Vec<usize>,
}

impl<'a> Policy<'a> {
    pub(super) fn new(options: &'a WarningOptions) -> Self {
        Policy { options, overrides: Vec::new(), saved: Vec::new() }
    }

    pub(super) fn apply(&mut self, change: &'a PolicyChange) {
        match change {
            PolicyChange::Push => self.saved.push(self.overrides.len()),
            PolicyChange::Pop => self.overrides.truncate(self.saved.pop().unwrap_or(0)),
            PolicyChange::Set(name, severity) => self.overrides.push((name, *severity)),
        }
    }

    pub(super) fn severity(&self, warning: Warning) -> Severity {
        if self.options.silent {
            return Severity::Ignored;
        }
        if let Some(&(_, severity)) =
            self.overrides.iter().rfind(|(name, _)| warning.answers_to(name))
        {
            return severity;
        }
        if !self.is_enabled(warning) {
            return Severity::Ignored;
        }
        let breaches_standard = matches!(warning.enabled, Enabled::Violation | Enabled::ByPedantic);
        let by_default = (self.options.pedantic_errors && breaches_standard)
            || warning.enabled != Enabled::Notice
                && self.last_setting(|name| name == "error").unwrap_or(false);
        let by_name = self.last_setting(|name| {
            name.strip_prefix("error=").is_some_and(|name| warning.answers_to(name))
        });
        if by_name.unwrap_or(by_default) { Severity::Error } else { Severity::Warning }
    }

    /// A warning's own name outranks its family, and that outranks `-Wall` and its kin, in whatever
    /// order they are given.
    fn is_enabled(&self, warning: Warning) -> bool {
        let by_default = match warning.enabled {
            Enabled::Always | Enabled::Violation | Enabled::Notice => true,
            Enabled::ByPedantic => self.options.pedantic_errors,
            Enabled::ByAll | Enabled::ByExtra | Enabled::ByName => false,
        };
        let enabling = |matches: &dyn Fn(&str) -> bool| {
            self.settings().rev().find_map(|(name, on)| match name.strip_prefix("error=") {
                Some(name) => (on && matches(name)).then_some(true),
                None => matches(name).then_some(on),
            })
        };
        // The checks of formats are parts of `-Wformat`, and are off when it is turned off.
        if warning.name.starts_with("format") && enabling(&is_format) == Some(false) {
            return false;
        }
        enabling(&|name| without_level(name) == warning.name)
            .or_else(|| enabling(&|name| warning.is_in_family(name)))
            .or_else(|| enabling(&|name| warning.answers_to(name)))
            .unwrap_or(by_default)
    }

    fn last_setting(&self, matches: impl Fn(&str) -> bool) -> Option<bool> {
        self.settings().rfind(|(name, _)| matches(name)).map(|(_, on)| on)
    }

    /// Each flag without its `no-`, and whether it turns something on.
    fn settings(&self) -> impl DoubleEndedIterator<Item = (&str, bool)> {
        self.options.flags.iter().map(|flag| {
            let off = flag.strip_prefix("no-").or(flag.strip_suffix("=0"));
            off.map_or((flag.as_str(), true), |name| (name, false))
        })
    }
}

impl Warning {
    /// Whether `-W<name>` is this warning or a group that holds it.
    fn answers_to(self, name: &str) -> bool {
        match name {
            _ if without_level(name) == self.name => true,
            "all" => self.enabled == Enabled::ByAll,
            "extra" => self.enabled == Enabled::ByExtra,
            "pedantic" => self.enabled == Enabled::ByPedantic,
            _ => self.is_in_family(name),
        }
    }

    fn is_in_family(self, name: &str) -> bool {
        let is_basic = !matches!(self.enabled, Enabled::ByExtra | Enabled::ByName);
        match name {
            "unused" | "implicit" | "format" | "format=1" => {
                is_basic && self.name.starts_with(without_level(name))
            }
            "format=2" => {
                self.is_in_family("format")
                    || matches!(self.name, "format-security" | "format-nonliteral" | "format-y2k")
            }
            _ => false,
        }
    }
}

fn is_format(name: &str) -> bool {
    without_level(name) == "format"
}

/// `format` for `format=2`.
fn without_level(name: &str) -> &str {
    name.split_once('=').map_or(name, |(name, _)| name)
}
