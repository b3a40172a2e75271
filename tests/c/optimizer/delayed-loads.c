/* Under register pressure a load may follow a store, but only one to other memory. */

#include "../check.h"

#define EACH(m) m(0) m(1) m(2) m(3) m(4) m(5) m(6) m(7) m(8) m(9) m(10) m(11) m(12) m(13) m(14) m(15) m(16) m(17)
#define READ(n) long t##n = in[n];
#define WRITE(n) out[17 - n] = t##n;

__attribute__((noinline)) void reverse(long *out, const long *in) {
    EACH(READ)
    EACH(WRITE)
}

__attribute__((noinline)) void reverse_apart(long *restrict out, const long *restrict in) {
    EACH(READ)
    EACH(WRITE)
}

int main(void) {
    long a[18], b[18];
    for (int i = 0; i < 18; i++)
        a[i] = i;
    reverse(a, a);
    reverse_apart(b, a);
    for (int i = 0; i < 18; i++) {
        CHECK(17 - i, a[i]);
        CHECK(i, b[i]);
    }
}
