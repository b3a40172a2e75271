//! What becomes of gcc's less common options, and of those that gcc lacks.

use crate::project::{HELLO, Project, assert_contains, assert_lacks};

#[test]
fn an_unknown_option_draws_gccs_words_but_no_failure() {
    let project = Project::of("int x;");
    for option in "-fxyz -fno-xyz -Wxyz -Werror=xyz -gxyz --param=xyz=1 -ftls-model=xyz".split(' ')
    {
        let messages = project.messages(&format!("vsdgc -Werror {option} -c a.c"));
        assert_contains(&messages, &format!("unrecognized command-line option '{option}'"));
    }
    project.fails("vsdgc -mxyz -c a.c", "unrecognized command-line option '-mxyz'");
}

#[test]
fn an_ignored_option_that_promises_something_is_named() {
    let project = Project::of("int x;");
    for option in "-fstack-usage -fno-jump-tables -gsplit-dwarf -fno-rtti -specs=x".split(' ') {
        assert_contains(&project.messages(&format!("vsdgc -Werror {option} -c a.c")), option);
        assert_eq!(project.messages(&format!("vsdgc {option} -w -c a.c")), "");
    }
}

#[test]
fn options_show_in_the_same_macros_as_with_gcc() {
    let project = Project::of(
        "__FAST_MATH__ __NO_MATH_ERRNO__ __FINITE_MATH_ONLY__ __GCC_IEC_559 __GCC_IEC_559_COMPLEX
         __STDC_IEC_559__ __NO_INLINE__ __EXCEPTIONS __SSP__ __SSP_ALL__ __SSP_STRONG__ __CET__
         __GCC_HAVE_SYNC_COMPARE_AND_SWAP_16 __PIC__ __PIE__ _POSIX_SOURCE",
    );
    for options in [
        "-ffast-math",
        "-Ofast -fmath-errno",
        "-fmath-errno -Ofast",
        "-Ofast -O2",
        "-ffast-math -fno-fast-math",
        "-funsafe-math-optimizations",
        "-fcx-limited-range -fno-math-errno",
        "-O2 -fno-inline -fexceptions -posix",
        "-fstack-protector -fcf-protection=return -mcx16 -fpic",
        "-fstack-protector-all -fcf-protection -march=core2 -fpie",
        "-fstack-protector-strong -march=haswell -mno-cx16",
    ] {
        // Some distributions turn these on by default.
        let line =
            format!("-fno-stack-protector -fcf-protection=none -fPIE {options} -E -P a.c | xargs");
        assert_eq!(
            project.run(&format!("vsdgc {line}")),
            project.run(&format!("gcc {line}")),
            "{options}"
        );
    }
}

#[test]
fn fast_math_links_the_code_that_flushes_subnormals() {
    let project =
        Project::of("volatile float x = 1e-38f; int main(void) { x /= 4; return x == 0; }");
    project.outputs("vsdgc run -ffast-math a.c", 1);
    project.outputs("vsdgc run -Ofast a.c", 1);
    project.outputs("vsdgc run -ffast-math -fno-fast-math a.c", 0);
}

#[test]
fn long_forms_stand_for_short_ones() {
    let project =
        Project::new(&[("a.c", "int main(void) { return A + B; }"), ("i/b.h", "enum { B = 2 };")]);
    let line = "vsdgc --define-macro=A=1 --include-directory i --include b.h --std c99 --warn-all \
                --optimize=2 --no-strict-aliasing --output=p a.c && ./p";
    assert_eq!(project.outputs(line, 3).1, "");
}

#[test]
fn the_environment_adds_include_directories() {
    let project =
        Project::new(&[("a.c", "#include <error.h>"), ("x/error.h", "x"), ("y/error.h", "y")]);
    for (line, found) in [
        ("CPATH=absent:x vsdgc", "x\n"),
        ("C_INCLUDE_PATH=x vsdgc", "x\n"),
        ("CPATH=x vsdgc -Iy", "y\n"),
        ("CPATH=x C_INCLUDE_PATH=y vsdgc", "x\n"),
        ("vsdgc --sysroot=. -I=/x", "x\n"),
        ("vsdgc -isystem '$SYSROOT/y' -isysroot . --sysroot=absent", "y\n"),
        ("vsdgc -iprefix ./ -iwithprefix x -iwithprefixbefore y", "y\n"),
        ("vsdgc -Ix -I- -Iy", "y\n"),
    ] {
        assert_eq!(project.run(&format!("{line} -E -P a.c")), found, "{line}");
    }
}

