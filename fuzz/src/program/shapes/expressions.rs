//! The shapes of expressions.

use super::Shape;
use super::Types::{All, Float, Integer, Only, Signed, Unsigned, Word};
use crate::c::Scalar;

const I64: Scalar = Scalar::Signed(64);
const U32: Scalar = Scalar::Unsigned(32);
const U64: Scalar = Scalar::U64;

/// Values of type `T`, which is never one that is promoted.
#[rustfmt::skip]
pub(in crate::program) const VALUES: &[Shape] = &[
    // Selections, conversions and calls.
    (10, All, "$test ? $a : $b"),
    (2, All, "$test ? %K : %K2"),
    (2, All, "$test ? $a : $test2 ? $b : $a"),
    (3, All, "$a %ORDER $b ? $a : $b"),
    (1, All, "$a == %K ? $a : $b"),
    (8, All, "(%T)$other"),
    (3, All, "(%T)$test"),
    (16, All, "$pure"),
    (4, All, "$member"),
    (2, Integer, "$float > -2e9 && $float < 2e9 ? (%T)(i32)$float : $a"),
    (1, Integer, "$float >= 0 && $float < 1.8e19 ? (%T)(u64)$float : $a"),
    (1, Integer, "$a ?: $b"),

    // Masks and shifts.
    (10, Integer, "$a %BITWISE $b"),
    (3, Integer, "$a %BITWISE %K"),
    (2, Integer, "~$a"),
    (2, Integer, "($a %BITWISE %K) %BITWISE2 %K2"),
    (2, Integer, "($a %BITWISE $b) %BITWISE2 $a"),
    (1, Integer, "~$a %BITWISE ~$b"),
    (1, Integer, "($a %BITWISE $b) %BITWISE2 ($a %BITWISE $c)"),
    (3, Integer, "$a >> %SHIFT"),
    (2, Integer, "$a >> ($any & %TOP)"),
    (1, Integer, "$a >> %SHIFT >> %SHIFT2"),
    (3, Integer, "$a >> %SHIFT & %MASK"),
    (2, Integer, "($a & %MASK) >> %SHIFT"),
    (2, Integer, "($a & %MASK) | ($b & ~%MASK)"),
    (2, Integer, "(%T)((%UNSIGNED)$a << %SHIFT) >> %SHIFT"),
    (1, Integer, "(%T)((%UNSIGNED)$a << %SHIFT) >> %SHIFT2"),
    (2, Integer, "(%T)(%COUNTER)$a"),
    (1, Integer, "(%T)(%COUNTER)(%COUNTER2)$a"),
    (1, Integer, "-(%T)$test & $a"),
    (1, Integer, "(u64)$long < %WIDTH ? $a >> $long : $b"),
    (3, Unsigned, "$a << %SHIFT"),
    (2, Unsigned, "$a << ($any & %TOP)"),
    (1, Unsigned, "$a << %SHIFT << %SHIFT2"),
    (1, Unsigned, "$a >> %SHIFT << %SHIFT2"),
    (2, Signed, "(%T)$byte << ($any & 15)"),

    // Division, by constants and under guards.
    (8, Integer, "$a %DIVIDE %DIVISOR"),
    (1, Integer, "$a %DIVIDE %DIVISOR %DIVIDE2 %DIVISOR2"),
    (1, Integer, "$a / %DIVISOR * %DIVISOR"),
    (1, Integer, "($a & %MASK) %DIVIDE %DIVISOR"),
    (4, Integer, "$b > 0 ? $a %DIVIDE $b : $c"),
    (30, Integer, "($a | 1) %DIVIDE $divisor"),
    (2, Signed, "$b == 0 || $b == -1 ? $c : $a %DIVIDE $b"),
    (1, Signed, "$a != -%MAX - 1 && $b ? $a %DIVIDE $b : 0"),
    (3, Unsigned, "$b ? $a %DIVIDE $b : $c"),
    (1, Unsigned, "$a %DIVIDE ((%T)1 << ($any & %TOP))"),
    (1, Unsigned, "$a * %SMALL / %SMALL"),
    (1, Unsigned, "$a / %DIVISOR + $b / %DIVISOR"),

    // Loads under guards.
    (3, All, "(u64)$long < 8 ? $array[$long] : $a"),
    (3, All, "{ %T *#@q = $test ? $address : 0; @q ? *@q : $a; }"),
    (2, All, "*($test ? $address : $address2)"),

    // Arithmetic that wraps.
    (14, Unsigned, "$a %ARITHMETIC $b"),
    (4, Unsigned, "$a %ARITHMETIC %K"),
    (1, Unsigned, "%K - $a"),
    (1, Unsigned, "-$a"),
    (2, Unsigned, "($a %ARITHMETIC %K) %ARITHMETIC2 %K2"),
    (2, Unsigned, "($a %ARITHMETIC $b) %ARITHMETIC2 $a"),
    (2, Unsigned, "($a + %K) %ARITHMETIC ($b - %K2)"),
    (1, Unsigned, "$a * $b - $a * $c"),
    (1, Unsigned, "($a << %SHIFT) * %K"),
    (2, Unsigned, "$a %ORDER $b ? $a - $b : 0"),
    (1, Unsigned, "$a * %SMALL + $a * %K"),
    (2, Unsigned, "($test ? %K : %K2) %ARITHMETIC ($test ? $a : %K3)"),
    (8, Signed, "(%T)((%UNSIGNED)$a %ARITHMETIC (%UNSIGNED)$b)"),
    (2, Signed, "(%T)((%UNSIGNED)$a + %SMALL)"),

    // Signed arithmetic, which the compiler may assume not to overflow.
    (5, Signed, "(%T)$short %ARITHMETIC $short2 + $byte"),
    (3, Signed, "($a >> 1) + ($b >> 1)"),
    (3, Signed, "$a / 2 - $b / 2"),
    (2, Signed, "($a >> 2) + %SMALL - (($b >> 2) + %SMALL2)"),
    (2, Signed, "($a >> 8) * %SMALL %DIVIDE %SMALL2"),
    (1, Signed, "-($a | 1)"),
    (1, Signed, "$a < 0 ? -($a | 1) : $a"),
    (3, Signed, "$a <= %MAX - %SMALL ? $a + %SMALL : $b"),
    (2, Signed, "(%T)(($a < %MAX && $a + 1 > $b) + 2 * ((%T)((%UNSIGNED)$a + 1) > $a))"),
    (4, Only(I64), "(i64)$int %ARITHMETIC $int2"),
    (3, Only(I64), "($int < 2147483647 ? (i64)($int + 1) : 0) - (i32)($int + 1u)"),
    (2, Integer, "{ %T #@r; %CHECKED($a, $any, &@r) ? ~@r : @r; }"),

    // Idioms that have an instruction, and near misses.
    (3, Unsigned, "$a << %SHIFT | $a >> (%WIDTH - %SHIFT)"),
    (1, Unsigned, "$a << %SHIFT %BITWISE $a >> (%WIDTH - %SHIFT2)"),
    (1, Unsigned, "$a << %SHIFT | $b >> (%WIDTH - %SHIFT)"),
    (2, Unsigned, "$a >> ($byte & %TOP) | $a << (-$byte & %TOP)"),
    (1, Unsigned, "$a << ($byte & %TOP) %BITWISE $a >> (-$byte & %TOP)"),
    (1, Signed, "(%T)((%UNSIGNED)$a << %SHIFT) | $a >> (%WIDTH - %SHIFT)"),
    (3, Only(U32), "$a << 24 | ($a & 0xff00) << 8 | ($a >> 8 & 0xff00) | $a >> 24"),
    (1, Only(U32), "$a << 24 | ($a & 0xff00) << 8 | ($a >> 8 & %MASK) | $a >> %SHIFT"),
    (1, Word, "(%T)(u16)((u16)$short << 8 | (u16)$short >> 8)"),
    (1, Word, "(%T)__builtin_bswap32($a)"),
    (1, Word, "(%T)__builtin_bswap64($a)"),
    (1, Word, "(%T)__builtin_popcountl($a)"),
    (1, Word, "(%T)($a ? __builtin_clzl($a) : 64)"),
    (1, Word, "(%T)(%TOP - __builtin_clz($a | 1))"),
    (1, Word, "(%T)__builtin_clrsb($a)"),
    (1, Word, "(%T)((u32)$a ? __builtin_ctz($a) : -1)"),
    (2, Only(U64), "(u64)((u128)$a * $b >> 64)"),
    (2, Only(I64), "(i64)((i128)$a * $b >> 64)"),

    // Loads a byte at a time.
    (2, Integer, "(%T)$bytes[$any & 7]"),
    (1, Integer, "(%T)($bytes[0] | $bytes[1] << 8)"),
    (1, Integer, "(%T)((i8)$bytes[0] | $bytes[1] << 8)"),
    (1, Integer, "(%T)($bytes[%UP_TO_EIGHT - 1] << 8 | $bytes[2])"),
    (2, Integer, "{ u8 *#@b = $bytes;
                    (%T)(@b[0] | @b[1] << 8 | @b[2] << 16 | (u32)@b[3] << 24); }"),
    (2, Integer, "{ u8 *#@b = $bytes;
                    (%T)((u32)@b[0] << 24 | @b[1] << 16 | @b[2] << 8 | @b[3]); }"),

    // Floating point, where most identities of algebra fail.
    (30, Float, "$a %ARITHMETIC $b"),
    (8, Float, "$a %ARITHMETIC %K"),
    (4, Float, "$a / $b"),
    (4, Float, "$a / %K"),
    (4, Float, "($a %ARITHMETIC %K) %ARITHMETIC2 %K2"),
    (2, Float, "($a + $b) - $a"),
    (2, Float, "-($a - $b)"),
    (2, Float, "$a %ARITHMETIC -$b"),
    (1, Float, "$a * -1 + $b"),
    (2, Float, "$a < 0 ? -$a : $a"),
    (2, Float, "(%T)__builtin_fabs($a)"),
    (2, Float, "(%T)(f32)$a"),
];

