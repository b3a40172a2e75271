// flags: -fexceptions -pthread
// Unwinding runs the cleanups of exactly the variables that are in scope, innermost first.
#include <pthread.h>
#include <setjmp.h>
#include <unistd.h>
#include "../check.h"

static long trace;
static void note(int *digit) { trace = trace * 10 + *digit; }
#define GUARD(name, digit) int name __attribute__((cleanup(note))) = digit

static inline __attribute__((always_inline)) void inlined(int leaves) {
    GUARD(inner, 2);
    if (leaves) pthread_exit(0);
}

static void *nested(void *argument) {
    GUARD(outer, 1);
    inlined(0);
    for (int i = 0; i < 2; i++) {
        GUARD(each, 3);
        if (i == 0) continue;
    }
    GUARD(later, 4);
    inlined(1);
    return argument;
}

static void mark(int *unset) { trace = trace * 10 + 5; }

static void *jumping(void *argument) {
    GUARD(outer, 1);
    if (!argument) goto inside;
    {
        int skipped __attribute__((cleanup(mark)));
    inside:;
    }
    switch ((long)argument) {
        int skipped __attribute__((cleanup(mark)));
    case 0:
        pthread_exit(0);
    }
    return argument;
}

static jmp_buf back;

static inline __attribute__((always_inline)) void abandoned(void) {
    GUARD(never, 9);
    longjmp(back, 1);
}

__attribute__((noinline)) static void without_cleanups(void) {
    if (!setjmp(back)) abandoned();
    pthread_exit(0);
}

static void *returning_twice(void *argument) {
    GUARD(outer, 1);
    if (!setjmp(back)) abandoned();
    without_cleanups();
    return argument;
}

static void leave(int *digit) {
    note(digit);
    pthread_exit(0);
}

static void *leaving_in_a_cleanup(void *argument) {
    GUARD(outer, 1);
    int inner __attribute__((cleanup(leave))) = 2;
    return argument;
}

// The result takes the register in which the unwinder passes the argument.
static struct large { long words[4]; } first_of(int (*digits)[]) {
    note(*digits);
    return (struct large){0};
}

static void *varying(void *argument) {
    int digits[2 + (long)argument] __attribute__((cleanup(first_of)));
    digits[0] = 6;
    pthread_exit(0);
}

static void handler(void *digit) { note(digit); }

static void *cancelled(void *argument) {
    int seven = 7;
    GUARD(outer, 1);
    pthread_cleanup_push(handler, &seven);
    pthread_cancel(pthread_self());
    for (;;) pause();
    pthread_cleanup_pop(0);
    return argument;
}

static long trace_of(void *(*body)(void *)) {
    pthread_t thread;
    trace = 0;
    pthread_create(&thread, 0, body, 0);
    pthread_join(thread, 0);
    return trace;
}

int main(void) {
    CHECK(233241, trace_of(nested));
    CHECK(551, trace_of(jumping));
    CHECK(1, trace_of(returning_twice));
    CHECK(21, trace_of(leaving_in_a_cleanup));
    CHECK(6, trace_of(varying));
    CHECK(71, trace_of(cancelled));
}
