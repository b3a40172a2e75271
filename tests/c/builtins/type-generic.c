/* __builtin_tgmath calls the function that suits its arguments. */
#include "../check.h"

static int single(float x, float y, int n) { return 10 + n; }
static int twice(double x, double y, int n) { return 20 + n; }
static int extended(long double x, long double y, int n) { return 30 + n; }
static int plane(_Complex double x, _Complex double y, int n) { return 40 + n; }
static float from_double(double x) { return sizeof x; }
static float from_extended(long double x) { return sizeof x; }

#define PICK(x, y) __builtin_tgmath(single, twice, extended, plane, x, y, 1)

int main(void) {
    int count = 0;
    CHECK(11, PICK(1.0f, 2.0f));
    CHECK(21, PICK(1.0f, count++));
    CHECK(1, count);
    CHECK(31, PICK(1.0, 2.0L));
    CHECK(41, PICK(1.0, 2.0fi));
    CHECK(8, __builtin_tgmath(from_double, from_extended, 1.0f));
    return 0;
}
