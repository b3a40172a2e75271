// Two stores to the halves of a word give the same bytes whether or not they are joined.
#include "../check.h"

struct Halves { int low, high; };
#define APART __attribute__((noipa)) static

APART void narrowed(struct Halves *p, long x) { p->low = x; p->high = 0; }
APART void summed(struct Halves *p, long x, long y) { p->low = x + y; p->high = 0; }
APART void negative(struct Halves *p) { p->low = -2; p->high = 0; }
APART void extended(struct Halves *p) { p->low = -2; p->high = -1; }
APART void own_address(struct Halves *p) { p->low = (long)p; p->high = 0; }
APART long still_needed(struct Halves *p, long x) { p->low = x; p->high = 0; return x; }

int main(void) {
    struct Halves all[6] = {{7, 7}, {7, 7}, {7, 7}, {7, 7}, {7, 7}, {7, 7}};
    narrowed(&all[0], -3);
    CHECK(-3, all[0].low);
    CHECK(0, all[0].high);
    summed(&all[1], 1L << 40, 5);
    CHECK(5, all[1].low);
    CHECK(0, all[1].high);
    negative(&all[2]);
    CHECK(-2, all[2].low);
    CHECK(0, all[2].high);
    extended(&all[3]);
    CHECK(-2, all[3].low);
    CHECK(-1, all[3].high);
    own_address(&all[4]);
    CHECK((int)(long)&all[4], all[4].low);
    CHECK(0, all[4].high);
    CHECK(-4, still_needed(&all[5], -4));
    CHECK(-4, all[5].low);
    CHECK(0, all[5].high);
}
