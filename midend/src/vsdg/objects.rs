//! What is known about the object that an access touches.

use vsdgc_flow::{Globals, SlotId, SymbolId, SymbolKind};

/// The object into which an address points. It is a fact about the access in the source, so it
/// stays true however the address comes to be computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Object {
    Slot(SlotId),
    Static(SymbolId),
    /// Memory from the allocating call with this number.
    Fresh(u32),
    /// What the `restrict` parameter with this index points to.
    Restricted(u32),
    /// What another parameter points to.
    Argument,
    /// Any object but a slot whose address stays in the function.
    Exposed,
    /// Any object at all.
    #[default]
    Unknown,
}

impl Object {
    /// The object that `symbol` names, unless another symbol may name the same bytes: an alias, or
    /// the bounds that the linker defines for a section.
    pub(crate) fn named(symbol: SymbolId, globals: &Globals) -> Object {
        let named = &globals.symbols[symbol];
        match named.kind {
            SymbolKind::Data(_) if named.section.is_none() => Object::Static(symbol),
            _ => Object::Exposed,
        }
    }
}
