/* The entries of one loop merge different variables, of different types. */

#include "../check.h"

__attribute__((noinline)) long walk(int start, int steps) {
    long a = 1;
    double b = 2;
    unsigned char c = 3;
    if (start == 1)
        goto second;
    if (start == 2)
        goto third;
first:
    b = a * 2;
    if (--steps == 0)
        return b;
second:
    c = (int)b + 1;
    if (--steps == 0)
        return c;
third:
    a = c * 3;
    if (--steps == 0)
        return a;
    goto first;
}

int main(void) {
    CHECK(2, walk(0, 1));
    CHECK(18, walk(0, 4));
    CHECK(19, walk(1, 4));
    CHECK(57, walk(2, 4));
}
