/* Types, layouts and conversions on which the standard leaves gcc a choice. */
#include "../check.h"

/* Until its list ends, a large enumerator has the type of its value. */
enum mask { TOP = 0x80000000, REST = ~TOP, TOP_SIZE = sizeof TOP };

struct anonymous {
    char first;
    __attribute__((aligned(16))) struct { int ignored; };
};

typedef int redeclared;
typedef int redeclared __attribute__((aligned(16)));

extern redeclared object;
int object;
unsigned long tagged = (unsigned long)&object | 0;

int main(void) {
    CHECK(16, __alignof__(object));
    CHECK(&object, tagged);
    CHECK(0x7fffffff, REST);
    CHECK(4, TOP_SIZE);
    CHECK(4, sizeof(enum mask));
    CHECK(8, sizeof(struct anonymous));
    CHECK(16, _Alignof(redeclared));
    CHECK(4, sizeof((_Complex short)1 + (_Complex char)1));

    char *volatile high = (char *)-1;
    CHECK(-1, (unsigned __int128)high >> 64);
    return 0;
}
