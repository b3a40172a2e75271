// Vectors declared with vector_size.
#include "../check.h"

typedef int ints __attribute__((vector_size(16)));
typedef float floats __attribute__((vector_size(16)));
typedef unsigned char bytes __attribute__((vector_size(8)));

static ints base = {1, 2, 3};

static __attribute__((noinline)) floats scale(floats values, float factor) { return values * factor; }

int main(void) {
    ints sum = base + (ints){10, 20, 30, 40};
    CHECK(33, sum[2]);
    CHECK(40, sum[3]);
    CHECK(-44, (-sum << 1)[1]);
    CHECK(-1, (sum > 20)[1]);
    CHECK(0, (sum > 20)[0]);
    for (int i = 0; i < 4; i++) sum[i] += i;
    CHECK(43, sum[3]);
    CHECK(86, scale(__builtin_convertvector(sum, floats), 2)[3]);
    CHECK(0x3f800000, ((ints)(floats){1})[0]);
    CHECK(35, __builtin_shuffle(base, sum, (ints){0, 6, 1, 1})[1]);
    CHECK(11, __builtin_shufflevector(base, sum, 4, 0)[0]);

    bytes wrapped = (bytes)0xff01ul + 1;
    CHECK(0x0101010101010002, (long)wrapped);
    CHECK(16, _Alignof(ints));
}
