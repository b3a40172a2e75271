/* Copies, fills and comparisons of a constant length touch exactly their bytes. */
#include "../check.h"

unsigned char buffer[200], other[200];

static __attribute__((noinline)) void reset(void) {
    for (int i = 0; i < 200; i++) buffer[i] = other[i] = i;
}

/* Checks that `length` bytes from 10 on run from `first` in steps of `step`, and the rest are intact. */
static __attribute__((noinline)) void expect(int length, int first, int step) {
    for (int i = 0; i < 200; i++) {
        int inside = i >= 10 && i < 10 + length;
        CHECK(inside ? first + (i - 10) * step : i, buffer[i]);
    }
    reset();
}

#define TEST(length)                                                        \
    __builtin_memcpy(buffer + 10, other + 50, length), expect(length, 50, 1); \
    __builtin_memmove(buffer + 10, buffer + 9, length), expect(length, 9, 1); \
    __builtin_memset(buffer + 10, 0, length), expect(length, 0, 0);         \
    __builtin_memset(buffer + 10, other[199], length), expect(length, 199, 0); \
    buffer[10 + length] = 0;                                                \
    CHECK(1, __builtin_memcmp(buffer + 10, other + 10, length) == 0);       \
    CHECK(1, __builtin_memcmp(buffer + 11, other + 11, length) != 0 || !length); \
    CHECK(1, __builtin_memcmp(buffer + 11, other + 11, length) < 0 || !length); \
    reset();

int main(void) {
    reset();
    TEST(0) TEST(1) TEST(2) TEST(3) TEST(7) TEST(8) TEST(13) TEST(16)
    TEST(17) TEST(31) TEST(40) TEST(64) TEST(127) TEST(129)
}
