//! The types of registers and graph values.

/// The type of a value. Integers carry no sign, and addresses are [`Type::POINTER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    /// A one-bit integer: what comparisons give and branches test. It is never loaded, stored or
    /// passed, and its only arithmetic is `and`, `or` and `xor`.
    Bool,
    /// An 8-bit integer.
    I8,
    /// A 16-bit integer.
    I16,
    /// A 32-bit integer.
    I32,
    /// A 64-bit integer.
    I64,
    /// A 128-bit integer.
    I128,
    /// IEEE binary16. It is moved and converted, but has no arithmetic.
    F16,
    /// IEEE binary32.
    F32,
    /// IEEE binary64.
    F64,
    /// The x87 80-bit format. It is padded to 16 bytes, and loads and stores move all 16.
    F80,
    /// IEEE binary128. Moves keep every bit, so it also carries any 16 bytes in a vector register.
    F128,
}

impl Type {
    /// The type of addresses.
    pub const POINTER: Type = Type::I64;

    /// The width in bits.
    pub fn bits(self) -> u32 {
        match self {
            Type::Bool => 1,
            Type::I8 => 8,
            Type::I16 | Type::F16 => 16,
            Type::I32 | Type::F32 => 32,
            Type::I64 | Type::F64 => 64,
            Type::F80 => 80,
            Type::I128 | Type::F128 => 128,
        }
    }

    /// The number of bytes that a load or store moves.
    pub fn bytes(self) -> u32 {
        self.bits().div_ceil(8).next_power_of_two()
    }

    /// The integer type that occupies `bytes` bytes.
    pub fn integer(bytes: u64) -> Option<Type> {
        match bytes {
            1 => Some(Type::I8),
            2 => Some(Type::I16),
            4 => Some(Type::I32),
            8 => Some(Type::I64),
            16 => Some(Type::I128),
            _ => None,
        }
    }

    /// Whether this is a floating type.
    pub fn is_float(self) -> bool {
        self >= Type::F16
    }

    /// Whether this is an integer type of at most 64 bits.
    pub fn is_word(self) -> bool {
        self <= Type::I64
    }

    /// The bits of a `u64` that a constant of this type uses.
    pub fn mask(self) -> u64 {
        u64::MAX >> 64u32.saturating_sub(self.bits())
    }

    /// Reads the bits of a constant of this type as a signed number.
    pub fn signed(self, bits: u64) -> i64 {
        let unused = 64u32.saturating_sub(self.bits());
        ((bits << unused) as i64) >> unused
    }
}
