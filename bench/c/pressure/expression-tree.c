/* A tree of 64 leaves, written level by level. */

#include "../workload.h"

#define JOIN(a, b) ((a) * 5 ^ ((b) + ((a) >> 3)))
#define LEAVES(n) \
    uint64_t n##0 = JOIN(v[0], v[1]), n##1 = JOIN(v[2], v[3]), n##2 = JOIN(v[4], v[5]), \
             n##3 = JOIN(v[6], v[7]); \
    v += 8
#define PAIRS(n) uint64_t n##4 = JOIN(n##0, n##1), n##5 = JOIN(n##2, n##3)
#define ROOT(n) uint64_t n = JOIN(n##4, n##5)
#define EACH(level) level(a); level(b); level(c); level(d); level(e); level(f); level(g); level(h)

__attribute__((noinline)) uint64_t kernel(const uint64_t *v) {
    EACH(LEAVES);
    EACH(PAIRS);
    EACH(ROOT);
    uint64_t ab = JOIN(a, b), cd = JOIN(c, d), ef = JOIN(e, f), gh = JOIN(g, h);
    uint64_t left = JOIN(ab, cd), right = JOIN(ef, gh);
    return JOIN(left, right);
}

int main(int argc, char **argv) {
    static uint64_t values[64];
    for (int i = 0; i < 64; i++)
        values[i] = next_random();
    for (long round = scaled(argc, argv, 10000000); round > 0; round--)
        values[round % 64] = kernel(values);
    printf("%016llx\n", (unsigned long long)values[1]);
}
