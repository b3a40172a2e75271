// flags: -std=gnu89 -w
/* Old-style definitions, implicit int and implicit declarations. */
#include "../check.h"

static count;
int prototyped(char, float);

narrow(c, f, n) char c; float f; { return c + (int)(f * 2) + n; }
prototyped(c, f) char c; float f; { return c + (int)f; }
extern inline int replaced() { return 2; }
int replaced() { return 2; }

main() {
    CHECK(12, narrow(257, 2.5, 6));
    CHECK(5, prototyped(2, 3.5));
    CHECK(9, later(4));
    CHECK(3, strlen("abc"));
    CHECK('b', *strchr("abc", 'b'));
    CHECK(2, replaced());
    CHECK(0, count);
    return 0;
}

later(n) { return 2 * n + 1; }
