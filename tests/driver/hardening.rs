//! The options that harden a program: each stops what it is meant to stop.

use crate::abi::ways::RUN;
use crate::project::{Project, assert_contains, assert_lacks};

const EVERYTHING: &str = "-fstack-protector-all -fstack-clash-protection -fcf-protection";

fn listing(flags: &str, source: &str) -> String {
    Project::of(source).run(&format!("vsdgc {flags} -c a.c && objdump -dr a.o"))
}

#[test]
fn an_overflow_of_a_local_array_stops_the_program() {
    let project = Project::of(
        r#"#include <alloca.h>
        #include <stdlib.h>
        __attribute__((noinline)) void fill(volatile char *p, int n) { while (n--) *p++ = 'x'; }
        __attribute__((noinline)) void keep(void *p) { *(volatile char *)p = 0; }
        __attribute__((noinline)) int array(int over) {
            long before; char buffer[24]; struct { long a[5]; } after;
            keep(&before); keep(&after); fill(buffer, 24 + over); return buffer[0];
        }
        __attribute__((noinline)) long double dynamic(int over) {
            fill(alloca(16 + over / 1000), 16 + 64 * over); return 'x';
        }
        int main(int count, char **words) {
            return (atoi(words[1]) ? dynamic(atoi(words[2])) : array(atoi(words[2]))) != 'x';
        }"#,
    );
    let check = "ulimit -c 0 && gcc a.o && ./a.out 0 0 && ./a.out 1 0 &&
        for arguments in '0 2' '0 100' '1 2'; do ./a.out $arguments 2>&1 | cat; done";
    let printed = project.in_every_way("-fstack-protector-strong", check);
    assert_eq!(printed.matches("stack smashing detected").count(), 3, "{printed}");
}

#[test]
fn a_canary_is_checked_before_a_tail_call() {
    let source = "int f(int (*g)(int), int x) { return g(x + 1); }";
    let code = listing("-O2 -fstack-protector-all", source);
    let place = |text| code.find(text).unwrap_or_else(|| panic!("no {text} in {code}"));
    assert!(place("sub    %fs:0x28") < place("jmp    *"), "{code}");
}

#[test]
fn a_function_without_memory_needs_no_canary() {
    let source = "int f(int x) { int a[2] = { x, 1 }; return a[0] + a[1]; }";
    assert_lacks(&listing("-O2 -fstack-protector-strong", source), "%fs:0x28");
}

