//! Files as people save them.

use crate::unit::unit;

const CLEAN: &str = "#define A \\\n  \"é\"\nA // note\n__LINE__\n";
const EXPANDED: &str = "\"é\" 4";

#[test]
fn encodings_and_line_endings_make_no_difference() {
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let saved = [
        CLEAN.into(),
        marked.clone().into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('\n', " \t\n").into_bytes(),
        CLEAN.trim_end().into(),
        format!("{CLEAN}\x1a").into_bytes(),
    ];
    for bytes in saved {
        unit(&bytes).expands_to(EXPANDED);
        unit("#include \"h\"").file("h", &bytes).expands_to(EXPANDED);
    }
}

#[test]
fn lines_are_spliced_anywhere() {
    unit("#def\\\nine a\\\nb 1 /\\\n* c *\\\n/\nab +\\\n+ __LINE__ // d \\\n e\n\\\n")
        .expands_to("1 ++ 7");
    unit("int a = \\\n  1 \\\n    2;").reports("a.c:3:5: error");
}

#[test]
fn trigraphs_belong_to_the_strict_dialects() {
    unit("???( ??/\n??>").standard("c99").expands_to("?[ }");
    unit("??(").expands_to("??(");
    unit("??(").standard("c23").expands_to("??(");
}

#[test]
fn identifiers_may_be_unicode_in_either_spelling() {
    unit("#define caf\\u00e9 1\n#define $π 2\ncafé $\\U000003c0").expands_to("1 2");
}

#[test]
fn latin_1_is_refused_only_in_code() {
    assert_eq!(unit(b"/* \xe9 */ char *s = \"\xe9\"; // \xe9").report(), "");
    unit(b"int caf\xe9;").reports("1:8: error: stray byte '\\xe9' in program");
}

#[test]
fn unclosed_comments_and_quotes_are_errors() {
    unit("int a; /*/").reports("1:8: error: unterminated comment");
    unit("int a; 'b").reports("1:8: error: missing terminating ' character");
}
