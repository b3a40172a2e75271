/* A jump table whose index is a constant by the time that instructions are selected. */
// flags: --disable=simplify-flow,branches,implied-tests,normalize,switch-tables

#include "../check.h"

__attribute__((noinline)) int pick(int x) {
    int index = 2;
    switch (index) {
    case 0: return x + 1;
    case 1: return x * 3;
    case 2: return x - 7;
    case 3: return x ^ 9;
    case 4: return x << 2;
    case 5: return -x;
    }
    return 0;
}

int main(void) {
    CHECK(3, pick(10));
}
