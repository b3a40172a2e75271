// Attributes and pragmas that change what a symbol or a function means.
#include <complex.h>
#include <fenv.h>
#include <limits.h>
#include "../check.h"

static int chosen(void) { return 7; }
static int (*choose(void))(void) { return chosen; }
int resolved(void) __attribute__((ifunc("choose")));
int also_resolved(void) __attribute__((alias("resolved")));

static int absent(void) __attribute__((weakref("nowhere_defined")));
static int absent_too(void) __attribute__((weakref("absent")));

__attribute__((section("ordered"), no_reorder)) static int first = 1;
__attribute__((section("ordered"), no_reorder)) static int never_named = 2;
__attribute__((section("ordered"), no_reorder)) static int third = 3;

extern char __start_copied[];
__attribute__((section("copied"), aligned(64), weak)) int model = 1;
__attribute__((copy(model))) int imitation = 2;
struct __attribute__((packed)) tight { char c; int i; };
struct __attribute__((copy((struct tight *)0))) as_tight { char c; long l; };

int uncleared __attribute__((noinit));
int lasting __attribute__((persistent)) = 4;

__attribute__((noipa)) static double divide(double a, double b) { return a / b; }

#pragma GCC push_options
#pragma GCC optimize("no-strict-aliasing")
#pragma GCC optimize "-O2," "-fwrapv"
__attribute__((noipa)) static int pun(int *i, float *f) { *i = 1; *f = 0; return *i; }
__attribute__((noipa)) static int grows(int x) { return x + 1 > x; }
#pragma GCC pop_options

__attribute__((noipa, optimize(0))) static int pun_unoptimized(int *i, float *f) {
    *i = 1;
    *f = 0;
    return *i;
}

__attribute__((noipa)) static int raises_unused(double x) {
#pragma STDC FENV_ACCESS ON
    feclearexcept(FE_ALL_EXCEPT);
    double unused = 1 / x;
    return fetestexcept(FE_DIVBYZERO) != 0;
}

__attribute__((noipa)) static double complex limited(double complex a, double complex b) {
#pragma STDC CX_LIMITED_RANGE ON
    return a / b;
}

// The pragma above ended with its block.
__attribute__((noipa)) static double complex full(double complex a, double complex b) {
    return a / b;
}

int main(void) {
    CHECK(7, resolved());
    CHECK(7, also_resolved());
    CHECK(0, absent);
    CHECK(0, absent_too);

    int *volatile last = &third, *volatile start = &first;
    CHECK(2 * sizeof(int), (char *)last - (char *)start);

    int *volatile copy = &imitation;
    CHECK(0, (long)copy % 64);
    CHECK(1, (unsigned long)((char *)copy - __start_copied) <= 64);
    CHECK(9, sizeof(struct as_tight));

    CHECK(10, sizeof(struct { char c; int *__attribute__((aligned(2))) p; }));
    CHECK(16, sizeof(struct { char c; int *__attribute__((aligned(32))) *p; }));
    CHECK(16, sizeof(struct { char c; int *__attribute__((packed)) p; }));

    uncleared = 3;
    CHECK(7, *(volatile int *)&uncleared + lasting);

    fesetround(FE_DOWNWARD);
    double low = divide(1, 3);
    fesetround(FE_UPWARD);
    double high = divide(1, 3);
    fesetround(FE_TONEAREST);
    CHECK(1, high > low);

    int object;
    CHECK(0, pun(&object, (float *)&object));
    CHECK(0, pun_unoptimized(&object, (float *)&object));
    CHECK(0, grows(INT_MAX));

    CHECK(1, raises_unused(0));
    double complex huge = CMPLX(1e300, 1e300);
    CHECK(0, limited(huge, huge) == 1);
    CHECK(1, full(huge, huge) == 1);
}
