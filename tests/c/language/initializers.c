// Designators, omitted braces, overriding, ranges and address constants, static and automatic.
#include "../check.h"

#include <string.h>

struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int sides; char code[8]; }; };
struct list { int count; short items[]; };

static int counter;
static int next(void) { return ++counter; }
static inline int only_named(void) { return 5; }

static int (*const function)(void) = only_named;
static struct list list = {2, {7, 8}};
static int numbers[] = {[3] = 1, 2, [0 ... 1] = 9};
static int *inner = &numbers[4] - 1;
static long distance = &numbers[4] - numbers;
static const char *suffix = "prefix" + 3;
static struct point *literal = &(struct point){.y = 4};
static int *literal_member = &(struct point){1, 2}.y;
static struct point copied = (struct point){5, 6};
static const int known = 11;
static int derived = known + "abc"[1];
static _Bool exists = &counter;
static int wide[] = L"é";

#define SHAPES(storage) do { \
    storage struct shape flat = {"abc", 1, 2, 3, 4, 5}; \
    CHECK(3, flat.corners[1].x); \
    CHECK(5, flat.sides); \
    storage struct shape resumed = {.corners[0].y = 1, 2, .name = "wxyz", .name[1] = '-'}; \
    CHECK(2, resumed.corners[1].x); \
    CHECK(0, memcmp(resumed.name, "w-yz", 4)); \
    storage struct shape replaced = {.corners = {{1, 2}}, .corners[0] = {3}, .sides = -1, .code[5] = 1}; \
    CHECK(0, replaced.corners[0].y); \
    CHECK(0, replaced.code[0]); \
    storage int grid[3][3] = {[0 ... 2][1 ... 2] = 7, [1] = {1}}; \
    CHECK(7, grid[2][1]); \
    CHECK(0, grid[1][1] + grid[2][0]); \
    storage int table[20] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}; \
    CHECK(18, table[17] + table[19]); \
    storage struct { short cells[40]; } plain = {{ \
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, -7, 65535, \
    }, .cells[2] = 0}; \
    CHECK(-8, plain.cells[2] + plain.cells[30] + plain.cells[31] + plain.cells[39]); \
    storage char braced[] = {"hi"}; \
    CHECK(3, sizeof braced); \
} while (0)

int main(void) {
    SHAPES(static);
    SHAPES(auto);
    CHECK(5, function());
    CHECK(8, list.items[1]);
    CHECK(5, sizeof numbers / sizeof *numbers);
    CHECK(9, numbers[1]);
    CHECK(1, *inner);
    CHECK(4, distance);
    CHECK('f', *suffix);
    CHECK(6, literal->y + *literal_member);
    CHECK(6, copied.y);
    CHECK(109, derived);
    CHECK(1, exists);
    CHECK(0xe9, wide[0]);

    int once[3] = {[0 ... 2] = next()};
    CHECK(3, once[0] + once[1] + once[2]);
    struct point from_value[2] = {copied, 1};
    CHECK(7, from_value[0].y + from_value[1].x);
    for (int i = 0; i < 2; i++) {
        int *fresh = (int[2]){i};
        CHECK(0, fresh[1]++);
    }
}
