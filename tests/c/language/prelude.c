// flags: build
// Undeclared names resolve to the prelude, and any declaration wins.
#include "../check.h"

int main(void) {
    bool yes = true;
    CHECK(1, sizeof yes);
    CHECK(0, false);
    CHECK(1, sin(PI / 2));
    CHECK(3, sqrt(9));
    CHECK(0, random(1));
    CHECK(1, random() >= 0);
    double (*pointer)(double) = floor;
    CHECK(2, pointer(2.5));
    CHECK(7, read_int(3));
    int PI = 3;
    CHECK(3, PI);
}

int read_int(int n) { return n + 4; }
