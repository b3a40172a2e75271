// Unnamed arguments of every class.
#include "../check.h"

#include <stdarg.h>

struct mixed { double d; int i; };
struct large { long words[5]; };

static long total(const char *kinds, va_list list) {
    long sum = 0;
    for (; *kinds; kinds++) {
        if (*kinds == 'i') sum += va_arg(list, int);
        if (*kinds == 'd') sum += va_arg(list, double);
        if (*kinds == 'L') sum += va_arg(list, long double);
        if (*kinds == 'm') sum += va_arg(list, struct mixed).i;
        if (*kinds == 'l') sum += va_arg(list, struct large).words[4];
    }
    return sum;
}

static long twice(const char *kinds, ...) {
    va_list list, copy;
    va_start(list, kinds);
    va_copy(copy, list);
    long sum = total(kinds, list) + total(kinds, copy);
    va_end(copy);
    va_end(list);
    return sum;
}

int main(void) {
    CHECK(4, twice("id", (signed char)-1, 3.0f));
    CHECK(222, twice("Lml", 1.0L, (struct mixed){0, 10}, (struct large){.words[4] = 100}));
    CHECK(72, twice("iiiiiiim", 1, 2, 3, 4, 5, 6, 7, (struct mixed){0, 8}));
}
