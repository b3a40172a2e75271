/* The value of a bit-field has a type of the field's own width. */
#include "../check.h"

struct {
    unsigned long odd : 33, wide : 40;
    long negative : 40, word : 32;
    unsigned __int128 huge : 100, half : 64;
    int small : 3;
    unsigned byte : 8;
} s;

int main(void) {
    s.odd = s.wide = s.negative = -1;
    s.half = s.huge = -1;
    CHECK(0, s.odd + 1);
    CHECK(1L << 33, s.odd + 1L);
    CHECK(1L << 33, (unsigned long)s.odd + 1);
    CHECK((1L << 33) - 2, s.odd + s.wide);
    CHECK((1L << 33) - 256, s.odd << 8);
    CHECK(1, -s.odd);
    CHECK(0, ~s.odd);
    CHECK(1, s.wide == -1 && s.wide == s.negative);
    CHECK(-2, s.negative * 2);
    CHECK((1L << 33) - 1, s.odd ? -1 : s.odd);
    CHECK(0, ({ s.odd; }) + 1);
    CHECK(0, (s.odd = -1) + 1);
    CHECK(1, s.huge + 1 == 0 && s.half + 1 == 0);
    CHECK(1, s.wide /= -2);
    switch (s.odd) {
    case -1: break;
    default: return 1;
    }

    CHECK(1, sizeof(s.small = 1));
    CHECK(4, sizeof(+s.small));
    CHECK(8, sizeof(s.half + 0));
    CHECK(0, _Generic(s.small, int: 1, default: 0));
    CHECK(1, _Generic(s.word, int: 1, default: 0));
    CHECK(1, _Generic(s.byte, unsigned char: 1, default: 0));
    CHECK(1, s.byte - 1 < 0);
    CHECK(0, __builtin_add_overflow_p(2, 1, s.small));
    CHECK(1, __builtin_add_overflow_p(3, 1, s.small));
    CHECK(1, __builtin_mul_overflow_p(1L << 20, 1L << 20, s.wide));
    return 0;
}
