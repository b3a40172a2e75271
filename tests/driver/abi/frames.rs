//! Stack frames: their size and alignment, and the ways of leaving them without returning.

use crate::abi::ways::RUN;
use crate::project::Project;

#[test]
fn a_frame_can_be_larger_than_a_gibibyte() {
    let project = Project::of(
        "#include <pthread.h>
        #include <sys/mman.h>
        enum { SIZE = 950 << 20 };
        static volatile long one = 1;
        __attribute__((noinline))
        long sum(char *p, char *r, int *q, long a, long b, long c, long d, long e) {
            return r[0] + p[SIZE - 1] + *q + a + b + c + d + e;
        }
        void *huge(void *unused) {
            char bytes[SIZE], more[SIZE];
            long a = one, b = one, c = one, d = one, e = one, f = one, g = one, h = one;
            int small = 4;
            more[0] = 1, bytes[SIZE - 1] = 2;
            long first = sum(bytes, more, &small, a, b, c, d, e);
            return (void *)((((((((first ^ a) * b + c) * d + e) * f + g) * h) + bytes[SIZE - 1])));
        }
        int main(void) {
            long size = 2L * SIZE + (1 << 20);
            int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
            pthread_attr_t attributes; pthread_t thread; void *result;
            pthread_attr_init(&attributes);
            void *stack = mmap(0, size, PROT_READ | PROT_WRITE, flags, -1, 0);
            pthread_attr_setstack(&attributes, stack, size);
            pthread_create(&thread, &attributes, huge, 0), pthread_join(thread, &result);
            return (long)result != 18;
        }",
    );
    project.in_every_way("-fstack-protector-strong", RUN);
}

#[test]
fn a_frame_beyond_the_limit_is_refused() {
    let project = Project::of(
        "void g(char *, char *);\nvoid f(void) { char a[1 << 30], b[1 << 30]; g(a, b); }",
    );
    for level in ["-O0", "-O2"] {
        project.fails(&format!("vsdgc {level} -c a.c"), "a.c:2:");
        project.fails(&format!("vsdgc {level} -c a.c"), "bytes of stack");
    }
}

/// What the prologue of the one function in `source` subtracts from the stack pointer.
fn allocated(source: &str) -> u32 {
    let code = Project::of(source).run("vsdgc -O2 -c a.c && objdump -d a.o");
    let digits = code.split_once("sub    $0x").unwrap().1.split_once(",%rsp").unwrap().0;
    u32::from_str_radix(digits, 16).unwrap()
}

#[test]
fn small_slots_are_packed() {
    let source = "void g(void *, void *, void *);
        void f(void) { char a; int b; short c; g(&a, &b, &c); }";
    assert_eq!(allocated(source), 8);
}

#[test]
fn a_spill_slot_is_no_wider_than_its_value() {
    let source = "void g(void), h(double, double, double, double, double);
        void f(double a, double b, double c, double d, double e) { g(); h(a, b, c, d, e); }";
    assert_eq!(allocated(source), 40);
    let source = "void g(void), h(int, int, int, int, int, int);
        void f(int a, int b, int c, int d, int e, int f) { g(); h(a, b, c, d, e, f); }";
    assert_eq!(allocated(source), 24);
}

#[test]
fn a_misaligned_stack_is_realigned_on_request() {
    let project = Project::of(
        r#"#include <alloca.h>
        __attribute__((noinline)) int is_off(void *p) { return (long)p & 15; }
        int plain(void), call_misaligned(int (*)(void));
        int local(void) { _Alignas(16) char b[16]; return is_off(b); }
        int dynamic(void) { _Alignas(16) char b[16]; return is_off(b) | is_off(alloca(9)); }
        int onwards(void) { return plain(); }
        __asm__("plain: lea 8(%rsp), %rax; and $15, %eax; ret; call_misaligned: call *%rdi; ret");
        int main(void) {
            return call_misaligned(local) | call_misaligned(dynamic) | call_misaligned(onwards);
        }"#,
    );
    project.in_every_way("-mstackrealign", RUN);
}

#[test]
fn a_builtin_jump_keeps_the_registers_of_the_callers() {
    let project = Project::of(
        "#include <alloca.h>
        static void *buffer[5];
        static volatile long one = 1;
        __attribute__((noinline)) long leave(int depth) {
            long a = one * 3, b = one * 5, c = one * 7, d = one * 9, e = one * 11, f = one * 13;
            if (!depth) __builtin_longjmp(buffer, 1);
            return (((((leave(depth - 1) ^ a) * b) ^ c) * d) ^ e) * f;
        }
        __attribute__((noinline)) long fixed(long x) {
            if (__builtin_setjmp(buffer)) return x;
            return leave(3);
        }
        __attribute__((noinline)) long dynamic(long x) {
            volatile char *p = alloca(x);
            *p = x;
            if (__builtin_setjmp(buffer)) return *p;
            return leave(3);
        }
        int main(void) {
            long a = one, b = one, c = one, d = one, e = one, f = one;
            return (((((fixed(2) + dynamic(4)) * a + b) * c + d) * e) + f) != 9;
        }",
    );
    project.in_every_way("", RUN);
    project.in_every_way("-fcf-protection -fstack-protector-all", RUN);
}

const CLEANUPS: &str = r#"#include <alloca.h>
    #include <stdio.h>
    static void say(int *p) { printf("%d ", *p); }
    __attribute__((noinline)) void inner(void (*leave)(void), int n) {
        int *first = alloca(n);
        __attribute__((cleanup(say))) int a = *first = 1;
        { __attribute__((cleanup(say))) int ended = 0; }
        leave();
        __attribute__((cleanup(say))) int never = 9;
    }
    void outer(void (*leave)(void)) {
        __attribute__((cleanup(say))) int c = 3, b = 2;
        inner(leave, 40);
    }"#;

#[test]
fn cleanups_run_when_a_thread_exits_or_is_cancelled() {
    let main = "#include <pthread.h>
        #include <unistd.h>
        static void quit(void) { pthread_exit(0); }
        static void cancel(void) { pthread_cancel(pthread_self()); pause(); }
        static void *work(void *leave) { outer(leave); return 0; }
        int main(void) {
            pthread_t thread;
            pthread_create(&thread, 0, work, quit), pthread_join(thread, 0);
            pthread_create(&thread, 0, work, cancel), pthread_join(thread, 0);
        }";
    let project = Project::of(&format!("{CLEANUPS}\n{main}"));
    for flags in ["", "-fcf-protection -fstack-protector-all -fno-plt -ffunction-sections"] {
        assert_eq!(project.in_every_way(&format!("-fexceptions {flags}"), RUN), "0 1 2 3 0 1 2 3 ");
    }
}

#[cfg(feature = "system-tools")]
#[test]
fn cleanups_run_when_an_exception_passes() {
    let project = Project::of(CLEANUPS);
    project.write(
        "main.cc",
        r#"extern "C" void outer(void (*)(void));
        int main(int count, char **) {
            long a = count * 3L, b = count * 5L;
            try { outer([] { throw 7; }); } catch (int thrown) { return thrown + a != 2 * b; }
            return 1;
        }"#,
    );
    project.run("g++ -O2 -c main.cc");
    assert_eq!(project.in_every_way("-fexceptions", "g++ main.o a.o && ./a.out"), "0 1 2 3 ");
}
