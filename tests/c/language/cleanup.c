// The cleanup attribute runs on every way out of a scope, innermost first.
#include "../check.h"

static long trace;
static void note(int *digit) { trace = trace * 10 + *digit; *digit = 0; }
#define GUARD(name, digit) int name __attribute__((cleanup(note))) = digit

static int early(int leave) {
    GUARD(outer, 1);
    {
        GUARD(inner, 2);
        if (leave) return inner;
    }
    GUARD(late, 3);
    return outer;
}

int main(void) {
    CHECK(2, early(1));
    CHECK(21, trace);
    trace = 0;
    CHECK(1, early(0));
    CHECK(231, trace);

    trace = 0;
    for (GUARD(i, 1);; i++) {
        GUARD(body, 7);
        if (i == 1) continue;
        break;
    }
    CHECK(772, trace);

    trace = 0;
    CHECK(4, ({ GUARD(value, 4); value; }));
    {
        GUARD(jumped, 5);
        goto out;
    }
out:
    CHECK(45, trace);
}
