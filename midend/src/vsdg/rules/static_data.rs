//! Folds loads from static data that never changes.

use vsdgc_flow::{Binary, Op, SymbolKind, Type};

use crate::vsdg::{Builder, Kind, NodeId};

impl Builder<'_> {
    pub(super) fn read_static(&mut self, ty: Type, address: NodeId) -> Option<NodeId> {
        let (base, offset) = self.base_and_offset(address);
        let Kind::Pure(Op::Symbol(symbol)) = self.kind(base) else { return None };
        let symbol = &self.globals.symbols[symbol];
        let SymbolKind::Data(Some(data)) = &symbol.kind else { return None };
        let start = u64::try_from(offset).ok()?;
        let end = start + u64::from(ty.bytes());
        if !data.read_only
            || !self.settings.trusts_definition(symbol)
            || end > data.size
            || ty.bits() > 64
        {
            return None;
        }
        let pointer_size = u64::from(Type::POINTER.bytes());
        let next = data
            .relocations
            .partition_point(|relocation| relocation.offset + pointer_size <= start);
        match data.relocations.get(next).filter(|relocation| relocation.offset < end) {
            Some(relocation) if relocation.offset == start && ty == Type::POINTER => {
                let target = self.pure(Op::Symbol(relocation.symbol), ty, &[]);
                Some(self.immediate(Binary::Add, target, relocation.addend as u64))
            }
            Some(_) => None,
            None => {
                let byte = |offset: u64| data.bytes.get(offset as usize).copied().unwrap_or(0);
                Some(self.constant(
                    ty,
                    (start..end).rev().fold(0, |bits, offset| bits << 8 | u64::from(byte(offset))),
                ))
            }
        }
    }
}
