// flags: -frounding-math
// Initializers round to nearest, and what a function computes obeys the mode (C17 F.8).
#include "../check.h"
#include <fenv.h>

static const double third = 1.0 / 3;
static const float tenth = 0.1;
static const _Complex double ratio = 1 / (3.0 + 1.0i);

static __attribute__((noipa)) double computed_third(void) { return 1.0 / 3; }
static __attribute__((noipa)) float computed_tenth(void) { return 0.1; }

int main(void) {
    fesetround(FE_UPWARD);
    CHECK(1, computed_third() > third);
    fesetround(FE_DOWNWARD);
    CHECK(1, computed_tenth() < tenth);
    CHECK(1, __real__ ratio > 0.29);
}