#[test]
fn the_environment_asks_for_rules() {
    let project = Project::new(&[("a.c", "#include \"a.h\""), ("a.h", ""), ("rules", "old:\n")]);
    project.run("DEPENDENCIES_OUTPUT='rules goal' vsdgc -c a.c");
    assert_eq!(project.text("rules"), "old:\ngoal: a.c \\\n a.h\n");
}

#[test]
fn imacros_keeps_the_macros_and_drops_the_text() {
    let project = Project::new(&[
        ("a.c", "A B"),
        ("m.h", "dropped\n#include \"n.h\"\n#define A 1\ndropped"),
        ("n.h", "#define B 2\ndropped"),
        ("i.h", "A"),
    ]);
    assert_eq!(project.run("vsdgc -E -P -include i.h -imacros m.h a.c"), "1\n1 2\n");
}

#[test]
fn headers_can_be_traced() {
    let project =
        Project::new(&[("a.c", "#include \"a.h\""), ("a.h", "#include \"b.h\""), ("b.h", "")]);
    assert_eq!(project.messages("vsdgc -H -c a.c"), ". a.h\n.. b.h\n");
}

#[test]
fn comments_can_be_kept() {
    let project =
        Project::of("/* one\n */\n#if 0\n/* no */\n#endif\nint/* two */x; // three\nint y = ;");
    let text = project.run("vsdgc -E -P -C -nostdinc a.c");
    assert_eq!(text, "/* one\n */\nint /* two */  x; // three\nint y = ;\n");
    project.run("vsdgc -E -C a.c -o a.i");
    project.fails("vsdgc -c a.i", "a.c:7:9: error");
}

#[test]
fn the_dialect_can_give_names_back() {
    let project = Project::of("int main(void) { int linux = 0; return linux; }");
    project.run("vsdgc run -fpreprocessed a.c && vsdgc run -undef a.c");
    Project::of("int asm, typeof;").run("vsdgc -fno-asm -c a.c");
    Project::of("typeof(1) x;").run("vsdgc -std=c99 -fasm -c a.c");
    Project::of("int a$;").fails("vsdgc -fno-dollars-in-identifiers -c a.c", "stray '$'");
}

#[test]
fn preprocessed_text_only_loses_its_comments() {
    let project = Project::of("#include <absent.h>\n#define A 1 // one\nA /* two */\n");
    let text = project.run("vsdgc -fpreprocessed -dD -E -P a.c");
    assert_eq!(text, "#include <absent.h>\n#define A 1\nA\n");
}

#[test]
fn temporaries_are_kept_under_gccs_names() {
    for (arguments, kept) in [
        ("-save-temps -c", "b.i b.o b.s"),
        ("-save-temps", "a-b.i a-b.o a-b.s a.out"),
        ("-save-temps=obj -c -o d/z.o", "d/z.i d/z.o d/z.s"),
        ("-save-temps=cwd -o d/p", "d/p p-b.i p-b.o p-b.s"),
    ] {
        let project = Project::new(&[("b.c", HELLO)]);
        project.run(&format!("mkdir d && vsdgc {arguments} b.c && rm b.c"));
        assert_eq!(project.run("find * -type f | LC_ALL=C sort | xargs").trim(), kept);
    }
}

#[test]
fn a_precompiled_header_is_checked_and_then_included_as_text() {
    let project = Project::new(&[
        ("a.c", "int main(void) { return zero(); }"),
        ("d/a.h", "static int zero(void) { return 0; }"),
        ("bad.h", "int x = ;"),
    ]);
    project.run("vsdgc -Wall -Werror d/a.h && test -s d/a.h.gch && test ! -e a.out");
    project
        .run("vsdgc -Werror -Winvalid-pch -include d/a.h a.c && ./a.out && gcc -include d/a.h a.c");
    project.run("vsdgc -MD -x c-header -c d/a.h -o other.gch && test -s other.gch -a -s other.d");
    project.run("mkdir out && vsdgc d/a.h -o out/a.h.gch && vsdgc -Iout -include a.h a.c");
    project.fails("gcc d/a.h -o out/a.h.gch && vsdgc -Iout -include a.h a.c", "No such file");
    project.fails("vsdgc bad.h", "bad.h:1:9: error");
}

