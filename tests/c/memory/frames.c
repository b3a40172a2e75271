/* Deep recursion fits the stack, because buffers of different blocks share their space and small
   structures take none. */

#include "../check.h"

#define OPAQUE __attribute__((noipa))

OPAQUE void use(char *buffer) { buffer[0] = 1; }

#define CASE(k) case k: { char buffer[4096]; use(buffer); break; }

OPAQUE int with_buffers(int depth) {
    if (!depth) return 0;
    switch (depth % 12) {
        CASE(0) CASE(1) CASE(2) CASE(3) CASE(4) CASE(5)
        CASE(6) CASE(7) CASE(8) CASE(9) CASE(10) CASE(11)
    }
    volatile int below = with_buffers(depth - 1);
    return below + 1;
}

struct value { char tag, spare; short extra; int size; union { void *p; double d; } u; };

OPAQUE struct value keep(struct value v) { return v; }
OPAQUE int measure(struct value v) { return v.size; }

#define ONE n += measure(keep(keep(v)));
#define SIX ONE ONE ONE ONE ONE ONE

OPAQUE int with_values(struct value v, int depth) {
    int n = 0;
    SIX SIX
    if (depth) n += with_values(v, depth - 1);
    SIX SIX
    return n;
}

/* The value of an assignment is what was assigned, whatever happens to its source later. */
struct big { int v[6]; } a, b = {{1}};
OPAQUE int bump(void) { return b.v[0] = 2; }
OPAQUE int first_of(int unused, struct big x) { return x.v[0]; }

/* A computed jump within a block does not end the block's objects. */
OPAQUE int dispatch(int which) {
    static void *const labels[] = {&&low, &&high};
    {
        char kept[64];
        use(kept);
        kept[0] = 7;
        char *volatile p = kept;
        goto *labels[which];
    low:
    high:
        { char other[64]; use(other); }
        return *p;
    }
}

int main(void) {
    CHECK(1000, with_buffers(1000));
    CHECK(24 * 20001, with_values((struct value){.size = 1}, 20000));
    int got = first_of(bump(), a = b);
    CHECK(a.v[0], got);
    CHECK(7, dispatch(1));
}
