//! Loads, stores, and the copying and filling of memory.

use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value, types};
use smallvec::SmallVec;
use vsdgc_flow::{Convert, Reg, Type};

use super::Lowering;
use super::operand::{Operand, VECTOR, machine_type};

/// Accesses may be misaligned, and a fault in one needs no record.
pub(super) const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

/// The longest copy or fill that is done without a call: for speed, and for size.
const MAX_INLINE_BYTES: u64 = 128;
const MAX_INLINE_BYTES_IF_SMALL: u64 = 32;

/// The offsets and types of the accesses that cover `length` bytes. Where that saves one, the last
/// overlaps the one before.
fn chunks(length: u32) -> SmallVec<[(i32, ir::Type); 8]> {
    let mut chunks = SmallVec::new();
    let mut done = 0;
    while done < length {
        let left = (length - done).min(16);
        let rounded_up = left.next_power_of_two();
        let size = if rounded_up <= length { rounded_up } else { rounded_up / 2 };
        let ty = if size == 16 { VECTOR } else { integer_of(size) };
        chunks.push((done.min(length - size) as i32, ty));
        done += size;
    }
    chunks
}

fn integer_of(bytes: u32) -> ir::Type {
    ir::Type::int_with_byte_size(bytes as u16).expect("the size is that of an integer")
}

impl Lowering<'_> {
    pub(super) fn load(&mut self, ty: ir::Type, address: Operand, offset: i32) -> Value {
        let base = self.materialize(address, types::I64);
        self.builder.ins().load(ty, FLAGS, base, offset)
    }

    pub(super) fn store(&mut self, value: Value, address: Operand, offset: i32) {
        let base = self.materialize(address, types::I64);
        self.builder.ins().store(FLAGS, value, base, offset);
    }

    /// Loads `dest`, with the extension that it will need. Cranelift itself merges a load with an
    /// extension only when nothing computed from it is used twice.
    pub(super) fn load_extending(&mut self, dest: Reg, address: Operand) -> Value {
        let ty = self.type_of(dest);
        let base = self.materialize(address, types::I64);
        let ins = self.builder.ins();
        let wide = match (ty, self.hints.extension(dest)) {
            (Type::I8, Some(Convert::SignExtend)) => ins.sload8(types::I64, FLAGS, base, 0),
            (Type::I8, _) => ins.uload8(types::I64, FLAGS, base, 0),
            (Type::I16, Some(Convert::SignExtend)) => ins.sload16(types::I64, FLAGS, base, 0),
            (Type::I16, _) => ins.uload16(types::I64, FLAGS, base, 0),
            (Type::I32, Some(Convert::SignExtend)) => ins.sload32(FLAGS, base, 0),
            (Type::I32, Some(_)) => ins.uload32(FLAGS, base, 0),
            _ => ins.load(machine_type(ty), FLAGS, base, 0),
        };
        self.truncate(wide, machine_type(ty))
    }

    /// The value of `reg` for storing. A floating constant need not visit a vector register.
    pub(super) fn stored_value(&mut self, reg: Reg) -> Value {
        match self.operand(reg) {
            Operand::Constant(bits) => self.constant(integer_of(self.type_of(reg).bytes()), bits),
            _ => self.value(reg),
        }
    }

    /// Reads exactly `length` bytes, at most eight, as an `I64`.
    pub(super) fn load_bytes(&mut self, length: u32, address: Operand, offset: i32) -> Value {
        let mut whole = None;
        for (start, ty) in chunks(length) {
            let part = self.load(ty, address, offset + start);
            let part = self.extend(part, types::I64, false);
            whole = Some(whole.map_or(part, |lower| {
                let upper = self.builder.ins().ishl_imm_u(part, i64::from(8 * start));
                self.builder.ins().bor(lower, upper)
            }));
        }
        whole.expect("the length is not zero")
    }

    /// Writes the low `length` bytes of an `I64`.
    pub(super) fn store_bytes(&mut self, length: u32, value: Value, address: Operand, offset: i32) {
        for (start, ty) in chunks(length) {
            let part = match start {
                0 => value,
                _ => self.builder.ins().ushr_imm_u(value, i64::from(8 * start)),
            };
            let part = self.truncate(part, ty);
            self.store(part, address, offset + start);
        }
    }

    /// Copies between ranges that are disjoint or identical.
    pub(super) fn copy(&mut self, destination: Operand, source: Operand, length: Operand) {
        let Some(length) = self.inline_length(length) else {
            return self.call_memory_routine("memcpy", [destination, source, length]);
        };
        for (offset, ty) in chunks(length) {
            let value = self.load(ty, source, offset);
            self.store(value, destination, offset);
        }
    }

    pub(super) fn copy_overlapping(
        &mut self,
        destination: Operand,
        source: Operand,
        length: Operand,
    ) {
        let Some(length) = self.inline_length(length) else {
            return self.call_memory_routine("memmove", [destination, source, length]);
        };
        let loaded: Vec<_> = chunks(length)
            .iter()
            .map(|&(offset, ty)| (offset, self.load(ty, source, offset)))
            .collect();
        for (offset, value) in loaded {
            self.store(value, destination, offset);
        }
    }

    pub(super) fn fill(&mut self, destination: Operand, byte: Operand, length: Operand) {
        const EACH_BYTE: u64 = u64::MAX / 0xff;
        let byte = match byte {
            Operand::Value(value) => self.extend(value, types::I64, false).into(),
            constant => constant,
        };
        let Some(length) = self.inline_length(length) else {
            return self.call_memory_routine("memset", [destination, byte, length]);
        };
        let word = match byte {
            Operand::Value(value) => self.builder.ins().imul_imm_u(value, EACH_BYTE as i64).into(),
            Operand::Constant(bits) => Operand::Constant(bits * EACH_BYTE),
            _ => Operand::Constant(0),
        };
        let mut vector = None;
        for (offset, ty) in chunks(length) {
            let value = match (ty, word) {
                (VECTOR, _) => *vector.get_or_insert_with(|| self.repeat_word(word)),
                (_, Operand::Value(word)) => self.truncate(word, ty),
                _ => self.materialize(word, ty),
            };
            self.store(value, destination, offset);
        }
    }

    fn repeat_word(&mut self, word: Operand) -> Value {
        if let Operand::Constant(bits) = word {
            return self.vector_constant(u128::from(bits) << 64 | u128::from(bits));
        }
        let word = self.materialize(word, types::I64);
        self.builder.ins().splat(VECTOR, word)
    }

    fn inline_length(&self, length: Operand) -> Option<u32> {
        let limit = if self.options.small { MAX_INLINE_BYTES_IF_SMALL } else { MAX_INLINE_BYTES };
        match length {
            Operand::Constant(length) if length <= limit => Some(length as u32),
            _ => None,
        }
    }

    fn call_memory_routine(&mut self, name: &'static str, args: [Operand; 3]) {
        let args = args.map(|arg| (Type::I64, self.materialize(arg, types::I64)));
        self.call_library(name, &args, Type::POINTER);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_cover_their_range_and_no_more() {
        for length in 0..=MAX_INLINE_BYTES as u32 {
            let mut covered = 0;
            for (offset, ty) in chunks(length) {
                assert!((0..=covered as i32).contains(&offset));
                covered = offset as u32 + ty.bytes();
            }
            assert_eq!(covered, length);
        }
    }
}
