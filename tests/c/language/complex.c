// Complex arithmetic, with GNU C's imaginary constants and integer complex types.
#include "../check.h"

#include <complex.h>
#include <math.h>

static const double complex constant = (1 + 2 * I) * (3 - I) / 2;

static __attribute__((noinline)) float complex twice(float complex z) { return z + z; }

int main(void) {
    CHECK(1, constant == 2.5 + 2.5 * I);
    volatile double one = 1;
    double complex a = one + 2 * I, b = CMPLX(3, -one);
    CHECK(1, a * b == 5 + 5 * I);
    CHECK(1, a * b / a == b);
    CHECK(1, 1 - a == -2 * I);
    CHECK(1, conj(a) == ~a && cimag(~a) == -2);
    CHECK(1, twice(a) == 2 + 4 * I);
    CHECK(1, (int)a);
    CHECK(1, (_Bool)(one * I));
    CHECK(0, !a);
    CHECK(1, a++ == 1 + 2 * I && a == 2 + 2 * I);
    __imag__ a = 7;
    a *= 2;
    CHECK(14, __imag__ a);
    CHECK(1, !!isinf(creal(CMPLX(INFINITY, NAN) * b)));
    CHECK(5, cabsl(3 * one + 4.0iL));

    _Complex int gaussian = 3 + 4i;
    CHECK(-7, __real__(gaussian * gaussian));
    CHECK(8, sizeof gaussian);
}
