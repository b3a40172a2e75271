// The overflow builtins agree with 128-bit arithmetic at the edges of each mix of types.
#include "../check.h"

static const long edges[] = {0, 1, -1, 2, 127, -128, 255, 65536, 2147483647, -2147483648, 4294967295,
                             9223372036854775807, -9223372036854775807 - 1};
enum { EDGES = sizeof edges / sizeof *edges };

#define AGREES(builtin, operator, Result) do { \
    Result result; \
    __int128 exact = (__int128)a operator b; \
    CHECK((Result)exact != exact, builtin(a, b, &result)); \
    CHECK(1, result == (Result)exact); \
} while (0)

// The second type is never unsigned long, so that every product fits.
#define MIX(First, Second, Result) for (int i = 0; i < EDGES * EDGES; i++) { \
    First a = edges[i / EDGES]; \
    Second b = edges[i % EDGES]; \
    AGREES(__builtin_add_overflow, +, Result); \
    AGREES(__builtin_sub_overflow, -, Result); \
    AGREES(__builtin_mul_overflow, *, Result); \
}

_Static_assert(__builtin_add_overflow_p(2147483647, 1, 0), "");
_Static_assert(!__builtin_mul_overflow_p(-2, 64, (signed char)0), "");

int main(void) {
    MIX(int, int, int)
    MIX(unsigned, unsigned, unsigned)
    MIX(long, long, long)
    MIX(unsigned long, unsigned, unsigned long)
    MIX(unsigned long, long, long)
    MIX(long, int, unsigned long)
    MIX(int, unsigned, signed char)
    MIX(unsigned long, long, __int128)

    __int128 wide;
    CHECK(1, __builtin_mul_overflow((__int128)edges[1] << 64, (__int128)1 << 63, &wide));
    CHECK(0, __builtin_mul_overflow((__int128)edges[1] << 64, edges[12], &wide));
    unsigned long word;
    CHECK(1, __builtin_umull_overflow(edges[2], 2, &word));
}
