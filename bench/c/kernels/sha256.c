/* The compression function of SHA-256 (FIPS 180-4). */

#include <math.h>

#include "../workload.h"

static uint32_t constants[64], state[8];

/* The constants are the fractions of the roots of the first primes. */
static void start(void) {
    int found = 0;
    for (int n = 2; found < 64; n++) {
        int divisor = 2;
        while (n % divisor != 0)
            divisor++;
        if (divisor < n)
            continue;
        if (found < 8)
            state[found] = (uint32_t)(fmod(sqrt(n), 1) * 4294967296.0);
        constants[found++] = (uint32_t)(fmod(cbrt(n), 1) * 4294967296.0);
    }
}

static uint32_t rotate(uint32_t word, int count) {
    return word >> count | word << (32 - count);
}

static void absorb(const unsigned char *block) {
    uint32_t w[64];
    for (int i = 0; i < 16; i++, block += 4)
        w[i] = (uint32_t)block[0] << 24 | block[1] << 16 | block[2] << 8 | block[3];
    for (int i = 16; i < 64; i++) {
        uint32_t early = rotate(w[i - 15], 7) ^ rotate(w[i - 15], 18) ^ w[i - 15] >> 3;
        uint32_t late = rotate(w[i - 2], 17) ^ rotate(w[i - 2], 19) ^ w[i - 2] >> 10;
        w[i] = w[i - 16] + early + w[i - 7] + late;
    }
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7];
    for (int i = 0; i < 64; i++) {
        uint32_t choice = (e & f) ^ (~e & g), majority = (a & b) ^ (a & c) ^ (b & c);
        uint32_t first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice;
        uint32_t second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
        first += constants[i] + w[i];
        h = g, g = f, f = e, e = d + first;
        d = c, c = b, b = a, a = first + second;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

int main(int argc, char **argv) {
    static unsigned char message[1 << 16];
    for (size_t i = 0; i < sizeof message; i++)
        message[i] = next_random();
    start();
    for (long round = scaled(argc, argv, 1400); round > 0; round--)
        for (size_t offset = 0; offset < sizeof message; offset += 64)
            absorb(message + offset);
    for (int i = 0; i < 8; i++)
        printf("%08x%c", state[i], i < 7 ? ' ' : '\n');
}
