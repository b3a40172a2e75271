#include "../c/check.h"
#include "interface.h"

#define EXERCISE(name, type, value, digest) \
    { \
        type v = value; \
        long expected = digest_##name(v); \
        long (*volatile indirect)(int, ...) = unnamed_##name; \
        CHECK(expected, digest_##name(echo_##name(v))); \
        CHECK(2 * expected + 105, \
              crowded_##name(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, v, v, 13, 14)); \
        CHECK(expected + 1, indirect(1, v, 1)); \
        CHECK(9 * expected + 45, \
              unnamed_##name(9, v, 1, v, 2, v, 3, v, 4, v, 5, v, 6, v, 7, v, 8, v, 9)); \
    }

/* The unwinder has to step through frames whose size varies. */
__attribute__((noinline)) static int frames_below(int depth) {
    volatile char cells[depth + 1];
    cells[depth] = 0;
    return (depth ? frames_below(depth - 1) : frames_above()) + cells[depth];
}

int main(void) {
    TYPES(EXERCISE)

    per_thread += 10;
    exported += 20;
    CHECK(-52, narrow(-100, 0xffff));

    volatile int depth = 3;
    CHECK(4, frames_below(depth) - frames_above());
}
