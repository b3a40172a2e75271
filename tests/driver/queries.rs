//! The options that ask about the compiler.

use crate::project::{Project, assert_contains};

fn ask(option: &str) -> String {
    Project::new(&[]).run(&format!("vsdgc {option} 2>&1"))
}

#[test]
fn help_has_examples_and_lists_the_passes() {
    assert_contains(&ask("--help"), "vsdgc run hello.c");
    assert_contains(&ask("build --help"), "vsdgc run hello.c");
    assert_contains(&ask("--help=passes"), "invariants");
}

#[test]
fn the_version_comes_first() {
    for option in ["--version", "-v"] {
        assert!(ask(option).starts_with(concat!("vsdgc ", env!("CARGO_PKG_VERSION"), "\n")));
    }
}

#[test]
fn the_version_has_the_words_that_build_systems_look_for() {
    assert_contains(&ask("-v"), "gcc");
    assert_contains(&ask("--version"), "Free Software Foundation");
}

#[test]
fn verbose_lists_the_search_path() {
    let text = ask("-v -E -I. -Iabsent -xc /dev/null");
    assert_contains(&text, "#include <...> search starts here:\n .\n /usr");
    assert_contains(&text, " /usr/include\nEnd of search list.\n");
}

#[test]
fn dumpversion_agrees_with_the_macros() {
    let version = ask("-dumpversion");
    let major = version.split('.').next().unwrap();
    assert_contains(&ask("-dM -E -xc /dev/null"), &format!("#define __GNUC__ {major}\n"));
}

#[test]
fn dumpmachine_gives_the_triple() {
    assert_eq!(ask("-dumpmachine"), "x86_64-unknown-linux-gnu\n");
}

#[test]
fn the_linker_answers_questions_about_libraries() {
    assert_contains(&ask("-print-search-dirs"), "libraries:");
    assert_contains(&ask("-print-file-name=libc.so"), "/libc.so");
}
