// Jumps of every kind, and code that only a label makes reachable.
#include "../check.h"

void never_defined(void);

static int classify(long value) {
    switch (value) {
    case -5 ... 5: return 1;
    case 1L << 40: return 2;
    default: value = 0;
    case 6: case 7: return 3 + !value;
    }
}

static int unrolled(int count) {
    int steps = 0, rounds = (count + 2) / 3;
    switch (count % 3) {
    case 0: do { steps++;
    case 2:      steps++;
    case 1:      steps++;
            } while (--rounds > 0);
    }
    return steps;
}

static int interpret(const char *program) {
    static const int offsets[] = {&&stop - &&stop, &&add - &&stop, &&twice - &&stop};
    int total = 0;
    goto *(&&stop + offsets[*program++ - '0']);
add: total++; goto *(&&stop + offsets[*program++ - '0']);
twice: total *= 2; goto *(&&stop + offsets[*program++ - '0']);
stop: return total;
}

static int side_entries(void) {
    int trace = 0;
    goto inside;
    while (trace < 3) {
        trace++;
    inside:;
    }
    goto dead;
    if (0) {
    dead: trace += 10;
    } else trace = -1;
    goto never;
    while (0) {
    never: trace += 100;
    }
    return trace;
}

#define FIRST_NEGATIVE(array) ({ \
    __label__ found; \
    int index = 0; \
    for (;; index++) if (array[index] < 0) goto found; \
    found: index; \
})

int main(void) {
    CHECK(1, classify(-5));
    CHECK(2, classify(1L << 40));
    CHECK(3, classify(7));
    CHECK(4, classify(-6));
    CHECK(7, unrolled(7));
    CHECK(5, interpret("11210"));
    CHECK(113, side_entries());
    int values[] = {1, 2, -3};
    CHECK(4, FIRST_NEGATIVE(values) + FIRST_NEGATIVE(values));

    int odd = 0;
    for (int i = 0; i < 10; i++) odd += ({ if (i % 2 == 0) continue; if (i > 6) break; i; });
    CHECK(9, odd);

    if (sizeof(int) != 4) never_defined();
    0 && (never_defined(), 1);
    switch (sizeof(long)) {
    case 8: break;
    default: never_defined();
    }
}
