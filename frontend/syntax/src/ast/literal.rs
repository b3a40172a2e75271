//! Constants and string literals, decoded but not yet typed.

/// An integer constant (C17 6.4.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntegerLiteral {
    /// The value. One that does not fit was diagnosed and truncated.
    pub value: u64,
    /// Written in base ten, so that it takes an unsigned type only by its suffix.
    pub decimal: bool,
    /// Has the suffix `u`.
    pub unsigned: bool,
    /// The number of `l`s in the suffix: 0, 1 or 2.
    pub longs: u8,
    /// Has GNU C's suffix `i` or `j`.
    pub imaginary: bool,
}

/// A floating constant (C17 6.4.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatLiteral<'a> {
    /// The well-formed number in lower case without suffix or separators: `1.`, `.5e-3`, `0x1.8p3`.
    pub digits: &'a str,
    /// The type that the suffix names.
    pub kind: FloatKind,
    /// Has GNU C's suffix `i` or `j`.
    pub imaginary: bool,
}

/// The binary floating types, as suffixes and keywords name them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatKind {
    /// `float`, `f`
    Float,
    /// `double`, no suffix
    Double,
    /// `long double`, `__float80`, `l`, `w`
    LongDouble,
    /// `_Float16`, `f16`
    Float16,
    /// `_Float32`, `f32`
    Float32,
    /// `_Float64`, `f64`
    Float64,
    /// `_Float128`, `__float128`, `f128`, `q`
    Float128,
    /// `_Float32x`, `f32x`
    Float32x,
    /// `_Float64x`, `f64x`
    Float64x,
}

/// The prefix of a character constant or string literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// None.
    Plain,
    /// `u8`
    Utf8,
    /// `u`
    Utf16,
    /// `U`
    Utf32,
    /// `L`
    Wide,
}

impl Encoding {
    /// The size of a code unit in bytes.
    pub fn unit_size(self) -> usize {
        match self {
            Encoding::Plain | Encoding::Utf8 => 1,
            Encoding::Utf16 => 2,
            Encoding::Utf32 | Encoding::Wide => 4,
        }
    }
}

/// A character constant (C17 6.4.4.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CharacterLiteral {
    /// The prefix.
    pub encoding: Encoding,
    /// The final value: the sign of `char` and several characters in one constant are accounted for.
    pub value: i64,
}

/// Adjacent string literals, joined (C17 6.4.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StringLiteral<'a> {
    /// The common prefix.
    pub encoding: Encoding,
    /// The little-endian code units, without the terminating zero.
    pub bytes: &'a [u8],
}
