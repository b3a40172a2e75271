//! What every transformation is given: the settings, and a report to write to.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use vsdgc_flow::{Globals, Linkage, Symbol, SymbolId, Target, Visibility};

use crate::{Pass, Report};

/// What the optimizer aims at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// `-O1`: speed, without the transformations that copy much code.
    Modest,
    /// `-O2`: speed.
    #[default]
    Speed,
    /// `-Os`: size.
    Size,
}

/// The choices that hold for a whole compilation.
#[derive(Debug, Default)]
pub struct Settings {
    /// The machine.
    pub target: Target,
    /// What to aim at.
    pub goal: Goal,
    /// The transformations turned off.
    pub disabled: Vec<Pass>,
    /// Check well-formedness after every step, and panic if it fails.
    pub verify: bool,
    /// Collect remarks.
    pub remarks: bool,
    /// The code may go into a shared library, where exported definitions can be interposed.
    pub interposable: bool,
    /// How many steps may run, for finding by bisection the one that miscompiles. A step is one
    /// transformation applied to one function. The count is reproducible only on one thread.
    pub fuel: Option<u64>,
    /// The number of steps asked for so far, when there is fuel.
    pub steps: AtomicU64,
    /// The transformation and function of the last step that the fuel allowed.
    pub last_step: Mutex<Option<(Pass, String)>>,
}

impl Settings {
    /// Whether `pass` may run on the function called `function`. Takes one unit of fuel.
    pub fn allows(&self, pass: Pass, function: &str) -> bool {
        if self.disabled.contains(&pass) {
            return false;
        }
        let Some(fuel) = self.fuel else { return true };
        let allowed = self.steps.fetch_add(1, Ordering::Relaxed) < fuel;
        if allowed && let Ok(mut last) = self.last_step.lock() {
            *last = Some((pass, function.to_owned()));
        }
        allowed
    }

    /// The same choices but for `pass`, with the fuel that is left.
    pub fn without(&self, pass: Pass) -> Settings {
        Settings {
            target: self.target.clone(),
            disabled: [&self.disabled[..], &[pass]].concat(),
            steps: self.steps.load(Ordering::Relaxed).into(),
            last_step: Mutex::default(),
            ..*self
        }
    }

    /// Whether a definition of `symbol` in this module is the one that the program will use.
    pub fn trusts_definition(&self, symbol: &Symbol) -> bool {
        match symbol.linkage {
            Linkage::Internal | Linkage::InlineOnly => true,
            Linkage::External => !self.interposable || symbol.visibility != Visibility::Default,
            Linkage::Weak | Linkage::Common => false,
        }
    }
}

/// The surroundings of the work on one function.
pub struct Context<'a> {
    /// The module's symbols and signatures.
    pub globals: &'a Globals,
    /// The compilation's settings.
    pub settings: &'a Settings,
    /// The function being worked on.
    pub function: SymbolId,
    /// What has been done to it.
    pub report: Report,
}

impl<'a> Context<'a> {
    /// Starts work on `function` with an empty report.
    pub fn new(globals: &'a Globals, settings: &'a Settings, function: SymbolId) -> Self {
        Context { globals, settings, function, report: Report::new(settings.remarks) }
    }

    /// The function's name.
    pub fn name(&self) -> &'a str {
        &self.globals.symbols[self.function].name
    }

    /// Whether `pass` may run now. Ask once for each run of the pass, not for each change.
    pub fn allows(&self, pass: Pass) -> bool {
        !self.globals.attributes[self.function].unoptimized
            && self.settings.allows(pass, self.name())
    }
}
