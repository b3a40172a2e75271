//! Inputs that are very deep, very long or exponential in disguise get a module or a positioned error.

use vsdgc_frontend::{Disk, Input, Options, translate};

/// The diagnostics for `source`, translated with debug information.
fn diagnostics(source: String) -> String {
    let input = Input { path: "input.c".into(), bytes: source.into_bytes(), ..Input::default() };
    let translation = translate(input, &Disk, &Options { debug: true, ..Options::default() });
    assert_eq!(translation.output.is_some(), translation.report.errors == 0);
    translation.report.text
}

/// The lines that `line` makes of each number from 1 to `count` and the one before it.
fn numbered(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (1..=count).map(|number| line(number, number - 1) + "\n").collect()
}

#[test]
fn long_chains_need_no_large_stack() {
    for operator in ["+", "&&", ","] {
        let chain = vec!["x"; 30_000].join(operator);
        assert_eq!(diagnostics(format!("int f(int x) {{ return {chain}; }}")), "");
    }
    let arms = numbered(10_000, |n, _| format!("if (x == {n}) return {n}; else"));
    assert_eq!(diagnostics(format!("int f(int x) {{ {arms} return 0; }}")), "");
}

#[test]
fn types_that_share_their_parts_are_not_unfolded() {
    let unions = numbered(64, |n, inner| format!("union u{n} {{ union u{inner} a, b; }};"));
    let passed = "union u64 f(union u64 value) { return value; }";
    assert_eq!(diagnostics(format!("union u0 {{ int a; }}; {unions} {passed}")), "");

    let pointers = numbered(64, |n, m| {
        format!("typedef void (*a{n})(a{m}, a{m}); typedef void (*b{n})(b{m}, b{m});")
    });
    let compatible = "typedef int a0; typedef enum { NEGATIVE = -1 } b0;";
    assert_eq!(diagnostics(format!("{compatible} {pointers} a64 x; b64 x;")), "");
}

#[test]
fn a_type_that_is_too_deep_is_an_error() {
    let text = diagnostics(format!("int {}p;", "*".repeat(1001)));
    assert!(text.starts_with("input.c:1:1005: error: the type is derived more than"), "{text}");
}
