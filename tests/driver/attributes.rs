//! Attributes and pragmas whose effect shows in the object file or the messages.

use crate::project::{Project, assert_contains, assert_lacks};

/// The attributes in row `row` of the manual's first table.
fn documented(row: usize) -> impl Iterator<Item = &'static str> {
    let mut rows =
        include_str!("../../docs/attributes.md").lines().filter(|it| it.starts_with('|'));
    rows.nth(row + 2).unwrap().split('`').skip(1).step_by(2)
}

#[test]
fn each_attribute_is_treated_as_the_manual_says() {
    let declarations = |row| -> String {
        let declare = |name| format!("void f{name}(void) __attribute__(({name}));\n");
        documented(row).map(declare).collect()
    };
    // Some of these lack their arguments.
    let implemented = Project::of(&declarations(0)).outputs("vsdgc -fsyntax-only a.c", 1).1;
    assert_lacks(&implemented, "unknown attribute");
    assert_lacks(&implemented, "not supported");
    let ignored = Project::of(&(declarations(1) + &declarations(2)));
    assert_eq!(ignored.messages("vsdgc -Wall -fsyntax-only a.c"), "");
    for (row, status) in [(3, 0), (4, 1)] {
        let messages = Project::of(&declarations(row)).outputs("vsdgc -c a.c", status).1;
        documented(row).for_each(|it| assert_contains(&messages, &format!("'{it}' is not supp")));
    }
    for row in 0..5 {
        let tests: String = documented(row).map(|it| format!("__has_attribute({it})\n")).collect();
        let answers = Project::of(&tests).run("vsdgc -E -P a.c");
        assert!(answers.split_whitespace().all(|it| (it != "0") == (row < 2)), "{answers}");
    }
}

#[test]
fn options_keep_what_nothing_refers_to() {
    let project = Project::of(
        "static inline int inlined(void) { return 1; }
         static inline __attribute__((always_inline)) int forced(void) { return 2; }
         static int plain(void) { return 3; }
         static int object = 4;",
    );
    for (option, kept) in [
        ("", ""),
        ("-fkeep-inline-functions", "inlined\n"),
        ("-fkeep-static-functions", "plain\n"),
        ("-fno-toplevel-reorder", "object\nplain\n"),
    ] {
        assert_eq!(project.run(&format!("vsdgc -O2 {option} -c a.c && nm -j a.o")), kept);
    }
}

