/* The types that go through libgcc: 128-bit integers, _Float128 and _Float16. */

#include "../check.h"

typedef unsigned __int128 u128;

static volatile __int128 negative = -((__int128)1 << 100) - 7;
static volatile u128 top = (u128)1 << 127;
static volatile int amount = 70;
static volatile _Float128 third = 1.0f128 / 3;
static volatile _Float16 half = 0.5;

int main(void) {
    CHECK(-1024, negative / ((__int128)1 << 90));
    CHECK(-7, negative % 1024);
    CHECK(2, top % 3);
    CHECK(1LL << 57, top >> amount);
    CHECK(-(1LL << 30) - 1, negative >> amount);
    CHECK(49, negative * negative);
    CHECK(1, negative < 0 && top > 0);
    CHECK(1, (double)negative == -0x1p100 && (float)top == 0x1p127f);
    CHECK(1, (long double)top == 0x1p127L);
    CHECK(1, (u128)(double)top == top);
    CHECK(1, (__int128)(_Float128)negative == negative);

    CHECK(1, third * 3 == 1 && third != (long double)third);
    CHECK(1, -third < 0 && third <= third && !(third < third));
    CHECK(33, (third + 1 - 1) * 100);
    CHECK(1, (double)third == 1.0 / 3 && (float)third == 1.0f / 3);

    CHECK(3, half * 6);
    CHECK(1, -half < half);
    CHECK(70, (_Float16)amount);
    CHECK(1, (_Float16)third == (_Float16)(1.0 / 3) && (long double)half == 0.5L);

    volatile double beyond_signed = 0x1.8p63, small = 3.9;
    CHECK(3ULL << 62, (unsigned long long)beyond_signed);
    CHECK(3, (unsigned long long)small);
    CHECK(3900000000, (unsigned)(small * 1e9));
}
