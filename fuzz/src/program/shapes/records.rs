//! The shapes of structs and unions as values. `%RECORD` is their type, and `$record` one of them.

use super::Shape;
use super::Types::All;

#[rustfmt::skip]
pub(in crate::program) const RECORD_VALUES: &[Shape] = &[
    (6, All, "$test ? $record : $record2"),
    (2, All, "(void)$int, $record"),
    (2, All, "{ %RECORD #@t = $record; @t%MEMBER = $long; @t; }"),
    (2, All, "{ %RECORD #@t, #@u; @t = @u = $record; $test ? @t : @u; }"),
    (1, All, "(%RECORD[]){$record, $record2}[$any & 1]"),
    (1, All, "(struct { u8 tag; %RECORD inner; }){1, $record}.inner"),

    // Calls.
    (8, All, "%ALTER($record, $long)"),
    (2, All, "(__typeof__(%ALTER) *volatile){%ALTER}($record, $long)"),
    (3, All, "%REBUILD((%RECORD[]){$record})"),
    (3, All, "%CROWDED($any, 2, 3, 4, 5, $record, 1, 2, 3, 4, 5, 6, 7, $record2, $short)"),
    (2, All, "%SELECT($any & 3, $record, $record2, $record3, $record)"),
    (3, All, "%VARIADIC($any & 1, $record, 0.5, 7l, $record2, 1.5, 9l)"),
];

#[rustfmt::skip]
pub(in crate::program) const RECORD_STATEMENTS: &[Shape] = &[
    (6, All, "USE(%DIGEST($record));"),
    (2, All, "USE(%DIGEST($record) - %DIGEST($record2) * 3);"),
    (3, All, "$object = $record;"),

    // A result that may be built in the place of an argument.
    (2, All, "%RECORD #@x = $record; @x = %REBUILD(&@x); USE(%DIGEST(@x));"),
    (2, All, "%RECORD #@x = $record; USE(%DIGEST(%ALTER(@x, $long))); USE(%DIGEST(@x));"),

    // A value is a copy, whatever then happens to the object it came from.
    (2, All, "%RECORD #@old = $object; USE(%DIGEST($object = $record)); USE(%DIGEST(@old));"),
    (2, All, "%RECORD #@x = $record, #@y, #@z = %SELECT(%SPOIL(&@x), @y = @x, @x, @x, @x);
              USE(%DIGEST(@z) == %DIGEST(@y));"),
    (2, All, "%RECORD #@x = $record, #@y = $record2;
              for (int #@k = $any & 3; @k > 0; @k--) {
              %RECORD #@t = @x; @x = %ALTER(@y, @k); @y = @t; } USE(%DIGEST($test ? @x : @y));"),
];
