// Redeclarations, inline definitions, aliases and other attributes of symbols.
#include "../check.h"

extern int completed[];
int completed[3], completed[3];
static int internal;
extern int internal;

inline int emitted(void) { return 1; }
extern int emitted(void);
extern inline __attribute__((gnu_inline, always_inline)) int only_inline(void) { return 2; }

int target(void) { return 3; }
int other_name(void) __attribute__((alias("target")));
int relabelled(void) __asm__("target");
extern int absent(void) __attribute__((weak));
static int reference(void) __attribute__((weakref("also_absent")));

static int order;
__attribute__((constructor(102))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }

typedef union { int *number; char *text; } either __attribute__((transparent_union));
static int first_byte(either pointer) { return *pointer.text; }

static int counted(void) { static int calls; return ++calls; }

int main(void) {
    CHECK(12, sizeof completed);
    {
        int completed = 1;
        {
            extern int completed[];
            CHECK(0, completed[0] + internal);
        }
        CHECK(1, completed);
    }
    int (*volatile pointer)(void) = emitted;
    CHECK(1, pointer());
    CHECK(2, only_inline());
    CHECK(6, other_name() + relabelled());
    CHECK(0, absent || reference);
    CHECK(12, order);
    CHECK(12, first_byte(&order));
    CHECK(2, (counted(), counted()));
    CHECK(1, ((either)&order).number == &order);
}
