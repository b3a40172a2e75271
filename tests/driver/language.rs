//! The options that change what a program means, and which diagnostics it gets.

use crate::project::{HELLO, Project, assert_contains, assert_lacks};

#[test]
fn wrapv_makes_signed_overflow_wrap() {
    let project = Project::of("int main(int n, char **v) { n += 0x7ffffffe; return n + 1 < n; }");
    project.outputs("vsdgc run -fwrapv a.c", 1);
    project.outputs("vsdgc run -fno-strict-overflow a.c", 1);
}

#[test]
fn no_strict_aliasing_lets_types_overlap() {
    let source = "__attribute__((noinline)) int f(int *i, float *x) { *i = 1; *x = 0; return *i; }
                  int main(void) { int i; return f(&i, (float *)&i); }";
    Project::of(source).run("vsdgc run -fno-strict-aliasing a.c");
}

#[test]
fn common_merges_tentative_definitions() {
    let project =
        Project::new(&[("a.c", "int x; int main(void) { return x; }"), ("b.c", "int x;")]);
    project.fails("vsdgc a.c b.c", "multiple definition");
    project.run("vsdgc -fcommon a.c b.c && ./a.out");
}

#[test]
fn char_can_be_unsigned_and_enumerations_short() {
    let project = Project::of(
        "enum e { A }; int main(void) { return ((char)-1 > 0) * 10 + sizeof(enum e); }",
    );
    project.outputs("vsdgc run -funsigned-char -fshort-enums a.c", 11);
    project.outputs("vsdgc run -funsigned-char -fsigned-char a.c", 4);
}

#[test]
fn no_builtin_keeps_the_call() {
    let project = Project::of("int abs(int); int f(void) { return abs(-3); }");
    for option in ["-fno-builtin", "-fno-builtin-abs", "-ffreestanding"] {
        assert_contains(&project.run(&format!("vsdgc -O2 {option} -c a.c && nm a.o")), "U abs");
    }
}

#[test]
fn gnu89_inline_emits_the_definition() {
    let project = Project::of("inline int f(void) { return 1; }");
    assert_contains(&project.run("vsdgc -fgnu89-inline -c a.c && nm a.o"), "T f");
}

#[test]
fn warnings_can_be_silenced_or_made_errors() {
    let project = Project::of("int main(void) { return missing(); }");
    assert_contains(&project.messages("vsdgc -c a.c"), "a.c:1:25: warning");
    assert_eq!(project.messages("vsdgc -w -c a.c"), "");
    assert_eq!(project.messages("vsdgc -Wno-implicit-function-declaration -c a.c"), "");
    project.fails("vsdgc -Werror -c a.c", "a.c:1:25: error");
    project.fails("vsdgc -pedantic-errors -c a.c", "a.c:1:25: error");
}

#[test]
fn colour_is_off_in_a_pipe_unless_asked_for() {
    let project = Project::of("int x = ;");
    assert_lacks(&project.outputs("vsdgc -c a.c", 1).1, "\x1b[");
    project.fails("vsdgc -fdiagnostics-color=always -c a.c", "\x1b[");
}

#[test]
fn harmless_options_pass_in_silence() {
    let options = "-pipe -m64 -mtune=generic -msse2 -Wall -W -Wlogical-op -fno-plt -flto=auto \
                   -fomit-frame-pointer -fstack-protector-strong -fno-sanitize=all \
                   --param max-unroll-times=1 -Wno-such-warning \
                   -finput-charset=UTF-8 -O2 -D_FORTIFY_SOURCE=2 --target=x86_64-linux-gnu";
    assert_eq!(Project::of(HELLO).messages(&format!("vsdgc {options} a.c && ./a.out")), "");
}

#[test]
fn options_that_would_change_the_meaning_are_refused() {
    let project = Project::of(HELLO);
    for option in
        "-fshort-wchar -ftrapv -fopenmp -fsanitize=address -mcmodel=large -m32 -mno-sse -pg"
            .split(' ')
    {
        project.fails(&format!("vsdgc {option} a.c"), &format!("'{option}' is not supported"));
    }
}
