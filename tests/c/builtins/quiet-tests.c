// Classifying and comparing with the macros raises nothing, even for a NaN (C17 7.12.14).
#include "../check.h"
#include <fenv.h>
#include <math.h>

#define QUIET(type) { \
    volatile type nan = NAN, one = 1, infinite = -INFINITY; \
    feclearexcept(FE_ALL_EXCEPT); \
    CHECK(0, isless(nan, one) | islessequal(one, nan) | isgreater(nan, one) | isgreaterequal(nan, nan)); \
    CHECK(0, islessgreater(nan, one) | __builtin_isfinite(nan) | __builtin_isinf_sign(nan) | __builtin_isnormal(nan)); \
    CHECK(7, __builtin_fpclassify(7, 0, 0, 0, 0, nan)); \
    CHECK(1, isless(infinite, one) & islessgreater(one, infinite) & __builtin_isnormal(one)); \
    CHECK(-1, __builtin_isinf_sign(infinite)); \
    CHECK(0, fetestexcept(FE_ALL_EXCEPT)); \
}

volatile double out;

int main(void) {
    QUIET(float) QUIET(double) QUIET(long double) QUIET(_Float128) QUIET(_Float16)
    out = NAN;
    out = sqrt(out);
    CHECK(0, fetestexcept(FE_ALL_EXCEPT));
    out = sqrt(-1);
    CHECK(FE_INVALID, fetestexcept(FE_ALL_EXCEPT));
    feclearexcept(FE_ALL_EXCEPT);
    out = (float)1e300;
    CHECK(FE_OVERFLOW, fetestexcept(FE_OVERFLOW));
}
