// flags: -ftrivial-auto-var-init=pattern
#include "../check.h"

__attribute__((optimize("trivial-auto-var-init=zero"))) static int zeroed(void) {
    int value;
    return value;
}

int main(void) {
    for (int round = 1; round < 4; round++) {
        unsigned scalar;
        void *pointer;
        _Bool truth;
        struct { unsigned char c; unsigned short s; } padded, varying[round];
        CHECK(0xfefefefe, scalar);
        CHECK(0xfefefefefefefefe, pointer);
        CHECK(0, truth);
        CHECK(0xfefe, padded.s);
        CHECK(0xfe, varying[round - 1].c);
        CHECK(0, ((unsigned char *)&padded)[1]);
        CHECK(0, ((unsigned char *)&varying[round - 1])[1]);
        scalar = padded.s = varying[round - 1].c = 1;
    }
    CHECK(0, zeroed());
}
