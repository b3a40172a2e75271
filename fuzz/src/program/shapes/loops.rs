//! The shapes of loops. Each still ends if its `$body` does a `continue`.

use super::Shape;
use super::Types::{All, Float, Integer, Signed, Unsigned};

/// Loops around arbitrary statements.
#[rustfmt::skip]
pub(in crate::program) const LOOPS: &[Shape] = &[
    // Counted loops, many of which may run no times.
    (6, All, "for (%COUNTER #@i = 0; @i < %UP_TO_EIGHT; @i++) { $body }"),
    (6, All, "%COUNTER #@i, #@n = $any & 7; for (@i = 0; @i < @n; @i++) { $body } USE(@i);"),
    (3, All, "for (%COUNTER #@i = 0; @i < ($any & 7); @i++) { $body }"),
    (3, All, "%COUNTER #@i = $any & 3; %COUNTER2 #@n = $any2 & 7;
              for (; @i <= @n; @i += %UP_TO_EIGHT) { $body } USE(@i);"),
    (2, All, "for (%COUNTER #@i = $any & 7; @i != 8; ++@i) { $body }"),
    (2, All, "for (%COUNTER #@i = $any & 7; @i > 0; @i--) { $body }"),
    (2, All, "%COUNTER #@i = $any & 7; while (@i--) { $body } USE(@i);"),
    (2, All, "int #@i; for (@i = 7; @i >= (int)($any & 7); @i -= 2) { $body } USE(@i);"),
    (2, All, "%COUNTER #@i = 0, #@n = $any & 7; do { $body } while (++@i < @n); USE(@i);"),
    (2, All, "for (%T *#@p = $array, *#@end = @p + ($any & 7); @p < @end; @p++) { $body }"),
    (1, All, "%T *#@start = $array, *#@p = @start + ($any & 7); while (@p != @start) { @p--;
              { $body } } USE(@p - @start);"),

    // Several exits.
    (3, All, "%COUNTER #@i = 0; while ($effect && ++@i < 8) { $body } USE(@i);"),
    (2, All, "int #@i = 0; for (;; @i++) { if (@i > 5) break; { $body } if ($test) break;
              { $body2 } } USE(@i);"),
    (3, All, "int #@found = -1; for (int #@i = 0; @i < 8; @i++) { { $body }
              if ($array[@i] %ORDER $a) { @found = @i; break; } }
              if (@found >= 0) { $block } USE(@found);"),
    (2, All, "for (int #@k = 0; @k < 3; @k++) { for (int #@i = @k; @i < 4; @i++) { { $body }
              if ($test) goto @next; if ($test2) goto @out; } USE(@k); #@next: ; }
              { $block } #@out: ;"),

    // Several entries.
    (2, All, "int #@i = 0; if ($test) goto @inside;
              for (; @i < ($any & 7); @i++) { { $body } #@inside: { $body2 } }"),
    (1, All, "int #@i = 0; switch ($any & 3) { case 0: do { { $body } case 1: USE(@i);
              case 2: { $body2 } } while (++@i < %UP_TO_EIGHT); }"),

    // Invariant and nearly invariant tests.
    (3, All, "int #@flag = $test; for (%COUNTER #@i = 0; @i < ($any & 7); @i++) {
              if (@flag) { $body } else { $body2 } }"),
    (2, All, "int #@flag = $test; for (int #@i = 0; @i < %UP_TO_EIGHT; @i++) {
              if (@flag) { $body } if ($test2) @flag = !@flag; }"),
    (2, All, "int #@state = $any & 3; for (int #@i = 0; @i < 8 && @state != 3; @i++) {
              switch (@state) { case 0: @state = 1 + $test; break; case 1: @state = 0; USE(@i);
              continue; default: @state = $test2 ? 3 : 1; } { $body } } USE(@state);"),

    // Values that are carried round, and used afterwards.
    (2, All, "%T #@now = $a, #@before = @now; for (int #@i = $any & 7; @i < 8; @i++) {
              @before = @now; @now = $array[@i]; { $body } } USE(%BITS(@before));"),
    (2, All, "%T #@last = %K; for (int #@i = 0; @i < ($any & 3); @i++) { @last = $a; { $body } }
              USE(%BITS(@last));"),
    (2, All, "%T #@old = $place; for (int #@i = 0; @i < %UP_TO_EIGHT; @i++) { $place = $a;
              { $body } } if ($test) USE(%BITS(@old));"),
];

/// Small loops with no calls, which invite widening, strength reduction, promotion and unrolling.
#[rustfmt::skip]
pub(in crate::program) const KERNELS: &[Shape] = &[
    // Loads and stores that may alias.
    (4, All, "%T *#@to = $array, *#@from = $array2;
              for (%COUNTER #@k = 0, #@n = $any & 7; @k < @n; @k++) @to[@k + 1] = @from[@k];"),
    (2, All, "%T *#@to = $array, *#@from = $array2; int #@n = $any & 7;
              while (@n-- > 0) *@to++ = *@from++;"),
    (2, All, "for (%COUNTER #@k = $any & 7; @k < 8; @k++) $array[@k] = $a;"),
    (4, Integer, "%T *#@x = $array, *#@sum = $test ? @x + 2 : $address;
                  for (int #@k = 0, #@n = $any & 7; @k < @n; @k++) *@sum += (u64)@x[@k];"),
    (3, Integer, "%T *#@x = $array, *#@factor = $test ? $address : @x + 1;
                  for (%COUNTER #@k = 0; @k < %UP_TO_EIGHT; @k++) @x[@k] ^= *@factor | @k;"),
    (3, Integer, "for (int #@k = 0, #@n = $any & 7; @k < @n; @k++) {
                  if ($array[@k] %ORDER $a) $sink += (u64)@k; }"),
    (2, Integer, "%T *#@x = $array; for (int #@row = 0; @row < 2; @row++)
                  for (int #@k = 0; @k < ($any & 3); @k++)
                  @x[@row * 4 + @k] ^= @x[@k * 2 + @row];"),
    (2, All, "%T *#@x = $array; for (int #@low = 0, #@high = $any & 7; @low < @high; @low++) {
              %T #@t = @x[@low]; @x[@low] = @x[@high]; @x[@high--] = @t; }"),

    // Reductions and families of induction variables.
    (6, Float, "%T #@sum = %K; for (int #@k = 0; @k < %UP_TO_EIGHT; @k++) @sum += $array[@k];
                USE(%BITS(@sum));"),
    (3, Float, "%T #@x = $a; for (int #@k = $any & 15; @k > 0; @k--) @x += %K; USE(%BITS(@x));"),
    (3, Unsigned, "%T #@sum = $a; %COUNTER #@k, #@n = $any & 63;
                   for (@k = 0; @k < @n; @k++) @sum = @sum * 3 + $array[@k & 7] + @k * %K;
                   USE(@sum); USE(@k);"),
    (3, Unsigned, "%T #@x = $a, #@step = $b; %COUNTER #@k = $any & 31;
                   for (; @k < 29; @k += %UP_TO_EIGHT) @x += @step; USE(@x); USE(@k);"),
    (2, Unsigned, "%T #@x = %K, #@y = $test ? %K : %K2; for (int #@k = $any & 15; @k; @k--) {
                   @x += %SMALL; @y += %SMALL; USE(@x ^ @y); } USE(@y);"),
    (2, Unsigned, "%T #@x = 0, #@y = 0; for (int #@k = $any & 15; @k; @k--) {
                   %T #@next = @x + @y + (@k == %SMALL); @x = @y; @y = @next; } USE(@x);"),
    (2, Unsigned, "int #@count = 0; for (%T #@x = $a; @x; @x &= @x - 1) @count++; USE(@count);"),
    (2, Integer, "for (%T #@x = $a; @x; @x /= 10) USE(@x % 10);"),
    (3, Signed, "for (%T #@k = $short % 9, #@n = $short2 % 20; @k < @n; @k += %UP_TO_EIGHT)
                 USE((i64)(@k * %SMALL - $byte) * 8 + @k / 4);"),

    // Counters at the ends of their types.
    (2, Signed, "%T #@k = %MAX - ($any & 7); for (; @k < %MAX; @k++) USE((i128)@k * 3 >> 2);
                 USE(@k);"),
    (2, Signed, "for (%T #@k = -%MAX + ($any & 7), #@n = -%MAX + ($any2 & 3); @k >= @n; @k--)
                 USE(@k);"),
    (3, Integer, "%T #@k = (%UNSIGNED)%MAX - ($any & 3); for (int #@n = $any2 & 7; @n; @n--) {
                  USE((i64)@k); USE(@k > 0); @k = (%UNSIGNED)@k + 1; } USE(@k);"),
    (3, All, "for (u32 #@k = -(u32)($any & 3); @k != 3; @k++) {
              USE(%BITS($array[@k + 4])); USE((u64)@k * 4); }"),
    (2, All, "for (u8 #@k = 250 + ($any & 3); @k != 2; @k++) USE(%BITS($array[@k % 8]) ^ @k);"),
    (2, All, "for (i8 #@k = 120 + ($any & 7); @k > 0; @k += %UP_TO_EIGHT) USE(@k);"),
    (2, Unsigned, "%T #@k = $any & 7; for (; @k < 8; @k -= %UP_TO_EIGHT) USE($array[@k]);
                   USE(@k);"),
    (2, Unsigned, "for (%T #@k = $a, #@end = @k + ($any & 7) * 3; @k != @end; @k += 3) USE(@k);"),
    (2, Unsigned, "for (%T #@k = $a, #@end = @k + ($any & 15); @k < @end; @k++) USE(@k);"),
];
