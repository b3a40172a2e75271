//! What errors look like, how parsing goes on after them, and which warnings are shown.

use crate::unit::unit;
use insta::assert_snapshot;

#[test]
fn an_error_shows_its_include_and_macro_trails() {
    let inner = "#define ADD(a, b) (a + b +)\n#define TWICE(x) ADD(x, x)\nint n = TWICE(1);";
    assert_snapshot!(
        unit("\n#include \"outer.h\"")
            .file("outer.h", "#include \"inner.h\"")
            .file("inner.h", inner)
            .report()
    );
}

#[test]
fn common_slips_get_advice() {
    let source = "#inclde <x>\nstruct point { int x; }\nint a;\npoint p;\nuint8_t b;\nitn c, for;\nchar *s = “a”;\nint f(void) { g(1;";
    assert_snapshot!(unit(source).report());
}

#[test]
fn each_broken_statement_is_reported_once() {
    let source = "int f(int a) {
        int b = 1
        for (b = 0; b < ; b++) { a++; }
        if (a > 1 { a = 2; } else { a = 3; }
        struct { int x y; int ]; } s;
        while (a) { g(1,); return + ; }
        int c[] = { 1 2, { 3 } };
        return a;
    }
    }
    int g(void) {";
    assert_snapshot!(unit(source).messages().join("\n"));
}

#[test]
fn flags_choose_the_warnings() {
    let source = "#pragma odd\nint a = 'ab';";
    let shown = |flags| {
        unit(source)
            .warnings(flags)
            .messages()
            .iter()
            .map(|line| line.rsplit(' ').next().unwrap())
            .collect::<String>()
    };
    assert_eq!(shown(""), "[-Wmultichar]");
    assert_eq!(shown("all no-multichar"), "[-Wunknown-pragmas]");
    assert_eq!(shown("no-unknown-pragmas all error"), "[-Werror=multichar]");
    assert_eq!(shown("error=unknown-pragmas"), "[-Werror=unknown-pragmas][-Wmultichar]");
    assert_eq!(shown("no-error=multichar error"), "[-Wmultichar]");
}

#[test]
fn pragmas_choose_the_warnings_between_them() {
    let source = r#"#define QUIET(x) _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wmultichar\"") \
        x _Pragma("GCC diagnostic pop")
        #pragma GCC diagnostic error "-Wmultichar"
        QUIET(int a = 'ab';)
        int b = 'ab';"#;
    unit(source).reports("a.c:5:17: error: multi-character character constant [-Werror=multichar]");
}

#[test]
fn system_headers_are_quiet() {
    let header = "#pragma GCC system_header\n#define AB 'ab'\nint a = 'ab';";
    assert_eq!(
        unit("#include \"h\"\nint b = AB;").file("h", header).warnings("error").report(),
        ""
    );
}
