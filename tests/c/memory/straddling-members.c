/* A member of sixteen bytes is put together from the pieces that other members cut its union into,
   also where one of those lies across its middle. */

#include <string.h>

#include "../check.h"

#define OPAQUE __attribute__((noipa))
#define PACKED __attribute__((packed))

union wide {
    unsigned __int128 whole;
    __float128 real;
    float first;
    struct PACKED { char before[6]; unsigned long word; };
    struct PACKED { char others[7]; unsigned short pair; };
};

OPAQUE unsigned __int128 with_word(unsigned __int128 whole, float first, unsigned long word) {
    union wide u = {whole};
    u.first = first;
    u.word = word;
    return u.whole;
}

OPAQUE __float128 with_pair(__float128 real, float first, unsigned short pair) {
    union wide u = {.real = real};
    u.first = first;
    u.pair = pair;
    return u.real;
}

int main(void) {
    unsigned __int128 whole = with_word(-1, 0, 0x8877665544332211);
    CHECK(0, memcmp(&whole, "\0\0\0\0\xff\xff\x11\x22\x33\x44\x55\x66\x77\x88\xff\xff", 16));
    __float128 real = with_pair(1, 0, 0x2211);
    CHECK(0, memcmp(&real, "\0\0\0\0\0\0\0\x11\x22\0\0\0\0\0\xff\x3f", 16));
}
