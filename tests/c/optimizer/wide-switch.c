/* A switch with so many arms that values share γs. Pairs of arms meet at a label, and carry a
   value there. */

#include "../check.h"

#define PAIR(n)                        \
    case 2 * 1##n:                     \
        x += 1##n;                     \
        goto label##n;                 \
    case 2 * 1##n + 1:                 \
        if (x < 0)                     \
            break;                     \
        x *= 2;                        \
    label##n:                          \
        total += x;                    \
        continue;
#define TEN(n) \
    PAIR(n##0) PAIR(n##1) PAIR(n##2) PAIR(n##3) PAIR(n##4) \
    PAIR(n##5) PAIR(n##6) PAIR(n##7) PAIR(n##8) PAIR(n##9)
#define HUNDRED(n) \
    TEN(n##0) TEN(n##1) TEN(n##2) TEN(n##3) TEN(n##4) \
    TEN(n##5) TEN(n##6) TEN(n##7) TEN(n##8) TEN(n##9)

__attribute__((noinline)) int run(int first, int last, int start) {
    int total = 0;
    for (int key = first; key <= last; key++) {
        int x = start;
        switch (key) { HUNDRED(0) HUNDRED(1) }
        total--;
    }
    return total;
}

int main(void) {
    CHECK(1003, run(2000, 2000, 3));
    CHECK(6, run(2399, 2399, 3));
    CHECK(-1, run(2399, 2399, -3));
    CHECK(-2, run(1998, 1999, 3));
    CHECK(219900 + 200 * (3 + 6), run(2000, 2399, 3));
}
