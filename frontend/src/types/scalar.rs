//! The standard integer and floating types, as the LP64 data model lays them out.

use vsdgc_flow as flow;

/// The integer types that keywords name, by increasing conversion rank (C17 6.3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Integer {
    Bool,
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
    Int128,
    UnsignedInt128,
}

impl Integer {
    /// The signed and unsigned types of each rank above `_Bool`.
    const PAIRS: [[Integer; 2]; 6] = {
        use Integer::*;
        [
            [SignedChar, UnsignedChar],
            [Short, UnsignedShort],
            [Int, UnsignedInt],
            [Long, UnsignedLong],
            [LongLong, UnsignedLongLong],
            [Int128, UnsignedInt128],
        ]
    };

    /// Every variant, in order of declaration.
    pub(super) fn all() -> impl Iterator<Item = Integer> {
        [Integer::Bool, Integer::Char].into_iter().chain(Integer::PAIRS.into_iter().flatten())
    }

    /// The type of least rank that occupies `size` bytes.
    pub(crate) fn of_size(size: u64, signed: bool) -> Option<Integer> {
        let pair = Integer::PAIRS.iter().find(|pair| pair[0].size() == size)?;
        Some(pair[usize::from(!signed)])
    }

    /// The type of the same rank with the given signedness.
    pub(crate) fn with_sign(self, signed: bool) -> Integer {
        let pair = Integer::PAIRS.iter().find(|pair| pair.contains(&self));
        pair.unwrap_or(&Integer::PAIRS[0])[usize::from(!signed)]
    }

    pub(crate) fn size(self) -> u64 {
        self.machine().bytes().into()
    }

    /// The type of the registers that hold values of this type.
    pub(crate) fn machine(self) -> flow::Type {
        use Integer::*;
        match self {
            Bool | Char | SignedChar | UnsignedChar => flow::Type::I8,
            Short | UnsignedShort => flow::Type::I16,
            Int | UnsignedInt => flow::Type::I32,
            Long | UnsignedLong | LongLong | UnsignedLongLong => flow::Type::I64,
            Int128 | UnsignedInt128 => flow::Type::I128,
        }
    }

    pub(super) fn spelling(self) -> &'static str {
        match self {
            Integer::Bool => "_Bool",
            Integer::Char => "char",
            Integer::SignedChar => "signed char",
            Integer::UnsignedChar => "unsigned char",
            Integer::Short => "short",
            Integer::UnsignedShort => "unsigned short",
            Integer::Int => "int",
            Integer::UnsignedInt => "unsigned int",
            Integer::Long => "long",
            Integer::UnsignedLong => "unsigned long",
            Integer::LongLong => "long long",
            Integer::UnsignedLongLong => "unsigned long long",
            Integer::Int128 => "__int128",
            Integer::UnsignedInt128 => "unsigned __int128",
        }
    }
}

/// The real floating types, ordered so that the usual arithmetic conversions pick the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Floating {
    Float16,
    Float,
    Float32,
    Float32x,
    Double,
    Float64,
    Float64x,
    LongDouble,
    Float128,
}

impl Floating {
    /// Every variant, in order of declaration.
    pub(super) const ALL: [Floating; 9] = {
        use Floating::*;
        [Float16, Float, Float32, Float32x, Double, Float64, Float64x, LongDouble, Float128]
    };

    /// The type of the registers that hold values of this type.
    pub(crate) fn machine(self) -> flow::Type {
        match self {
            Floating::Float16 => flow::Type::F16,
            Floating::Float | Floating::Float32 => flow::Type::F32,
            Floating::Float32x | Floating::Double | Floating::Float64 => flow::Type::F64,
            Floating::Float64x | Floating::LongDouble => flow::Type::F80,
            Floating::Float128 => flow::Type::F128,
        }
    }

    pub(super) fn spelling(self) -> &'static str {
        match self {
            Floating::Float16 => "_Float16",
            Floating::Float => "float",
            Floating::Float32 => "_Float32",
            Floating::Float32x => "_Float32x",
            Floating::Double => "double",
            Floating::Float64 => "_Float64",
            Floating::Float64x => "_Float64x",
            Floating::LongDouble => "long double",
            Floating::Float128 => "_Float128",
        }
    }
}
