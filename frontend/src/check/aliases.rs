//! Symbols that are defined in terms of others: `alias`, `weakref` and `ifunc`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::tree::{Definition, GlobalId};

/// What a declaration makes of the symbol that it names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum AliasKind {
    /// Another name for it.
    #[default]
    Plain,
    /// A reference that does not require it to be defined.
    Weak,
    /// The function that it returns.
    Resolved,
}

/// A declaration that names another symbol, which may come later.
pub(super) struct Alias {
    pub(super) global: GlobalId,
    pub(super) target: Rc<str>,
    pub(super) kind: AliasKind,
}

impl Checker<'_> {
    pub(super) fn resolve_aliases(&mut self) {
        let aliases = std::mem::take(&mut self.aliases);
        if aliases.is_empty() {
            return;
        }
        let by_global: FxHashMap<_, _> = aliases.iter().map(|it| (it.global, it)).collect();
        let defined = self.unit.globals.iter().filter(|(id, global)| {
            !matches!(global.definition, Definition::None) || by_global.contains_key(id)
        });
        let by_symbol: FxHashMap<Rc<str>, GlobalId> = defined
            .filter_map(|(id, global)| Some((global.link_name(self.names)?.into(), id)))
            .collect();
        // An indirect function is a definition in its own right, so a chain ends there.
        let next = |alias: &Alias| {
            let next = by_global.get(by_symbol.get(&alias.target)?).copied();
            next.filter(|it| it.kind != AliasKind::Resolved)
        };
        for alias in &aliases {
            // The bound on the chain's length stops a cycle.
            let chain = std::iter::successors(Some(alias), |it| next(it)).take(aliases.len());
            let last = chain.last().unwrap_or(alias);
            let end = by_symbol.get(&last.target).copied();
            let is_cycle = next(last).is_some() || end == Some(alias.global);
            self.define_alias(alias, &last.target, end.filter(|_| !is_cycle));
        }
    }

    /// `symbol` is the name that the chain of aliases ends in, and `end` its definition.
    fn define_alias(&mut self, alias: &Alias, symbol: &str, end: Option<GlobalId>) {
        let is_function = |id: GlobalId| self.types().is_function(self.unit.globals[id].ty);
        let joins_functions = is_function(alias.global) && end.is_some_and(is_function);
        if let Some(end) = end {
            self.unit.globals[end].referenced = true;
        }
        let global = &mut self.unit.globals[alias.global];
        let problem = match (alias.kind, end) {
            _ if matches!(global.definition, Definition::Function(_) | Definition::Object(_)) => {
                "an alias cannot have a definition of its own".to_owned()
            }
            (AliasKind::Weak, _) => {
                let attributes = &mut global.attributes;
                (attributes.weak, attributes.weak_reference) = (true, true);
                return attributes.link_name = Some(symbol.into());
            }
            (_, None) => format!("the alias names the undefined symbol '{}'", alias.target),
            (AliasKind::Plain, Some(end)) => return global.definition = Definition::Alias(end),
            (AliasKind::Resolved, Some(end)) if joins_functions => {
                return global.definition = Definition::Resolved(end);
            }
            (AliasKind::Resolved, _) => "an 'ifunc' and its resolver must be functions".to_owned(),
        };
        let pos = global.pos;
        self.error(pos, problem);
    }
}
