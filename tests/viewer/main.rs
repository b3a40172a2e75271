//! `vsdgc graph`: the files that it writes, what it refuses, and its page in a browser.

#[cfg(feature = "system-tools")]
mod browser;
mod pictures;
mod refusals;

use std::fs;
use std::process::Command;

const FACTORIAL: &str = include_str!("../../examples/factorial.c");
const INVARIANT: &str = include_str!("../../examples/invariant.c");
const LAZY: &str = include_str!("../../examples/lazy.c");

/// A program whose strings mean something in HTML, in XML and in DOT.
const MARKUP: &str = r#"
int puts(const char *);
void greet(void) {
    puts("</script><b id=x>&lt;");
    puts("\"]; \\N");
}
"#;

/// What a run of `vsdgc graph` left.
struct Outcome {
    /// The contents of the output file, if the run succeeded.
    file: Option<String>,
    messages: String,
}

/// Runs `vsdgc graph a.c` on `source`, with more arguments, of which the last names the output.
#[track_caller]
fn attempt(source: &str, arguments: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.c"), source).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_vsdgc"));
    command.current_dir(&folder).args(["graph", "--verify", "a.c"]).args(arguments.split(' '));
    let output = command.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    let file = fs::read_to_string(folder.path().join(arguments.rsplit(' ').next().unwrap())).ok();
    assert_eq!(output.status.code(), Some(i32::from(file.is_none())), "{messages}");
    Outcome { file, messages }
}

/// The file that [`attempt`] must write.
#[track_caller]
fn draw(source: &str, arguments: &str) -> String {
    let Outcome { file, messages } = attempt(source, arguments);
    file.unwrap_or_else(|| panic!("{messages}"))
}

#[track_caller]
fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
