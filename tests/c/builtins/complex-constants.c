// A product or quotient of constants has the bits that it has at run time (C17 G.5.1).
#include "../check.h"
#include <float.h>
#include <math.h>

#define SAME(x, y) (isnan(x) ? isnan(y) : (x) == (y) && !signbit(x) == !signbit(y))
#define AGREE(type, a, operator, b) { \
    static const _Complex type folded = a operator b; \
    volatile _Complex type left = a, right = b; \
    _Complex type computed = left operator right; \
    CHECK(1, SAME(__real__ folded, __real__ computed) && SAME(__imag__ folded, __imag__ computed)); \
}
#define Z(type, real, imaginary) __builtin_complex((type)(real), (type)(imaginary))
#define BOTH(type, a, b, c, d) \
    AGREE(type, Z(type, a, b), *, Z(type, c, d)) AGREE(type, Z(type, a, b), /, Z(type, c, d))
#define ALL(type, max, min) \
    BOTH(type, 0.1, 0.7, -0.3, 1.9) BOTH(type, 5.3, -0.7, 2.3, 0.11) \
    BOTH(type, max, max, max, max) BOTH(type, max / 3, 1, min, max) \
    BOTH(type, min, 0, min, min) BOTH(type, min / 7, 3, 0.3, min / 5) \
    BOTH(type, 1, 1, 0, 0) BOTH(type, INFINITY, INFINITY, 1, 0) \
    BOTH(type, 1, -2, INFINITY, NAN) BOTH(type, max, NAN, max, NAN)

int main(void) {
    ALL(float, FLT_MAX, FLT_MIN)
    ALL(double, DBL_MAX, DBL_MIN)
    ALL(long double, LDBL_MAX, LDBL_MIN)
}
