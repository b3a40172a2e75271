/* Before C99 the body of an `if` is no block, so a compound literal in it outlives it. */
// flags: -std=gnu89

#include "../check.h"

struct triple { long v[3]; };

__attribute__((noipa)) long first(struct triple *p) { return p->v[0]; }

int main(int count) {
    struct triple *p = 0, *q = 0;
    if (count) p = &(struct triple){{1}};
    if (count) q = &(struct triple){{2}};
    CHECK(1, first(p));
    CHECK(2, first(q));
    return 0;
}
