//! The instructions chosen for small functions, read from the listing.

use crate::project::Project;

/// The mnemonics of the code that `source` gives at `level`, separated by spaces.
fn mnemonics(level: &str, source: &str) -> String {
    let listing = Project::of(source).run(&format!("vsdgc {level} -S -o - a.c"));
    let comments = listing.lines().filter_map(|line| line.split_once(" # ")?.1.split_once(": "));
    comments.filter_map(|(_, text)| text.split(' ').next()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(mnemonics("-O2", source), expected);
}

#[test]
fn a_global_is_updated_in_place() {
    check("long total; void add(long x) { total += x; }", "add ret");
}

#[test]
fn a_word_whose_upper_half_is_constant_is_stored_whole() {
    let set = |body| format!("struct S {{ int a, b; }}; void f(struct S *p, int x) {{ {body} }}");
    check(&set("p->a = x * x; p->b = 0;"), "imul mov ret");
    check(&set("p->a = 1; p->b = 0;"), "movq ret");
    check(&set("p->a = -2; p->b = -1;"), "movq ret");
    check(&set("p->a = -2; p->b = 0;"), "movl movl ret");
    check(&set("p->a = x * x; p->b = 1;"), "imul mov movl ret");
    // An argument's upper half is unknown, so it is cleared first.
    check(&set("p->a = x; p->b = 0;"), "mov mov ret");
}

#[test]
fn volatile_halves_are_stored_apart() {
    check("void f(volatile int *p) { p[0] = 1; p[1] = 0; }", "movl movl ret");
}

#[test]
fn a_narrow_load_extends_as_it_reads() {
    check("long get(signed char *p, long i) { return p[i]; }", "movsbq ret");
}

#[test]
fn a_call_in_tail_position_is_a_jump() {
    check("int g(int); int f(int x) { return g(x); }", "jmp");
}

#[test]
fn a_call_that_can_see_the_frame_is_not() {
    check("void g(int *); void f(void) { int x; g(&x); }", "sub lea call add ret");
}

#[test]
fn division_and_conversion_are_not_guarded() {
    check("int f(double x, int y) { return (int)x / y; }", "cvttsd2si cltd idiv ret");
}

#[test]
fn a_path_without_calls_makes_no_frame() {
    let code = mnemonics("-O2", "int g(int); int f(int x) { return x ? g(x) * x : 0; }");
    assert!(code.starts_with("test j"), "{code}");
    assert!(code.ends_with("ret xor ret"), "{code}");
}

#[test]
fn a_prefetch_is_one_instruction() {
    check("void f(long *p, long i) { __builtin_prefetch(&p[i + 8], 0, 3); }", "prefetcht0 ret");
}

#[test]
fn a_multiplication_that_keeps_only_its_upper_half_names_one_result_twice() {
    let source = "unsigned long f(unsigned long x) { return x / 5; }";
    let listing = Project::of(source).run("vsdgc -O2 -mbmi2 -S -o - a.c");
    let operands = listing.lines().find_map(|line| line.split_once("mulx")).unwrap().1;
    let operands: Vec<_> = operands.split(", ").collect();
    assert_eq!(operands[1], operands[2]);
}

#[test]
fn a_huge_function_still_computes() {
    let steps: String = (0..5000).map(|n| format!("if (v < {n}) sum += step({n});")).collect();
    let source = format!(
        "volatile int v = 4989; __attribute__((noinline)) int step(int n) {{ return n - v; }}
        int main(void) {{ int sum = 0; {steps} return sum != 55; }}"
    );
    Project::of(&source).run("vsdgc -O0 a.c && ./a.out && vsdgc -O2 a.c && ./a.out");
}

#[test]
fn small_code_shares_endings() {
    let source = "void g(int), h(void), k(void);
        void f(int x) { if (x) { g(1); k(); } else { h(); k(); } g(x); }";
    assert_eq!(mnemonics("-Os", source).matches("call").count(), 3);
}

#[test]
fn bits_are_scanned_with_no_allowance_for_zero() {
    check("int f(unsigned x) { return __builtin_ctz(x); }", "tzcnt ret");
    check("int f(unsigned x) { return __builtin_clz(x); }", "bsr xor ret");
    check("int f(unsigned x) { return 31 - __builtin_clz(x); }", "bsr ret");
}

#[test]
fn a_constant_is_added_to_memory_as_an_immediate() {
    check("void f(int *counts, long i) { counts[i]++; }", "addl ret");
    check("void f(int *counts, long i) { counts[i]--; }", "addl ret");
}

#[test]
fn a_pointer_steps_in_place_after_its_last_use() {
    let code = mnemonics("-Os", "char *f(char *p) { while (*p++); return p; }");
    assert!(!code.contains("lea"), "{code}");
}

#[test]
fn a_subtraction_serves_as_its_own_guard() {
    let code = mnemonics(
        "-O2",
        "void f(unsigned *p, unsigned w) { do *p = *p >= w ? *p - w : 0; while (*++p); }",
    );
    assert!(code.contains("sub mov cmovae"), "{code}");
}

#[test]
fn a_byte_is_tested_without_being_extended() {
    let code =
        mnemonics("-O2", "unsigned char g(void); void h(void); void f(void) { if (g()) h(); }");
    assert!(code.contains("call test j"), "{code}");
}

/// Two loops with eleven values each. Those of either pass through the other.
fn two_crowded_loops() -> String {
    let each = |text: &dyn Fn(usize) -> String| (0..11).map(text).collect::<String>();
    let body = |name: char| each(&|i| format!("h = (h ^ {name}{i}) * 3;"));
    format!(
        "long f(volatile long *p) {{ long h = 0; {}
             do {{ {} }} while (h & 1);
             do {{ {} }} while (h & 2);
             return h + {} 0; }}",
        each(&|i| format!("long a{i} = *p, b{i} = *p;")),
        body('a'),
        body('b'),
        each(&|i| format!("a{i} + b{i} +")),
    )
}

