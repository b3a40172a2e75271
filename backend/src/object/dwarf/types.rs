//! The entries that describe source types.

use cranelift_entity::PrimaryMap;
use gimli::constants::*;
use gimli::write::{AttributeValue as Value, Unit, UnitEntryId};
use vsdgc_flow::debug::{Encoding, Field, SourceType, TypeId};

pub(super) struct Types(PrimaryMap<TypeId, UnitEntryId>);

pub(super) fn set_name(unit: &mut Unit, entry: UnitEntryId, name: Option<&str>) {
    if let Some(name) = name {
        unit.get_mut(entry).set(DW_AT_name, Value::String(name.into()));
    }
}

impl Types {
    pub(super) fn new(unit: &mut Unit, types: &PrimaryMap<TypeId, SourceType>) -> Types {
        let entries = Types(types.values().map(|ty| unit.add(unit.root(), tag(ty))).collect());
        for (id, ty) in types {
            entries.describe(unit, entries.0[id], ty);
        }
        entries
    }

    /// Says that `entry` has the type `ty`.
    pub(super) fn set_type(&self, unit: &mut Unit, entry: UnitEntryId, ty: Option<TypeId>) {
        if let Some(ty) = ty {
            unit.get_mut(entry).set(DW_AT_type, Value::UnitRef(self.0[ty]));
        }
    }

    fn describe(&self, unit: &mut Unit, entry: UnitEntryId, ty: &SourceType) {
        let (name, inner) = match *ty {
            SourceType::Base { ref name, size, encoding } => {
                unit.get_mut(entry).set(DW_AT_byte_size, Value::Udata(size));
                unit.get_mut(entry)
                    .set(DW_AT_encoding, Value::Encoding(base_encoding(encoding, size)));
                (Some(name), None)
            }
            SourceType::Pointer(target) => {
                unit.get_mut(entry).set(DW_AT_byte_size, Value::Udata(8));
                (None, target)
            }
            SourceType::Const(inner) | SourceType::Volatile(inner) => (None, inner),
            SourceType::Typedef(ref name, inner) => (Some(name), inner),
            SourceType::Array(element, length) => {
                let range = unit.add(entry, DW_TAG_subrange_type);
                if let Some(length) = length {
                    unit.get_mut(range).set(DW_AT_count, Value::Udata(length));
                }
                (None, Some(element))
            }
            SourceType::Record(ref record) => {
                match record.size {
                    Some(size) => unit.get_mut(entry).set(DW_AT_byte_size, Value::Udata(size)),
                    None => unit.get_mut(entry).set(DW_AT_declaration, Value::FlagPresent),
                }
                record.fields.iter().for_each(|field| self.add_field(unit, entry, field));
                (record.name.as_ref(), None)
            }
            SourceType::Enumeration { ref name, underlying, ref enumerators } => {
                for (name, value) in enumerators {
                    let enumerator = unit.add(entry, DW_TAG_enumerator);
                    set_name(unit, enumerator, Some(name));
                    unit.get_mut(enumerator).set(DW_AT_const_value, Value::Sdata(*value));
                }
                (name.as_ref(), Some(underlying))
            }
            SourceType::Function { result, ref params, variadic } => {
                unit.get_mut(entry).set(DW_AT_prototyped, Value::FlagPresent);
                for &ty in params {
                    let param = unit.add(entry, DW_TAG_formal_parameter);
                    self.set_type(unit, param, Some(ty));
                }
                if variadic {
                    unit.add(entry, DW_TAG_unspecified_parameters);
                }
                (None, result)
            }
        };
        set_name(unit, entry, name.map(String::as_str));
        self.set_type(unit, entry, inner);
    }

    fn add_field(&self, unit: &mut Unit, record: UnitEntryId, field: &Field) {
        let entry = unit.add(record, DW_TAG_member);
        set_name(unit, entry, field.name.as_deref());
        self.set_type(unit, entry, Some(field.ty));
        let entry = unit.get_mut(entry);
        match field.bit_width {
            Some(width) => {
                entry.set(DW_AT_data_bit_offset, Value::Udata(field.bit_offset));
                entry.set(DW_AT_bit_size, Value::Udata(width.into()));
            }
            None => entry.set(DW_AT_data_member_location, Value::Udata(field.bit_offset / 8)),
        }
    }
}

fn tag(ty: &SourceType) -> DwTag {
    match ty {
        SourceType::Base { .. } => DW_TAG_base_type,
        SourceType::Pointer(_) => DW_TAG_pointer_type,
        SourceType::Const(_) => DW_TAG_const_type,
        SourceType::Volatile(_) => DW_TAG_volatile_type,
        SourceType::Typedef(..) => DW_TAG_typedef,
        SourceType::Array(..) => DW_TAG_array_type,
        SourceType::Record(record) if record.union => DW_TAG_union_type,
        SourceType::Record(_) => DW_TAG_structure_type,
        SourceType::Enumeration { .. } => DW_TAG_enumeration_type,
        SourceType::Function { .. } => DW_TAG_subroutine_type,
    }
}

fn base_encoding(encoding: Encoding, size: u64) -> DwAte {
    match (encoding, size) {
        (Encoding::Boolean, _) => DW_ATE_boolean,
        (Encoding::Signed, 1) => DW_ATE_signed_char,
        (Encoding::Signed, _) => DW_ATE_signed,
        (Encoding::Unsigned, 1) => DW_ATE_unsigned_char,
        (Encoding::Unsigned, _) => DW_ATE_unsigned,
        (Encoding::Float, _) => DW_ATE_float,
        (Encoding::Complex, _) => DW_ATE_complex_float,
    }
}
