//! The text of `-E`.

use crate::unit::unit;
use insta::assert_snapshot;
use vsdgc_syntax::TextOptions;

#[test]
fn markers_follow_files_lines_and_system_macros() {
    let source = "#include \"sp ace\\é.h\"\n#include <s.h>\n\n  int *p = NIL;\n#line 50\n_Pragma(\"pack()\") end";
    let unit = unit(source)
        .file("sp ace\\é.h", "\nuser")
        .file("/usr/include/s.h", "#define NIL 0\nsystem");
    assert_snapshot!(unit.preprocess(TextOptions::default()).0);
}

#[test]
fn tokens_that_would_merge_are_parted() {
    unit("#define i(x) x\n+i(+) -i(>) i(a)b i(1). i(/)* i(L)'c' i(.)i(.). i(1e)+ i(a)+i(b)")
        .expands_to("+ + - > a b 1 . / * L 'c' . . . 1e + a+b");
}

#[test]
fn reading_the_text_back_gives_the_same_diagnostics() {
    let original = unit("#include \"h\"\n#define X 1 +\n\nint b = X;")
        .file("h", "#include <s.h>\n\nint a = 'ab';");
    let original = original.file("/usr/include/s.h", "int quiet = 'ab';");
    let mut again = unit(original.preprocess(TextOptions::default()).0);
    again.input.preprocessed = true;
    assert!(
        again.report().starts_with("In file included from a.c:1:\nh:3:9: warning: multi-character")
    );
    assert!(again.messages()[1].starts_with("a.c:4:"));
    assert_eq!(again.messages().len(), original.messages().len());
}

#[test]
fn the_first_marker_names_the_original_source() {
    let mut unit = unit("# 1 \"first.c\"\n# 1 \"h\" 1\n");
    unit.input.preprocessed = true;
    let (_, session) = unit.preprocess(TextOptions::default());
    assert_eq!(session.sources.original_name(), Some("first.c"));
}

#[test]
fn preprocessed_input_is_not_expanded_again() {
    let mut unit = unit("#define a b\na linux __LINE__\n # x");
    unit.input.preprocessed = true;
    unit.expands_to("a linux __LINE__ # x");
}

#[test]
fn assembly_keeps_its_comments_and_dollars() {
    let mut unit = unit(
        "#define N 4\n#define L(x) .L##x #y\n# don't\nmov $N, %eax # c\nL(1): jmp 1f __ASSEMBLER__",
    );
    unit.input.assembly = true;
    unit.expands_to("# don't mov $4, %eax # c .L1 #y: jmp 1f 1");
}

#[test]
fn definitions_are_listed_as_they_can_be_read() {
    let unit = unit("#define f( a, ... ) a  /**/ #a\n#define g(r...)\n#define gone\n#undef gone");
    let (text, _) =
        unit.preprocess(TextOptions { only_definitions: true, ..TextOptions::default() });
    assert!(text.ends_with("#define f(a,...) a #a\n#define g(r...) \n"), "{text}");
}
