/* A structure that is kept in registers is written out whole for a call that takes its value. */

#include "../check.h"

struct triple {
    long a, b, c;
};
struct nest {
    char tag;
    struct triple inner;
};

__attribute__((noinline)) long digits(struct triple t) {
    long result = t.a * 100 + t.b * 10 + t.c;
    t.a = 0;
    return result;
}

__attribute__((noinline)) long both(struct triple first, int gap, struct triple second) {
    return digits(first) * gap + digits(second);
}

__attribute__((noinline)) long run(const struct triple *start, int rounds) {
    struct nest n = {7, *start};
    long total = 0;
    while (rounds--) {
        n.inner.b += n.tag - 6;
        if (n.inner.b & 1)
            total += both(n.inner, 1000, n.inner);
    }
    return total + n.inner.a;
}

int main(void) {
    CHECK(1, run(&(struct triple){1, 2, 9}, 0));
    CHECK(139139 + 159159 + 1, run(&(struct triple){1, 2, 9}, 3));
}
