//! Describes types, variables and scopes for a debugger.

use vsdgc_flow::debug::{self, Encoding, SourceType, Subprogram, TypeId, Variable};
use vsdgc_flow::{SymbolId, with_stack};
use vsdgc_syntax::Name;

use super::ModuleLowering;
use super::function::{FunctionLowering, Home};
use crate::tree::{Global, LocalId, Scope};
use crate::types::{Field, Integer, Kind, Length, Qualifiers, RecordId, Type};

impl ModuleLowering<'_> {
    fn text(&self, name: Option<Name>) -> Option<String> {
        name.map(|name| self.names.text(name).to_owned())
    }

    /// The description of `ty`, unless it is `void`.
    fn describe_type(&mut self, ty: Type) -> Option<TypeId> {
        if ty == Type::VOID {
            return None;
        }
        if let Some(&known) = self.debug_types.get(&ty) {
            return Some(known);
        }
        // The type gets its identity first, since a record may point to itself.
        let id = self.globals.debug.types.push(SourceType::Pointer(None));
        self.debug_types.insert(ty, id);
        let mut described = with_stack(|| self.source_type(ty))?;
        if let SourceType::Record(_) | SourceType::Enumeration { .. } = described
            && let Some(name) = self.text(self.unit.types.typedef_name(ty))
        {
            described = SourceType::Typedef(name, Some(self.globals.debug.types.push(described)));
        }
        self.globals.debug.types[id] = described;
        Some(id)
    }

    fn source_type(&mut self, ty: Type) -> Option<SourceType> {
        let types = &self.unit.types;
        for (qualifier, wrap) in [
            (Qualifiers::CONST, SourceType::Const as fn(_) -> _),
            (Qualifiers::VOLATILE, SourceType::Volatile),
        ] {
            if ty.has(qualifier) {
                let mut inner = ty;
                inner.qualifiers = ty.qualifiers.without(qualifier);
                return Some(wrap(self.describe_type(inner)));
            }
        }
        let base = |encoding| {
            let name = types.spelling(ty.unqualified(), self.names);
            SourceType::Base { name, size: types.size_of(ty), encoding }
        };
        Some(match types.kind(ty) {
            Kind::Error | Kind::Void => return None,
            Kind::Integer(Integer::Bool) => base(Encoding::Boolean),
            Kind::Integer(_) | Kind::BitField(..) if types.is_signed(ty) => base(Encoding::Signed),
            Kind::Integer(_) | Kind::BitField(..) => base(Encoding::Unsigned),
            Kind::Floating(_) => base(Encoding::Float),
            Kind::Complex(part) if types.is_floating(part) => base(Encoding::Complex),
            Kind::Complex(part) => SourceType::Array(self.describe_type(part)?, Some(2)),
            Kind::Vector(element, count) => {
                SourceType::Array(self.describe_type(element)?, Some(count.into()))
            }
            Kind::Array(element, length) => {
                let count = if let Length::Fixed(count) = length { Some(count) } else { None };
                SourceType::Array(self.describe_type(element)?, count)
            }
            Kind::NullPointer => SourceType::Pointer(None),
            Kind::Pointer(pointee) => SourceType::Pointer(self.describe_type(pointee)),
            Kind::Record(record) => SourceType::Record(self.describe_record(record)),
            Kind::Enum(id) => {
                let named = |&(name, value)| (self.names.text(name).to_owned(), value as i64);
                SourceType::Enumeration {
                    name: self.text(types.enums[id].tag),
                    enumerators: types.enums[id].enumerators.iter().map(named).collect(),
                    underlying: self.describe_type(Type::integer(types.as_integer(ty)?))?,
                }
            }
            Kind::Function(_) => {
                let function = types.as_function(ty)?;
                SourceType::Function {
                    result: self.describe_type(function.result),
                    params: function
                        .params
                        .iter()
                        .filter_map(|&it| self.describe_type(it))
                        .collect(),
                    variadic: function.variadic,
                }
            }
        })
    }

    fn describe_record(&mut self, id: RecordId) -> debug::Record {
        let record = &self.unit.types[id];
        let fields = self.unit.types.fields(id).iter();
        debug::Record {
            name: self.text(record.tag),
            union: record.is_union,
            size: record.layout.as_ref().map(|layout| layout.size),
            fields: fields.filter_map(|field| self.describe_field(field)).collect(),
        }
    }

    fn describe_field(&mut self, field: &Field) -> Option<debug::Field> {
        let is_padding = field.name.is_none() && field.bits.is_some();
        Some(debug::Field {
            name: self.text(field.name),
            ty: self.describe_type(field.ty).filter(|_| !is_padding)?,
            bit_offset: field.offset * 8 + field.bits.map_or(0, |bits| bits.start.into()),
            bit_width: field.bits.map(|bits| bits.width),
        })
    }

    pub(super) fn describe_static(
        &mut self,
        global: &Global,
        symbol: SymbolId,
    ) -> Option<Variable> {
        let (name, ty) = (self.text(global.name)?, self.describe_type(global.ty)?);
        Some(Variable { name, ty, home: debug::Home::Static(symbol), pos: global.pos })
    }
}

impl FunctionLowering<'_, '_> {
    pub(super) fn describe_function(&mut self, global: &Global, symbol: SymbolId) {
        let params = self.source.params.iter();
        let subprogram = Subprogram {
            name: self.module.text(global.name).unwrap_or_default(),
            result: self.module.describe_type(self.result_type),
            params: params.filter_map(|&(local, _)| self.describe_local(local)).collect(),
            body: self.describe_scope(&self.source.scope),
        };
        self.module.globals.debug.functions.insert(symbol, subprogram);
    }

    fn describe_scope(&mut self, scope: &Scope) -> debug::Scope {
        let mut variables: Vec<_> =
            scope.locals.iter().filter_map(|&it| self.describe_local(it)).collect();
        for &id in &scope.statics {
            if let Some(symbol) = self.module.symbols[id] {
                variables.extend(self.module.describe_static(&self.unit.globals[id], symbol));
            }
        }
        let scopes = with_stack(|| scope.scopes.iter().map(|it| self.describe_scope(it)).collect());
        debug::Scope { start: scope.open, end: scope.close, variables, scopes }
    }

    /// The optimizer moves variables as it likes, so they are described only without it.
    fn describe_local(&mut self, local: LocalId) -> Option<Variable> {
        let variable = &self.unit.locals[local];
        let name = self.module.text(variable.name).filter(|_| self.is_debugged())?;
        let home = match self.home(local) {
            Home::Slot(slot) => debug::Home::Slot(slot),
            Home::Behind(_) | Home::Register(_) => {
                debug::Home::BehindSlot(*self.address_slots.get(&local)?)
            }
        };
        Some(Variable {
            name,
            ty: self.module.describe_type(variable.ty)?,
            home,
            pos: variable.pos,
        })
    }
}
