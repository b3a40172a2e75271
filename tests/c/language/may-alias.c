// Accesses that may touch one object, whatever their types and members suggest.
#include "../check.h"

// Writes 1 through `a` and 0 through `b`, which point to the same memory, and reads the first back.
#define OVERLAP(name, a, b, first, second) \
    __attribute__((noipa)) static int name(a, b) { first = 1; second = 0; return first; }

typedef float loose __attribute__((may_alias));
typedef float loose_row[2] __attribute__((may_alias));
struct __attribute__((may_alias)) loose_record { struct { float f[2][2]; } inner; };
enum __attribute__((may_alias, packed)) loose_enum { WIDE = 1000 };
enum plain { ZERO };
struct marked { int start[0]; int a, b; };
struct open { int count; int items[]; };
struct carved { int x; };
union both { int i; struct { float f[2]; } s; };
typedef int four __attribute__((vector_size(16)));

OVERLAP(by_typedef, int *a, loose *b, *a, b[0])
OVERLAP(by_specifier, int *a, float __attribute__((may_alias)) *b, *a, *b)
OVERLAP(by_cast, int *a, void *b, *a, *(float __attribute__((may_alias)) *)b)
OVERLAP(by_pointer, int *a, void *__attribute__((may_alias)) *b, *a, *b)
OVERLAP(by_element, int *a, loose_row b, *a, b[0])
OVERLAP(by_record, int *a, struct loose_record *b, *a, b->inner.f[0][0])
OVERLAP(by_enum, int *a, enum loose_enum *b, *a, *b)
OVERLAP(by_choice, int *a, loose *b, *a, *(b ? (float *)b : b))
OVERLAP(by_sign, int *a, unsigned *b, *a, *b)
OVERLAP(by_compatible_enum, unsigned *a, enum plain *b, *a, *b)
OVERLAP(by_part, float *a, _Complex float *b, *a, __real__ *b)
OVERLAP(by_lane, int *a, four *b, *a, (*b)[0])
OVERLAP(by_union, int *a, union both *b, *a, b->s.f[0])
OVERLAP(by_marker, struct marked *a, struct marked *b, a->b, b->start[1])
OVERLAP(by_flexible_array, struct open *a, char *b, a->items[0], ((struct carved *)(b + 4))->x)

int main(void) {
    static _Alignas(16) char memory[32];
    void *p = memory;
    CHECK(0, by_typedef(p, p));
    CHECK(0, by_specifier(p, p));
    CHECK(0, by_cast(p, p));
    CHECK(0, by_pointer(p, p));
    CHECK(0, by_element(p, p));
    CHECK(0, by_record(p, p));
    CHECK(0, by_enum(p, p));
    CHECK(0, by_choice(p, p));
    CHECK(0, by_sign(p, p));
    CHECK(0, by_compatible_enum(p, p));
    CHECK(0, by_part(p, p));
    CHECK(0, by_lane(p, p));
    CHECK(0, by_union(p, p));
    CHECK(0, by_marker(p, p));
    CHECK(0, by_flexible_array(p, p));
}
