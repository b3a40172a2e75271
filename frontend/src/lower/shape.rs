//! Describes the inside of a small aggregate, for the ABI to classify.

use rustc_hash::FxHashMap;
use vsdgc_flow::{self as flow, Part, with_stack};

use crate::types::{Kind, Type, Types};

/// The groups of a [`flow::Shape`] for `aggregate`.
pub(super) fn groups_within(types: &Types, aggregate: Type) -> Vec<Vec<Part>> {
    let mut describer = Describer { types, groups: Vec::new(), seen: FxHashMap::default() };
    let whole = describer.part(0, aggregate);
    if !matches!(whole, Some(Part::Group(_))) {
        describer.groups.push(whole.into_iter().collect());
    }
    describer.groups
}

struct Describer<'a> {
    types: &'a Types,
    groups: Vec<Vec<Part>>,
    /// Unions of unions reach the same part by exponentially many ways.
    seen: FxHashMap<(u32, Type), Part>,
}

impl Describer<'_> {
    /// The part for a `ty` at `offset`, unless it takes no space.
    fn part(&mut self, offset: u32, ty: Type) -> Option<Part> {
        let types = self.types;
        let size = Some(types.size_of(ty) as u32).filter(|&size| size > 0)?;
        if let Some(&part) = self.seen.get(&(offset, ty)) {
            return Some(part);
        }
        let mut parts = Vec::new();
        match types.kind(ty) {
            Kind::Vector(..) if size == 8 => return Some(Part::Scalar(offset, flow::Type::F64)),
            Kind::Vector(..) if size == 16 => return Some(Part::Scalar(offset, flow::Type::F128)),
            Kind::Vector(element, _) | Kind::Complex(element) | Kind::Array(element, _) => {
                parts.extend(self.nested(offset, element));
                if offset + types.size_of(element) as u32 <= 8 && offset + size > 8 {
                    self.groups.push(parts);
                    parts = vec![Part::Repeated(self.groups.len() - 1)];
                }
            }
            Kind::Record(record) => {
                for field in types.fields(record) {
                    let start = offset + field.offset as u32;
                    match field.bits {
                        Some(bits) if bits.is_integer => {
                            let size = bits.width.div_ceil(8).next_power_of_two();
                            let holder = flow::Type::integer(size.into());
                            parts.extend(
                                holder.map(|holder| Part::Scalar(start + bits.start / 8, holder)),
                            );
                        }
                        Some(bits) => {
                            let bytes = bits.start / 8..(bits.start + bits.width).div_ceil(8);
                            parts.extend(bytes.map(|it| Part::Scalar(start + it, flow::Type::I8)));
                        }
                        None => parts.extend(self.nested(start, field.ty)),
                    }
                }
            }
            _ => return types.machine(ty).map(|machine| Part::Scalar(offset, machine)),
        }
        let group = Part::Group(self.groups.len());
        self.groups.push(parts);
        self.seen.insert((offset, ty), group);
        Some(group)
    }

    fn nested(&mut self, offset: u32, ty: Type) -> Option<Part> {
        with_stack(|| self.part(offset, ty))
    }
}