/// Tests that contain no other test, on operands of type `T`.
#[rustfmt::skip]
pub(in crate::program) const SIMPLE_TESTS: &[Shape] = &[
    (12, All, "$a %ORDER $b"),
    (3, All, "$a %COMPARE $b"),
    (3, All, "$a %COMPARE %K"),
    (3, All, "$a %COMPARE 0"),
    (3, All, "$a %ORDER %SMALL"),
    (2, All, "!$a"),
    (3, Integer, "$a %ORDER $any"),
    (5, Integer, "($a & %BIT) != 0"),
    (2, Integer, "($a & %MASK) %COMPARE %SMALL"),
    (2, Integer, "$a % %SMALL == 0"),
    (1, Integer, "(%COUNTER)$a %COMPARE %K"),
    (2, Unsigned, "$a - %SMALL %ORDER %SMALL2"),
    (1, Unsigned, "$a + $b %ORDER $a"),
    (1, Unsigned, "$a + %K %COMPARE $b + %K"),
    (1, Signed, "($a >> 1) + %SMALL %COMPARE ($b >> 1)"),
    (1, Signed, "(%T)((%UNSIGNED)$a - $b) %ORDER 0"),
    (2, Signed, "($a >> 1) - ($b >> 1) %ORDER 0"),
    (1, Signed, "($a >> 8) * -%SMALL %ORDER %SMALL2"),
    (6, Float, "!($a %ORDER $b)"),
    (2, Float, "$a == $a"),
];

