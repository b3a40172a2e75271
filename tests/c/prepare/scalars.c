/* Structures, unions and arrays that become registers. */
#include "../check.h"

#define OPAQUE static __attribute__((noinline))

struct vector { float x, y, z; };
struct mixed { char tag; short small; int medium; long large; };
struct flags { unsigned a : 3, b : 7, c : 20; };
union word { unsigned long whole; unsigned halves[2]; unsigned char bytes[8]; double real; };
union wide { unsigned __int128 whole; unsigned long halves[2]; };

static struct vector add(struct vector a, struct vector b) {
    return (struct vector){a.x + b.x, a.y + b.y, a.z + b.z};
}

OPAQUE float sum_of_vectors(int count) {
    struct vector sum = {0}, step = {1, 2, 3};
    while (count--) sum = add(sum, step);
    return sum.x * 100 + sum.y * 10 + sum.z;
}

OPAQUE void update(struct mixed *to, const struct mixed *from) {
    struct mixed local = *from;
    local.small += local.tag;
    *to = local;
}

OPAQUE unsigned long patch(unsigned long value, int byte) {
    union word word = {value};
    word.bytes[5] = byte;
    word.halves[0] += word.bytes[1];
    return word.whole;
}

OPAQUE unsigned exponent(double real) {
    union word word;
    word.real = real;
    return word.halves[1] >> 20;
}

OPAQUE unsigned long swap_halves(unsigned long low, unsigned long high) {
    union wide wide;
    wide.halves[0] = low;
    wide.halves[1] = high;
    wide.whole >>= 60;
    return wide.halves[0];
}

OPAQUE unsigned pack(unsigned a, unsigned c) {
    struct flags flags;
    flags.a = a;
    flags.c = c;
    flags.b = 5;
    return flags.a + flags.b * 10 + flags.c * 100;
}

OPAQUE long filled(int byte) {
    struct mixed mixed;
    __builtin_memset(&mixed, byte, sizeof mixed);
    return mixed.large - mixed.medium + mixed.small;
}

OPAQUE unsigned three_bytes(const char *text) {
    unsigned value = 0xff000000;
    __builtin_memcpy(&value, text, 3);
    return value;
}

OPAQUE int shift_down(int a, int b, int c) {
    int items[3] = {a, b, c};
    __builtin_memmove(items + 1, items, 2 * sizeof(int));
    return items[0] * 100 + items[1] * 10 + items[2];
}

OPAQUE int through_two_pointers(int value) {
    int *pointer = &value, **indirect = &pointer;
    **indirect += 1;
    return value;
}

OPAQUE int either(int which, int a, int b) {
    int *chosen = which ? &a : &b;
    *chosen = 0;
    return a * 10 + b;
}

OPAQUE int reversed(int seed) {
    int items[4], result = 0;
    for (int i = 0; i < 4; i++) items[i] = seed + i;
    for (int *item = items + 4; item != items;) result = result * 10 + *--item;
    return result;
}

int main(void) {
    struct mixed from = {1, 2, 3, 4}, to;
    update(&to, &from);
    CHECK(1334, to.tag * 1000 + to.small * 100 + to.medium * 10 + to.large);
    CHECK(369, sum_of_vectors(3));
    CHECK(0x1122aa44556677ff, patch(0x1122334455667788, 0xaa));
    CHECK(0x400, exponent(2.0));
    CHECK(0x1f, swap_halves(~0ul, 1));
    CHECK(951, pack(9, 9));
    CHECK(0x0101010100000101, filled(1));
    CHECK(0xff636261, three_bytes("abc"));
    CHECK(112, shift_down(1, 2, 3));
    CHECK(8, through_two_pointers(7));
    CHECK(2, either(1, 1, 2));
    CHECK(10, either(0, 1, 2));
    CHECK(4321, reversed(1));
}
