// Floating constants in every format, conversions, NaN and the classifying builtins.
#include "../check.h"

static const double infinite = 1.0 / 0.0;
static const double not_a_number = 0.0 / 0.0;
static const long double third = 1.0L / 3;

int main(void) {
    volatile double nan = not_a_number, zero = 0;
    CHECK(1, nan ? 1 : 0);
    CHECK(0, !nan);
    CHECK(0, nan < 1 || nan >= 1 || nan == nan);
    CHECK(1, !(nan < 1));
    CHECK(0, (_Bool)-zero);
    CHECK(1, !!__builtin_signbit(-zero));
    CHECK(1, !!__builtin_signbit((long double)-zero));
    CHECK(1, __builtin_isnan(nan));
    CHECK(-1, __builtin_isinf_sign(-infinite));
    CHECK(0, __builtin_isfinite(infinite));
    CHECK(0, __builtin_isnormal(1e-310 + zero));
    CHECK(4, __builtin_fpclassify(1, 2, 3, 4, 5, 1e-310 + zero));
    CHECK(1, __builtin_isunordered(nan, 1));
    CHECK(0, __builtin_islessgreater(nan, 1));

    CHECK(1, third != 1.0 / 3);
    CHECK(1, third == 1 / (3.0L + zero));
    CHECK(1, 0x1.8p1 == 3 && 0.1f != 0.1);
    CHECK(1, 1 + 0x1p-100f128 > 1);
    CHECK(2048, (_Float16)(2049 + zero));
    CHECK(3, (_Float16)(1 + zero) + (_Float16)2);
    CHECK(-2, (short)(-2.9 + zero));
    CHECK(200, (unsigned char)(200.5f + (float)zero));
    CHECK(1, (unsigned long)(1e19 + zero) == 10000000000000000000u);
    volatile unsigned long all_ones = -1;
    CHECK(1, (float)all_ones == 0x1p64f);
    CHECK(3, __builtin_sqrt(9 + zero));
    CHECK(-2, __builtin_copysign(2, -zero));
}
