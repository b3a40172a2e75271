//! How code reaches functions, static objects and thread-locals.

use cranelift_codegen::ir::{self, InstBuilder, Value, types};
use vsdgc_flow::{Linkage, SymbolId, SymbolKind, ThreadModel, Visibility};

use super::Lowering;
use super::operand::{Base, Operand};
use crate::notes::{Name, Reference, Route};

impl Lowering<'_> {
    pub(super) fn symbol_address(&mut self, symbol: SymbolId) -> Operand {
        if !self.globals.symbols[symbol].thread_local {
            return Operand::Address(Base::Symbol(symbol), 0);
        }
        let route = match self.thread_model(symbol) {
            ThreadModel::GlobalDynamic => Route::ThreadLookup,
            ThreadModel::LocalDynamic => Route::BlockLookup,
            ThreadModel::InitialExec => Route::ThreadOffset,
            ThreadModel::LocalExec => Route::FixedThreadOffset,
        };
        match route.is_thread_lookup() {
            true => self.look_up_thread_local(symbol, route).into(),
            false => self.linked_address(symbol, 0, route).into(),
        }
    }

    /// The faster of the model that was asked for and the one that is sure to work.
    fn thread_model(&self, id: SymbolId) -> ThreadModel {
        let symbol = &self.globals.symbols[id];
        let is_defined = !matches!(symbol.kind, SymbolKind::Data(None));
        let is_ours = is_defined
            || symbol.visibility != Visibility::Default && symbol.linkage != Linkage::Weak;
        let certain = match (self.options.pic, is_ours) {
            (true, _) => ThreadModel::GlobalDynamic,
            (false, false) => ThreadModel::InitialExec,
            (false, true) => ThreadModel::LocalExec,
        };
        let asked = self.globals.attributes[id].thread_model.or(self.options.thread_model);
        asked.map_or(certain, |asked| asked.max(certain))
    }

    pub(super) fn static_address(&mut self, symbol: SymbolId, offset: i32) -> Value {
        if self.is_near(symbol) {
            return self.linked_address(symbol, offset, Route::Direct);
        }
        let start = self.linked_address(symbol, 0, Route::OffsetTable);
        self.plus(start, offset)
    }

    pub(super) fn call_route(&self, symbol: SymbolId) -> Route {
        if self.is_near(symbol) { Route::Call } else { Route::far_call(self.options) }
    }

    /// Whether the symbol is certain to lie in the same component as this code. An executable takes
    /// copies of the data it uses from shared libraries, but not of their functions.
    fn is_near(&self, id: SymbolId) -> bool {
        let symbol = &self.globals.symbols[id];
        let is_data = matches!(symbol.kind, SymbolKind::Data(_));
        match (symbol.linkage, &symbol.kind) {
            (Linkage::Weak, _) | (_, SymbolKind::Resolved(_)) => false,
            (Linkage::Internal, _) => true,
            _ => symbol.visibility == Visibility::Hidden || is_data && !self.options.pic,
        }
    }

    fn linked_address(&mut self, symbol: SymbolId, addend: i32, route: Route) -> Value {
        let name = self.external_name(Reference { name: Name::Symbol(symbol), addend, route });
        let data =
            ir::GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global = self.builder.create_global_value(data);
        self.builder.ins().symbol_value(types::I64, global)
    }

    pub(super) fn external_name(&mut self, reference: Reference) -> ir::ExternalName {
        ir::ExternalName::User(*self.names.entry(reference).or_insert_with(|| {
            let name = ir::UserExternalName::new(0, self.notes.references.len() as u32);
            self.notes.references.push(reference);
            self.builder.func.declare_imported_user_function(name)
        }))
    }
}
