//! The System V x86-64 calling convention: where each argument and result travels.
//!
//! Aggregates are classified and stack arguments laid out after §3.2.3 of "System V Application
//! Binary Interface, AMD64 Architecture Processor Supplement". The pieces that travel in registers
//! take them in order within each bank.

use smallvec::{SmallVec, smallvec};

use crate::{Part, Passing, Shape, Signature, Type};

/// The registers that can carry arguments.
pub const ARGUMENT_REGISTERS: RegisterCount = RegisterCount { integer: 6, vector: 8, x87: 0 };

/// The registers that can carry results, but for those of the x87.
pub const RESULT_REGISTERS: RegisterCount = RegisterCount { integer: 2, vector: 2, x87: 0 };

/// The stack pointer's alignment at every call.
pub const STACK_ALIGN: u32 = 16;

/// A kind of register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bank {
    /// The general registers.
    Integer,
    /// The `xmm` registers.
    Vector,
    /// The stack of the x87.
    X87,
}

/// How many registers of each bank something takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RegisterCount {
    /// Of [`Bank::Integer`].
    pub integer: u8,
    /// Of [`Bank::Vector`].
    pub vector: u8,
    /// Of [`Bank::X87`].
    pub x87: u8,
}

impl RegisterCount {
    /// This count and one register more for each of `pieces`.
    pub fn with(mut self, pieces: &[Piece]) -> RegisterCount {
        for piece in pieces {
            match piece.bank {
                Bank::Integer => self.integer += 1,
                Bank::Vector => self.vector += 1,
                Bank::X87 => self.x87 += 1,
            }
        }
        self
    }

    fn fits(self, limit: RegisterCount) -> bool {
        self.integer <= limit.integer && self.vector <= limit.vector && self.x87 <= limit.x87
    }
}

/// The bytes of a value that travel in one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The kind of register.
    pub bank: Bank,
    /// Where the bytes start.
    pub offset: u32,
    /// How many there are.
    pub bytes: u32,
}

/// The pieces of one value, in order.
pub type Pieces = SmallVec<[Piece; 2]>;

/// Where an argument travels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the next free registers.
    Registers(Pieces),
    /// At this distance above the caller's stack pointer.
    Stack(u64),
}

/// Where everything in a signature travels.
#[derive(Debug)]
pub struct Convention {
    /// The result's pieces, or `None` if the caller passes an address for it, which comes back.
    pub result: Option<Pieces>,
    /// The place of each argument.
    pub params: Vec<Place>,
    /// The argument registers taken.
    pub registers: RegisterCount,
    /// The room that the arguments on the stack take.
    pub stack_bytes: u64,
    /// The alignment that they need.
    pub stack_align: u32,
}

impl Convention {
    /// Places the result and the arguments of `signature`.
    pub fn new(signature: &Signature) -> Convention {
        let result = signature.result.as_ref().map_or(Some(Pieces::new()), classify);
        let mut convention = Convention {
            registers: RegisterCount { integer: result.is_none().into(), ..Default::default() },
            result,
            params: Vec::with_capacity(signature.params.len()),
            stack_bytes: 0,
            stack_align: STACK_ALIGN,
        };
        for param in &signature.params {
            let place = convention.place(param);
            convention.params.push(place);
        }
        convention
    }

    /// The registers that hold something on return.
    pub fn result_registers(&self) -> RegisterCount {
        let address = [Piece { bank: Bank::Integer, offset: 0, bytes: 8 }];
        RegisterCount::default().with(self.result.as_deref().unwrap_or(&address))
    }

    fn place(&mut self, param: &Passing) -> Place {
        if let Some(pieces) = argument_pieces(param, self.registers) {
            self.registers = self.registers.with(&pieces);
            return Place::Registers(pieces);
        }
        let (size, align) = stack_extent(param);
        let offset = self.stack_bytes.next_multiple_of(align.into());
        self.stack_bytes = offset + size;
        self.stack_align = self.stack_align.max(align);
        Place::Stack(offset)
    }
}

/// The pieces of an argument, if all of them find a register once `taken` are gone.
pub fn argument_pieces(param: &Passing, taken: RegisterCount) -> Option<Pieces> {
    classify(param).filter(|pieces| taken.with(pieces).fits(ARGUMENT_REGISTERS))
}

/// The size and alignment of an argument on the stack.
pub fn stack_extent(param: &Passing) -> (u64, u32) {
    let (size, align) = match param {
        Passing::Scalar(ty) => (ty.bytes().into(), ty.bytes()),
        Passing::Pair(_) => (16, 8),
        Passing::Aggregate(shape) => (shape.size, shape.align),
    };
    (size.next_multiple_of(8), align.max(8))
}

/// The pieces of a value, or `None` if it belongs in memory.
fn classify(passing: &Passing) -> Option<Pieces> {
    let piece = |bank, offset, bytes| Piece { bank, offset, bytes };
    let scalar = |ty: Type, offset| {
        piece(if ty.is_float() { Bank::Vector } else { Bank::Integer }, offset, ty.bytes())
    };
    Some(match *passing {
        Passing::Scalar(Type::I128) => {
            smallvec![piece(Bank::Integer, 0, 8), piece(Bank::Integer, 8, 8)]
        }
        Passing::Scalar(Type::F80) => smallvec![piece(Bank::X87, 0, 16)],
        Passing::Scalar(ty) => smallvec![scalar(ty, 0)],
        Passing::Pair([low, high]) => smallvec![scalar(low, 0), scalar(high, 8)],
        Passing::Aggregate(Shape { complex: true, ref groups, .. })
            if groups.iter().flatten().any(|part| matches!(part, Part::Scalar(_, Type::F80))) =>
        {
            smallvec![piece(Bank::X87, 0, 16), piece(Bank::X87, 16, 16)]
        }
        Passing::Aggregate(ref shape) => return classify_aggregate(shape),
    })
}

