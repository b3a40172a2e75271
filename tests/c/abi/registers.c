/* More values than registers, kept across rare calls, fixed registers and shuffled arguments. */

#include "../check.h"

#define OPAQUE __attribute__((noinline))

OPAQUE long digits(long a, long b, long c, long d, long e, long f) {
    return ((((a * 10 + b) * 10 + c) * 10 + d) * 10 + e) * 10 + f;
}

OPAQUE double fraction(double a, double b, double c) { return (a - b) / c; }

OPAQUE long rotated(long a, long b, long c, long d, long e, long f) {
    return digits(b, c, a, e, d, a);
}

OPAQUE double rotated_floats(double a, double b, double c) { return fraction(c, a, b); }

OPAQUE long fixed(long a, long b, long c, long d) { return (d << c) / a + (c >> (d & 1)) % b + d; }

#define EACH(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) \
    X(9) X(10) X(11) X(12) X(13) X(14) X(15) X(16) X(17)
#define DECLARE(n) unsigned long integer##n = seed + n; double real##n = seed - n;
#define UPDATE(n) \
    integer##n += (mixed >> (i & 7)) ^ n, real##n += integer##n % 5, mixed += integer##n;
#define ADD(n) mixed += integer##n + (long)real##n;

OPAQUE unsigned long crowded(long seed) {
    unsigned long mixed = 1;
    EACH(DECLARE)
    for (int i = 0; i < 100; i++) {
        EACH(UPDATE)
        if (__builtin_expect(i % 16 == 0, 0))
            mixed += digits(i, 1, 2, 3, 4, 5) + (long)fraction(i, 0, 2);
    }
    EACH(ADD)
    return mixed;
}

int main(void) {
    volatile long one = 1;
    CHECK(231541, rotated(one, one + 1, one + 2, one + 3, one + 4, one + 5));
    CHECK(4, rotated_floats(one, one + 1, one + 8));
    CHECK(26, fixed(one + 1, one + 2, one + 2, one + 4));
    CHECK(442752189, crowded(one) % 1000000007);
}
