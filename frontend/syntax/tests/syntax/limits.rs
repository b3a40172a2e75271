//! Generated code of great size is ordinary, and runaway code gets an error.

use crate::unit::unit;

fn function(body: String) -> String {
    format!("int f(int a) {{ {body} }}")
}

#[test]
fn long_flat_code_is_accepted() {
    let bodies = [
        "if (a) a++; else ".repeat(10_000) + ";",
        format!("switch (a) {{ {}; }}", "case 1: ".repeat(10_000)),
        "a + ".repeat(20_000) + "a;",
        "a ? 1 : ".repeat(20_000) + "a;",
        "a = ".repeat(20_000) + "a;",
        format!("int b[] = {{ {} }};", "-1,".repeat(1_000_000)),
    ];
    for body in bodies {
        assert_eq!(unit(function(body)).report(), "");
    }
}

#[test]
fn nesting_is_limited() {
    let openers = [
        "(",
        "{",
        "-  ",
        "a[",
        "f(",
        "(int)",
        "sizeof ",
        "a ? ",
        "while (a) ",
        "({",
        "typeof(",
        "struct {",
        "int g() {",
    ];
    for opener in openers {
        unit(function(opener.repeat(5000))).reports("nested more than 4096 deep");
    }
    for (start, opener) in
        [("int a = ", "{"), ("int ", "("), ("int ", "f(int "), ("", "enum : "), ("#if ", "(")]
    {
        assert!(
            unit(format!("{start}{}", opener.repeat(5000)))
                .messages()
                .iter()
                .any(|line| line.contains("4096 deep"))
        );
    }
    unit(format!("#define f(x) x\n{}{}", "f(".repeat(4100), ")".repeat(4100)))
        .reports("exceeds the limit");
}

#[test]
fn operators_are_limited() {
    unit(function("a+".repeat(500_001) + "a;")).reports("more than 500000 operators");
}

#[test]
fn a_header_that_includes_itself_is_stopped() {
    unit("#include \"h\"")
        .file("h", "#include \"h\"\n#include \"h\"")
        .reports("nested more than 200 deep");
}

#[test]
fn exponential_macros_are_stopped() {
    let call = format!("{}a{}", "d(".repeat(40), ")".repeat(40));
    unit(format!("#define d(x) x x\n{call}")).reports("macro expansion exceeds the limit");
    unit(format!("#define p(x) x##x\n#define d(x) p(x)\n{call}"))
        .reports("macro expansion exceeds the limit");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    assert!(unit("@".repeat(1000)).report().ends_with("note: 800 more errors are not shown\n"));
}
