/* alloca and variable-length arrays are real stack: they survive calls with stack
   arguments, and are released by scopes, returns and longjmp. */

#include "../check.h"
#include <setjmp.h>
#include <stdint.h>
#include <string.h>

static jmp_buf escape;

__attribute__((noinline)) static long last(long a, long b, long c, long d, long e, long f, long g,
                                           long h) {
    return a + b + c + d + e + f ? 100 * g + h : 0;
}

__attribute__((noinline)) static long beside_stack_arguments(int n) {
    _Alignas(64) char fixed[3] = {1, 2, 3};
    char *first = __builtin_alloca(n), *second = __builtin_alloca(n);
    memset(first, 4, n);
    memset(second, 5, n);
    CHECK(0, (uintptr_t)second % 16 + (uintptr_t)fixed % 64);
    return last(1, 1, 1, 1, 1, 1, fixed[n % 3], 9) + first[0] + first[n - 1] + second[0];
}

__attribute__((noinline)) static int depth(int n) {
    int cells[n % 7 + 1];
    cells[n % 7] = 1;
    return n == 0 ? 0 : depth(n - 1) + *(volatile int *)&cells[n % 7];
}

__attribute__((noinline)) static void abandon(int n) {
    volatile char *block = __builtin_alloca(n);
    block[0] = 1;
    longjmp(escape, 1);
}

int main(void) {
    volatile int megabyte = 1 << 20;
    CHECK(222, beside_stack_arguments(megabyte));
    CHECK(20000, depth(20000));
    for (int round = 0; round < 1000; round++) {
        volatile char block[megabyte];
        block[0] = 1;
    }
    for (volatile int round = 0; round < 1000; round++)
        if (!setjmp(escape))
            abandon(megabyte);
}