#[test]
fn values_that_only_pass_through_a_loop_are_spilled_around_it() {
    let frame_reads_in_loops = |flags: &str| {
        let listing =
            Project::of(&two_crowded_loops()).run(&format!("vsdgc -O2 {flags} -S -o - a.c"));
        listing.lines().filter(|line| line.contains(": xor") && line.contains("(%rsp)")).count()
    };
    assert_eq!(frame_reads_in_loops(""), 0);
    assert!(frame_reads_in_loops("--disable=spill") > 0);
}

#[test]
fn a_function_that_is_too_wide_to_recolour_keeps_cranelifts_registers() {
    let each = |text: &dyn Fn(usize) -> String| (0..400).map(text).collect::<String>();
    let source = format!(
        "volatile int v = 1; int main(void) {{ int sum = 0; {} {} return sum != 400; }}",
        each(&|i| format!("int a{i} = v;")),
        each(&|i| format!("if (v) sum += a{i} * v;")),
    );
    let statistics = Project::of(&source).run("vsdgc -O2 --stats a.c 2>&1 && ./a.out");
    let line = statistics.lines().find(|line| line.contains("recolour")).unwrap();
    assert!(line.ends_with(" 1 exhausted"), "{line}");
}

#[test]
fn an_arm_that_a_loop_takes_on_equality_is_out_of_line() {
    let comes_after_the_return = |test: &str| {
        let source = format!(
            "volatile int mark; void f(int *p) {{ for (; *p; p++) if (*p {test} 7) mark = 0x55; }}"
        );
        let listing = Project::of(&source).run("vsdgc -O2 -S -o - a.c");
        listing.rfind("$0x55,").unwrap() > listing.find(": ret").unwrap()
    };
    assert!(comes_after_the_return("=="));
    assert!(!comes_after_the_return("!="));
}
