// Reading and writing bit-fields, without touching their neighbours.
#include "../check.h"

#include <sys/mman.h>

struct mixed { unsigned low : 3; int middle : 7; _Bool flag : 1; char after; unsigned long wide : 40; };
struct __attribute__((packed)) split { char a : 3; long b : 64; __int128 c : 100; };
struct __attribute__((packed)) three { unsigned value : 24; };

static struct mixed initialized = {9, -3, 7, 'x', 1ul << 39};

int main(void) {
    CHECK(1, initialized.low);
    CHECK(-3, initialized.middle);
    CHECK(1, initialized.flag);
    CHECK(1ul << 39, initialized.wide);

    struct mixed m = initialized;
    volatile int value = 100;
    CHECK(-28, m.middle = value);
    CHECK(7, m.low -= 2);
    CHECK(7, m.low++);
    CHECK(0, m.low);
    CHECK(1, m.low - 1 < 0);
    CHECK(0, (unsigned)m.low - 1 < 0);
    CHECK('x', m.after);
    CHECK(-28, m.middle);

    struct split s = {-1, -value, -((__int128)value << 90)};
    s.b *= 1L << 50;
    CHECK(-1, s.a);
    CHECK(-100 * (1L << 50), s.b);
    CHECK(-100, s.c >> 90);

    // The field ends where the accessible memory does.
    char *pages = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(pages + 4096, 4096, PROT_NONE);
    struct three *last = (struct three *)(pages + 4093);
    last->value = 0xabcdef;
    CHECK(0xabcdef, last->value);
}
