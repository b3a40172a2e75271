// flags: -fwrapv -fno-strict-aliasing -funsigned-char -fno-builtin
// The options that change what a program means.
#include "../check.h"

static __attribute__((noinline)) int grows(int n) { return n + 1 > n; }
static __attribute__((noinline)) int punned(int *i, float *f) { *i = 0; *f = 1; return *i; }

static int calls;
int abs(int n) { return calls += n; }

int main(void) {
    int word;
    CHECK(0, grows(2147483647));
    CHECK(0x3f800000, punned(&word, (float *)&word));
    CHECK(255, (char)-1);
    CHECK(-2, (abs(-1), abs(-1)));
}
