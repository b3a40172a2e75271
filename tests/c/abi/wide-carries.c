/* The upper half of a wide constant is added with a carry, in whichever register holds it. */

#include "../check.h"

typedef unsigned __int128 wide;

#define BIG ((wide)0x1ffff << 64 | 0xffffffffffffffff)

__attribute__((noinline)) wide add(wide x, int count) {
    do
        x += BIG;
    while (--count);
    return x;
}

__attribute__((noinline)) wide subtract(wide x, int count) {
    do
        x -= BIG;
    while (--count);
    return x;
}

int main(void) {
    CHECK(0x60000, add(3, 3) >> 64);
    CHECK(3, subtract(add(3, 3), 3));
}