#[test]
fn no_inline_leaves_only_always_inline() {
    let project = Project::of(
        "static inline int asked(int x) { return x + 1; }
         static inline __attribute__((always_inline)) int forced(int x) { return x + 2; }
         __attribute__((optimize(\"O0\"))) static int unoptimized(int x) { return x + 3; }
         int f(int x) { return asked(x) * forced(x) * unoptimized(x); }",
    );
    assert_eq!(project.run("vsdgc -O2 -c a.c && nm -j a.o"), "f\nunoptimized\n");
    assert_eq!(project.run("vsdgc -O2 -fno-inline -c a.c && nm -j a.o"), "asked\nf\nunoptimized\n");
}

#[test]
fn only_written_zeros_leave_bss() {
    let project = Project::of("int written = 0, implied;");
    let symbols = project.run("vsdgc -fno-zero-initialized-in-bss -c a.c && nm a.o");
    assert_contains(&symbols, "D written");
    assert_contains(&symbols, "B implied");
}

#[test]
fn a_strong_use_beside_a_weakref_stays_strong() {
    let declarations = "static int maybe(void) __attribute__((weakref(\"helper\")));
         int helper(void); int first(void) { return maybe ? maybe() : 0; }";
    assert_contains(&Project::of(declarations).run("vsdgc -c a.c && nm a.o"), "w helper");
    let project = Project::of(&format!("{declarations} int second(void) {{ return helper(); }}"));
    assert_contains(&project.run("vsdgc -c a.c && nm a.o"), "U helper");
}

#[test]
fn a_complaint_belongs_to_one_declaration_of_a_symbol() {
    let project = Project::of(
        "int loud(int) __asm__(\"abs\") __attribute__((warning(\"too loud\")));
         int quiet(int) __asm__(\"abs\");
         int main(int count) { return count > LIMIT ? loud(count) : quiet(1 - count); }",
    );
    let line = "vsdgc -O2 a.c -DLIMIT=";
    assert_eq!(project.messages(&format!("{line}'count' && ./a.out")), "");
    let messages = project.messages(&format!("{line}1 && ./a.out"));
    assert_eq!(messages.matches("declared with attribute").count(), 1);
    assert_contains(&messages, "call to 'loud' declared with attribute warning: too loud");
    project.outputs("./a.out and more", 3);
}

#[test]
fn fortified_wrappers_are_inlined_even_if_they_share_a_label() {
    let project = Project::of(
        "#define _GNU_SOURCE
         #include <unistd.h>
         long f(unsigned n) {
             char b[8];
             return read(0, b, n) + read(0, b, 8) + pread(0, b, n, 0) + pread64(0, b, n, 0);
         }",
    );
    let options = "-O2 -fno-inline -Werror -D_FORTIFY_SOURCE=2 -D_FILE_OFFSET_BITS=64";
    let symbols = project.run(&format!("vsdgc {options} -c a.c && LC_ALL=C nm -j a.o"));
    assert_eq!(symbols, "__pread64_chk\n__read_chk\nf\nread\n");
}

#[test]
fn the_same_functions_get_canaries_as_with_gcc() {
    for function in [
        "int f(int x) { return x; }",
        "void f(void) { int x; use(&x); }",
        "void f(void) { char small[4]; use(small); }",
        "void f(void) { int numbers[8]; use(numbers); }",
        "void f(void) { struct { int n; struct { char text[8]; } in; } s; use(&s); }",
        "void f(int n) { int varying[n]; use(varying); }",
        "void f(int n) { use(__builtin_alloca(n)); }",
        "struct big { long a, b, c; } get(void); long f(void) { return get().b; }",
        "__attribute__((stack_protect)) void f(void) { use(0); }",
        "__attribute__((no_stack_protector)) void f(void) { char text[64]; use(text); }",
    ] {
        let project = Project::of(&format!("void use(void *); {function}"));
        for level in ["", "-strong", "-all", "-explicit"] {
            let [ours, theirs] = ["vsdgc", "gcc"].map(|compiler| {
                let line = format!("{compiler} -O2 -fstack-protector{level} -c a.c && nm a.o");
                project.run(&line).contains("__stack_chk_fail")
            });
            assert_eq!(ours, theirs, "-fstack-protector{level}: {function}");
        }
    }
}

#[test]
fn optimize_pragmas_end_where_they_are_taken_back() {
    let project = Project::of(
        "#define F(name) static int name(int x) { return x; } int call_##name(int x) { return name(x); }
         #pragma GCC push_options
         #pragma GCC optimize(\"no-inline\")
         F(pushed)
         #pragma GCC pop_options
         F(popped)
         #pragma GCC optimize 0
         F(set)
         #pragma GCC reset_options
         F(reset)",
    );
    assert_eq!(project.run("vsdgc -O2 -c a.c && nm -j a.o | grep -v call_"), "pushed\nset\n");
}

/// A program that prints the size, the alignment and the bits of each member of many records.
fn random_records() -> String {
    const TYPES: [(&str, u64); 7] = [
        ("_Bool", 1),
        ("char", 8),
        ("short", 16),
        ("int", 32),
        ("long", 64),
        ("underaligned", 32),
        ("__int128", 128),
    ];
    let mut state = 1u64;
    let mut below = |bound: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % bound
    };
    let mut program = String::from(
        "#include <stdio.h>
         typedef int underaligned __attribute__((aligned(2)));
         static void show(char *bytes, int n) { for (; n--; *bytes++ = 0) printf(\"%hhx.\", *bytes); }
         int main(void) {\n",
    );
    for _ in 0..200 {
        let (mut members, mut uses) = (String::new(), String::new());
        for index in 0..=below(6) {
            let (ty, bits) = TYPES[below(7) as usize];
            let declarator = match below(6) {
                0 => format!("m{index}"),
                1 => ":0".to_owned(),
                2 => format!(":{}", 1 + below(bits)),
                3 => format!("m{index}:{bits}"),
                _ => format!("m{index}:{}", 1 + below(bits)),
            };
            let attribute = ["packed", "aligned(4)"].get(below(12) as usize).unwrap_or(&"");
            members += &format!("{ty} {declarator} __attribute__(({attribute})); ");
            if declarator.starts_with('m') {
                uses += &format!("s.m{index} = -1; show((char *)&s, sizeof s); ");
            }
        }
        let kind = if below(10) == 0 { "union" } else { "struct" };
        let attribute = ["ms_struct", "gcc_struct", "packed"].get(below(5) as usize).unwrap_or(&"");
        program += &format!(
            "#pragma pack({})
             {{ static {kind} __attribute__(({attribute})) {{ {members} }} s; {uses}
                printf(\" %zu %zu\\n\", sizeof s, __alignof__(__typeof__(s))); }}\n",
            [1, 2, 4, 8].get(below(10) as usize).unwrap_or(&0)
        );
    }
    program + "}"
}

#[test]
fn records_are_laid_out_as_gcc_does_by_either_rules() {
    let project = Project::of(&random_records());
    for option in ["", "-mms-bitfields"] {
        let [ours, theirs] =
            ["vsdgc", "gcc"].map(|it| project.run(&format!("{it} -w {option} a.c && ./a.out")));
        assert_eq!(ours, theirs);
    }
}

#[test]
fn what_is_ignored_is_named_but_does_not_fail_a_strict_build() {
    let project = Project::of(
        "#pragma GCC target(\"avx2\")
         __attribute__((target_clones(\"avx2\", \"default\"))) int f(void) { return 0; }",
    );
    let messages = project.messages("vsdgc -Werror -c a.c");
    assert_contains(&messages, "GCC target");
    assert_contains(&messages, "target_clones");
    project.fails("vsdgc -Werror=attributes -c a.c", "target_clones");
}

#[test]
fn a_function_of_the_library_can_be_forbidden() {
    let project = Project::of(
        r#"void *memcpy(void *, const void *, unsigned long) __attribute__((error("banned")));
        void copy(char *to, char *from, int count) { memcpy(to, from, count); }"#,
    );
    for level in ["-O0", "-O2"] {
        project.fails(&format!("vsdgc {level} -c a.c"), "attribute error: banned");
    }
}

#[test]
fn optimize_can_align_one_function() {
    let project = Project::of(
        r#"void f(void) {} __attribute__((optimize("align-functions=256"))) void g(void) {}"#,
    );
    assert_contains(&project.run("vsdgc -O2 -c a.c && nm a.o"), "0100 T g");
}

#[test]
fn an_unknown_flag_of_optimize_is_reported() {
    let source = "__attribute__((optimize(\"no-tree-vectorize,-funroll-loops\"))) void f(void) {}
        __attribute__((optimize(\"no-such-flag\"))) void g(void) {}";
    let messages = Project::of(source).messages("vsdgc -c a.c");
    assert_lacks(&messages, "a.c:1");
    assert_contains(&messages, "bad option 'no-such-flag' to attribute 'optimize'");
}

#[test]
fn an_automatic_object_may_fill_most_of_a_frame() {
    let project = Project::of("void g(char *); void f(void) { char a[3L << 29]; g(a); }");
    for level in ["-O0", "-O2"] {
        project.run(&format!("vsdgc {level} -c a.c"));
    }
}
