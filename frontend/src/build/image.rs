//! Turns an initializer into the bytes and addresses of a static object.

use vsdgc_flow::{Pos, with_stack};

use super::{Reading, StaticValue};
use crate::tree::{Definition, ExprId, ExprKind, Image, Initializer, InitializerEntry, Unit};

impl Unit {
    /// The image of an object of `size` bytes, or the position of a value that is not constant.
    pub(crate) fn image(&self, initializer: &Initializer, size: u64) -> Result<Image, Pos> {
        let mut writer = Writer { unit: self, image: Image { size, ..Image::default() } };
        writer.initializer(initializer, 0)?;
        writer.image.addresses.sort_unstable();
        Ok(writer.image)
    }

    /// The bytes that `entry` copies, if it initializes an array from a string literal.
    pub(crate) fn string_of(&self, entry: &InitializerEntry) -> Option<&[u8]> {
        let ExprKind::Global(global) = self[entry.value].kind else { return None };
        let Definition::String(bytes) = &self.globals[global].definition else { return None };
        Some(&bytes[..bytes.len().min(self.types.size_of(entry.ty) as usize)])
    }
}

struct Writer<'a> {
    unit: &'a Unit,
    image: Image,
}

impl Writer<'_> {
    fn initializer(&mut self, initializer: &Initializer, start: u64) -> Result<(), Pos> {
        let mut written_end = 0;
        for entry in &initializer.entries {
            let offset = start + entry.offset;
            let size = self.unit.types.size_of(entry.ty);
            if let Some(bits) = entry.bits {
                let value = self.unit.static_bits(entry.value, Reading::ConstObjects);
                let value = value.ok_or(self.unit[entry.value].pos)?;
                self.bit_field(offset * 8 + u64::from(bits.start), bits.width, value);
                continue;
            }
            if offset < written_end {
                self.clear(offset, size);
            }
            written_end = written_end.max(offset + size);
            match self.unit.string_of(entry) {
                Some(bytes) => self.bytes(offset, bytes),
                None => self.value(entry.value, offset)?,
            }
        }
        Ok(())
    }

    fn value(&mut self, value: ExprId, offset: u64) -> Result<(), Pos> {
        let unit = self.unit;
        let size = unit.types.size_of(unit.ty(value));
        let not_constant = unit[value].pos;
        if let Some(StaticValue { base, bits }) = unit.static_value(value, Reading::ConstObjects) {
            match base {
                Some(base) => self.image.addresses.push((offset, base, bits as i64)),
                None => self.bytes(offset, &bits.to_le_bytes()[..size as usize]),
            }
            return Ok(());
        }
        with_stack(|| match unit[value].kind {
            ExprKind::Reinterpret(operand) => self.value(operand, offset),
            ExprKind::Compose(ref parts) => {
                let offsets = (offset..).step_by(size as usize / parts.len());
                parts.iter().zip(offsets).try_for_each(|(&part, offset)| self.value(part, offset))
            }
            ExprKind::Load(object) => match &unit[object].kind {
                ExprKind::CompoundLiteral(_, initializer) => self.initializer(initializer, offset),
                _ => self.copy(object, offset, size).ok_or(not_constant),
            },
            _ => Err(not_constant),
        })
    }

    fn copy(&mut self, object: ExprId, offset: u64, size: u64) -> Option<()> {
        self.unit.field_of(object).is_none_or(|field| field.bits.is_none()).then_some(())?;
        let contents = self.unit.static_contents(object, size)?;
        self.bytes(offset, contents.bytes);
        for &(at, target, addend) in contents.addresses {
            self.image.addresses.push((at - contents.start + offset, target, addend));
        }
        Some(())
    }

    /// Writes over bytes that are zero.
    fn bytes(&mut self, offset: u64, bytes: &[u8]) {
        if bytes.iter().any(|&byte| byte != 0) {
            self.reach(offset, bytes.len()).copy_from_slice(bytes);
        }
    }

    fn bit_field(&mut self, start: u64, width: u32, value: u128) {
        for index in 0..width {
            let position = start + u64::from(index);
            let byte = &mut self.reach(position / 8, 1)[0];
            *byte = *byte & !(1 << (position % 8)) | ((value >> index) as u8 & 1) << (position % 8);
        }
    }

    fn clear(&mut self, offset: u64, size: u64) {
        let written = self.image.bytes.iter_mut().skip(offset as usize).take(size as usize);
        written.for_each(|byte| *byte = 0);
        self.image
            .addresses
            .retain(|address| address.0 + 8 <= offset || address.0 >= offset + size);
    }

    fn reach(&mut self, offset: u64, length: usize) -> &mut [u8] {
        let range = offset as usize..offset as usize + length;
        if self.image.bytes.len() < range.end {
            self.image.bytes.resize(range.end, 0);
        }
        &mut self.image.bytes[range]
    }
}
