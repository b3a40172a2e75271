/* Tests of one value that merge agree with the same tests made one by one. */
#include <limits.h>
#include "../check.h"

#define MERGED(name, type, choice)                                  \
    __attribute__((noinline)) int name(type x) { return choice; }   \
    __attribute__((noinline)) int name##_plainly(volatile type x) { return choice; }
#define AGREE(name) CHECK(name##_plainly(x), name(x))

MERGED(digit, signed char, x >= '0' && x <= '9' ? x : -1)
MERGED(around_zero, int, x > -3 && x < 4 ? 7 : 8)
MERGED(outside, long, x < 2 || 9 < x ? 7 : 8)
MERGED(bounded, int, x >= 0 && x < 10 ? 7 : 8)
MERGED(at_the_ends, int, x == INT_MAX || x == INT_MIN ? 7 : 8)
MERGED(mixed_signs, int, x < 5 && (unsigned)x > 2 ? 7 : 8)
MERGED(never, unsigned, x > 9 && x < 3 ? 7 : 8)
MERGED(letter, unsigned char, (x >= 'a' && x <= 'z') || (x >= 'A' && x <= 'Z') || x == '_' ? 7 : 8)
MERGED(ladder, short, x == 1 ? 5 : x == 2 ? x : x == 4 ? 9 : x == 7 ? -x : x == 8 ? 3 : x + 1)

static void agree(long x) {
    AGREE(digit), AGREE(around_zero), AGREE(outside), AGREE(bounded), AGREE(at_the_ends);
    AGREE(mixed_signs), AGREE(never), AGREE(letter), AGREE(ladder);
}

int main(void) {
    for (int x = -130; x < 260; x++) agree(x);
    for (long x = INT_MAX - 2; x < INT_MAX + 3l; x++) agree(x);
    agree(LONG_MIN), agree(LONG_MAX);
}
