//! Every header of ISO C and POSIX compiles without a diagnostic, alone and with all the others.

use vsdgc_frontend::{Disk, Input, MacroOption, Options, Standard, translate};

/// The end-to-end test that includes them all, and so holds the list.
const PROGRAM: &str = include_str!("../../tests/c/language/headers.c");

fn check_headers(standard: &str, optimize: bool, macros: &[&str]) {
    let mut options = Options::default();
    options.source.standard = Standard::named(standard).unwrap();
    options.source.optimize = optimize;
    options.source.macros = macros.iter().map(|&it| MacroOption::Define(it.into())).collect();
    let alone: Vec<&str> = PROGRAM.lines().filter(|line| line.starts_with("#include <")).collect();
    let together = alone.join("\n");
    assert!(alone.len() > 80);
    for source in alone.into_iter().chain([together.as_str()]) {
        let input = Input { path: "input.c".into(), bytes: source.into(), ..Input::default() };
        let translation = translate(input, &Disk, &options);
        assert_eq!(translation.report.text, "", "{source}");
        assert!(translation.output.is_some(), "{source}");
    }
}

#[test]
fn by_default() {
    check_headers("gnu17", false, &[]);
}

#[test]
fn with_every_extension_and_inline_definition() {
    check_headers("gnu17", true, &["_GNU_SOURCE", "_FORTIFY_SOURCE=2"]);
}

#[test]
fn in_the_oldest_and_newest_dialects() {
    check_headers("gnu89", true, &[]);
    check_headers("c99", false, &["_XOPEN_SOURCE=700"]);
    check_headers("c23", true, &["_XOPEN_SOURCE=700"]);
}
