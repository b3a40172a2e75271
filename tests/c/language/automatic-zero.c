// flags: -ftrivial-auto-var-init=zero
#include "../check.h"

__attribute__((noipa)) static int sum_and_spoil(void *object, unsigned long size) {
    int sum = 0;
    for (unsigned char *byte = object; size--; *byte++ = 0x55) sum += *byte;
    return sum;
}

int main(void) {
    for (int round = 1; round < 4; round++) {
        long scalar;
        double real;
        struct { char c; long l; } padded, initialized = {0, 0};
        char varying[round * 10];
        CHECK(0, scalar);
        CHECK(1, real == 0);
        scalar = real = 5;
        CHECK(0, sum_and_spoil(&padded, sizeof padded));
        CHECK(0, sum_and_spoil(&initialized, sizeof initialized));
        CHECK(0, sum_and_spoil(varying, sizeof varying));
    }
}