#[test]
fn assembly_gets_line_tables_and_listings() {
    let project = Project::new(&[("a.s", ".globl f\nf: ret\n")]);
    assert_contains(&project.run("vsdgc -g -c a.s && readelf --debug-dump=decodedline a.o"), "a.s");
    assert_contains(&project.run("vsdgc -Wa,-as -c a.s && nm a.o"), "DEFINED SYMBOLS");
}

#[test]
fn sections_can_be_given_addresses() {
    let project = Project::of("void _start(void) { for (;;); }");
    for option in ["-Ttext=0x500000", "-Ttext 0x500000"] {
        let header =
            project.run(&format!("vsdgc -nostdlib -static {option} a.c && readelf -h a.out"));
        assert_contains(&header, "0x500000");
    }
}

#[test]
fn format_warnings_follow_their_level() {
    let project = Project::of("int printf(const char *, ...); void f(void) { printf(\"\", 1); }");
    for options in ["-Wformat", "-Wformat=1", "-Wformat=2", "-Wall"] {
        assert_contains(&project.messages(&format!("vsdgc {options} -c a.c")), "format-extra-args");
    }
    for options in ["-Wno-format -Wall", "-Wall -Wformat=0", "-Wno-format-extra-args -Wformat=2"] {
        assert_lacks(&project.messages(&format!("vsdgc {options} -c a.c")), "format-extra-args");
    }
    project.fails("vsdgc -Werror=format=2 -c a.c", "error");
}

#[test]
fn an_object_carries_the_library_of_the_prelude() {
    let project = Project::new(&[
        ("A.C", "int other(void); int main(void) { print_int(random() != other()); }"),
        ("b.c", "int other(void) { return random(); }"),
    ]);
    project.run("vsdgc build -c A.C b.c && vsdgc build -S A.C");
    for link in ["gcc A.o b.o", "vsdgc A.o b.o", "vsdgc build A.C b.o", "vsdgc A.s b.o"] {
        assert_eq!(project.run(&format!("{link} -o p && ./p")), "1\n", "{link}");
    }
}

#[test]
fn the_calls_that_remain_draw_their_attributes_complaints() {
    let project = Project::of(
        r#"void bad(void) __attribute__((error("no"))), poor(void) __attribute__((warning("hm")));
static inline void check(int n) { if (n < 0) bad(); }
void f(void) { check(1); if (0) bad();
poor(); }
#pragma GCC diagnostic ignored "-Wattribute-warning"
void g(void) { poor(); }"#,
    );
    let messages = project.messages("vsdgc -O2 -c a.c");
    assert!(messages.starts_with("a.c:4:"), "{messages}");
    assert_contains(&messages, "call to 'poor' declared with attribute warning: hm");
    assert_lacks(&messages, "a.c:6:");
    assert_eq!(
        project.messages("vsdgc -O2 -w -c a.c; vsdgc -O2 -Wno-attribute-warning -c a.c"),
        ""
    );
    project.fails("vsdgc -O2 -Werror -c a.c", "[-Werror=attribute-warning]");
    let messages = project.outputs("vsdgc -w -c a.c", 1).1;
    assert!(messages.starts_with("a.c:2:") && !messages.contains("a.c:3:"), "{messages}");
    assert_contains(&messages, "error: call to 'bad' declared with attribute error: no");
}

#[test]
fn stack_reuse_can_be_turned_off() {
    let project = Project::of(
        "char *volatile first, *volatile second;
         int main(void) { { char a[99]; first = a; } { char b[99]; second = b; } return first == second; }",
    );
    project.run("vsdgc -O2 -fstack-reuse=none a.c && ./a.out");
    project.run("vsdgc -O2 -fstack-reuse=none -fstack-reuse=all a.c && ! ./a.out");
}

#[test]
fn write_strings_makes_literals_constant() {
    let project = Project::of(
        r#"char text[] = "a";
        int main(void) { text[0] = 0; return _Generic("a", const char *: 0, char *: 1); }"#,
    );
    project.run("vsdgc -Werror -Wwrite-strings a.c && ./a.out");
    project.run("vsdgc -Wwrite-strings -Wno-write-strings a.c && ! ./a.out");
}

#[test]
fn the_name_of_a_function_is_in_the_execution_character_set() {
    let project = Project::of("int main(void) { return __func__[0] != 'm'; }");
    project.run("vsdgc -fexec-charset=IBM1047 a.c && ./a.out");
}
