//! Sources and literals in character sets other than UTF-8.

use crate::project::Project;

fn project_of(bytes: &[u8]) -> Project {
    let project = Project::new(&[]);
    std::fs::write(project.path("a.c"), bytes).unwrap();
    project
}

#[test]
fn the_source_is_decoded_before_it_is_read() {
    // The second byte of this character, U+8868, is a backslash in ASCII.
    let project = project_of(
        b"int main(void) { return sizeof \"\x95\x5c\" * 10 + (L'\x95\x5c' == 0x8868); }",
    );
    project.outputs("vsdgc run -finput-charset=cp932 a.c", 41);
    project.outputs("vsdgc run -finput-charset=cp932 -fexec-charset=cp932 a.c", 31);
    project.outputs(
        "vsdgc -E -finput-charset=cp932 a.c > a.i; vsdgc run -finput-charset=cp932 a.i",
        41,
    );
}

#[test]
fn what_cannot_be_converted_is_an_error() {
    project_of(b"\n// \xff\n")
        .fails("vsdgc -finput-charset=ascii -c a.c", "line 2 is not valid ascii");
    Project::of("char *s = \"\u{20ac}\";")
        .fails("vsdgc -fexec-charset=latin1 -c a.c", "a.c:1:11: error: this literal cannot be");
}

#[test]
fn literals_are_converted_but_not_numeric_escapes_or_what_the_compiler_reads() {
    let source = r#"
        #include <stdio.h>
        #include <string.h>
        #if 'A' != '\xc1'
        #error
        #endif
        int code(const char *, const char *) __asm__("strcmp");
        __attribute__((section(".data.own"))) char text[] = "A\101\n" "1";
        int main(void) { return code(text, "\xc1\x41\x25\xf1") || u8"A"[0] != 65 || ("A" L"")[0] != 65; }"#;
    Project::of(source).run("vsdgc run -fexec-charset=IBM037 a.c");
}

#[test]
fn wide_literals_have_a_character_set_of_their_own() {
    let source = r#"int main(void) { return L'A' != 0x41000000 || L"\1"[0] != 1 || U'A' != 'A'; }"#;
    Project::of(source).run("vsdgc run -fwide-exec-charset=UTF-32BE a.c");
}
