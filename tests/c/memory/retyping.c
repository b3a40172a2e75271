/* A store gives allocated memory its own type (C17 6.5p6), so accesses of different types keep
   their order. */

#include <stdlib.h>

#include "../check.h"

#define OPAQUE __attribute__((noipa))

OPAQUE void borrow(long *l, double *d) {
    long old = *l;
    *d = 2.5;
    *l = old;
}

OPAQUE void store_again(long *l, double *d) {
    *l = 9;
    *d = 2.5;
    *l = 9;
}

OPAQUE void fill(float *f, int *v, int n) {
    for (int i = 0; i < n; i++) {
        *f = 1.5f;
        v[i] = 40 + i;
    }
}

OPAQUE long copy_in_place(long *l, double *d, void *bytes) {
    long bits;
    *l = 1;
    *d = 2;
    __builtin_memcpy(&bits, bytes, 8);
    __builtin_memcpy(bytes, &bits, 8);
    return *l;
}

OPAQUE int never_stored(int k, int j, int n, int never) {
    union { int i[4]; float f[4]; } u;
    int *integers = u.i;
    float *floats = u.f;
    integers[0] = 1;
    int first = integers[j];
    floats[k] = 2;
    for (int x = 0; x < n; x++)
        if (x == never) integers[0] = x;
    return first + (never >= n ? floats[j] : integers[j]);
}

struct left { int a, b; };
struct right { int c, d; };

OPAQUE void shifted(struct left *l, struct right *r) {
    int old = l->b;
    r->c = 5;
    l->b = old;
}

/* So many values are live that the scheduler would like to delay the loads. */
#define EACH(F) F(0) F(1) F(2) F(3) F(4) F(5) F(6) F(7) F(8) F(9) F(10) F(11) F(12) F(13) F(14) F(15)
#define READ(k) long v##k = l[k];
#define WRITE(k) d[k] = x;
#define ADD(k) sum = sum * 3 + v##k;
#define ONE(k) l[k] = 1;

OPAQUE long convert(long *l, double *d, double x) {
    long sum = 0;
    EACH(READ) EACH(WRITE) EACH(ADD)
    return sum;
}

int main(void) {
    void *p = malloc(128);
    long *l = p;
    *l = 9;
    borrow(p, p);
    CHECK(9, *l);
    store_again(p, p);
    CHECK(9, *l);
    CHECK(1L << 62, copy_in_place(p, p, p));
    CHECK(3, never_stored(0, 0, 5, 9));
    fill(p, p, 1);
    CHECK(40, *(int *)p);
    ((struct left *)p)->b = 7;
    shifted(p, (void *)((char *)p + 4));
    CHECK(7, ((struct left *)p)->b);
    EACH(ONE)
    CHECK(21523360, convert(p, p, 0.5));
}
