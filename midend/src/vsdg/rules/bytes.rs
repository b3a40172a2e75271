//! Recognizes a value put together byte by byte as one load or one byte swap.
//!
//! ```text
//! p[0] | p[1] << 8 | p[2] << 16 | p[3] << 24     becomes     load.i32 p
//! p[0] << 8 | p[1]                               becomes     swap_bytes(load.i16 p)
//! ```

use vsdgc_flow::{Access, Binary, Convert, Op, Type, Unary};

use super::View;
use crate::vsdg::{Builder, Kind, NodeId, Object};

/// Where a byte comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Value(NodeId),
    /// Memory at a base address, as it is in a state.
    Memory {
        state: NodeId,
        base: NodeId,
        object: Object,
    },
}

/// For each byte from the least significant, its source and its index there; `None` is zero.
type Bytes = [Option<(Source, i64)>; 8];

/// Deep enough for eight bytes combined one at a time.
const DEPTH: u32 = 10;

impl Builder<'_> {
    /// Simplifies `left | right`, or their sum, where no byte may be nonzero in both.
    pub(super) fn gather_bytes(&mut self, left: NodeId, right: NodeId) -> Option<NodeId> {
        let ty = self.ty(left);
        if self.known(left).zeros | self.known(right).zeros != ty.mask() {
            return None;
        }
        let bytes = combine(self.bytes(left, DEPTH), self.bytes(right, DEPTH))?;
        let count = bytes.iter().take_while(|byte| byte.is_some()).count();
        let gathered = Type::integer(count as u64)
            .filter(|_| count > 1 && bytes[count..].iter().all(Option::is_none))?;
        let (source, first) = bytes[0]?;
        let runs = |step: i64| {
            (0..count).all(|index| {
                bytes[index] == Some((source, first.wrapping_add(step * index as i64)))
            })
        };
        let swapped = runs(-1);
        if !swapped && !runs(1) {
            return None;
        }
        let lowest = if swapped { first.wrapping_sub(count as i64 - 1) } else { first };
        let mut value = match source {
            Source::Value(value) if lowest == 0 => self.convert(Convert::Truncate, gathered, value),
            Source::Value(_) => return None,
            Source::Memory { state, base, object } => {
                let address = self.immediate(Binary::Add, base, lowest as u64);
                let load = self.compute(Op::Load(Access::ANY), gathered, state, &[address]);
                self.locate(load, [object; 2])
            }
        };
        if swapped {
            value = self.unary(Unary::SwapBytes, value);
        }
        Some(self.convert(Convert::ZeroExtend, ty, value))
    }

    fn bytes(&self, node: NodeId, depth: u32) -> Bytes {
        let size = self.ty(node).bytes() as usize;
        let from = |source, first: i64| {
            std::array::from_fn(|index| Some((source, first.wrapping_add(index as i64))))
        };
        let mut bytes = match (self.kind(node), self.inputs(node)) {
            (Kind::Anchored(Op::Load(_)), &[state, address]) => {
                let (base, offset) = self.base_and_offset(address);
                from(Source::Memory { state, base, object: self.objects(node)[0] }, offset)
            }
            _ => self.rearranged(node, depth).unwrap_or_else(|| from(Source::Value(node), 0)),
        };
        bytes[size..].fill(None);
        bytes
    }

    /// The bytes of `node` if it only moves or clears the bytes of its operands.
    fn rearranged(&self, node: NodeId, depth: u32) -> Option<Bytes> {
        let depth = depth.checked_sub(1)?;
        let picked = |value, pick: &dyn Fn(usize) -> Option<usize>| {
            let bytes = self.bytes(value, depth);
            Some(std::array::from_fn(|index| *bytes.get(pick(index)?)?))
        };
        match self.view(node) {
            View::Binary(Binary::Or | Binary::Xor | Binary::Add, left, right) => {
                combine(self.bytes(left, depth), self.bytes(right, depth))
            }
            View::Immediate(Binary::Shl, value, n) if n % 8 == 0 => {
                picked(value, &|index| index.checked_sub(n as usize / 8))
            }
            View::Immediate(Binary::UShr, value, n) if n % 8 == 0 => {
                picked(value, &|index| Some(index + n as usize / 8))
            }
            View::Immediate(Binary::And, value, mask)
                if mask.to_le_bytes().iter().all(|byte| matches!(byte, 0 | 0xff)) =>
            {
                picked(value, &|index| (mask.to_le_bytes()[index] != 0).then_some(index))
            }
            View::Unary(Unary::SwapBytes, value) => {
                picked(value, &|index| (self.ty(value).bytes() as usize).checked_sub(index + 1))
            }
            View::Convert(Convert::ZeroExtend | Convert::Truncate, value)
                if (Type::I8..=Type::I64).contains(&self.ty(value)) =>
            {
                picked(value, &Some)
            }
            _ => None,
        }
    }
}

fn combine(left: Bytes, right: Bytes) -> Option<Bytes> {
    let disjoint = left.iter().zip(&right).all(|(left, right)| left.is_none() || right.is_none());
    disjoint.then(|| std::array::from_fn(|index| left[index].or(right[index])))
}
