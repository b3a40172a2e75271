#include "../check.h"
#include <string.h>

#define CONSTANT __builtin_constant_p
void does_not_exist(void);
volatile int varying = 3;

static inline __attribute__((always_inline)) int is_constant(long value) { return CONSTANT(value); }
static inline int is_literal(const char *text) { return CONSTANT(text); }
static inline int has_constant_length(const char *text) { return CONSTANT(strlen(text)); }

// The operand is never evaluated.
static __attribute__((noipa)) int traps(int *null, int zero) {
    if (CONSTANT(zero)) does_not_exist();
    return CONSTANT(*null) + CONSTANT(1 / zero) + CONSTANT(*null && zero) + CONSTANT(1 / zero ? 1 : zero);
}

int main(void) {
    int count = 0, size = sizeof count;
    static int initialized = CONSTANT(count) ? 1 : 2;
    CHECK(2, initialized);
    CHECK(2, __builtin_choose_expr(CONSTANT(size), 1, 2));
    CHECK(0, CONSTANT(count++));
    CHECK(0, count);
    CHECK(0, is_constant(varying));
    CHECK(0, traps(0, 0));
    CHECK(1, CONSTANT("text"));
    CHECK(0, is_literal("text"));
#ifdef __OPTIMIZE__
    double half = 0.5;
    CHECK(1, CONSTANT(size));
    CHECK(1, CONSTANT(half * 2));
    CHECK(1, is_constant(size + 1));
    CHECK(1, has_constant_length("four"));
#endif
}
