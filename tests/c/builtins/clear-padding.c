#include "../check.h"
#include <string.h>

struct inner { char c; int i; };
struct mixed { char c; unsigned bits : 3, : 7, more : 2; long double d; struct inner rows[3]; };
union either { struct inner inner; short s; };

// The bits that are left of an object full of ones.
#define LEFT(object) (memset(&object, -1, sizeof object), __builtin_clear_padding(&object), ones(&object, sizeof object))

static int ones(void *start, int size) {
    int count = 0;
    for (unsigned char *byte = start; size--; byte++) count += __builtin_popcount(*byte);
    return count;
}

int main(int count, char **arguments) {
    struct mixed mixed;
    union either either;
    struct inner variable[count + 1];
    CHECK(8 + 5 + 80 + 3 * 40, LEFT(mixed));
    CHECK(3, mixed.more);
    CHECK(48, LEFT(either));
    CHECK(80, LEFT(variable));
}
