//! Constants and string literals.

use crate::outline::expression;
use crate::unit::unit;

#[track_caller]
fn check(literal: &str, expected: &str) {
    assert_eq!(expression(literal), expected);
}

#[track_caller]
fn reports(literal: &str, expected: &str) {
    unit(format!("int x = {literal};")).reports(expected);
}

#[test]
fn integers_have_a_base_and_a_suffix() {
    check(
        "0x1Fu + 017L + 0b101ull + 1'000LLU + 2i + 0xe",
        "(((((31u + 15l) + 5ull) + 1000ull) + 2i) + 14)",
    );
    reports("09", "invalid digit '9' in octal constant");
    reports("1lL", "invalid suffix 'lL'");
    reports("0xe+1", "invalid suffix '+1'");
    reports("18446744073709551616", "too large");
}

#[test]
fn floats_keep_their_digits() {
    check("09.5", "09.5:Double");
    check("1E-3F", "1e-3:Float");
    check("0X.8P+1f128", "0x.8p+1:Float128");
    check(".5Li", ".5:LongDouble:i");
    reports("1e+", "exponent has no digits");
    reports("0x1.8", "requires an exponent");
    reports("1.0ff", "invalid suffix 'ff'");
}

#[test]
fn characters_have_gccs_values() {
    for (literal, value) in
        [("'\\n'", 10), ("'\\377'", -1), ("'ab'", 0x6162), ("'é'", 0xc3a9), ("L'é'", 0xe9)]
    {
        check(literal, &value.to_string());
    }
    check("L'\\xffffffff' + U'\\xffffffff' + u8'\\xff'", "((-1 + 4294967295) + 255)");
    reports("''", "empty character constant");
    reports("'\\x100'", "out of range");
    reports("'\\ud800'", "invalid universal character name");
}

#[test]
fn strings_are_decoded_before_they_are_joined() {
    check(r#""\x4" "1\1011\e\u00e9""#, r#""\x041A1\x1b\xc3\xa9""#);
    check(r#""é" u"😀""#, r#""\xe9\x00=\xd8\x00\xde""#);
    check(r#"L"\x102""#, r#""\x02\x01\x00\x00""#);
    reports(r#"u"a" L"b""#, "different prefixes");
}
