/* Each way of lowering a switch, against the same choice made by comparisons. */

#include "../check.h"

#define DENSE(X) X(-2, 1) X(-1, 2) X(0, 3) X(1, 4) X(3, 5) X(4, 6) X(7, 7)
#define MASK(X) X(9, 1) X(11, 1) X(13, 1) X(32, 1) X(40, 2) X(44, 2)
#define SPARSE(X) X(-1000, 1) X(-100, 2) X(5, 3) X(300, 4) X(600, 5) X(900, 6) X(2147483647, 7)
#define CLUSTERS(X) DENSE(X) X(500, 8) X(501, 9) X(502, 8) X(503, 7) X(505, 6) X(999, 1)

static volatile int effect;

#define CASE(value, result) case value: effect = result; break;
#define TEST(value, result) x == value ? result:
#define DEFINE(name, type, CASES) \
    __attribute__((noinline)) static int name(type x) { \
        effect = 0; \
        switch (x) { CASES(CASE) } \
        return effect == (CASES(TEST) 0); \
    }

DEFINE(dense, int, DENSE)
DEFINE(mask, int, MASK)
DEFINE(sparse, int, SPARSE)
DEFINE(clusters, long, CLUSTERS)
DEFINE(unsigned_clusters, unsigned, CLUSTERS)

__attribute__((noinline)) static int ranges(unsigned x) {
    switch (x) {
    case 0 ... 9: return 1;
    case 0x7ffffff0 ... 0x8000000f: return 2;
    case 0xfffffffe ... 0xffffffff: return 3;
    }
    return 0;
}

int main(void) {
    for (long x = -1100; x <= 1100; x++) {
        CHECK(1, dense(x) && mask(x) && sparse(x) && unsigned_clusters(x));
        CHECK(1, clusters(x) && clusters(x + (1L << 32)));
    }
    CHECK(1, sparse(2147483647));
    CHECK(1023, 1000 * ranges(9) + 100 * ranges(10) + 10 * ranges(0x80000000) + ranges(-1));
}
