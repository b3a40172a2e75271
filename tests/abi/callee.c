#include "interface.h"
#include <execinfo.h>

#define DEFINE(name, type, value, digest) \
    type echo_##name(type v) { return v; } \
    long crowded_##name(long a, long b, long c, long d, long e, double f, double g, double h, \
                        double i, double j, double k, double l, type v, type w, int m, double n) { \
        return a + b + c + d + e + f + g + h + i + j + k + l + digest_##name(v) + \
               digest_##name(w) + m + n; \
    } \
    long unnamed_##name(int count, ...) { \
        va_list list; \
        va_start(list, count); \
        long sum = 0; \
        while (count--) { \
            sum += digest_##name(va_arg(list, type)); \
            sum += va_arg(list, int); \
        } \
        va_end(list); \
        return sum; \
    }
TYPES(DEFINE)

_Thread_local int per_thread = 1;
int exported = 2;

signed char narrow(signed char a, unsigned short b) {
    return a + (b >> 12) + per_thread + exported;
}

int frames_above(void) {
    void *addresses[64];
    return backtrace(addresses, 64);
}
