//! What reaches the object file's symbols and sections, and how code refers to them.

use crate::abi::ways::RUN;
use crate::project::{Project, assert_contains, assert_lacks};

/// The kinds of relocation in `a.o`'s code, in order and once each.
const RELOCATIONS: &str = "objdump -dr a.o | grep -o 'R_X86_64_[A-Z0-9_]*' | sort -u | xargs";

#[test]
fn a_resolver_chooses_a_function() {
    let project = Project::of(
        r#"static int seven(void) { return 7; }
        static int (*choose(void))(void) { return seven; }
        int public(void) __attribute__((ifunc("choose")));
        static int private(void) __attribute__((ifunc("choose")));
        int (*volatile pointer)(void) = private;
        int main(void) { return public() + private() + pointer() != 21 || pointer != private; }"#,
    );
    let symbols = project.in_every_way("", &format!("{RUN} && nm a.o | grep -o 'i p.*'"));
    assert_eq!(symbols, "i private\ni public\n");
}

#[test]
fn two_definitions_cannot_have_one_name() {
    let source = "int *f(void) { static int count; return &count; }";
    let project = Project::of(source);
    let name = project.run("vsdgc -c a.c && nm -j a.o | grep count");
    project.write("a.c", &format!("{source} int other __asm__({:?}) = 1;", name.trim()));
    project.fails("vsdgc -c a.c", "is already defined");
    project.write("a.c", r#"int a __asm__("x") = 1, b __asm__("x") = 2;"#);
    project.fails("vsdgc -c a.c", "a.c:1:25: error: the symbol 'x' is already defined");
}

#[test]
fn a_definition_can_have_versions() {
    let project = Project::of(
        r#"__attribute__((symver("f@OLD"))) int old(void) { return 1; }
        __attribute__((symver("f@@NEW"))) int new(void) { return 2; }"#,
    );
    project.write("map", "OLD { global: f; local: *; }; NEW { global: f; } OLD;");
    let check =
        "gcc -shared -Wl,--version-script=map a.o -o a.so && nm -D a.so | grep -o 'f@.*' | sort";
    assert_eq!(project.in_every_way("-fPIC", check), "f@@NEW\nf@OLD\n");
}

#[test]
fn the_linker_keeps_what_is_retained_and_no_more() {
    let project = Project::of(
        "__attribute__((used, retain)) static int kept_object = 1;
        __attribute__((used, retain)) static void kept_function(void) {}
        __attribute__((used, retain, section(\"table\"))) static int kept_entry = 1;
        __attribute__((used, section(\"table\"))) static int dropped_entry = 1;
        __attribute__((used)) static int dropped_object = 1;
        int main(void) { return 0; }",
    );
    let check = "gcc -Wl,--gc-sections a.o && nm a.out | grep -Eo '(kept|dropped)_.*'";
    assert_eq!(project.in_every_way("", check), "kept_entry\nkept_function\nkept_object\n");
}

#[test]
fn definitions_keep_their_order_on_request() {
    let project = Project::of(
        "extern int c, b, a; void h(void), g(void);
        int a = 1, b = 2, c = 3; void g(void) {} void h(void) {}
        int main(void) { return 0; }",
    );
    let check = "nm -n a.o | grep -o 'D .*' | xargs && nm -n a.o | grep -o 'T .*' | xargs";
    assert_eq!(
        project.in_every_way("-fno-toplevel-reorder", check),
        "D a D b D c\nT g T h T main\n"
    );
}

#[test]
fn zeros_are_written_out_on_request() {
    let project = Project::of("int zero = 0;");
    assert_contains(&project.in_every_way("", "nm a.o"), "B zero");
    assert_contains(&project.in_every_way("-fno-zero-initialized-in-bss", "nm a.o"), "D zero");
}

#[test]
fn a_section_has_the_type_and_flags_that_gcc_gives_its_name() {
    let names = [
        ".noinit",
        ".lbss",
        ".lbss.x",
        ".sbss",
        ".sbss.x",
        ".persistent",
        ".persistent.bss",
        ".gnu.linkonce.b.x",
        ".gnu.linkonce.sb.x",
        ".gnu.linkonce.lb.x",
        ".ldata",
        ".bssx",
    ];
    let declare = |(index, name)| format!("__attribute__((section(\"{name}\"))) long v{index};");
    let project = Project::of(&names.iter().enumerate().map(declare).collect::<String>());
    let check =
        "readelf -SW a.o | sed 's/.*] //' | awk '$5 == \"000008\" { print $1, $2, $7 }' | sort";
    let expected = project.run(&format!("gcc -c a.c && {check}"));
    assert_eq!(expected.lines().count(), names.len());
    assert_eq!(project.in_every_way("", check), expected);
}

#[test]
fn code_cannot_go_where_only_zeros_can() {
    Project::of("__attribute__((section(\".noinit\"))) void f(void) {}")
        .fails("vsdgc -c a.c", "can hold only zeros");
}

#[test]
fn each_model_reaches_a_thread_local() {
    let project = Project::of(
        "#include <pthread.h>
        static __thread long first[3] = { 1, 2, 3 };
        __thread int second;
        void *bump(void *unused) { second += 5; return (void *)(first[2]++ + second); }
        int main(void) {
            pthread_t thread; void *other;
            bump(0);
            pthread_create(&thread, 0, bump, 0), pthread_join(thread, &other);
            return (long)other != 8 || (long)bump(0) != 14;
        }",
    );
    for (model, relocation) in [
        ("global-dynamic", "TLSGD"),
        ("local-dynamic", "TLSLD"),
        ("initial-exec", "GOTTPOFF"),
        ("local-exec", "TPOFF32"),
    ] {
        for table in ["-fplt", "-fno-plt"] {
            let flags = format!("-fPIC -ftls-model={model} {table}");
            let check = format!("{RUN} && {RELOCATIONS} | grep -c _{relocation}");
            assert_eq!(project.in_every_way(&flags, &check), "1\n");
        }
    }
}

#[test]
fn an_executable_knows_where_its_own_thread_locals_are() {
    let relocations =
        |source| Project::of(source).run(&format!("vsdgc -O2 -c a.c && {RELOCATIONS}"));
    assert_eq!(relocations("__thread int x; int f(void) { return x; }"), "R_X86_64_TPOFF32\n");
    assert_eq!(
        relocations("extern __thread int x; int f(void) { return x; }"),
        "R_X86_64_GOTTPOFF\n"
    );
}

#[test]
fn calls_can_do_without_the_linkage_table() {
    let project = Project::of(
        "#include <stdio.h>
        struct big { char bytes[999]; } from = { \"copied\" }, to;
        __attribute__((noinline)) int say(void) { return puts(to.bytes); }
        int main(void) { to = from; return say() < 0; }",
    );
    let check = format!("{RUN} && ! {RELOCATIONS} | grep PLT32");
    assert_eq!(project.in_every_way("-fno-plt -fstack-protector-all", &check), "copied\n");
}

#[test]
fn functions_are_aligned_on_request() {
    let project = Project::of(
        "void f(void) {} void g(void) {} void (*volatile both[])(void) = { f, g };
        int main(void) { return ((long)both[0] | (long)both[1]) & 127; }",
    );
    project.in_every_way("-falign-functions=128", RUN);
}

#[test]
fn a_frame_pointer_and_calls_are_kept_on_request() {
    let project = Project::of("int g(int); int f(int x) { return g(x); }");
    let code = |flag| project.run(&format!("vsdgc -O2 {flag} -c a.c && objdump -d a.o"));
    assert_contains(&code("-fno-omit-frame-pointer"), "mov    %rsp,%rbp");
    assert_lacks(&code("-fno-optimize-sibling-calls"), "jmp");
}

#[test]
fn definitions_keep_their_places_among_asm_declarations() {
    let project = Project::of(
        r#"#define IN(name) __attribute__((section(name)))
        asm(".section table, \"aw\"\n.balign 8");
        asm("first: .long 1");
        static int unused IN("table") = 2;
        asm(".long 3");
        int fourth IN("table") = 4;
        asm("last:\n.text\nbefore:");
        int between(void) { return 0; }
        asm("after:");
        extern int first[], last[];
        extern char before[], after[];
        int printf(const char *, ...);
        int main(void) {
            for (volatile int *p = first; p < last; p++) printf("%d", *p);
            char *volatile code = (char *)between;
            return !(before <= code && code < after);
        }"#,
    );
    assert_eq!(project.in_every_way("-g -fno-toplevel-reorder", RUN), "1234");
    assert_eq!(project.run("vsdgc a.c && ./a.out"), "1234");
}

#[test]
fn unoptimized_code_keeps_static_objects_that_nothing_uses() {
    let project = Project::of("static const char version[] = \"1.0\";");
    assert_contains(&project.run("vsdgc -c a.c && nm a.o"), "r version");
    assert_lacks(&project.run("vsdgc -O2 -c a.c && nm a.o"), "version");
}
