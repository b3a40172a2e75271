// What the operand's form says is known at every level; the rest once the compiler optimizes.
#include "../check.h"
#include <stdlib.h>

#define SIZE __builtin_object_size
#define DYNAMIC __builtin_dynamic_object_size
#define INLINE static inline __attribute__((always_inline))
#define OPAQUE static __attribute__((noipa))

struct record { char name[10]; int number; char tail[4]; } record;
struct flexible { int count; char text[]; } flexible = {1, "abcdefghijklmnop"};
struct record records[3];
char grid[3][5];
extern char *tzname[2];
volatile int yes = 1, five = 5;

INLINE size_t whole(void *p) { return SIZE(p, 0); }
INLINE size_t part(void *p) { return SIZE(p, 1); }
INLINE size_t least(void *p) { return SIZE(p, 2); }
INLINE size_t least_part(void *p) { return SIZE(p, 3); }
static char *tail_beside(char *name) { return ((struct record *)name)->tail; }
static inline size_t part_indirectly(void *p) { return part(p); }
union message { struct { int kind; } header; char raw[44]; } message;
static char *raw_of(void *header) { return ((union message *)header)->raw; }
static void get_raw(void *header, char **raw) { *raw = raw_of(header); }
static inline size_t raw_size(void *header) { return part(((union message *)header)->raw); }
static char *name_of(struct record *p) { return p->name; }
OPAQUE __attribute__((alloc_size(2, 3))) void *table(int unused, int rows, int width) {
    return calloc(rows, width);
}

OPAQUE void unknown(struct record *p, char **nowhere) {
    CHECK(-1, SIZE(p, 0));
    CHECK(0, SIZE(p, 2));
    CHECK(-1, SIZE(p->name, 0));
    CHECK(10, SIZE(p->name, 1));
    CHECK(-1, SIZE(p->tail, 1));
    CHECK(-1, part(p->tail));
    CHECK(-1, SIZE(*nowhere, 0));
    CHECK(-1, SIZE(**nowhere ? record.name : *nowhere, 0));
    int count = 0;
    CHECK(-1, SIZE(record.name + count++, 0));
    CHECK(0, count);
}

// It is called once, and so inlined, but it is no mere wrapper.
static void takes_the_whole(void *header) {
    CHECK(1, part(header) >= 44);
    CHECK(1, whole(header) >= 44);
    CHECK(1, least(header) <= 44);
    CHECK(1, least_part(header) <= 44);
}

static void after_inlining(void) {
    takes_the_whole(&message.header);
    char small[8], large[32];
    CHECK(20, whole(record.name));
    CHECK(10, part(record.name));
    CHECK(7, part(&record.name[3]));
    CHECK(7, least_part(record.name + 3));
    CHECK(8, least_part(small));
    CHECK(10, part(grid[1]));
    CHECK(5, part(&grid[1][0]));
    CHECK(4, part(records[yes].tail));
    CHECK(1, part((char *)((size_t)record.name + 16)) >= 4);
    char *container = (char *)&record.number - 12;
    CHECK(1, DYNAMIC(container, 1) >= 20);
    char *beside = tail_beside(record.name);
    CHECK(1, part(beside) >= 4 && DYNAMIC(beside, 1) >= 4);
    CHECK(10, part_indirectly(record.name));
    char *raw = raw_of(&message.header), *stored;
    get_raw(&message.header, &stored);
    CHECK(44, part(raw));
    CHECK(44, raw_size(&message.header));
    CHECK(1, part(stored) >= 44);
    char *chosen = name_of(&record);
    CHECK(1, least_part(chosen) <= 10 && part(chosen) >= 10);
    CHECK(16, whole(tzname));
    CHECK(1, whole(&flexible) >= 21 && whole(&flexible) <= 24);
    char *either = yes ? small : large + 2;
    CHECK(30, whole(either));
    CHECK(8, least(either));
    CHECK(8, DYNAMIC(either, 0));
    char *name = record.name;
    CHECK(8, SIZE(name + 2, 1));
    char *cursor = large;
    for (int i = 0; i < five; i++) cursor++;
    CHECK(32, whole(cursor));
    CHECK(0, least(cursor));
    CHECK(27, DYNAMIC(cursor, 0));

    char *heap = malloc(40);
    CHECK(36, whole(heap + 4));
    CHECK(12, whole(calloc(3, 4)) + 0 * whole(heap));
    CHECK(42, whole(table(0, 6, 7)));
    heap = realloc(heap, five);
    CHECK(-1, whole(heap));
    CHECK(4, DYNAMIC(heap + 1, 0));
    int one = yes, variable[five];
    CHECK(3, DYNAMIC(heap + 2 * one, 2));
    CHECK(16, DYNAMIC(variable + one, 0));
    CHECK(6, DYNAMIC(&record.name[4 * one], 1));
}

int main(void) {
    CHECK(20, SIZE(&record, 0));
    CHECK(19, SIZE(&record.name[1], 2));
    CHECK(9, SIZE(&record.name[1], 3));
    CHECK(4, SIZE(&record.number, 1));
    CHECK(4, SIZE(record.tail, 1));
    CHECK(8, SIZE(&grid[1][2], 0));
    CHECK(3, SIZE(&grid[1][2], 1));
    CHECK(10, SIZE(&grid[1], 1));
    CHECK(15, SIZE(grid[0], 1));
    CHECK(4, SIZE(records[1].tail, 1));
    CHECK(1, SIZE(flexible.text, 1) >= 17);
    CHECK(4, SIZE("abc", 0));
    unknown(&record, 0);
#ifdef __OPTIMIZE__
    after_inlining();
#endif
}
