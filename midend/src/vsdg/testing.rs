//! What the unit tests of the graph share.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use vsdgc_flow::{Globals, Pos, SignatureId, SymbolId};

use super::{Builder, Frame, Rewriting};
use crate::{Context, Settings};

/// Gives `work` an empty graph in an empty module.
pub(super) fn with_builder<T>(
    rewriting: Rewriting,
    work: impl FnOnce(Builder, &mut Context) -> T,
) -> T {
    let (globals, settings, symbol) = (Globals::default(), Settings::default(), SymbolId::new(0));
    let (slots, tables) = (PrimaryMap::new(), PrimaryMap::new());
    let frame = Frame {
        symbol,
        signature: SignatureId::new(0),
        params: Vec::new(),
        slots,
        tables,
        pos: Pos::NONE,
    };
    let mut context = Context::new(&globals, &settings, symbol);
    work(Builder::new(Arc::new(frame), 0, rewriting, &context), &mut context)
}
