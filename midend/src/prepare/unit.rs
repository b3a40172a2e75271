//! What the transformations of one translation unit share.

use vsdgc_flow::{FloatRules, Function, Globals, Linkage, Symbol, SymbolId, verify_function};

use super::simplify::simplify;
use crate::{Goal, Pass, Report, Settings};

/// A transformation of one function in simple form. It says whether it changed anything.
pub(super) type Transformation = fn(&mut Function, &mut Unit) -> bool;

/// A module without its functions, which are borrowed apart, and the settings and report.
pub(super) struct Unit<'a> {
    pub(super) globals: &'a mut Globals,
    pub(super) settings: &'a Settings,
    pub(super) report: &'a mut Report,
}

impl Unit<'_> {
    pub(super) fn name(&self, symbol: SymbolId) -> &str {
        &self.globals.symbols[symbol].name
    }

    pub(super) fn goal(&self) -> Goal {
        self.settings.goal
    }

    /// What the floating operations of `function` must respect.
    pub(super) fn floating(&self, function: &Function) -> FloatRules {
        self.globals.attributes[function.symbol].floating
    }

    /// Whether the definition of `symbol` in this module is the one that the program will use, and
    /// others may rely on what it says.
    pub(super) fn trusts(&self, symbol: SymbolId) -> bool {
        let attributes = &self.globals.attributes[symbol];
        self.settings.trusts_definition(&self.globals.symbols[symbol])
            && !attributes.opaque
            && !attributes.unoptimized
    }

    /// Whether, beyond that, calls of `symbol` from its own body come back to that body. One that is
    /// only for inlining may call the real function by the same name.
    pub(super) fn owns(&self, symbol: SymbolId) -> bool {
        self.trusts(symbol) && self.globals.symbols[symbol].linkage != Linkage::InlineOnly
    }

    /// Whether only this module can name `symbol`.
    pub(super) fn is_internal(&self, symbol: SymbolId) -> bool {
        self.globals.symbols[symbol].linkage == Linkage::Internal
    }

    /// Whether `pass` may run now on `symbol`. Some inlining is mandatory even where nothing is
    /// optimized.
    pub(super) fn allows(&self, pass: Pass, symbol: SymbolId) -> bool {
        (pass == Pass::Inline || !self.globals.attributes[symbol].unoptimized)
            && self.settings.allows(pass, self.name(symbol))
    }

    /// Runs `transformation` if `pass` is allowed, and restores simple form if it did anything.
    pub(super) fn apply(
        &mut self,
        pass: Pass,
        function: &mut Function,
        transformation: impl FnOnce(&mut Function, &mut Self) -> bool,
    ) -> bool {
        let changed = self.allows(pass, function.symbol) && transformation(function, self);
        if changed {
            self.verify(pass, function);
            simplify(function, self);
        }
        changed
    }

    /// Applies `transformation` until it does nothing, at most `rounds` times.
    pub(super) fn repeat(
        &mut self,
        rounds: usize,
        pass: Pass,
        function: &mut Function,
        transformation: Transformation,
    ) -> bool {
        (0..rounds).take_while(|_| self.apply(pass, function, transformation)).count() > 0
    }

    /// Panics if verification is on and `pass` has left `function` ill formed.
    pub(super) fn verify(&self, pass: Pass, function: &Function) {
        if self.settings.verify
            && let Err(fault) = verify_function(function, self.globals)
        {
            panic!("after {}: {fault}\n{}", pass.name(), function.display(self.globals));
        }
    }

    /// Adds a private symbol. Its name gets a suffix that no C identifier and no other symbol has.
    pub(super) fn add_symbol(&mut self, mut symbol: Symbol, purpose: &str) -> SymbolId {
        symbol.name = format!("{}.{purpose}.{}", symbol.name, self.globals.symbols.len());
        symbol.linkage = Linkage::Internal;
        symbol.used = false;
        self.globals.symbols.push(symbol)
    }
}
