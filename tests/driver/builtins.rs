//! Builtins whose effect shows in the object file or the messages.

use crate::project::{Project, assert_contains, assert_lacks};

const FORTIFY: &str = "-O2 -D_FORTIFY_SOURCE=2";

/// Overflows in the way that its first argument selects, by as much as the second says.
const OVERFLOWS: &str = r#"
    #include <fcntl.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>
    struct { char name[8]; int after[8]; } record;
    static void fill(char *to, size_t length) { memset(to, 1, length); }
    int main(int count, char **words) {
        char local[8], *text = words[2], *heap = malloc(8);
        size_t length = strlen(text) + 1;
        switch (*words[1]) {
        case 'a': memcpy(local, text, length); break;
        case 'b': strcpy(record.name, text); break;
        case 'c': sprintf(local, "%s", text); break;
        case 'd': fill(heap, length); break;
        case 'e': return read(open("/dev/zero", O_RDONLY), local, length) != length;
        }
        return 0;
    }"#;

#[test]
fn a_fortified_call_stops_an_overflow_and_nothing_else() {
    let project = Project::of(OVERFLOWS);
    project.run(&format!("vsdgc {FORTIFY} --verify a.c"));
    for way in 'a'..='e' {
        project.run(&format!("./a.out {way} 1234567"));
        let (_, messages) = project.outputs(&format!("./a.out {way} 12345678; exit $?"), 134);
        assert_contains(&messages, "buffer overflow detected");
    }
}

#[test]
fn inquiries_are_answered_whatever_is_turned_off() {
    let project = Project::of(OVERFLOWS);
    for options in ["--midend=cfg", "--disable simplify-flow", "--disable inline", "--fuel=9"] {
        project.run(&format!("vsdgc {FORTIFY} {options} --verify a.c && ./a.out e 1234567"));
    }
}

#[test]
fn a_check_that_cannot_fail_is_dropped() {
    let source = "#include <stdio.h>\n#include <string.h>\n#include <unistd.h>
        char fixed[16];
        long f(char *unknown, char *text, size_t length) {
            memcpy(unknown, text, length); strcpy(unknown, text); strncpy(fixed, text, 16);
            memset(fixed, 0, length & 15); strcpy(fixed, \"fits\"); printf(\"plain\\n\");
            return read(0, fixed, 16) + read(0, unknown, length);
        }";
    let symbols = Project::of(source).run(&format!("vsdgc {FORTIFY} -c a.c && nm a.o"));
    assert_lacks(&symbols, "_chk");
    assert_contains(&symbols, "U puts");
}

#[test]
fn only_the_librarys_own_functions_are_folded() {
    let source = "#include <string.h>
        static inline int same(const char *a) { return !strcmp(a, \"a\"); }
        int f(void) { return same(\"a\"); }";
    let project = Project::of(source);
    assert_lacks(&project.run("vsdgc -O2 -c a.c && nm a.o"), "strcmp");
    assert_contains(&project.run("vsdgc -O2 -fno-builtin -c a.c && nm a.o"), "strcmp");
}

#[test]
fn a_strict_dialect_leaves_other_names_to_the_program() {
    let source = "char *index(const char *, int); double round(double);
        void f(void) { index(\"a\", 1); round(1); }";
    let project = Project::of(source);
    let called = |dialect| project.run(&format!("vsdgc -O2 {dialect} -c a.c && nm -uj a.o"));
    assert_eq!(called("-std=gnu89"), "");
    assert_eq!(called("-std=c99"), "index\n");
    assert_eq!(called("-ansi"), "index\nround\n");
}

#[test]
fn a_translated_format_is_as_literal_as_its_original() {
    let source = "#include <libintl.h>\n#include <stdio.h>
        const char *translate(const char *, const char *) __attribute__((format_arg(1)));
        void f(char *text) {
            printf(translate(\"literal\", text));
            printf(dgettext(\"domain\", text));
        }";
    let messages = Project::of(source).messages("vsdgc -Wformat -Wformat-security -c a.c");
    assert_lacks(&messages, "a.c:5");
    assert_contains(&messages, "a.c:6");
}

#[test]
fn a_negative_root_sets_errno_even_if_nans_are_ruled_out() {
    let source = "#include <errno.h>\n#include <math.h>
        volatile double value = -1;
        int main(void) { value = sqrt(value); return errno != EDOM; }";
    Project::of(source).run("vsdgc -O2 -ffinite-math-only a.c -lm && ./a.out");
}

#[test]
fn flatten_inlines_what_is_too_large_otherwise() {
    let source = format!(
        "void g(int); void large(void) {{ {} }}
        __attribute__((flatten)) int f(void) {{ large(); return 1; }}",
        "g(1);".repeat(100)
    );
    let project = Project::of(&source);
    assert_contains(&project.messages("vsdgc -O2 --remarks -c a.c"), "inlined `large` into `f`");
}

#[test]
fn a_frame_that_cannot_be_shared_is_reported() {
    let source = "int setjmp(void *);
        static inline __attribute__((always_inline)) void *here(void *buffer) {
            return setjmp(buffer) ? 0 : __builtin_frame_address(0);
        }
        void *f(void *buffer) { return here(buffer); }";
    let messages = Project::of(source).messages("vsdgc -c a.c");
    assert_contains(&messages, "a.c:5");
    assert_contains(&messages, "cannot be inlined");
}

#[test]
fn the_compilers_headers_fit_their_libraries() {
    let source = "#include <mm_malloc.h>\n#include <quadmath.h>\n#include <unwind.h>
        static _Unwind_Reason_Code count(struct _Unwind_Context *frame, void *total) {
            *(int *)total += _Unwind_GetIP(frame) != 0;
            return _URC_NO_REASON;
        }
        int main(void) {
            int frames = 0;
            _Unwind_Backtrace(count, &frames);
            return frames < 2 || (long)_mm_malloc(1, 256) % 256 || acosq(-1) != M_PIq;
        }";
    let assembly = "#include <cet.h>\n.text\n_CET_ENDBR\n";
    let project = Project::new(&[("a.c", source), ("b.S", assembly)]);
    project.run("vsdgc a.c -lquadmath && ./a.out");
    assert_contains(&project.run("vsdgc -fcf-protection -c b.S && readelf -n b.o"), "IBT, SHSTK");
}

#[test]
fn every_builtin_in_the_manual_is_known_and_no_refused_one() {
    let manual = include_str!("../../docs/builtins.md");
    let (supported, refused) = manual.split_once("## Refused").unwrap();
    let mut source = String::new();
    for (text, negation) in [(supported, "!"), (refused, "")] {
        let rows = text.lines().filter(|line| line.starts_with("| ") && line.ends_with("` |"));
        for name in rows.flat_map(|row| row.split('`').skip(1).step_by(2)) {
            source +=
                &format!("#if {negation}__has_builtin(__builtin_{name})\n#error {name}\n#endif\n");
        }
    }
    assert_contains(&source, "va_arg_pack");
    Project::of(&source).run("vsdgc -E a.c");
}
