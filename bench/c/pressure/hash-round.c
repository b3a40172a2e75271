/* The ChaCha permutation: sixteen live words, written one step of all columns at a time. */

#include "../workload.h"

#define MIX(sum, addend, word, count) \
    (sum += addend, word ^= sum, word = word << count | word >> (32 - count))

#define STEP(a0, a1, a2, a3, b0, b1, b2, b3, d0, d1, d2, d3, count) \
    (MIX(a0, b0, d0, count), MIX(a1, b1, d1, count), MIX(a2, b2, d2, count), MIX(a3, b3, d3, count))

#define ROUND(b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3) \
    (STEP(x0, x1, x2, x3, b0, b1, b2, b3, d0, d1, d2, d3, 16), \
     STEP(c0, c1, c2, c3, d0, d1, d2, d3, b0, b1, b2, b3, 12), \
     STEP(x0, x1, x2, x3, b0, b1, b2, b3, d0, d1, d2, d3, 8), \
     STEP(c0, c1, c2, c3, d0, d1, d2, d3, b0, b1, b2, b3, 7))

__attribute__((noinline)) void kernel(uint32_t *s) {
    uint32_t x0 = s[0], x1 = s[1], x2 = s[2], x3 = s[3], x4 = s[4], x5 = s[5], x6 = s[6];
    uint32_t x7 = s[7], x8 = s[8], x9 = s[9], x10 = s[10], x11 = s[11], x12 = s[12];
    uint32_t x13 = s[13], x14 = s[14], x15 = s[15];
    for (int i = 0; i < 10; i++) {
        ROUND(x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14, x15);
        ROUND(x5, x6, x7, x4, x10, x11, x8, x9, x15, x12, x13, x14);
    }
    s[0] += x0, s[1] += x1, s[2] += x2, s[3] += x3, s[4] += x4, s[5] += x5, s[6] += x6;
    s[7] += x7, s[8] += x8, s[9] += x9, s[10] += x10, s[11] += x11, s[12] += x12;
    s[13] += x13, s[14] += x14, s[15] += x15;
}

int main(int argc, char **argv) {
    static uint32_t state[16];
    for (int i = 0; i < 16; i++)
        state[i] = next_random();
    for (long round = scaled(argc, argv, 3000000); round > 0; round--)
        kernel(state);
    printf("%08x %08x\n", state[0], state[15]);
}
