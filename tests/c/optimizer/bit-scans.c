/* The builtins that are defined for zero do not rely on a scan of it. */

#include "../check.h"

volatile int zero = 0, minus_one = -1, twelve = 12;
volatile long long_zero = 0, large = 1L << 40;

int main(void) {
    CHECK(31, __builtin_clrsb(zero));
    CHECK(31, __builtin_clrsb(minus_one));
    CHECK(27, __builtin_clrsb(twelve));
    CHECK(63, __builtin_clrsbl(long_zero));
    CHECK(0, __builtin_ffs(zero));
    CHECK(3, __builtin_ffs(twelve));
    int value = zero;
    CHECK(32, value ? __builtin_clz(value) : 32);
    CHECK(32, value ? __builtin_ctz(value) : 32);
    CHECK(3, 31 - __builtin_clz(twelve));
    CHECK(3, 31 ^ __builtin_clz(twelve));
    CHECK(40, 63 - __builtin_clzl(large));
    CHECK(8, 31 - __builtin_clzl(large));
    CHECK(40, __builtin_ctzl(large));
}
