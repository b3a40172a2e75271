#include "../check.h"

#if !__has_attribute(ifunc) || !__has_attribute(__nonnull__) || !__has_c_attribute(gnu::copy)
#error an attribute that works is denied
#endif
#if __has_attribute(naked) || __has_attribute(target_clones) || __has_attribute(target)
#error an attribute that does not work is claimed
#endif

void declared(int *, int *, int *) __attribute__((nonnull(1, 3), cold));
void declared(int *, int *, int *) __attribute__((section("here")));
__attribute__((copy(declared))) void copied(int *, int *, int *);
int wide __attribute__((aligned(32), weak));
typedef int loose __attribute__((may_alias));
typedef int four __attribute__((vector_size(16)));
struct __attribute__((packed)) tight { int plain; char text[2] __attribute__((nonstring)); } tight;

#define HAS __builtin_has_attribute

int main(void) {
    int local __attribute__((unused));
    _Static_assert(HAS(declared, cold), "it is a constant");
    CHECK(0, HAS(declared, const));
    CHECK(1, HAS(declared, nonnull(3)));
    CHECK(0, HAS(declared, nonnull(2)));
    CHECK(1, HAS(declared, __section__("here")));
    CHECK(0, HAS(declared, section("there")));
    CHECK(1, HAS(copied, nonnull(1)));
    CHECK(1, HAS(wide, aligned));
    CHECK(1, HAS(wide, aligned(4 * 8)));
    CHECK(0, HAS(wide, aligned(16)));
    CHECK(1, HAS(wide, weak));
    CHECK(0, HAS(int, aligned));
    CHECK(1, HAS(loose, may_alias));
    CHECK(1, HAS(four, vector_size(16)));
    CHECK(1, HAS(struct tight, packed));
    CHECK(1, HAS(tight.text, nonstring));
    CHECK(0, HAS(tight.plain, nonstring));
    CHECK(1, HAS(local, unused));
}
