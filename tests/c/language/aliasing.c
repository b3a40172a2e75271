// Accesses of different types that may touch the same object.
#include "../check.h"

#define OPAQUE static __attribute__((noinline))

union pun { int i; float f; short halves[2]; };
struct header { char tag; int length; };
typedef short __attribute__((may_alias)) any_short;

OPAQUE int through_union(union pun *a, union pun *b) { a->i = 0; b->f = 1; return a->i; }
OPAQUE int through_element(union pun *a, union pun *b, int k) { a->i = 0; b->halves[k] = 1; return a->i; }
OPAQUE int through_bytes(struct header *h, char *bytes) { h->tag = 1; *bytes = 2; return h->tag; }
OPAQUE int through_member(struct header *h, unsigned *length) { h->length = 1; *length = 2; return h->length; }
OPAQUE int through_attribute(int *i, any_short *s) { *i = 0; *s = 3; return *i; }
OPAQUE int through_copy(struct header *h, int *length) { *length = 1; *h = (struct header){0, 4}; return *length; }
OPAQUE __attribute__((optimize("-fno-strict-aliasing")))
int through_option(int *i, float *f) { *i = 0; *f = 1; return *i; }

int main(void) {
    union pun pun;
    struct header header;
    CHECK(0x3f800000, through_union(&pun, &pun));
    CHECK(0x10000, through_element(&pun, &pun, 1));
    CHECK(2, through_bytes(&header, &header.tag));
    CHECK(2, through_member(&header, (unsigned *)&header.length));
    CHECK(3, through_attribute(&header.length, (any_short *)&header.length));
    CHECK(0x3f800000, through_option(&pun.i, &pun.f));
    CHECK(4, through_copy(&header, &header.length));
}
