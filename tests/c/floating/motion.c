/* An operation raises its flags only on the paths where the source has it, and on all of those
   that use its result. */

#include <fenv.h>
#include <math.h>

#include "../check.h"

#define OPAQUE __attribute__((noipa))
#define RAISED(call) (feclearexcept(FE_ALL_EXCEPT), out = (call), fetestexcept(FE_ALL_EXCEPT))

volatile double out;
int none[4];

OPAQUE double guarded(int *a, int n, double d) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        if (a[i]) sum += 1 / d;
    return sum;
}

OPAQUE int guarded_test(int *a, int n, double d) {
    int count = 0;
    for (int i = 0; i < n; i++)
        if (a[i] && d < 1) count++;
    return count;
}

OPAQUE long selected(int wanted, double d) { return wanted ? (long)d : 0; }
OPAQUE float narrowed(int wanted, double d) { return wanted ? (float)d : 0; }

/* Conversions of one value to two types are two operations. */
OPAQUE double both_widths(long n, float *narrow) {
    *narrow = n;
    return n;
}

static double quotient(double a, double b) { return a / b; }
static double product(double a, double b) { return a * b; }

OPAQUE double checked(double a, double b) {
    feclearexcept(FE_ALL_EXCEPT);
    double q = a / b;
    return fetestexcept(FE_DIVBYZERO) ? -1 : q;
}

__attribute__((noinline)) static double divide(double a, double b) { return a / b; }

OPAQUE double checked_calls(double a, double b, double angle) {
    feclearexcept(FE_ALL_EXCEPT);
    double q = divide(a, b), s = sin(angle);
    return fetestexcept(FE_DIVBYZERO | FE_INVALID) == (FE_DIVBYZERO | FE_INVALID) ? -1 : q + s;
}

__attribute__((const, noinline)) double same(double x) { return x; }

/* Arithmetic on the result of a `const` call is neither delayed nor done again. */
OPAQUE double cleared_afterwards(int shown, double a, double b) {
    double q = same(a) / b;
    if (shown) out = q;
    feclearexcept(FE_ALL_EXCEPT);
    return q;
}

OPAQUE int unused_result(double a, double b) {
#pragma STDC FENV_ACCESS ON
    feclearexcept(FE_ALL_EXCEPT);
    double q = a / b;
    (void)q;
    return fetestexcept(FE_DIVBYZERO);
}

__attribute__((noinline, optimize("rounding-math"))) static double third(double x) { return x / 3; }

__attribute__((optimize("rounding-math"))) OPAQUE int rounds_both_ways(void) {
    double one = 1;
    fesetround(FE_DOWNWARD);
    double low = one / 3, called_low = third(one);
    fesetround(FE_UPWARD);
    double high = one / 3, called_high = third(one);
    fesetround(FE_TONEAREST);
    return low < high && called_low < called_high;
}

int main(void) {
    CHECK(0, RAISED(guarded(none, 4, 0)));
    CHECK(0, RAISED(guarded_test(none, 4, NAN)));
    CHECK(0, RAISED(selected(0, 1e300)));
    CHECK(0, RAISED(narrowed(0, 1e300)));
    CHECK(FE_DIVBYZERO, RAISED(quotient(1, 0)));
    CHECK(FE_INVALID, RAISED(quotient(0, 0)));
    CHECK(FE_OVERFLOW | FE_INEXACT, RAISED(product(1e308, 1e308)));
    CHECK(FE_UNDERFLOW | FE_INEXACT, RAISED(product(1e-300, 1e-300)));
    CHECK(16777217, both_widths(16777217, &(float){0}));
    CHECK(-1, checked(1, 0));
    CHECK(-1, checked_calls(1, 0, INFINITY));
    CHECK(0, RAISED(cleared_afterwards(0, 1, 0)));
    CHECK(0, RAISED(cleared_afterwards(1, 1, 0)));
    CHECK(FE_DIVBYZERO, unused_result(1, 0));
    CHECK(1, rounds_both_ways());
}