/// The ABI's class of eight bytes of an aggregate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Padding,
    Integer,
    Sse,
    SseUp,
    X87,
    X87Up,
    Memory,
}

impl Class {
    fn merge(self, other: Class) -> Class {
        match (self, other) {
            _ if self == other => self,
            (Class::Padding, class) | (class, Class::Padding) => class,
            (Class::Memory, _) | (_, Class::Memory) => Class::Memory,
            (Class::Integer, _) | (_, Class::Integer) => Class::Integer,
            (Class::X87 | Class::X87Up, _) | (_, Class::X87 | Class::X87Up) => Class::Memory,
            _ => Class::Sse,
        }
    }
}

/// The classes of both eightbytes, or none for memory.
type Classes = Option<[Class; 2]>;

fn classify_scalar(offset: u32, ty: Type) -> Classes {
    let own: &[Class] = match ty {
        Type::I128 => &[Class::Integer, Class::Integer],
        Type::F80 => &[Class::X87, Class::X87Up],
        Type::F128 => &[Class::Sse, Class::SseUp],
        _ if ty.is_float() => &[Class::Sse],
        _ => &[Class::Integer],
    };
    let mut classes = [Class::Padding; 2];
    classes.iter_mut().skip(offset as usize / 8).zip(own).for_each(|(class, &own)| *class = own);
    offset.is_multiple_of(ty.bytes()).then_some(classes)
}

/// Merging is not associative once a `long double` takes part, so the order is that of the source.
fn classify_group(parts: &[Part], earlier: &[Classes]) -> Classes {
    let mut classes = [Class::Padding; 2];
    for &part in parts {
        let own = match part {
            Part::Scalar(offset, ty) => classify_scalar(offset, ty)?,
            Part::Group(index) => earlier[index]?,
            Part::Repeated(index) => [earlier[index]?[0]; 2],
        };
        classes = [0, 1].map(|eightbyte| classes[eightbyte].merge(own[eightbyte]));
    }
    let is_split = classes[1] == Class::X87Up && classes[0] != Class::X87;
    (!is_split && !classes.contains(&Class::Memory)).then_some(classes)
}

fn classify_aggregate(shape: &Shape) -> Option<Pieces> {
    let size = u32::try_from(shape.size).ok().filter(|&size| size <= 16)?;
    let mut groups = Vec::with_capacity(shape.groups.len());
    for parts in &shape.groups {
        groups.push(classify_group(parts, &groups));
    }
    let classes = groups.pop().unwrap_or(Some([Class::Padding; 2]))?;
    let whole = |bank| Some(smallvec![Piece { bank, offset: 0, bytes: 16 }]);
    match classes {
        [Class::Sse, Class::SseUp] => return whole(Bank::Vector),
        [Class::X87, Class::X87Up] => return whole(Bank::X87),
        _ => {}
    }
    let mut pieces = Pieces::new();
    for (class, offset) in classes.into_iter().zip([0, 8]) {
        let bank = match class {
            Class::Padding => continue,
            Class::Integer => Bank::Integer,
            Class::Sse | Class::SseUp => Bank::Vector,
            Class::X87 | Class::X87Up | Class::Memory => return None,
        };
        pieces.push(Piece { bank, offset, bytes: (size - offset).min(8) });
    }
    Some(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn aggregate(size: u64, scalars: &[(u32, Type)]) -> Passing {
        let parts = scalars.iter().map(|&(offset, ty)| Part::Scalar(offset, ty)).collect();
        Passing::Aggregate(Shape { size, align: 8, groups: vec![parts], complex: false })
    }

    fn banks(passing: &Passing) -> Option<Vec<Bank>> {
        classify(passing).map(|pieces| pieces.iter().map(|piece| piece.bank).collect())
    }

    #[test]
    fn an_integer_decides_the_eightbyte_it_shares() {
        let mixed = aggregate(12, &[(0, Type::F32), (4, Type::I32), (8, Type::F32)]);
        assert_eq!(banks(&mixed), Some(vec![Bank::Integer, Bank::Vector]));
    }

    #[test]
    fn misaligned_members_and_overlaid_long_doubles_go_to_memory() {
        assert_eq!(banks(&aggregate(5, &[(0, Type::I8), (1, Type::I32)])), None);
        assert_eq!(banks(&aggregate(16, &[(0, Type::F80), (0, Type::I32)])), None);
    }

    #[test]
    fn a_pair_that_does_not_fit_leaves_the_last_register_to_a_later_argument() {
        let mut params = vec![Passing::Scalar(Type::I64); 5];
        params.extend([Passing::Scalar(Type::I128), Passing::Scalar(Type::I32)]);
        let convention = Convention::new(&Signature { params, result: None, variadic: false });
        assert_eq!(convention.params[5], Place::Stack(0));
        assert!(matches!(convention.params[6], Place::Registers(_)));
    }
}
