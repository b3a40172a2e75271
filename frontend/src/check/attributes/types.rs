//! The attributes that make one type from another.

use vsdgc_flow::Pos;
use vsdgc_syntax::ast::{self, Ident};

use super::Attributes;
use crate::check::{Checked, Checker};
use crate::limits;
use crate::types::{Floating, Integer, Kind, Type};

impl Checker<'_> {
    /// The type that `mode` and `vector_size` make of the specifiers' type.
    pub(in crate::check) fn resized_type(
        &mut self,
        base: Type,
        attributes: &Attributes,
    ) -> Checked<Type> {
        let mut ty = base;
        if let Some(mode) = attributes.mode.filter(|_| !base.is_error()) {
            ty = self.type_of_mode(base, mode)?;
        }
        if let Some((size, pos)) = attributes.vector_size.filter(|_| !base.is_error()) {
            ty = self.vector_type(ty, size, pos)?;
        }
        Ok(self.unit.types.qualified(ty, base.qualifiers))
    }

    fn type_of_mode(&mut self, base: Type, mode: Ident) -> Checked<Type> {
        let name = self.names.text(mode.name).trim_matches('_');
        let lanes = name
            .strip_prefix('V')
            .map(|rest| rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()));
        let scalar = lanes.map_or(name, |(_, scalar)| scalar);
        let integer = |size| {
            let integer = Integer::of_size(size, self.types().is_signed(base)).map(Type::integer);
            integer.filter(|_| self.types().is_integer(base))
        };
        let floating =
            |floating| (!self.types().is_integer(base)).then_some(Type::floating(floating));
        let ty = match scalar {
            "QI" | "byte" => integer(1),
            "HI" => integer(2),
            "SI" => integer(4),
            "DI" | "word" | "pointer" | "unwind_word" if self.types().is_pointer(base) => {
                Some(base)
            }
            "DI" | "word" | "pointer" | "unwind_word" => integer(8),
            "TI" => integer(16),
            "HF" | "HC" => floating(Floating::Float16),
            "SF" | "SC" => floating(Floating::Float),
            "DF" | "DC" => floating(Floating::Double),
            "XF" | "XC" => floating(Floating::LongDouble),
            "TF" | "TC" => floating(Floating::Float128),
            _ => None,
        };
        let Some(ty) = ty else {
            let message = format!("the mode '{name}' does not apply to {}", self.show(base));
            return self.fail(mode.pos, message);
        };
        match lanes.map(|(count, _)| count.parse::<u16>().unwrap_or(0)) {
            Some(count) => {
                self.vector_type(ty, u64::from(count) * self.types().size_of(ty), mode.pos)
            }
            None if scalar.ends_with('C') => Ok(self.unit.types.intern(Kind::Complex(ty))),
            None => Ok(ty),
        }
    }

    fn vector_type(&mut self, element: Type, size: u64, pos: Pos) -> Checked<Type> {
        if !self.types().is_real(element) || self.types().is_bool(element) {
            let message = format!("{} cannot be the element of a vector", self.show(element));
            return self.fail(pos, message);
        }
        let count = size / self.types().size_of(element);
        if !size.is_power_of_two() || count == 0 {
            return self.fail(pos, "the size of a vector must be its element's times a power of 2");
        }
        if count > limits::VECTOR_LENGTH {
            let message = format!("a vector may have at most {} elements", limits::VECTOR_LENGTH);
            return self.fail(pos, message);
        }
        Ok(self
            .unit
            .types
            .intern(Kind::Vector(element.unqualified().without_alignment(), count as u32)))
    }

    /// `pointer` with the attributes in `list`, which follow its `*`. An alignment is the pointer
    /// type's and `packed` has no effect; the rest are added to those of the declaration.
    pub(in crate::check) fn attributed_pointer(
        &mut self,
        pointer: Type,
        list: &[ast::Attribute],
        declared: &mut Attributes,
    ) -> Type {
        let (outer_alignment, packed) = (declared.alignment.take(), declared.packed);
        self.attributes(list, declared);
        declared.packed = packed;
        let alignment = std::mem::replace(&mut declared.alignment, outer_alignment);
        alignment.map_or(pointer, |alignment| pointer.aligned(alignment))
    }

    /// `ty` with the attributes that a typedef or a type name gives to the type itself.
    pub(in crate::check) fn attributed_type(&mut self, ty: Type, attributes: &Attributes) -> Type {
        if let Some(record) = self.types().as_record(ty) {
            self.unit.types[record].transparent |= attributes.transparent_union;
        }
        attributes.alignment.map_or(ty, |alignment| ty.aligned(alignment))
    }
}
