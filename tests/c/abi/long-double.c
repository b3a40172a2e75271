/* Every operation on the x87 format, and its way through calls. */

#include "../check.h"

int snprintf(char *, unsigned long, const char *, ...);
int strcmp(const char *, const char *);
long double strtold(const char *, char **);

static volatile long double one = 1, three = 3, huge = 0x1p64L - 1, zero = 0;

__attribute__((noinline)) static long double weigh(int a, long double b, double c, long double d) {
    return a + 10 * b + 100 * c - d / 2;
}

int main(void) {
    long double nan = zero / zero;
    CHECK(1, one + 0x1p-63L != one);
    CHECK(1, one + 0x1p-65L == one);
    CHECK(-2, one - three);
    CHECK(33, one / three * 100);
    CHECK(-3, -three);
    CHECK(3, __builtin_fabsl(-three));
    CHECK(-3, __builtin_copysignl(three, -one));
    CHECK(319, weigh(one, 2, three, 4));

    CHECK(1, one < three);
    CHECK(0, three <= one);
    CHECK(1, three <= three);
    CHECK(0, nan < one || nan <= one || nan > one || nan >= one || nan == nan);
    CHECK(1, nan != nan);
    CHECK(1, __builtin_isunordered(one, nan));

    volatile unsigned long long all_ones = -1;
    volatile int negative = -7;
    volatile unsigned large = 4000000000u;
    CHECK(1, all_ones == huge);
    CHECK(-1, (unsigned long long)huge);
    CHECK(-3, (int)((long double)negative / 2));
    CHECK(4000000000, (unsigned)(large * one));
    CHECK(1, (float)(one / three) == 1.0f / 3 && (double)(one / three) == 1.0 / 3);

    char text[40];
    snprintf(text, sizeof text, "%d %.20Lf %.1f", 1, strtold("0.5", 0) / three, 2.5);
    CHECK(0, strcmp(text, "1 0.16666666666666666667 2.5"));
}
