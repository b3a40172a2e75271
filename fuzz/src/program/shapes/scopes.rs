//! The shapes of objects with short lives, which may share stack space only if they never meet.
//!
//! Each is painted with a pattern of its own, and checked later through a pointer that does not
//! tell the compiler which object it is.

use super::Shape;
use super::Types::All;

/// Statements that need stack space for a moment.
#[rustfmt::skip]
pub(in crate::program) const TENANTS: &[Shape] = &[
    (5, All, "{ %OBJECT #@x; USE(checksum(PAINT(@x, %SITE))); }"),
    (4, All, "USE(%BUFFERED(%SITE));"),
    (2, All, "{ USE(checksum(PAINT((%OBJECT){0}, %SITE))); }"),
    (2, All, "USE(({ %OBJECT #@x; checksum(PAINT(@x, %SITE)); }));"),
    (1, All, "{ %OBJECT #@x __attribute__((cleanup(inspect))); PAINT(@x, %SITE); }"),
    (1, All, "{ u8 #@x[($any & 31) + 1]; USE(checksum(PAINT(@x, %SITE))); }"),
    (1, All, "{ u8 #@x[24] = {24, $byte}; USE(checksum(@x)); }"),
];

/// Objects that live while tenants come and go, and near misses that do not.
#[rustfmt::skip]
pub(in crate::program) const SCOPES: &[Shape] = &[
    // Blocks side by side, and one in another.
    (2, All, "$tenant if ($test) { $tenant2 } else { $tenant3 }"),
    (4, All, "{ %OBJECT #@x; u8 *#@seen = PAINT(@x, %SITE); $tenant { $block }
              USE(checksum(@seen)); } $tenant2"),
    (2, All, "{ %OBJECT #@x; u8 *#@seen; { %OBJECT2 #@y; u8 *#@inner = PAINT(@y, %SITE);
              @seen = PAINT(@x, %SITE2); USE(checksum(@inner)); } $tenant USE(checksum(@seen)); }"),
    (2, All, "{ %OBJECT #@x; %OBJECT2 #@y; u8 *#@seen = $test ? PAINT(@x, %SITE) : PAINT(@y, 1);
              if ($test2) PAINT(@y, %SITE2); $tenant USE(checksum(@seen)); }"),
    (2, All, "{ u8 #@x[16] = {16, $byte}; u64 word = (u64)@x; $detours $tenant
              USE(checksum((void *)word)); }"),

    // Loops and switches.
    (2, All, "{ %OBJECT #@x; u8 *#@seen = 0; for (int #@i = $any & 3; @i < 4; @i++) { $tenant
              if (@seen) USE(checksum(@seen)); else @seen = PAINT(@x, %SITE); } }"),
    (2, All, "for (int #@i = $any & 3; @i < 3; @i++) { %OBJECT #@x; u8 *#@seen = PAINT(@x, @i);
              $tenant { $body } USE(checksum(@seen)); } $tenant2"),
    (2, All, "switch ($any & 3) { case 0: $tenant break; case 1: $tenant2 default: $tenant3 }"),
    (2, All, "{ u8 *#@seen = 0; switch ($any & 3) { %OBJECT #@x; case 0: @seen = PAINT(@x, %SITE);
              case 1: $tenant case 2: if (!@seen) @seen = PAINT(@x, 2); USE(checksum(@seen)); } }"),

    // An object lives from the entry of its block, however that is entered (C11 6.2.4p6).
    (2, All, "if ($test) goto @in; $tenant { %OBJECT #@x; USE(checksum(PAINT(@x, 1))); #@in: ;
              u8 *#@seen = PAINT(@x, %SITE); $tenant2 USE(checksum(@seen)); }"),
    (2, All, "{ u8 *#@seen = 0; #@again: $tenant if (@seen) { USE(checksum(@seen)); goto @out; }
              %OBJECT #@x; @seen = PAINT(@x, %SITE); goto @again; } #@out: $tenant2"),
    (1, All, "{ int #@left = $any & 3; { %OBJECT #@x; #@back: ; u8 *#@seen = PAINT(@x, @left);
              $tenant USE(checksum(@seen)); } { %OBJECT2 #@y; USE(checksum(PAINT(@y, %SITE)));
              if (@left--) goto @back; } }"),

    // A compound literal lives to the end of its block, not of its expression.
    (2, All, "{ u8 *#@seen = $test ? PAINT((%OBJECT){0}, %SITE) : PAINT((%OBJECT2){0}, 1); $tenant
              USE(checksum(@seen)); }"),
    (1, All, "{ u8 *#@seen; @seen = conceal((u8[20]){20, $byte}); $tenant USE(checksum(@seen)); }"),

    // A cleanup sees its object on every way out, and a value outlives its statement expression.
    (2, All, "for (int #@k = 0; @k < 2; @k++) { %OBJECT #@x __attribute__((cleanup(inspect)));
              PAINT(@x, %SITE + @k); if ($test) continue; $tenant if ($test2) goto @out; }
              $tenant2 #@out: ;"),
    (2, All, "struct #@box { u8 bytes[%SMALL]; } #@pair[2] = {
              ({ struct @box #@x; PAINT(@x, %SITE); @x; }),
              ({ struct @box #@y; PAINT(@y, %SITE2); @y; }) };
              USE(checksum(@pair)); USE(checksum(@pair + 1));"),

    // Functions with buffers, which may be inlined beside their caller's.
    (3, All, "{ %OBJECT #@x; USE(%BESIDE(PAINT(@x, %SITE)) + %BUFFERED(%SITE2)); }"),
    (1, All, "USE(%BESIDE(PAINT((%OBJECT){0}, %SITE)) - %BESIDE(PAINT((%OBJECT2){0}, 1)) * 3);"),
];
