//! The binary interface, checked by building a caller and its callees with different compilers.

mod frames;
pub(crate) mod ways;

use crate::project::{Project, assert_contains, assert_lacks};

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/abi");

/// The command that compiles one of the sources with `compiler`.
fn compile(compiler: &str, name: &str) -> String {
    format!("{compiler} -w -Wno-psabi '{SOURCES}/{name}.c'")
}

fn check_split(caller: &str, callee: &str) {
    let (caller, callee) = (compile(caller, "caller"), compile(callee, "callee"));
    let line = format!("{caller} -c && {callee} -c && gcc caller.o callee.o && ./a.out");
    assert_eq!(Project::new(&[]).messages(&line), "");
}

#[test]
fn we_call_gcc() {
    check_split("vsdgc --verify -O0", "gcc -O1");
    check_split("vsdgc --verify -O2", "gcc -O1");
}

#[test]
fn gcc_calls_us() {
    check_split("gcc -O1", "vsdgc --verify -O0");
    check_split("gcc -O1", "vsdgc --verify -O2 -ffunction-sections -fdata-sections");
}

#[test]
fn a_shared_library_serves_every_kind_of_executable() {
    let project = Project::new(&[]);
    project.run(&format!("{} -O2 -fPIC -shared -o libcallee.so", compile("vsdgc", "callee")));
    for flags in ["", "-fPIC", "-no-pie"] {
        let caller = compile("vsdgc -O2", "caller");
        project.run(&format!("{caller} {flags} ./libcallee.so && ./a.out"));
    }
}

#[test]
fn a_listing_assembles_into_the_same_program() {
    let compiler = "vsdgc -O2 -g -fPIC -S";
    let project = Project::new(&[]);
    project.run(&format!("{} && {}", compile(compiler, "caller"), compile(compiler, "callee")));
    assert_contains(&project.text("caller.s"), "call    echo_pair");
    assert_eq!(project.messages("gcc caller.s callee.s && ./a.out"), "");
}

#[test]
fn floating_exceptions_are_exact_in_every_way() {
    let project = Project::of(include_str!("../c/abi/floating-flags.c"));
    assert_eq!(project.in_every_way("-w", ways::RUN), "");
}

#[test]
fn a_wide_exchange_and_the_thread_pointer_need_no_library() {
    let project = Project::of(
        "#define WIDE(high, low) ((__int128)(high) << 64 | (low))
        __int128 cell = WIDE(5, 7);
        int main(void) {
            void **thread = __builtin_thread_pointer();
            return __sync_val_compare_and_swap(&cell, WIDE(4, 7), 0) != WIDE(5, 7)
                || __sync_val_compare_and_swap(&cell, WIDE(5, 7), WIDE(9, 1)) != WIDE(5, 7)
                || cell != WIDE(9, 1) || *thread != thread;
        }",
    );
    project.in_every_way("-mcx16", ways::RUN);
}

#[test]
fn an_unsigned_word_and_a_long_double_convert_without_a_library() {
    let project = Project::of(
        "long double widen(unsigned long x) { return x; }
        unsigned long narrow(long double x) { return x; }",
    );
    assert_eq!(project.in_every_way("", "nm -u a.o"), "");
}

#[test]
fn the_stack_is_not_executable() {
    for source in ["int main(void) {}", "int main(void) { __asm__(\"mfence; xor %eax, %eax\"); }"] {
        assert_lacks(&Project::of(source).run("vsdgc a.c && readelf -lW a.out"), "RWE");
    }
}

#[test]
fn faults_in_assembly_text_name_their_line() {
    let with_statement = |text| Project::of(&format!("void f(int x) {{\n__asm__({text});\n}}"));
    with_statement(r#""bogus""#).fails("vsdgc -c a.c", "a.c:2");
    with_statement(r#""inc %5" : "+r"(x)"#).fails("vsdgc -c a.c", "names no operand");
    with_statement(r#""inc %0" : "=y"(x)"#).fails("vsdgc -c a.c", "`=y` is not supported");
}
