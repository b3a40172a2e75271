//! What is not drawn, and the advice that is given instead.

use crate::{FACTORIAL, assert_contains, attempt, draw};

#[track_caller]
fn refuses(source: &str, arguments: &str, advice: &str) {
    let outcome = attempt(source, arguments);
    assert!(outcome.file.is_none());
    assert_contains(&outcome.messages, advice);
}

/// A function of `calls` calls, each of which needs the one before.
fn chain(name: &str, calls: usize) -> String {
    format!("int step(int); int {name}(int x) {{ {} return x; }}\n", "x = step(x);".repeat(calls))
}

#[test]
fn mistakes_on_the_command_line() {
    refuses(FACTORIAL, "-o a.png", "must end in .html, .svg or .dot");
    refuses(FACTORIAL, "--function fact -o a.html", "the choices are factorial, main");
    refuses(FACTORIAL, "--stage last -o a.svg", "unknown stage 'last'");
    refuses(FACTORIAL, "--stage vsdg -o a.html", "a page shows every stage");
    refuses(FACTORIAL, "-O0 -o a.html", "build no VSDG");
    refuses(FACTORIAL, "-c -o a.html", "only draws");
    refuses(FACTORIAL, "a.c -o a.html", "takes one C file");
}

#[test]
fn a_file_with_errors_or_without_functions() {
    refuses("int f(void) { return x; }", "-o a.html", "a.c:1:22");
    refuses("int x;", "-o a.html", "no function to draw");
}

#[test]
fn a_large_function_is_left_to_graphviz() {
    let source = chain("large", 500);
    refuses(&source, "-o a.svg", "write a .dot file");
    assert_eq!(draw(&source, "-o a.dot").matches("step(").count(), 500);
    let page = draw(&source, "-o a.html");
    assert_contains(&page, "Not drawn: the graph has");
    assert_contains(&page, "<svg");
}

#[test]
fn a_large_file_needs_a_function_to_be_chosen() {
    let source = chain("large", 4000) + &chain("small", 2);
    refuses(&source, "-o a.html", "pick with --function from large, small");
    assert_contains(&draw(&source, "--function small -o a.html"), "<svg");
}
