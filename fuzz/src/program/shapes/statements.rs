//! The shapes of statements other than loops.

use super::Shape;
use super::Types::{All, Float, Integer, Unsigned, Word};

#[rustfmt::skip]
pub(in crate::program) const ASSIGNMENTS: &[Shape] = &[
    (16, All, "$place = $a;"),
    (6, All, "USE(%BITS($a));"),
    (1, All, "$place = %K;"),
    (3, All, "$volatile = $a;"),
    (2, All, "%T #@read = $volatile; $place = @read;"),
    (3, Integer, "$sink = $a;"),
    (3, Integer, "$sink ^= $a;"),
    (1, Integer, "$sink %BITWISE= %K;"),
    (1, Integer, "$sink >>= $any & 7;"),
    (1, Integer, "$sink %DIVIDE= %SMALL;"),
    (2, Integer, "$sink += (u64)$a;"),
    (5, Unsigned, "$place %ARITHMETIC= $a;"),
    (2, Unsigned, "$place++;"),
    (6, Float, "$place %ARITHMETIC= $a;"),
];

#[rustfmt::skip]
pub(in crate::program) const TRACES: &[Shape] = &[
    (6, All, "trace(%SITE, %BITS($a));"),
    (2, All, "if ($test) trace(%SITE, hash);"),
    (2, All, "$effect;"),
    (1, All, "u64 #@read = input(%SITE); $sink = @read;"),
];