/// Tests made of several.
#[rustfmt::skip]
pub(in crate::program) const COMPOUND_TESTS: &[Shape] = &[
    (12, All, "$test %LOGICAL $test2"),
    (3, All, "!$test"),
    (2, All, "$test %BITWISE $test2"),
    (2, All, "$test ? $test2 : $test3"),
    (2, All, "($test && $test2) || (!$test && $test3)"),
    (3, All, "$a %COMPARE $b %LOGICAL $a %COMPARE2 $b"),
    (1, All, "$a %ORDER $b %LOGICAL $b %ORDER2 $c"),
    (1, All, "($test ? %K : %K2) %COMPARE %K3"),
    (1, All, "$address == $address2"),
    (3, Integer, "$a >= %SMALL && $a <= %SMALL + %SMALL2"),
    (2, Integer, "$a < -%SMALL || $a > %SMALL2"),
    (2, Integer, "$a %COMPARE %K %LOGICAL $a %COMPARE2 %K2"),
    (2, Integer, "$a == 0 || $a == %SMALL || $a == %SMALL2"),
    (3, Integer, "$b > 0 && $a %DIVIDE $b %ORDER $c"),
    (2, All, "$long < 0 || $long > 7 || $array[$long] %ORDER $a"),
];

/// Tests with side effects. A sequence point stands between any two.
#[rustfmt::skip]
pub(in crate::program) const EFFECTS: &[Shape] = &[
    (6, All, "$effect %LOGICAL $effect2"),
    (2, All, "$effect ? $effect2 : $effect3"),
    (4, All, "$test %LOGICAL trace(%SITE, %BITS($a))"),
    (2, All, "trace(%SITE, %BITS($a))"),
    (2, All, "(input(%SITE) & 1) != 0"),
    (3, All, "$call, $test"),
    (3, All, "($place = $a) %ORDER %SMALL"),
    (2, All, "$test %LOGICAL ($place = $a, $test2)"),
    (4, All, "$volatile %ORDER %SMALL"),
    (2, Unsigned, "($place++ & 1) != 0"),
    (1, Unsigned, "--$place > %SMALL"),
];
