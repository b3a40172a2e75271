// <float.h> describes the types `_FloatN` on request.
#define __STDC_WANT_IEC_60559_TYPES_EXT__
#include "../check.h"
#include <float.h>

int main(void) {
    CHECK(1, FLT16_MAX == 0x1.ffcp15 && FLT16_MIN == 0x1p-14);
    CHECK(1, FLT16_EPSILON == 0x1p-10 && FLT16_TRUE_MIN == 0x1p-24);
    CHECK(2, sizeof FLT16_MAX);
    CHECK(1, FLT32_MAX == FLT_MAX && FLT64_MIN == DBL_MIN);
    CHECK(1, FLT32X_EPSILON == DBL_EPSILON && FLT64X_MAX == LDBL_MAX);
    CHECK(113, FLT128_MANT_DIG);
}
