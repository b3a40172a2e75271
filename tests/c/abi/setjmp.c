/* Values that only the second return from setjmp needs keep their places meanwhile. */

#include "../check.h"
#include <setjmp.h>

static jmp_buf escape;
static volatile long source = 1;

struct large {
    long sum, unused[3];
};

__attribute__((noinline)) static void leave_if(long condition) {
    if (condition)
        longjmp(escape, 1);
}

#define EIGHT(x) \
    long x##0 = source++, x##1 = source++, x##2 = source++, x##3 = source++, x##4 = source++, \
         x##5 = source++, x##6 = source++, x##7 = source++
#define SUM(x) (x##0 + x##1 + x##2 + x##3 + x##4 + x##5 + x##6 + x##7)

__attribute__((noinline)) static struct large crowded(void) {
    EIGHT(a);
    double fraction = source / 2.0;
    if (setjmp(escape))
        return (struct large){SUM(a) + 2 * fraction};
    EIGHT(b);
    EIGHT(c);
    leave_if(0);
    leave_if(SUM(b) + SUM(c));
    return (struct large){-1};
}

int main(void) {
    CHECK(45, crowded().sum);
}