/// Runs `leap` on a stack below whose guard page lies memory that can be written.
const GUARDED_STACK: &str = r#"
    #include <alloca.h>
    #include <pthread.h>
    #include <stdlib.h>
    #include <sys/mman.h>
    enum { PAGE = 4096, STACK = 16 * PAGE, FAR = 40 * PAGE, ALL = 512 * PAGE };
    static volatile long size = FAR;
    struct large { char bytes[FAR]; } large;
    struct aligned { _Alignas(64 * PAGE) char byte; } aligned;
    __attribute__((noinline)) void touch(volatile char *p) { *p = 1; }
    __attribute__((noinline)) void take(struct large it) { touch(it.bytes); }
    __attribute__((noinline)) void take_aligned(struct aligned it) { touch(&it.byte); }
    void *frame(void *unused) { char bytes[FAR]; touch(bytes); return 0; }
    void *allocation(void *unused) { touch(alloca(size)); return 0; }
    void *variable(void *unused) { char bytes[size]; touch(bytes); return 0; }
    void *argument(void *unused) { take(large); return 0; }
    void *realignment(void *unused) { take_aligned(aligned); return 0; }
    int main(int count, char **words) {
        void *(*leaps[])(void *) = { frame, allocation, variable, argument, realignment };
        char *all = mmap(0, ALL, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        long stack = count > 2 ? ALL / 2 : STACK;
        mprotect(all + ALL - stack - PAGE, PAGE, PROT_NONE);
        pthread_attr_t attributes;
        pthread_attr_init(&attributes);
        pthread_attr_setstack(&attributes, all + ALL - stack, stack);
        pthread_t thread;
        pthread_create(&thread, &attributes, leaps[atoi(words[1])], 0);
        return pthread_join(thread, 0);
    }"#;

#[test]
fn a_frame_that_jumps_the_guard_page_stops_the_program() {
    let project = Project::of(GUARDED_STACK);
    let statuses = |room| {
        format!(
            "ulimit -c 0; gcc a.o -pthread &&
            for leap in 0 1 2 3 4; do ./a.out $leap {room}; echo $?; done"
        )
    };
    let unprotected = project.run(&format!("vsdgc -O2 -c a.c; {}", statuses("")));
    assert!(unprotected.starts_with("0\n0\n0\n"), "{unprotected}");
    let check = format!("{}; {}", statuses(""), statuses("enough"));
    let protected = project.in_every_way("-fstack-clash-protection", &check);
    assert_eq!(protected, "139\n".repeat(5) + &"0\n".repeat(5));
}

#[test]
fn a_few_pages_are_probed_without_a_loop() {
    let source = "void g(char *); void f(void) { char bytes[9000]; g(bytes); }";
    let code = listing("-O2 -fstack-clash-protection", source);
    assert_eq!(code.matches("sub    $0x1000,%rsp").count(), 2, "{code}");
    assert_eq!(code.matches("orq    $0x0,(%rsp)").count(), 2, "{code}");
}

#[test]
fn the_caller_can_be_found_from_every_instruction() {
    let project = Project::of(
        r#"#define _GNU_SOURCE
        #include <alloca.h>
        #include <execinfo.h>
        #include <signal.h>
        #include <ucontext.h>
        static volatile int stepping, steps, lost;
        static void *volatile wanted;
        static void step(int signal, siginfo_t *information, void *context) {
            greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
            *flags = stepping ? *flags | 0x100 : *flags & ~0x100;
            void *callers[16];
            int count = backtrace(callers, 16);
            while (count && callers[count - 1] != wanted) count--;
            steps++, lost += !count;
        }
        __attribute__((noinline)) int touch(volatile char *p) { return *p = 1; }
        __attribute__((noinline)) int few(int x) { char b[9000]; return touch(b) + x; }
        __attribute__((noinline)) int many(int x) { char b[50000]; return touch(b) + few(x); }
        __attribute__((noinline)) int dynamic(int x) { return touch(alloca(x)) + many(x); }
        static void *buffer[5];
        __attribute__((noinline)) void leave(int x) { dynamic(x); __builtin_longjmp(buffer, 1); }
        __attribute__((noinline)) int jump(int x) {
            if (!__builtin_setjmp(buffer)) leave(x);
            return 1;
        }
        __attribute__((noinline)) void walk(void) {
            wanted = __builtin_return_address(0), stepping = 1;
            raise(SIGTRAP);
            stepping = !jump(9000);
        }
        int main(void) {
            void *first[1];
            backtrace(first, 1);
            struct sigaction action = { .sa_sigaction = step, .sa_flags = SA_SIGINFO };
            sigaction(SIGTRAP, &action, 0);
            walk();
            return steps < 100 || lost;
        }"#,
    );
    project.in_every_way(EVERYTHING, RUN);
}

#[test]
fn indirect_branches_land_on_marks() {
    let source = "#include <setjmp.h>
        void g(int); jmp_buf buffer;
        __attribute__((noinline)) static void private(int x) { g(x); g(x); }
        static void handed_out(int x) { g(x); }
        void (*pointer)(int) = handed_out;
        void again(int x) { if (setjmp(buffer)) private(x); }
        void table(int x) { switch (x) {
            case 0: g(7); case 1: g(3); case 2: g(9); case 3: g(1); case 4: g(5); case 5: g(2);
        } }";
    for level in ["-O0", "-O2"] {
        let code = listing(&format!("{level} -fcf-protection"), source);
        let marks = |name: &str| {
            let start = code.find(&format!("<{name}>:")).unwrap();
            code[start..].split("\n\n").next().unwrap().matches("endbr64").count()
        };
        assert_eq!(["private", "handed_out", "again", "table"].map(marks), [0, 1, 2, 1], "{code}");
        assert_contains(&code, "notrack jmp");
    }
}

#[test]
fn an_object_claims_the_protections_that_it_has() {
    let project = Project::of("int main(void) { return 0; }");
    let claims = |flag| project.in_every_way(flag, "ld -r a.o -o b.o && readelf -n b.o");
    assert_contains(&claims("-fcf-protection"), "x86 feature: IBT, SHSTK\n");
    assert_contains(&claims("-fcf-protection=branch"), "x86 feature: IBT\n");
    assert_contains(&claims("-fcf-protection=return"), "x86 feature: SHSTK\n");
    assert_lacks(&claims("-fcf-protection=none"), "x86 feature");
}

#[test]
fn nothing_is_stored_below_the_stack_pointer() {
    let source = "long double add(long double a, long b) { return (int)a + a * b; }";
    let code = listing("-O2 -mno-red-zone", source);
    assert!(!code.lines().any(|line| line.contains("-0x") && line.contains("(%rsp)")), "{code}");
}

#[test]
fn the_size_of_a_buffer_can_be_chosen() {
    let source = "void use(char *); void f(void) { char text[4]; use(text); }";
    assert_lacks(&listing("-O2 -fstack-protector", source), "%fs:0x28");
    assert_contains(
        &listing("-O2 -fstack-protector --param=ssp-buffer-size=4", source),
        "%fs:0x28",
    );
}

#[test]
fn the_result_of_a_call_can_need_a_canary() {
    let filled = "struct s { long a, b, c; } make(void); void take(struct s);
        void f(void) { struct s value = make(); take(value); }";
    assert_contains(&listing("-O2 -fstack-protector-strong", filled), "%fs:0x28");
    let buffer = "struct s { char text[40]; } make(void); void use(char *);
        void f(void) { use(make().text); }";
    assert_contains(&listing("-O2 -fstack-protector", buffer), "%fs:0x28");
}
