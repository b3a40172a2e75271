//! The shapes of stores that give allocated memory a new effective type (C11 6.5p6).

use super::Shape;
use super::Types::All;

/// Bodies for a function of `T *x, second *y, T a, second b, int n`, where `n` is from 0 to 3.
///
/// `x` points to four `T`s, and `y` either to the same memory or elsewhere. So once anything is
/// stored through one of them, the other may read only what it has itself stored since.
#[rustfmt::skip]
pub(in crate::program) const RETYPINGS: &[Shape] = &[
    // Saving and restoring.
    (4, All, "%T old = x[%INDEX]; y[%INDEX2] = b; x[%INDEX] = old;"),
    (2, All, "%T old = *x; *y = b; USE(y[0] + 1.0 > 9); *x = old; USE(%BITS(*x));"),
    (2, All, "%T old = *x; if (n & 1) *y = b; *x = old;"),
    (2, All, "%T old = x[%INDEX]; for (int k = 0; k < n; k++) y[k] = b; x[%INDEX] = old;"),

    // Stores that look dead, repeated or free to change places.
    (2, All, "x[%INDEX] = a; y[%INDEX2] = b;"),
    (3, All, "x[%INDEX] = a; y[%INDEX2] = b; x[%INDEX] = a;"),
    (2, All, "*y = b; *x = a; USE(%BITS(*x)); *y = b;"),
    (2, All, "*x = a; if (n & 1) *y = b; if (n & 2) *x = a;"),
    (1, All, "if (n & 1) { *x = a; *y = b; } else { *y = b; *x = a; }"),
    (1, All, "x[0] = a; *y = b; x[1] = a;"),
    (2, All, "%T bits; *x = 0; *y = b; memcpy(&bits, x, sizeof bits);
              memcpy(x, &bits, sizeof bits); USE(*x == 0);"),
    (1, All, "*x = 0; *y = b; memset(x, 0, sizeof *x); USE(%BITS(*x));"),

    // Loads that must come before the store which ends their type.
    (3, All, "%T old = x[%INDEX]; y[%INDEX2] = b; if (n & 1) USE(%BITS(old));"),
    (1, All, "%T old = x[n]; for (int k = 0; k < 4; k++) y[k] = b; USE(%BITS(old));"),
    (1, All, "x[n] = a; %T old = x[%INDEX]; *y = b; USE(%BITS(old));"),

    // Loops, in which one store is invariant.
    (3, All, "for (int k = 0; k < n; k++) { *x = a; y[k] = b; }"),
    (2, All, "for (int k = 0; k < n; k++) { y[k] = b; x[%INDEX] = a; }"),
    (2, All, "for (int k = 0; k <= n; k++) { *x = k; *y = b; }"),
    (2, All, "for (int k = 0; k <= n; k++) { *x = a; USE(%BITS(x[0])); if (k != 1) *y = k; }"),
    (2, All, "for (int k = 0; k < n; k++) { %T old = *x; *y = k; *x = old; }"),
    (1, All, "for (int k = 0; k < 4; k++) { if (k & n) *x = k; else *y = k; }"),

    // Members, and whole structs.
    (2, All, "struct { %T m0, m1; } *s = (void *)x; struct { second m0, m1; } *t = (void *)y;
              s->m0 = a; s->m1 = a; t->m0 = b; s->m0 = a; USE(%BITS(s->m0));"),
    (2, All, "struct pair { %T m0, m1; } *s = (void *)x; *s = (struct pair){a, n};
              struct pair old = *s; y[%INDEX] = b; *s = old;"),
    (1, All, "struct { %T m0, m1; } *s = (void *)x; struct { second m0[4]; } *t = (void *)y;
              for (int k = 0; k <= n; k++) { s->m0 = a; s->m1 = k; t->m0[k] = b; }"),
];
