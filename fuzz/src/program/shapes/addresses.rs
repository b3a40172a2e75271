//! The shapes of pointers that are turned into integers and back.
//!
//! The integer is always the C variable `word`. What a program prints never depends on its value.

use super::Shape;
use super::Types::{All, Integer};

/// Statements that leave `word`, an address below 2^47, as they found it. `input` gives the same
/// number each time that it is asked for one site, which the compiler cannot know.
#[rustfmt::skip]
pub(in crate::program) const DETOURS: &[Shape] = &[
    // Multiplication and division.
    (4, All, "word = word * %SMALL / %SMALL;"),
    (4, All, "u64 #@factor = $byte + 1; word = word * @factor / @factor;"),
    (3, All, "u64 #@unit = $byte + 1; word = word / @unit * @unit + word % @unit;"),
    (1, All, "word = word * 3 * (0xaaaaaaaaaaaaaaab + input(%SITE) - input(%SITE));"),
    (1, All, "word = (u128)word * ((u128)1 << 64 | $byte) >> 64;"),

    // Masks, shifts and tags.
    (2, All, "word = (word & input(%SITE)) | (word & ~input(%SITE));"),
    (2, All, "word = (word | (u64)$byte << 56) & 0xffffffffffff;"),
    (2, All, "word = (word << 8 | $byte) >> 8;"),
    (2, All, "int #@by = $any & 15; word = (i64)(word << @by) >> @by;"),
    (2, All, "word ^= input(%SITE); word ^= input(%SITE);"),
    (1, All, "word = __builtin_bswap64(__builtin_bswap64(word) ^ input(%SITE) ^ input(%SITE));"),

    // Negation, and distances from another object.
    (2, All, "word = input(%SITE) - word; word = input(%SITE) - word;"),
    (1, All, "word = -(-word + input(%SITE)) + input(%SITE);"),
    (1, All, "word = ~(~word + input(%SITE)) + input(%SITE);"),
    (2, All, "u8 #@base; volatile u64 #@far = word - (u64)&@base; word = (u64)&@base + @far;"),
    (2, All, "static u8 #@base; word = (u64)&@base - ((u64)conceal(&@base) - word);"),
    (1, All, "static u8 #@base; word = (word ^ (u64)conceal(&@base)) ^ (u64)&@base;"),

    // Pieces.
    (2, All, "u32 #@low = word, #@high = word >> 32; word = (u64)@high << 32 | @low;"),
    (2, All, "u8 #@bytes[6]; for (int #@k = 0; @k < 6; @k++, word >>= 8) @bytes[@k] = word;
              for (int #@k = 6; @k--;) word = word << 8 | @bytes[@k];"),
    (1, All, "u64 #@rest = word, #@scale = 1;
              for (word = 0; @rest; @rest /= 1000, @scale *= 1000) word += @rest % 1000 * @scale;"),
    (1, All, "struct { u64 low : 20, high : 28; } #@split = {word, word >> 20};
              word = @split.low + (u64)@split.high * 0x100000;"),

    // Floating point, which holds an address exactly.
    (2, All, "word = (f64)word;"),
    (1, All, "word = (i64)((f80)(i64)word * 0.5 * 2);"),
    (1, All, "union { u64 bits; f64 real; } #@from = {word}, #@to; @to.real = @from.real;
              word = @to.bits;"),

    // Memory.
    (2, All, "volatile u64 #@cell = word; word = @cell;"),
    (1, All, "u32 #@halves[2]; memcpy(@halves, &word, 8); word = 0; memcpy(&word, @halves, 8);"),
    (1, All, "u64 *#@cell = malloc(8); *@cell = ~word; word = ~*@cell; free(@cell);"),

    // Selections, loops and calls.
    (2, All, "word = $test ? word : relay(word);"),
    (1, All, "word -= input(%SITE) != input(%SITE) ? word : 0;"),
    (1, All, "static u8 #@base; word += input(%SITE) != input(%SITE) ? (u64)&@base : 0;"),
    (1, All, "u64 #@least = $byte; word = word > @least ? word : @least;"),
    (1, All, "u64 #@pair[2] = {0}; @pair[$any & 1] = word; word = @pair[0] + @pair[1];"),
    (2, All, "int #@n = $any & 3; for (int #@k = 0; @k < @n; @k++) word *= 3;
              while (@n--) word /= 3;"),
    (2, All, "word = relay(word);"),
    (2, All, "word = %SCALE(word, %SMALL) / %SMALL;"),
];

/// Statements that round `word`, the address of eight `T`s, up to that of one of the first five.
#[rustfmt::skip]
pub(in crate::program) const ROUNDINGS: &[Shape] = &[
    (3, All, "word = (word + unit - 1) / unit * unit;"),
    (1, All, "word = (word / unit + 1) * unit;"),
    (1, All, "word = (word / (4 * sizeof(%T)) + 1) * 4 * sizeof(%T);"),
    (1, All, "word = (word + unit - 1) & -unit;"),
    (1, All, "word += unit - word % unit;"),
    (1, All, "word = (word | (unit - 1)) + 1;"),
    (1, All, "int #@by = __builtin_ctzl(unit); word = ((word >> @by) + 1) << @by;"),
    (1, All, "while (word % unit) word++;"),
];

/// Ways to come by `@buffer`, eight `T`s with values, each with the way to give it up.
#[rustfmt::skip]
pub(in crate::program) const BUFFERS: &[(&str, &str)] = &[
    ("%T *#@buffer = calloc(8, sizeof(%T));", "free(@buffer);"),
    ("%T *#@buffer = memset(malloc(8 * sizeof(%T)), 0, 8 * sizeof(%T));", "free(@buffer);"),
    ("%T *#@buffer = malloc(8 * sizeof(%T));
      for (int #@j = 0; @j < 8; @j++) @buffer[@j] = @j;", ""),
    ("%T #@buffer[8] = {%K, %K2};", ""),
    ("%T *#@buffer = (%T[8]){%K};", ""),
    ("static %T #@buffer[8];", ""),
];

/// Accesses to `@buffer`, mixed with those through a pointer rebuilt from `word`, its address.
/// `unit` is the size of one, two or four `T`s, and `offset` that of up to three.
#[rustfmt::skip]
pub(in crate::program) const ROUND_TRIPS: &[Shape] = &[
    (3, All, "$detours %T *#@q = (%T *)word;
              @q[$any & 1] = $a; @buffer[$any2 & 1] = $b; USE(%BITS(@q[$any & 1]));"),
    (3, All, "$detours @buffer[0] = $a; *(%T *)(word + offset) = $b; USE(%BITS(@buffer[0]));"),
    (2, All, "$detours @buffer[2] = $a; USE(%BITS(((%T *)word)[2])); @buffer[2] = $b;"),
    (2, All, "$detours %T *#@q = (%T *)(word + unit), #@old = *@q; { $guarded } @buffer[1] = $a;
              if ($test) USE(%BITS(@old)); USE(%BITS(*@q));"),
    (2, All, "$detours %T *#@q = (%T *)((u8 *)word + offset); *@q = $a;
              memset(@buffer, 0, %UP_TO_EIGHT * sizeof(%T)); USE(%BITS(*@q));"),
    (2, All, "$detours @buffer[0] = $a; @buffer[4] = $b;
              memcpy((%T *)word + 4, @buffer, unit); USE(%BITS(@buffer[4]));"),
    (2, All, "$detours *@buffer = $a; *(%T *)conceal((void *)word) = $b; USE(%BITS(*@buffer));"),
    (2, All, "word += offset; $detours *(%T *)word = $a; $call; { $guarded }
              USE(%BITS(*(%T *)word));"),
    (2, Integer, "$detours %T *#@sum = (%T *)(word + offset);
                  for (int #@k = 0, #@n = $any & 7; @k < @n; @k++) *@sum += (u64)@buffer[@k] + 1;"),
    // One address, reached by pointer arithmetic that never runs and by integers that do.
    (2, Integer, "static %T #@base; u64 #@far = (u64)conceal(@buffer) - (u64)&@base;
                  for (int #@k = 0, #@n = $any & 7; @k < @n; @k++) {
                  if (@k == 8 + (input(%SITE) & 7)) *(%T *)((u8 *)&@base + @far) = 0;
                  *(%T *)((u64)&@base + @far) ^= 5; @buffer[0] = (u64)@buffer[0] * 3; }"),

    // Which element `@q` points to depends on the address, so all are overwritten before the end.
    (4, All, "$detours $rounding %T *#@q = (%T *)(word + offset); *@q = $a;
              memset(@buffer, 0, 8 * sizeof(%T)); USE(%BITS(*@q));"),
    (2, All, "$rounding $detours %T *#@q = (%T *)word + ($any & 3), #@x = $a; *@q = $b;
              for (int #@k = 0; @k < 8; @k++) @buffer[@k] = @x; USE(%BITS(*@q));"),
    (2, All, "$rounding %T *#@q = (%T *)(word + offset), *#@same = @buffer + (@q - @buffer);
              *@same = $a; *@q = $b; USE(%BITS(*@same)); memset(@buffer, 0, 8 * sizeof(%T));"),
];
