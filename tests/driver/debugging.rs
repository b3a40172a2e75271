//! `-g`, as gdb sees it.

use crate::project::{Project, assert_contains};

const PROGRAM: &str = "\
struct point { int x; double y; unsigned flag : 1; struct point *next; };
enum colour { RED, GREEN } chosen = GREEN;
_Thread_local int per_thread = 8;
__attribute__((noinline)) int measure(struct point p, int scale) {
    static int calls = 40;
    _Alignas(64) int shadowed = 1;
    int cells[scale];
    {
        int shadowed = 2;
        cells[0] = shadowed;
        calls += cells[0];
    }
    return p.x * scale + shadowed + calls;
}
int main(int count, char **arguments) {
    struct point origin = {3, 0.5, 1, 0};
    return measure(origin, count + 4) != 58;
}
";

/// What gdb prints for `commands`, with the program built at `level`.
fn debug(level: &str, commands: &[&str]) -> String {
    let commands: String = commands.iter().map(|command| format!(" -ex '{command}'")).collect();
    Project::of(PROGRAM).run(&format!("vsdgc -g {level} a.c && gdb -nx -batch{commands} a.out"))
}

#[test]
fn unoptimized_code_shows_its_variables() {
    let session = debug(
        "-O0",
        &[
            "break 11",
            "run",
            "info locals",
            "print chosen",
            "print per_thread",
            "up",
            "print origin",
        ],
    );
    assert_contains(&session, "measure (p=..., scale=5) at a.c:11");
    for value in ["shadowed = 2", "shadowed = 1", "calls = 40", "= GREEN", "$2 = 8"] {
        assert_contains(&session, value);
    }
    assert_contains(&session, "{x = 3, y = 0.5, flag = 1, next = 0x0}");
}

#[test]
fn a_breakpoint_on_a_function_stops_after_its_parameters_arrive() {
    let session = debug("-O0", &["break measure", "run", "print p.x * scale"]);
    assert_contains(&session, "$1 = 15");
}

#[test]
fn optimized_code_has_lines_and_backtraces() {
    let session = debug("-O2", &["break measure", "run", "backtrace"]);
    assert_contains(&session, " in main (");
    assert_contains(&session, "at a.c:17");
}
