#include "../check.h"
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
struct large { long first, middle[4], last; };
static char text[64];

static long ends(int count, ...) {
    va_list list;
    va_start(list, count);
    struct large value = va_arg(list, struct large);
    va_end(list);
    return 100 * count + value.first + value.last;
}

INLINE int say(const char *format, ...) { return sprintf(text, format, __builtin_va_arg_pack()); }
INLINE int tagged(int tag, ...) { return say("%d %s %.1f", tag, __builtin_va_arg_pack()); }
INLINE int count(int unused, ...) { return __builtin_va_arg_pack_len(); }
INLINE long counted(int unused, ...) { return ends(__builtin_va_arg_pack_len(), __builtin_va_arg_pack()); }

int main(void) {
    CHECK(4, say("none"));
    CHECK(9, tagged(7, "and", 2.5f));
    CHECK(0, strcmp(text, "7 and 2.5"));
    CHECK(0, count(0));
    CHECK(3, count(0, 1, 2.0, "three"));
    CHECK(207, counted(0, (struct large){3, {0}, 4}, 'x'));
}
