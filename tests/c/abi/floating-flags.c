// Comparisons and conversions raise the exceptions that they should, in every floating type and
// rounding mode.
// flags: -lm
#include <fenv.h>
#include <stdio.h>

#pragma STDC FENV_ACCESS ON

typedef unsigned long u64;
typedef unsigned __int128 u128;

static int failures;

static void expect(int holds, const char *type, const char *what) {
    if (!holds) printf("%s: %s\n", type, what), failures++;
}

#define RAISES(T, flags, ...) \
    feclearexcept(FE_ALL_EXCEPT); \
    { __VA_ARGS__; } \
    expect(fetestexcept(FE_ALL_EXCEPT) == (flags), #T, #__VA_ARGS__)

#define CONVERTS(T, I, value) { \
    volatile T real = (T)(I)(value); \
    volatile I whole = (value); \
    RAISES(T, 0, expect((I)real == whole, #T, "to " #I " " #value)); \
    RAISES(T, 0, expect((T)whole == real, #T, "from " #I " " #value)); \
}

#define CHECK(name, T) static void name(void) { \
    volatile T nan = __builtin_nan(""), one = 1, zero = 0, huge = 0x1p70, real; \
    volatile int truth; \
    volatile long word; \
    RAISES(T, FE_INVALID, truth = nan < one); \
    RAISES(T, FE_INVALID, truth = !(nan <= one)); \
    RAISES(T, FE_INVALID, if (nan > one) truth = 1); \
    RAISES(T, FE_INVALID, truth = nan >= one ? 3 : 8); \
    RAISES(T, FE_INVALID, T a = nan, b = one; real = a < b ? a : b); \
    RAISES(T, 0, truth = nan == one); \
    RAISES(T, 0, if (nan != one) truth = 1); \
    RAISES(T, 0, truth = __builtin_isunordered(nan, one) ? 3 : 8); \
    RAISES(T, FE_INVALID, truth = huge / 0x1p30f); \
    RAISES(T, FE_INVALID, word = huge); \
    RAISES(T, FE_INVALID, word = (u64)nan); \
    RAISES(T, FE_DIVBYZERO, T unused = one / zero); \
    RAISES(T, FE_INVALID, int unused = nan < one); \
    CONVERTS(T, unsigned, 3) CONVERTS(T, unsigned, 3u << 30) \
    CONVERTS(T, u64, 3) CONVERTS(T, u64, 1ul << 63) CONVERTS(T, u64, 3ul << 62) \
    CONVERTS(T, u128, 3) CONVERTS(T, u128, (u128)3 << 126) CONVERTS(T, u128, (u128)0x101 << 60) \
    CONVERTS(T, __int128, -3) CONVERTS(T, __int128, -((__int128)0x101 << 60)) \
    volatile u64 nothing = 0, most = -1; \
    expect(!__builtin_signbit((T)nothing) && !__builtin_signbit((T)(u128)nothing), #T, "+0"); \
    int rounds_down = fegetround() == FE_DOWNWARD || fegetround() == FE_TOWARDZERO; \
    expect(((T)most < 0x1p64) == (sizeof(T) > 8 || rounds_down), #T, "the largest word"); \
    int less = nan < one; \
    RAISES(T, 0, if (less) truth = 1); \
}

CHECK(check_float, float)
CHECK(check_double, double)
CHECK(check_extended, long double)
CHECK(check_quadruple, _Float128)

int main(void) {
    const int modes[] = { FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO };
    for (int mode = 0; mode < 4; mode++) {
        fesetround(modes[mode]);
        check_float(), check_double(), check_extended(), check_quadruple();
    }
    return failures;
}
