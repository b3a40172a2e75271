// Builtins on bits, types and memory, and library functions that the compiler expands.
#include "../check.h"

#include <errno.h>
#include <math.h>
#include <string.h>

_Static_assert(__builtin_popcount(255) == 8 && __builtin_clzl(1) == 63, "");
_Static_assert(__builtin_types_compatible_p(const int[], int[3]), "");
_Static_assert(!__builtin_types_compatible_p(char *, const char *), "");

static char sized[__builtin_strlen("four")];

int main(void) {
    volatile int twelve = 12, zero = 0;
    CHECK(28, __builtin_clz(twelve));
    CHECK(2, __builtin_ctzll(twelve));
    CHECK(0, __builtin_parity(twelve));
    CHECK(3, __builtin_ffs(twelve));
    CHECK(0, __builtin_ffsl(zero));
    CHECK(27, __builtin_clrsb(-twelve));
    CHECK(0x0c00, __builtin_bswap16(twelve));
    CHECK(12L << 56, __builtin_bswap64(twelve));
    CHECK(12, __builtin_abs(-twelve));
    CHECK(12, __builtin_expect(twelve, 0));
    CHECK(1, __builtin_constant_p(1 + 2));
    CHECK(0, __builtin_constant_p(twelve));
    CHECK(8, sizeof __builtin_choose_expr(0, 'a', 1.0));
    CHECK(4, __builtin_object_size(sized, 0));
    CHECK(__LINE__, __builtin_LINE());
    CHECK(0, strcmp(__func__, "main"));

    char *buffer = __builtin_alloca(twelve);
    __builtin_prefetch(buffer + zero++);
    CHECK(1, zero);
    CHECK(1, memset(buffer, 'a' + 256, twelve) == buffer);
    memcpy(buffer, "xyz", 3);
    memmove(buffer + 1, buffer, 3);
    CHECK(0, memcmp(buffer, "xxyza", 5));

    errno = 0;
    CHECK(1, !!isnan(sqrt(-twelve)));
    CHECK(EDOM, errno);

    int hidden = 5, copy;
    __asm__ volatile("" : "+r"(hidden) : : "memory");
    __asm__("" : "=r"(copy) : "0"(hidden));
    CHECK(5, copy);
}
