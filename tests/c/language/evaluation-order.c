// Values that must survive the effects of what is evaluated after them.
#include "../check.h"

struct pair { int first, second; };

static int shared;
static int bump(void) { return shared += 10; }
static struct pair swapped(struct pair p) { return (struct pair){p.second, p.first}; }
static int difference(struct pair a, struct pair b) { return a.first - b.first; }

int main(void) {
    int i = 1;
    CHECK(1, i++);
    CHECK(-1, ({ i; }) - ({ i + 1; }));
    CHECK(2, i ?: (i = 9));
    CHECK(2, i);
    CHECK(1, (i = 0) || (i = 3));
    CHECK(3, i);
    shared = 1;
    CHECK(22, shared += bump());

    int slots[3] = {0}, *cursor = slots;
    *cursor++ += 5;
    CHECK(1, cursor - slots);
    CHECK(5, slots[0]);

    struct pair p = {1, 2};
    p = swapped(p);
    CHECK(2, p.first);
    p = (struct pair){p.second, p.first};
    CHECK(2, p.second);
    CHECK(-1, difference(p, swapped(p)));
    CHECK(2, (i ? swapped(p) : p).first);
    CHECK(4, sizeof(i++));
    CHECK(3, i);
}