/// Accesses whose order matters if, and only if, they meet.
#[rustfmt::skip]
pub(in crate::program) const MEMORY: &[Shape] = &[
    // A load whose use comes after a store, and perhaps only in one arm.
    (4, All, "%T #@old = $place; $place2 = $a; if ($test) USE(%BITS(@old));"),
    (3, All, "%T #@old = $place; if ($test) $place = $a; if ($test2) USE(%BITS(@old));"),
    (3, All, "%T #@old = $place; { $block } if ($test) $place2 = @old;"),
    (3, All, "%T #@old = $place; $call; USE(%BITS(@old)); USE(%BITS($place));"),
    (2, All, "%T #@old = $place; $place = $place2; $place2 = @old;"),

    // Stores that look forwardable, dead or redundant.
    (3, All, "$place = $a; $place2 = $b; USE(%BITS($place));"),
    (2, All, "$place = $a; { $block } USE(%BITS($place));"),
    (2, All, "$place = $a; { $block } $place = $b;"),
    (2, All, "$place = $a; if ($test) $place = $b;"),
    (2, All, "$place = $a; $call; $place = $b;"),
    (2, All, "%T #@old = $place; $place2 = $a; $place = @old;"),
    (2, All, "if ($test) $place = $a; else $place = $b;"),

    // Pointers that are equal on some runs.
    (4, All, "%T *#@x = $address, *#@y = $test ? @x : $address2;
              *@x = $a; *@y = $b; USE(%BITS(*@x));"),
    (3, All, "%T *#@x = $address, *#@y = $test ? $address2 : @x, #@old = *@x;
              *@y = $a; if ($test2) USE(%BITS(@old)); USE(%BITS(*@x));"),
    (3, All, "%T *#@x = $address, *#@y = $test ? @x : $address2;
              *@x = $a; USE(%BITS(*@y)); *@x = $b;"),
    (3, All, "%T *#@x = $array; @x[$any & 3] = $a; @x[$any2 & 3] = $b; USE(%BITS(@x[1]));"),
    (2, All, "%T *#@x = $address, *#@y = $address2, **#@z = $test ? &@x : &@y;
              *@z = $address3; *@x = $a; USE(%BITS(*@y));"),
    (2, All, "struct { %T *link; int tag; } #@x = {$address, 1}, #@y = @x;
              *@y.link = $a; USE(%BITS(*@x.link));"),
    (1, All, "u64 #@x = (u64)$array + ($any & 7) * sizeof(%T); *(%T *)@x = $a;"),

    // Accesses of other sizes and types.
    (2, Integer, "%T *#@x = $address; *@x = $a; ((u8 *)@x)[$byte % sizeof *@x] = $any;
                  USE(%BITS(*@x));"),
    (2, Integer, "%T *#@x = $address; *@x = $a; USE(((i8 *)@x)[%SMALL % sizeof *@x]); *@x = $b;"),
    (2, Integer, "%T *#@x = $address; *@x = $a; *(%UNSIGNED *)@x ^= %K; USE(%BITS(*@x));"),
    (2, Integer, "u8 *#@x = $bytes; u32 #@word = $a;
                  @x[0] = @word; @x[1] = @word >> 8; @x[2] = @word >> 16; @x[3] = @word >> 24;"),
    (2, Integer, "u8 *#@x = $bytes, #@low = @x[0]; $sink = $a; USE(@low | @x[1] << 8);"),
    (2, Word, "%T #@word; __builtin_memcpy(&@word, $bytes, sizeof @word); USE(@word);"),
    (2, Word, "%T #@word = $a; __builtin_memcpy($bytes, &@word, sizeof @word);"),
    (2, Word, "u64 #@word = $long; __builtin_memcpy(&@word, $bytes, %UP_TO_EIGHT); USE(@word);"),
    (2, All, "__builtin_memmove($bytes, $bytes2, %UP_TO_EIGHT);"),
    (1, All, "__builtin_memmove($array, $array2, ($any & 7) * sizeof(%T));"),
    (2, All, "__builtin_memset($bytes, $any, %UP_TO_EIGHT);"),
    (1, All, "__builtin_memset($array, 0, %UP_TO_EIGHT * sizeof(%T));"),
    (2, All, "USE(__builtin_memcmp($bytes, $bytes2, %UP_TO_EIGHT) %COMPARE 0);"),
    (3, Float, "union { f64 real; u32 halves[2]; } #@pun = {$a};
                if (@pun.real == @pun.real) { @pun.halves[0] ^= $byte; USE(@pun.halves[1]);
                USE(float_bits(@pun.real)); }"),
    (1, All, "union { u128 whole; u32 first;
              struct __attribute__((packed)) { u8 before[%UP_TO_EIGHT]; u64 word; }; } #@pun = {$any};
              @pun.first = $any; @pun.word = $long; USE(@pun.whole); USE(@pun.whole >> 64);"),
    (1, All, "{ int #@n = ($any & 7) + 1; %T #@row[@n];
              for (int #@k = 0; @k < @n; @k++) @row[@k] = $array[@k];
              USE(%BITS(@row[@n / 2])); USE(sizeof @row); }"),
];

#[rustfmt::skip]
pub(in crate::program) const BRANCHES: &[Shape] = &[
    (8, All, "if ($effect) { $block }"),
    (8, All, "if ($effect) { $block } else { $block2 }"),
    (2, All, "if ($test) { $block } else if ($test2) { $block2 } else { $block3 }"),
    (1, All, "if (__builtin_expect($test, 0)) { $block }"),

    // Correlated conditions, and flags that are tested later.
    (3, All, "if ($test) { $block } { $block2 } if ($test) { $block3 }"),
    (2, All, "int #@flag = $effect; if (@flag) { $block } if (@flag %LOGICAL $test) { $block2 }"),
    (3, All, "int #@flag = 0; if ($test) { { $block } @flag = $test2; } if (@flag) { $block2 }"),
    (2, All, "int #@state = 0; if ($test) @state = 1; else if ($test2) @state = 2; { $block }
              if (@state == 1) { $block2 } else if (@state) { $block3 }"),
    (2, Integer, "%T #@x = $a; if (@x %COMPARE %SMALL) { { $block }
                  if (@x %COMPARE2 %SMALL2) { $block2 } }"),

    // What a test teaches holds in its arm alone.
    (2, All, "%T #@x = $a; if (@x == 0) USE(%BITS(@x)); else { $block } USE(%BITS(@x));"),
    (2, Integer, "%T #@x = $a; if (@x >= 0) USE(@x %DIVIDE 4); else { $block }
                  USE(@x %DIVIDE 4);"),
    (1, Integer, "%T #@x = $a; if (@x < 100 && @x > 0) USE((i8)@x); USE((i8)@x);"),

    // Values wanted by some arms of independent branches.
    (3, All, "%T #@x = $a; if ($test) $place = @x; { $block } if ($test2) USE(%BITS(@x));"),
    (3, Unsigned, "%T #@x = $pure; USE(($test ? @x + 1 : 2) * ($test2 ? @x ^ 5 : 3));"),
    (2, All, "%T #@x = $pure, #@y = $a; { $block } if ($test) USE(%BITS($test2 ? @x : @y));"),
    (2, All, "%T #@x = $a, #@y = $b; if ($test) { %T #@t = @x; @x = @y; @y = @t; { $block } }
              USE(%BITS(@x)); USE(%BITS(@y));"),
    (1, All, "%T #@late; int #@set = $test; if (@set) @late = $a; { $block }
              if (@set) USE(%BITS(@late));"),
];

/// Operations that trap if they are moved above their guard.
#[rustfmt::skip]
pub(in crate::program) const GUARDS: &[Shape] = &[
    (4, Integer, "%T #@d = $a; if (@d) { $sink = ($b | 1) %DIVIDE @d; { $guarded } }"),
    (3, Integer, "%T #@d = $a, #@r = $b; if (@d > 0) @r = $c %DIVIDE @d; USE(@r);"),
    (3, Integer, "%T #@d = $a, #@n = $b; if (@d > 0 && $test) USE(@n / @d); { $block }
                  if ($test2 && @d > 0) USE(@n / @d);"),
    (2, Integer, "%T #@d = $a; if (@d <= 0) { $leave } USE($b %DIVIDE @d); { $guarded }"),
    (1, Integer, "%T #@d = $a; require(%SITE, @d != 0); USE(($b | 1) %DIVIDE @d); { $guarded }"),
    (1, Integer, "%T #@d = $a, #@n = $b | 1; for (int #@k = 0; @k < 3; @k++) {
                  require(%SITE, @d != 0); USE(@n / @d); }"),
    (3, Integer, "%T #@d = $a & 3, #@n = $b;
                  for (%COUNTER #@i = 0; @i < @d; @i++) { USE(@n %DIVIDE @d); { $body } }"),
    (3, Integer, "%T #@d = $a, #@n = $b; for (int #@i = $any & 3; @i < 4; @i++) {
                  if (@d > 0) { USE(@n %DIVIDE @d); { $body } } }"),
    (4, All, "%T *#@p = $test ? $address : 0; if (@p) { USE(%BITS(*@p)); { $guarded } }"),
    (3, All, "int #@valid = $test; %T *#@p = @valid ? $address : 0, #@r = $a; { $block }
              if (@valid) @r = *@p; USE(%BITS(@r));"),
    (2, All, "%T *#@p = $test ? 0 : $address; if (@p && $test2) USE(%BITS(*@p));
              if ($test3 && @p) USE(%BITS(*@p));"),
    (2, All, "%T *#@p = $test ? 0 : $address; if (@p != 0) *@p = $a; else { $block }"),
    (2, All, "%T *#@p = $test || $test2 ? $address : 0; if (!@p) { $leave } { $guarded }
              USE(%BITS(*@p));"),
    (1, All, "%T *#@p = $test || $test2 ? $address : 0; for (int #@k = 0; @k < 2; @k++) {
              require(%SITE, @p != 0); USE(%BITS(*@p)); }"),
    (3, All, "int #@n = $any & 3; %T *#@p = @n ? $address : 0;
              for (%COUNTER #@i = 0; @i < @n; @i++) { USE(%BITS(*@p)); { $body } }"),
    (2, Unsigned, "%T *#@p = $test ? $address : 0; int #@n = $any & 7;
                   for (int #@k = 0; @k < @n; @k++) { if (@p) *@p += @k; }"),
    (2, Word, "%T #@i = $a; if (@i >= 0 && @i < 8) { $guarded }"),
];
