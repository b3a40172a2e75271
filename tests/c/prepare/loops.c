/* Rotated, unswitched and unrolled loops run exactly their iterations, at the ends of types too. */
#include <limits.h>
#include "../check.h"

#define COUNTED(name, type, test, step)                                   \
    __attribute__((noinline)) unsigned name(type i, type n) {             \
        unsigned hash = 0;                                                \
        for (; test; step) hash = hash * 3 + (unsigned)i;                 \
        return hash;                                                      \
    }                                                                     \
    __attribute__((noinline)) unsigned name##_plainly(volatile type i, type n) { \
        unsigned hash = 0;                                                \
        for (; test; step) hash = hash * 3 + (unsigned)i;                 \
        return hash;                                                      \
    }
#define AGREE(name, from, to) CHECK(name##_plainly(from, to), name(from, to))

COUNTED(rising, int, i < n, i++)
COUNTED(inclusive, long, i <= n, i += 3)
COUNTED(falling, int, i > n, i -= 2)
COUNTED(wrapping, unsigned, i != n, i++)
COUNTED(down_to, unsigned long, n != i, i--)
COUNTED(testing_first, unsigned, i-- > n, )

__attribute__((noinline)) int at_least_once(int i, int n) {
    int count = 0;
    do count++; while (++i < n);
    return count;
}

__attribute__((noinline)) int span(const char *text, int limit) {
    int length = 0;
    while (length < limit && text[length]) length++;
    return length;
}

__attribute__((noinline)) int guarded(const int *items, int count, int divisor) {
    int sum = 0;
    for (int i = 0; i < count; i++) {
        if (items) sum += items[i];
        if (divisor && 100 / divisor > 10) sum++;
    }
    return sum;
}

__attribute__((noinline)) int nested(int rows, int columns) {
    int sum = 0;
    while (rows-- > 0) {
        do sum += columns; while (--columns > 0);
    }
    return sum;
}

__attribute__((noinline)) int find(int wanted) {
    static const int primes[] = {2, 3, 5, 7};
    for (int i = 0; i < 4; i++)
        if (primes[i] == wanted) return i;
    return -1;
}

__attribute__((noinline)) int skipping(int skip) {
    int sum = 0;
    for (int i = 0; i < 6; i++) {
        if (i == skip) i += 2;
        sum += i;
    }
    return sum;
}

int main(void) {
    for (int n = 0; n < 14; n++) {
        AGREE(rising, 2, n);
        AGREE(rising, INT_MAX - n, INT_MAX);
        AGREE(rising, INT_MIN, INT_MIN + n);
        AGREE(inclusive, -9, 3 * n - 11);
        AGREE(falling, 2 * n, 3);
        AGREE(falling, INT_MAX, INT_MAX - n);
        AGREE(wrapping, 0, n);
        AGREE(wrapping, -5u, n);
        AGREE(down_to, n, -2ul);
        AGREE(down_to, n, 0);
        AGREE(testing_first, n, 0);
        CHECK(n > 6 ? n - 5 : 1, at_least_once(5, n));
    }
    int items[] = {1, 2, 3};
    CHECK(0, span(0, 0));
    CHECK(32, span("abc", 5) * 10 + span("abc", 2));
    CHECK(90, guarded(items, 3, 5) * 10 + guarded(0, 3, 0));
    CHECK(5, nested(3, 3));
    CHECK(19, find(5) * 10 + find(4));
    CHECK(12, skipping(1));
    CHECK(15, skipping(9));
}
